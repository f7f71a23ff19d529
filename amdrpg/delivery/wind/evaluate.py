"""The rules of the fleet in wind. This shares nothing with the solver but the instance."""

import math
from collections import Counter
from dataclasses import dataclass
from itertools import accumulate, combinations, pairwise, product
from typing import NamedTuple

from amdrpg.delivery.result import Result
from amdrpg.delivery.wind.problem import Instance, Plan, Tour
from amdrpg.problem.errors import PlanError

SECONDS_TOLERANCE = 1e-6
BATTERY_TOLERANCE = 1e-9


class Leg(NamedTuple):
    """One arc of a tour, and when it is flown."""

    start: int
    end: int
    departure: float
    arrival: float


@dataclass(frozen=True)
class BatteryUse:
    """What a tour needs: kJ, their share of the battery, and the arc where it empties, if any."""

    energy: float
    share: float
    empties_on: tuple[int, int] | None


def evaluate(instance: Instance, plan: Plan) -> Result[Plan]:
    """A plan's worth, times and energies. Raises `PlanError` if it breaks a rule."""
    uses = battery_uses(instance, plan)
    received = _received(instance, plan)
    flights = [_legs(instance, tour) for tour in plan.tours]
    _require_timing(instance, flights)
    failures = [
        f"tours[{k}] empties its battery between nodes {use.empties_on[0]} and "
        f"{use.empties_on[1]} (it needs {use.share:.1%})"
        for k, use in enumerate(uses)
        if use.empties_on
    ]
    if failures:
        raise PlanError("; ".join(failures))
    demands, delivered = instance.demands, sum(received)
    complete = sum(got == wanted for got, wanted in zip(received, demands, strict=True))
    details = {
        "delivered": delivered,
        "demand_met": delivered / sum(demands) if any(demands) else 1.0,
        "customers_satisfied": complete / len(demands),
        "last_return": max((legs[-1].arrival for legs in flights), default=0.0),
        "received": received,
        "timetable": [
            {"arrivals": [leg.arrival for leg in legs], "energy": u.energy, "battery": u.share}
            for legs, u in zip(flights, uses, strict=True)
        ],
    }
    worth = zip(instance.priorities or [1.0] * len(demands), received, strict=True)
    return Result(plan, objective=sum(priority * kg for priority, kg in worth), details=details)


def battery_uses(instance: Instance, plan: Plan) -> tuple[BatteryUse, ...]:
    """Each tour's need of energy."""
    uses = []
    for k, tour in enumerate(plan.tours):
        customers = set(tour.customers) & set(range(1, len(instance.nodes)))
        if not customers or len(customers) < len(tour.customers):
            raise PlanError(
                f"tours[{k}] must visit one or more of the customers 1 to "
                f"{len(instance.demands)}, none of them twice"
            )
        arcs = list(pairwise([0, *tour.customers, 0]))
        spent = list(accumulate(float(instance.energy[arc]) for arc in arcs))
        limit = instance.battery * (1 + BATTERY_TOLERANCE)
        empty = next((arc for arc, kj in zip(arcs, spent, strict=True) if kj > limit), None)
        uses.append(BatteryUse(spent[-1], spent[-1] / instance.battery, empty))
    return tuple(uses)


def _received(instance: Instance, plan: Plan) -> list[int]:
    flying = len(plan.tours)
    if flying > instance.drones or (flying < instance.drones and not instance.allow_idle):
        raise PlanError(f"there are {flying} tours for {instance.drones} drones")
    received: Counter[int] = Counter()
    for k, tour in enumerate(plan.tours):
        if min(tour.quantities) < 1:
            raise PlanError(f"tours[{k}] must deliver at least 1 kg at each visit")
        if (load := sum(tour.quantities)) > instance.payload:
            raise PlanError(f"tours[{k}] carries {load} kg, but the payload is {instance.payload}")
        received.update(dict(zip(tour.customers, tour.quantities, strict=True)))
    for customer, demand in enumerate(instance.demands, 1):
        if received[customer] > demand:
            raise PlanError(f"customer {customer} gets {received[customer]} kg, but wants {demand}")
    return [received[customer] for customer in range(1, len(instance.nodes))]


def _legs(instance: Instance, tour: Tour) -> list[Leg]:
    legs, departure = [], tour.takeoff
    for i, j in pairwise([0, *tour.customers, 0]):
        arrival = departure + math.dist(instance.nodes[i], instance.nodes[j]) / instance.speed
        legs.append(Leg(i, j, departure, arrival))
        departure = arrival + instance.unloading_time
    return legs


def _require_timing(instance: Instance, flights: list[list[Leg]]) -> None:
    for k, legs in enumerate(flights):
        if legs[0].departure < 0 or legs[-1].arrival > instance.horizon + SECONDS_TOLERANCE:
            raise PlanError(
                f"tours[{k}] lasts from {legs[0].departure:.8g} s to {legs[-1].arrival:.8g} s, "
                f"outside the horizon of 0 to {instance.horizon:g} s"
            )
    for (k, ours), (other, theirs) in combinations(enumerate(flights), 2):
        both = f"tours[{k}] and tours[{other}]"
        apart = abs(ours[0].departure - theirs[0].departure)
        if apart < instance.takeoff_spacing - SECONDS_TOLERANCE:
            raise PlanError(f"{both} take off less than {instance.takeoff_spacing:g} s apart")
        for a, b in product(ours, theirs):
            apart = abs(a.arrival - b.arrival)
            if a.end == b.end and apart < instance.unloading_time - SECONDS_TOLERANCE:
                raise PlanError(
                    f"{both} reach node {a.end} less than {instance.unloading_time:g} s apart"
                )
            shared = min(a.arrival, b.arrival) - max(a.departure, b.departure)
            first, second = (min(a[:2]), max(a[:2])), (min(b[:2]), max(b[:2]))
            if shared > SECONDS_TOLERANCE and second in instance._conflicts[first]:
                raise PlanError(
                    f"{both} could collide: they fly {a.start}-{a.end} and {b.start}-{b.end} "
                    "at the same time"
                )
