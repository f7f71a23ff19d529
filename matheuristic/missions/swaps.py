"""Moves that reorder the row: 2-opt, or-opt and exchange, on pieces, targets or whole sorties."""

from typing import NamedTuple

from matheuristic.core.dice import draw, pick
from matheuristic.core.geometry import norm
from matheuristic.core.jit import as_int, cached_step, step
from matheuristic.core.tables import Array
from matheuristic.missions.job import SINGLE, SPLIT
from matheuristic.missions.work import NEAR, Work, disturb, remove

PIECES, RUNS, SORTIES = range(3)
"""What a move keeps whole. A run is a target or, where targets may be split, has no hop."""


LONGEST_RUN = 24
"""Where targets may be split, a longer run may be cut: it would take too long to find its end."""


class Swap(NamedTuple):
    """Exchange the positions [a, b) and [c, d), either of them reversed. `a < 0` is no move."""

    a: int
    b: int
    c: int
    d: int
    turn_first: bool
    turn_second: bool


@cached_step
def propose(work: Work, rule: int, level: int) -> Swap:
    """A move that joins an end to a near one.

    Where it moves a stretch, the far end of that is often chosen so that a loose end finds a near
    one too.
    """
    state, ends, row, whole = work.state[0], work.ends, work.row, rule != SPLIT
    low, high, nothing = state.front, state.size - state.back, Swap(-1, 0, 0, 0, False, False)
    end = row[low + pick(state, high - low)] ^ (draw(state) < 0.5)
    if ends[end].target < 0:
        return nothing
    gap, side = _gap(work, end, whole, level)
    goal, facing = _gap(work, neighbour(work, end, whole and level > PIECES), whole, level)
    if goal == gap:
        return nothing
    kind, turn = draw(state), side == facing
    if kind < 0.3 and turn:
        a, b, c, d = min(gap, goal), max(gap, goal), goal, goal
    else:
        far, beyond = _far_gap(work, gap, -side, goal, whole, level), goal
        if kind > 0.75:
            beyond = _far_gap(work, goal, facing, gap, whole, level)
        a, b, c, d = min(gap, far), max(gap, far), min(goal, beyond), max(goal, beyond)
    turn_other = turn != (draw(state) < 0.3)
    if a == b:
        return nothing
    if d <= a and c < a:
        a, b, c, d, turn, turn_other = c, d, a, b, turn_other, turn
    elif c < b or d == b:
        c, d, turn = b, b, True
    if a < low or d > high:
        return nothing
    if whole and level == PIECES:
        if ends[row[a]].target < 0 or ends[row[a]].target != ends[row[d - 1]].target:
            return nothing
    elif rule == SINGLE and level == RUNS and b < d and (a == b or c == d):
        return nothing
    for cut in (a, b, c, d):
        if (max(ends[row[cut - 1]].target, ends[row[cut]].target) < 0) != (level == SORTIES):
            return nothing
    return Swap(a, b, c, d, turn, turn_other)


@step
def neighbour(work: Work, end: int, elsewhere: bool) -> int:
    """An end near another, in its own target or `elsewhere`; now and then any that may move."""
    state, luck = work.state[0], draw(work.state[0])
    if end < 2 * state.pieces and luck < 0.93:
        other = work.near[NEAR * (2 * end + elsewhere) + int(luck * draw(state) * (NEAR / 0.93))]
        if work.ends[other].position >= 0:
            return as_int(other)
    position = state.front + pick(state, state.size - state.back - state.front)
    return as_int(work.row[position] ^ (draw(state) < 0.5))


@step
def _gap(work: Work, end: int, whole: bool, level: int) -> tuple[int, int]:
    """The gap beyond an end, and whether that is ahead of it (1) or behind (-1)."""
    position = work.ends[end].position
    side = -1 if work.row[position] == end else 1
    return _border(work, position + (side > 0), side, whole, level), side


@step
def _border(work: Work, gap: int, side: int, whole: bool, level: int) -> int:
    """The next gap, from this one on, at which the level allows a cut."""
    for _ in range(
        0 if level == PIECES else LONGEST_RUN if level == RUNS and not whole else len(work.row)
    ):
        a, b = work.ends[work.row[gap - 1] ^ 1], work.ends[work.row[gap]]
        if max(a.target, b.target) < 0:
            break
        if level == RUNS and (a.target != b.target if whole else min(a.target, b.target) < 0):
            break
        if level == RUNS and not whole and a.point != b.point:
            break
        gap += side
    return gap


@step
def _far_gap(work: Work, gap: int, side: int, goal: int, whole: bool, level: int) -> int:
    """Where a stretch ends that runs from `gap` to one `side`, and is to be put in at `goal`."""
    state = work.state[0]
    if draw(state) < 0.45:
        beside = gap if draw(state) < 0.5 else goal
        loose = as_int(work.row[beside] if draw(state) < 0.5 else work.row[beside - 1] ^ 1)
        far = _gap(work, neighbour(work, loose, whole and level > PIECES), whole, level)[0]
        if (far - gap) * side > 0:
            return far
    for _ in range(1 + int(draw(state) * draw(state) * 4.0)):
        if state.front <= gap + side <= state.size - state.back:
            gap = _border(work, gap + side, side, whole, level)
    return gap


@step
def lengthening(ends: Array, row: Array, swap: Swap) -> float:
    """What a move adds to the straight links between the tokens."""
    a, b, c, d, turn_first, turn_second = swap
    here = ends[row[a - 1] ^ 1].point
    change = -norm(ends[row[a]].point - here)
    for low, high, turn in ((c, d, turn_second), (b, c, False), (a, b, turn_first)):
        if low < high:
            entry, tail = ends[row[low]].point, ends[row[high - 1] ^ 1].point
            change += norm((tail if turn else entry) - here) - norm(ends[row[high]].point - tail)
            here = entry if turn else tail
    return change + norm(ends[row[d]].point - here)


@step
def apply(work: Work, swap: Swap) -> None:
    """Make a move in the trial."""
    state, at = work.state[0], swap.a
    a, b, c, d, turn_first, turn_second = swap
    state.low, state.high = min(state.low, a), max(state.high, d)
    for low, high, turn in ((c, d, turn_second), (b, c, False), (a, b, turn_first)):
        for k in range(high - low):
            work.trial[at + k] = work.row[high - 1 - k] ^ 1 if turn else work.row[low + k]
        at += high - low


@step
def joints(swap: Swap) -> tuple[int, int, int, int]:
    """The gaps of the trial at which a move made new links."""
    return swap.a, swap.a + swap.d - swap.c, swap.a + swap.d - swap.b, swap.d


@step
def close_up(work: Work, swap: Swap) -> None:
    """After a move among pieces: note the sorties that changed, and drop one that is now empty."""
    emptied = as_int(0)
    for gap in joints(swap):
        disturb(work, gap)
        if max(work.ends[work.trial[gap - 1]].target, work.ends[work.trial[gap]].target) < 0:
            emptied = gap
    if emptied:
        remove(work, emptied)
        remove(work, emptied - 1)
