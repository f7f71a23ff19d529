"""The oracle under edge coverage: every edge is passed, at one of a grid of positions."""

import numpy as np

from amdrpg.bounds import grids
from amdrpg.bounds.grids import FAR, dots
from amdrpg.bounds.oracle import MAX_STATES, ROUNDING, Oracle
from amdrpg.bounds.walks import Walks, cheapest_ends, fill_walks, new_walks, tune_prizes
from matheuristic.core.tables import Array

MAX_EXTENSIONS = 2_000_000
"""The most partial flights held at once: the breadth, times the edges."""
MAX_PRIZE = 20
"""In radii of the target. No hop is longer than two, so a larger prize is of no use."""


class EdgeOracle(Oracle):
    """A grid point is where a pass begins, which is also where the reverse pass ends."""

    on_edges = True

    def __init__(self, edges: Array, need: float, centre: complex) -> None:
        super().__init__(edges, need, centre)
        self.improvable = len(edges) > 1
        self._positions = 1 if (edges["share"] == 1).all() else 6
        self._breadth, self._prizes = 300, np.zeros(len(edges))
        self._walks: Walks | None = None

    def survey(self, directions: int, stop: Array) -> None:
        self._lay_out()
        for a in [0j, *np.exp(2j * np.pi * np.arange(directions) / max(directions, 1))]:
            if self.improvable and not stop[0]:
                self._solve(a, 0j, stop)

    def tighten(self, a: complex, b: complex, ceiling: float, stop: Array) -> bool:
        before, count = self.support_at(a, b), len(self.edges)
        solved = self._solve(a, b, stop)
        self.pairs = [*self.pairs[-11:], (a, b)]
        if not solved and self._breadth < MAX_EXTENSIONS // count:
            self._breadth = min(3 * self._breadth, MAX_EXTENSIONS // count)
            return True
        if self.support_at(a, b) - before > 0.3 * (ceiling - before):
            return True
        finer = 2 * self._positions - 1
        if not solved or finer == 1 or 2 * finer * count > MAX_STATES:
            return False
        self._positions = finer
        self.survey(4, stop)
        self._solve(a, b, stop)
        return True

    def forget(self) -> None:
        super().forget()
        self._walks = None

    def prove(self, a: complex, b: complex, prizes: Array, stop: Array) -> bool:
        """Cut the table at (a, b), with any prizes. Returns whether the grid's optimum was met."""
        walks, (starts, ends) = self._walks, self._end_prices(a, b)
        assert walks is not None
        most = MAX_PRIZE * self.radius
        walks.prizes[:] = prizes = np.nan_to_num(prizes).clip(-most, most)
        rounding = ROUNDING * len(prizes) * np.abs(prizes).sum()
        fill_walks(walks, ends)
        self._cut(walks.values[-1, 0] + (prizes.sum() - rounding - prizes[walks.edge_of]), b)
        found, exact = cheapest_ends(walks, starts, ends, self._breadth, stop)
        self._cut(found[self._reverse] - (0.0 if exact else rounding), a)
        self.least = max(self.least, float(self.inner.min()) - self.margin)
        self.version += 1
        return exact or bool(np.ptp(found + ends) > self.margin)

    def _solve(self, a: complex, b: complex, stop: Array) -> bool:
        """Propose prizes for (a, b), and prove with them."""
        count = len(self.edges)
        assert self._walks is not None
        rounds, pace = (25, 0.15) if self._prizes.any() else (80, 0.6)
        rounds, pace = rounds if count > 7 else 1, pace * self.radius / np.sqrt(count)
        tune_prizes(self._walks, *self._end_prices(a, b), rounds, pace, np.zeros((3, count)), stop)
        return self.prove(a, b, self._prizes, stop)

    def _end_prices(self, a: complex, b: complex) -> tuple[Array, Array]:
        starts, ends = (dots(v, self.grid.points).astype(np.float32) for v in (a, b))
        return starts, ends[self._reverse]

    def _lay_out(self) -> None:
        edges, count, positions = self.edges, len(self.edges), self._positions
        starts = edges["start"][:, None] + np.outer(edges["share"] * edges["span"], [0, 1])
        slides = np.repeat((1 - edges["share"]) * edges["span"], 2)
        self.grid = grids.grid_on(starts.ravel(), slides, np.full(2 * count, positions))
        states = np.arange(2 * count * positions)
        self._reverse = states.reshape(count, 2, positions)[:, ::-1].ravel()
        same = states[:, None] // (2 * positions) == states // (2 * positions)
        self.inner = np.full(same.shape, FAR)
        if count == 1:
            self.inner[states, self._reverse] = self.required
            return
        between = grids.distances(self.grid, self.grid)
        between = np.where(same, FAR, np.minimum(between, between.T))
        self._walks = new_walks(between[self._reverse], self._prizes)
        self.inner[~same] = self.required + (count - 1) * between.min()

    def _cut(self, hops: Array, price: complex) -> None:
        """Use `inner[s, t] + price . point[t] >= required + hops[s]`, and its mirror image."""
        cut = (self.required + hops[:, None] - dots(price, self.grid.points)).astype(np.float32)
        self.inner = np.maximum(self.inner, np.maximum(cut, cut.T))
