"""Chains of edges with a measure along them: length on targets, and driving time on roads."""

from typing import Any, NamedTuple

import numpy as np

from matheuristic.core.geometry import dot
from matheuristic.core.jit import step
from matheuristic.core.tables import Array, ranges

VERTEX = np.dtype([("point", "c16"), ("at", "f8"), ("line", "i8"), ("arc", "i8")])
"""`arc` is the segment that begins here: twice its edge's number, plus 1 if it is reversed."""
LINE = np.dtype(
    [
        *[(name, "f8") for name in ("low", "high")],
        *[(name, "i8") for name in ("first", "last", "tail", "head", "oneway")],
    ]
)
END = np.dtype(
    [
        ("point", "c16"),
        *[(name, "f8") for name in ("at", "limit", "dwell", "lag", "time")],
        *[(name, "i4") for name in ("segment", "line", "target", "number", "position")],
        *[(name, "i4") for name in ("touches", "kin_low", "kin_high")],
    ]
)
"""One of a token's two ends: a `point`, which lies `at` on a `segment` of a `line`.

A stop has the `target` -1 and two equal ends; its line is a road, if there are any. Its sortie
lands after `lag` further launches, rounded down, and the fraction orders landings that follow one
another. `work.load` explains the other fields.
"""


_BYTES = np.dtype((np.void, END.itemsize))


class Lines(NamedTuple):
    """Line k has the vertices `first` to `last`, and runs from `low` to `high` on one scale."""

    vertices: Array
    lines: Array


def chained(points: Array, edges: Array, measures: Array, joins: Array, oneway: Array) -> Lines:
    """Join edges at those nodes in `joins` where exactly two meet and one leads into the other."""
    arcs, starts = _chains(edges, joins, oneway)
    counts = np.diff(np.r_[starts, len(arcs)])
    lines = np.zeros(len(starts), LINE)
    lines["first"] = starts + np.arange(len(starts))
    lines["last"], lines["oneway"] = lines["first"] + counts, oneway[arcs[starts] // 2]
    nodes, rows = edges.ravel(), ranges(lines["first"], counts)
    lines["tail"], lines["head"] = nodes[arcs[starts]], nodes[arcs[starts + counts - 1] ^ 1]
    vertices, steps = np.zeros(len(arcs) + len(lines), VERTEX), np.ones(len(arcs) + len(lines))
    vertices["point"][rows], vertices["arc"][rows] = points[nodes[arcs]], arcs
    vertices["point"][lines["last"]] = points[lines["head"]]
    steps[rows + 1] = measures[arcs // 2]
    vertices["at"], vertices["line"] = steps.cumsum(), np.repeat(np.arange(len(lines)), counts + 1)
    lines["low"], lines["high"] = vertices["at"][lines["first"]], vertices["at"][lines["last"]]
    return Lines(vertices, lines)


def _chains(edges: Array, joins: Array, oneway: Array) -> tuple[Array, Array]:
    nodes = edges.ravel()
    by_node, is_joint = nodes.argsort(kind="stable"), np.bincount(nodes, minlength=len(joins)) == 2
    a, b = by_node[(is_joint & joins)[nodes[by_node]]].reshape(-1, 2).T
    fits = (oneway[a // 2] == oneway[b // 2]) & (~oneway[a // 2] | (a % 2 != b % 2))
    mates = np.full(len(nodes), -1)
    mates[a[fits]], mates[b[fits]] = b[fits], a[fits]
    open_ends = np.flatnonzero((mates < 0) & ~np.column_stack([oneway & False, oneway]).ravel())
    following, done = mates.tolist(), [False] * len(edges)
    arcs: list[int] = []
    starts: list[int] = []
    for arc in [*open_ends.tolist(), *range(0, len(nodes), 2)]:  # what is left then are rings
        if not done[arc // 2]:
            starts.append(len(arcs))
        while arc >= 0 and not done[arc // 2]:
            done[arc // 2] = True
            arcs.append(arc)
            arc = following[arc ^ 1]
    return np.array(arcs, np.int64), np.array(starts, np.int64)


def stacked(*parts: Array) -> Array:
    """Ends or tokens one after the other. As plain bytes, numpy joins them ten times faster."""
    return np.concatenate([part.view(_BYTES) for part in parts]).view(END)


def locate(table: Lines, ends: Array) -> None:
    """Set the segments and points of some ends from their `line` and `at`."""
    vertices, lines = table.vertices, table.lines[ends["line"]]
    ends["at"] = at = np.clip(ends["at"], lines["low"], lines["high"])
    found = np.searchsorted(np.ascontiguousarray(vertices["at"]), at, "right") - 1
    ends["segment"] = np.clip(found, lines["first"], lines["last"] - 1)
    a, b = vertices[ends["segment"]], vertices[ends["segment"] + 1]
    share = (at - a["at"]) / np.maximum(b["at"] - a["at"], 1e-300)
    ends["point"] = a["point"] + share * (b["point"] - a["point"])


@step
def slide(vertices: Array, end: Any, at: float) -> None:
    """Move an end along its line."""
    k = end.segment
    while at < vertices[k].at and k > 0 and vertices[k - 1].line == end.line:
        k -= 1
    while at > vertices[k + 1].at and k + 2 < len(vertices) and vertices[k + 2].line == end.line:
        k += 1
    a, b = vertices[k], vertices[k + 1]
    end.point = a.point + (b.point - a.point) * ((at - a.at) / max(b.at - a.at, 1e-300))
    end.at, end.segment = at, k


@step
def farthest(vertices: Array, entry: Any, tail: Any, first: complex, second: complex) -> float:
    """The square of the greatest distance from the piece between two ends to two points."""
    low, high = min(entry.segment, tail.segment), max(entry.segment, tail.segment)
    most = 0.0
    for k in range(low, high + 2):
        point = entry.point if k == low else tail.point if k > high else vertices[k].point
        most = max(most, dot(point - first, point - first), dot(point - second, point - second))
    return most
