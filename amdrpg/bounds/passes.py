"""An interior-point method proposes the prices for `pass_bound`, which trusts none of them."""

from typing import NamedTuple

import numpy as np

from amdrpg.bounds.pass_bound import LINK, Demand, own_need, pass_bound
from matheuristic.core.geometry import dot, norm
from matheuristic.core.jit import step
from matheuristic.core.newton import TERM, hinge, update
from matheuristic.core.tables import Array

SHORTFALL = 3.0
"""Lengthening a pass costs less than this for each unit, so no higher price is ever needed."""
DIAGONAL, UPPER, VALUE, GRADIENT, BY_GAP, BY_COVER, GAP_SLOPE, COVER_SLOPE = range(8)


class Chain(NamedTuple):
    """Passes in flying order, and prices. Rows 2j and 2j + 1 of `rows` are pass j's two ends."""

    links: Array
    prices: Array
    terms: Array
    rows: Array


def empty_chain(passes: int) -> Chain:
    """Room for so many passes."""
    links, terms = np.zeros(passes + 1, LINK), np.zeros(passes + 2, TERM)
    return Chain(links, np.zeros(2), terms, np.zeros((2 * passes + 1, 8)))


@step
def best_bound(chain: Chain, demand: Demand, count: int, gap: int, enough: float) -> float:
    """A nearly tight bound, or any that reaches `enough`."""
    rows, scale = chain.rows, demand.total * 1e-2
    for j in range(count + 2):
        chain.terms[j].inverse, chain.terms[j].dual, chain.terms[j].vector = 0.0, 0j, 0j
    for j in range(count):
        rows[2 * j, VALUE], rows[2 * j + 1, VALUE] = 0.2, 0.8
        for k in range(3):
            chain.links[j].duals[k] = 3.0 * scale
    best, smooth = -1e30, scale
    for _ in range(40):
        gap_curve, cover_curve = _linearise(chain, demand, count, gap, smooth)
        best = max(best, pass_bound(chain.links, chain.prices, demand, count, gap))
        if best >= enough or smooth < 3e-5 * scale:
            break
        _solve(rows, 2 * count, gap_curve, cover_curve)
        smooth *= 1.0 - 0.7 * _advance(chain, count, smooth)
    return best


@step
def _linearise(
    chain: Chain, demand: Demand, count: int, gap: int, smooth: float
) -> tuple[float, float]:
    """Update the duals, and fill in the Newton system but for two terms of rank one."""
    links, rows, covered, across = chain.links, chain.rows, 0.0, 0.0
    for j in range(count):
        covered += (rows[2 * j + 1, VALUE] - rows[2 * j, VALUE]) * links[j].length
        if j:
            tail = links[j - 1].base + rows[2 * j - 1, VALUE] * links[j - 1].span
            length = update(
                chain.terms[j], links[j].base + rows[2 * j, VALUE] * links[j].span - tail, smooth
            )
            across = length if j == gap else across
    in_gap, gap_dual, gap_curve = 0.0, 0.0, 0.0
    if gap > 0:
        in_gap, gap_dual, gap_curve = hinge(chain.terms[0], demand.need - covered - across, smooth)
    missing = own_need(links, demand, count, gap) - covered
    short, short_dual, cover_curve = hinge(chain.terms[count], missing, smooth / SHORTFALL)
    chain.prices[0], chain.prices[1] = gap_dual, SHORTFALL * max(short_dual - 5e-5, 0.0)

    for j in range(count):
        link, start, end = links[j], rows[2 * j], rows[2 * j + 1]
        low, middle, high = (
            1.0 / start[VALUE],
            1.0 / (end[VALUE] - start[VALUE]),
            1.0 / (1.0 - end[VALUE]),
        )
        start[UPPER], end[UPPER] = -link.duals[1] * middle, 0.0
        start[DIAGONAL] = link.duals[0] * low - start[UPPER]
        end[DIAGONAL] = link.duals[2] * high - start[UPPER]
        flying = (1.0 - in_gap - SHORTFALL * short) * link.length
        start[GRADIENT] = (
            smooth * (middle - low) - flying + (0.0 if j else dot(demand.a, link.span))
        )
        end[GRADIENT] = smooth * (high - middle) + flying
        start[GAP_SLOPE] = start[COVER_SLOPE] = link.length
        end[GAP_SLOPE] = end[COVER_SLOPE] = -link.length
        if j:
            term, leaving, earlier = chain.terms[j], links[j - 1].span, rows[2 * j - 1]
            weight, dual_weight = (1.0 - in_gap, 1.0 - gap_dual) if j == gap else (1.0, 1.0)
            link.arrival, bend = dual_weight * term.dual, dual_weight * term.inverse
            out, into = (
                dot(term.vector, leaving) * term.inverse,
                dot(term.vector, link.span) * term.inverse,
            )
            dual_out, dual_into = dot(term.dual, leaving), dot(term.dual, link.span)
            earlier[GRADIENT] -= weight * out
            start[GRADIENT] += weight * into
            earlier[DIAGONAL] += bend * (links[j - 1].length ** 2 - out * dual_out)
            start[DIAGONAL] += bend * (link.length**2 - into * dual_into)
            earlier[UPPER] = bend * (
                0.5 * (out * dual_into + into * dual_out) - dot(leaving, link.span)
            )
            if j == gap:
                earlier[GAP_SLOPE] += out
                start[GAP_SLOPE] -= into
    rows[2 * count - 1, GRADIENT] += dot(demand.b, links[count - 1].span)
    return gap_curve, SHORTFALL * cover_curve


