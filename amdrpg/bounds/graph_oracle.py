"""The oracle under graph coverage: any edges may be flown, for a given total length."""

import numpy as np

from amdrpg.bounds import grids
from amdrpg.bounds.grids import dots
from amdrpg.bounds.oracle import MAX_EDGES, MAX_STATES, Oracle
from amdrpg.bounds.sequences import Sequences
from matheuristic.core.tables import Array

KEPT = 12


class GraphOracle(Oracle):
    """The table holds what is plain: a flight is as long as its need, and as its ends are apart.

    Beyond that, each search of the sequences leaves a bound for each first and last edge.
    `memory` is the bytes that one search may take.
    """

    on_edges = True

    def __init__(self, edges: Array, need: float, centre: complex, memory: float) -> None:
        super().__init__(edges, need, centre)
        self.improvable = len(edges) <= MAX_EDGES
        self._memory, self._expansions = memory, 1500
        self._search: Sequences | None = None
        self._results: list[Array] = []

    def survey(self, directions: int, stop: Array) -> None:
        counts = np.full(len(self.edges), np.clip(MAX_STATES // len(self.edges), 2, 13))
        self.grid = grids.grid_on(self.edges["start"], self.edges["span"], counts)
        self.inner = grids.distances(self.grid, self.grid, self.least)

    def tighten(self, a: complex, b: complex, ceiling: float, stop: Array) -> bool:
        """Go on with the search in hand, if its vectors are near these, or start one."""
        if self._search is not None and np.abs(np.subtract(self.pairs[-1], (a, b))).max() < 0.3:
            del self.pairs[-1], self._results[-1]
            self._expansions = min(2 * self._expansions, 20_000)
        else:
            self._search = Sequences(self.edges, self.need, a, b, ceiling, self._memory)
        search = self._search
        more = search.advance(self._expansions, stop)
        self.pairs = [*self.pairs[1 - KEPT :], search.demand[:2]]
        self._results = [*self._results[1 - KEPT :], search.bounds]
        if search.demand[:2] == (0, 0) and search.bounds.min() > self.least + self.margin:
            self.least = float(search.bounds.min())
            self.survey(0, stop)
            self.version += 1
        if not more:
            self._search, self.suggestion = None, search.better_flight
        return more or search.complete

    def support(self, a: Array, b: Array) -> Array:
        best = super().support(a, b)
        for (first, last), bounds in zip(self.pairs, self._results, strict=True):
            for entry, tail, table in ((first, last, bounds), (last, first, bounds.T)):
                starts = dots((a - entry)[:, None, None], self.ends).min(axis=2)
                ends = dots((b - tail)[:, None, None], self.ends).min(axis=2)
                found = grids.min_plus(grids.min_plus(starts, table), ends.T)
                best = np.maximum(best, found - self.margin)
        return best
