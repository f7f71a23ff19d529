"""A plan as GeoJSON, KML or GPX."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, SubElement

import shapely

from amdrpg.gis.outbound.atlas import Atlas, clock
from amdrpg.gis.outbound.course import Course
from amdrpg.gis.outbound.writers.markup import KML, add, xml
from amdrpg.gis.outbound.writers.meridian import Path, cut_area, cut_line
from amdrpg.io.files import json_text
from amdrpg.problem.titles import drone_colour, target_title

_COLOURS = {"target": "#009e73", "no_fly": "#c62828", "route": "#0072b2"}
_FOLDERS = {
    "target": "Targets",
    "no_fly": "No-fly zones",
    "route": "Mothership",
    "flight": "Flights",
}


class Shape(NamedTuple):
    """Something to draw: paths in degrees, a point being a path of one vertex."""

    name: str
    paths: list[Path]
    facts: dict[str, Any]

    @property
    def style(self) -> tuple[str, str] | None:
        """The name and the colour of its line."""
        kind, drone = self.facts["kind"], self.facts.get("drone", 0)
        if kind == "flight":
            return f"flight{drone or ''}", drone_colour(drone).lower()
        return (kind, _COLOURS[kind]) if kind in _COLOURS else None


def geojson(atlas: Atlas) -> str:
    """Targets, zones, the mothership's route, the flights and the stops, told apart by `kind`."""
    features = []
    for shape in _shapes(atlas):
        name, paths, facts = shape
        kind = "LineString"
        parts: list[Any] = paths
        if len(paths[0]) == 1:
            kind, parts = "Point", paths[0]
        elif facts["kind"] == "no_fly":
            kind, parts = "Polygon", [[ring] for ring in paths]
        geometry = {"type": kind, "coordinates": parts[0]}
        if len(parts) > 1:
            geometry = {"type": f"Multi{kind}", "coordinates": parts}
        style = {"stroke": shape.style[1]} if shape.style else {}
        properties = {"name": name} | facts | style
        features.append({"type": "Feature", "properties": properties, "geometry": geometry})
    return json_text({"type": "FeatureCollection", "features": features})


def kml(atlas: Atlas, courses: Sequence[Course]) -> str:
    """The same in folders. Flights lie on the ground, unless their courses over it are given."""
    root = Element("kml", xmlns=KML)
    document = SubElement(root, "Document")
    add(document, name=atlas.instance.name or "plan")
    everything = list(_shapes(atlas, courses))
    for kind, colour in dict(shape.style for shape in everything if shape.style).items():
        style = SubElement(SubElement(document, "Style", id=kind), "LineStyle")
        add(style, color=f"ff{colour[5:]}{colour[3:5]}{colour[1:3]}", width=3)
    for title, shapes in groupby(everything, lambda s: _FOLDERS.get(s.facts["kind"], "Stops")):
        folder = add(SubElement(document, "Folder"), name=title)
        for shape in shapes:
            _placemark(folder, shape)
    return xml(root)


def gpx(atlas: Atlas) -> str:
    """For the driver: the stops as waypoints and as a route, and the planned way as a track."""
    root = Element(
        "gpx", xmlns="http://www.topografix.com/GPX/1/1", version="1.1", creator="amdrpg"
    )
    title = atlas.instance.name or "plan"
    route = add(Element("rte"), name=title)
    for name, point, facts in atlas.stops():
        keys = ("stands_from", "stands_until") if "stands_from" in facts else ("time",)
        when = " to ".join(clock(facts[key]) for key in keys) + " after the start"
        for parent, tag in ((root, "wpt"), (route, "rtept")):
            add(_gpx_point(parent, tag, point), name=name, desc=when, type=facts["kind"])
    root.append(route)
    track = add(SubElement(root, "trk"), name=title)
    for piece in cut_line(atlas.degrees(atlas.plan.mothership_path)):
        segment = SubElement(track, "trkseg")
        for point in piece:
            _gpx_point(segment, "trkpt", point)
    return xml(root)


def _shapes(atlas: Atlas, courses: Sequence[Course] = ()) -> Iterator[Shape]:
    plan = atlas.plan
    for number, target in enumerate(atlas.instance.targets):
        paths = [target.nodes[:1]]
        if target.lengths.any():
            lines = shapely.line_merge(shapely.multilinestrings(target.segments))
            paths = [shapely.get_coordinates(line) for line in shapely.get_parts(lines)]
        facts: dict[str, Any] = {"kind": "target", "target": number}
        facts["length"] = float(target.lengths.sum())
        pieces = [piece for path in paths for piece in cut_line(atlas.degrees(path))]
        yield Shape(target_title(atlas.instance, number), pieces, facts)
    for number, zone in enumerate(atlas.instance.no_fly):
        yield Shape(f"no-fly zone {number}", cut_area(atlas.degrees(zone)), {"kind": "no_fly"})
    facts = {"kind": "route", "length": plan.mothership_distance, "time": plan.mission_time}
    yield Shape("mothership", cut_line(atlas.degrees(plan.mothership_path)), facts)
    for number, (visit, flight) in enumerate(zip(plan.timetable, plan.drone_paths, strict=True)):
        facts = {"kind": "flight"} | atlas.facts(number)
        facts |= {"length": visit.flight_distance, "battery": atlas.battery_used(visit)}
        facts |= {"launch_time": visit.launch_time, "rendezvous_time": visit.rendezvous_time}
        path = [point for point, _ in groupby(atlas.degrees(flight))]
        if courses:
            path = _above_sea(courses[number])
        yield Shape(atlas.title("sortie", number), cut_line(path), facts)
    for name, point, facts in atlas.stops():
        yield Shape(name, [[point]], facts)


def _above_sea(course: Course) -> Path:
    """From the ground at the launch to the ground at the rendezvous."""
    (launch, rendezvous), places = course.ground, course.degrees
    heights = [launch, *(launch + course.waypoints["height"]).tolist(), rendezvous]
    ends = [places[0], *places, places[-1]]
    return [[*place, height] for place, height in zip(ends, heights, strict=True)]


def _placemark(folder: Element, shape: Shape) -> None:
    # There is no description: viewers show it as HTML, and names must stay text.
    mark = add(SubElement(folder, "Placemark"), name=shape.name)
    if shape.style:
        add(mark, styleUrl=f"#{shape.style[0]}")
    data = SubElement(mark, "ExtendedData")
    for key, value in shape.facts.items():
        if value is not None:
            shown = round(value, 3) if isinstance(value, float) else value
            add(SubElement(data, "Data", name=key), value=shown)
    parent = SubElement(mark, "MultiGeometry") if len(shape.paths) > 1 else mark
    for path in shape.paths:
        geometry = SubElement(parent, "LineString" if len(path) > 1 else "Point")
        has_heights = len(path[0]) > 2
        if len(path) > 1 and not has_heights:
            add(geometry, tessellate=1)  # or a long line would vanish into each hill
        vertices = (f"{p[0]:.8f},{p[1]:.8f},{round(p[2], 2) if has_heights else 0}" for p in path)
        mode = "absolute" if has_heights else "clampToGround"
        add(geometry, altitudeMode=mode, coordinates=" ".join(vertices))


def _gpx_point(parent: Element, tag: str, point: list[float]) -> Element:
    lon = min(point[0], 180 - 1e-8)  # GPX stops short of 180
    return SubElement(parent, tag, lat=f"{point[1]:.8f}", lon=f"{lon:.8f}")
