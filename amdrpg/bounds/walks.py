"""Walks that pass about every edge once, on a grid of pass positions.

A state is an edge, a direction and a position; edge e has the states from `first[e]` to
`first[e + 1]`. `hops[s, t]` leads from state s to state t, and is FAR within an edge.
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
    first: Array
    edge_of: Array
    prizes: Array
    values: Array
    nexts: Array
    path: Array


def new_walks(hops: Array, widths: Array, prizes: Array) -> Walks:
    """Room for the walks over a table of hops, with so many states for each edge."""
    edges, first = len(prizes), np.r_[0, widths.cumsum()]
    edge_of = np.arange(edges, dtype=np.int32).repeat(widths)
    shape = (edges, 2, len(hops))
    tables = np.zeros(shape, np.float32), np.full(shape, -1, np.int32), np.zeros(edges, int)
    return Walks(hops, np.ascontiguousarray(hops.T), first, edge_of, prizes, *tables)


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
    """Fill the tables for the present prizes. The loops over states are written to vectorise."""
    states, edge_of, via = len(ends), walks.edge_of, walks.values[0, 1]
    for s in range(states):
        walks.values[0, 0, s] = ends[s]
    for k in range(1, len(walks.prizes)):
        best, second = walks.values[k, 0], walks.values[k, 1]
        best_next, second_next = walks.nexts[k, 0], walks.nexts[k, 1]
        onward, instead, barred = (
            walks.values[k - 1, 0],
            walks.values[k - 1, 1],
            walks.nexts[k - 1, 0],
        )
        for s in range(states):
            best[s] = second[s] = via[s] = FAR
        for f in range(len(walks.prizes)):
            for t in range(walks.first[f], walks.first[f + 1], 2):
                into, free, bar, other = walks.incoming[t], onward[t], barred[t], instead[t]
                into_2, free_2 = walks.incoming[t + 1], onward[t + 1]
                bar_2, other_2 = barred[t + 1], instead[t + 1]
                for s in range(states):
                    one = into[s] + (other if edge_of[s] == bar else free)
                    two = into_2[s] + (other_2 if edge_of[s] == bar_2 else free_2)
                    via[s] = min(via[s], min(one, two))
            prize, edge = np.float32(walks.prizes[f]), np.int32(f)
            for s in range(states):
                value, top, top_next, runner = via[s] - prize, best[s], best_next[s], second[s]
                runner_next = second_next[s]
                runner_next = edge if value < runner else runner_next
                second_next[s] = top_next if value < top else runner_next
                best_next[s] = edge if value < top else top_next
                best[s], second[s], via[s] = min(top, value), min(runner, max(top, value)), FAR


@step
def _trace(walks: Walks, starts: Array, visits: Array) -> float:
    """The bound, and how often the cheapest walk passes each edge. Its states go in `path`."""
    edges, edge_of = len(visits), walks.edge_of
    bound, state, rank = 1e30, 0, 0
    for s in range(len(starts)):
        value = starts[s] + walks.values[edges - 1, 0, s] - walks.prizes[edge_of[s]]
        if value < bound:
            bound, state = value, s
    for e in range(edges):
        bound, visits[e] = bound + walks.prizes[e], e == edge_of[state]
    walks.path[0] = state
    for k in range(edges - 1, 0, -1):
        edge, here, least = max(walks.nexts[k, rank, state], 0), state, 1e30
        visits[edge] += 1
        for t in range(walks.first[edge], walks.first[edge + 1]):
            barred = int(walks.nexts[k - 1, 0, t] == edge_of[here])
            if walks.hops[here, t] + walks.values[k - 1, barred, t] < least:
                least, state, rank = walks.hops[here, t] + walks.values[k - 1, barred, t], t, barred
        walks.path[edges - k] = state
    return bound
