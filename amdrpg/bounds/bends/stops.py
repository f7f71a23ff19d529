"""Proposes the vectors of single bends, by primal-dual steps on their two stops."""

from typing import Any

from amdrpg.bounds.bends.net import Net
from amdrpg.bounds.bends.proof import Parts, bend_bound, charge
from amdrpg.bounds.multipliers import within
from amdrpg.bounds.order_bound import support
from matheuristic.core.geometry import clip, dot, norm
from matheuristic.core.jit import lean_kernel, step
from matheuristic.core.tables import Array, Rates

STOP_STEP, VECTOR_STEP, WAITING_STEP, OVER_STEP = 0.3, 0.7, 0.5, 0.3
STOP_RADII, VECTOR_RADII = 3.0, 10.0
"""A target's entry jumps as its vectors turn. So its radius, so many times, slows them down."""
STEPS, TRIES = 4, 16


@lean_kernel
def review(net: Net, reduced: Array, margin: float, stop: Array) -> None:
    """Work on the bends that are proven to cost less than `margin` over their node's `least`."""
    charge(net, reduced)
    links = len(reduced) - len(net.bends)
    for i in range(len(net.bends)):
        bend, halves = net.bends[i], net.halves
        parts = Parts(bend, net.nodes[bend.node], halves[bend.halves[0]], halves[bend.halves[1]])
        least = parts.node.least - reduced[links + i]
        best, kept = -1e30, (0j, 0j, 0j)
        for done in range(TRIES):
            value = bend_bound(net.rates, net.supports, parts)
            if value > best:
                best, kept = value, (bend.leg, bend.aims[0], bend.aims[1])
            if best >= least + margin * max(0.5 - 0.25 * done, -0.02) or stop[0]:
                break
            if done > 1 and abs(bend.cost - value) < 0.005 * margin:
                break
            for _ in range(STEPS):
                settle(net.rates, net.supports, parts)
        bend.leg, bend.aims[0], bend.aims[1] = kept


@step
def settle(rates: Rates, supports: Array, parts: Parts) -> None:
    """Move the stops, then the vectors and prices, and estimate the bend's `cost`."""
    bend, node, e, f = parts
    if node.target < 0:
        bend.cost = bend_bound(rates, supports, parts)
        return
    launch = _moved(parts, e, 0, bend.leg, rates.ship)
    rendezvous = _moved(parts, f, 1, -bend.leg, rates.ship)
    by_waiting, inner, entry, tail = rates.wait * rates.ship, 0.0, 0j, 0j
    if node.radius:
        inverse = -1.0 / (rates.drone + by_waiting * bend.waiting + bend.over + 1e-12)
        a, b = bend.outs[0] * inverse, bend.outs[1] * inverse
        inner, entry, tail = support(supports[node.target], a, b)
        inner -= dot(a, entry) + dot(b, tail)
    flight = inner + norm(launch - entry) + norm(rendezvous - tail)

    pace = VECTOR_STEP / (max(e.size, f.size) + VECTOR_RADII * node.radius)
    floor = max(e.lean, f.lean) - rates.drone
    over = bend.over + OVER_STEP * pace * rates.ship * (flight - rates.max_flight)
    bend.over = max(over, floor - by_waiting, 0.0)
    waiting = bend.waiting + WAITING_STEP * pace * (rates.wait * flight - norm(launch - rendezvous))
    lowest = (floor - bend.over) / (by_waiting + 1e-30)
    bend.waiting = clip(max(waiting, lowest), 0.0, 1.0) if rates.wait else 0.0
    price = rates.drone + by_waiting * bend.waiting + bend.over
    leg = bend.leg + 0.5 * pace * rates.ship * (launch - rendezvous)
    bend.leg = within(leg, rates.ship * (1.0 - bend.waiting))
    cost = price * inner - bend.over * rates.max_flight
    cost += _turned(parts, e, 0, (launch, entry), price, rates.ship)
    cost += _turned(parts, f, 1, (rendezvous, tail), price, rates.ship)
    bend.cost = cost + dot(bend.leg, bend.stops[0] - bend.stops[1])


@step
def _moved(parts: Parts, half: Any, side: int, leg: complex, ship: float) -> complex:
    """Move a stop down its slope, and return the point as far again."""
    bend, size = parts.bend, half.size + STOP_RADII * parts.node.radius
    move = STOP_STEP * size / ship * (half.pull + bend.aims[side] - bend.outs[side] - leg)
    bend.stops[side] += move
    return bend.stops[side] + move


@step
def _turned(
    parts: Parts, half: Any, side: int, ends: tuple[complex, complex], price: float, ship: float
) -> float:
    """Turn a stop's vectors to suit the ends of its flight, and return the cost of their terms."""
    bend, radius, (ahead, entry) = parts.bend, parts.node.radius, ends
    pace, stop = VECTOR_STEP * ship / (half.size + VECTOR_RADII * radius), bend.stops[side]
    out = within(bend.outs[side] + pace * (ahead - entry), max(price - half.lean, 0.0))
    aim = within(bend.aims[side] + pace * (half.span - ahead), half.lean * half.is_own)
    bend.outs[side], bend.aims[side] = out, aim
    cost = dot(out, stop - entry) + dot(aim, half.span - stop) - half.lean * radius
    return cost + dot(half.pull, 0.5 * half.span - stop)
