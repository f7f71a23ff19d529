"""One flight under repair: edits that return their change in length and can be undone."""

from typing import NamedTuple

import numpy as np

from matheuristic.core.geometry import dot, norm
from matheuristic.core.jit import as_int, inlined, step
from matheuristic.core.tables import Array

PIECE = np.dtype(
    [
        ("head", "c16"),
        ("tail", "c16"),
        ("base", "c16"),
        ("span", "c16"),
        ("start", "f8"),
        ("end", "f8"),
        ("length", "f8"),
        ("weight", "f8"),
        ("place", "i8"),
        ("mark", "i8"),
    ]
)
EDIT = np.dtype([("kind", "i8"), ("a", "i8"), ("b", "i8"), ("start", "f8"), ("end", "f8")])
TOTALS = np.dtype([("count", "i8"), ("edits", "i8"), ("covered", "f8"), ("dice", "i8")])
REVERSED, INSERTED, REMOVED, RESIZED = map(as_int, range(4))


class Path(NamedTuple):
    """A flight over a target of m edges.

    `pieces[e]` is edge e's pass, from `head` to `tail`; pieces m and m + 1 are the launch and
    the rendezvous. `sequence` lists the pieces in flying order, the launch first, and `place`
    is the inverse, or -1 for an edge that is not flown.
    """

    pieces: Array
    sequence: Array
    log: Array
    totals: Array


def empty_path(edges: int) -> Path:
    """Room for a flight over up to so many edges."""
    pieces, sequence = np.zeros(edges + 2, PIECE), np.zeros(edges + 2, np.int64)
    return Path(pieces, sequence, np.zeros(64, EDIT), np.zeros(1, TOTALS))


@inlined
def hop(path: Path, i: int, j: int) -> float:
    """The hop from the pass at place i to the pass at place j."""
    a, b = path.pieces[path.sequence[i]], path.pieces[path.sequence[j]]
    return norm(b.head - a.tail) * a.weight * b.weight


@inlined
def detour(path: Path, edge: int, start: float, end: float, i: int, j: int) -> float:
    """The way from place i, along the given pass, to place j."""
    a, b = path.pieces[path.sequence[i]], path.pieces[path.sequence[j]]
    piece = path.pieces[edge]
    arrive = norm(piece.base + start * piece.span - a.tail) * a.weight
    leave = norm(piece.base + end * piece.span - b.head) * b.weight
    return arrive + abs(end - start) * piece.length + leave


@inlined
def best_start(path: Path, edge: int, share: float, i: int, j: int) -> float:
    """Where a pass of the given signed share should start, between places i and j.

    Shifting the later point back by the pass leaves the shortest way between two points by
    way of a line, which reflection solves.
    """
    a, b = path.pieces[path.sequence[i]], path.pieces[path.sequence[j]]
    piece = path.pieces[edge]
    before, after = a.tail - piece.base, b.head - piece.base - share * piece.span
    across = 1j * piece.span
    rise = abs(dot(before, across)) * b.weight + 1e-30 + (1.0 - a.weight) * 1e30
    fall = abs(dot(after, across)) + 1e-30
    along = dot(before, piece.span) * fall + dot(after, piece.span) * rise
    start = along / ((rise + fall) * (piece.length * piece.length + 1e-60))
    return min(max(start, max(0.0, -share)), min(1.0, 1.0 - share))


@step
def best_pass(path: Path, edge: int, share: float, i: int, j: int) -> tuple[float, float, float]:
    """The best (detour, start, end) of a pass between places i and j, in either direction."""
    forward, backward = best_start(path, edge, share, i, j), best_start(path, edge, -share, i, j)
    there = detour(path, edge, forward, forward + share, i, j)
    back = detour(path, edge, backward, backward - share, i, j)
    if there <= back:
        return there, forward, forward + share
    return back, backward, backward - share


@inlined
def reversal_change(path: Path, i: int, j: int) -> float:
    """What flying places i to j backwards would add."""
    pieces, sequence = path.pieces, path.sequence
    before, after = pieces[sequence[i - 1]], pieces[sequence[j + 1]]
    head, tail = pieces[sequence[i]].head, pieces[sequence[j]].tail
    arrive = norm(tail - before.tail) - norm(head - before.tail)
    leave = norm(head - after.head) - norm(tail - after.head)
    return arrive * before.weight + leave * after.weight


