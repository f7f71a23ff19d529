"""An instance as the arrays that the solvers read, and their answer as a plan.

The solvers let a drone recharge whenever it does not fly. No rule or objective loses by that.
"""

from typing import NamedTuple

import numpy as np

from amdrpg.delivery.stops.problem import TERMS, TOLERANCE, Instance, Mission, Plan, Recharge
from amdrpg.delivery.values import distances
from amdrpg.problem.fields import Floats, Ints


class Tables(NamedTuple):
    """`drive` is Wh for each arc and `trip` km for each stop and customer; infinite if barred."""

    drive: Floats
    trip: Floats
    required: Ints  # 1 for each customer that must be served
    drones: int
    slots: int
    consumption: float
    full: float
    usable: float
    slot_range: float  # km a drone flies in a slot
    low: float  # the charge below which a drone on the move must recharge
    several_missions: bool
    deliver_at_rest: bool
    single_entry: bool
    fixed_route: bool


def tables_of(instance: Instance) -> Tables:
    """Limits are eased by less than the checker's tolerance, so that an exact fit is allowed."""
    ease, stops = 1 + TOLERANCE / 2, instance.stops
    usable = instance.battery_max - instance.battery_min
    roads = distances(stops, stops) if instance.road_distances is None else instance.road_distances
    drive = instance.vehicle_consumption * roads
    if instance.short_arcs:
        drive[roads > instance.vehicle_speed * instance.slot_hours * ease] = np.inf
    np.fill_diagonal(drive, 0.0)
    trip = 2 * distances(stops, instance.customers)
    slot_range = instance.drone_speed * instance.slot_hours * ease
    trip[(trip > slot_range) | (trip * instance.drone_consumption > usable * ease)] = np.inf
    trip[0] = np.inf
    required = np.isfinite(trip).any(axis=0) | (not instance.skip_unreachable)
    return Tables(
        drive,
        trip,
        np.array(required & (instance.objective != "service"), np.int64),
        instance.drones,
        instance.slots,
        instance.drone_consumption,
        instance.battery_max,
        usable * ease,
        slot_range,
        usable / 2 / ease if instance.forced_recharge else 0.0,
        instance.several_missions,
        instance.deliver_at_rest,
        instance.single_entry,
        instance.route is not None,
    )


def prices_of(instance: Instance) -> Floats:
    """What one unit of each of the `TERMS` adds to the objective."""
    weighting = instance.weighting
    weights = [weighting.get(term, weighting.get("energy", 0.0)) for term in TERMS[:3]]
    weights += [weighting.get(term, 0.0) for term in TERMS[3:]]
    scales = [*(instance.scales or (1, 1, 1)), instance.slots - 1, len(instance.customers)]
    return np.array([instance.route is None, 1, -1, 1, -1]) * weights / np.array(scales)


def ceilings(tables: Tables) -> Floats:
    """A simple upper bound on each of the `TERMS`."""
    drive, trip = (np.where(np.isfinite(table), table, 0.0) for table in tables[:2])
    stored = tables.full * tables.drones * tables.slots
    flown = tables.consumption * trip.max(axis=0).sum()
    return np.array([drive.max() * tables.slots, flown, stored, tables.slots - 1, trip.shape[1]])


def plan_of(tables: Tables, route: Ints, slots: Ints, drones: Ints) -> Plan:
    """The plan in which customer j is served in `slots[j]`, unless that is 0, by `drones[j]`."""
    tasks = zip(slots.tolist(), drones.tolist(), range(len(slots)), strict=True)
    missions = sorted(task for task in tasks if task[0])
    flying = {(slot, drone) for slot, drone, _ in missions}
    resting = {(slot + 1, drone) for slot, drone in flying if slot + 1 < tables.slots} - flying
    return Plan(
        tuple(route.tolist()),
        tuple(Mission(*task) for task in missions),
        tuple(Recharge(*task) for task in sorted(resting)),
    )
