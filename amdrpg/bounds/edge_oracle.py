"""The oracle under edge coverage: every edge is passed, at one of a grid of positions."""

from collections.abc import Callable
from functools import partial

import numpy as np

from amdrpg.bounds import grids
from amdrpg.bounds.grids import FAR, dots
from amdrpg.bounds.oracle import MAX_STATES, ROUNDING, Oracle
from amdrpg.bounds.passed import cheapest_ends
from amdrpg.bounds.walks import Walks, fill_walks, new_walks, tune_prizes
from matheuristic.core.tables import Array, ranges

MAX_EXTENSIONS = 2_000_000
"""The most partial flights held at once: the breadth, times the edges."""
MAX_PRIZE = 20
"""In radii of the target. No hop is longer than two, so a larger prize is of no use."""
FIRST_CELLS, FINER = 3.0, 1.7
"""The mean number of cells that a pass slides over, and its growth."""
FIRST_BREADTH, BROADER = 200, 3
BY_ROUNDING = 0.35
"""The grid is refined if rounding loses this share of what is unproven."""
FIRST_TUNING, LATER_TUNING = (32, 0.6), (16, 0.18)
"""The rounds and the pace of the prizes' steps."""

Pricing = Callable[[Array], Array]
"""The price of entering, or of leaving, at each of some points."""


