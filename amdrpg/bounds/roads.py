"""A bound on a network: the best order over a grid of road points, by Held and Karp's programme."""

import math
import time
from collections.abc import Sequence
from functools import partial

import numpy as np
from scipy.sparse.csgraph import dijkstra

from amdrpg.bounds import grids
from amdrpg.bounds.grids import FAR, Grid
from amdrpg.bounds.oracle import ROUNDING, Oracle
from amdrpg.problem.roads import Roads
from matheuristic.core.jit import lean_kernel
from matheuristic.core.tables import Array, Rates, as_complex, ranges
from matheuristic.core.team import Team

MAX_POINTS = 2600
MAX_TARGETS = 15
FIRST_WORK = 1e8
FIRST_PACE = 2e9
"""Additions a second, until a round has been timed."""


class RoadProgramme:
    """Each call of `refine` does a few times more work than the last, for a better bound.

    Where there are too many targets, the dearest are taken. Each other one adds at least the
    cost of its shortest flight, which is given in `flights`.
    """

    def __init__(
        self, roads: Roads, oracles: Sequence[Oracle], rates: Rates, ends: tuple[complex, complex]
    ) -> None:
        self._roads, self._oracles, self._rates, self._ends = roads, oracles, rates, ends
        self._work = FIRST_WORK
        self._fewest = 2 * len(roads.network.edges)
        self._done, self._pace, self._versions = 0.0, FIRST_PACE, -1

    @staticmethod
    def fits(roads: Roads) -> bool:
        """Whether the grid has room for both ends of every edge."""
        return 2 * len(roads.network.edges) <= MAX_POINTS

    def rehearse(self, team: Team) -> None:
        """The least round there is."""
        self._work = 0.0
        self.refine(np.zeros(len(self._oracles)), team)

    def worth_refining(self, seconds: float) -> bool:
        """Whether a round that ends in time could improve on the last one."""
        self._work = min(max(4 * self._done, FIRST_WORK), 0.6 * self._pace * seconds)
        work = _work(*self._size())
        informed = sum(oracle.version for oracle in self._oracles) > self._versions
        return (
            work > (0.99 if informed else 1.3) * self._done and work <= 0.9 * self._pace * seconds
        )

    def refine(self, flights: Array, team: Team) -> float:
        """A bound, or 0 if the team was stopped."""
        count, points = self._size()
        self._done, started = _work(count, points), time.perf_counter()
        self._versions = sum(oracle.version for oracle in self._oracles)
        chosen = self._far_apart(flights, count)
        grid, between, spacing = self._grid(points)
        costs = np.full((count, *between.shape), FAR)

        def price(k: int) -> None:
            if not team.stop[0]:
                lengths = self._oracles[chosen[k]].flights(grid, spacing)
                _price(lengths, between, grid.cells, self._rates, costs[k])

        team.run([partial(price, k) for k in range(count)])
        travel = between * np.float32(self._rates.ship)
        origin, destination = (np.abs(grid.points - end).argmin() for end in self._ends)
        values = np.full((1 << count, len(travel)), FAR)
        values[0] = travel[origin]
        sizes = np.bitwise_count(np.arange(1 << count))
        for size in range(1, count + 1):
            parts = np.array_split(np.flatnonzero(sizes == size), team.threads)
            work = np.zeros((team.threads, 8, len(travel)), np.float32)
            team.run(
                [
                    partial(_advance, values, costs, travel, *p, team.stop)
                    for p in zip(parts, work, strict=True)
                ]
            )
            if team.stop[0]:
                return 0.0
        self._pace = self._done / (time.perf_counter() - started)
        total = float(values[-1, destination])
        rest = self._rates.drone * np.delete(flights, chosen).sum()
        return (total + rest) * (1 - ROUNDING * (2 * count + 8))

    def _size(self) -> tuple[int, int]:
        """The targets and the points that this round's work allows; targets come first."""
        enough = max(self._fewest, 150)
        count = min(len(self._oracles), MAX_TARGETS)
        while count > 2 and _work(count, enough) > self._work:
            count -= 1
        points = math.sqrt(self._work / _work(count, 1))
        return count, int(np.clip(points, self._fewest, MAX_POINTS))

    def _far_apart(self, flights: Array, count: int) -> list[int]:
        centres, chosen = np.array([oracle.centre for oracle in self._oracles]), []
        away = np.abs(centres[:, None] - self._ends).min(axis=1)
        for _ in range(count):
            chosen.append(int((away + self._rates.wait * flights).argmax()))
            away = np.minimum(away, np.abs(centres - centres[chosen[-1]]))
            away[chosen] = -np.inf
        return chosen

    def _grid(self, points: int) -> tuple[Grid, Array, float]:
        """Points on every edge, the road distances between them, and the widest spacing."""
        network = self._roads.network
        lengths, (starts, ends) = network.lengths, as_complex(network.segments).T
        counts = 2 + (lengths * (points - self._fewest) / (lengths.sum() + 1e-30)).astype(int)
        grid, edge = (
            grids.grid_on(starts, ends - starts, counts),
            np.repeat(np.arange(len(counts)), counts),
        )
        along = ranges(0 * counts, counts) * (lengths / (counts - 1))[edge]
        reach, nodes = (along, lengths[edge] - along), network.edges[edge].T
        table = dijkstra(self._roads.matrix)
        to_nodes = np.minimum(*(table[nodes[k]] + reach[k][:, None] for k in (0, 1))).T
        between = np.minimum(*(to_nodes[nodes[k]] + reach[k][:, None] for k in (0, 1)))
        between = np.where(edge[:, None] == edge, np.abs(along[:, None] - along), between)
        return (
            grid,
            np.ascontiguousarray(between, np.float32),
            float((lengths / (counts - 1)).max()),
        )


