"""The roads cut into cells, and the cells in which each target's stops may still lie."""

from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import dijkstra

from amdrpg.bounds.grids import Grid
from amdrpg.problem.roads import Roads
from matheuristic.core.tables import Array, as_complex, ranges


class Points(NamedTuple):
    """Points in their order along the edges: how far `along`, and the `reach` to both `nodes`."""

    edges: Array
    along: Array
    nodes: Array
    reach: Array


class Cells:
    """Cell c runs from `low[c]` to `high[c]` on its edge. `open[t, c]` says if t may stop in it."""

    def __init__(self, roads: Roads, targets: int) -> None:
        self._network, self.between = roads.network, dijkstra(roads.matrix)
        self._edges, self._high = np.arange(len(roads.network.edges)), roads.network.lengths
        self._low, self.open = 0 * self._high, np.ones((targets, len(self._edges)), bool)

    @property
    def lengths(self) -> Array:
        """Those of the cells."""
        return self._high - self._low

    def parts(self, chosen: list[int], spacing: float) -> Array:
        """Into how many parts each cell must be cut, for some targets to have a spacing."""
        return np.ceil(self.lengths * self.open[chosen].any(axis=0) / spacing).astype(int).clip(1)

    def cut(self, parts: Array) -> None:
        """Cut each cell into equal parts."""
        old, marks = np.arange(len(parts)).repeat(parts), ranges(0 * parts, parts)
        steps, low, is_last = (self.lengths / parts)[old], self._low[old], marks + 1 == parts[old]
        self._high = np.where(is_last, self._high[old], low + (marks + 1) * steps)
        self._edges, self._low, self.open = self._edges[old], low + marks * steps, self.open[:, old]

    def points(self, chosen: list[int]) -> tuple[Points, Array]:
        """The ends of the cells that are open to some targets, and which two each such cell has."""
        live = np.flatnonzero(self.open[chosen].any(axis=0))
        starts = np.r_[True, (np.diff(live) > 1) | (np.diff(self._edges[live]) != 0)]
        ends = np.zeros((len(self._edges), 2), int)
        ends[live] = (1 + starts).cumsum()[:, None] - [2, 1]
        edges, along = np.zeros(ends.max() + 1, int), np.zeros(ends.max() + 1)
        edges[ends[live]] = self._edges[live, None]
        along[ends[live]] = np.column_stack([self._low, self._high])[live]
        reach = np.column_stack([along, self._network.lengths[edges] - along])
        return Points(edges, along, self._network.edges[edges].astype(int), reach), ends

    def grid(self, points: Points, ends: Array) -> tuple[Array, Grid, Array]:
        """For some cells' ends: which points they are, their grid, and their road distances."""
        own, cells = np.unique(ends.ravel(), return_inverse=True)
        edges, along, nodes, reach = (column[own] for column in points)
        starts, tips = as_complex(self._network.segments[edges]).T
        places = starts + (tips - starts) * along / (self._network.lengths[edges] + 1e-300)
        out = np.minimum(*(self.between[nodes[:, k]] + reach[:, k, None] for k in (0, 1))).T
        legs = np.minimum(*(out[nodes[:, k]] + reach[:, k, None] for k in (0, 1)))
        legs = np.where(edges[:, None] == edges, np.abs(along[:, None] - along), legs)
        return own, Grid(places, cells.reshape(-1, 2)), np.ascontiguousarray(legs, np.float32)

    def from_node(self, place: complex, points: Points) -> Array:
        """The road distances of some points from the node at a place."""
        row = self.between[np.abs(as_complex(self._network.nodes) - place).argmin()]
        return (row[points.nodes] + points.reach).min(axis=1)
