"""Random moves on the order, for both annealers of it. Row r of a tour is its position r - 1."""

from typing import NamedTuple

import numpy as np

from matheuristic.core.dice import draw, pick
from matheuristic.core.geometry import norm
from matheuristic.core.jit import step
from matheuristic.core.tables import NEIGHBOURS, Array, Plan

STATE = np.dtype([("count", "i8"), ("dice", "i8")])


class Layout(NamedTuple):
    """What moves are drawn from.

    By target: its `centre`, its `near` others, and its `position` in the tour or -1. `rows` holds
    the centres in the tour's order, between its start and its end.
    """

    centre: Array
    near: Array
    position: Array
    rows: Array
    state: Array


class Move(NamedTuple):
    """Exchange the runs [low, middle) and [middle, high), and reverse either or both."""

    low: int
    middle: int
    high: int
    turn_first: bool
    turn_second: bool


def layout_of(plan: Plan, centre: Array, near: Array, seed: int) -> Layout:
    """The layout of a plan's order."""
    position = np.full(len(centre), -1)
    position[plan.order] = np.arange(len(plan.order))
    rows = np.r_[plan.points[0], centre[plan.order], plan.points[-1]]
    return Layout(centre, near.ravel(), position, rows, np.array([(len(plan.order), seed)], STATE))


@step
def put(layout: Layout, target: int, position: int) -> None:
    """Note where a target now is."""
    layout.position[target], layout.rows[position + 1] = position, layout.centre[target]


@step
def propose(layout: Layout, target: int) -> Move:
    """A 2-opt or or-opt move that brings a target beside a near one, or a new try at its sortie."""
    state = layout.state[0]
    count = state.count
    i, kind = layout.position[target], draw(state)
    j = layout.position[
        layout.near[NEIGHBOURS * target + int(draw(state) * draw(state) * NEIGHBOURS)]
    ]
    if j < 0 or draw(state) < 0.1:
        j = pick(state, count) if draw(state) < 0.6 else (count - 1) * (draw(state) < 0.5)
    gap, turn = j + (draw(state) < 0.5), draw(state) < 0.5
    if kind < 0.08:
        return Move(i, i + 1, i + 1, turn, False)
    if kind < 0.4:
        cut = i + (gap > j) if draw(state) < 0.8 else i + (gap == j)
        low = min(cut, gap, count - 1)
        high = max(cut, gap, low + 1)
        return Move(low, high, high, True, False)
    length = 1 + int(draw(state) * (draw(state) * 4 if kind < 0.9 else min(count, 30)))
    low = max(i + 1 - length, 0) if turn == (gap > j) else i
    high = min(low + length, count)
    if gap > high:
        return Move(low, high, gap, turn, False)
    if gap < low:
        return Move(gap, low, high, False, turn)
    return Move(low, high, high, True, False)


@step
def detour(rows: Array, move: Move) -> float:
    """What a move adds to the tour through the centres."""
    before, after = rows[move.low], rows[move.high + 1]
    a, b = rows[move.low + 1], rows[move.middle]
    change = -norm(a - before)
    if move.middle == move.high:
        change -= norm(after - b)
    else:
        c, d = rows[move.middle + 1], rows[move.high]
        change += norm((d if move.turn_second else c) - before) - norm(c - b) - norm(after - d)
        before = c if move.turn_second else d
    if move.turn_first:
        a, b = b, a
    return change + norm(a - before) + norm(after - b)


@step
def source(move: Move, row: int) -> tuple[int, bool]:
    """The row that a move brings to a row, and whether it is then flown backwards."""
    joint = move.low + move.high - move.middle
    if row <= move.low or row > move.high:
        return row, False
    if row <= joint:
        ahead = row - move.low
        return move.high + 1 - ahead if move.turn_second else move.middle + ahead, move.turn_second
    ahead = row - joint
    return move.middle + 1 - ahead if move.turn_first else move.low + ahead, move.turn_first
