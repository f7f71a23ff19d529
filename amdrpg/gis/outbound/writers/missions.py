"""One sortie as an autopilot mission: a QGroundControl plan, or a QGC WPL 110 list."""

import json
import math
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely

from amdrpg.gis.outbound.writers.atlas import Atlas
from amdrpg.problem.fields import Floats

# MAVLink's numbers for commands and frames
WAYPOINT, LAND, TAKEOFF, CHANGE_SPEED = 16, 21, 22, 178
ABOVE_SEA, NO_POSITION, ABOVE_HOME = 0, 2, 3
GROUND_SPEED, SAME_THROTTLE = 1, -1
GENERIC_AUTOPILOT, QUADROTOR = 0, 2
ROUNDING = 1e-6
"""The least tolerance in metres, so that points which are collinear but for rounding go."""


class Item(NamedTuple):
    """A mission item. `parameters` are the first three; the fourth, the heading, is left open."""

    command: int
    frame: int
    latitude: float = 0.0
    longitude: float = 0.0
    altitude: float = 0.0
    parameters: tuple[float, float, float] = (0, 0, 0)


@dataclass
class _Leg:
    """A part of a flight at one speed, with a hold at its end."""

    speed: float
    places: list[Floats]
    hold: float = 0.0


def mission(atlas: Atlas, sortie: int, simplify: float) -> list[Item]:
    """Take off, fly the tasks, hover until the mothership is due, and land."""
    stops = atlas.plan.sorties[sortie].launch, atlas.plan.sorties[sortie].rendezvous
    legs, height, speed = _legs(atlas, sortie), atlas.altitude, None
    courses = [_corners(atlas, leg.places, simplify)[1:] for leg in legs]
    places = ((lat, lon) for lon, lat in atlas.degrees(np.vstack([stops, *courses])))
    launch, rendezvous = next(places), next(places)
    items = [Item(TAKEOFF, ABOVE_HOME, *launch, height)]
    for leg, course in zip(legs, courses, strict=True):
        if leg.speed != speed:
            speed = leg.speed
            change = (GROUND_SPEED, round(speed, 3), SAME_THROTTLE)
            items.append(Item(CHANGE_SPEED, NO_POSITION, parameters=change))
        items += [Item(WAYPOINT, ABOVE_HOME, *next(places), height) for _ in course]
        items[-1] = items[-1]._replace(parameters=(round(leg.hold, 1), 0, 0))
    return [*items, Item(LAND, ABOVE_HOME, *rendezvous)]


def _legs(atlas: Atlas, sortie: int) -> list[_Leg]:
    drone, flights = atlas.instance.drone, atlas.trace.flights
    waypoints = flights.waypoints[flights.rows(sortie)]
    legs = [_Leg(drone.speed, [waypoints["place"][0]] * 2)]
    for here, there in pairwise(waypoints):
        legs[-1].hold += float(here["dwell"])
        speed = (here["passing"] and drone.pass_speed) or drone.speed
        moves = math.dist(here["place"], there["place"]) > atlas.instance.slack
        if moves and (legs[-1].hold or speed != legs[-1].speed):
            legs.append(_Leg(speed, [here["place"]]))
        legs[-1].places.append(there["place"])
    legs[-1].hold += atlas.plan.timetable[sortie].drone_wait
    return legs


def _corners(atlas: Atlas, places: list[Floats], tolerance: float) -> Floats:
    """The places that a course needs, without a short cut through a no-fly zone."""
    line = shapely.LineString(places).simplify(max(tolerance, ROUNDING), preserve_topology=False)
    corners, airspace = shapely.get_coordinates(line), atlas.instance.airspace
    steps = np.stack([corners[:-1], corners[1:]], axis=1)
    if tolerance > ROUNDING and airspace is not None and airspace.blocks(steps).any():
        return _corners(atlas, places, tolerance / 4)
    return corners


def waypoint_list(items: list[Item]) -> str:
    """The format of Mission Planner and MAVProxy. Row 0 is home: the launch point."""
    home = Item(WAYPOINT, ABOVE_SEA, items[0].latitude, items[0].longitude)
    rows = ["QGC WPL 110"]
    for number, item in enumerate([home, *items]):
        figures = (*item.parameters, 0, item.latitude, item.longitude, item.altitude)
        cells = (number, int(number == 0), item.frame, item.command, *(f"{x:.8f}" for x in figures))
        rows.append("\t".join(map(str, (*cells, 1))))
    return "\n".join(rows) + "\n"


def ground_control_plan(items: list[Item]) -> str:
    """The format of QGroundControl."""
    speed = next(item.parameters[1] for item in items if item.command == CHANGE_SPEED)
    document = {
        "fileType": "Plan",
        "version": 1,
        "groundStation": "amdrpg",
        "geoFence": {"version": 2, "circles": [], "polygons": []},
        "rallyPoints": {"version": 2, "points": []},
        "mission": {
            "version": 2,
            "firmwareType": GENERIC_AUTOPILOT,
            "vehicleType": QUADROTOR,
            "cruiseSpeed": speed,
            "hoverSpeed": speed,
            "globalPlanAltitudeMode": 1,
            "plannedHomePosition": [items[0].latitude, items[0].longitude, 0],
            "items": [_simple_item(item, number) for number, item in enumerate(items, 1)],
        },
    }
    return json.dumps(document, indent=1) + "\n"


def _simple_item(item: Item, number: int) -> dict[str, object]:
    has_position = item.frame != NO_POSITION
    heading = None if has_position else 0
    entry = {
        "type": "SimpleItem",
        "doJumpId": number,
        "command": item.command,
        "frame": item.frame,
        "autoContinue": True,
        "params": [*item.parameters, heading, item.latitude, item.longitude, item.altitude],
    }
    height = {"Altitude": item.altitude, "AltitudeMode": 1, "AMSLAltAboveTerrain": None}
    return entry | height if has_position else entry
