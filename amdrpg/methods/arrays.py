"""An instance and its plans as the search's arrays, and back."""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import islice, repeat

import numpy as np
import shapely

from amdrpg.problem import roads as network
from amdrpg.problem.instance import Instance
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
    Targets,
    as_complex,
    as_pairs,
    ranges,
    tabulate,
)

REMEMBERED_LEGS = 300_000
"""An iteration changes few legs of a long tour, and the others are not routed again."""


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
    """The targets in one table. A point is an edge of length zero."""
    table = instance.table
    need = table.needs * np.add.reduceat(table.lengths, table.first[:-1])
    sizes = np.diff(table.first)
    shares = table.shares + np.repeat(table.is_point, sizes)
    starts, ends = as_complex(table.segments).T
    return tabulate(sizes, starts, ends, shares, need=need)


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

    @lru_cache(REMEMBERED_LEGS)
    def leg(start: complex, end: complex) -> float:
        route = roads.route((start.real, start.imag), (end.real, end.imag))
        assert route is not None
        return sum(map(math.dist, route, route[1:]))

    def along(starts: Array, ends: Array) -> Array:
        pairs = zip(starts.tolist(), ends.tolist(), strict=True)
        return np.array([0.0 if a == b else leg(a, b) for a, b in pairs])

    return Roads(as_complex(roads.network.nodes), roads.network.edges, nearest, along, check)


def sorties_of(plan: Plan, instance: Instance, targets: Targets) -> list[Sortie]:
    """A plan of the search, as sorties."""
    points = as_pairs(plan.points).tolist()
    if instance.roads is not None:
        for k in _on_bridges(plan, instance.roads).tolist():
            points[k] = instance.roads.point_on(*plan.places[k].tolist())
    first, counts = targets.first[plan.order], plan.flights.counts[plan.order]
    flown = plan.flights.passes[ranges(first, counts)]
    numbers = targets.edges["number"][np.repeat(first, counts) + flown["edge"]].tolist()
    ends = (flown[end].clip(0, 1).tolist() for end in ("start", "end"))
    passes = map(tuple.__new__, repeat(Pass), zip(numbers, *ends, strict=True))
    # `Sortie` would validate what is right by construction, for longer than the evaluator takes.
    assert np.isfinite(plan.points).all()
    sorties, blank = [], vars(Sortie(0, (0, 0), (0, 0)))
    is_point, stops = instance.table.is_point.tolist(), map(tuple, points[1:-1])
    for target, count in zip(plan.order.tolist(), counts.tolist(), strict=True):
        sortie, own = object.__new__(Sortie), tuple(islice(passes, count))
        vars(sortie).update(blank, target=target, launch=next(stops), rendezvous=next(stops))
        vars(sortie)["passes"] = () if is_point[target] else own
        sorties.append(sortie)
    return sorties


def _on_bridges(plan: Plan, roads: network.Roads) -> Array:
    """The points that also lie on a road which shares no node with their own."""
    points, edges = shapely.points(as_pairs(plan.points)), roads.network.edges
    which, under = roads.tree.query(points, "dwithin", roads.slack)
    meets = edges[under, :, None] == edges[plan.places["edge"][which], None, :]
    return np.unique(which[~meets.any(axis=(1, 2))])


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
