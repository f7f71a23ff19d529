"""A quick, certain bound on the cost of one order in the plane.

Each length is at least its scalar product with a short enough vector. With such vectors on the
mothership's legs the points drop out, and what is left is a sum of supports (see `oracle`).
Newton's method proposes the vectors; they are then made feasible, so the bound holds however
far it has converged.
"""

from typing import Any, NamedTuple

import numpy as np

from matheuristic.core.geometry import clip, dot, norm
from matheuristic.core.jit import as_int, step
from matheuristic.core.newton import (
    APPROACH,
    BACK,
    LEG,
    OUT,
    OVER_FLIGHT,
    OVER_LEG,
    WAIT,
    Chain,
    empty_chain,
    newton_step,
)
from matheuristic.core.tables import Array, Rates

PRICES = np.dtype([("approach", "c16"), ("leg", "c16"), ("over_flight", "f8"), ("over_leg", "f8")])


class Model(NamedTuple):
    """The relaxation that orders are judged by.

    `supports[t]` tabulates target t's support over [-1, 1]^4, and `missing[t]` is the least that
    its sortie adds to any plan. `guide` is `rates` with no weight of zero, for Newton's method.
    """

    rates: Rates
    guide: Rates
    supports: Array
    centre: Array
    missing: Array
    urgency: Array
    origin: complex
    destination: complex


class Trial(NamedTuple):
    """An order being judged, with its points and the running average of its dual prices."""

    order: Array
    points: Array
    chain: Chain
    prices: Array


def empty_trial(depth: int) -> Trial:
    """Room for an order of so many targets."""
    points, prices = np.zeros(2 * depth + 2, complex), np.zeros(depth + 1, PRICES)
    return Trial(np.zeros(depth, np.int64), points, empty_chain(depth), prices)


@step
def support(table: Array, a: complex, b: complex) -> tuple[float, complex, complex]:
    """The table's multilinear interpolation, which is below the concave support, and its slopes."""
    scale = 0.5 * (len(table) - 1)
    i, u = _cell(a.real, scale)
    j, v = _cell(a.imag, scale)
    k, w = _cell(b.real, scale)
    m, x = _cell(b.imag, scale)
    value, entry, tail = 0.0, 0j, 0j
    for corner in range(4):
        right, up = corner // 2, corner % 2
        along, across = u if right else 1.0 - u, v if up else 1.0 - v
        plane = table[i + right, j + up]
        low, high = np.float64(plane[k, m]), np.float64(plane[k + 1, m])
        low_rise, high_rise = plane[k, m + 1] - low, plane[k + 1, m + 1] - high
        run = high + x * high_rise - low - x * low_rise
        here = low + x * low_rise + w * run
        value += along * across * here
        entry += complex((2 * right - 1) * across * here, (2 * up - 1) * along * here)
        tail += along * across * complex(run, low_rise + w * (high_rise - low_rise))
    return value, scale * entry, scale * tail


@step
def _cell(coordinate: float, scale: float) -> tuple[int, float]:
    position = clip((coordinate + 1.0) * scale, 0.0, 2.0 * scale - 1e-9)
    return int(position), position - int(position)


@step
def judge(
    model: Model, trial: Trial, count: int, steps: int, smooth: float, enough: float
) -> float:
    """A bound on the first `count` sorties of a trial. It stops early on reaching `enough`."""
    best, chain = -1e30, trial.chain
    for done in range(steps):
        newton_step(chain, model.guide, trial.points, as_int(0), count, smooth)
        smooth = max(0.6 * smooth, 0.02)
        if done == 0:
            continue
        blend = 1.5 / (done + 2.0)
        for i in range(count):
            a, b = -chain.terms[i, OUT].dual, -chain.terms[i, BACK].dual
            value, entry, tail = support(model.supports[trial.order[i]], a, b)
            centre = model.centre[trial.order[i]]
            chain.touch[2 * i + 1] += blend * (centre + entry - chain.touch[2 * i + 1])
            chain.touch[2 * i + 2] += blend * (centre + tail - chain.touch[2 * i + 2])
            chain.inner[i] += blend * (value - dot(a, entry) - dot(b, tail) - chain.inner[i])
        _average_prices(model.rates, trial, count, min(1.0, 3.5 / (done + 1.0)))
        if done % 2:
            best = max(best, _dual_bound(model, trial, count))
            if best >= enough:
                break
    return best


@step
def _average_prices(rates: Rates, trial: Trial, count: int, blend: float) -> None:
    for i in range(count + 1):
        terms, prices = trial.chain.terms[i], trial.prices[i]
        prices.approach += blend * (rates.ship * terms[APPROACH].dual - prices.approach)
        waiting = 0.5 + 0.5 * terms[WAIT].dual.real if rates.wait else 0.0
        over_flight, over_leg = (
            _limit_price(rates, terms[OVER_FLIGHT]),
            _limit_price(rates, terms[OVER_LEG]),
        )
        leg = (rates.ship * (1.0 - waiting) + over_leg) * terms[LEG].dual
        prices.leg += blend * (leg - prices.leg)
        prices.over_flight += (blend if over_flight else 1.0) * (over_flight - prices.over_flight)
        prices.over_leg += (blend if over_leg else 1.0) * (over_leg - prices.over_leg)


@step
def _limit_price(rates: Rates, term: Any) -> float:
    """The price of a limit; exactly nothing for one that is far from binding."""
    binding = term.vector.real * term.inverse > -0.999
    return rates.penalty * (0.5 + 0.5 * term.dual.real) if binding else 0.0


@step
def _flight_price(rates: Rates, leg: complex, over_flight: float, over_leg: float) -> float:
    """What the mothership's weight is not spent on the leg's vector is charged for waiting."""
    spare = clip(rates.ship + over_leg - norm(leg), 0.0, rates.ship)
    return rates.drone + rates.wait * spare + over_flight


@step
def _dual_bound(model: Model, trial: Trial, count: int) -> float:
    rates, before = model.rates, trial.prices[0].approach
    total = -dot(before, model.origin)
    for i in range(count):
        prices, after = trial.prices[i], trial.prices[i + 1].approach
        leg, over_flight, over_leg = prices.leg, prices.over_flight, prices.over_leg

        # Consecutive vectors may differ by the flight's price at most. The excess is convex in
        # the leg's vector and not positive at `before`, so the secant's root is feasible.
        excess = norm(leg - before) - _flight_price(rates, leg, over_flight, over_leg)
        if excess > 0.0:
            room = _flight_price(rates, before, over_flight, over_leg)
            leg = before + (leg - before) * (room / (room + excess))
        price = _flight_price(rates, leg, over_flight, over_leg)
        turn = norm(after - leg)
        if turn > price:
            after = leg + (after - leg) * (price / turn)
        if over_leg > 0.0 and norm(after) > rates.ship:
            after *= rates.ship / norm(after)
            extra = max(norm(after - leg) - price, 0.0)
            price, over_flight = price + extra, over_flight + extra

        inverse, target = 1.0 / (price + 1e-300), trial.order[i]
        a, b = (before - leg) * inverse, (leg - after) * inverse
        total += price * support(model.supports[target], a, b)[0]
        total += dot(before - after, model.centre[target])
        total -= over_flight * rates.max_flight + over_leg * rates.max_leg
        before = after
    return total + dot(before, model.destination)
