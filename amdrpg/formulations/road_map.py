"""Shortest ways between places on the roads, without a table over the whole network."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from amdrpg.problem.fields import Floats, Ints
from amdrpg.problem.roads import Roads


class Places(NamedTuple):
    """Points on a network, as edges and fractions along them."""

    edges: Ints
    fractions: Floats


def places_of(roads: Roads, points: Floats) -> Places:
    """The places nearest to some points."""
    return Places(*roads.nearest(points)[:2])


def between_nodes(roads: Roads, starts: Ints, ends: Ints) -> Floats:
    """The table of distances between two lists of nodes, searching no further than needed."""
    nodes, table = roads.network.nodes, np.zeros((len(starts), len(ends)))
    for row, start in enumerate(starts):
        near = 2 * np.hypot(*(nodes[ends] - nodes[start]).T).max()
        for limit in (near, np.inf):
            table[row] = dijkstra(roads.matrix, indices=start, limit=limit)[ends]
            if np.isfinite(table[row]).all():
                break
    return table


def ways_round(roads: Roads, starts: Places, ends: Places) -> Floats:
    """Lengths [i, a, j, b] from start i through its edge's end a, and end b of j's edge, to j."""
    network = roads.network
    middle = between_nodes(roads, *(network.edges[p.edges].ravel() for p in (starts, ends)))
    out, back = (
        network.lengths[p.edges, None] * np.abs(p.fractions[:, None] - [0, 1])
        for p in (starts, ends)
    )
    return out[:, :, None, None] + middle.reshape(len(out), 2, len(back), 2) + back


def road_distances(roads: Roads, starts: Places, ends: Places) -> Floats:
    """The table of distances between two lists of places."""
    direct = np.abs(starts.fractions[:, None] - ends.fractions) * roads.network.lengths[ends.edges]
    round_about = ways_round(roads, starts, ends).min(axis=(1, 3))
    return np.where(starts.edges[:, None] == ends.edges, direct, round_about)


class RoadMap:
    """The edges on which a model may stop, and the links by which it travels between their ends.

    By default both are all the roads. Given a few `edges`, the links are the shortest paths
    between their ends, so the model's size does not depend on the network's.
    """

    def __init__(self, roads: Roads, edges: Ints | None = None) -> None:
        network = roads.network
        self.roads = roads
        self.edges = np.arange(len(network.edges)) if edges is None else edges
        self.segments, self.lengths = network.segments[self.edges], network.lengths[self.edges]
        nodes, ends = np.unique(network.edges[self.edges], return_inverse=True)
        self.size, self.ends = len(nodes), ends.reshape(-1, 2)
        if len(self.edges) == len(network.edges):
            self.links = np.vstack([self.ends, self.ends[:, ::-1]])
            self.link_lengths = np.tile(self.lengths, 2)
        else:
            self.links = np.argwhere(~np.eye(self.size, dtype=bool))
            self.link_lengths = between_nodes(roads, nodes, nodes)[tuple(self.links.T)]

    def locate(self, points: Floats) -> Places:
        """The nearest places, with edges numbered as in this map."""
        start, step = self.segments[:, 0], self.segments[:, 1] - self.segments[:, 0]
        offsets = points[:, None] - start
        squares = np.maximum(self.lengths**2, np.finfo(float).tiny)
        fractions = np.clip((offsets * step).sum(axis=2), 0, squares) / squares
        edges = np.linalg.norm(offsets - fractions[:, :, None] * step, axis=2).argmin(axis=1)
        return Places(edges, fractions[np.arange(len(points)), edges])

    def shortest_way(self, places: Places) -> tuple[int, int, list[int]]:
        """Between two places on different edges: the end taken of each edge, and the links."""
        starts, ends = self.ends[places.edges]
        out, back = self.lengths[places.edges, None] * np.abs(places.fractions[:, None] - [0, 1])
        middle, parents = dijkstra(self._matrix, indices=starts, return_predecessors=True)
        leave, join = divmod(int((out[:, None] + middle[:, ends] + back).argmin()), 2)
        links, node = [], ends[join]
        while node != starts[leave]:
            links.append(self._link_numbers[parents[leave, node], node])
            node = parents[leave, node]
        return leave, join, links

    def diameter(self) -> float:
        """No two places are further apart than this."""
        if len(self.edges) > 500:  # too many pairs: go by way of one node instead
            return float(2 * dijkstra(self._matrix, indices=0).max() + self.lengths.max())
        table, (a, b) = dijkstra(self._matrix), self.ends.T
        crosswise = table[a][:, b] + table[b][:, a]
        loops = np.minimum(table[a][:, a] + table[b][:, b], crosswise)
        return float((loops + self.lengths[:, None] + self.lengths).max() / 2)

    @cached_property
    def _matrix(self) -> sparse.csr_array:
        ends = tuple(self.links.T.astype(np.int32))  # scipy before 1.15 takes no wider numbers
        return sparse.csr_array((self.link_lengths, ends), shape=(self.size,) * 2)

    @cached_property
    def _link_numbers(self) -> dict[tuple[int, ...], int]:
        return {tuple(link): number for number, link in enumerate(self.links.tolist())}
