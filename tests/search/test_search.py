"""The search against closed forms and brute force."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import amdrpg
from amdrpg import Drone, Instance, Mothership, Network, Target
from tests.bounds.cases import wild_instance
from tests.brute_force import optimum


def search(instance, iterations=12, **options):
    solution = amdrpg.solve(instance, method="search", iterations=iterations, **options)
    return solution if solution.objective is None else amdrpg.check(instance, solution)


def instance_of(*targets, ship=(1, 3), drone=(3, 1), **options):
    options = {"origin": (0, 0), "mothership": Mothership(*ship), "drone": Drone(*drone), **options}
    return Instance(targets=targets, **options)


def test_a_dear_parked_mothership_stays_at_home():
    solution = search(instance_of(Target([(30, 40)]), waiting="free"))
    assert solution.objective == pytest.approx(100)
    assert solution.mothership_distance == 0


def test_a_free_mothership_carries_the_drone_to_each_end():
    line = Target.from_lines([(5, 5), (9, 5), (9, 8)], edge_coverage=[1, 0])
    assert search(instance_of(line, ship=(1, 0))).objective == pytest.approx(4, rel=1e-6)


def test_the_endurance_draws_the_mothership_out():
    solution = search(instance_of(Target([(50, 0)]), drone=(2, 1, 10), waiting="free"))
    assert solution.objective == pytest.approx(20 + 3 * 80)


def test_a_line_along_the_way_costs_no_mission_time():
    line = Target.from_lines([(4, 1), (6, 1)])
    solution = search(instance_of(line, ship=(2, 0.5), drone=(6, 0), destination=(10, 0)))
    assert solution.objective == pytest.approx(5) == solution.mission_time


def test_no_targets_is_proven_at_once():
    solution = search(instance_of(destination=(3, 4)))
    assert (solution.status, solution.objective) == ("optimal", pytest.approx(15))


def test_a_launch_inside_a_road_is_found_exactly():
    road = Network([(0, 0), (100, 0)], [(0, 1)])
    instance = instance_of(
        Target([(37.123, 6)]), ship=(1, 1), drone=(1, 2), waiting="free", network=road
    )
    sortie = search(instance).sorties[0]  # the flight meets the road at 60 degrees
    assert sortie.launch == pytest.approx((37.123 - 6 / math.sqrt(3), 0), abs=0.01)


def test_roads_that_only_cross_do_not_join():
    nodes = [(0, 0), (20, 0), (10, -10), (10, 10), (20, -10)]
    network = Network(nodes, [(0, 1), (2, 3), (1, 4), (4, 2)])
    instance = instance_of(Target([(10, 10)]), drone=(1, 1, 0.01), waiting="free", network=network)
    assert search(instance).mothership_distance == pytest.approx(120, abs=0.05)


def test_an_origin_on_a_bridge_between_unconnected_roads_is_refused():
    network = Network([(-5, 0), (5, 0), (0, -5), (0, 5)], [(0, 1), (2, 3)])
    with pytest.raises(amdrpg.InputError, match="origin: lies where unconnected roads cross"):
        instance_of(Target([(5, 1)]), network=network)


def test_an_unreachable_road_is_never_used():
    network = Network([(0, 0), (10, 0), (0, 20), (10, 20)], [(0, 1), (2, 3)])
    instance = instance_of(Target([(5, 21)], name="far"), network=network)
    assert search(instance).sorties[0].launch[1] == pytest.approx(0)
    short = search(replace(instance, drone=Drone(3, 1, 5)))
    assert short.status == "infeasible"
    assert "target 0 ('far') needs at least 14" in short.message


def test_a_target_that_might_fit_is_not_called_infeasible():
    star = Target([(0, 0), (5, 0), (-3, 4), (-3, -4)], [(0, 1), (0, 2), (0, 3)], name="star")
    solution = search(instance_of(star, ship=(10, 1), drone=(1, 1, 17)))
    assert solution.status == "unknown"
    assert "('star') needs an endurance of 20," in solution.message


@settings(max_examples=30)
@given(st.integers(0, 29))
def test_tiny_instances_reach_the_optimum(seed):
    instance = wild_instance(seed)
    best, solution = optimum(instance), search(instance, 25)
    if best is None:
        assert solution.status in ("infeasible", "unknown")
    else:
        assert solution.objective == pytest.approx(best, rel=2e-3, abs=1e-4)


@pytest.mark.parametrize("network", [None, "star"])
def test_seed_and_iterations_fix_the_plan_on_any_number_of_threads(network):
    instance = amdrpg.generate("delaunay", targets=6, network=network, seed=2)
    one, three = (search(instance, 4, seed=5, threads=threads) for threads in (1, 3))
    assert one.sorties == three.sorties
    assert one.sorties != search(instance, 4, seed=6).sorties
    assert one.sorties == amdrpg.solve(instance, iterations=4, seed=5).sorties


def test_units_and_offsets_do_not_matter():
    near = amdrpg.generate("grid", targets=3, nodes=[4], coverage="edge", seed=1)
    offset = np.array([500_000, 6_200_000])
    far = replace(
        near,
        origin=40 * np.array(near.origin) + offset,
        destination=None,
        targets=[
            Target(40 * t.nodes + offset, t.edges, edge_coverage=t.edge_coverage)
            for t in near.targets
        ],
    )
    assert search(far, 20).objective == pytest.approx(40 * search(near, 20).objective, rel=1e-4)


def test_a_large_lattice_gets_a_postman_tour():
    size = 12
    rows = [[(x, y) for x in range(size)] for y in range(size)]
    lattice = Target.from_lines([*rows, *zip(*rows, strict=True)])
    flown = search(instance_of(lattice, ship=(1, 0)), 4).drone_distance
    postman = 2 * size * (size - 1) + 2 * (size - 2) - 1  # the border's odd nodes pair up
    assert postman - 1e-6 <= flown <= postman + 2


@pytest.mark.parametrize(("targets", "network"), [(70, None), (160, "grid")])
def test_long_tours_improve_in_stretches(targets, network):
    instance = amdrpg.generate("grid", targets=targets, nodes=[4], network=network, seed=3)
    costs = [step.objective for step in search(instance, 4).history]
    assert len(costs) >= 4
    assert costs == sorted(costs, reverse=True)
    assert costs[-1] < 0.9 * costs[0]


def test_winding_lines_fit_a_tight_battery():
    """Each is a U of many short edges, which fits only if it is flown from tip to tip."""
    bend = [(0, y / 4) for y in range(40)] + [(1, 10 - y / 4) for y in range(41)]
    order = np.random.default_rng(0).permutation(len(bend) - 1)
    edges = np.column_stack([order, order + 1])
    targets = [Target(np.add(bend, (x, 1)), edges) for x in (5, 20, 35)]
    road = Network([(0, 0), (40, 0)], [(0, 1)])
    endurance = (targets[0].required_length + 2.05) / 3
    assert search(instance_of(*targets, drone=(3, 1, endurance), network=road)).status == "feasible"
