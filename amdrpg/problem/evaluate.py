"""The one evaluator of the rules. It shares nothing with the methods but the data types."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate, groupby, pairwise
from typing import NamedTuple

from amdrpg.problem.errors import PlanError
from amdrpg.problem.flights import Flights, flights_of
from amdrpg.problem.instance import TOLERANCE, Instance
from amdrpg.problem.schedule import Stop, stops_of
from amdrpg.problem.solution import Solution, Sortie, Visit


class Trace(NamedTuple):
    """Where every vehicle is and when: all that timetables, pictures and missions are made of."""

    flights: Flights
    stops: list[Stop]


def trace(instance: Instance, sorties: Sequence[Sortie]) -> Trace:
    """Follow a plan. Raises `PlanError` at the first rule that it breaks."""
    flights = flights_of(instance, sorties)
    return Trace(flights, stops_of(instance, sorties, flights.airborne.tolist()))


def check(instance: Instance, solution: Solution) -> Solution:
    """Hold a plan, and the cost and bound it claims, against the rules.

    Returns the solution with its cost, distances, timetable and paths recomputed. Raises
    `PlanError`, naming the rule and the place, if the plan is invalid.
    """
    if solution.status in ("infeasible", "unknown") and not solution.sorties:
        raise PlanError(f"there is no plan: the status is {solution.status}")
    result = evaluate(instance, solution)
    cost, claimed = result.objective or 0.0, solution.objective
    if claimed is not None and not math.isclose(cost, claimed, rel_tol=TOLERANCE, abs_tol=1e-9):
        raise PlanError(f"objective: the plan claims {claimed:.10g} but costs {cost:.10g}")
    if (solution.lower_bound or 0.0) > cost * (1 + TOLERANCE):
        raise PlanError(f"lower bound: {solution.lower_bound:.10g} is above the cost {cost:.10g}")
    return result


def evaluate(instance: Instance, solution: Solution) -> Solution:
    """Like `check`, but disregards what the solution claims."""
    ship, sorties = instance.mothership, solution.sorties
    flights, stops = trace(instance, sorties)
    legs = [sum(map(math.dist, stop.way, stop.way[1:])) for stop in stops]
    timetable = _timetable(instance, sorties, Trace(flights, stops), legs)
    if instance.crew_keys and any(sortie.launch_time is None for sortie in sorties):
        sorties = tuple(
            replace(sortie, launch_time=visit.launch_time, rendezvous_time=visit.rendezvous_time)
            for sortie, visit in zip(sorties, timetable, strict=True)
        )
    flown, duration = float(flights.distances.sum()), stops[-1].end
    charged = duration if instance.waiting == "charged" else sum(stop.times[-1] for stop in stops)
    places = list(zip(*flights.waypoints["place"].T.tolist(), strict=True))
    return replace(
        solution,
        sorties=sorties,
        objective=instance.drone.weight * flown + ship.weight * ship.speed * charged,
        drone_distance=flown,
        mothership_distance=sum(legs),
        mission_time=duration,
        timetable=timetable,
        mothership_path=tuple(place for place, _ in groupby(p for s in stops for p in s.way)),
        drone_paths=tuple(tuple(places[a:b]) for a, b in pairwise(flights.first.tolist())),
    )


def _timetable(
    instance: Instance, sorties: Sequence[Sortie], traced: Trace, legs: list[float]
) -> tuple[Visit, ...]:
    (flights, stops), drone = traced, instance.drone
    turn = {stop[:2]: k for k, stop in enumerate(stops)}
    driven, driving = list(accumulate(legs)), list(accumulate(stop.times[-1] for stop in stops))
    distances, airborne, visits = flights.distances.tolist(), flights.airborne.tolist(), []
    for number, sortie in enumerate(sorties):
        out, back = turn[number, "launch"], turn[number, "rendezvous"]
        start, end = stops[out].start, stops[back].end
        away = end - start - drone.takeoff - drone.landing
        waits = away - airborne[number], away - (driving[back] - driving[out])
        targets = list(dict.fromkeys([sortie.target, *(task.target for task in sortie.further)]))
        names = dict.fromkeys(instance.targets[target].name for target in targets)
        visits.append(
            Visit(
                *(targets[0], ", ".join(filter(None, names)), start, end, distances[number]),
                *(legs[out], driven[back] - driven[out]),
                *(wait if wait > 1e-12 * end else 0.0 for wait in waits),  # not mere rounding
                drone=sortie.drone,
                further_targets=tuple(targets[1:]),
            )
        )
    return tuple(visits)
