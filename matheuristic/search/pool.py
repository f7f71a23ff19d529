"""The good flights met so far over each target, so that a new order finds one that suits it.

From outside, a flight is only where it enters and exits its target and the length in between.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from matheuristic.core.geometry import norm
from matheuristic.core.jit import lean_kernel, step
from matheuristic.core.tables import PASS, Array, Flights, Targets

SLOTS = 32
"""A power of two. With many edges fewer are used, to save memory."""
OUTLINE = np.dtype(
    [("entry", "c16"), ("exit", "c16"), ("inner", "f8"), ("passes", "i8"), ("used", "i8")]
)
FADING = 0.05
"""What each iteration out of use takes from a flight's claim to its slot."""


class Pool(NamedTuple):
    """`sizes[t]` flights over target t, from `outlines[SLOTS * t]` on.

    Their passes are in `passes[slot]`. `columns` repeats a target's outlines in single precision,
    field by field, so that the processor can compare many at once.
    """

    sizes: Array
    outlines: Array
    columns: Array
    passes: Array

    def outlines_of(self, target: int) -> Array:
        """The outlines of a target's flights."""
        return self.outlines[SLOTS * target :][: self.sizes[target]]


def empty_pool(targets: Targets) -> Pool:
    """A pool with no flights."""
    count, edges = len(targets.need), len(targets.edges)
    slots = SLOTS if edges < 50_000 else SLOTS // 2 if edges < 200_000 else 3
    outlines, passes = np.zeros(count * SLOTS, OUTLINE), np.zeros((slots, edges), PASS)
    columns = np.full(count * 5 * SLOTS, 1e15, np.float32)
    return Pool(np.zeros(count, np.int64), outlines, columns, passes)


@step
def suited(
    pool: Pool, target: int, launch: complex, rendezvous: complex
) -> tuple[complex, complex, float]:
    """The entry, exit and inner length of the shortest flight between two points, to 5 digits."""
    least = np.int32(0)
    if pool.sizes[target] > 1:
        least, columns, first = np.int32(2**31 - 1), pool.columns, 5 * SLOTS * target
        px, py = np.float32(launch.real), np.float32(launch.imag)
        qx, qy = np.float32(rendezvous.real), np.float32(rendezvous.imag)
        for k in range(SLOTS):
            ax, ay = columns[first + k], columns[first + SLOTS + k]
            bx, by = columns[first + 2 * SLOTS + k], columns[first + 3 * SLOTS + k]
            there = _hypot(ax - px, ay - py) + _hypot(bx - qx, by - qy)
            back = _hypot(bx - px, by - py) + _hypot(ax - qx, ay - qy)
            length = np.float32(columns[first + 4 * SLOTS + k] + min(there, back))
            # Positive floats sort as their bits do, and the lowest bits can carry the slot.
            least = min(least, np.int32(length.view(np.int32) & -SLOTS | k))
    outline = pool.outlines[SLOTS * target + (least & SLOTS - 1)]
    if _between(outline, launch, rendezvous)[1]:
        return outline.exit, outline.entry, outline.inner
    return outline.entry, outline.exit, outline.inner


@step
def _hypot(x: Any, y: Any) -> Any:
    return math.sqrt(x * x + y * y)


@step
def _between(outline: Any, launch: complex, rendezvous: complex) -> tuple[float, bool]:
    """A flight's length between two points, and whether it is then reversed."""
    there = norm(outline.entry - launch) + norm(outline.exit - rendezvous)
    back = norm(outline.exit - launch) + norm(outline.entry - rendezvous)
    return outline.inner + min(there, back), back < there


@step
def _shortest(
    outlines: Array, launch: complex, rendezvous: complex, but: int
) -> tuple[float, int, bool]:
    """Exactly the shortest flight, but for one: its length, its slot and whether it is reversed."""
    best = 1e30, 0, False
    for k in range(len(outlines)):
        length, backward = _between(outlines[k], launch, rendezvous)
        if length < best[0] and k != but:
            best = length, k, backward
    return best


@lean_kernel
def remember(pool: Pool, targets: Targets, flights: Flights, order: Array, stamp: int) -> None:
    """Add the flights of the targets in `order`, in place of beaten or least missed ones."""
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
        outlines = pool.outlines[SLOTS * target : SLOTS * target + pool.sizes[target]]
        length, slot, _ = _shortest(outlines, entry, tail, len(outlines))
        if length > inner + 1e-9:
            slot = _slot_for(outlines, len(pool.passes), entry, tail, inner, stamp)
            pool.sizes[target] = max(len(outlines), slot + 1)
            outline = pool.outlines[SLOTS * target + slot]
            outline.entry, outline.exit, outline.inner = entry, tail, inner
            outline.passes, outline.used = count, stamp
            fields = entry.real, entry.imag, tail.real, tail.imag, inner
            for k in range(5):
                pool.columns[(5 * target + k) * SLOTS + slot] = fields[k]
            for row in range(first, first + count):
                pool.passes[slot, row] = flights.passes[row]
        outline = pool.outlines[SLOTS * target + slot]
        outline.used = max(outline.used, stamp)


@lean_kernel
def recall(pool: Pool, targets: Targets, flights: Flights, order: Array, points: Array) -> None:
    """Give each target in `order` the pool's shortest flight between its points."""
    for i in range(len(order)):
        target = order[i]
        outlines = pool.outlines[SLOTS * target : SLOTS * target + pool.sizes[target]]
        _, slot, backward = _shortest(outlines, points[2 * i + 1], points[2 * i + 2], len(outlines))
        first, count = targets.first[target], outlines[slot].passes
        flights.counts[target] = count
        for k in range(count):
            flights.passes[first + k] = pool.passes[
                slot, first + (count - 1 - k if backward else k)
            ]
            flown = flights.passes[first + k]
            if backward:
                flown.start, flown.end = flown.end, flown.start


@step
def _slot_for(
    outlines: Array, slots: int, entry: complex, tail: complex, inner: float, stamp: int
) -> int:
    """That of a flight which the new one beats everywhere, a free one, or the least missed."""
    for k in range(len(outlines)):
        outline = outlines[k]
        if inner + _between(outline, entry, tail)[0] <= 2 * outline.inner + 1e-9:
            return k
    if len(outlines) < slots:
        return len(outlines)
    slot, least = 0, 1e30
    for k in range(len(outlines)):
        outline = outlines[k]
        lead = _shortest(outlines, outline.entry, outline.exit, k)[0] - outline.inner
        claim = lead / (1.0 + FADING * (stamp - outline.used)) if outline.used <= stamp else 1e20
        if claim < least:
            slot, least = k, claim
    return slot
