"""Quick lower bounds on a flight's inner length: from its first pass to its last."""

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial import KDTree

from matheuristic.core.tables import Array, as_pairs

MAX_ASSIGNED = 1200
AT_ONCE = 5000


def inner_floor(edges: Array, need: float, stop: Array) -> float:
    """The length to cover, or the postman's bound if that is more."""
    if need >= 0:  # what is left out can stand in for hops, so it saves twice its length at most
        spare = edges["length"].sum() - need
        return need + (max(_pairing(edges, stop) - spare, 0.0) if spare < need else 0.0)
    whole = edges[edges["share"] == 1]
    by_parity = whole["length"].sum() + _pairing(whole, stop)
    return max(float(edges["length"] @ edges["share"]), by_parity)


def nearest_gaps(points: Array, stop: Array) -> Array:
    """The distance from each point to its nearest other; 0 for those left over at the stop."""
    places, which, counts = np.unique(points, return_inverse=True, return_counts=True)
    return np.where(counts[which] > 1, 0.0, _distinct_gaps(places, stop)[which])


def _distinct_gaps(places: Array, stop: Array) -> Array:
    pairs, gaps = as_pairs(places), np.zeros(len(places))
    tree = KDTree(pairs, balanced_tree=False, compact_nodes=False)
    for low in range(0, len(places), AT_ONCE):
        if not stop[0]:
            gaps[low : low + AT_ONCE] = tree.query(pairs[low : low + AT_ONCE], 2)[0][:, 1]
    return gaps


def _pairing(edges: Array, stop: Array) -> float:
    """Hops must pair up all the nodes of odd degree but the flight's two ends."""
    ends = np.r_[edges["start"], edges["start"] + edges["span"]]
    places, degrees = np.unique(np.round(ends, 9), return_counts=True)
    odd = places[degrees % 2 == 1]
    if len(odd) <= 2 or stop[0]:
        return 0.0
    if len(odd) > MAX_ASSIGNED:
        return float(np.sort(_distinct_gaps(odd, stop))[:-2].sum() / 2)
    costs = np.pad(np.abs(odd[:, None] - odd), (0, 2))  # two free partners stand for the ends
    costs[-2:, -2:] = np.inf
    np.fill_diagonal(costs, np.inf)
    return float(costs[linear_sum_assignment(costs)].sum() / 2)
