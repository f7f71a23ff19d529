"""A course for ArduPilot or PX4: a QGroundControl plan, or a QGC WPL 110 list."""

import json
from typing import NamedTuple

from amdrpg.gis.outbound.course import Course
from amdrpg.gis.outbound.fences import fences_of

# MAVLink's numbers for commands and frames
WAYPOINT, LAND, TAKEOFF, CHANGE_SPEED, PHOTO_DISTANCE = 16, 21, 22, 178, 206
ABOVE_SEA, NO_POSITION, ABOVE_HOME = 0, 2, 3
GROUND_SPEED, SAME_THROTTLE = 1, -1
GENERIC_AUTOPILOT, QUADROTOR = 0, 2
NOT_ZERO = 0.01
"""ArduPilot takes a waypoint's height of 0 to mean the height that it is at."""


class Item(NamedTuple):
    """A mission item. `parameters` are the first three; the fourth, the heading, is left open."""

    command: int
    frame: int
    latitude: float = 0.0
    longitude: float = 0.0
    altitude: float = 0.0
    parameters: tuple[float, float, float] = (0, 0, 0)


def items_of(course: Course) -> list[Item]:
    """A waypoint follows the take-off, for ArduPilot may ignore a speed that does."""
    points, degrees = course.waypoints, course.degrees
    heights = [height or NOT_ZERO for height in points["height"].round(2).tolist()]
    columns = points["hold"].tolist(), points["speed"].round(3).tolist(), course.triggers.tolist()
    items = [Item(TAKEOFF, ABOVE_HOME, degrees[0][1], degrees[0][0], heights[0])]
    last_speed, last_trigger = None, 0.0
    for (lon, lat), height, hold, speed, trigger in zip(degrees, heights, *columns, strict=True):
        items.append(Item(WAYPOINT, ABOVE_HOME, lat, lon, height, (hold, 0, 0)))
        if speed != last_speed:
            change = GROUND_SPEED, speed, SAME_THROTTLE
            items.append(Item(CHANGE_SPEED, NO_POSITION, parameters=change))
        if trigger != last_trigger:  # the third parameter takes a photo at once
            items.append(
                Item(PHOTO_DISTANCE, NO_POSITION, parameters=(trigger, 0, int(trigger > 0)))
            )
        last_speed, last_trigger = speed, trigger
    rise = round(course.ground[1] - course.ground[0], 2)
    return [*items, Item(LAND, ABOVE_HOME, degrees[-1][1], degrees[-1][0], rise)]


def waypoint_list(course: Course) -> bytes:
    """The format of Mission Planner and MAVProxy. Row 0 is home: the launch point."""
    items = items_of(course)
    home = Item(WAYPOINT, ABOVE_SEA, *_home(course, items))
    rows = ["QGC WPL 110"]
    for number, item in enumerate([home, *items]):
        figures = (*item.parameters, 0, item.latitude, item.longitude, item.altitude)
        cells = (number, int(number == 0), item.frame, item.command, *(f"{x:.8f}" for x in figures))
        rows.append("\t".join(map(str, (*cells, 1))))
    return "\n".join([*rows, ""]).encode()


def ground_control_plan(course: Course) -> bytes:
    """The format of QGroundControl, with the zones as fences and the rendezvous to rally at."""
    items = items_of(course)
    speed = next(item.parameters[1] for item in items if item.command == CHANGE_SPEED)
    last = next(item for item in reversed(items) if item.command == WAYPOINT)
    fences = [
        {
            "version": 1,
            "inclusion": False,
            "polygon": [p[::-1] for p in course.atlas.degrees(fence)],
        }
        for fence in fences_of(course)
    ]
    document = {
        "fileType": "Plan",
        "version": 1,
        "groundStation": "amdrpg",
        "geoFence": {"version": 2, "circles": [], "polygons": fences},
        "rallyPoints": {"version": 2, "points": [[last.latitude, last.longitude, last.altitude]]},
        "mission": {
            "version": 2,
            "firmwareType": GENERIC_AUTOPILOT,
            "vehicleType": QUADROTOR,
            "cruiseSpeed": speed,
            "hoverSpeed": speed,
            "globalPlanAltitudeMode": 1,
            "plannedHomePosition": _home(course, items),
            "items": [_simple_item(item, number) for number, item in enumerate(items, 1)],
        },
    }
    return (json.dumps(document, indent=1) + "\n").encode()


def _home(course: Course, items: list[Item]) -> tuple[float, float, float]:
    return items[0].latitude, items[0].longitude, round(course.ground[0], 2)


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
