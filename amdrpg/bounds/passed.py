"""Held and Karp's programme over the sets of edges passed, which the walks keep narrow."""

from typing import NamedTuple

import numpy as np

from amdrpg.bounds.grids import FAR
from amdrpg.bounds.walks import Walks
from matheuristic.core.jit import as_int, lean_kernel, step
from matheuristic.core.tables import Array


class Level(NamedTuple):
    """Partial flights: the edges passed as bits, the last edge, and the cost by its state."""

    sets: Array
    lasts: Array
    costs: Array
    estimates: Array


def cheapest_ends(
    walks: Walks, starts: Array, ends: Array, breadth: int, stop: Array
) -> tuple[Array, bool]:
    """For each last state, a bound on the start price and the hops; and whether all are exact.

    This is Held and Karp's programme, with at most `breadth` partial flights of each length. The
    rest are cut off by lowering a limit, and any flight through them costs at least that limit.
    """
    edges, limit = len(walks.prizes), float(FAR) / 2
    lasts, work = np.arange(edges), np.zeros((edges + 2, len(starts)), np.float32)
    onward = np.zeros((len(starts), edges), np.float32)
    places = walks.edge_of, np.arange(len(starts)) - walks.first[walks.edge_of]
    found = np.full((edges, places[1].max() + 1), FAR)
    level, rows = Level(1 << lasts, lasts, found.copy(), np.zeros(edges)), lasts
    level.costs[places] = starts
    for left in range(edges - 2, -1, -1):
        room = (1 + np.count_nonzero(np.diff(level.sets[rows]))) * (left + 1) + 1
        costs = np.empty((room, level.costs.shape[1]), np.float32)
        longer = Level(np.empty(room, int), np.empty(room, int), costs, np.empty(room))
        look_ahead(walks, left, work)
        onward[:] = work[:edges].T
        count = extend(walks, level, rows, (left, limit), onward, longer, work[edges:])
        level, estimates = longer, longer.estimates[:count]
        breadth = 1 if stop[0] else breadth
        if count > breadth:
            limit = np.partition(estimates, breadth)[breadth]
        rows = np.flatnonzero(estimates < limit)
        rows = rows[level.sets[rows].argsort()]
    found[level.lasts[rows]] = level.costs[rows]
    return np.minimum(found[places], limit - ends.astype(float)), limit == float(FAR) / 2


@lean_kernel
def look_ahead(walks: Walks, left: int, out: Array) -> None:
    """Make `out[f, s]` the cheapest walk from state s to edge f and `left` passes beyond."""
    for f in range(len(walks.prizes)):
        row = out[f]
        for s in range(len(row)):
            row[s] = FAR
        for t in range(walks.first[f], walks.first[f + 1]):
            into, rest = walks.incoming[t], np.float32(walks.values[left, 0, t] - walks.prizes[f])
            for s in range(len(row)):
                row[s] = min(row[s], into[s] + rest)


@lean_kernel
def extend(
    walks: Walks,
    level: Level,
    rows: Array,
    cut: tuple[int, float],
    onward: Array,
    out: Level,
    work: Array,
) -> int:
    """Extend partial flights by one pass, and return how many there are then.

    `rows` lists the flights with equal sets together. `cut` holds how many passes then remain, and
    a limit. A flight is dropped if its cost and the cheapest walk onwards reach that.
    """
    edges, first, (left, limit), reach = len(walks.prizes), walks.first, cut, work[0]
    count, i = 0, 0
    while i < len(rows):
        passed, reached, unearned = level.sets[rows[i]], 0, 0.0
        for f in range(edges):
            unearned += walks.prizes[f] * (1 - (passed >> f & 1))
        while i < len(rows) and level.sets[rows[i]] == passed:
            last, costs = level.lasts[rows[i]], level.costs[rows[i]]
            for k in range(first[last + 1] - first[last]):
                if costs[k] < FAR:
                    state, room = first[last] + k, np.float32(limit - unearned - costs[k])
                    near = 0
                    for f in range(edges):
                        near |= as_int(onward[state, f] < room) << f
                    near &= ~passed
                    _hop(first, walks.hops[state], costs[k], near, reached, reach)
                    reached |= near
            i += 1
        for f in range(edges):
            if not reached >> f & 1:
                continue
            least, rest = limit, unearned - walks.prizes[f]
            for k in range(first[f + 1] - first[f]):
                t = first[f] + k
                barred = passed >> walks.nexts[left, 0, t] & 1 if left else 0
                estimate = reach[t] + walks.values[left, barred, t] + rest
                out.costs[count, k] = reach[t] if estimate < limit else FAR
                least = min(least, estimate)
            out.sets[count], out.lasts[count], out.estimates[count] = passed | 1 << f, f, least
            count += least < limit
    return count


@step
def _hop(first: Array, hops: Array, cost: float, near: int, reached: int, reach: Array) -> None:
    """Lower `reach` on the edges whose bits are `near`. Those not yet `reached` start afresh."""
    for f in range(len(first) - 1 if near else 0):
        if not near >> f & 1:
            continue
        mine, theirs = reach[first[f] : first[f + 1]], hops[first[f] : first[f + 1]]
        floor = -FAR if reached >> f & 1 else FAR
        for t in range(len(mine)):
            mine[t] = min(max(mine[t], floor), cost + theirs[t])
