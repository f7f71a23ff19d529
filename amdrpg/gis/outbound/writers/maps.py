"""A plan as GeoJSON, KML or GPX."""

import re
from collections.abc import Iterator
from itertools import groupby
from typing import Any, NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

import shapely

from amdrpg.gis.outbound.writers.atlas import Atlas, clock
from amdrpg.io.files import json_text
from amdrpg.plot.style import drone_colour
from amdrpg.problem.titles import target_title

_COLOURS = {"target": "#009e73", "no_fly": "#c62828", "route": "#0072b2"}
_FOLDERS = {
    "target": "Targets",
    "no_fly": "No-fly zones",
    "route": "Mothership",
    "flight": "Flights",
}
_NOT_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


class Shape(NamedTuple):
    """Something to draw: paths in degrees, a point being a path of one vertex."""

    name: str
    paths: list[list[list[float]]]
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
        kind, coordinates = (
            ("MultiLineString", paths) if len(paths) > 1 else ("LineString", paths[0])
        )
        geometry: dict[str, Any] = {"type": kind, "coordinates": coordinates}
        if len(paths[0]) == 1:
            geometry = {"type": "Point", "coordinates": paths[0][0]}
        elif facts["kind"] == "no_fly":
            geometry = {"type": "Polygon", "coordinates": paths}
        style = {"stroke": shape.style[1]} if shape.style else {}
        properties = {"name": name} | facts | style
        features.append({"type": "Feature", "properties": properties, "geometry": geometry})
    return json_text({"type": "FeatureCollection", "features": features})


def kml(atlas: Atlas) -> str:
    """The same in folders, with the flights at their altitude."""
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = SubElement(root, "Document")
    _add(document, name=atlas.instance.name or "plan")
    everything = list(_shapes(atlas))
    for kind, colour in dict(shape.style for shape in everything if shape.style).items():
        style = SubElement(SubElement(document, "Style", id=kind), "LineStyle")
        _add(style, color=f"ff{colour[5:]}{colour[3:5]}{colour[1:3]}", width=3)
    for title, shapes in groupby(everything, lambda s: _FOLDERS.get(s.facts["kind"], "Stops")):
        folder = _add(SubElement(document, "Folder"), name=title)
        for shape in shapes:
            _placemark(folder, shape, atlas.altitude)
    return _xml(root)


def gpx(atlas: Atlas) -> str:
    """For the driver: the stops as waypoints and as a route, and the planned way as a track."""
    root = Element(
        "gpx", xmlns="http://www.topografix.com/GPX/1/1", version="1.1", creator="amdrpg"
    )
    title = atlas.instance.name or "plan"
    route = _add(Element("rte"), name=title)
    for name, point, facts in atlas.stops():
        keys = ("stands_from", "stands_until") if "stands_from" in facts else ("time",)
        when = " to ".join(clock(facts[key]) for key in keys) + " after the start"
        for parent, tag in ((root, "wpt"), (route, "rtept")):
            _add(_gpx_point(parent, tag, point), name=name, desc=when, type=facts["kind"])
    root.append(route)
    segment = SubElement(_add(SubElement(root, "trk"), name=title), "trkseg")
    for point in atlas.degrees(atlas.plan.mothership_path):
        _gpx_point(segment, "trkpt", point)
    return _xml(root)


def _shapes(atlas: Atlas) -> Iterator[Shape]:
    plan = atlas.plan
    for number, target in enumerate(atlas.instance.targets):
        paths = [target.nodes[:1]]
        if target.lengths.any():
            lines = shapely.line_merge(shapely.multilinestrings(target.segments))
            paths = [shapely.get_coordinates(line) for line in shapely.get_parts(lines)]
        facts: dict[str, Any] = {"kind": "target", "target": number}
        facts["length"] = float(target.lengths.sum())
        yield Shape(
            target_title(atlas.instance, number), [atlas.degrees(path) for path in paths], facts
        )
    for number, zone in enumerate(atlas.instance.no_fly):
        ring = shapely.LinearRing(atlas.degrees(zone))
        corners = shapely.get_coordinates(ring if ring.is_ccw else ring.reverse())  # as RFC 7946
        yield Shape(f"no-fly zone {number}", [corners.tolist()], {"kind": "no_fly"})
    facts = {"kind": "route", "length": plan.mothership_distance, "time": plan.mission_time}
    yield Shape("mothership", [atlas.degrees(plan.mothership_path)], facts)
    for number, (visit, flight) in enumerate(zip(plan.timetable, plan.drone_paths, strict=True)):
        facts = {"kind": "flight"} | atlas.facts(number)
        facts |= {"length": visit.flight_distance, "battery": atlas.battery_used(visit)}
        facts |= {"launch_time": visit.launch_time, "rendezvous_time": visit.rendezvous_time}
        path = [point for point, _ in groupby(atlas.degrees(flight))]
        yield Shape(atlas.title("sortie", number), [path], facts)
    for name, point, facts in atlas.stops():
        yield Shape(name, [[point]], facts)


def _placemark(folder: Element, shape: Shape, altitude: float) -> None:
    # There is no description: viewers show it as HTML, and names must stay text.
    mark, kind = _add(SubElement(folder, "Placemark"), name=shape.name), shape.facts["kind"]
    if shape.style:
        _add(mark, styleUrl=f"#{shape.style[0]}")
    data = SubElement(mark, "ExtendedData")
    for key, value in shape.facts.items():
        if value is not None:
            shown = round(value, 3) if isinstance(value, float) else value
            _add(SubElement(data, "Data", name=key), value=shown)
    parent = SubElement(mark, "MultiGeometry") if len(shape.paths) > 1 else mark
    height = altitude if kind == "flight" else 0
    for path in shape.paths:
        _add(
            SubElement(parent, "LineString" if len(path) > 1 else "Point"),
            altitudeMode="relativeToGround" if height else "clampToGround",
            coordinates=" ".join(f"{lon:.8f},{lat:.8f},{height:g}" for lon, lat in path),
        )


def _gpx_point(parent: Element, tag: str, point: list[float]) -> Element:
    return SubElement(parent, tag, lat=f"{point[1]:.8f}", lon=f"{point[0]:.8f}")


def _add(parent: Element, **children: object) -> Element:
    for tag, value in children.items():
        SubElement(parent, tag).text = _NOT_XML.sub("\ufffd", str(value))
    return parent


def _xml(root: Element) -> str:
    ElementTree.indent(root, " ")
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(root, "unicode")}\n'
