"""Supports against enumeration: every sequence of directed edges, each a cone program."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from amdrpg.bounds import grids, surveys
from amdrpg.bounds.floors import inner_floor
from amdrpg.bounds.passed import cheapest_ends
from matheuristic.core.tables import Shape, build_targets
from tests.bounds.cases import GO, cost_of, oracle_of, true_flight, true_support

seeds = st.integers(0, 7)


@settings(max_examples=48)
@given(seeds, st.integers(1, 3), st.booleans())
def test_a_support_closes_in_on_the_truth_from_below(seed, edges, by_edge):
    rng = np.random.default_rng(seed)
    oracle = oracle_of(rng, edges, by_edge)
    a, b, c = rng.uniform(0.5, 1, 3) * np.exp(2j * np.pi * rng.random(3))
    truth = true_support(oracle, a, b)
    for _ in range(8 * oracle.improvable):
        oracle.tighten(a, b, truth + 0.01, GO)
    assert truth - 0.05 <= oracle.support_at(a, b) <= truth + 1e-5
    assert oracle.support_at(c, a) <= true_support(oracle, c, a) + 1e-5
    assert oracle.least <= true_support(oracle, 0j, 0j) + 1e-5


def test_a_search_of_sequences_reports_a_better_flight():
    oracle = oracle_of(np.random.default_rng(1), 3, by_edge=False)
    oracle.tighten(1 + 0j, 1j, 1e3, GO)
    edges, backward = oracle.suggestion.T
    cost = cost_of(oracle.edges[edges], 1.0 - 2 * backward, oracle.need, 1, 1j)
    assert cost == pytest.approx(true_support(oracle, 1, 1j), abs=1e-3)


@settings(max_examples=24)
@given(seeds, st.sampled_from([1, 10, 100]))
def test_a_narrow_programme_and_the_walks_stay_below_the_full_one(seed, breadth):
    oracle = oracle_of(np.random.default_rng(seed), 9, by_edge=True, nodes=6)
    walks, zeros = oracle._walks, np.zeros(len(oracle.inner), np.float32)
    count = 9
    best = np.full((1 << count, len(zeros)), np.inf)  # Held and Karp, plainly
    for passed, edge in product(range(1 << count), range(count)):
        if passed >> edge & 1:
            states, before = slice(*walks.first[edge : edge + 2]), passed ^ 1 << edge
            best[passed, states] = (
                (best[before, :, None] + walks.hops[:, states]).min(axis=0) if before else 0
            )
    full, exact = cheapest_ends(walks, zeros, zeros, 10**6, GO)
    assert exact
    assert full == pytest.approx(best[-1], abs=1e-4)
    assert (cheapest_ends(walks, zeros, zeros, breadth, GO)[0] <= best[-1] + 1e-4).all()
    assert oracle.inner.min() <= oracle.required + best[-1].min() + 1e-4


@settings(max_examples=40)
@given(seeds, st.sampled_from([0.0, 1.5]))
def test_a_table_of_distances_is_valid_between_its_points(seed, floor):
    rng = np.random.default_rng(seed)
    starts, spans = rng.normal(size=(2, 2)) + 1j * rng.normal(size=(2, 2))
    starts[1] = rng.choice([starts[0], starts[1]])
    a, b = (grids.grid_on(starts[[k]], spans[[k]], np.array([4])) for k in (0, 1))
    fractions = np.linspace(0, 1, 31)
    weights = np.maximum(1 - np.abs(3 * fractions[:, None] - np.arange(4)), 0)
    averaged = weights @ grids.distances(a, b, floor) @ weights.T
    truth = np.maximum(np.abs((weights @ a.points)[:, None] - weights @ b.points), floor)
    assert (averaged <= truth + 1e-5).all()
    assert (averaged >= truth - np.abs(spans).sum() / 2).all()


def test_the_postman_floor_of_a_cross():
    tips = np.array([1, 1j, -1, -1j])
    targets = build_targets([Shape(0 * tips, tips, np.ones(4), 0.0)])
    assert inner_floor(targets.edges, -1.0, GO) == pytest.approx(4 + np.sqrt(2))
    assert inner_floor(targets.edges, 3.8, GO) == pytest.approx(3.6 + np.sqrt(2))


@settings(max_examples=12)
@given(seeds, st.integers(2, 3), st.booleans())
def test_a_flight_between_two_points_closes_in_on_the_truth(seed, edges, by_edge):
    rng = np.random.default_rng(seed)
    oracle = oracle_of(rng, edges, by_edge)
    stops = rng.normal(0, 3, 2) + 1j * rng.normal(0, 3, 2)
    truth = true_flight(oracle, *stops)
    for _ in range(5):
        oracle.tighten_between(*stops, truth + 0.01, GO)
    both = grids.grid_on(stops + oracle.centre, 0 * stops, np.ones(2, int))
    assert truth - 0.5 <= oracle.flights(both, 0.0)[0, 1] <= truth + 1e-5
    assert oracle.support_at(1j, -1 + 0j) <= true_support(oracle, 1j, -1 + 0j) + 1e-5


def test_odd_nodes_price_the_ends_of_a_flight_over_most_of_a_cross():
    """A hop joins the two tips at which it does not end, less what is left out."""
    tips = np.array([1, 1j, -1, -1j])
    oracle = surveys.oracle_of(build_targets([Shape(0 * tips, tips, None, 3.9)]), 0)
    oracle.survey(0, GO)
    assert oracle.flight_between(1, -1) == pytest.approx(3.8 + 2, abs=0.05)
    assert oracle.flight_between(1, 1j) == pytest.approx(3.8 + np.sqrt(2), abs=0.05)


@given(seeds)
def test_the_larger_of_two_tables_is_valid_between_its_points(seed):
    one, other = np.random.default_rng(seed).normal(size=(2, 4, 4)).astype(np.float32)
    grid = grids.grid_on(np.array([0j]), np.array([3 + 0j]), np.array([4]))
    weights = np.maximum(1 - np.abs(np.linspace(0, 3, 31)[:, None] - np.arange(4)), 0)
    truth = np.maximum(weights @ one @ weights.T, weights @ other @ weights.T)
    assert (weights @ grids.larger(grid, one, other) @ weights.T <= truth + 1e-5).all()
    assert grids.larger(grid, one, one + 1) == pytest.approx(one + 1, abs=1e-6)
