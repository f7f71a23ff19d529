"""Rounds of the programme on roads. Each rules out cells, and the next cuts the others finer."""

import math
import time
from collections.abc import Sequence
from functools import cached_property, partial

import numpy as np

from amdrpg.bounds.grids import FAR, Grid
from amdrpg.bounds.oracle import ROUNDING, Oracle, Pair
from amdrpg.bounds.roads.cells import Cells, Points
from amdrpg.bounds.roads.sets import Sorties, drive, fill_through, price_sorties, serve
from amdrpg.problem.roads import Roads
from matheuristic.core.tables import Array, Rates
from matheuristic.core.team import Team

MAX_POINTS = 2600
"""For one target."""
MAX_TARGETS = 15
MAX_VALUES = 6e7
FEWEST_POINTS, FINEST = 150, 2e-3
FIRST_WORK, FIRST_PACE = 1e8, 2e9
"""In additions, and in additions a second until a round has been timed."""
CLOSE = 1.08
"""With a best plan over this multiple of the bound, too few cells would be ruled out."""
CLEARLY = 1.0002
"""Only what costs this multiple of a plan is ruled out, so that the plan can refute a mistake."""


class RoadProgramme:
    """Each call of `refine` does more work than the last, for a better bound.

    Where there are too many targets, the dearest are taken. Each other one adds at least the
    cost of its shortest flight, which is given in `flights`.

    Attributes
    ----------
    stops
        The launch and the rendezvous of each target in the latest round's cheapest plan.
    """

    def __init__(
        self, roads: Roads, oracles: Sequence[Oracle], rates: Rates, ends: tuple[complex, complex]
    ) -> None:
        self._roads, self._oracles, self._rates, self._ends = roads, oracles, rates, ends
        self._work, self._pace, self._versions = FIRST_WORK, FIRST_PACE, -1
        self._ruled_out, self._count = math.inf, 0
        self.stops: dict[int, Pair] = {}

    @staticmethod
    def fits(roads: Roads) -> bool:
        """Whether the grid has room for both ends of every edge."""
        return 2 * len(roads.network.edges) <= MAX_POINTS

    def rehearse(self, flights: Array, team: Team) -> None:
        """The two least rounds there are. The second rules cells out."""
        cutoff = math.inf
        for _ in range(2):
            self._work = 0.0
            cutoff = 1.01 * self.refine(flights, cutoff, team)

    def worth_refining(self, flights: Array, seconds: float) -> bool:
        """Whether a round that ends in time could improve on the last one."""
        self._work = min(self._work, 0.6 * self._pace * seconds)
        chosen, parts = self._next_round(flights)
        informed = sum(oracle.version for oracle in self._oracles) > self._versions
        is_new = informed or len(chosen) > self._count or parts.max() > 1
        return is_new and self._work_of(chosen, parts) <= 0.9 * self._pace * seconds

    def refine(self, flights: Array, cutoff: float, team: Team) -> float:
        """A bound, or 0 if the team was stopped."""
        cells, (chosen, parts), started = (
            self._cells,
            self._next_round(flights),
            time.perf_counter(),
        )
        work, versions = self._work_of(chosen, parts), sum(o.version for o in self._oracles)
        cells.cut(parts)
        points, ends = cells.points(chosen)
        sorties, grids = self._sorties(chosen, points, ends, team)
        tables = {end: self._values(end, points, sorties, team) for end in set(self._ends)}
        if team.stop[0]:
            return 0.0
        values = tables[self._ends[0]], tables[self._ends[1]]
        rest = self._rates.drone * np.delete(flights, chosen).sum()
        safe = 1 - ROUNDING * (4 * len(chosen) + 8)
        bound = min((float((values[0][-1] + values[1][0]).min()) + rest) * safe, self._ruled_out)
        if bound < cutoff < CLOSE * bound:
            limit, stops = CLEARLY * cutoff / safe - rest, np.zeros((len(chosen), 2), int)
            through = np.full((len(chosen), len(points.edges)), FAR)
            team.run([partial(fill_through, values, sorties, limit, through, stops, team.stop)])
            if not team.stop[0]:
                cells.open[chosen] &= (through[:, ends] < FAR).any(axis=2)
                self._ruled_out = min(self._ruled_out, CLEARLY * cutoff)
                places = (tuple(grid.points[two]) for grid, two in zip(grids, stops, strict=True))
                self.stops = dict(zip(chosen, places, strict=True))
        growth = 1.4 if versions > self._versions and len(chosen) == len(flights) else 3.0
        self._work = growth * max(work, self._work)
        self._pace = max(work, FIRST_WORK) / (time.perf_counter() - started)
        self._versions, self._count = versions, len(chosen)
        return bound

    @cached_property
    def _cells(self) -> Cells:
        return Cells(self._roads, len(self._oracles))

    def _sorties(
        self, chosen: list[int], points: Points, ends: Array, team: Team
    ) -> tuple[Sorties, list[Grid]]:
        """The costs of the sorties between the ends of their open cells, and those grids."""
        cells = self._cells
        sizes = np.array([len(np.unique(ends[cells.open[target]])) for target in chosen])
        shape = len(chosen), sizes.max(), sizes.max()
        sorties = Sorties(sizes, np.zeros(shape[:2], int), np.full(shape, FAR))

        def price(k: int, target: int) -> Grid | None:
            if team.stop[0]:
                return None
            sorties.own[k, : sizes[k]], grid, legs = cells.grid(points, ends[cells.open[target]])
            lengths = self._oracles[target].flights(grid, cells.lengths[cells.open[target]].max())
            price_sorties(lengths, legs, grid.cells, self._rates, sorties.costs[k])
            return grid

        return sorties, team.run([partial(price, *pair) for pair in enumerate(chosen)])

    def _values(self, end: complex, points: Points, sorties: Sorties, team: Team) -> Array:
        """From one end: the least cost of serving each set of targets and driving to each point."""
        between, ship, count = self._cells.between, self._rates.ship, len(sorties.sizes)
        values = np.full((1 << count, len(points.edges)), FAR)
        values[0] = ship * self._cells.from_node(end, points)

        def advance(sets: Array) -> None:
            serve(values, sorties, sets, np.zeros(sorties.sizes.max(), np.float32), team.stop)
            drive(values, points, between, ship, sets, np.zeros((2, len(between))), team.stop)

        sizes = np.bitwise_count(np.arange(1 << count))
        for size in range(1, count + 1):
            parts = np.array_split(np.flatnonzero(sizes == size), team.threads)
            team.run([partial(advance, sets) for sets in parts])
        return values

    def _next_round(self, flights: Array) -> tuple[list[int], Array]:
        """The targets, and the parts of each cell, that the work allows. Targets come first."""
        enough = max(2 * len(self._roads.network.edges), FEWEST_POINTS)
        count = min(len(flights), MAX_TARGETS)
        while count > max(self._count, 2) and count * _passes(count) * enough**2 > self._work:
            count -= 1
        chosen, cells = self._far_apart(flights, count), self._cells
        spacing = max(cells.lengths[cells.open[chosen].any(axis=0)].max(), FINEST)
        parts, is_whole = cells.parts(chosen, spacing), count == min(len(flights), MAX_TARGETS)
        while (spacing := 0.8 * spacing) > FINEST:
            finer = cells.parts(chosen, spacing)
            sizes = cells.open[chosen] @ finer
            is_too_much = sizes.max() > (MAX_POINTS if is_whole or self._count == count else enough)
            is_too_much |= finer @ cells.open[chosen].any(axis=0) * 2.0**count > MAX_VALUES
            if is_too_much or self._work_of(chosen, finer) > self._work:
                break
            parts = finer
        return chosen, parts

    def _work_of(self, chosen: list[int], parts: Array) -> float:
        """About how many additions a round takes."""
        cells = self._cells.open[chosen] @ parts + len(self._roads.network.edges)
        driving = 2.0 ** len(chosen) * (len(self._cells.between) ** 2 + 30 * cells.max())
        return float(_passes(len(chosen)) * (cells + 150.0) @ cells + driving) * len({*self._ends})

    def _far_apart(self, flights: Array, count: int) -> list[int]:
        centres, chosen = np.array([oracle.centre for oracle in self._oracles]), []
        away = np.abs(centres[:, None] - self._ends).min(axis=1)
        for _ in range(count):
            chosen.append(int((away + self._rates.wait * flights).argmax()))
            away = np.minimum(away, np.abs(centres - centres[chosen[-1]]))
            away[chosen] = -np.inf
        return chosen


def _passes(targets: int) -> float:
    """How often a target's table of costs is read, with the work of making it."""
    return 2.0 ** (targets - 1) + 500
