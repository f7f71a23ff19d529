"""bound <= optimum <= cost, for the bounds together and for each kind alone."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import amdrpg
from amdrpg import Drone, Instance, Mothership, Target
from amdrpg.bounds import branching, frontier
from tests.bounds.cases import prover_of, surveyed, wild_instance
from tests.brute_force import optimum

# Each test exhausts its range of seeds, so that every run tries the same instances.


def at_most(best):
    """The brute force is itself good to about this much."""
    return best * (1 + 1e-5) + 1e-6


@settings(max_examples=120)
@given(st.integers(0, 119))
def test_tiny_instances_are_proven(seed):
    instance = wild_instance(seed)
    best, solution = optimum(instance), amdrpg.solve(instance, time_limit=120)
    if best is None:
        assert solution.status == "infeasible"
        return
    assert solution.status == "optimal"
    assert solution.lower_bound <= at_most(best)
    assert amdrpg.check(instance, solution).objective == pytest.approx(best, rel=1.1e-4, abs=1e-4)


@settings(max_examples=60)
@given(st.integers(120, 179))
def test_no_bound_passes_the_optimum_without_a_cutoff(seed):
    instance = wild_instance(seed)
    best = optimum(instance)
    assume(best is not None)
    prover, unit = prover_of(instance)
    for _ in range(25):
        prover.step(1e9)
        assert prover.bound * unit <= at_most(best)


@settings(max_examples=30)
@given(st.sampled_from([seed for seed in range(70) if wild_instance(seed).network is not None]))
def test_the_road_programme_alone_is_valid_and_close(seed):
    instance = wild_instance(seed)
    best = optimum(instance)
    assume(best is not None)
    prover, unit = surveyed(instance)
    for _ in range(3):  # with the optimum as the cutoff, nearly all cells are ruled out
        prover._programme._work = 2e7
        bound = prover._programme.refine(prover._flights(), best / unit, prover._team) * unit
        assert bound <= at_most(best)
        prover._refiner.refine(prover._programme.stops, are_stops=True)
    if instance.drone.endurance is None and instance.drone.speed > 0.1:
        assert bound >= 0.9 * best - 0.5 * unit


@pytest.mark.parametrize("full", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_the_tree_of_orders_alone_is_valid_and_close(seed, full, monkeypatch):
    if full:
        monkeypatch.setattr(frontier, "MAX_BYTES", 0)
    rng = np.random.default_rng(seed)
    instance = Instance(
        origin=(0, 0),
        destination=(0, 0) if seed else (30, 5),
        targets=[Target([point]) for point in rng.uniform(-20, 20, (5, 2))],
        mothership=Mothership(1, 3),
        drone=Drone(3, 1, 6 if seed == 2 else None),
    )
    best, (prover, unit) = optimum(instance), surveyed(instance)
    for _ in range(80):
        if prover._tree.open_bound <= prover._tree.bound:
            prover._tree.grow(1.2 * best / unit, prover._team)
    assert 0.98 * best <= prover._tree.bound * unit <= at_most(best)
    assert not full or len(prover._tree.nodes.bounds) == 1


def test_the_branching_also_proves_depth_first(monkeypatch):
    monkeypatch.setattr(branching, "MAX_OPEN", 2)
    instance = amdrpg.generate("delaunay", targets=2, nodes=[3], network="chain", seed=1)
    solution = amdrpg.solve(instance, time_limit=120)
    assert solution.status == "optimal"
    assert solution.objective == pytest.approx(optimum(instance), rel=1.1e-4)


def test_infeasibility_that_takes_branching_is_proven():
    star = Target([(0, 0), (5, 0), (-3, 4), (-3, -4)], [(0, 1), (0, 2), (0, 3)], name="star")
    instance = Instance(
        origin=(9, 9),
        targets=[Target([(7, 1)]), star],
        mothership=Mothership(10),
        drone=Drone(1, 1, 19.9),
    )
    solution = amdrpg.solve(instance, time_limit=120)
    assert (solution.status, solution.lower_bound) == ("infeasible", None)
    assert "('star') needs an endurance of 20," in solution.message
    assert (
        amdrpg.solve(replace(instance, drone=Drone(1, 1, 20.01)), time_limit=120).status
        == "optimal"
    )


@pytest.mark.parametrize(
    ("targets", "network", "coverage"),
    [(7, None, "edge"), (7, None, "graph"), (18, "grid", "graph"), (110, None, "edge")],
)
def test_larger_bounds_stay_below_a_plan_the_prover_never_saw(targets, network, coverage):
    instance = amdrpg.generate(
        "grid", targets=targets, nodes=[4, 6], coverage=coverage, network=network
    )
    cost = amdrpg.solve(instance, method="search", iterations=6).objective
    prover, unit = prover_of(instance)
    for _ in range(14):
        prover.step(1e9)
    assert 0.6 * cost < prover.bound * unit <= cost
