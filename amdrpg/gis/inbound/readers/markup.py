"""KML and GPX. The parser fetches nothing, so links in a file are never followed."""

import re
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from amdrpg.gis.inbound.readers.text import read_map_text
from amdrpg.gis.layer import WGS84, Feature, Layer, Reading, feature
from amdrpg.gis.support import counted, log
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


def _kml_paths(mark: Element) -> Iterator[list[list[str]]]:
    paths = [
        [vertex.split(",") for vertex in re.sub(r"\s*,\s*", ",", element.text or "").split()]
        for element in mark.iter("coordinates")
    ]
    paths += [[(c.text or "").split() for c in track.iter("coord")] for track in mark.iter("track")]
    # Exporters put a point beside a line only to anchor its label.
    has_line = any(len(path) > 1 for path in paths)
    for path in paths:
        if len(path) > 1 or not has_line:
            # More than three numbers means decimal commas, which would be misread in silence.
            yield [vertex if len(vertex) <= 3 else [] for vertex in path]
