"""A short closed tour over every edge, with straight hops where the edges do not lead on."""

import numpy as np
from scipy.spatial import KDTree

from amdrpg.gis.linework import compact
from amdrpg.problem.fields import Floats, Ints
from amdrpg.problem.roads import component_labels

NEIGHBOURS = 8


def closed_tour(nodes: Floats, edges: Ints) -> tuple[Ints, Ints]:
    """The edges in flying order, and whether each is flown from its second node to its first."""
    used, links = compact(edges)
    points = nodes[used]
    links = np.vstack([links, _bridges(points, links)])
    odd = np.flatnonzero(np.bincount(links.ravel()) % 2)
    links = np.vstack([links, odd[_pairs(points[odd])]])
    arcs = np.array(_euler_circuit(links, len(points)))
    arcs = arcs[arcs < 2 * len(edges)]
    return arcs // 2, arcs % 2 == 1


def _bridges(points: Floats, edges: Ints) -> Ints:
    """Hops that make the graph connected (Prim's algorithm over its components)."""
    labels = component_labels(edges, len(points))
    distances, sources = np.full(len(points), np.inf), np.zeros(len(points), np.int64)
    outside, newest, bridges = np.ones(len(points), bool), 0, []
    for _ in range(labels.max()):
        members = np.flatnonzero(labels == labels[newest])
        outside[members] = False
        found, nearest = KDTree(points[members]).query(points)
        sources = np.where(found < distances, members[nearest], sources)
        distances = np.minimum(found, distances)
        newest = int(np.where(outside, distances, np.inf).argmin())
        bridges.append((sources[newest], newest))
    return np.array(bridges, np.int64).reshape(-1, 2)


def _pairs(points: Floats) -> Ints:
    """A perfect matching, closest pairs first. Its long last pair is where the tour is opened."""
    free, pairs = np.arange(len(points)), []
    while len(free):
        count = min(NEIGHBOURS, len(free))
        distances, nearest = KDTree(points[free]).query(points[free], k=count)
        taken = [False] * len(free)
        order = np.argsort(distances, axis=None, kind="stable")
        for a, b in zip((order // count).tolist(), nearest.ravel()[order].tolist(), strict=True):
            if a != b and not taken[a] and not taken[b]:
                taken[a] = taken[b] = True
                pairs.append((free[a], free[b]))
        free = free[~np.array(taken)]
    return np.array(pairs, np.int64).reshape(-1, 2)


def _euler_circuit(links: Ints, nodes: int) -> list[int]:
    """Hierholzer's algorithm. Arc 2i runs along link i, and arc 2i + 1 against it."""
    tails = links.ravel().tolist()
    leaving: list[list[int]] = [[] for _ in range(nodes)]
    for arc, tail in enumerate(tails):
        leaving[tail].append(arc)
    done = [False] * len(links)
    trail: list[int] = []
    node, circuit = tails[0], []
    while leaving[node] or trail:
        if not leaving[node]:
            circuit.append(trail.pop())
            node = tails[circuit[-1]]
        elif not done[(arc := leaving[node].pop()) // 2]:
            done[arc // 2] = True
            trail.append(arc)
            node = tails[arc ^ 1]
    return circuit[::-1]