class EdgeOracle(Oracle):
    """A grid point is where a pass begins, which is also where the reverse pass ends."""

    on_edges = True

    def __init__(self, edges: Array, need: float, centre: complex) -> None:
        super().__init__(edges, need, centre)
        self.improvable = len(edges) > 1
        self._cells, self._breadth, self._prizes = FIRST_CELLS, FIRST_BREADTH, np.zeros(len(edges))
        self._walks: Walks | None = None
        self._directions = 0

    def survey(self, directions: int, stop: Array) -> None:
        self._lay_out()
        breadth, self._breadth, self._directions = self._breadth, FIRST_BREADTH, directions
        turns = np.arange(directions) / max(directions, 1) + self._cells  # others for each grid
        for a in [0j, *np.exp(2j * np.pi * turns)]:
            if self.improvable and not stop[0]:
                self._solve(dots(a, self.grid.points), np.zeros(len(self.inner)), stop)
        self._breadth = breadth

    def tighten(self, a: complex, b: complex, ceiling: float, stop: Array) -> bool:
        self.pairs = [*self.pairs[-11:], (a, b)]
        return self._tighten(partial(dots, a), partial(dots, b), ceiling, stop)

    def tighten_between(
        self, launch: complex, rendezvous: complex, ceiling: float, stop: Array
    ) -> bool:
        return self._tighten(
            lambda p: np.abs(p - launch), lambda p: np.abs(p - rendezvous), ceiling, stop
        )

    def _tighten(self, entering: Pricing, leaving: Pricing, ceiling: float, stop: Array) -> bool:
        """Solve. If that gains little, get a finer grid or a broader programme, as loses more."""
        prices, count = (entering(self.grid.points), leaving(self.grid.points)), len(self.edges)
        before, solved = ceiling - self._cheapest(*prices), self._solve(*prices, stop)
        if (left := ceiling - self._cheapest(*prices)) < 0.7 * before:
            return True
        can_broaden = not solved and self._breadth < MAX_EXTENSIONS // count
        can_refine = len(self.inner) < 2 * self._positions(FINER * self._cells).sum() <= MAX_STATES
        if can_broaden and (not can_refine or self._rounding_loss() < BY_ROUNDING * left):
            self._breadth = min(BROADER * self._breadth, MAX_EXTENSIONS // count)
        elif can_refine:
            self._cells, self.pairs = FINER * self._cells, []
            self.survey(self._directions, stop)
            self._solve(entering(self.grid.points), leaving(self.grid.points), stop)
        return can_broaden or can_refine

    def forget(self) -> None:
        super().forget()
        self._walks = None

    def prove(self, entries: Array, exits: Array, prizes: Array, stop: Array) -> bool:
        """Cut the table at any prices of the grid's points, and any prizes.

        Returns whether the grid's optimum was met.
        """
        entries, exits = entries - entries.min(), exits - exits.min()  # small, for the rounding
        walks, (starts, ends) = self._walks, self._by_state(entries, exits)
        assert walks is not None
        most = MAX_PRIZE * self.radius
        walks.prizes[:] = prizes = np.nan_to_num(prizes).clip(-most, most)
        rounding = ROUNDING * len(prizes) * np.abs(prizes).sum()
        fill_walks(walks, ends)
        self._cut(walks.values[-1, 0] + (prizes.sum() - rounding - prizes[walks.edge_of]), exits)
        found, exact = cheapest_ends(walks, starts, ends, self._breadth, stop)
        self._cut(found[self._reverse] - (0.0 if exact else rounding), entries)
        self.least = max(self.least, float(self.inner.min()) - self.margin)
        self.version += 1
        return exact or bool(np.ptp(found + ends) > self.margin)

    def _solve(self, entries: Array, exits: Array, stop: Array) -> bool:
        """Propose prizes, and prove with them."""
        count = len(self.edges)
        assert self._walks is not None
        rounds, pace = LATER_TUNING if self._prizes.any() else FIRST_TUNING
        rounds, pace = rounds if count > 7 else 1, pace * self.radius / np.sqrt(count)
        work = np.zeros((3, count))
        tune_prizes(self._walks, *self._by_state(entries, exits), rounds, pace, work, stop)
        return self.prove(entries, exits, self._prizes, stop)

    def _by_state(self, entries: Array, exits: Array) -> tuple[Array, Array]:
        return entries.astype(np.float32), exits[self._reverse].astype(np.float32)

    def _rounding_loss(self) -> float:
        """How far the hops of the latest walk lie below their lengths."""
        assert self._walks is not None
        path, points = self._walks.path, self.grid.points
        lengths = np.abs(points[self._reverse[path[:-1]]] - points[path[1:]])
        return float((lengths - self._walks.hops[path[:-1], path[1:]]).sum())

    def _positions(self, cells: float) -> Array:
        """For each edge, with about so many cells on average. A pass loses by a cell's square."""
        weights = ((1 - self.edges["share"]) * self.edges["length"]) ** (2 / 3)
        counts = (cells * weights / (weights.mean() + 1e-300)).round().astype(int)
        return 1 + np.maximum(counts, weights > 0)

    def _lay_out(self) -> None:
        edges, count, positions = self.edges, len(self.edges), self._positions(self._cells)
        starts = edges["start"][:, None] + np.outer(edges["share"] * edges["span"], [0, 1])
        slides, widths = np.repeat((1 - edges["share"]) * edges["span"], 2), 2 * positions
        self.grid = grids.grid_on(starts.ravel(), slides, positions.repeat(2))
        first, edge_of = widths.cumsum() - widths, np.arange(count).repeat(widths)
        self._reverse = ranges(
            np.column_stack([first + positions, first]).ravel(), positions.repeat(2)
        )
        same = edge_of[:, None] == edge_of
        self.inner = np.full(same.shape, FAR)
        if count == 1:
            self.inner[np.arange(len(same)), self._reverse] = self.required
            return
        between = grids.distances(self.grid, self.grid)
        between = np.where(same, FAR, np.minimum(between, between.T))
        self._walks = new_walks(between[self._reverse], widths, self._prizes)
        self.inner[~same] = self.required + (count - 1) * between.min()

    def _cut(self, hops: Array, prices: Array) -> None:
        """Use `inner[s, t] + prices[t] >= required + hops[s]`, and its mirror image."""
        rows, columns = (self.required + hops).astype(np.float32), prices.astype(np.float32)
        np.maximum(self.inner, rows[:, None] - columns, out=self.inner)
        np.maximum(self.inner, rows - columns[:, None], out=self.inner)
