"""A short path that touches discs: annealing by ruin and recreate, on its turning points alone."""

from typing import Any, NamedTuple

import numpy as np

from matheuristic.core.bare import bare
from matheuristic.core.dice import allowance, draw, pick
from matheuristic.core.geometry import norm
from matheuristic.core.jit import as_int, lean_kernel, step
from matheuristic.core.tables import Array
from matheuristic.core.turns import DISC, insert, link, shortfall, tighten, unlink

RUINED, COOLING = 12, 0.05
"""The most turning points removed at once, and the last heat over the first."""
STATE = np.dtype([("dice", "i8"), ("turns", "i8"), ("work", "f8")])
"""`turns` counts the best path's turning points, and `work` about the segments looked at."""


class Schedule(NamedTuple):
    """Annealing ends after so many `moves` or so much `work`, whichever comes first.

    `heat` is a share of the mean distance between turning points.
    """

    moves: int
    work: float
    heat: float


def touching_path(
    centres: Array, radii: Array, points: Array, schedule: Schedule, seed: int, stop: Array
) -> tuple[Array, Array, float]:
    """Improve a path through `points`, one in each disc. The first and last have radius 0.

    Returns the discs' order, its points, and the work done.
    """
    count = len(centres)
    tables = np.zeros((3, count), DISC)
    tables["centre"], tables["radius"], tables["point"] = centres, radii, points
    tables["witness"] = index = np.arange(count)
    tables["next"], tables["last"], tables["linked"], tables["due"] = index + 1, index - 1, 1, 1
    words, states = tables.view(np.int64), np.array([(seed, count, 0.0)], STATE)
    _anneal(tables[0], words, np.zeros(count, np.int64), schedule, states, stop)
    best, rank, disc = tables[2], np.zeros(count), 0
    following = best["next"].tolist()
    while disc < count - 1:
        rank[following[disc]], disc = rank[disc] + 1, following[disc]
    witness = np.where(best["linked"], index, best["witness"])
    start = best["point"][witness]
    span = best["point"][best["next"][witness].clip(0, count - 1)] - start
    along = ((centres - start) * span.conj()).real / (np.abs(span) ** 2 + 1e-30)
    along = np.where(best["linked"], 0, along.clip(0, 1))
    order = np.lexsort((1 - best["linked"], along, rank[witness]))
    return order, (start + along * span)[order], float(states["work"][0])


@lean_kernel
def _anneal(
    table: Array, words: Array, missed: Array, schedule: Schedule, states: Array, stop: Array
) -> None:
    """The rows of `words` are the bytes of `table`, of the accepted path and of the best."""
    discs, state, length, least = bare(table), states[0], 1e30, 1e30
    for move in range(schedule.moves + 1):
        done = max(move / (schedule.moves + 1), state.work / schedule.work)
        if stop[0] or done >= 1.0:
            break
        limit = length + allowance(state, schedule.heat * least / state.turns * COOLING**done)
        if move:
            _ruin(discs, state)
        trial = _recreate(discs, state, bare(missed), limit)
        source, copy = (0, 1) if trial < limit else (1, 0)
        for k in range(words.shape[1]):
            words[copy, k] = words[source, k]
        if trial < limit:
            length = trial
        if length < least:
            least, state.turns = length, 0
            for k in range(words.shape[1]):
                words[2, k] = words[0, k]
            for k in range(len(discs)):
                state.turns += discs[k].linked


@step
def _ruin(discs: Any, state: Any) -> None:
    """Unlink a run of turning points or those round a disc, or reverse a run between near ones."""
    end, kind = len(discs) - 1, draw(state)
    for k in range(end):
        discs[k].inserted = 0
    seed = 1 + pick(state, end - 1)
    focus, size = discs[seed].centre, 1 + int(RUINED * draw(state) * draw(state) + draw(state))
    a = _nearest(discs, state, focus, as_int(0), 0.0)
    if kind < 0.25 and a:
        a = as_int(discs[a].last) if draw(state) < 0.5 else a
        b = _nearest(discs, state, discs[a].point, a, 3.0)
        if b:
            _reverse(discs, a, b)
        size = pick(state, as_int(4))
    for _ in range(size):
        a = as_int(discs[a].next) if kind > 0.7 else _nearest(discs, state, focus, as_int(0), 0.5)
        if a == 0 or a == end:
            break
        unlink(discs, a)


@step
def _nearest(discs: Any, state: Any, focus: complex, apart: int, noise: float) -> int:
    """About the nearest turning point that is not `apart` or beside it, or 0 if there is none."""
    best, least, a = 0, 1e30, as_int(discs[0].next)
    while a < len(discs) - 1:
        away = norm(discs[a].point - focus)
        beside = apart > 0 and (a - apart) * (discs[a].last - apart) * (discs[a].next - apart) == 0
        if away < least and not beside:
            away *= 1.0 + noise * draw(state)
            if away < least:
                best, least = a, away
        a = as_int(discs[a].next)
    return best


@step
def _reverse(discs: Any, a: int, b: int) -> None:
    """Link a to b, and the ones that follow them to each other."""
    k = as_int(0)
    while (k - a) * (k - b):
        k = as_int(discs[k].next)
    a, b = k, a + b - k
    first, after = as_int(discs[a].next), as_int(discs[b].next)
    k = first
    while k != after:
        disc = discs[k]
        k = as_int(disc.next)
        disc.next, disc.last = disc.last, k
    link(discs, a, b)
    link(discs, first, after)


@step
def _recreate(discs: Any, state: Any, missed: Any, limit: float) -> float:
    """Insert the discs that the path misses, far ones first. Gives up once it is over `limit`."""
    count, noise = 0, 4.0 * draw(state) ** 2
    while True:
        length, whole = tighten(discs), count == 0
        if length >= limit:
            return length
        kept, worst, chosen = 0, 0.0, 0
        for k in range(len(discs) if whole else count):
            disc = k if whole else missed[k]
            gap = 0.0 if discs[disc].linked else shortfall(discs, disc)
            if gap > 0.0:
                missed[kept], gap = disc, gap * (1.0 + noise * draw(state))
                kept += 1
                if gap > worst:
                    worst, chosen = gap, disc
        count = kept
        state.work += state.turns * (3 + kept) + 2 * len(discs) * whole
        if kept:
            insert(discs, state, chosen)
        elif whole:
            return length
