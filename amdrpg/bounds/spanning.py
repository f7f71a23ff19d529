"""A bound for any size: the drone, flown or carried, has to get from each target to the next."""

from collections.abc import Sequence

import numpy as np
import shapely
from scipy.spatial import KDTree

from amdrpg.bounds.oracle import Oracle
from matheuristic.core.jit import lean_kernel
from matheuristic.core.tables import Array, Rates, as_pairs

MAX_DENSE = 2500


class Spanning:
    """Inner lengths at the full price of flying, and a path through the hulls at the lower price.

    `gaps` are the targets' distances from the roads, which must be flown both ways.
    """

    def __init__(
        self, oracles: Sequence[Oracle], rates: Rates, ends: tuple[complex, complex], gaps: Array
    ) -> None:
        self._oracles, self._rates, self._ends, self._gaps = oracles, rates, ends, gaps
        self._path = 0.0
        self._links: Array | None = None
        self._penalties = np.zeros(len(oracles) + 2)
        self.rounds = 0

    @property
    def bound(self) -> float:
        """The bound, with what the oracles know now."""
        rates, direct = self._rates, abs(self._ends[1] - self._ends[0])
        flown = sum(oracle.least for oracle in self._oracles) + 2 * self._gaps.sum()
        price = rates.drone + rates.ship * rates.wait
        by_path = price * flown + min(price, rates.ship) * self._path
        return float(max(by_path, rates.drone * flown + rates.ship * direct)) * (1 - 1e-9)

    def improve(self, stop: Array) -> None:
        """Some more of Held and Karp's ascent on spanning trees, each time with smaller steps."""
        centres = np.array([*(oracle.centre for oracle in self._oracles), *self._ends])
        reach = np.r_[[oracle.radius for oracle in self._oracles] + self._gaps, 0, 0]
        self.rounds += 1
        if len(centres) > MAX_DENSE:  # every target has two links, each at least its shortest
            nearest = KDTree(as_pairs(centres)).query(as_pairs(centres), 2)[0][:, 1]
            self._path = np.maximum(nearest - reach - reach.max(), 0)[:-2].sum()
            return
        if self._links is None:
            self._links = self._link_lengths(centres, reach)
        typical = np.partition(self._links, 2, axis=1)[:, 2].mean()
        steps = int(np.clip(2e7 / self._links.size, 8, 100))
        work = np.zeros((4, len(centres)))
        path = _ascend(
            self._links, self._penalties, steps, 0.3 * typical * 0.6**self.rounds, work, stop
        )
        self._path = max(self._path, path)

    def _link_lengths(self, centres: Array, reach: Array) -> Array:
        """Between enclosing circles, and for near pairs between the hulls themselves."""
        links = np.abs(centres[:, None] - centres) - reach[:, None] - reach
        hulls = [
            shapely.transform(o.hull, lambda p, c=o.centre: p + as_pairs(np.array([c])))
            for o in self._oracles
        ]
        shapes = np.r_[hulls, shapely.points(as_pairs(centres[-2:]))]
        count = min(len(centres), 24)
        a = np.repeat(np.arange(len(centres)), count)
        b = np.argpartition(links, count - 1, axis=1)[:, :count].ravel()
        gaps = np.r_[self._gaps, 0, 0]
        links[a, b] = links[b, a] = shapely.distance(shapes[a], shapes[b]) - gaps[a] - gaps[b]
        links[-1, -2] = links[-2, -1] = links.max()  # a path with targets never uses this link
        return np.maximum(links, 0)


@lean_kernel
def _ascend(
    links: Array, penalties: Array, steps: int, pace: float, work: Array, stop: Array
) -> float:
    """The best bound met on a path through all nodes that ends at the last two."""
    count, best = len(links), 0.0
    reach, parent, excess, drift = work[0], work[1], work[2], work[3]
    for _ in range(steps):
        if stop[0]:
            break
        total, latest = 0.0, 0
        for i in range(count):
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
        best = max(best, total)
        for i in range(count):
            drift[i] = 0.7 * excess[i] + 0.3 * drift[i]
            penalties[i] += pace * drift[i]
    return best
