import itertools
import signal
import sys

import cvxpy as cp
import numpy as np
import pyscipopt
import pytest

import amdrpg
from amdrpg import InputError, backends
from amdrpg.backends import gurobi
from amdrpg.budget import Budget
from tests.solvers import each_solver, needs_gurobi


def nearest_lattice_point():
    """The integer point nearest to (0.4, 2.3) with a sum of at least 4 is (1, 3)."""
    x, distance = cp.Variable(2, integer=True, name="x"), cp.Variable(name="distance")
    constraints = [cp.SOC(distance, x - np.array([0.4, 2.3])), cp.sum(x) >= 4]
    return cp.Problem(cp.Minimize(distance + 10), constraints), x, distance


def clustered_tour():
    points = np.array([[0, 0], [1, 0], [0, 1], [9, 9], [9, 8], [8, 9], [9, 0]])
    lengths = np.linalg.norm(points[:, None] - points, axis=2)
    arcs = cp.Variable((7, 7), boolean=True)
    degrees = [cp.sum(arcs, axis=0) == 1, cp.sum(arcs, axis=1) == 1, cp.diag(arcs) == 0]

    def separate(values):
        cycle = [0]
        while (following := values[arcs][cycle[-1]].argmax()) not in cycle:
            cycle.append(following)
        inside = np.isin(range(7), cycle)
        if not inside.all():
            yield backends.Cut({arcs: np.outer(inside, inside)}, len(cycle) - 1)

    tours = ((0, *rest) for rest in itertools.permutations(range(1, 7)))
    best = min(lengths[tour, np.roll(tour, 1)].sum() for tour in tours)
    problem = cp.Problem(cp.Minimize(cp.sum(cp.multiply(lengths, arcs))), degrees)
    return problem, backends.Lazy([arcs], separate), best


def market_split():
    """Easy to find a solution of, and far too hard to finish."""
    weights = np.random.default_rng(0).integers(0, 100, (6, 50))
    x, miss = cp.Variable(50, boolean=True), cp.Variable(6, nonneg=True)
    halves = weights @ x + miss == weights.sum(axis=1) // 2
    return cp.Problem(cp.Minimize(cp.sum(miss) + 1), [halves])


@each_solver
def test_cone_with_a_constant_in_the_objective(solver):
    problem, x, _ = nearest_lattice_point()
    objectives, bounds = [], []
    result = backends.solve(
        problem,
        Budget(),
        solver=solver,
        on_incumbent=lambda values, objective: objectives.append(objective),
        on_bound=bounds.append,
    )
    best = 10 + np.hypot(0.6, 0.7)
    assert (result.status, result.solver) == ("optimal", solver)
    assert result.values[x].tolist() == [1, 3]
    assert [objectives[-1], bounds[-1], result.bound] == pytest.approx([best] * 3, rel=2e-4)
    assert bounds == sorted(bounds)


@each_solver
def test_maximising_a_matrix_with_bounds_on_booleans(solver):
    x = cp.Variable((2, 3), boolean=True, bounds=[0, np.array([[1, 0, 1], [1, 1, 1]])])
    gains = np.array([[1, 9, 3], [4, 2, 1]])
    problem = cp.Problem(cp.Maximize(cp.sum(cp.multiply(gains, x)) + 1), [cp.sum(x) <= 2])
    result = backends.solve(problem, Budget(), solver=solver)
    assert result.values[x].tolist() == [[0, 0, 1], [1, 0, 0]]
    assert (result.objective, result.bound) == pytest.approx((8, 8))


def test_a_variable_of_three_dimensions():
    x, gains = cp.Variable((2, 2, 2), boolean=True), np.arange(8).reshape(2, 2, 2)
    problem = cp.Problem(cp.Maximize(cp.sum(cp.multiply(gains, x))), [cp.sum(x) <= 2])
    assert np.array_equal(backends.solve(problem, Budget(), solver="scip").values[x], gains > 5)


@each_solver
def test_a_row_without_variables_still_counts(solver):
    x = cp.Variable(boolean=True)
    result = backends.solve(cp.Problem(cp.Minimize(x), [0 * x == 1]), Budget(), solver=solver)
    assert (result.status, result.values, result.bound) == ("infeasible", None, None)


@each_solver
@pytest.mark.parametrize(("point", "accepted"), [([5, 5], True), ([0, 0], False)])
def test_only_a_feasible_start_is_accepted(solver, point, accepted):
    problem, x, distance = nearest_lattice_point()
    start = {x: point, distance: np.hypot(point[0] - 0.4, point[1] - 2.3)}
    result = backends.solve(problem, Budget(), solver=solver, start=start)
    assert result.start_accepted == accepted
    assert result.values[x].tolist() == [1, 3]


@each_solver
def test_a_partial_start_is_completed(solver):
    problem, x, _ = nearest_lattice_point()
    result = backends.solve(problem, Budget(), solver=solver, start={x: [5, 5]}, solutions=1)
    assert result.values[x].tolist() == [5, 5]


@each_solver
def test_lazy_cuts_give_the_shortest_tour(solver):
    problem, lazy, best = clustered_tour()
    seen = []
    result = backends.solve(
        problem, Budget(), solver=solver, lazy=lazy, on_incumbent=lambda v, _: seen.append(v)
    )
    assert result.cuts > 0
    assert (result.objective, result.bound) == pytest.approx((best, best), rel=1e-4)
    assert not any(list(lazy.separate(values)) for values in seen)


