"""The postman's tour between two points, against brute force and another matching."""

import itertools

import networkx
import numpy as np
import pytest

from matheuristic.core.clock import unhurried
from matheuristic.core.pairing import by_blossoms
from matheuristic.core.postman import curve_order, shortest_tour
from matheuristic.core.tours import short_walk


def scattered(rng, count):
    return rng.random(count) + 1j * rng.random(count)


def assert_shortest(edges, between, order, backward):
    def lengths(walks):
        before, after = (np.full((len(walks), 1), end) for end in between)
        return np.abs(np.diff(np.hstack([before, walks.reshape(-1, 10), after]))).sum(axis=1)

    orders = edges[list(itertools.permutations(range(5)))]
    flips = np.array(list(itertools.product([False, True], repeat=5)))[:, None, :, None]
    best = lengths(np.where(flips, orders[..., ::-1], orders).reshape(-1, 10)).min()
    walk = np.where(backward[:, None], edges[order, ::-1], edges[order])
    assert sorted(order) == list(range(5)) and lengths(walk[None])[0] == pytest.approx(best)


@pytest.mark.parametrize("seed", range(24))
def test_no_way_over_a_connected_graph_is_shorter(seed):
    rng = np.random.default_rng(seed)
    nodes, between = scattered(rng, 6), scattered(rng, 2) * [1, 3][seed % 2]
    between = between[[0, 0]] if seed % 3 == 0 else between
    edges = nodes[[(rng.integers(k), k) for k in range(1, 5)] + [(seed % 4, 4 + seed % 2)]]

    order, backward = shortest_tour(*edges.T, between, np.inf)
    assert_shortest(edges, between, order, backward)


@pytest.mark.parametrize("seed", range(8))
def test_no_walk_over_separate_lines_is_shorter(seed):
    points = scattered(np.random.default_rng(seed), 12).reshape(6, 2)
    edges, between = points[1:, [0, min(seed % 4, 1)]], points[0]
    entries = short_walk(edges, between, 300, seed, np.zeros(1, np.uint8))
    assert_shortest(edges, between, entries // 2, entries % 2 == 1)


def test_neighbours_are_enough_to_match_clusters_of_odd_sizes():
    rng = np.random.default_rng(0)
    points = scattered(rng, 4).repeat(13) + 0.02 * scattered(rng, 52)
    apart = np.abs(points[:, None] - points)
    best = networkx.min_weight_matching(networkx.from_numpy_array(apart))
    pairs = by_blossoms(points, apart[0, -1], unhurried, 0)
    assert apart[*pairs.T].sum() == pytest.approx(sum(apart[pair] for pair in best))


def test_too_many_points_are_matched_in_groups():
    points = scattered(np.random.default_rng(0), 404)
    points = points[curve_order(points)]
    whole, grouped = (by_blossoms(points, 1.0, unhurried, effort) for effort in (0.06, 0))
    assert sorted(grouped.ravel()) == list(range(404))
    assert 1 <= np.abs(np.diff(points[grouped])).sum() / np.abs(np.diff(points[whole])).sum() < 1.3
