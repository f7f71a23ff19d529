"""An instance and its plans as the search's arrays, and back."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from amdrpg.problem import roads as network
from amdrpg.problem.instance import Instance, Target
from amdrpg.problem.solution import Pass, Sortie
from matheuristic.core.clock import Check, OutOfTimeError, unhurried
from matheuristic.core.roads import Roads
from matheuristic.core.spaces import Plane, Space
from matheuristic.core.tables import (
    NO_LIMIT,
    Array,
    Flights,
    Plan,
    Rates,
    Shape,
    Targets,
    as_complex,
    as_pairs,
    build_targets,
)


def rates_of(instance: Instance, least_weight: float = 0.0) -> Rates:
    """The weights and limits of a scaled instance."""
    drone, limit = instance.drone, instance.drone.endurance
    return Rates(
        drone=max(drone.weight, least_weight),
        ship=max(instance.mothership.weight, least_weight),
        wait=1 / drone.speed if instance.waiting == "charged" else 0.0,
        max_flight=NO_LIMIT if limit is None else min(limit * drone.speed, NO_LIMIT),
        max_leg=NO_LIMIT if limit is None else min(limit, NO_LIMIT),
        penalty=0.0 if limit is None else 20.0,
    )


def targets_of(instance: Instance) -> Targets:
    """The targets in one table."""
    return build_targets([_shape(target) for target in instance.targets])


def space_of(instance: Instance, remaining: Callable[[], float]) -> Space:
    """The plane, or the roads. Their distances raise `OutOfTimeError` when the time is well up."""

    def check() -> None:
        if remaining() <= 0:
            raise OutOfTimeError

    return space_over(instance.roads, check)


def space_over(roads: network.Roads | None, check: Check = unhurried) -> Space:
    """The plane, or a connected network without repeated edges."""
    if roads is None:
        return Plane()

    def nearest(points: Array) -> tuple[Array, Array]:
        return roads.nearest(as_pairs(points))[:2]

    def along(points: Array) -> Array:
        routes = (roads.route(a, b) for a, b in pairwise(map(tuple, as_pairs(points).tolist())))
        return np.array([sum(map(math.dist, route, route[1:])) for route in routes if route])

    return Roads(as_complex(roads.network.nodes), roads.network.edges, nearest, along, check)


def sorties_of(plan: Plan, instance: Instance, targets: Targets) -> list[Sortie]:
    """A plan of the search, as sorties."""
    points = as_pairs(plan.points).tolist()
    if instance.roads is not None:
        points = [instance.roads.point_on(edge, at) for edge, at in plan.places.tolist()]
    sorties = []
    for i, target in enumerate(plan.order.tolist()):
        first = targets.first[target]
        flown = plan.flights.passes[first : first + plan.flights.counts[target]]
        numbers = targets.edges["number"][first + flown["edge"]].tolist()
        ends = (flown[end].clip(0, 1).tolist() for end in ("start", "end"))
        passes = tuple(map(Pass, numbers, *ends)) if len(instance.targets[target].edges) else ()
        sorties.append(Sortie(target, points[2 * i + 1], points[2 * i + 2], passes))
    return sorties


def plan_of(sorties: Sequence[Sortie], like: Plan, targets: Targets, space: Space) -> Plan:
    """Valid sorties as a plan of the search, not priced. Needless passes are dropped or cut."""
    flights = like.flights.copy()
    for sortie in sorties:
        if sortie.passes:
            _store(sortie, flights, targets)
    inner = as_complex(np.array([point for s in sorties for point in (s.launch, s.rendezvous)]))
    points, places = space.snap(np.r_[like.points[0], inner, like.points[-1]])
    return Plan(np.array([sortie.target for sortie in sorties]), points, places, flights)


def _store(sortie: Sortie, flights: Flights, targets: Targets) -> None:
    first, last = targets.first[sortie.target : sortie.target + 2]
    row_of = {
        number: row for row, number in enumerate(targets.edges["number"][first:last].tolist())
    }
    passes = [(row_of[number], a, b) for number, a, b in sortie.passes if number in row_of]
    if targets.need[sortie.target] < 0 and len(passes) < last - first:
        return  # it skips an edge whose share is within the rules' tolerance of zero
    flown = flights.passes[first : first + len(passes)]
    flown[:], flights.counts[sortie.target] = passes, len(passes)
    if targets.need[sortie.target] < 0:
        share = targets.edges["share"][first + flown["edge"]]
        low = np.minimum(flown["start"], flown["end"]).clip(0, 1 - share)
        backward = flown["end"] < flown["start"]
        flown["start"], flown["end"] = low + share * backward, low + share * ~backward


def _shape(target: Target) -> Shape:
    if not len(target.edges):
        point = as_complex(target.nodes)
        return Shape(point, point, np.ones(1), 0.0)
    starts, ends = as_complex(target.segments).T
    return Shape(starts, ends, target.edge_coverage, target.required_length)
