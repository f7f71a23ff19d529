"""Supports against enumeration: every sequence of directed edges, each a cone program."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from amdrpg.bounds import grids
from amdrpg.bounds.floors import inner_floor
from amdrpg.bounds.passed import cheapest_ends
from matheuristic.core.tables import Shape, build_targets
from tests.bounds.cases import GO, cost_of, oracle_of, true_support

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
