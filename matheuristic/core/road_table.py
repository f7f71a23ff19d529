"""Road distances between the nodes in use, worked out as they are asked for."""

import threading

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from matheuristic.core.clock import Check
from matheuristic.core.tables import Array

MAX_KNOWN = 5000
"""The table is cut back to what is in use when it passes this many nodes."""
SETTLED_BETWEEN_CHECKS = 500_000


class RoadTable:
    """Distances over two-way edges, none of them repeated. Safe from any thread.

    `check` is called after every `batch` new nodes, so asking for fewer never runs out of time.
    """

    def __init__(self, nodes: int, edges: Array, lengths: Array, check: Check) -> None:
        a, b = edges.T.astype(np.int32)  # scipy before 1.15 takes no wider numbers
        self._matrix = csr_array((np.tile(lengths, 2), (np.r_[a, b], np.r_[b, a])), (nodes, nodes))
        self._known, self._table = np.zeros(0, int), np.zeros((0, 0))
        self._row = np.full(nodes, -1)
        self.batch = max(SETTLED_BETWEEN_CHECKS // nodes, 1)
        self._check, self._lock = check, threading.Lock()

    def lacks(self, nodes: Array) -> Array:
        """Which of the nodes are not in the table yet."""
        return self._row[nodes] < 0

    def near(self, sources: Array, limit: float) -> Array:
        """The distances from a few nodes to all, or infinity where they are over the limit."""
        return dijkstra(self._matrix, indices=sources, limit=limit)

    def lookup(self, nodes: Array) -> tuple[Array, Array]:
        """The nodes' rows in a table of distances, and that table."""
        with self._lock:
            new = np.unique(nodes[self.lacks(nodes)])
            if len(new):
                known, table = self._known, self._table
                if len(known) + len(new) > MAX_KNOWN:
                    kept = np.flatnonzero(np.isin(known, nodes))
                    known, table = known[kept], table[np.ix_(kept, kept)]
                rows = self._between(new, np.r_[known, new])
                self._table = np.block([[table, rows[:, : len(known)].T], [rows]])
                self._row[self._known] = -1
                self._known = np.r_[known, new]
                self._row[self._known] = np.arange(len(self._known))
            return self._row[nodes], self._table

    def _between(self, sources: Array, goals: Array) -> Array:
        rows: list[Array] = []
        for low in range(0, len(sources), self.batch):
            if rows:
                self._check()
            rows.append(dijkstra(self._matrix, indices=sources[low : low + self.batch])[:, goals])
        return np.vstack(rows)
