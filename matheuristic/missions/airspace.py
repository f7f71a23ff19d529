"""Hops round the no-fly zones, by A* over the corners of only those zones that are in the way."""

from typing import Any, NamedTuple

import numpy as np

from matheuristic.core.geometry import norm
from matheuristic.core.jit import as_int, step
from matheuristic.core.tables import Array
from matheuristic.missions.boxes import cross, crossed

NO_WAY = 1e9
"""The length or the time of a way that does not exist."""
CORNER = np.dtype(
    [("point", "c16"), ("left", "c16"), ("right", "c16"), ("last", "i8"), ("active", "i8")]
)
"""A corner with the vectors along its sides. A zone's corners are consecutive, up to `last`."""
LABEL = np.dtype(
    [("corner", "i8"), ("parent", "i8"), ("cost", "f8"), ("rest", "f8"), ("done", "i8")]
)
KNOWN = np.dtype([("start", "c16"), ("end", "c16"), ("length", "f8")])
REMEMBERED = 1 << 14


class Airspace(NamedTuple):
    """`borders` is a box tree of the zones, shrunk by a hair; an item is a zone's first corner.

    The rest is one thread's own. After `detour`, the corners on the way are those of the labels
    from `labels[0].parent` back to label 0.
    """

    borders: Array
    corners: Array
    labels: Array
    known: Array


def own_airspace(borders: Array, corners: Array) -> Airspace:
    """An airspace for one thread."""
    known = np.zeros(REMEMBERED if len(borders) else 0, KNOWN)
    return Airspace(borders, corners.copy(), np.zeros(len(corners) + 1, LABEL), known)


@step
def hop(airspace: Airspace, start: complex, end: complex) -> float:
    """The length of the shortest hop."""
    if not len(airspace.known) or start == end:
        return norm(end - start)
    mixed = start.real + 0.37 * start.imag + 0.61 * end.real + 0.83 * end.imag
    entry = airspace.known[int(mixed * 1e6) & (REMEMBERED - 1)]
    if entry.start != start or entry.end != end:
        entry.start, entry.end, entry.length = start, end, detour(airspace, start, end)
    return entry.length


@step
def is_open(borders: Array, point: complex) -> bool:
    """Whether a point lies outside the zones: a ray from it then crosses an even number."""
    leaf, outside = as_int(0), True
    while True:
        leaf = crossed(borders, point, point + 1e7, leaf)
        if not leaf:
            return outside
        outside = not outside


@step
def detour(airspace: Airspace, start: complex, end: complex) -> float:
    """Like `hop`, but finds the way anew. Each round takes in the zones that the last one met."""
    borders, corners, labels, _ = airspace
    count, size, best = 1, 0, NO_WAY
    while size < count:
        size, best, at = count, best * (1.0 + 1e-12), 0
        for k in range(size):
            labels[k].cost, labels[k].done = NO_WAY if k else 0.0, 0
            labels[k].rest = norm(end - corners[labels[k].corner].point) if k else 0.0
        while at >= 0:
            labels[at].done = 1
            here = corners[labels[at].corner].point if at else start
            following, least = -1, best
            for k in range(size):  # label 0 stands for the start as a source and the end as a goal
                if k and labels[k].done:
                    continue
                corner = corners[labels[k].corner]
                there = corner.point if k else end
                span, cost, rest = there - here, NO_WAY, labels[k].rest
                if not (k and at) or (
                    _grazes(span, corner) and _grazes(span, corners[labels[at].corner])
                ):
                    cost = labels[at].cost + norm(span)
                if cost + rest < best and (not k or cost < labels[k].cost):
                    leaf = crossed(borders, here, there, as_int(0))
                    if leaf:
                        count = _take_in(corners, labels, borders[leaf].item, count)
                    elif k:
                        labels[k].cost, labels[k].parent = cost, at
                    else:
                        best, least, labels[0].parent = cost, cost, at
                if k and labels[k].cost + rest < least:
                    following, least = k, labels[k].cost + rest
            at = following
    for k in range(1, count):
        corners[labels[k].corner].active = 0
    if best >= NO_WAY:
        labels[0].parent = 0
    return best


@step
def _grazes(span: complex, corner: Any) -> bool:
    """A taut way leaves both sides of a corner on one hand."""
    return cross(span, corner.left) * cross(span, corner.right) >= -1e-12


@step
def _take_in(corners: Array, labels: Array, first: int, count: int) -> int:
    if not corners[first].active:
        for corner in range(first, corners[first].last + 1):
            corners[corner].active, labels[count].corner = 1, corner
            count += 1
    return count
