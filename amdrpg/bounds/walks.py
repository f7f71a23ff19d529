"""The cheapest way to pass every edge once, on a grid of pass positions.

A state is an edge, a direction and a position; each edge has the same number of states, side by
side. `hops[s, t]` leads from state s to state t, and is FAR within an edge.
"""

from typing import NamedTuple

import numpy as np

from amdrpg.bounds.grids import FAR
from matheuristic.core.jit import lean_kernel, step
from matheuristic.core.tables import Array


class Walks(NamedTuple):
    """Walks that may repeat an edge, though not straight after one other, and earn `prizes`.

    `values[k, 0, s]` is the cheapest walk of k more passes after state s, and `nexts[k, 0, s]`
    its first edge. Rank 1 holds the cheapest that starts with another edge.
    """

    hops: Array
    incoming: Array
    edge_of: Array
    prizes: Array
    values: Array
    nexts: Array


class Level(NamedTuple):
    """Partial flights: the edges passed as bits, the last edge, and the cost by its state."""

    sets: Array
    lasts: Array
    costs: Array
    estimates: Array


def new_walks(hops: Array, prizes: Array) -> Walks:
    """Room for the walks over a table of hops."""
    edges = len(prizes)
    edge_of = np.arange(len(hops), dtype=np.int32) // (len(hops) // edges)
    shape = (edges, 2, len(hops))
    tables = np.zeros(shape, np.float32), np.full(shape, -1, np.int32)
    return Walks(hops, np.ascontiguousarray(hops.T), edge_of, prizes, *tables)


@lean_kernel
def tune_prizes(
    walks: Walks, starts: Array, ends: Array, rounds: int, pace: float, work: Array, stop: Array
) -> None:
    """Propose prizes, by subgradient steps. `starts` and `ends` price the first and last state."""
    prizes, visits, drift, kept = walks.prizes, work[0], work[1], work[2]
    best, shrink = -1e30, 0.03 ** (1.0 / rounds)
    for _ in range(rounds):
        if stop[0]:
            break
        fill_walks(walks, ends)
        bound = _trace(walks, starts, visits)
        for e in range(len(prizes)):
            if bound > best:
                kept[e] = prizes[e]
            drift[e] = 0.5 * drift[e] + 0.5 * (1.0 - visits[e])
            prizes[e] += pace * drift[e]
        best, pace = max(best, bound), pace * shrink
    for e in range(len(prizes)):
        prizes[e] = kept[e]


@lean_kernel
def fill_walks(walks: Walks, ends: Array) -> None:
    """Fill the tables for the present prizes."""
    edges, states, edge_of = len(walks.prizes), len(ends), walks.edge_of
    width, via = states // edges, walks.values[0, 1]
    for s in range(states):
        walks.values[0, 0, s] = ends[s]
    for k in range(1, edges):
        best, second = walks.values[k, 0], walks.values[k, 1]
        best_next, second_next = walks.nexts[k, 0], walks.nexts[k, 1]
        for s in range(states):
            best[s] = second[s] = FAR
        for f in range(edges):
            for s in range(states):
                via[s] = FAR
            for t in range(f * width, (f + 1) * width):
                onward, instead = walks.values[k - 1, 0, t], walks.values[k - 1, 1, t]
                barred, into = walks.nexts[k - 1, 0, t], walks.incoming[t]
                for s in range(states):
                    via[s] = min(via[s], into[s] + (instead if edge_of[s] == barred else onward))
            prize = np.float32(walks.prizes[f])
            for s in range(states):
                value = via[s] - prize
                if value < best[s]:
                    second[s], second_next[s], best[s], best_next[s] = (
                        best[s],
                        best_next[s],
                        value,
                        f,
                    )
                elif value < second[s]:
                    second[s], second_next[s] = value, f


