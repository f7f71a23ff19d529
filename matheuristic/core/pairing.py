"""Short perfect matchings of an even number of points, which come in the order of a curve."""

import numpy as np
import rustworkx
from scipy.spatial import KDTree

from matheuristic.core.clock import Check
from matheuristic.core.tables import Array, as_pairs
from matheuristic.core.tours import neighbours

MATCHED_WHOLE, MATCHED_IN_GROUPS = 1700, 150
"""The time grows with the square of the points, so too many to match whole go in small groups."""
RANKED_AT_ONCE = 20_000
NEIGHBOURS, WIDEST = 8, 6
"""Fewer points leave time for up to `WIDEST` times so many neighbours."""
CLUSTERED, CLOSE = 5, 0.4
"""A link's ends are shifted to so many nearest points, by this share of its length in all."""
STEPS = 1e9
"""The blossom algorithm takes whole numbers: the longest link has so many steps."""


def by_blossoms(points: Array, closing: float, check: Check, effort: float) -> Array:
    """The shortest matching among neighbours. An `effort` of 1 takes up to about a second.

    The first and the last point may lie anywhere, and to pair those two costs `closing`.
    """
    room = effort * (MATCHED_WHOLE / len(points)) ** 2
    if room >= 1 or len(points) <= MATCHED_IN_GROUPS:
        check()
        return _matched(points, closing, int(NEIGHBOURS * np.clip(room, 1, WIDEST)))
    inner = np.arange(1, len(points) - 1)
    groups = np.split(inner, np.arange(MATCHED_IN_GROUPS, len(inner), MATCHED_IN_GROUPS))
    nearest = np.abs(points[inner] - points[0]) + np.abs(points[inner] - points[-1])
    home = nearest.argmin() // MATCHED_IN_GROUPS
    groups[home], pairs = np.r_[0, groups[home], len(points) - 1], []
    for k, group in enumerate(groups):
        check()
        price = closing if k == home else abs(points[group[0]] - points[group[-1]])
        pairs.append(group[_matched(points[group], price, NEIGHBOURS)])
    return np.vstack(pairs)


def _candidates(points: Array, width: int) -> tuple[Array, Array]:
    """Links to the nearest points, to the first and the last, and along a triangulation's sides.

    Where such a side joins two clusters, it may also end at the points next to its ends.
    """
    count, own, places = len(points), np.arange(len(points)), as_pairs(points)
    if count <= 2 * width:
        return np.triu_indices(count, 1)
    (away, nearest), across = KDTree(places).query(places, width + 1), neighbours(points)
    rims = np.outer(own**0, [0, count - 1]), np.roll(own, 1)  # the last makes it perfect
    near = np.column_stack([nearest, across, *rims])
    a, b = own.repeat(across.shape[1]), across.ravel()
    shifts = away[a, :CLUSTERED, None] + away[b, None, :CLUSTERED]
    side, i, j = np.nonzero(shifts < CLOSE * np.abs(points[a] - points[b])[:, None, None])
    a, b = (
        np.r_[own.repeat(near.shape[1]), nearest[a[side], i]],
        np.r_[near.ravel(), nearest[b[side], j]],
    )
    return np.divmod(np.unique((np.minimum(a, b) * count + np.maximum(a, b))[a != b]), count)


def _matched(points: Array, closing: float, width: int) -> Array:
    count, (a, b) = len(points), _candidates(points, width)
    lengths = np.where(b - a == count - 1, closing, np.abs(points[a] - points[b]))
    gains = np.round(STEPS * (2 - lengths / (lengths.max() or 1))).astype(np.int64)
    graph: rustworkx.PyGraph[None, int] = rustworkx.PyGraph()
    graph.extend_from_weighted_edge_list(
        list(zip(a.tolist(), b.tolist(), gains.tolist(), strict=True))
    )
    pairs = rustworkx.max_weight_matching(graph, max_cardinality=True, weight_fn=int)
    return np.array(sorted(map(sorted, pairs)))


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
