"""Warm starts, limits and interruptions of the formulations."""

import logging

import numpy as np
import pytest

import amdrpg
from amdrpg import InputError, Network, Target, backends
from amdrpg.backends import gurobi
from amdrpg.formulations.formulation import Formulation
from amdrpg.formulations.road_map import RoadMap, places_of, road_distances
from amdrpg.methods import model_size
from amdrpg.problem.frame import Frame
from tests.formulations.test_agreement import CASES, FORMULATIONS, VARIANTS, mission
from tests.solvers import each_solver, needs_gurobi
from tests.tiny import random_instance


def quick_plan(instance):
    return amdrpg.solve(instance, method="matheuristic", time_limit=0)


@each_solver
@pytest.mark.parametrize(("formulation", "subtours"), VARIANTS)
@pytest.mark.parametrize("case", ["graph", "roads, edge"])
def test_each_solver_accepts_the_start(case, formulation, subtours, solver, caplog):
    instance, stop = CASES[case], {"scip": {"limits/nodes": 1}, "gurobi": {"NodeLimit": 1}}
    start = quick_plan(instance)
    options = {"subtours": subtours, "solver_parameters": stop[solver], "time_limit": 100}
    with caplog.at_level(logging.DEBUG, "amdrpg"):
        result = amdrpg.solve(
            instance, method=formulation, solver=solver, warm_start=start, **options
        )
    assert f"{solver} took the start" in caplog.text
    assert result.objective <= start.objective


@pytest.mark.parametrize("seed", range(24))
def test_a_plan_is_a_solution_of_the_model_at_its_own_cost(seed):
    """So no big-M cuts a plan off or overcharges it, at sizes beyond the brute force too."""
    instance = random_instance(seed, targets=5, edges=5, network=seed % 12 >= 6)
    drone = amdrpg.Drone(instance.drone.speed, instance.drone.weight)
    facts = {name: getattr(instance, name) for name in ("origin", "targets", "mothership")}
    instance = amdrpg.Instance(
        **facts, drone=drone, network=instance.network, waiting=instance.waiting
    )
    plan, frame = quick_plan(instance), Frame(instance)
    formulation = Formulation(frame.scaled, *VARIANTS[seed % 6])
    program = backends.Program(formulation.problem())
    values = formulation.encode(frame.to_scaled(plan.sorties))
    x = program.point(values)
    slack = program.rhs - program.matrix @ x
    assert slack.min() > -1e-7
    assert np.abs(slack[: program.equalities]).max() < 1e-7
    assert np.all((program.lower - 1e-9 <= x) & (x <= program.upper + 1e-9))
    assert program.objective(x) * frame.cost_unit == pytest.approx(plan.objective, rel=1e-5)
    assert [s.target for s in formulation.decode(values)] == list(plan.order)
    assert model_size.variables(frame.scaled, VARIANTS[seed % 6][0]) == pytest.approx(
        program.size, rel=0.4
    )


@pytest.mark.parametrize("start", [None, "search"])
def test_named_warm_starts_reach_the_solver(start, caplog):
    with caplog.at_level(logging.DEBUG, "amdrpg"):
        result = amdrpg.solve(
            CASES["crossing edges"],
            method="mtz",
            solver="scip",
            warm_start=start,
            time_limit=300,
            iterations=50,
        )
    assert "scip took the start" in caplog.text
    assert result.status == "optimal"


@each_solver
@pytest.mark.parametrize("way", ["callback", "interrupted"])
def test_stopping_keeps_the_plan(way, solver):
    def callback(solution):
        if way == "interrupted":
            raise KeyboardInterrupt
        return True

    options = {"warm_start": "none", "callback": callback, "time_limit": 100}
    result = amdrpg.solve(CASES["graph"], method="sec", solver=solver, **options)
    assert result.stopped == way
    amdrpg.check(CASES["graph"], result)


@pytest.mark.parametrize("formulation", FORMULATIONS)
@pytest.mark.parametrize(("edges", "seconds", "why"), [(400, 1000, "memory"), (200, 1, "to build")])
def test_a_model_too_large_keeps_the_warm_start(formulation, edges, seconds, why):
    instance = mission(Target.from_lines([[x, x % 2] for x in range(edges + 1)]))
    start = quick_plan(instance)
    result = amdrpg.solve(instance, method=formulation, warm_start=start, time_limit=seconds)
    assert result.objective == pytest.approx(start.objective)
    assert result.lower_bound is None
    assert why in result.message
    assert "warm start is kept" in result.message


@needs_gurobi
def test_a_model_beyond_the_licence(monkeypatch):
    monkeypatch.setattr(gurobi, "_size_limited", lambda: True)
    instance = mission(*(Target([[x, 5]]) for x in range(7)))
    options = {"method": "mtz", "warm_start": "none", "time_limit": 100}
    result = amdrpg.solve(instance, callback=lambda _: True, **options)
    assert result.solver == "scip"
    assert "using SCIP" in result.message
    with pytest.raises(InputError, match="licence"):
        amdrpg.solve(instance, solver="gurobi", **options)


def test_road_distances_match_the_evaluator_and_stay_within_the_diameter():
    rng = np.random.default_rng(0)
    nodes = rng.uniform(0, 10, (8, 2))
    network = Network(nodes, [[i, (i + 1) % 8] for i in range(8)] + [[0, 4]])
    roads = mission(Target([[0, 0]]), origin=nodes[0], network=network).roads
    points = [roads.point_on(rng.integers(9), rng.random()) for _ in range(12)]
    places = places_of(roads, np.array(points))
    ways = [[np.diff(roads.route(a, b), axis=0) for b in points] for a in points]
    expected = np.array([[np.hypot(*way.T).sum() for way in row] for row in ways])
    assert road_distances(roads, places, places) == pytest.approx(expected)
    assert expected.max() <= RoadMap(roads).diameter() < 1.5 * expected.max()
