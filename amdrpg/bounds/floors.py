"""Quick lower bounds on a flight's inner length: from its first pass to its last."""

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial import KDTree

from matheuristic.core.tables import Array, as_pairs

MAX_ASSIGNED = 1200


def inner_floor(edges: Array, need: float) -> float:
    """The length to cover, or the postman's bound if that is more."""
    if need >= 0:  # what is left out can stand in for hops, so it saves twice its length at most
        spare = edges["length"].sum() - need
        return need + (max(_pairing(edges) - spare, 0.0) if spare < need else 0.0)
    whole = edges[edges["share"] == 1]
    return max(float(edges["length"] @ edges["share"]), whole["length"].sum() + _pairing(whole))


def _pairing(edges: Array) -> float:
    """Hops must pair up all the nodes of odd degree but the flight's two ends."""
    ends = np.r_[edges["start"], edges["start"] + edges["span"]]
    places, degrees = np.unique(np.round(ends, 9), return_counts=True)
    odd = places[degrees % 2 == 1]
    if len(odd) <= 2:
        return 0.0
    if len(odd) > MAX_ASSIGNED:
        nearest = KDTree(as_pairs(odd)).query(as_pairs(odd), 2)[0][:, 1]
        return float(np.sort(nearest)[:-2].sum() / 2)
    costs = np.pad(np.abs(odd[:, None] - odd), (0, 2))  # two free partners stand for the ends
    costs[-2:, -2:] = np.inf
    np.fill_diagonal(costs, np.inf)
    return float(costs[linear_sum_assignment(costs)].sum() / 2)
