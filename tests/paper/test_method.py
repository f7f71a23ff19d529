"""The matheuristic with its real sub-solves."""

import itertools

import numpy as np
import pytest

import amdrpg
from amdrpg import Network, Pass, Solution, Sortie, Target
from amdrpg.budget import Budget
from amdrpg.formulations import sub_solves
from amdrpg.formulations.refit import refit
from amdrpg.options import Options
from amdrpg.run import Run
from tests.formulations.test_agreement import BEND, CASES, RING, mission, truth
from tests.solvers import each_solver
from tests.tiny import random_instance


def street_grid(size):
    numbers = np.arange(size * size).reshape(size, size)
    pairs = [np.column_stack([n[:-1].ravel(), n[1:].ravel()]) for n in (numbers, numbers.T)]
    return Network(list(itertools.product(range(size), repeat=2)), np.vstack(pairs))


def solve(instance, **options):
    return amdrpg.solve(instance, method="matheuristic", **{"time_limit": 200, **options})


@each_solver
@pytest.mark.parametrize("case", ["far origin", "endurance", "slow drone", "one road", "ring"])
def test_one_small_target_is_solved_exactly(case, solver):
    result = solve(CASES[case], solver=solver)
    assert (result.status, result.lower_bound, result.solver) == ("feasible", None, solver)
    assert result.objective == pytest.approx(truth(CASES[case]), rel=1e-3)


@pytest.mark.parametrize("seed", range(12))
def test_a_plan_is_found_whenever_there_is_one(seed):
    instance = random_instance(seed + 40, targets=2 if seed % 3 else 1, network=seed % 3 == 0)
    result, best = solve(instance, solver="scip"), truth(instance)
    if best is None:
        assert result.status == "infeasible"
    else:
        assert amdrpg.check(instance, result).objective >= best * (1 - 1e-5)


def test_a_target_that_cannot_fit_is_named():
    result = solve(CASES["no fit"], solver="scip")
    assert result.status == "infeasible"
    assert "target 0" in result.message


@pytest.mark.parametrize("network", [None, "star"])
@pytest.mark.parametrize("coverage", ["edge", "graph"])
def test_there_is_a_plan_even_without_time(coverage, network):
    instance = amdrpg.generate("delaunay", targets=200, coverage=coverage, network=network, seed=1)
    assert len(amdrpg.check(instance, solve(instance, time_limit=0)).sorties) == 200


@pytest.mark.parametrize("coverage", [{"edge_coverage": 0.5}, {"graph_coverage": 0.5}])
def test_a_huge_target_has_a_plan_even_without_time(coverage):
    grid = street_grid(60)
    instance = mission(Target(grid.nodes, grid.edges, **coverage))
    assert amdrpg.check(instance, solve(instance, time_limit=0)).status == "feasible"


def test_a_tight_endurance_is_met_on_a_large_target():
    """The 4 x 4 grid is 24 long, and its eight odd nodes take three more units to join up."""
    grid = street_grid(4)
    instance = mission(Target(grid.nodes + 5, grid.edges), drone=(1, 1, 27.01))
    result = solve(instance, solver="scip", callback=lambda _: True)
    assert amdrpg.check(instance, result).drone_distance <= 27.01


def test_a_large_network_is_cut_down_to_the_roads_near_each_target():
    instance = mission(Target([[20.5, 30.5]]), network=street_grid(40), drone=(1, 1, 1.0))
    result = solve(instance, solver="scip")
    assert result.objective == pytest.approx(2 * 3 * 50.5 + 3 + 1, rel=1e-3)
    assert result.message is None


@each_solver
@pytest.mark.parametrize("network", [None, RING])
def test_step_4_finds_the_shortest_order(network, solver):
    run = Run(mission(Target([[20, 10]]), network=network), Options(solver=solver), Budget())
    rng, roads, origin = np.random.default_rng(3), run.instance.roads, run.instance.origin
    points = rng.uniform(-50, 50, (8, 2))
    if roads is not None:
        points = np.array([roads.point_on(edge % 3, rng.random()) for edge in range(8)])
    arrivals, departures = points[:4], points[4:]

    def length(order):
        legs = zip(
            [origin, *departures[list(order)]], [*arrivals[list(order)], origin], strict=True
        )
        ways = [[a, b] if roads is None else roads.route(tuple(a), tuple(b)) for a, b in legs]
        return sum(np.hypot(*np.diff(way, axis=0).T).sum() for way in ways)

    orders = sorted(itertools.permutations(range(4)), key=length)
    found = sub_solves.shortest_order(run, arrivals, departures, list(orders[-1]), Budget())
    assert length(found) == pytest.approx(length(orders[0]))


@each_solver
def test_step_2_untangles_the_tour(solver):
    run = Run(mission(Target([[100, 100]])), Options(solver=solver), Budget())
    corners = np.array([[50.0, -50], [50, 50], [-50, 50]])
    assert sub_solves.tour_through_discs(run, corners, 2, [1, 0, 2], Budget())[1] == 1


@pytest.mark.parametrize("case", ["endurance", "roads, edge", "ring"])
def test_refitting_reaches_the_optimum_of_the_same_choices(case):
    run = Run(CASES[case], Options(), Budget())
    (best,) = run.frame.to_scaled(solve(CASES[case], solver="scip").sorties)
    full = tuple(
        Pass(p.edge, *((0.0, 1.0) if p.end > p.start else (1.0, 0.0))) for p in best.passes
    )
    cost = run.offer(refit(run.instance, [Sortie(0, best.launch, best.rendezvous, full)], Budget()))
    assert cost * run.frame.cost_unit == pytest.approx(truth(CASES[case]), rel=1e-5)


def test_a_given_plan_is_never_made_worse():
    instance = mission(Target(*BEND), Target([[20, 0]]))
    best = amdrpg.solve(instance, method="sec", solver="scip", warm_start="none", time_limit=100)
    result = solve(instance, warm_start=Solution(best.sorties), time_limit=0)
    assert result.objective == pytest.approx(best.objective)