@step
def reverse(path: Path, i: int, j: int) -> float:
    """Fly places i to j backwards."""
    change = reversal_change(path, i, j)
    _note(path, REVERSED, i, j, 0.0, 0.0)
    _reverse(path, i, j)
    return change


@step
def insert(path: Path, edge: int, start: float, end: float, after: int) -> float:
    """Add a pass after a place."""
    change = detour(path, edge, start, end, after, after + 1) - hop(path, after, after + 1)
    _note(path, INSERTED, edge, after + 1, 0.0, 0.0)
    _insert(path, edge, after + 1)
    set_pass(path, edge, start, end)
    return change


@step
def removal_change(path: Path, edge: int) -> float:
    """What dropping an edge's pass would add."""
    piece = path.pieces[edge]
    i, j = piece.place - 1, piece.place + 1
    return hop(path, i, j) - detour(path, edge, piece.start, piece.end, i, j)


@step
def remove(path: Path, edge: int) -> float:
    """Drop an edge's pass."""
    piece, change = path.pieces[edge], removal_change(path, edge)
    _note(path, REMOVED, edge, piece.place, piece.start, piece.end)
    _remove(path, edge)
    return change


@inlined
def resize_change(path: Path, edge: int, start: float, end: float) -> float:
    """What moving the ends of an edge's pass would add."""
    piece = path.pieces[edge]
    i, j = piece.place - 1, piece.place + 1
    return detour(path, edge, start, end, i, j) - detour(path, edge, piece.start, piece.end, i, j)


@inlined
def resize(path: Path, edge: int, start: float, end: float) -> None:
    """Move the ends of an edge's pass."""
    piece = path.pieces[edge]
    _note(path, RESIZED, edge, piece.place, piece.start, piece.end)
    set_pass(path, edge, start, end)


@inlined
def set_pass(path: Path, edge: int, start: float, end: float) -> None:
    """Like `resize`, but cannot be undone."""
    piece = path.pieces[edge]
    path.totals[0].covered += (abs(end - start) - abs(piece.end - piece.start)) * piece.length
    piece.start, piece.end = start, end
    piece.head, piece.tail = piece.base + start * piece.span, piece.base + end * piece.span


@step
def undo(path: Path) -> None:
    """Take back the edits in the log."""
    for k in range(path.totals[0].edits - 1, -1, -1):
        edit = path.log[k]
        if edit.kind == REVERSED:
            _reverse(path, edit.a, edit.b)
        elif edit.kind == INSERTED:
            _remove(path, edit.a)
        else:
            if edit.kind == REMOVED:
                _insert(path, edit.a, edit.b)
            set_pass(path, edit.a, edit.start, edit.end)


@inlined
def _note(path: Path, kind: int, a: int, b: int, start: float, end: float) -> None:
    edit = path.log[path.totals[0].edits]
    edit.kind, edit.a, edit.b, edit.start, edit.end = kind, a, b, start, end
    path.totals[0].edits += 1


@step
def _reverse(path: Path, i: int, j: int) -> None:
    for k in range(i, j + 1):
        piece = path.pieces[path.sequence[k]]
        piece.head, piece.tail = piece.tail, piece.head
        piece.start, piece.end = piece.end, piece.start
        piece.place = i + j - k
    while i < j:
        path.sequence[i], path.sequence[j] = path.sequence[j], path.sequence[i]
        i, j = i + 1, j - 1


@step
def _insert(path: Path, edge: int, place: int) -> None:
    path.totals[0].count += 1
    for k in range(path.totals[0].count + 1, place, -1):
        path.sequence[k] = path.sequence[k - 1]
        path.pieces[path.sequence[k]].place = k
    path.sequence[place], path.pieces[edge].place = edge, place


@step
def _remove(path: Path, edge: int) -> None:
    piece = path.pieces[edge]
    set_pass(path, edge, piece.start, piece.start)
    for k in range(piece.place, path.totals[0].count + 1):
        path.sequence[k] = path.sequence[k + 1]
        path.pieces[path.sequence[k]].place = k
    path.totals[0].count -= 1
    piece.place = -1