@step
def _trace(walks: Walks, starts: Array, visits: Array) -> float:
    """The bound, and how often the cheapest walk passes each edge."""
    edges, width = len(visits), len(starts) // len(visits)
    bound, state, rank = 1e30, 0, 0
    for s in range(len(starts)):
        value = starts[s] + walks.values[edges - 1, 0, s] - walks.prizes[s // width]
        if value < bound:
            bound, state = value, s
    for e in range(edges):
        bound, visits[e] = bound + walks.prizes[e], e == state // width
    for k in range(edges - 1, 0, -1):
        edge, here, least = max(walks.nexts[k, rank, state], 0), state, 1e30
        visits[edge] += 1
        for t in range(edge * width, (edge + 1) * width):
            barred = int(walks.nexts[k - 1, 0, t] == here // width)
            if walks.hops[here, t] + walks.values[k - 1, barred, t] < least:
                least, state, rank = walks.hops[here, t] + walks.values[k - 1, barred, t], t, barred
    return bound


@lean_kernel
def extend(
    walks: Walks, level: Level, rows: Array, left: int, limit: float, out: Level, reach: Array
) -> int:
    """Extend partial flights by one pass, after which `left` remain; return how many there are.

    `rows` lists the flights with equal sets together. Those estimated at `limit` or more are
    dropped; an estimate is the cost so far and the cheapest walk onwards.
    """
    edges, width, count, i = len(walks.prizes), level.costs.shape[1], 0, 0
    while i < len(rows):
        passed = level.sets[rows[i]]
        for t in range(len(reach)):
            reach[t] = FAR
        while i < len(rows) and level.sets[rows[i]] == passed:
            for k in range(width):
                cost, hops = level.costs[rows[i], k], walks.hops[level.lasts[rows[i]] * width + k]
                if cost < FAR:
                    for t in range(len(reach)):
                        reach[t] = min(reach[t], cost + hops[t])
            i += 1
        unearned = 0.0
        for f in range(edges):
            unearned += walks.prizes[f] * (1 - (passed >> f & 1))
        for f in range(edges):
            if passed >> f & 1:
                continue
            least = limit
            for k in range(width):
                t = f * width + k
                barred = passed >> walks.nexts[left, 0, t] & 1 if left else 0
                estimate = reach[t] + walks.values[left, barred, t] + unearned - walks.prizes[f]
                out.costs[count, k] = reach[t] if estimate < limit else FAR
                least = min(least, estimate)
            out.sets[count], out.lasts[count], out.estimates[count] = passed | 1 << f, f, least
            count += least < limit
    return count


def cheapest_ends(
    walks: Walks, starts: Array, ends: Array, breadth: int, stop: Array
) -> tuple[Array, bool]:
    """For each last state, a bound on the start price and the hops; and whether all are exact.

    This is Held and Karp's programme, with at most `breadth` partial flights of each length. The
    rest are cut off by lowering a limit, and any flight through them costs at least that limit.
    """
    edges, limit = len(walks.prizes), float(FAR) / 2
    lasts, reach = np.arange(edges), np.zeros(len(starts), np.float32)
    level = Level(1 << lasts, lasts, starts.reshape(edges, -1), np.zeros(edges))
    rows = lasts
    for left in range(edges - 2, -1, -1):
        room = (1 + np.count_nonzero(np.diff(level.sets[rows]))) * (left + 1) + 1
        costs = np.empty((room, level.costs.shape[1]), np.float32)
        longer = Level(np.empty(room, int), np.empty(room, int), costs, np.empty(room))
        count = extend(walks, level, rows, left, limit, longer, reach)
        level, estimates = longer, longer.estimates[:count]
        breadth = 1 if stop[0] else breadth
        if count > breadth:
            limit = np.partition(estimates, breadth)[breadth]
        rows = np.flatnonzero(estimates < limit)
        rows = rows[level.sets[rows].argsort()]
    found = np.full((edges, level.costs.shape[1]), FAR)
    found[level.lasts[rows]] = level.costs[rows]
    return np.minimum(found.ravel(), limit - ends.astype(float)), limit == float(FAR) / 2
