"""Launch and rendezvous points in the plane, by a primal-dual Newton method.

With the flights fixed the cost is a convex sum of lengths and hinges along a chain, so each
step is one banded solve. Every length is smoothed, and carries a dual vector that takes the
place of its direction in the Hessian (as in Chan, Golub and Mulet's method for total variation):
that converges in a few steps and needs no line search.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from matheuristic.core.geometry import dot, norm
from matheuristic.core.jit import step
from matheuristic.core.tables import Array, Rates

TERM = np.dtype([("dual", "c16"), ("vector", "c16"), ("inverse", "f8")])
APPROACH, OUT, BACK, LEG, WAIT, OVER_FLIGHT, OVER_LEG = range(7)
LONGEST_STEP = 30.0
DAMPING = 0.003
"""Added to the Hessian's diagonal, for the directions in which the cost is flat."""


class Chain(NamedTuple):
    """Work space. The caller fills `touch` (laid out like a plan's points) and `inner`.

    Sortie i enters its target at `touch[2 * i + 1]`, flies `inner[i]`, and exits at
    `touch[2 * i + 2]`. Row r of `system` holds the Hessian's entries (r, r) to (r, r + 3), and
    then the gradient.
    """

    touch: Array
    inner: Array
    terms: Array
    system: Array


def empty_chain(sorties: int) -> Chain:
    """Room for so many sorties."""
    touch, terms = np.zeros(2 * sorties + 2, complex), np.zeros((sorties + 1, 7), TERM)
    return Chain(touch, np.zeros(sorties), terms, np.zeros((4 * sorties + 8, 5)))


@step
def forget(chain: Chain, low: int, high: int) -> None:
    """Reset the duals of sorties `low` to `high`."""
    for i in range(low, high + 1):
        for k in range(7):
            chain.terms[i, k].inverse = 0.0
            chain.terms[i, k].dual = chain.terms[i, k].vector = 0j


@step
def newton_step(
    chain: Chain, rates: Rates, points: Array, low: int, high: int, smooth: float
) -> None:
    """Move the points of sorties `low` to `high`. Point p has the rows 2p and 2p + 1."""
    system = chain.system
    for row in range(4 * low, 4 * high + 6):
        for k in range(5):
            system[row, k] = 0.0
        system[row, 0] = DAMPING * max(rates.ship, rates.drone)
    for i in range(low, high + 1):
        term = chain.terms[i, APPROACH]
        update(term, points[2 * i + 1] - points[2 * i], smooth)
        _add_link(system, 4 * i, term, rates.ship, rates.ship)
        if i < high:
            _add_sortie(chain, rates, points, i, smooth)
    _solve_banded(system, 4 * low + 2, 4 * high + 2)
    for p in range(2 * low + 1, 2 * high + 1):
        move = complex(system[2 * p, 4], system[2 * p + 1, 4])
        points[p] -= move * (LONGEST_STEP / max(norm(move), LONGEST_STEP))


@step
def update(term: Any, vector: complex, smooth: float) -> float:
    """Give a term its new vector, move its dual to match, and return the smoothed length."""
    change = vector - term.vector
    dual = (vector - term.dual * (dot(term.vector, change) * term.inverse)) * term.inverse
    square = dot(dual, dual)
    if square > 0.9998:  # stop short of the circle: on it the curvature vanishes, and steps cycle
        dual = 0.2 * term.dual + dual * (0.79992 / math.sqrt(square))
    term.dual = dual
    length = math.sqrt(dot(vector, vector) + smooth * smooth)
    term.vector, term.inverse = vector, 1.0 / length
    return length


@step
def hinge(term: Any, value: float, smooth: float) -> tuple[float, float, float]:
    """Of max(value, 0): the slope, the dual's idea of the slope, and the curvature."""
    update(term, complex(value, 0.0), smooth)
    slope, dual = value * term.inverse, term.dual.real
    return 0.5 + 0.5 * slope, 0.5 + 0.5 * dual, 0.5 * (1.0 - slope * dual) * term.inverse


