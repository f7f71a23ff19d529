"""Supports against enumeration: every sequence of directed edges, each a cone program."""

from itertools import permutations, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from amdrpg.bounds import grids, refining
from amdrpg.bounds.floors import inner_floor
from amdrpg.bounds.walks import cheapest_ends
from matheuristic.core.cones import Points, Program
from matheuristic.core.tables import Shape, build_targets

GO = np.zeros(1, np.uint8)
seeds = st.integers(0, 7)


def oracle_of(rng, edges, by_edge, nodes=4):
    points = rng.uniform(-3, 3, nodes) + 1j * rng.uniform(-3, 3, nodes)
    starts, ends = np.array([rng.choice(points, 2, replace=False) for _ in range(edges)]).T
    shares = rng.uniform(0.05, 1.3, edges).clip(0, 1) if by_edge else None
    need = rng.random() ** 0.5 * np.abs(ends - starts).sum()
    oracle = refining.oracle_of(build_targets([Shape(starts, ends, shares, need)]), 0)
    oracle.pair_odd_nodes(GO)
    oracle.survey(2, GO)
    return oracle


def true_support(oracle, a, b):
    count = len(oracle.edges)
    sizes = [count] if oracle.need < 0 else range(1, count + 1)
    return min(
        cost_of(oracle.edges[list(sequence)], np.array(signs), oracle.need, a, b)
        for size in sizes
        for sequence in permutations(range(count), size)
        for signs in product((1.0, -1.0), repeat=size)
    )


def cost_of(edges, signs, need, a, b):
    if edges["length"].sum() < need:
        return np.inf
    program, rows = Program(), np.zeros(len(edges), int)
    start, end = (program.variables(len(edges), 0.0, 1.0) for _ in range(2))
    lengths = signs * edges["length"]
    program.at_least(edges["share"], (end, signs), (start, -signs))
    program.at_least(np.array([need]), (end, lengths, rows), (start, -lengths, rows))
    heads, tails = (Points.along(edges["start"], edges["span"], x) for x in (start, end))
    program.charge(program.distances(tails.take(np.s_[:-1]), heads.take(np.s_[1:])), 1.0)
    program.charge(np.r_[end, start], np.r_[lengths, -lengths])
    program.charge(np.r_[start[0], end[-1]], (np.conj([a, b]) * edges["span"][[0, -1]]).real)
    x, _, usable = program.solve()
    assert usable
    return program.form().cost @ x + (np.conj([a, b]) * edges["start"][[0, -1]]).real.sum()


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
    oracle._solve(0j, 0j, GO)
    walks, zeros = oracle._walks, np.zeros(len(oracle.inner), np.float32)
    count, width = 9, len(zeros) // 9
    best = np.full((1 << count, len(zeros)), np.inf)  # Held and Karp, plainly
    for passed, edge in product(range(1 << count), range(count)):
        if passed >> edge & 1:
            states, before = slice(edge * width, (edge + 1) * width), passed ^ 1 << edge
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
