"""The arrays the search works on."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

Array = np.ndarray

NEIGHBOURS = 10
FEW, MANY = 64, 100_000
NO_LIMIT = 1e12
EDGE = np.dtype(
    [("start", "c16"), ("span", "c16"), ("length", "f8"), ("share", "f8"), ("number", "i8")]
)
PASS = np.dtype([("edge", "i8"), ("start", "f8"), ("end", "f8")])


class Rates(NamedTuple):
    """The weights and limits of a sortie.

    A sortie that flies F while the mothership covers d costs
    `drone * F + ship * max(wait * F, d)`, and `penalty` for each unit over a limit.
    """

    drone: float
    ship: float
    wait: float
    max_flight: float
    max_leg: float
    penalty: float


class Shape(NamedTuple):
    """One target as it is handed in: its edges' ends, and their shares or the length to cover.

    A point target is one edge of length zero.
    """

    starts: Array
    ends: Array
    shares: Array | None
    need: float


class Targets(NamedTuple):
    """All targets' edges in one table; target t has rows `first[t]` to `first[t + 1]`.

    Where `need[t]` is negative every edge gets a pass of its `share`. Otherwise any edges may
    be flown, for a total of `need[t]`. `near` lists each edge's neighbours, counted within its
    target, and `spacing` is a target's typical distance between them.
    """

    first: Array
    edges: Array
    need: Array
    near: Array
    centre: Array
    spacing: Array


class Flights(NamedTuple):
    """One flight for each target: `counts[t]` passes, from row `first[t]` of `passes` on."""

    counts: Array
    passes: Array

    def copy(self) -> "Flights":
        """Flights that can be changed apart from these."""
        return Flights(self.counts.copy(), self.passes.copy())

    def take(self, other: "Flights", targets: Targets, chosen: Array) -> None:
        """Give some targets the flights that they have in `other`."""
        self.counts[chosen] = other.counts[chosen]
        rows = ranges(targets.first[chosen], self.counts[chosen])
        self.passes.put(rows, other.passes.take(rows))


@dataclass(frozen=True)
class Plan:
    """Consecutive sorties: the whole mission, or a stretch of it.

    `points` holds the fixed start, each launch and rendezvous, and the fixed end. On roads,
    `places` holds the same points as edges and fractions. Once it is priced, `legs` holds the
    mothership's distances between them, and `costs` the cost from each to the next.
    """

    order: Array
    points: Array
    places: Array
    flights: Flights
    cost: float = np.inf
    feasible: bool = False
    legs: Array = field(default_factory=lambda: np.zeros(0))
    costs: Array = field(default_factory=lambda: np.zeros(0))

    def stretch(self, low: int, high: int) -> "Plan":
        """Sorties `low` to `high`, between the points before and after them."""
        span = slice(2 * low, 2 * high + 2)
        return replace(
            self, order=self.order[low:high], points=self.points[span], places=self.places[span]
        )


def build_targets(shapes: Sequence[Shape]) -> Targets:
    """Tabulate the targets, without the edges that need no pass."""
    starts, ends, shares, needs = zip(*shapes, strict=True)
    sizes = np.array([len(part) for part in starts])
    shares = tuple(np.zeros(n) if s is None else s for n, s in zip(sizes, shares, strict=True))
    columns = (np.concatenate(parts) for parts in (starts, ends, shares))
    return tabulate(sizes, *columns, need=np.array(needs, float))


def tabulate(sizes: Array, starts: Array, ends: Array, shares: Array, *, need: Array) -> Targets:
    """Like `build_targets`, from all shapes' edges in a row. Absent shares are zeros."""
    edges, owner = np.zeros(len(starts), EDGE), np.repeat(np.arange(len(sizes)), sizes)
    edges["start"], edges["span"], edges["number"] = starts, ends - starts, ranges(0 * sizes, sizes)
    edges["length"] = np.abs(edges["span"])
    shared, total = np.bincount(owner, shares) > 0, np.bincount(owner, edges["length"])
    whole = ~shared & (need >= total * (1 - 1e-12)) & (total > 0)
    edges["share"] = np.where(whole[owner], edges["length"] > 0, shares)
    kept = (edges["share"] > 0) | ~(shared | whole)[owner]
    edges, sizes = edges[kept], np.bincount(owner[kept])
    first, middles = np.r_[0, sizes.cumsum()], edges["start"] + edges["span"] / 2
    near = np.zeros((len(edges), NEIGHBOURS), np.int32)
    centre, spacing = np.zeros(len(sizes), complex), np.zeros(len(sizes))
    for size in np.unique(sizes).tolist():  # targets of one size are the rows of one array
        alike, most = np.flatnonzero(sizes == size), 100_000 // size**2 if size <= FEW else 1
        for batch in np.split(alike, range(most, len(alike), most)):
            rows = first[batch, None] + np.arange(size)
            points = middles[rows]
            near[rows] = nearest_others(points if len(batch) > 1 else points[0])
            apart = np.abs(np.take_along_axis(points, near[rows, 1], 1) - points).mean(axis=1)
            centre[batch] = points.mean(axis=1)
            spacing[batch] = np.maximum(edges["length"][rows].mean(axis=1), apart).clip(1e-9)
    return Targets(first, edges, np.where(shared | whole, -1.0, need), near, centre, spacing)


