"""The mothership and the drones, from options as people type them."""

from typing import Any

from amdrpg.gis import units
from amdrpg.gis.support import counted, distance_text, log
from amdrpg.gis.units import Quantity
from amdrpg.problem import fields
from amdrpg.problem.errors import InputError
from amdrpg.problem.instance import Drone, Instance, Mothership
from amdrpg.problem.vehicles import MAX_DRONES

SHORT_ENDURANCE = 120
"""A bare number below this was more likely meant as minutes."""


def mothership_of(
    speed: Quantity, weight: float | None, parks: bool, clearance: Quantity | None
) -> Mothership:
    """The default weight makes the objective the mission time."""
    pace = units.speed(speed, "--mothership-speed")
    return Mothership(
        pace,
        fields.number(1 / pace if weight is None else weight, "--mothership-weight", low=0),
        parks=fields.flag(parks, "--parks"),
        clearance=units.length(clearance or 0, "--clearance"),
    )


def drone_of(speed: Quantity, weight: float, endurance: Quantity | None, **crew: Any) -> Drone:
    """`crew` holds the options of a crew's job by their keywords, each None if it is not given."""
    pace = units.speed(speed, "--drone-speed")
    limit = None if endurance is None else units.duration(endurance, "--endurance")
    values: dict[str, Any] = {
        key: units.pause(crew[key] or 0, f"--{key}") for key in ("takeoff", "landing", "turnaround")
    }
    if limit is not None and (handling := values["takeoff"] + values["landing"]) >= limit:
        cure = "a bare number is seconds, so give minutes as in 25min"
        problem = f"{limit:g} s leave no time to fly after {handling:g} s of take-off and landing"
        raise InputError(f"{problem}; {cure}", "--endurance")
    if limit is not None and limit < SHORT_ENDURANCE and units.decimal(str(endurance)):
        log.warning("--endurance %g is in seconds; for minutes, give %gmin", limit, limit)
    if crew["pass_speed"] is not None:
        values["pass_speed"] = units.speed(crew["pass_speed"], "--pass-speed")
        if values["pass_speed"] > pace:
            cure = f"give at most the drone's speed, {pace:.4g} m/s, or raise --drone-speed"
            raise InputError(f"found {fields.shown(crew['pass_speed'])}; {cure}", "--pass-speed")
    if crew["range"] is not None:
        values["range"] = fields.positive(units.length(crew["range"], "--range"), "--range")
    if crew["drones"] is not None:
        values["count"] = fields.integer(crew["drones"], "--drones", 1, MAX_DRONES)
    values["together"] = fields.flag(crew["together"], "--together")
    return Drone(pace, fields.number(weight, "--drone-weight", low=0), limit, **values)


def describe(instance: Instance, is_crew: bool) -> None:
    """Log the vehicles as they were understood."""
    ship, drone = instance.mothership, instance.drone
    endurance = "no limit (give --endurance to set one)"
    if drone.endurance is not None:
        flight = (drone.endurance - drone.takeoff - drone.landing) * drone.speed
        endurance = f"{drone.endurance / 60:.4g} min ({distance_text(flight)})"
    log.info(
        "mothership %.4g m/s, drone %.4g m/s, endurance %s", ship.speed, drone.speed, endurance
    )
    if not is_crew:
        log.info(
            "this is one sortie a target, with no rules of the road; for a crew's job, "
            "add --sorties split or use `amdrpg plan`"
        )
        return
    log.info(
        "a crew's job: %s%s, %s sorties, passes at %.4g m/s, %s",
        *(counted(drone.count, "drone"), " together" * drone.together, instance.sorties),
        drone.pass_speed or drone.speed,
        "no limit to the range" if drone.range is None else f"range {distance_text(drone.range)}",
    )
    log.info(
        "take-off %g s, landing %g s, turnaround %g s; the mothership %s while a drone is away",
        *(
            drone.takeoff,
            drone.landing,
            drone.turnaround,
            "parks" if ship.parks else "may drive on",
        ),
    )
    if ship.clearance:
        log.info("launches and landings keep %s from the targets", distance_text(ship.clearance))
    else:
        log.warning("a drone may take off or land right under a line; give --clearance")
