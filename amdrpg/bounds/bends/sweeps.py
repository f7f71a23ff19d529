"""Proposes the multipliers of links and cuts, by subgradient steps. Nothing here need be right."""

import math
from typing import Any, NamedTuple

from amdrpg.bounds.bends.net import Net
from amdrpg.bounds.bends.proof import Parts, charge, cheapest
from amdrpg.bounds.bends.stops import settle
from amdrpg.bounds.multipliers import within
from matheuristic.core.geometry import clip, norm
from matheuristic.core.jit import lean_kernel, step
from matheuristic.core.tables import Array

HEAT = 2.0
"""A node spreads its flow over the bends that are within some so many steps of its cheapest."""
PULL_STEP, LEAN_STEP, CUT_STEP = 0.5, 0.2, 0.5


class Steps(NamedTuple):
    """How many, and how long: for the vectors as a share, and for the prices as a cost."""

    number: int
    vector: float
    price: float


@lean_kernel
def sweep(net: Net, steps: Steps, amounts: Array, work: Array, used: Array, stop: Array) -> float:
    """Take some steps, and return the mean of their estimates of the bound.

    `amounts` is work space for the cuts' columns. `used` counts each pair of nodes in the trees.
    """
    total, nodes, halves, cuts = 0.0, len(net.nodes), net.halves, net.cuts
    for done in range(steps.number):
        if stop[0]:
            break
        total += cheapest(net, charge(net, amounts), amounts, work)
        _spread(net, amounts, work[3], HEAT * steps.price, done)
        excess, parent = work[0], work[2]
        for t in range(nodes):
            excess[t] += 2 if t < nodes - 2 else 1
            used[t, int(parent[t])] += t > 0
        for k in range((len(halves) - nodes) // 2):
            e, f = halves[nodes + 2 * k], halves[nodes + 2 * k + 1]
            amounts[k] = (e.node > 0 and parent[e.node] == f.node) or (
                f.node > 0 and parent[f.node] == e.node
            )
            for half in (e, f):
                excess[half.node] -= amounts[k]
                half.price += steps.price * (amounts[k] - half.flow)
            if e.flow + f.flow > 0.0:
                _meet(net, e, f, steps.vector)
        for t in range(nodes):
            halves[t].price += steps.price * (excess[t] - halves[t].flow)
        for row in range(len(cuts.prices)):
            over = -cuts.most[row]
            for k in range(cuts.first[row], cuts.first[row + 1]):
                over += cuts.signs[k] * amounts[cuts.columns[k]]
            cuts.prices[row] = max(cuts.prices[row] + CUT_STEP * steps.price * over, 0.0)
    return total / steps.number


@step
def _spread(net: Net, amounts: Array, sums: Array, heat: float, turn: int) -> None:
    """Turn the bends' reduced costs into flows, and sum those for each half."""
    links, nodes = len(amounts) - len(net.bends), len(net.nodes)
    for h in range(len(net.halves)):
        half = net.halves[h]
        half.flow, half.by_pull, half.by_lean, sums[half.node] = 0.0, 0j, 0.0, 0.0
    for i in range(len(net.bends)):
        bend = net.bends[i]
        slack = (amounts[links + i] - net.nodes[bend.node].least) / heat
        amounts[links + i] = math.exp(-slack) if slack < 5.0 else 0.0
        sums[bend.node] += amounts[links + i]
        if slack < 3.0 or (i + turn) % 4 == 0:
            e, f = net.halves[bend.halves[0]], net.halves[bend.halves[1]]
            settle(net.rates, net.supports, Parts(bend, net.nodes[bend.node], e, f))
    for i in range(len(net.bends)):
        if amounts[links + i]:
            bend = net.bends[i]
            flow = amounts[links + i] = amounts[links + i] / sums[bend.node]
            bend.flow += flow
            for side in range(2 if bend.node < nodes - 2 else 1):
                half, stop = net.halves[bend.halves[side]], bend.stops[side]
                half.flow += flow
                half.by_pull += flow * (0.5 * half.span - stop)
                nearer = norm(half.span - stop) - norm(stop)
                half.by_lean += flow * (nearer - net.nodes[bend.node].radius)


@step
def _meet(net: Net, e: Any, f: Any, pace: float) -> None:
    """Draw the stops of a link's two halves together."""
    ship = net.rates.ship
    pace *= ship / (e.size * (e.flow + f.flow + 0.2))
    pull = e.pull + PULL_STEP * pace * (e.by_pull - f.by_pull)
    lean = e.lean + LEAN_STEP * pace * (e.by_lean + f.by_lean)
    lean = clip(lean - 0.4 * max(norm(pull) + 2 * lean - ship, 0.0), 0.0, min(0.5 * ship, net.far))
    pull = within(pull, min(net.far, ship - 2 * lean))
    e.pull, f.pull, e.lean, f.lean = pull, -pull, lean, lean
