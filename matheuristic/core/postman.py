"""A short tour over every edge, with straight hops where the edges do not lead on."""

import math

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components, minimum_spanning_tree
from scipy.spatial import Delaunay, KDTree

from matheuristic.core.clock import Check, unhurried
from matheuristic.core.pairing import Pairing, by_assignment
from matheuristic.core.tables import Array, as_pairs

GRID = 1e7 * math.sqrt(2)
"""Steps across a graph. The number is irrational, so that no round coordinate lies between two."""
TRIANGULATED_AT_ONCE = 20_000


def postman_tour(
    starts: Array, ends: Array, pairing: Pairing = by_assignment, check: Check = unhurried
) -> tuple[Array, Array]:
    """The edges in flying order, and which are flown backwards.

    Hops join the components and pair the nodes of odd degree, which leaves an Euler circuit. It
    is opened at its longest hop. All is decided on a grid laid over the graph, so that units
    and offsets do not change the tour, not even where distances tie.
    """
    places, nodes = np.unique(_on_grid(np.r_[starts, ends]), return_inverse=True)
    edges = links = nodes.reshape(2, -1).T
    check()
    links = np.vstack([links, _bridges(places, links, check)])
    odd = np.flatnonzero(np.bincount(links.ravel()) % 2)
    if len(odd) > 2:
        odd = odd[curve_order(places[odd])]
        odd = odd[pairing(places[odd], check)]
    arcs = _euler_circuit(np.vstack([links, odd.reshape(-1, 2)]), check)
    arcs = arcs[arcs < edges.size]
    hops = np.abs(places[edges.ravel()[arcs]] - places[edges.ravel()[np.roll(arcs, 1) ^ 1]])
    arcs = np.roll(arcs, -hops.argmax())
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
