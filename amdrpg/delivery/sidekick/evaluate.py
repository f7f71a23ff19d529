"""The rules of the flying-sidekick TSP. This shares nothing with the solvers but the types."""

from collections import Counter, defaultdict
from itertools import pairwise
from typing import Any

from amdrpg.delivery.result import Result
from amdrpg.delivery.sidekick.problem import Instance, Plan
from amdrpg.problem.errors import PlanError

TOLERANCE = 1e-9


def evaluate(instance: Instance, plan: Plan) -> Result[Plan]:
    """A plan's makespan and timetable. Raises `PlanError` if it breaks a rule."""
    _require_service(instance, plan)
    _require_sorties(instance, plan)
    stops, flights = _timetable(instance, plan)
    for i, flight in enumerate(flights):
        airborne = flight["recovered"] - flight["departure"]
        rounding = TOLERANCE * flight["recovered"]
        if instance.endurance is not None and airborne > instance.endurance + rounding:
            raise PlanError(
                f"sorties[{i}] is in the air for {airborne:.8g}, hovering and recovery included, "
                f"but the endurance is {instance.endurance:.8g}"
            )
    for i, s in enumerate(plan.sorties):
        back = s.recovery % (instance.customers + 1)
        legs = instance.drone_time[s.launch, s.customer] + instance.drone_time[s.customer, back]
        limit = instance.longest_flight
        if limit is not None and legs > limit + TOLERANCE * (legs + instance.service_time):
            raise PlanError(
                f"sorties[{i}] flies for {legs:.8g}, but the longest flight is {limit:.8g}"
            )
    details = {
        "truck_customers": len(plan.route) - 2,
        "drone_customers": len(plan.sorties),
        "truck_timetable": stops,
        "drone_timetable": flights,
    }
    return Result(plan, objective=stops[-1]["departure"], details=details)


def _require_service(instance: Instance, plan: Plan) -> None:
    end = instance.customers + 1
    if plan.route[:1] != (0,) or plan.route[-1:] != (end,):
        raise PlanError(f"the route must start at 0 and end at {end}, which are both the depot")
    served = Counter([*plan.route[1:-1], *(sortie.customer for sortie in plan.sorties)])
    for node in served:
        if not 0 < node < end:
            raise PlanError(f"there is no customer {node}; they count from 1 to {end - 1}")
    for customer in range(1, end):
        if served[customer] != 1:
            raise PlanError(f"customer {customer} is served {served[customer]} times, not once")


def _require_sorties(instance: Instance, plan: Plan) -> None:
    position = {node: p for p, node in enumerate(plan.route)}
    spans = []
    for i, sortie in enumerate(plan.sorties):
        if sortie.drone >= instance.drones:
            raise PlanError(
                f"sorties[{i}] uses drone {sortie.drone}, but there are {instance.drones}, "
                "counted from 0"
            )
        if instance.drone_eligible is not None and sortie.customer not in instance.drone_eligible:
            raise PlanError(f"sorties[{i}]: no drone may serve customer {sortie.customer}")
        if not position.get(sortie.launch, len(position)) < position.get(sortie.recovery, -1):
            raise PlanError(f"sorties[{i}] must launch on the route and rejoin it further on")
        spans.append((sortie.drone, position[sortie.launch], position[sortie.recovery], i))
    for (drone, _, back, i), (next_drone, away, _, j) in pairwise(sorted(spans)):
        if drone == next_drone and away < back:
            raise PlanError(f"sorties[{j}] launches drone {drone} before sorties[{i}] has ended")


def _timetable(instance: Instance, plan: Plan) -> tuple[list[dict[str, Any]], list[dict[str, Any]]]:
    end, fly = instance.customers + 1, instance.drone_time
    launches = Counter(sortie.launch for sortie in plan.sorties)
    flights: list[dict[str, Any]] = [{"customer": s.customer} for s in plan.sorties]
    ending = defaultdict(list)
    for sortie, flight in zip(plan.sorties, flights, strict=True):
        ending[sortie.recovery].append((sortie, flight))
    left = {0: 0.0}
    stops = [{"node": 0, "arrival": 0.0, "served": 0.0, "departure": 0.0}]
    for previous, node in pairwise(plan.route):
        drive = float(instance.truck_time[previous, node % end]) if previous != node % end else 0.0
        served = ready = left[previous] + (drive + (instance.service_time if node < end else 0.0))
        for sortie, flight in ending[node]:
            outward = float(fly[sortie.launch, sortie.customer]) + instance.service_time
            flight["departure"] = start = left[sortie.launch]
            flight["served"] = start + outward
            flight["arrival"] = start + (outward + float(fly[sortie.customer, node % end]))
        for _, flight in sorted(ending[node], key=lambda x: (x[1]["arrival"], x[1]["departure"])):
            flight["recovered"] = ready = max(ready, flight["arrival"]) + instance.recovery_time
        left[node] = ready + instance.launch_time * launches[node]
        arrival = left[previous] + drive
        stops.append({"node": node, "arrival": arrival, "served": served, "departure": left[node]})
    return stops, flights
