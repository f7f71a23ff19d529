"""A short tour over every edge, with straight hops where the edges do not lead on."""

import math

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components, minimum_spanning_tree
from scipy.spatial import Delaunay, KDTree

from matheuristic.core.clock import Check, unhurried
from matheuristic.core.pairing import by_blossoms, closest_first
from matheuristic.core.tables import Array, as_pairs

GRID = 1e7 * math.sqrt(2)
"""Steps across a graph. The number is irrational, so that no round coordinate lies between two."""
TRIANGULATED_AT_ONCE = 20_000
HURRIED, HURRIED_EFFORT = 3.5, 0.1
"""With fewer seconds left, the matching gets only this effort."""


def postman_tour(starts: Array, ends: Array, check: Check = unhurried) -> tuple[Array, Array]:
    """The edges in flying order, and which are flown backwards.

    Hops join the components and pair the nodes of odd degree, which leaves an Euler circuit. It
    is opened at its longest hop. All is decided on a grid laid over the graph, so that units
    and offsets do not change the tour, not even where distances tie.
    """
    places, links, odd = _joined(_on_grid(np.r_[starts, ends]), check)
    if len(odd) > 2:
        odd = odd[closest_first(places[odd], check)]
    arcs, nodes = _euler_circuit(np.vstack([links, odd.reshape(-1, 2)]), check), links.ravel()
    arcs = arcs[arcs < 2 * len(starts)]
    hops = np.abs(places[nodes[arcs]] - places[nodes[np.roll(arcs, 1) ^ 1]])
    arcs = np.roll(arcs, -hops.argmax())
    return arcs // 2, arcs % 2 == 1


def shortest_tour(
    starts: Array,
    ends: Array,
    between: Array,
    seconds: float,
    tours: int = 1,
    check: Check = unhurried,
) -> tuple[Array, Array]:
    """The same on the way `between` two points. Over a connected graph it is the shortest.

    The two are matched along with the odd nodes. If they are paired with each other, the tour is
    closed, and joined at its nearest node. So many `tours` are to be made in the `seconds` left.
    """
    points = _on_grid(np.r_[starts, ends, between])
    places, links, odd = _joined(points[:-2], check)
    errands = np.abs(places - points[-2]) + np.abs(places - points[-1])
    first, last, places = len(places), len(places) + 1, np.r_[places, points[-2:]]
    odd = np.r_[first, odd, last]
    effort = (1.0 if seconds > HURRIED else HURRIED_EFFORT) / tours
    pairs = odd[by_blossoms(places[odd], errands.min(), check, effort)]
    is_closing = pairs.min(axis=1) == first
    if is_closing.any():
        pairs = np.vstack(
            [pairs[~is_closing], [(first, errands.argmin()), (errands.argmin(), last)]]
        )
    arcs = _euler_circuit(np.vstack([links, pairs, (last, first)]), check)
    back = int(arcs.argmax())
    arcs = np.roll(arcs, -back) if arcs[back] % 2 == 0 else np.roll(arcs, -back)[::-1] ^ 1
    arcs = arcs[arcs < 2 * len(starts)]
    return arcs // 2, arcs % 2 == 1


def _joined(points: Array, check: Check) -> tuple[Array, Array, Array]:
    """From all starts and then all ends: the nodes, the edges and bridges, and the odd nodes."""
    places, nodes = np.unique(points, return_inverse=True)
    links = nodes.reshape(2, -1).T
    check()
    links = np.vstack([links, _bridges(places, links, check)])
    odd = np.flatnonzero(np.bincount(links.ravel()) % 2)
    return places, links, odd[curve_order(places[odd])] if len(odd) > 2 else odd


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


def _on_grid(points: Array) -> Array:
    extent = max(np.ptp(points.real), np.ptp(points.imag), 1e-30)
    return np.round((points - points[0]) * (GRID / extent))


def _bridges(places: Array, links: Array, check: Check) -> Array:
    """The hops of a short tree over the components, sought among a triangulation's sides."""
    count, labels = connected_components(_graph(np.ones(len(links)), links), directed=False)
    if count == 1:
        return links[:0]
    curve = curve_order(places)
    sides = [np.column_stack([curve[:-1], curve[1:]])]
    for group in np.array_split(curve, 1 + len(curve) // TRIANGULATED_AT_ONCE):
        check()
        points = as_pairs(places[group])
        if len(group) > 100 and len(places) <= 3 * count:  # tiny components: neighbours will do
            nearest = KDTree(points).query(points, 5)[1][:, 1:]
            sides.append(np.column_stack([group.repeat(4), group[nearest.ravel()]]))
        elif len(group) > 3:  # QJ shakes points that lie in one line or on one circle
            corners = Delaunay(points, qhull_options="QJ Qbb").simplices
            sides.append(group[corners[:, [0, 1, 1, 2, 2, 0]]].reshape(-1, 2))
    hops = np.vstack(sides)
    hops = hops[labels[hops[:, 0]] != labels[hops[:, 1]]]
    hops = hops[np.abs(places[hops[:, 0]] - places[hops[:, 1]]).argsort(kind="stable")]
    check()
    joined = np.sort(labels[hops], axis=1)
    shortest = np.unique(joined @ np.array([count, 1], np.int64), return_index=True)[1]
    check()
    tree = minimum_spanning_tree(_graph(shortest + 1.0, joined[shortest]))  # weighed by rank
    return hops[np.sort(tree.data).astype(int) - 1]


def _graph(weights: Array, links: Array) -> coo_array:
    size = links.max() + 1
    return coo_array((weights, tuple(links.T.astype(np.int32))), shape=(size, size))


def _euler_circuit(links: Array, check: Check) -> Array:
    """Hierholzer's algorithm. Arc 2i runs along link i, and arc 2i + 1 against it."""
    degrees = np.bincount(links.ravel())
    tails, leaving = links.ravel().tolist(), links.ravel().argsort(kind="stable").tolist()
    last, left = degrees.cumsum().tolist(), degrees.tolist()
    done = [False] * len(links)
    trail: list[int] = []
    node, circuit = tails[0], []
    for steps in range(3 * len(links)):  # each arc is tried once, and each link left once
        if not steps % 65536:
            check()
        if not left[node]:
            circuit.append(trail.pop())
            node = tails[circuit[-1]]
            continue
        left[node] -= 1
        arc = leaving[last[node] - left[node] - 1]
        if not done[arc // 2]:
            done[arc // 2] = True
            trail.append(arc)
            node = tails[arc ^ 1]
    return np.array(circuit[::-1])
