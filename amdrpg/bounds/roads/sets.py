"""Held and Karp's programme over sets of targets, on a grid of road points."""

from typing import NamedTuple

from amdrpg.bounds.grids import FAR
from amdrpg.bounds.roads.cells import Points
from matheuristic.core.jit import lean_kernel, step
from matheuristic.core.tables import Array, Rates


class Sorties(NamedTuple):
    """Target t has `sizes[t]` of the points, listed in `own[t]`, with `costs[t]` between them."""

    sizes: Array
    own: Array
    costs: Array


@lean_kernel
def price_sorties(flights: Array, legs: Array, cells: Array, rates: Rates, costs: Array) -> None:
    """Sortie costs that are valid on average.

    In each pair of cells the longer of the two vehicles' times is bounded by one fixed mixture
    of them. A pair is left out if all its corners are over the endurance.
    """
    for i in range(len(cells)):
        for j in range(len(cells)):
            waits, hurries, flight, leg = 1e-30, 1e-30, 1e30, 1e30
            for k in range(4):
                p, q = cells[i, k // 2], cells[j, k % 2]
                excess = rates.wait * flights[p, q] - legs[p, q]
                waits, hurries = max(waits, excess), max(hurries, -excess)
                flight, leg = min(flight, flights[p, q]), min(leg, legs[p, q])
            if flight > rates.max_flight * (1 + 1e-5) or leg > rates.max_leg * (1 + 1e-5):
                continue
            share = waits / (waits + hurries)
            for k in range(4):
                p, q = cells[i, k // 2], cells[j, k % 2]
                charged = share * rates.wait * flights[p, q] + (1.0 - share) * legs[p, q]
                costs[p, q] = min(costs[p, q], rates.drone * flights[p, q] + rates.ship * charged)


@lean_kernel
def serve(values: Array, sorties: Sorties, sets: Array, work: Array, stop: Array) -> None:
    """Make `values[set, p]` the least cost of serving a set, with the last rendezvous at p."""
    for target in range(len(sorties.sizes)):
        size, own, costs = sorties.sizes[target], sorties.own[target], sorties.costs[target]
        for served in sets:
            if stop[0] or not served >> target & 1:
                continue
            before, after = values[served ^ 1 << target], values[served]
            for q in range(size):
                work[q] = after[own[q]]
            for p in range(0, size, 2):
                twin = min(p + 1, size - 1)
                so_far, row, so_far_2, row_2 = (
                    before[own[p]],
                    costs[p],
                    before[own[twin]],
                    costs[twin],
                )
                for q in range(size):
                    work[q] = min(work[q], min(so_far + row[q], so_far_2 + row_2[q]))
            for q in range(size):
                after[own[q]] = work[q]


@lean_kernel
def drive(
    values: Array,
    points: Points,
    between: Array,
    weight: float,
    sets: Array,
    work: Array,
    stop: Array,
) -> None:
    """Let the mothership drive on, to every point: along its edge, or by way of two nodes."""
    for served in sets:
        if stop[0]:
            return
        row, reached, onward = values[served], work[0], work[1]
        for node in range(len(between)):
            reached[node] = onward[node] = FAR
        _along_edges(row, points, weight)
        for p in range(len(row)):
            for k in range(2):
                node = points.nodes[p, k]
                reached[node] = min(reached[node], row[p] + weight * points.reach[p, k])
        for node in range(len(between)):
            so_far, ways = reached[node], between[node]
            for other in range(len(between) if so_far < FAR else 0):
                onward[other] = min(onward[other], so_far + weight * ways[other])
        for p in range(len(row)):
            for k in range(2):
                row[p] = min(row[p], onward[points.nodes[p, k]] + weight * points.reach[p, k])


@step
def _along_edges(row: Array, points: Points, weight: float) -> None:
    for sign in (1, -1):
        edge, least = -1, 0.0
        for k in range(len(row)):
            p = k if sign > 0 else len(row) - 1 - k
            place = sign * weight * points.along[p]
            least = min(least, row[p] - place) if points.edges[p] == edge else row[p] - place
            row[p], edge = least + place, points.edges[p]


@lean_kernel
def fill_through(
    values: tuple[Array, Array],
    sorties: Sorties,
    limit: float,
    through: Array,
    stops: Array,
    stop: Array,
) -> None:
    """Lower `through[t, p]` to the least cost of a plan with a stop of t at p, if below a limit.

    `values` is from the origin and from the destination. `stops[t]` gets the two stops of the
    cheapest plan, counted among the target's own points.
    """
    forward, backward = values
    everything = len(forward) - 1
    for target in range(len(sorties.sizes)):
        size, own, costs = sorties.sizes[target], sorties.own[target], sorties.costs[target]
        best, mine = limit, through[target]
        for served in range(len(forward)):
            if stop[0] or served >> target & 1:
                continue
            rest, after = backward[everything ^ served], backward[everything ^ served ^ 1 << target]
            for p in range(size):
                so_far = forward[served, own[p]]
                for q in range(size if so_far + rest[own[p]] < limit else 0):
                    cost = so_far + costs[p, q] + after[own[q]]
                    if cost < limit:
                        mine[own[p]], mine[own[q]] = (
                            min(mine[own[p]], cost),
                            min(mine[own[q]], cost),
                        )
                    if cost < best:
                        best, stops[target, 0], stops[target, 1] = cost, p, q
