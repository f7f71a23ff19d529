"""What the odd nodes prove about a flight that covers most of its target."""

import numpy as np

from amdrpg.bounds import grids
from amdrpg.bounds.grids import Grid
from matheuristic.core.tables import Array

MAX_ODD = 14


def by_parity(edges: Array, need: float, grid: Grid) -> Array | None:
    """A table of inner lengths that is valid on average, unless there are too many odd nodes.

    The hops and what is left uncovered together pair up the odd nodes and the flight's two ends.
    """
    ends = np.r_[edges["start"], edges["start"] + edges["span"]]
    places, degrees = np.unique(np.round(ends, 9), return_counts=True)
    odd = places[degrees % 2 == 1]
    if len(odd) > MAX_ODD:
        return None
    shortest, bits = _matchings(odd), 1 << np.arange(len(odd))
    pairing = grids.distances(grid, grid) + np.float32(shortest[-1])
    if len(odd):
        to_odd = grids.distances(grid, grids.grid_on(odd, 0 * odd, np.ones(len(odd), int)))
        without = shortest[(len(shortest) - 1) ^ bits[:, None] ^ bits]
        pairing = np.minimum(pairing, grids.min_plus(grids.min_plus(to_odd, without), to_odd.T))
    return pairing + np.float32(2 * need - edges["length"].sum())


def _matchings(points: Array) -> Array:
    """The shortest perfect matching of every set of points, by its bits."""
    shortest = np.full(1 << len(points), float(grids.FAR))
    shortest[0] = 0.0
    for top, point in enumerate(points):
        below, with_top = np.arange(1 << top), shortest[1 << top : 2 << top]
        for mate in range(top):
            rest = below[below >> mate & 1 == 0]
            paired = shortest[rest] + abs(point - points[mate])
            with_top[rest | 1 << mate] = np.minimum(with_top[rest | 1 << mate], paired)
    return shortest
