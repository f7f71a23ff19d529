"""Every formulation, on both solvers, proves the optimum that the brute force finds."""

import itertools
from functools import cache

import pytest

import amdrpg
from amdrpg import Drone, InputError, Instance, Mothership, Network, Target
from amdrpg.budget import Budget
from amdrpg.formulations.formulation import Formulation
from amdrpg.formulations.solving import solve_for
from amdrpg.options import Options
from amdrpg.run import Run
from tests.brute_force import optimum
from tests.solvers import each_solver
from tests.tiny import random_instance

FORMULATIONS = ["stages", "mtz", "sec"]
VARIANTS = list(itertools.product(FORMULATIONS, ["mtz", "sec"]))
BEND = [[4, 6], [8, 7], [9, 11]], [[0, 1], [1, 2]]
BAR = [[12, -3], [15, -1]], [[0, 1]]
CROSS = [[4, 4], [8, 8], [4, 8], [8, 4]], [[0, 1], [2, 3]]
# Were subtours allowed, the two far edges would form one.
OUTLIERS = [[1, 0], [2, 1], [30, 0], [33, 0], [32, 1]], [[0, 1], [2, 3], [3, 4]]
ELBOW = Network([[0, 0], [14, 0], [14, 12]], [[0, 1], [1, 2]])
RING = Network([[0, 0], [20, 0], [6, 10]], [[0, 1], [1, 2], [2, 0]])
BRIDGE = Network([[0, 0], [10, 10], [10, 0], [0, 10]], [[0, 1], [1, 2], [2, 3]])


def mission(*targets, origin=(0, 0), ship=(1, 3), drone=(3, 1), **options):
    vehicles = {"mothership": Mothership(*ship), "drone": Drone(*drone)}
    return Instance(origin=origin, targets=targets, **vehicles, **options)


CASES = {
    "edge": mission(Target(*BEND, edge_coverage=[0.4, 0.9]), Target(*BAR), destination=[20, 5]),
    "graph": mission(Target(*BEND, graph_coverage=0.7), Target(*BAR, graph_coverage=0.5)),
    "far origin": mission(Target(*BEND, edge_coverage=0.5), origin=[-4000, 900]),
    "slow drone": mission(Target(*BEND, graph_coverage=0.8), drone=(0.5, 1), destination=[9, 0]),
    "crossing edges": mission(Target(*CROSS, edge_coverage=[0.3, 0.6])),
    "zero shares": mission(Target(*BEND, edge_coverage=[0, 0.5]), Target(*BAR, graph_coverage=0)),
    "points, free": mission(Target([[9, 2]]), Target([[-3, 7]]), drone=(3, 1, 2), waiting="free"),
    "endurance": mission(Target(*BEND), drone=(3, 1, 4.2)),
    "mission time": mission(Target(*BEND, graph_coverage=0.6), ship=(2, 0.5), drone=(5, 0)),
    "no fit": mission(Target(*CROSS), drone=(3, 1, 4.5)),
    "all at one spot": mission(Target([[0, 0], [0, 0]], [[0, 1]]), Target([[0, 0]])),
    "repeated edges": mission(Target([[2, 0], [5, 0]], [[0, 1], [1, 0], [1, 1]])),
    "parked": mission(Target(*BAR), network=Network([[0, 0], [5, 5], [9, 5]], [[0, 0], [1, 2]])),
    "roads, edge": mission(Target(*BEND, edge_coverage=0.6), network=ELBOW, destination=[14, 12]),
    "roads, graph": mission(Target(*BEND, graph_coverage=0.6), network=ELBOW, origin=[3, 0]),
    "one road": mission(Target([[7, 1]]), network=ELBOW, drone=(3, 1, 1), waiting="free"),
    "ring": mission(Target([[11, 8]]), network=RING, drone=(3, 1, 1.5), destination=[4, 0]),
    "bridge": mission(Target([[0, 11]]), network=BRIDGE, drone=(3, 1, 1.5)),
    "roads, two": mission(Target([[7, 3]]), Target(*BAR), network=ELBOW, destination=[14, 5]),
}
truth = cache(optimum)


def prove(instance, formulation, subtours, solver):
    options = {"warm_start": "none", "time_limit": 300, "threads": 1}
    try:
        result = amdrpg.solve(
            instance, method=formulation, subtours=subtours, solver=solver, **options
        )
    except InputError as error:
        if "size-limited licence" not in str(error):
            raise
        pytest.skip("the model does not fit Gurobi's licence")
    best = truth(instance)
    if best is None:
        assert result.status == "infeasible"
    else:
        assert (result.status, result.solver) == ("optimal", solver)
        assert result.objective == pytest.approx(best, rel=1.01e-4, abs=1e-6)
        assert result.lower_bound <= best * (1 + 1e-6) + 1e-6
        amdrpg.check(instance, result)
    return result


@each_solver
@pytest.mark.parametrize(("formulation", "subtours"), VARIANTS)
@pytest.mark.parametrize("case", ["edge", "graph", "roads, edge", "roads, graph"])
def test_every_variant_in_both_coverage_modes(case, formulation, subtours, solver):
    prove(CASES[case], formulation, subtours, solver)


@each_solver
@pytest.mark.parametrize("formulation", FORMULATIONS)
@pytest.mark.parametrize("case", [c for c in CASES if not c.endswith(("edge", "graph"))])
def test_awkward_cases(case, formulation, solver):
    result = prove(CASES[case], formulation, None, solver)
    path = result.mothership_path
    if case == "one road":  # both stops lie inside the first edge
        assert all(1 < x < 13 and y == 0 for x, y in path[1:-1])
    if case == "ring":  # over the top node, not round by the far corner
        assert max(x for x, _ in path) < 12
    if case == "bridge":  # it may not turn where the roads cross
        assert result.mothership_distance > 70


@each_solver
@pytest.mark.parametrize("seed", range(12))
def test_random_instances(seed, solver):
    network = seed >= 6
    instance = random_instance(100 + seed, targets=1 if network else 2, network=network)
    prove(instance, *VARIANTS[seed % 6], solver)


@each_solver
@pytest.mark.parametrize(
    ("formulation", "instance"),
    [
        *((name, mission(Target(*OUTLIERS))) for name in FORMULATIONS),
        ("sec", mission(Target([[30, 0]]), Target([[31, 2]]), Target([[1, 1]]))),
    ],
)
def test_subtour_cuts_fire(formulation, instance, solver):
    run = Run(instance, Options(method=formulation, solver=solver), Budget())
    result = solve_for(run, Formulation(run.instance, formulation, "sec"), run.budget, None)
    assert result.cuts > 0
    assert run.result().status == "optimal"
    assert run.result().objective == pytest.approx(truth(instance), rel=1.01e-4)
