"""The oracle under graph coverage: any edges may be flown, for a given total length."""

import numpy as np

from amdrpg.bounds import grids
from amdrpg.bounds.grids import dots
from amdrpg.bounds.oracle import MAX_EDGES, MAX_STATES, Oracle, Pair
from amdrpg.bounds.parity import by_parity
from amdrpg.bounds.sequences import Sequences
from matheuristic.core.tables import Array

KEPT = 12
MOSTLY = 0.75
"""With a smaller share to cover, the odd nodes prove nothing."""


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
        self._ends: tuple[bool, Pair] = False, (0j, 0j)  # the search's points, or its vectors
        self._results: list[Array] = []

    def survey(self, directions: int, stop: Array) -> None:
        counts = np.full(len(self.edges), np.clip(MAX_STATES // len(self.edges), 2, 13))
        self.grid = grids.grid_on(self.edges["start"], self.edges["span"], counts)
        self.inner = grids.distances(self.grid, self.grid, self.least)
        if self.need > MOSTLY * self.edges["length"].sum() and not stop[0]:
            self._raise(by_parity(self.edges, self.need, self.grid))

    def tighten(self, a: complex, b: complex, ceiling: float, stop: Array) -> bool:
        """Go on with the search in hand, if its vectors are near these, or start one."""
        if self._goes_on((a, b), pinned=False, within=0.3):
            del self.pairs[-1], self._results[-1]
        else:
            self._search = Sequences(self.edges, self.need, a, b, ceiling, self._memory)
        search, more = self._advance(stop)
        self.pairs = [*self.pairs[1 - KEPT :], search.demand[:2]]
        self._results = [*self._results[1 - KEPT :], search.bounds]
        return more

    def tighten_between(
        self, launch: complex, rendezvous: complex, ceiling: float, stop: Array
    ) -> bool:
        if not self._goes_on((launch, rendezvous), pinned=True, within=0.1 * self.radius):
            edges = np.r_[self.edges, np.zeros(2, self.edges.dtype)]
            edges["start"][-2:] = launch, rendezvous
            self._search = Sequences(edges, self.need, 0j, 0j, ceiling, self._memory, pinned=True)
        search, more = self._advance(stop)
        edge_of = np.arange(len(self.edges)).repeat(len(self.inner) // len(self.edges))
        out, back = (np.abs(self.grid.points - stop) for stop in self._ends[1])
        cut = search.bounds[np.ix_(edge_of, edge_of)] - out[:, None] - back  # concave in each cell
        self._raise(cut)
        self._raise(cut.T)
        return more

    def _goes_on(self, ends: Pair, pinned: bool, within: float) -> bool:
        is_near = np.abs(np.subtract(self._ends[1], ends)).max() < within
        if self._search is not None and is_near and pinned == self._ends[0]:
            self._expansions = min(2 * self._expansions, 20_000)
            return True
        self._ends = pinned, ends
        return False

    def _advance(self, stop: Array) -> tuple[Sequences, bool]:
        """The search after some work, and whether more may help."""
        search = self._search
        assert search is not None
        more = search.advance(self._expansions, stop)
        if not more:
            self._search, self.suggestion = None, search.better_flight
        return search, more or search.complete

    def _raise(self, table: Array | None) -> None:
        if table is not None:
            self.inner = grids.larger(
                self.grid, self.inner, np.minimum(table, 1e5).astype(np.float32)
            )
            self.least = max(self.least, float(self.inner.min()) - self.margin)
            self.version += 1

    def support(self, a: Array, b: Array) -> Array:
        best = super().support(a, b)
        for (first, last), bounds in zip(self.pairs, self._results, strict=True):
            for entry, tail, table in ((first, last, bounds), (last, first, bounds.T)):
                starts = dots((a - entry)[:, None, None], self.ends).min(axis=2)
                ends = dots((b - tail)[:, None, None], self.ends).min(axis=2)
                found = grids.min_plus(grids.min_plus(starts, table), ends.T)
                best = np.maximum(best, found - self.margin)
        return best
