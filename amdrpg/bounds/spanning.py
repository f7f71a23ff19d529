"""A bound for any size: the drone, flown or carried, has to get from each target to the next."""

import time
from collections.abc import Iterator

import numpy as np
import shapely

from amdrpg.bounds.floors import nearest_gaps
from amdrpg.bounds.hulls import corners_round, ends_of, hull_of
from amdrpg.bounds.multipliers import sane
from amdrpg.problem.roads import Roads, segment_shapes
from matheuristic.core.jit import lean_kernel
from matheuristic.core.tables import Array, Rates, Targets, as_pairs

MAX_DENSE = 2500
MAX_MEASURED = 20_000
"""With more edges, the roads' distance is taken to a circle round each target."""
ROUNDS = 8
AT_ONCE = 500
"""So many distances between shapes are one piece of work."""


class Spanning:
    """Inner lengths at the full price of flying, and a path through the hulls at the lower price.

    Attributes
    ----------
    least
        Bounds on the targets' inner lengths, which others may raise.
    gaps
        Bounds on their distances from the roads, which must be flown both ways.
    rounds
        How often the path has been bounded in full.
    """

    def __init__(
        self,
        targets: Targets,
        rates: Rates,
        ends: tuple[complex, complex],
        roads: Roads | None,
        stop: Array,
    ) -> None:
        self._targets, self._rates, self._ends, self._stop = targets, rates, ends, stop
        shares = targets.edges["length"] * targets.edges["share"]
        self.least = np.maximum(targets.need, np.add.reduceat(shares, targets.first[:-1]))
        self.gaps = np.zeros(len(self.least))
        self.rounds, self.finished = 0, False
        self._price, self._between = rates.drone + rates.ship * rates.wait, 0.0
        self._pieces = self._work(roads)

    @property
    def bound(self) -> float:
        """The bound, with what is known now."""
        rates, direct = self._rates, abs(self._ends[1] - self._ends[0])
        inner, away = self.least.sum(), 2 * self.gaps.sum()
        by_path = self._price * inner + max(self._between, self._price * away)
        return float(max(by_path, rates.drone * (inner + away) + rates.ship * direct)) * (1 - 1e-9)

    def improve(self, seconds: float) -> None:
        """Work to the end of a round, or for about so long."""
        end, rounds = time.perf_counter() + seconds, self.rounds
        for _ in self._pieces:
            if self.rounds > rounds or self._stop[0] or time.perf_counter() > end:
                return
        self.finished = True

    def _work(self, roads: Roads | None) -> Iterator[None]:
        targets = self._targets
        centres, ends = np.r_[targets.centre, self._ends], ends_of(targets.edges)
        offsets = ends - np.repeat(targets.centre, np.diff(targets.first))[:, None]
        radii = np.maximum.reduceat(np.abs(offsets).ravel(), 2 * targets.first[:-1])
        if len(centres) > MAX_DENSE:
            nearest = nearest_gaps(centres, self._stop)[:-2]
            self._book_nearest(nearest, radii)
            yield from self._measure_gaps(roads, ends, radii)
            self._book_nearest(nearest, radii + self.gaps)
            self.rounds = 1
            return
        yield from self._measure_gaps(roads, ends, radii)
        reach = np.r_[radii + self.gaps, 0, 0]
        links = np.abs(centres[:, None] - centres) - reach[:, None] - reach
        yield from self._measure_near_links(links, ends)
        links[-1, -2] = links[-2, -1] = links.max()  # a path with targets never uses this link
        yield from self._ascend(np.maximum(links, 0))

    def _book(self, path: float) -> None:
        """Keep the cost of a path, with that of the gaps it was shortened by."""
        between = self._price * 2 * self.gaps.sum() + min(self._price, self._rates.ship) * path
        self._between = max(self._between, between)

    def _book_nearest(self, nearest: Array, reach: Array) -> None:
        """Every target has two links, each at least its shortest."""
        self._book(np.maximum(nearest - reach - reach.max(), 0).sum())

    def _measure_gaps(self, roads: Roads | None, ends: Array, radii: Array) -> Iterator[None]:
        if roads is None:
            return
        by_circles = len(ends) > MAX_MEASURED
        if by_circles:
            ends = np.outer(self._targets.centre, [1, 1])
        gaps = np.zeros(len(ends))
        for low in range(0, len(ends), AT_ONCE):
            yield
            shapes = segment_shapes(as_pairs(ends[low : low + AT_ONCE].ravel()).reshape(-1, 2, 2))
            found = roads.tree.query_nearest(shapes, all_matches=False, return_distance=True)
            gaps[low + found[0][0]] = found[1]
        first = self._targets.first[:-1]
        self.gaps = (gaps - radii).clip(0) if by_circles else np.minimum.reduceat(gaps, first)

    def _measure_near_links(self, links: Array, ends: Array) -> Iterator[None]:
        """Near pairs get the distance between their hulls, not between circles round them."""
        hulls = []
        for points in [*np.split(ends, self._targets.first[1:-1]), *np.array(self._ends)]:
            yield
            hulls.append(hull_of(corners_round(points.ravel())))
        shapes, gaps, count = np.array(hulls), np.r_[self.gaps, 0, 0], min(len(links), 24)
        nearest = np.argpartition(links, count - 1, axis=1)[:, :count].ravel()
        for low in range(0, len(nearest), AT_ONCE):
            yield
            b = nearest[low : low + AT_ONCE]
            a = (low + np.arange(len(b))) // count
            links[a, b] = links[b, a] = shapely.distance(shapes[a], shapes[b]) - gaps[a] - gaps[b]

    def _ascend(self, links: Array) -> Iterator[None]:
        """Held and Karp's ascent proposes penalties, in each round with smaller steps."""
        typical = np.partition(links, 2, axis=1)[:, 2].mean()
        penalties, work = np.zeros(len(links)), np.zeros((3, len(links)))
        for done in range(1, ROUNDS + 1):
            drift = np.zeros(len(links))
            for _ in range(int(np.clip(2e7 / links.size, 8, 100))):
                yield
                self._book(path_bound(links, penalties, work))
                drift = 0.7 * work[0] + 0.3 * drift
                penalties += 0.3 * typical * 0.6**done * drift
            self.rounds = done


@lean_kernel
def path_bound(links: Array, penalties: Array, work: Array) -> float:
    """A bound on the paths through all nodes that end at the last two, from any penalties.

    It leaves in `work[0]` how many more links the spanning tree has at each node than a path.
    """
    count, total, latest = len(links), 0.0, 0
    excess, reach, parent = work[0], work[1], work[2]
    for i in range(count):
        penalties[i] = sane(penalties[i])
        reach[i], excess[i] = 1e30, -1.0 if i >= count - 2 else -2.0
        total += excess[i] * penalties[i]
    for _ in range(count - 1):  # Prim; a node in the tree has the reach -1e30
        reach[latest], least, nearest = -1e30, 1e30, 0
        for i in range(count):
            if reach[i] > -1e30:
                length = links[latest, i] + penalties[latest] + penalties[i]
                if length < reach[i]:
                    reach[i], parent[i] = length, latest
                if reach[i] < least:
                    least, nearest = reach[i], i
        total, latest = total + least, nearest
        excess[nearest] += 1.0
        excess[int(parent[nearest])] += 1.0
    return total
