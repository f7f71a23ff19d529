"""A course in DJI's WPML: as specified for Pilot 2, and in the dialect that DJI Fly saves."""

import math
from typing import Any
from xml.etree.ElementTree import Element, SubElement

import numpy as np
import shapely

from amdrpg.gis.outbound.course import Course, legs_of, runs_of
from amdrpg.gis.outbound.writers.markup import KML, xml, zipped

PILOT, FLY = "http://www.dji.com/wpmz/1.0.2", "http://www.uav.com/wpmz/1.0.2"
CONSUMER = {"droneEnumValue": 68, "droneSubEnumValue": 0}
STOP, PASS = "toPointAndStopWithDiscontinuityCurvature", "toPointAndPassWithContinuityCurvature"
SHARP_TURN = math.radians(30)
DAMPING = 1.0
"""How far before a waypoint, in metres, the aircraft begins a turn without a halt."""
TAKEOFF_HEIGHTS, MAX_TRANSITIONAL_SPEED = (1.2, 1500.0), 15.0
HEADING = {
    "waypointHeadingMode": "followWayline",
    "waypointHeadingAngle": 0,
    "waypointPoiPoint": "0.000000,0.000000,0.000000",
    "waypointHeadingPathMode": "followBadArc",
}
PHOTO = "takePhoto", {"payloadPositionIndex": 0, "useGlobalPayloadLensIndex": 1}
Tree = dict[str, Any]
"""Elements by tag. A list repeats the tag, and tags in lower case are WPML's own."""


def pilot(course: Course, aircraft: tuple[int, int, int]) -> bytes:
    """Pilot 2 shows and edits the template, and the aircraft flies the wayline."""
    heights = course.waypoints["height"].round(2)
    config = _config(course) | {
        "takeOffSecurityHeight": np.clip(heights[0], *TAKEOFF_HEIGHTS),
        "globalRTHHeight": np.clip(heights.max(), 20, TAKEOFF_HEIGHTS[1]),
        "droneInfo": {"droneEnumValue": aircraft[0], "droneSubEnumValue": aircraft[1]},
        "payloadInfo": {"payloadEnumValue": aircraft[2], "payloadPositionIndex": 0},
    }
    stops = stops_of(course)
    flags = {f"useGlobal{name}": 0 for name in ("Height", "Speed", "HeadingParam", "TurnParam")}
    template = {
        "templateType": "waypoint",
        "templateId": 0,
        "waylineCoordinateSysParam": {
            "coordinateMode": "WGS84",
            "heightMode": "relativeToStartPoint",
        },
        "autoFlightSpeed": course.waypoints["speed"][0].round(3),
        "globalHeight": heights[0],
        "gimbalPitchMode": "manual",
        "globalWaypointHeadingParam": HEADING,
        "globalWaypointTurnMode": STOP,
        "globalUseStraightLine": 1,
        "Placemark": _placemarks(course, stops, flags, is_template=True),
    }
    return _archive(PILOT, config, {"Folder": template}, _wayline(course, stops, {}))


def fly(course: Course) -> bytes:
    """DJI Fly flies straight only from halt to halt, and its template holds no waypoints."""
    gimbal = {"waypointGimbalPitchAngle": 0, "waypointGimbalYawAngle": 0}
    stops = np.ones(len(course.waypoints), bool)
    wayline = _wayline(course, stops, {"waypointGimbalHeadingParam": gimbal})
    return _archive(FLY, _config(course) | {"droneInfo": CONSUMER}, {}, wayline)


def stops_of(course: Course) -> np.ndarray:
    """Where a Pilot 2 mission halts: at its ends, holds and sharp turns, and beside a zone."""
    points, airspace = course.waypoints, course.atlas.instance.airspace
    steps, legs = np.diff(points["place"], axis=0) @ [1, 1j], legs_of(points)
    is_sharp = np.abs(np.angle(steps[1:] * steps[:-1].conj())) > SHARP_TURN
    is_tight = np.minimum(legs[1:], legs[:-1]) <= 3 * DAMPING
    stops = np.r_[True, is_sharp | is_tight, True] | (points["hold"] > 0)
    if airspace is not None:
        stops |= shapely.dwithin(airspace.whole, shapely.points(points["place"]), DAMPING)
    return stops


