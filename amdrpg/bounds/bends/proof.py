"""What any multipliers prove about all paths through a net's nodes.

Each leg between two sorties is shared out to their bends, by a function of the stop that its
link's `pull` and `lean` define. Then every node takes its cheapest bend, and a spanning tree the
cheapest links, at prices that cancel on any path.
"""

from typing import Any, NamedTuple

from amdrpg.bounds.bends.net import Net
from amdrpg.bounds.multipliers import in_ball, sane
from amdrpg.bounds.order_bound import support
from amdrpg.bounds.spanning import path_bound
from matheuristic.core.geometry import clip, dot, norm
from matheuristic.core.jit import lean_kernel, step
from matheuristic.core.tables import Array, Rates


class Parts(NamedTuple):
    """The records of a bend, of its node and of its two halves."""

    bend: Any
    node: Any
    e: Any
    f: Any


@lean_kernel
def net_bound(net: Net, reduced: Array, work: Array) -> float:
    """A bound from any multipliers, which are made feasible in place.

    `reduced` and `work` are left as `cheapest` leaves them.
    """
    count, halves, ship = len(net.nodes), net.halves, net.rates.ship
    for h in range(len(halves)):
        half = halves[h]
        half.price = sane(half.price)
        if h < count:
            half.pull, half.lean = 0j, net.far
        elif (h - count) % 2:
            half.pull, half.lean = -halves[h - 1].pull, halves[h - 1].lean
        else:
            half.lean = clip(sane(half.lean), 0.0, 0.5 * ship)
            half.pull = in_ball(half.pull, ship - 2 * half.lean)
    for row in range(len(net.cuts.prices)):
        net.cuts.prices[row] = max(sane(net.cuts.prices[row]), 0.0)
    for i in range(len(net.bends)):
        bend = net.bends[i]
        parts = Parts(bend, net.nodes[bend.node], halves[bend.halves[0]], halves[bend.halves[1]])
        bend.cost = bend_bound(net.rates, net.supports, parts)
    return cheapest(net, charge(net, reduced), reduced, work)


@step
def charge(net: Net, reduced: Array) -> float:
    """Put what the prices add to each link and bend in `reduced`; return what they add to all."""
    count, halves, cuts = len(net.nodes), net.halves, net.cuts
    links, total = (len(halves) - count) // 2, 0.0
    for k in range(links):
        reduced[k] = halves[count + 2 * k].price + halves[count + 2 * k + 1].price
    for i in range(len(net.bends)):
        bend = net.bends[i]
        second = halves[bend.halves[1]].price if bend.node < count - 2 else 0.0
        reduced[links + i] = -halves[bend.halves[0]].price - second
    for row in range(len(cuts.prices)):
        if cuts.prices[row] > 0.0:
            total -= cuts.prices[row] * cuts.most[row]
            for k in range(cuts.first[row], cuts.first[row + 1]):
                reduced[cuts.columns[k]] += cuts.prices[row] * cuts.signs[k]
    return total


@step
def cheapest(net: Net, total: float, reduced: Array, work: Array) -> float:
    """Add each node's cheapest bend and the cheapest tree to a total.

    The bends' `reduced` gain their costs, each node gets the `least` of them, and `work` holds
    the tree as `path_bound` leaves it.
    """
    count, halves, nodes, penalties = len(net.nodes), net.halves, net.nodes, work[3]
    links = (len(halves) - count) // 2
    for t in range(count):
        penalties[t], nodes[t].least = sane(halves[t].price), 1e30
        total += penalties[t] * (2 if t < count - 2 else 1)
    for k in range(links):
        a, b = halves[count + 2 * k].node, halves[count + 2 * k + 1].node
        net.table[a, b] = net.table[b, a] = reduced[k] - penalties[a] - penalties[b]
    for i in range(len(net.bends)):
        node = nodes[net.bends[i].node]
        reduced[links + i] += net.bends[i].cost
        node.least = min(node.least, reduced[links + i])
    for t in range(count):
        total += nodes[t].least
    return total + path_bound(net.table, penalties, work)


@step
def bend_bound(rates: Rates, supports: Array, parts: Parts) -> float:
    """The least cost of a sortie with its shares of two legs, from any `leg` and `aims`.

    Where those need a higher price for flying than is free, the endurance pays for it. That is
    dear, so they are also tried nearer to values that need none.
    """
    bend, node, e, f = parts
    if node.target < 0:
        return 0.5 * dot(e.pull, e.span) + e.lean * norm(e.span)
    leg = in_ball(bend.leg, rates.ship)
    first = in_ball(bend.aims[0], e.lean * e.is_own)
    second = in_ball(bend.aims[1], f.lean * f.is_own)
    value, excess = _value(rates, supports, parts, leg, first, second)
    if excess <= 0.0:
        return value
    safe = in_ball(-e.pull, e.lean), in_ball(-f.pull, f.lean)
    room = max(-_needs(rates, parts, 0j, safe[0], safe[1])[1], 0.0)
    share = room / (room + excess)  # the excess is convex, so the secant's root will do
    first, second = safe[0] + share * (first - safe[0]), safe[1] + share * (second - safe[1])
    return max(value, _value(rates, supports, parts, share * leg, first, second)[0])


@step
def _needs(
    rates: Rates, parts: Parts, leg: complex, first: complex, second: complex
) -> tuple[float, float, complex, complex]:
    """The free price of flying, how much more is needed, and the vectors of the two flights."""
    e, f, free = parts.e, parts.f, rates.drone + rates.wait * (rates.ship - norm(leg))
    out, back = e.pull + first - leg, f.pull + second + leg
    return free, max(norm(out) + e.lean, norm(back) + f.lean) - free, out, back


@step
def _value(
    rates: Rates, supports: Array, parts: Parts, leg: complex, first: complex, second: complex
) -> tuple[float, float]:
    _, node, e, f = parts
    free, excess, out, back = _needs(rates, parts, leg, first, second)
    price, value = max(free + max(excess, 0.0), 1e-100), -max(excess, 0.0) * rates.max_flight
    if node.radius:
        inner = support(supports[node.target], out * (-1.0 / price), back * (-1.0 / price))[0]
        value += price * inner - (e.lean + f.lean) * node.radius
    return value + dot(0.5 * e.pull + first, e.span) + dot(0.5 * f.pull + second, f.span), excess