@each_solver
def test_an_error_in_the_separator_is_not_swallowed(solver):
    problem, lazy, _ = clustered_tour()
    with pytest.raises(ZeroDivisionError):
        backends.solve(
            problem, Budget(), solver=solver, lazy=lazy._replace(separate=lambda _: 1 / 0)
        )


@each_solver
@pytest.mark.parametrize("way", ["stop", "ctrl-c"])
def test_stopping_keeps_incumbent_and_bound(solver, way, capfd):
    budget, seen = Budget(120), set()

    def note(what):
        if what not in seen:
            seen.add(what)
            if len(seen) == 2:
                budget.stop("enough") if way == "stop" else signal.raise_signal(signal.SIGINT)

    result = backends.solve(
        market_split(),
        budget,
        solver=solver,
        on_incumbent=lambda *_: note("incumbent"),
        on_bound=lambda _: note("bound"),
    )
    assert result.status == "feasible"
    assert result.bound < result.objective
    assert result.interrupted == (way == "ctrl-c")
    assert budget.reason == ("enough" if way == "stop" else "interrupted")
    assert "".join(capfd.readouterr()).strip() in ("", "Interrupt request received")  # gurobipy 13


@each_solver
def test_the_time_limit_ends_building_and_solving(solver):
    unbuilt = backends.solve(nearest_lattice_point()[0], Budget(0), solver=solver)
    assert (unbuilt.status, unbuilt.values) == ("unknown", None)
    assert "time ran out" in unbuilt.message
    assert backends.solve(market_split(), Budget(0.2), solver=solver).status != "optimal"


@each_solver
def test_parameters_and_gap_reach_the_solver(solver):
    nodes = {"limits/nodes": 1} if solver == "scip" else {"NodeLimit": 1}
    limited = backends.solve(market_split(), Budget(), solver=solver, parameters=nodes)
    assert (limited.status, limited.limited) == ("feasible", True)
    assert f"node limit; relax the solver parameter {next(iter(nodes))!r}" in limited.message
    assert backends.solve(market_split(), Budget(), solver=solver, gap=1e4).status == "optimal"
    for wrong in ({"no/such": 1}, dict.fromkeys(nodes, "many")):
        with pytest.raises(InputError, match="solver parameter"):
            backends.solve(market_split(), Budget(), solver=solver, parameters=wrong)


@pytest.mark.parametrize(
    ("solver", "name"),
    [
        ("scip", "limits/memory"),
        pytest.param("gurobi", "SoftMemLimit", marks=needs_gurobi),
        pytest.param("gurobi", "MemLimit", marks=needs_gurobi),
    ],
)
def test_a_memory_limit_is_named_and_more_time_is_not_advised(solver, name):
    instance = amdrpg.generate(targets=1, seed=1)
    options = {"solver": solver, "solver_parameters": {name: 1e-6}, "warm_start": "none"}
    solution = amdrpg.solve(instance, method="mtz", time_limit=600, **options)
    assert solution.status == "unknown"
    assert solution.message == (
        f"the solver reached its memory limit; relax the solver parameter {name!r}"
    )


@needs_gurobi
def test_gurobi_writes_its_log_and_prints_nothing(tmp_path, capfd):
    parameters = {"LogFile": str(tmp_path / "run.log")}
    backends.solve(nearest_lattice_point()[0], Budget(), solver="gurobi", parameters=parameters)
    assert "Optimal solution found" in (tmp_path / "run.log").read_text()
    assert capfd.readouterr() == ("", "")


@needs_gurobi
def test_auto_takes_gurobi_only_where_the_licence_fits(monkeypatch):
    monkeypatch.setattr(gurobi, "_size_limited", lambda: True)
    small = backends.solve(nearest_lattice_point()[0], Budget())
    assert (small.solver, small.message) == ("gurobi", None)
    x, t = cp.Variable(300, boolean=True), cp.Variable()
    large = cp.Problem(cp.Minimize(t + cp.sum(x)), [cp.SOC(t, x[:2] - 3)])
    result = backends.solve(large, Budget())
    assert (result.solver, result.status) == ("scip", "optimal")
    assert "licence" in result.message
    with pytest.raises(InputError, match=r"303 variables.*licence.*200"):
        backends.solve(large, Budget(), solver="gurobi")


def test_without_gurobipy(monkeypatch):
    monkeypatch.setitem(sys.modules, "gurobipy", None)
    problem = nearest_lattice_point()[0]
    result = backends.solve(problem, Budget())
    assert (result.solver, result.message) == ("scip", "using SCIP: gurobipy is not installed")
    with pytest.raises(InputError, match="pip install"):
        backends.solve(problem, Budget(), solver="gurobi")


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_a_written_file_has_the_same_optimum(suffix, tmp_path):
    path = tmp_path / f"model{suffix}"
    backends.write(backends.Program(nearest_lattice_point()[0]), path)
    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem(str(path))
    model.optimize()
    assert model.getObjVal() == pytest.approx(10 + np.hypot(0.6, 0.7), rel=1e-5)
    assert {"x_0", "x_1", "distance"} <= {variable.name for variable in model.getVars()}
