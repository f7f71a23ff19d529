"""Short perfect matchings of an even number of points, which come in the order of a curve."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial import KDTree

from matheuristic.core.clock import Check
from matheuristic.core.tables import Array, as_pairs

Pairing = Callable[[Array, Check], Array]

ASSIGNED_AT_ONCE = 1000
RANKED_AT_ONCE = 20_000
NEIGHBOURS = 8


def by_assignment(points: Array, check: Check) -> Array:
    """Alternate links of the cycles of an assignment, repeatedly: nearly the shortest, but slow."""
    pairs: list[tuple[int, int]] = []
    left = np.arange(len(points))
    while len(left):
        over = []
        for group in np.array_split(left, 1 + len(left) // ASSIGNED_AT_ONCE):
            check()
            distances = np.abs(points[group, None] - points[group])
            np.fill_diagonal(distances, np.inf)
            following = dict(enumerate(linear_sum_assignment(distances)[1].tolist()))
            while following:
                cycle = [next(iter(following))]
                while (successor := following.pop(cycle[-1])) != cycle[0]:
                    cycle.append(successor)
                members = group[cycle].tolist()
                if len(members) % 2:
                    over.append(members.pop())
                pairs += zip(members[::2], members[1::2], strict=True)
        left = np.array(over, int)
    return np.array(pairs, int).reshape(-1, 2)


def closest_first(points: Array, check: Check) -> Array:
    """The closest free pair, repeatedly. Its long last pair is a good place to open a tour."""
    pairs: list[tuple[int, int]] = []
    left, taken = np.arange(len(points)), [False] * len(points)
    while len(left) > 2:
        for group in np.array_split(left, 1 + len(left) // RANKED_AT_ONCE):
            check()
            places, count = as_pairs(points[group]), min(NEIGHBOURS, len(group))
            distances, nearest = KDTree(places).query(places, count)
            order = np.argsort(distances, axis=None, kind="stable")
            ranked = group[order // count].tolist(), group[nearest.ravel()[order]].tolist()
            for a, b in zip(*ranked, strict=True):
                if a != b and not taken[a] and not taken[b]:
                    taken[a] = taken[b] = True
                    pairs.append((a, b))
        left = np.flatnonzero(np.logical_not(taken))
    return np.r_[np.array(pairs, int).ravel(), left].reshape(-1, 2)
