"""The best launch and rendezvous points for a window of consecutive sorties."""

from typing import NamedTuple

import numpy as np

from matheuristic.core.geometry import norm, sortie_cost
from matheuristic.core.jit import lean_kernel, step
from matheuristic.core.newton import Chain, forget, newton_step
from matheuristic.core.spaces import Spots
from matheuristic.core.tables import Array, Rates
from matheuristic.search.pool import SLOTS, Pool, suited

FAR = np.float32(1e30)


class Tour(NamedTuple):
    """A plan without its flights. `costs[p]` is the cost from point p to point p + 1."""

    order: Array
    points: Array
    spots: Array
    costs: Array


class Placer(NamedTuple):
    """All that `place` needs. `chain` and `values` are work space."""

    rates: Rates
    pool: Pool
    spots: Spots
    chain: Chain
    values: Array


@step
def place(placer: Placer, tour: Tour, low: int, high: int, steps: int, smooth: float) -> None:
    """Choose the points of sorties `low` to `high`, and price them and the ways in and out.

    In the plane, lengths are at first smoothed by `smooth` of the mean leg.
    """
    if len(placer.spots.points):
        _place_on_roads(placer.spots, placer.values, tour, low, high)
    else:
        _place_in_plane(placer.rates, placer.pool, placer.chain, tour, low, high, steps, smooth)


@step
def _place_in_plane(
    rates: Rates,
    pool: Pool,
    chain: Chain,
    tour: Tour,
    low: int,
    high: int,
    steps: int,
    share: float,
) -> None:
    points, smooth = tour.points, 0.0
    for p in range(2 * low, 2 * high + 1):
        smooth += share * norm(points[p + 1] - points[p]) / (2 * (high - low) + 1)
    forget(chain, low, high)
    for done in range(steps):
        if done % 4 == 0:
            for i in range(low, high):
                flight = suited(pool, tour.order[i], points[2 * i + 1], points[2 * i + 2])
                chain.touch[2 * i + 1], chain.touch[2 * i + 2], chain.inner[i] = flight
        newton_step(chain, rates, points, low, high, smooth + 1e-4)
        smooth *= 0.5
    for i in range(low, high + 1):
        tour.costs[2 * i] = rates.ship * norm(points[2 * i + 1] - points[2 * i])
        if i < high:
            launch, rendezvous = points[2 * i + 1], points[2 * i + 2]
            entry, tail, length = suited(pool, tour.order[i], launch, rendezvous)
            length += norm(entry - launch) + norm(rendezvous - tail)
            tour.costs[2 * i + 1] = sortie_cost(rates, length, norm(rendezvous - launch))


@step
def _place_on_roads(spots: Spots, values: Array, tour: Tour, low: int, high: int) -> None:
    """A min-plus dynamic programme: `values[p, c]` is the least cost to candidate c of point p."""
    width = spots.candidates.shape[1]
    for i in range(low, high):
        mine, launch, rendezvous = (
            spots.candidates[tour.order[i]],
            values[2 * i + 1],
            values[2 * i + 2],
        )
        for b in range(width):
            launch[b] = rendezvous[b] = FAR
        for a in range(width if i > low else 1):
            spot = spots.candidates[tour.order[i - 1], a] if i > low else tour.spots[2 * i]
            so_far, travel = values[2 * i, a] if i > low else np.float32(0.0), spots.travel[spot]
            for b in range(width):
                launch[b] = min(launch[b], so_far + travel[mine[b]])
        for a in range(width):
            so_far, costs = launch[a], spots.costs[tour.order[i], a]
            for b in range(width):
                rendezvous[b] = min(rendezvous[b], so_far + costs[b])
    later = 0
    for p in range(2 * high, 2 * low, -1):
        target, best, chosen = tour.order[(p - 1) // 2], FAR, 0
        for c in range(width):
            spot = spots.candidates[target, c]
            cost = spots.costs[target, c, later] if p % 2 else spots.travel[tour.spots[p + 1], spot]
            if values[p, c] + cost < best:
                best, chosen, tour.costs[p], tour.spots[p] = values[p, c] + cost, c, cost, spot
        later, tour.points[p] = chosen, spots.points[tour.spots[p]]
    tour.costs[2 * low] = spots.travel[tour.spots[2 * low], tour.spots[2 * low + 1]]


@lean_kernel
def price_spots(spots: Spots, rates: Rates, pool: Pool, order: Array, reach: Array) -> None:
    """Fill in some targets' `spots.costs`. `reach` is work space: two rows of candidates."""
    width = spots.candidates.shape[1]
    for target in order[: len(spots.candidates)]:
        mine, costs = spots.candidates[target], spots.costs[target]
        for k in range(pool.sizes[target]):
            outline = pool.outlines[SLOTS * target + k]
            for a in range(width):
                reach[0, a] = norm(spots.points[mine[a]] - outline.entry) + outline.inner
                reach[1, a] = norm(spots.points[mine[a]] - outline.exit)
            for a in range(width):
                for b in range(width):
                    flight = min(reach[0, a] + reach[1, b], reach[1, a] + reach[0, b])
                    costs[a, b] = min(costs[a, b], flight) if k else flight
        for a in range(width):
            for b in range(width):
                leg = spots.travel[mine[a], mine[b]] / rates.ship
                costs[a, b] = sortie_cost(rates, np.float64(costs[a, b]), leg)