def spliced(plan: Plan, stretches: dict[int, Plan], targets: Targets) -> Plan:
    """The plan with stretches replaced, each given by its first position."""
    order, points, places = plan.order.copy(), plan.points.copy(), plan.places.copy()
    flights = plan.flights.copy()
    for low, part in stretches.items():
        high = low + len(part.order)
        inner = slice(2 * low + 1, 2 * high + 1)
        order[low:high], points[inner], places[inner] = (
            part.order,
            part.points[1:-1],
            part.places[1:-1],
        )
        flights.take(part.flights, targets, part.order)
    return Plan(order, points, places, flights)


def nearest_others(points: Array) -> Array:
    """The numbers of each point's nearest others, repeated where there are too few.

    Sets of up to `FEW` points may come many at once, one to a row. Among more than `MANY`, a
    point gets those beside it in a k-d tree, which are near but take no searching.
    """
    count = min(points.shape[-1], NEIGHBOURS + 1)
    if points.shape[-1] <= FEW:
        ranked = np.abs(points[..., None] - points[..., None, :]).argsort(kind="stable")
    else:
        pairs = as_pairs(points)
        if len(points) > 2000:  # a tree takes quadratic time on points that are all the same
            pairs += np.random.default_rng(0).normal(0, 1e-9, pairs.shape)
        tree = KDTree(pairs, balanced_tree=len(points) <= MANY)
        ranked = np.zeros((len(points), count), np.int32)
        if len(points) <= MANY:
            ranked[tree.indices] = tree.query(pairs[tree.indices], count)[1]
        else:
            for k in range(count):
                ranked[tree.indices, k] = np.roll(tree.indices, (k + 1) // 2 * (-1) ** k)
    others = ranked[..., min(1, count - 1) : count]
    return np.ascontiguousarray(others[..., np.arange(NEIGHBOURS) % others.shape[-1]], np.int32)


def as_pairs(points: Array) -> Array:
    """Complex points as rows of [x, y]."""
    return np.column_stack([points.real, points.imag])


def as_complex(pairs: Array) -> Array:
    """Rows of [x, y] as complex points."""
    return pairs[..., 0] + 1j * pairs[..., 1]


def ranges(starts: Array, counts: Array) -> Array:
    """The ranges `starts[i]` to `starts[i] + counts[i]`, joined."""
    return np.repeat(starts - np.cumsum(counts) + counts, counts) + np.arange(counts.sum())
