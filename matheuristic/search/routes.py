"""Steps that revise the order of a long tour as a whole, on a simpler picture of its sorties."""

import numpy as np

from matheuristic.core.discs import touching_path
from matheuristic.core.spaces import Plane
from matheuristic.core.tables import Array, Plan
from matheuristic.core.tours import short_path
from matheuristic.search.pool import recall
from matheuristic.search.walker import Shared, Walker


def relinked(walker: Walker, plan: Plan, kicks: int) -> Plan:
    """The plan's sorties as they are, in a short order through the middles of their legs."""
    shared, points = walker.shared, plan.points
    middles = np.r_[points[0], (points[1:-1:2] + points[2::2]) / 2, points[-1]]
    order = short_path(middles, kicks, walker.seed(), shared.team.stop)
    path, launches = middles[np.r_[0, order + 1, -1]], 2 * order + 1
    launch, rendezvous = points[launches], points[launches + 1]
    there = np.abs(launch - path[:-2]) + np.abs(rendezvous - path[2:])
    turned = np.abs(rendezvous - path[:-2]) + np.abs(launch - path[2:]) < there
    rows = np.r_[0, np.column_stack([launches + turned, launches + 1 - turned]).ravel(), -1]
    return _flown(shared, plan, order, points[rows], plan.places[rows])


def pays_to_keep_off(shared: Shared) -> bool:
    """Whether the mothership roams the plane, and only the endurance draws it to many targets."""
    rates, params = shared.rates, shared.params
    return (
        isinstance(shared.space, Plane)
        and params.region < len(shared.near) <= params.most_routed
        and rates.penalty > 0
        and rates.drone < rates.ship * (1 - rates.wait)
    )


def reaches(shared: Shared) -> tuple[Array, Array]:
    """The centres and radii of discs, one for each target, from anywhere in which it is flown."""
    outlines = shared.pool.outlines[:, 0]
    entries, exits = outlines["entry"], outlines["exit"]
    spare = shared.rates.max_flight - outlines["inner"] - np.abs(exits - entries)
    return (entries + exits) / 2, spare.clip(0) / 2


def rehearse_rerouting() -> None:
    """Compile or load the kernel of `rerouted`, which few instances need."""
    points = np.zeros(3, complex)
    touching_path(points, np.zeros(3), points, 0, 0.0, 0, np.zeros(1, np.uint8))


def rerouted(walker: Walker, plan: Plan, discs: tuple[Array, Array], moves: int) -> Plan:
    """A short path that comes within reach of every target, with each sortie where it passes."""
    shared, params = walker.shared, walker.shared.params
    centres = np.r_[plan.points[0], discs[0][plan.order], plan.points[-1]]
    radii = np.r_[0, discs[1][plan.order], 0]
    away = np.r_[plan.points[0], plan.points[1::2]] - centres
    points = centres + away * np.minimum(radii / np.abs(away).clip(1e-12), 1)
    heat = params.route_heat * params.route_range ** walker.rng.random()
    order, points = touching_path(
        centres, radii, points, moves, heat, walker.seed(), shared.team.stop
    )
    return _flown(shared, plan, order[1:-1] - 1, np.repeat(points, 2)[1:-1], plan.places)


def _flown(shared: Shared, plan: Plan, positions: Array, points: Array, places: Array) -> Plan:
    order, flights = plan.order[positions], plan.flights.copy()
    recall(shared.pool, shared.targets, flights, order, points)
    return Plan(order, points, places, flights)
