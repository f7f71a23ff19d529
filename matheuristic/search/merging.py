"""The best parts of two plans in one, so that gains in separate places are all kept.

Without the links that both have, the two tours fall into groups of sorties. Each group can be
taken from either plan, provided that the result is still one tour. This is known as partition
crossover.
"""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from matheuristic.core.jit import lean_kernel
from matheuristic.core.passes import flight_ends
from matheuristic.core.tables import Array, Flights, Plan, Targets, ranges
from matheuristic.search.walker import Shared

MOST_STEPS = 30_000_000
"""Each group tried takes a walk along the tour, so on a very long one only the best are."""


def merged(shared: Shared, one: Plan, other: Plan, by_flights: bool = False) -> Plan:
    """The cheaper of two priced plans of the same targets, with what is cheaper in the other.

    A link is common if its stops are in the same places, or `by_flights`, its flights' ends.
    """
    a, b = (one, other) if one.cost <= other.cost else (other, one)
    count, ends = len(a.order), [_ends(plan, shared.targets) for plan in (a, b)]
    row_of = np.zeros(len(shared.near), np.int64)
    row_of[a.order] = np.arange(1, count + 1)
    rows = np.r_[0, row_of[b.order], count + 1]  # b's sorties by their rows in a
    mine, theirs = ends if by_flights else [a.points, b.points]
    groups = _groups(rows, mine, theirs, shared.params.same_place * shared.spacing)
    gains = np.bincount(groups, _shares(shared, a, ends[0]))
    gains -= np.bincount(groups[rows], _shares(shared, b, ends[1]))
    tried = min((gains > 1e-9 * a.cost / count).sum(), MOST_STEPS // count)
    wanted = np.argsort(-gains, kind="stable")[:tried]

    beside = np.zeros((2, count + 2, 2), np.int64)
    beside[0] = np.add.outer(np.arange(count + 2), [-1, 1])
    beside[1, rows] = np.column_stack([np.r_[-1, rows[:-1]], np.r_[rows[1:], -1]])
    taken, walk = np.zeros(len(gains), np.int64), np.zeros((count + 1, 2), np.int64)
    _take(beside, groups, wanted, taken, walk)
    if not taken.any():
        return a
    (walked, turned), from_b = walk[:-1].T, taken[groups[walk[:-1, 0]]] == 1
    launches = np.where(from_b, 2 * rows.argsort()[walked] + len(a.points), 2 * walked) - 1
    stops = np.r_[0, np.column_stack([launches + turned, launches + 1 - turned]).ravel(), -1]
    order, flights = a.order[walked - 1], a.flights.copy()
    flights.take(b.flights, shared.targets, order[from_b])
    _turn(flights, shared.targets, order[turned == 1])
    points, places = np.r_[a.points, b.points][stops], np.r_[a.places, b.places][stops]
    return shared.priced(Plan(order, points, places, flights))


def _ends(plan: Plan, targets: Targets) -> Array:
    return np.r_[plan.points[0], flight_ends(plan, targets).T.ravel(), plan.points[-1]]


def _groups(rows: Array, mine: Array, theirs: Array, tolerance: float) -> Array:
    """The group of each row of the first plan. `rows` is the second's tour."""
    link, step = np.minimum(rows[:-1], rows[1:]), np.diff(rows)
    apart = np.abs(mine[2 * link + (step < 0)] - theirs[::2])
    apart += np.abs(mine[2 * link + (step > 0)] - theirs[1::2])
    common = (np.abs(step) == 1) & (apart <= tolerance)
    lost = np.delete(np.arange(len(link)), link[common])
    pairs = np.r_[lost, rows[:-1][~common]], np.r_[lost + 1, rows[1:][~common]]
    graph = coo_array((np.ones(2 * len(lost)), np.array(pairs, np.int32)), shape=(len(rows),) * 2)
    return connected_components(graph, directed=False)[1]


def _shares(shared: Shared, plan: Plan, ends: Array) -> Array:
    """Each row's share of the cost. Where on a hop the drone is met makes no difference to it."""
    hops = np.abs(plan.points - ends) * shared.flying
    links = (plan.costs[::2] + hops[::2] + hops[1::2]) / 2
    own = plan.costs[1::2] - hops[1:-1:2] - hops[2::2]
    return np.r_[0, own, 0] + np.r_[0, links] + np.r_[links, 0]


@lean_kernel
def _take(beside: Array, groups: Array, wanted: Array, taken: Array, walk: Array) -> None:
    """Mark the wanted groups that leave one tour. `walk` gets its rows, and which are turned."""
    count = len(groups) - 2
    for k in range(len(wanted) + 1):
        if k < len(wanted):
            taken[wanted[k]] = 1
        before, row, steps = -1, 0, 0
        while row <= count:
            plan = taken[groups[row]]
            turned = int(beside[plan, row, 0] != before)
            if row:
                walk[steps, 0], walk[steps, 1] = row, turned
                steps += 1
            before, row = row, beside[plan, row, 1 - turned]
        if steps < count:
            taken[wanted[k]] = 0


def _turn(flights: Flights, targets: Targets, chosen: Array) -> None:
    first, counts = targets.first[chosen], flights.counts[chosen]
    rows = ranges(first, counts)
    flown = flights.passes[np.repeat(2 * first + counts - 1, counts) - rows]
    flights.passes[rows] = flown
    flights.passes["start"][rows], flights.passes["end"][rows] = flown["end"], flown["start"]