def _config(course: Course) -> Tree:
    return {
        "flyToWaylineMode": "safely",
        "finishAction": "autoLand",
        "exitOnRCLost": "executeLostAction",
        "executeRCLostAction": "goBack",
        "globalTransitionalSpeed": min(
            course.waypoints["speed"][0].round(3), MAX_TRANSITIONAL_SPEED
        ),
    }


def _wayline(course: Course, stops: np.ndarray, more: Tree) -> Tree:
    points = course.waypoints
    legs = legs_of(points)
    return {
        "templateId": 0,
        "executeHeightMode": "relativeToStartPoint",
        "waylineId": 0,
        "distance": legs.sum().round(1),
        "duration": ((legs / points["speed"][:-1]).sum() + points["hold"].sum()).round(1),
        "autoFlightSpeed": points["speed"][0].round(3),
        "Placemark": _placemarks(course, stops, more, is_template=False),
    }


def _placemarks(course: Course, stops: np.ndarray, more: Tree, is_template: bool) -> list[Tree]:
    heights = ("ellipsoidHeight", "height") if is_template else ("executeHeight",)
    at_rest = 0.2 if is_template else 0  # specified as above 0, but 0 in DJI's own wayline
    rows = zip(course.degrees, course.waypoints, stops, _action_groups(course), strict=True)
    return [
        {
            "Point": {"coordinates": f"{lon:.8f},{lat:.8f}"},
            "index": index,
            **dict.fromkeys(heights, point["height"].round(2)),
            "waypointSpeed": point["speed"].round(3),
            "waypointHeadingParam": HEADING,
            "waypointTurnParam": {
                "waypointTurnMode": STOP if halts else PASS,
                "waypointTurnDampingDist": at_rest if halts else DAMPING,
            },
            "useStraightLine": 1,
            **more,
            "actionGroup": groups,
        }
        for index, ((lon, lat), point, halts, groups) in enumerate(rows)
    ]


def _action_groups(course: Course) -> list[list[Tree]]:
    """For each waypoint, the groups that begin there."""
    points = course.waypoints
    wanted: list[tuple[int, int, Tree, list[tuple[str, Tree]]]] = []
    ends = dict(runs_of(points["passing"])) if course.trigger else {}
    for index, point in enumerate(points):
        actions: list[tuple[str, Tree]] = [PHOTO] * bool(point["photo"])
        if point["hold"]:  # in whole seconds, as the apps write it
            actions.append(("hover", {"hoverTime": math.ceil(point["hold"])}))
        if actions:
            wanted.append((index, index, {"actionTriggerType": "reachPoint"}, actions))
        if index in ends:
            by_distance = {"actionTriggerType": "multipleDistance"}
            wanted.append(
                (index, ends[index], by_distance | {"actionTriggerParam": course.trigger}, [PHOTO])
            )
    groups: list[list[Tree]] = [[] for _ in points]
    for number, (first, last, trigger, actions) in enumerate(wanted):
        group = {"Id": number, "StartIndex": first, "EndIndex": last, "Mode": "sequence"}
        listed = [
            {"actionId": k, "actionActuatorFunc": name, "actionActuatorFuncParam": parameters}
            for k, (name, parameters) in enumerate(actions)
        ]
        header = {f"actionGroup{key}": value for key, value in group.items()}
        groups[first].append(header | {"actionTrigger": trigger, "action": listed})
    return groups


def _archive(namespace: str, config: Tree, template: Tree, wayline: Tree) -> bytes:
    documents = {
        "wpmz/template.kml": {"author": "amdrpg", "missionConfig": config} | template,
        "wpmz/waylines.wpml": {"missionConfig": config, "Folder": wayline},
    }
    texts = {}
    for name, content in documents.items():
        root = Element("kml", {"xmlns": KML, "xmlns:wpml": namespace})
        _grow(root, {"Document": content})
        texts[name] = xml(root)
    return zipped(texts)


def _grow(parent: Element, tree: Tree) -> None:
    for tag, content in tree.items():
        for value in content if isinstance(content, list) else [content]:
            is_kml = tag[0].isupper() or tag == "coordinates"
            child = SubElement(parent, tag if is_kml else f"wpml:{tag}")
            if isinstance(value, dict):
                _grow(child, value)
            else:
                child.text = str(value)
