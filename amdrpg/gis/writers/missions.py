"""One sortie as an autopilot mission: a QGroundControl plan, or a QGC WPL 110 list."""

import json
from typing import NamedTuple

import shapely

from amdrpg.gis.writers.atlas import Atlas

# MAVLink's numbers for commands and frames
WAYPOINT, LAND, TAKEOFF, CHANGE_SPEED = 16, 21, 22, 178
ABOVE_SEA, NO_POSITION, ABOVE_HOME = 0, 2, 3
GROUND_SPEED, SAME_THROTTLE = 1, -1
GENERIC_AUTOPILOT, QUADROTOR = 0, 2


class Item(NamedTuple):
    """A mission item. `parameters` are the first three; the fourth, the heading, is left open."""

    command: int
    frame: int
    latitude: float = 0.0
    longitude: float = 0.0
    altitude: float = 0.0
    parameters: tuple[float, float, float] = (0, 0, 0)


def mission(atlas: Atlas, sortie: int, simplify: float) -> list[Item]:
    """Take off, fly the passes, hover until the mothership is due, and land."""
    line = shapely.LineString(atlas.plan.drone_paths[sortie])
    # The tolerance is never zero, so that points which are collinear but for rounding go too.
    corners = shapely.get_coordinates(line.simplify(max(simplify, 1e-6), preserve_topology=False))
    launch, *turns, rendezvous = [(lat, lon) for lon, lat in atlas.degrees(corners)]
    height, hover = atlas.altitude, round(atlas.plan.timetable[sortie].drone_wait, 1)
    speed = (GROUND_SPEED, round(atlas.instance.drone.speed, 3), SAME_THROTTLE)
    return [
        Item(TAKEOFF, ABOVE_HOME, *launch, height),
        Item(CHANGE_SPEED, NO_POSITION, parameters=speed),
        *(Item(WAYPOINT, ABOVE_HOME, *turn, height) for turn in turns),
        Item(WAYPOINT, ABOVE_HOME, *rendezvous, height, (hover, 0, 0)),
        Item(LAND, ABOVE_HOME, *rendezvous),
    ]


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
