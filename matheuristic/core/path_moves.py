"""The annealing moves on one flight. Each returns its change in length, or REFUSED untried."""

from matheuristic.core.dice import draw, pick
from matheuristic.core.geometry import clip, norm
from matheuristic.core.jit import as_int, step
from matheuristic.core.path import (
    Path,
    best_pass,
    best_start,
    hop,
    insert,
    removal_change,
    remove,
    resize,
    resize_change,
    reversal_change,
    reverse,
)

REFUSED = 1e20
STILL = 1e-9
"""A pass that would slide by less than this share of its edge is left be."""


@step
def slide(path: Path, place: int) -> float:
    """Move the pass at a place along its edge to where it fits best."""
    if place < 1 or place > path.totals[0].count:
        return 0.0
    edge = path.sequence[place]
    piece = path.pieces[edge]
    share = piece.end - piece.start
    if abs(share) >= 1.0:
        return 0.0
    start = best_start(path, edge, share, place - 1, place + 1)
    if abs(start - piece.start) < STILL:
        return 0.0
    change = resize_change(path, edge, start, start + share)
    resize(path, edge, start, start + share)
    return change


@step
def mend(path: Path, place: int) -> float:
    """Slide the passes on both sides of the hop after a place."""
    return slide(path, place) + slide(path, place + 1)


@step
def two_opt(path: Path, i: int, j: int, hope: float) -> float:
    """Reverse what lies between two places, so that they become neighbours."""
    i, j = min(i, j), max(i, j)
    if draw(path.totals[0]) < 0.5:
        i = min(i + 1, j)
    else:
        j = max(j - 1, i)
    i, j = max(i, 1), min(j, path.totals[0].count)
    if i > j or reversal_change(path, i, j) > hope:
        return REFUSED
    return reverse(path, i, j) + mend(path, i - 1) + mend(path, j)


@step
def or_opt(path: Path, i: int, other: int, after: int, hope: float) -> float:
    """Move the passes from place i to `other` behind the place `after`, whichever way fits."""
    i, j = min(i, other), max(i, other)
    if i < 1 or j > path.totals[0].count or i - 1 <= after <= j:
        return REFUSED
    pieces, sequence = path.pieces, path.sequence
    a, b = pieces[sequence[after]], pieces[sequence[after + 1]]
    head, tail = pieces[sequence[i]].head, pieces[sequence[j]].tail
    straight = norm(head - a.tail) * a.weight + norm(tail - b.head) * b.weight
    turned = norm(tail - a.tail) * a.weight + norm(head - b.head) * b.weight
    lost = hop(path, i - 1, i) + hop(path, j, j + 1) + hop(path, after, after + 1)
    change = min(straight, turned) + hop(path, i - 1, j + 1) - lost
    if change > hope:
        return REFUSED
    if after > j:
        low, high, first = i, after, after - j + i
        rest, rest_end = low, first - 1
    else:
        low, high, first = after + 1, j, after + 1
        rest, rest_end = first + j - i + 1, high
    reverse(path, low, high)
    reverse(path, rest, rest_end)
    if straight < turned:
        reverse(path, first, first + j - i)
    return change + mend(path, low - 1) + mend(path, max(first, rest) - 1) + mend(path, high)


@step
def relocate(path: Path, edge: int, after: int, hope: float) -> float:
    """Move one pass behind a place, at its best position and in its best direction."""
    piece = path.pieces[edge]
    place, share = piece.place, abs(piece.end - piece.start)
    if place - 1 <= after <= place:
        _, start, end = best_pass(path, edge, share, place - 1, place + 1)
        change = resize_change(path, edge, start, end)
        resize(path, edge, start, end)
        return change + slide(path, place - 1) + slide(path, place + 1)
    way, start, end = best_pass(path, edge, share, after, after + 1)
    if way - hop(path, after, after + 1) + removal_change(path, edge) > hope:
        return REFUSED
    change = remove(path, edge) + mend(path, place - 1)
    return change + add(path, edge, share, after - (after > place))


@step
def add(path: Path, edge: int, share: float, after: int) -> float:
    """Add a pass of the given share behind a place."""
    _, start, end = best_pass(path, edge, share, after, after + 1)
    return insert(path, edge, start, end, after) + slide(path, after) + slide(path, after + 2)


@step
def stretch(path: Path, edge: int) -> float:
    """Move one end of a pass to an end of its edge, or anywhere."""
    piece = path.pieces[edge]
    goal = clip(3.0 * draw(path.totals[0]) - 1.0, 0.0, 1.0)
    start, end = (goal, piece.end) if draw(path.totals[0]) < 0.5 else (piece.start, goal)
    change = resize_change(path, edge, start, end)
    resize(path, edge, start, end)
    return change


@step
def balance(path: Path, edge: int, need: float, price: float) -> float:
    """Lengthen or shorten passes towards the length needed, where that pays.

    A unit of missing length costs `price`. The passes tried are the first, the last, the given
    edge's and its neighbours', and one at random.
    """
    totals, change, turn = path.totals[0], 0.0, pick(path.totals[0], as_int(6))
    for attempt in range(6):
        missing = need - totals.covered
        if abs(missing) < 1e-11:
            break
        kind = (attempt + turn) % 6
        place = path.pieces[edge].place + kind - 1
        if kind > 2:
            place = (
                1 if kind == 3 else totals.count if kind == 4 else 1 + pick(totals, totals.count)
            )
        if place < 1 or place > totals.count:
            continue
        chosen = path.sequence[place]
        piece = path.pieces[chosen]
        old = abs(piece.end - piece.start)
        share = clip(old + missing / (piece.length + 1e-30), 0.0, 1.0)
        if share == old:
            continue
        _, start, end = best_pass(path, chosen, share, place - 1, place + 1)
        way = resize_change(path, chosen, start, end)
        still_missing = missing - (share - old) * piece.length
        if way + price * (max(still_missing, 0.0) - max(missing, 0.0)) < 0.0:
            resize(path, chosen, start, end)
            change += way
    return change
