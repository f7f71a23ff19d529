"""What any prices prove about the cost of one order in the plane.

Each length is at least its scalar product with a short enough vector. With such vectors on the
mothership's legs the points drop out, and what is left is a sum of supports (see `oracle`).
"""

from typing import NamedTuple

import numpy as np

from amdrpg.bounds.multipliers import in_ball, sane
from matheuristic.core.geometry import clip, dot, norm
from matheuristic.core.jit import lean_kernel, step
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


@lean_kernel
def order_bound(model: Model, order: Array, prices: Array, count: int) -> float:
    """A bound on the plans for the first `count` targets of an order, from any `PRICES` at all.

    Row i is for sortie i and the approach to it. They are made feasible one sortie at a time.
    """
    rates = model.rates
    before = in_ball(prices[0].approach, rates.ship)
    total = -dot(before, model.origin)
    for i in range(count):
        over_flight = max(sane(prices[i].over_flight), 0.0)
        over_leg = max(sane(prices[i].over_leg), 0.0)
        leg = _feasible_leg(rates, before, prices[i].leg, over_flight, over_leg)
        price = _flight_price(rates, leg, over_flight, over_leg)
        after = leg + in_ball(in_ball(prices[i + 1].approach, rates.ship) - leg, price)
        if over_leg > 0.0:  # the leg's vector may have drawn `after` out of its ball
            after = in_ball(after, rates.ship)
            extra = max(norm(after - leg) - price, 0.0)
            price, over_flight = price + extra, over_flight + extra

        inverse, target = 1.0 / (price + 1e-300), order[i]
        a, b = (before - leg) * inverse, (leg - after) * inverse
        total += price * support(model.supports[target], a, b)[0]
        total += dot(before - after, model.centre[target])
        total -= over_flight * rates.max_flight + over_leg * rates.max_leg
        before = after
    return total + dot(before, model.destination)


@step
def _feasible_leg(
    rates: Rates, before: complex, leg: complex, over_flight: float, over_leg: float
) -> complex:
    """A vector in the leg's ball, and within the flight's price of the one before it."""
    leg = in_ball(leg, rates.ship + over_leg)
    excess = norm(leg - before) - _flight_price(rates, leg, over_flight, over_leg)
    if excess <= 0.0:
        return leg
    # In the ball the excess is convex, and not positive at `before`: the secant's root will do.
    room = _flight_price(rates, before, over_flight, over_leg)
    return before + (leg - before) * (room / (room + excess))


@step
def _flight_price(rates: Rates, leg: complex, over_flight: float, over_leg: float) -> float:
    """What the mothership's weight is not spent on the leg's vector is charged for waiting."""
    spare = clip(rates.ship + over_leg - norm(leg), 0.0, rates.ship)
    return rates.drone + rates.wait * spare + over_flight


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
