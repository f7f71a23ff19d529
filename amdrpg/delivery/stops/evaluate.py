"""The rules of the model with stops. This shares nothing with the solvers but the types."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import pairwise

from amdrpg.delivery.result import Result
from amdrpg.delivery.stops.problem import TERMS, TOLERANCE, Instance, Mission, Plan, Recharge
from amdrpg.problem.errors import PlanError


def evaluate(instance: Instance, plan: Plan) -> Result[Plan]:
    """A plan's terms, charges and objective. Raises `PlanError` if it breaks a rule."""
    driven = drive(instance, plan.route)
    flown = _flights(instance, plan)
    unserved = _unserved(instance, plan)
    charge = _charges(instance, plan, flown)
    terms = {
        "vehicle_energy": instance.vehicle_consumption * driven,
        "drone_energy": instance.drone_consumption * sum(map(sum, flown.values())),
        "stored_charge": sum(map(sum, charge)),
        "last_delivery_slot": max((mission.slot for mission in plan.missions), default=0),
        "served": len(plan.missions),
    }
    scales = [*(instance.scales or (1, 1, 1)), instance.slots - 1, len(instance.customers)]
    signs = [instance.route is None, 1, -1, 1, -1]
    shares = {t: sign * terms[t] / s for t, s, sign in zip(TERMS, scales, signs, strict=True)}
    shares["energy"] = sum(shares[term] for term in TERMS[:3])
    details = terms | {
        "return_slot": plan.route.index(0, 1) - 1,
        "unserved": unserved,
        "criteria": {name: shares[name] for name in instance.criteria},
        "charge": charge,
    }
    objective = sum(weight * shares[name] for name, weight in instance.weighting.items())
    return Result(plan, objective=objective, details=details)


def drive(instance: Instance, route: tuple[int, ...]) -> float:
    """The km of a valid route."""
    if len(route) != instance.slots + 1 or max(route) >= len(instance.stops):
        raise PlanError(
            f"the route must name {instance.slots + 1} stops, from 0 to {len(instance.stops) - 1}"
        )
    if route[0] or not route[1] or route[-1] or any(route[route.index(0, 1) :]):
        raise PlanError("the vehicle must leave stop 0 in slot 0, come back once and stay")
    if instance.route not in (None, route):
        raise PlanError("the route is not the one that the instance fixes")
    arcs = [(i, j) for i, j in pairwise(route) if i != j]
    arc, uses = Counter(arcs).most_common(1)[0]
    stop, entries = Counter(j for _, j in arcs).most_common(1)[0]
    if uses > 1:
        raise PlanError(f"the vehicle drives from stop {arc[0]} to {arc[1]} more than once")
    if instance.single_entry and entries > 1:
        raise PlanError(f"the vehicle enters stop {stop} more than once")
    total, roads, places = 0.0, instance.road_distances, instance.stops
    for i, j in arcs:
        length = math.dist(places[i], places[j]) if roads is None else float(roads[i, j])
        if instance.short_arcs and _exceeds(length, instance.vehicle_speed * instance.slot_hours):
            raise PlanError(f"the {length:.6g} km from stop {i} to {j} do not fit in one slot")
        total += length
    return total


def _exceeds(value: float, limit: float) -> bool:
    return value > limit + TOLERANCE * max(1.0, abs(limit))


def _flights(instance: Instance, plan: Plan) -> dict[tuple[int, int], list[float]]:
    """The km of each mission, by slot and drone."""
    work: dict[str, Sequence[Mission | Recharge]]
    work = {"missions": plan.missions, "recharges": plan.recharges}
    for kind, tasks in work.items():
        for i, task in enumerate(tasks):
            if not (0 < task.slot < instance.slots and task.drone < instance.drones):
                raise PlanError(
                    f"{kind}[{i}] needs a slot from 1 to {instance.slots - 1} "
                    f"and a drone from 0 to {instance.drones - 1}"
                )
    flown: dict[tuple[int, int], list[float]] = defaultdict(list)
    for i, mission in enumerate(plan.missions):
        stop, following = plan.route[mission.slot : mission.slot + 2]
        if mission.customer >= len(instance.customers):
            raise PlanError(f"missions[{i}]: there is no customer {mission.customer}")
        if stop == 0:
            raise PlanError(f"missions[{i}] starts at the depot")
        if instance.deliver_at_rest and stop != following:
            raise PlanError(f"missions[{i}] is flown while the vehicle moves")
        trips = flown[mission.slot, mission.drone]
        trips.append(2 * math.dist(instance.stops[stop], instance.customers[mission.customer]))
        if len(trips) > 1 and not instance.several_missions:
            raise PlanError(f"missions[{i}] is drone {mission.drone}'s second in its slot")
        if _exceeds(sum(trips), instance.drone_speed * instance.slot_hours):
            raise PlanError(f"missions[{i}] does not fit in slot {mission.slot}")
    return dict(flown)


def _unserved(instance: Instance, plan: Plan) -> list[int]:
    served = Counter(mission.customer for mission in plan.missions)
    for customer, home in enumerate(instance.customers):
        if served[customer] > 1:
            raise PlanError(f"customer {customer} is served {served[customer]} times")
        if not served[customer] and instance.objective != "service":
            trip = 2 * min(math.dist(stop, home) for stop in instance.stops[1:])
            too_far = _exceeds(trip, instance.drone_speed * instance.slot_hours) or _exceeds(
                trip * instance.drone_consumption, instance.battery_max - instance.battery_min
            )
            if not (too_far and instance.skip_unreachable):
                raise PlanError(f"customer {customer} is not served")
    return [customer for customer in range(len(instance.customers)) if not served[customer]]


def _charges(
    instance: Instance, plan: Plan, flown: dict[tuple[int, int], list[float]]
) -> list[list[float]]:
    """Each drone's charge after each slot."""
    recharging = {(recharge.slot, recharge.drone) for recharge in plan.recharges}
    full, usable = instance.battery_max, instance.battery_max - instance.battery_min
    charges = [[full] for _ in range(instance.drones)]
    for drone, charge in enumerate(charges):
        for slot in range(1, instance.slots):
            place, moving = f"drone {drone} in slot {slot}", len(set(plan.route[slot:][:2])) > 1
            if (slot, drone) in recharging:
                if (slot, drone) in flown:
                    raise PlanError(f"{place} both flies and recharges")
                charge.append(full)
                continue
            if instance.forced_recharge and moving and _exceeds(usable / 2, charge[-1]):
                raise PlanError(f"{place} must recharge, having {charge[-1]:.6g} Wh on the move")
            trips = sum(flown.get((slot, drone), ()))
            charge.append(charge[-1] - instance.drone_consumption * trips)
            if _exceeds(full - charge[-1], usable):
                raise PlanError(
                    f"{place} is left with {charge[-1]:.6g} Wh, "
                    f"below the minimum of {instance.battery_min:g}"
                )
    return charges
