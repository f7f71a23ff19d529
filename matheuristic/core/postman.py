"""First flights. A large target gets a postman's tour, which annealing alone would not find."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from matheuristic.core.tables import PASS, Array, Flights, Targets

SMALL = 24
MATCHED_AT_ONCE = 1000


def first_flights(targets: Targets) -> Flights:
    """A valid flight for each target."""
    flights = Flights(np.diff(targets.first), np.zeros(len(targets.edges), PASS))
    for target, need in enumerate(targets.need):
        rows = slice(*targets.first[target : target + 2])
        edges, passes = targets.edges[rows], flights.passes[rows]
        sequence, backward = np.arange(len(edges)), np.zeros(len(edges), bool)
        if len(edges) > SMALL:
            sequence, backward = postman_tour(edges["start"], edges["start"] + edges["span"])
        shares = edges["share"][sequence] if need < 0 else 1.0
        half = np.where(backward, -shares, shares) / 2
        passes["edge"], passes["start"], passes["end"] = sequence, 0.5 - half, 0.5 + half
        if need >= 0:
            covered = edges["length"][sequence].cumsum()
            flights.counts[target] = min(np.searchsorted(covered, need) + 1, len(edges))
    return flights


def postman_tour(starts: Array, ends: Array) -> tuple[Array, Array]:
    """The edges in flying order, and which are flown backwards.

    Nodes of odd degree are paired by straight hops, which leaves an Euler circuit in each
    component. The components follow one another along a space-filling curve.
    """
    places, nodes = np.unique(np.round(np.r_[starts, ends], 9), return_inverse=True)
    odd = np.flatnonzero(np.bincount(nodes) % 2)
    links = np.vstack([nodes.reshape(2, -1).T, odd[_pair_up(places[odd])]]).tolist()
    exits: list[list[int]] = [[] for _ in places]
    for link, (a, b) in enumerate(links):
        exits[a].append(2 * link)
        exits[b].append(2 * link + 1)
    used, walk = [False] * len(links), []
    for root in curve_order(places).tolist():  # Hierholzer; an arc is 2 * link + backward
        stack, circuit = [(root, -1)], []
        while stack:
            node = stack[-1][0]
            if not exits[node]:
                circuit.append(stack.pop()[1])
            elif not used[(arc := exits[node].pop()) // 2]:
                used[arc // 2] = True
                stack.append((links[arc // 2][1 - arc % 2], arc))
        walk += circuit[-2::-1]
    arcs = np.array([arc for arc in walk if arc < 2 * len(starts)])
    return arcs // 2, arcs % 2 == 1


def curve_order(points: Array) -> Array:
    """The points' order along a Hilbert curve."""
    side = 1 << 16
    extent = max(np.ptp(points.real), np.ptp(points.imag), 1e-30)
    x, y = (((v - v.min()) / extent * (side - 1)).astype(int) for v in (points.real, points.imag))
    key = np.zeros(len(points), int)
    while side := side // 2:
        right, up = (x & side) > 0, (y & side) > 0
        key = 4 * key + ((3 * right) ^ up)
        x, y = np.where(right & ~up, ~x, x), np.where(right & ~up, ~y, y)
        x, y = np.where(up, x, y), np.where(up, y, x)
    return key.argsort(kind="stable")


def _pair_up(points: Array) -> Array:
    """A short perfect matching: alternate links of the cycles of an assignment, repeatedly."""
    pairs: list[tuple[int, int]] = []
    left = curve_order(points) if len(points) else np.zeros(0, int)
    while len(left):
        over = []
        for group in np.array_split(left, 1 + len(left) // MATCHED_AT_ONCE):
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
