"""The researcher's interface."""

import cvxpy as cp
import numpy as np
import pyscipopt
import pytest

import amdrpg
from amdrpg import InputError, Target
from amdrpg.formulations import build
from tests.formulations.test_agreement import CASES, FORMULATIONS, OUTLIERS, mission, truth
from tests.solvers import each_solver

UTM = np.array([500_000, 4_000_000])
LONG = {"time_limit": 100}


@each_solver
@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_constraints_are_in_the_instances_units(formulation, solver):
    point = Target([UTM + np.array([3000, 4000])])
    model = build(mission(point, origin=UTM, ship=(2, 3), waiting="free"), formulation)
    model.add(model.variables["flight"] <= 4000)
    result = model.solve(solver=solver, **LONG)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(4000 + 3 * 6000, rel=1e-4)
    assert "added constraints" in result.message


@each_solver
def test_a_margin_lets_stops_leave_the_hull(solver):
    instance = mission(Target([[8, 0]]), waiting="free")
    results = []
    for margin in (0, 10):
        model = build(instance, margin=margin)
        model.add(cp.norm(model.variables["launch"][0] - np.array([0, 7])) <= 1)
        results.append(model.solve(solver=solver, **LONG))
    assert results[0].status == "infeasible"
    assert "margin" in results[0].message
    assert np.hypot(*np.subtract(results[1].sorties[0].launch, [0, 7])) == pytest.approx(
        1, abs=1e-5
    )


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_order_and_passes_can_be_prescribed(formulation):
    instance = CASES["edge"]
    free = build(instance, formulation).solve(solver="scip", **LONG)
    assert free.objective == pytest.approx(truth(instance), rel=1e-4)
    model, (early, late) = build(instance, formulation), free.order
    named = model.variables
    if formulation == "sec":
        model.add(named["follows"][late, early] == 1)
    else:
        model.add(named["position"][late] == 0)
    model.add(named["hop"][0][1, 0] == 1, named["start"][0][1] == 1, named["share"][0][0] >= 0.8)
    result = model.solve(solver="scip", warm_start=free, **LONG)
    first, second = next(s for s in result.sorties if s.target == 0).passes
    assert result.order == (late, early)
    assert (first.edge, first.start, second.edge) == (1, pytest.approx(1), 0)
    assert abs(second.end - second.start) >= 0.8 - 1e-6
    assert result.objective > free.objective
    amdrpg.check(instance, result)


def test_own_integer_variables_give_a_choice_of_launch_sites():
    sites = np.array([[2.0, 0], [14, 9]])
    model, chosen = build(CASES["roads, edge"]), cp.Variable(2, boolean=True)
    model.add(cp.sum(chosen) == 1, model.variables["launch"][0] == chosen @ sites)
    launch = model.solve(solver="scip", **LONG).sorties[0].launch
    assert np.abs(sites - launch).sum(axis=1).min() < 1e-5


@pytest.mark.parametrize(("formulation", "suffix"), [("mtz", ".mps"), ("sec", ".lp")])
def test_a_written_model_has_the_true_optimum(formulation, suffix, tmp_path):
    instance, path = mission(Target(*OUTLIERS)), tmp_path / f"model{suffix}"
    build(instance, formulation).write(path)
    reader = pyscipopt.Model()
    reader.hideOutput()
    reader.readProblem(str(path))
    reader.setParams(amdrpg.backends.scip.FOR_CONES)
    reader.optimize()
    assert reader.getObjVal() == pytest.approx(truth(instance), rel=1e-4)


def test_mistakes_are_explained(tmp_path):
    model = build(CASES["edge"])
    long_line = mission(Target.from_lines([[x, 1] for x in range(20)]))
    for mistake, message in [
        (lambda: build(CASES["edge"], "mzt"), "formulation"),
        (lambda: build(mission()), "add a target"),
        (lambda: model.add(True), "cvxpy constraint"),
        (lambda: model.add(cp.norm(model.variables["launch"][0]) >= 1), "not convex"),
        (lambda: model.solve(solver="cplex"), "solver"),
        (lambda: model.solve(warm_start=amdrpg.Solution()), "warm start"),
        (lambda: model.write(tmp_path / "model.txt"), r"\.lp or \.mps"),
        (lambda: build(long_line, "sec").write(tmp_path / "model.lp"), "too many subtour cuts"),
    ]:
        with pytest.raises(InputError, match=message):
            mistake()
    model.add(cp.exp(model.variables["leg"][0]) <= 5)
    with pytest.raises(InputError, match="second-order-cone"):
        model.solve()
