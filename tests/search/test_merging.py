"""Merging plans, the pool and the drone's track, against enumeration."""

from itertools import permutations, product

import numpy as np
import pytest

import amdrpg
from amdrpg import Target
from amdrpg.methods import arrays
from amdrpg.methods.search import new_search
from matheuristic.core.team import Team
from matheuristic.search.merging import merged
from matheuristic.search.tracing import retrace
from tests.search.test_search import instance_of, search


def started(instance):
    found = new_search(instance, 0, 2, Team(1, lambda: np.inf))
    found.start()
    return found


def plan_through(found, order):
    """Each sortie is launched and met at its target's centre."""
    shared, best, order = found.shared, found.best, np.array(order)
    points = np.r_[best.points[0], shared.targets.centre[order].repeat(2), best.points[-1]]
    return shared.priced(shared.flown(best, order, points, best.places))


def test_gains_in_separate_places_are_both_kept():
    found = started(instance_of(*(Target([(x, 0)]) for x in range(1, 13)), destination=(13, 0)))
    one = plan_through(found, [0, 3, 2, 1, 4, 5, 6, 7, 8, 9, 10, 11])
    other = plan_through(found, [0, 1, 2, 3, 4, 5, 6, 9, 7, 8, 10, 11])
    both = merged(found.shared, one, other)
    assert both.order.tolist() == list(range(12))
    assert both.cost == pytest.approx(3 * 13)


@pytest.mark.parametrize("by_flights", [False, True])
def test_a_merged_plan_is_valid_and_no_dearer_than_either(by_flights):
    instance = amdrpg.generate("grid", targets=24, nodes=[4], seed=1)
    found, rng, gains = started(instance), np.random.default_rng(0), 0
    for _ in range(40):
        orders = np.tile(found.best.order, (2, 1))
        for order, _ in product(orders, range(3)):
            low = rng.integers(23)
            run = slice(low, low + rng.choice([2, 3, 15]))
            order[run] = order[run][::-1].copy()
        parents = [plan_through(found, order) for order in orders]
        plan = merged(found.shared, *parents, by_flights)
        sorties = tuple(arrays.sorties_of(plan, instance, found.shared.targets))
        assert amdrpg.check(instance, amdrpg.Solution(sorties)).objective == pytest.approx(
            plan.cost
        )
        gain = min(parent.cost for parent in parents) - plan.cost
        assert gain > -1e-9
        gains += gain > 1e-6
    assert gains >= 10


def test_a_full_pool_keeps_the_flight_in_use():
    found = started(instance_of(Target.from_lines([(0, 5), (100, 5)], edge_coverage=0.01)))
    for turn in range(100):
        found.iterations, flights = turn, found.best.flights.copy()
        flights.passes[0] = 0, turn / 101, turn / 101 + 0.01
        found.remember(flights, found.best.order, age=1)
        found.remember(found.best.flights, found.best.order, age=-1)
    best = found.best
    recalled = found.shared.flown(best, best.order, best.points, best.places)
    assert len(found.shared.pool.outlines_of(0)) == 32
    assert found.shared.priced(recalled).cost == pytest.approx(best.cost)


@pytest.mark.parametrize("seed", range(3))
def test_retracing_finds_the_shortest_track_over_dashes(seed):
    """Only time counts, and the mothership is as fast as the drone: the cost is the track."""
    dashes = np.random.default_rng(seed).uniform(0, 20, (5, 2, 2))
    found = started(instance_of(*map(Target.from_lines, dashes), ship=(1, 1), drone=(1, 0)))
    found.best = plan_through(found, range(5))
    shortest = min(
        np.abs(
            np.diff(np.r_[0, *(dash[::way] for dash, way in zip(row, ways, strict=True)), 0])
        ).sum()
        for row in permutations(dashes @ [1, 1j])
        for ways in product([1, -1], repeat=5)
    )
    for turn in range(1, 6):
        retrace(found, turn)
    assert found.best.cost == pytest.approx(shortest, rel=1e-3)


def test_a_retraced_tour_is_the_same_on_any_threads():
    instance = amdrpg.generate("delaunay", targets=60, seed=1)
    assert started(instance).retraces
    one, three = (search(instance, 5, threads=threads) for threads in (1, 3))
    assert one.sorties == three.sorties
