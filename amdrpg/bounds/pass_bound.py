"""What any prices prove about the flights with given first and last passes, under graph coverage.

The cost is `a . entry + inner + b . exit`. In the gap between the first passes and the last, the
drone flies at least the distance across, and at least what is left to cover. With a vector for
each hop and prices for coverage, each pass is a linear function on a triangle.
"""

from typing import NamedTuple

import numpy as np

from amdrpg.bounds.multipliers import in_ball, sane
from matheuristic.core.geometry import clip, dot
from matheuristic.core.jit import lean_kernel, step
from matheuristic.core.tables import Array

LINK = np.dtype(
    [("base", "c16"), ("span", "c16"), ("length", "f8"), ("arrival", "c16"), ("duals", "f8", 3)]
)
"""A pass, turned to run from a lower fraction to a higher one, and the vector on the hop to it."""


class Demand(NamedTuple):
    """The prices of the two ends, the length to cover, and the length there is."""

    a: complex
    b: complex
    need: float
    total: float


@lean_kernel
def pass_bound(links: Array, prices: Array, demand: Demand, count: int, gap: int) -> float:
    """A bound from any vectors and prices at all: those of coverage in the gap and of a shortfall.

    Other passes may come before link `gap`, which is never the first; -1 stands for no gap.
    """
    in_gap = clip(sane(prices[0]), 0.0, 1.0) if gap > 0 else 0.0
    shortfall = max(sane(prices[1]), 0.0)
    total = in_gap * demand.need + shortfall * own_need(links, demand, count, gap)
    before = demand.a
    for j in range(count):
        link, after = links[j], -demand.b
        if j + 1 < count:
            after = in_ball(links[j + 1].arrival, 1.0 - in_gap if j + 1 == gap else 1.0)
        leaving = -dot(after, link.span)
        whole = (1.0 - in_gap - shortfall) * link.length + leaving
        total += dot(before - after, link.base) + min(0.0, whole, dot(before, link.span) + leaving)
        before = after
    return total


@step
def own_need(links: Array, demand: Demand, count: int, gap: int) -> float:
    """What these passes must cover, even if all other edges are flown in the gap."""
    if gap < 0:
        return demand.need
    need = demand.need - demand.total
    for j in range(count):
        need += links[j].length
    return need
