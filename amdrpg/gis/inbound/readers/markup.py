"""KML and GPX. The parser fetches nothing, so links in a file are never followed."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from amdrpg.gis.inbound.readers.text import read_map_text
from amdrpg.gis.layer import WGS84, Feature, Layer, Reading, Ring, feature
from amdrpg.gis.support import counted, log
from amdrpg.gis.units import decimal
from amdrpg.problem.errors import InputError

_GPX_KINDS = {"trk": "track", "rte": "route", "wpt": "waypoint"}


def parse_xml(text: str, *roots: str) -> Element:
    """The root element, with namespaces dropped and tags in lower case."""
    if "<!ENTITY" in text:
        raise InputError("defines XML entities, which are not read; export it again without them")
    try:
        root = ElementTree.fromstring(text.lstrip())
    except ElementTree.ParseError as error:
        raise InputError(f"broken XML ({error}); mend it there, or export it again") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2].lower()
    if root.tag not in roots:
        raise InputError(f"starts with <{root.tag}>, not <{roots[0]}>; check the file's extension")
    return root


def read_kml(path: Path, reading: Reading) -> Layer:
    """Every placemark, with its name, its extended data and its `folder` as attributes."""
    root = parse_xml(read_map_text(path, reading), "kml", "document", "folder")
    if links := len(root.findall(".//networklink")):
        log.warning("%s: skipped %s; links are not followed", path.name, counted(links, "link"))
    folders = {
        mark: folder.findtext("name")
        for folder in root.iter("folder")
        for mark in folder.findall("placemark")
    }
    marks = enumerate(root.iter("placemark"), 1)
    return Layer(
        [_placemark(mark, folders.get(mark), f"placemark {i}") for i, mark in marks], WGS84
    )


def read_gpx(path: Path, reading: Reading) -> Layer:
    """Tracks, routes and waypoints, told apart by the attribute `kind`."""
    features: list[Feature] = []
    for element in parse_xml(read_map_text(path, reading), "gpx"):
        if kind := _GPX_KINDS.get(element.tag):
            runs = {
                "track": [segment.findall("trkpt") for segment in element.findall("trkseg")],
                "route": [element.findall("rtept")],
                "waypoint": [[element]],
            }[kind]
            paths = [[(point.get("lon"), point.get("lat")) for point in run] for run in runs]
            leaves = [*element, *element.findall("extensions/*")]
            attributes = {leaf.tag: leaf.text for leaf in leaves if not len(leaf)} | {"kind": kind}
            features.append(feature(paths, attributes, f"feature {len(features) + 1} ({kind})"))
    return Layer(features, WGS84)


def _placemark(mark: Element, folder: str | None, place: str) -> Feature:
    attributes = {"name": mark.findtext("name"), "description": mark.findtext("description")}
    attributes["folder"] = folder
    attributes |= {data.get("name", ""): data.findtext("value") for data in mark.iter("data")}
    attributes |= {data.get("name", ""): data.text for data in mark.iter("simpledata")}
    return feature(_kml_paths(mark), attributes, place)


def _kml_paths(mark: Element) -> Iterator[Any]:
    paths: dict[Element, Any] = {c: _vertices(c.text or "") for c in mark.iter("coordinates")}
    paths |= {t: [(c.text or "").split() for c in t.iter("coord")] for t in mark.iter("track")}
    # Exporters put a point beside a line only to anchor its label.
    has_line = any(len(path) > 1 for path in paths.values())
    paths = {element: path for element, path in paths.items() if len(path) > 1 or not has_line}
    for polygon in mark.iter("polygon"):
        for side in ("outer", "inner"):
            for ring in polygon.iterfind(f"{side}boundaryis//coordinates"):
                yield Ring(paths.pop(ring, []), side == "inner")
    yield from paths.values()


def _vertices(text: str) -> list[list[str]]:
    """Spaces part the vertices; but Google Earth also takes commas, so files have those."""
    text = re.sub(r"\s+,", ",", text).strip().rstrip(",")
    for spelling in (re.sub(r",\s+", ",", text), re.sub(r",\s+", " ", text)):
        vertices = [vertex.split(",") for vertex in spelling.split()]
        if all(2 <= len(vertex) <= 3 for vertex in vertices):
            return vertices
    # Only commas, then. Without any decimal point they may be decimal commas, which are refused.
    numbers = re.split(r"[,\s]+", text)
    ways = [[numbers[i : i + n] for i in range(0, len(numbers), n)] for n in (2, 3)]
    ways = [way for way in ways if len(way[-1]) == len(way[0]) and _is_local(way)]
    return ways[0] if len(ways) == 1 and "." in text else [[], []]


def _is_local(vertices: list[list[str]]) -> bool:
    """Whether the vertices lie within a degree, as they do not if the axes are mixed up."""
    axes = [[decimal(vertex[axis]) or 0.0 for vertex in vertices] for axis in (0, 1)]
    return all(max(axis) - min(axis) < 1 for axis in axes)