def _work(targets: int, points: int) -> float:
    """About how many additions a round takes, its tables included."""
    return targets * (2.0 ** (targets - 1) + 500) * points**2


@lean_kernel
def _price(flights: Array, legs: Array, cells: Array, rates: Rates, costs: Array) -> None:
    """Sortie costs that are valid on average.

    In each pair of cells the longer of the two vehicles' times is bounded by one fixed mixture
    of them. A pair is left out if all its corners are over the endurance.
    """
    for i in range(len(cells)):
        for j in range(len(cells)):
            waits, hurries, flight, leg = 1e-30, 1e-30, 1e30, 1e30
            for k in range(4):
                p, q = cells[i, k // 2], cells[j, k % 2]
                excess = rates.wait * flights[p, q] - legs[p, q]
                waits, hurries = max(waits, excess), max(hurries, -excess)
                flight, leg = min(flight, flights[p, q]), min(leg, legs[p, q])
            if flight > rates.max_flight * (1 + 1e-5) or leg > rates.max_leg * (1 + 1e-5):
                continue
            share = waits / (waits + hurries)
            for k in range(4):
                p, q = cells[i, k // 2], cells[j, k % 2]
                charged = share * rates.wait * flights[p, q] + (1.0 - share) * legs[p, q]
                costs[p, q] = min(costs[p, q], rates.drone * flights[p, q] + rates.ship * charged)


@lean_kernel
def _advance(
    values: Array, costs: Array, travel: Array, sets: Array, work: Array, stop: Array
) -> None:
    """`values[set, p]`: the least cost of serving a set of targets and then driving to point p.

    Several sets are done at once, so that each row of a table is read from memory once for all.
    """
    count, points = len(costs), len(travel)
    for first in range(0, len(sets), len(work)):
        batch = sets[first : first + len(work)]
        if stop[0]:
            return
        for k in range(len(batch)):
            for q in range(points):
                work[k, q] = FAR
        for target in range(count + 1):  # the last turn drives on from the rendezvous
            for p in range(points):
                row = costs[target, p] if target < count else travel[p]
                for k in range(len(batch)):
                    if target == count:
                        so_far, best = work[k, p], values[batch[k]]
                    elif batch[k] >> target & 1:
                        so_far, best = values[batch[k] ^ 1 << target, p], work[k]
                    else:
                        continue
                    for q in range(points):
                        best[q] = min(best[q], so_far + row[q])