@step
def _solve(rows: Array, size: int, gap_curve: float, cover_curve: float) -> None:
    """Replace the gradient by the Newton step: tridiagonal, then Sherman and Morrison twice."""
    for r in range(size):
        row = rows[r]
        row[BY_GAP], row[BY_COVER] = row[GAP_SLOPE], row[COVER_SLOPE]
        if r:
            factor = rows[r - 1, UPPER] * rows[r - 1, DIAGONAL]
            row[DIAGONAL] -= factor * rows[r - 1, UPPER]
            for k in range(GRADIENT, BY_COVER + 1):
                row[k] -= factor * rows[r - 1, k]
        row[DIAGONAL] = 1.0 / max(row[DIAGONAL], 1e-12)
    for r in range(size - 1, -1, -1):
        for k in range(GRADIENT, BY_COVER + 1):
            rows[r, k] = (rows[r, k] - rows[r, UPPER] * rows[r + 1, k]) * rows[r, DIAGONAL]
    for solved, slope, curve in (
        (BY_COVER, COVER_SLOPE, cover_curve),
        (BY_GAP, GAP_SLOPE, gap_curve),
    ):
        own = 0.0
        for r in range(size):
            own += rows[r, slope] * rows[r, solved]
        for k in range(GRADIENT, solved):
            other = 0.0
            for r in range(size):
                other += rows[r, slope] * rows[r, k]
            other *= curve / (1.0 + curve * own)
            for r in range(size):
                rows[r, k] -= other * rows[r, solved]


@step
def _advance(chain: Chain, count: int, smooth: float) -> float:
    """Take as much of the step as stays inside the triangles, and return that share."""
    rows, excess = chain.rows, 1.0
    for j in range(count):
        start, end = rows[2 * j], rows[2 * j + 1]
        rooms = (start[VALUE], end[VALUE] - start[VALUE], 1.0 - end[VALUE])
        losses = (start[GRADIENT], end[GRADIENT] - start[GRADIENT], -end[GRADIENT])
        for k in range(3):
            duals, inverse = chain.links[j].duals, 1.0 / rooms[k]
            excess = max(excess, 1.05 * losses[k] * inverse)
            duals[k] = max((smooth + duals[k] * losses[k]) * inverse, 0.05 * duals[k])
    for r in range(2 * count):
        rows[r, VALUE] -= rows[r, GRADIENT] / excess
    return 1.0 / excess


@step
def toward(chain: Chain, j: int) -> complex:
    """The unit vector from the middle of pass j - 1 to the middle of pass j."""
    before, after = chain.links[j - 1], chain.links[j]
    offset = after.base + 0.5 * after.span - before.base - 0.5 * before.span
    return offset * (1.0 / (norm(offset) + 1e-30))