@step
def _add_sortie(chain: Chain, rates: Rates, points: Array, i: int, smooth: float) -> None:
    system, row = chain.system, 4 * i + 2
    out, back, leg = chain.terms[i, OUT], chain.terms[i, BACK], chain.terms[i, LEG]
    launch, rendezvous = points[2 * i + 1], points[2 * i + 2]
    flight = chain.inner[i] + update(out, launch - chain.touch[2 * i + 1], smooth)
    flight += update(back, rendezvous - chain.touch[2 * i + 2], smooth)
    sailed = update(leg, rendezvous - launch, smooth)
    away, home = out.vector * out.inverse, back.vector * back.inverse
    ahead = leg.vector * leg.inverse

    # What a unit of flight and a unit of leg cost at the margin: by the slopes, and by the duals.
    flying, flying_dual, sailing, sailing_dual = rates.drone, rates.drone, rates.ship, rates.ship
    for kind in range(WAIT, OVER_LEG + 1):
        if kind == WAIT:
            by_flight, by_leg, limit, price = rates.wait, -1.0, 0.0, rates.ship
            if rates.wait == 0.0:
                continue
        elif rates.penalty == 0.0:
            break
        elif kind == OVER_FLIGHT:
            by_flight, by_leg, limit, price = 1.0, 0.0, rates.max_flight, rates.penalty
        else:
            by_flight, by_leg, limit, price = 0.0, 1.0, rates.max_leg, rates.penalty
        excess = by_flight * flight + by_leg * sailed - limit
        slope, dual, curvature = hinge(chain.terms[i, kind], excess, smooth)
        flying, flying_dual = (
            flying + price * by_flight * slope,
            flying_dual + price * by_flight * dual,
        )
        sailing, sailing_dual = (
            sailing + price * by_leg * slope,
            sailing_dual + price * by_leg * dual,
        )
        first, second = by_flight * away - by_leg * ahead, by_flight * home + by_leg * ahead
        _add_outer(system, row, first, second, price * curvature)
    _add_length(system, row, out, flying, flying_dual)
    _add_length(system, row + 2, back, flying, flying_dual)
    _add_link(system, row, leg, sailing, sailing_dual)


@step
def _curvature(term: Any, weight: float) -> tuple[float, float, float]:
    unit, dual, weight = term.vector * term.inverse, term.dual, weight * term.inverse
    xy = -0.5 * (unit.real * dual.imag + unit.imag * dual.real)
    return (
        weight * (1.0 - unit.real * dual.real),
        weight * xy,
        weight * (1.0 - unit.imag * dual.imag),
    )


@step
def _add_length(system: Array, row: int, term: Any, weight: float, dual_weight: float) -> None:
    """The distance from a fixed point to the point at a row."""
    xx, xy, yy = _curvature(term, dual_weight)
    system[row, 0] += xx
    system[row, 1] += xy
    system[row + 1, 0] += yy
    system[row, 4] += weight * term.inverse * term.vector.real
    system[row + 1, 4] += weight * term.inverse * term.vector.imag


@step
def _add_link(system: Array, row: int, term: Any, weight: float, dual_weight: float) -> None:
    """The distance from the point at a row to the next point."""
    _add_length(system, row, term, -weight, dual_weight)
    _add_length(system, row + 2, term, weight, dual_weight)
    xx, xy, yy = _curvature(term, dual_weight)
    system[row, 2] -= xx
    system[row, 3] -= xy
    system[row + 1, 1] -= xy
    system[row + 1, 2] -= yy


@step
def _add_outer(system: Array, row: int, first: complex, second: complex, weight: float) -> None:
    gradient = (first.real, first.imag, second.real, second.imag)
    for a in range(4):
        for b in range(4 - a):
            system[row + a, b] += weight * gradient[a] * gradient[a + b]


@step
def _solve_banded(system: Array, low: int, high: int) -> None:
    """Replace the gradient in rows `low` to `high` by the Newton step, by LDL elimination."""
    for row in range(low, high):
        system[row, 0] = inverse = 1.0 / (max(system[row, 0], 0.0) + 1e-9)
        for a in range(1, 4):
            factor = system[row, a] * inverse
            for b in range(4 - a):
                system[row + a, b] -= factor * system[row, a + b]
            system[row + a, 4] -= factor * system[row, 4]
    for a in range(3):
        system[high + a, 4] = 0.0
    for row in range(high - 1, low - 1, -1):
        rest = system[row, 4]
        for a in range(1, 4):
            rest -= system[row, a] * system[row + a, 4]
        system[row, 4] = rest * system[row, 0]
