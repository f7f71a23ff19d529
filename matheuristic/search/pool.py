"""The good flights met so far over each target, so that a new order finds one that suits it.

From outside, a flight is only where it enters and exits its target and the length in between.
"""

from typing import Any, NamedTuple

import numpy as np

from matheuristic.core.geometry import norm
from matheuristic.core.jit import lean_kernel, step
from matheuristic.core.tables import PASS, Array, Flights, Targets

SLOTS = 16
OUTLINE = np.dtype(
    [("entry", "c16"), ("exit", "c16"), ("inner", "f8"), ("passes", "i8"), ("used", "i8")]
)


class Pool(NamedTuple):
    """`sizes[t]` flights over target t: `outlines[t, slot]`, and the passes in `passes[slot]`."""

    sizes: Array
    outlines: Array
    passes: Array


def empty_pool(targets: Targets) -> Pool:
    """A pool with no flights."""
    count, slots = len(targets.need), SLOTS if len(targets.edges) < 200_000 else 3
    outlines, passes = (
        np.zeros((count, slots), OUTLINE),
        np.zeros((slots, len(targets.edges)), PASS),
    )
    return Pool(np.zeros(count, np.int64), outlines, passes)


@step
def shortest(
    pool: Pool, target: int, launch: complex, rendezvous: complex
) -> tuple[float, int, bool]:
    """The shortest flight between two points: its length, its slot, and whether it is reversed."""
    best, slot, backward = 1e30, 0, False
    for k in range(pool.sizes[target]):
        outline = pool.outlines[target, k]
        there = norm(outline.entry - launch) + norm(outline.exit - rendezvous)
        back = norm(outline.exit - launch) + norm(outline.entry - rendezvous)
        if outline.inner + min(there, back) < best:
            best, slot, backward = outline.inner + min(there, back), k, back < there
    return best, slot, backward


@lean_kernel
def remember(pool: Pool, targets: Targets, flights: Flights, order: Array, stamp: int) -> None:
    """Add the flights of the targets in `order`, in place of beaten or long unused ones."""
    for target in order:
        first, count = targets.first[target], flights.counts[target]
        entry, tail, inner = 0j, 0j, 0.0
        for k in range(count):
            flown = flights.passes[first + k]
            edge = targets.edges[first + flown.edge]
            head = edge.start + flown.start * edge.span
            if k == 0:
                entry = tail = head
            inner += norm(head - tail) + abs(flown.end - flown.start) * edge.length
            tail = edge.start + flown.end * edge.span
        length, slot, _ = shortest(pool, target, entry, tail)
        if length > inner + 1e-9:
            slot = _slot_for(pool, target, entry, tail, inner)
            outline = pool.outlines[target, slot]
            outline.entry, outline.exit, outline.inner = entry, tail, inner
            outline.passes, outline.used = count, stamp
            for row in range(first, first + count):
                _copy(flights.passes[row], pool.passes[slot, row], False)
        pool.outlines[target, slot].used = max(pool.outlines[target, slot].used, stamp)


@lean_kernel
def recall(pool: Pool, targets: Targets, flights: Flights, order: Array, points: Array) -> None:
    """Give each target in `order` the pool's shortest flight between its points."""
    for i in range(len(order)):
        target = order[i]
        _, slot, backward = shortest(pool, target, points[2 * i + 1], points[2 * i + 2])
        first, count = targets.first[target], pool.outlines[target, slot].passes
        flights.counts[target] = count
        for k in range(count):
            source = first + (count - 1 - k if backward else k)
            _copy(pool.passes[slot, source], flights.passes[first + k], backward)


@step
def _copy(source: Any, copy: Any, backward: bool) -> None:
    copy.edge = source.edge
    copy.start, copy.end = (source.end, source.start) if backward else (source.start, source.end)


@step
def _slot_for(pool: Pool, target: int, entry: complex, tail: complex, inner: float) -> int:
    oldest = 0
    for k in range(pool.sizes[target]):
        outline = pool.outlines[target, k]
        there = norm(outline.entry - entry) + norm(outline.exit - tail)
        back = norm(outline.exit - entry) + norm(outline.entry - tail)
        if inner + min(there, back) <= outline.inner + 1e-9:
            return k
        if outline.used < pool.outlines[target, oldest].used:
            oldest = k
    if pool.sizes[target] == pool.outlines.shape[1]:
        return oldest
    pool.sizes[target] += 1
    return pool.sizes[target] - 1
