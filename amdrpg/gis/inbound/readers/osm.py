"""OpenStreetMap extracts with all their tags: XML and PBF through osmium, and Overpass's JSON."""

import bz2
import gzip
import io
import re
import zlib
from collections.abc import Iterable, Iterator
from itertools import groupby
from pathlib import Path
from typing import Any

import shapely

from amdrpg.gis.inbound.readers.text import read_map_text, unpacked
from amdrpg.gis.layer import WGS84, Layer, Reading, feature, paths_of
from amdrpg.gis.support import counted, log, require_extra
from amdrpg.io.files import MAX_BYTES, read_bytes
from amdrpg.problem import fields
from amdrpg.problem.errors import InputError

MAX_ELEMENTS = 3_000_000
Element = dict[str, Any]
"""A node, way or relation, as Overpass writes it in JSON."""
_TYPES = ("node", "way", "relation", "area", "count")
_DELETED = re.compile(r"<(node|way|relation)\s(?=[^>]*action=.delete)[^>]*?\bid=.(-?\d+)")


def read_osm(path: Path, reading: Reading) -> Layer:
    """XML, which may be packed with gzip or bzip2, or PBF."""
    require_extra("reading OpenStreetMap extracts", "osmium")
    import osmium

    content, kind, deleted = _inflated(read_bytes(path)), "pbf", set()
    if b"OSMHeader" not in content[:20]:
        with unpacked(content, path) as copy:
            text = re.sub(r"^\s*(<\?xml[^>]*>)?", "", read_map_text(copy, reading))
        content, kind = text.encode(), "osm"
        if "action=" in text:  # JOSM keeps what was deleted until it is uploaded
            deleted = {(name, int(number)) for name, number in _DELETED.findall(text)}
        if remark := re.search(r"<remark>([^<]*error[^<]*)", text):
            raise _incomplete(remark[1])
    try:
        elements = (e for e in _elements(content, kind) if (e["type"], e["id"]) not in deleted)
        return _layer(elements, path.name)
    except InputError:
        raise
    except (RuntimeError, ValueError, IndexError, osmium.InvalidLocationError) as error:
        raise InputError(f"is no sound OpenStreetMap file ({error}); export it again") from None


def from_overpass(data: dict[str, Any], name: str) -> Layer:
    """An answer to `out body`, with the ways' nodes, or to `out geom` or `out center`."""
    if "error" in str(data.get("remark")):
        raise _incomplete(str(data["remark"]))
    try:
        return _layer(data["elements"], name)
    except InputError:
        raise
    except (AttributeError, LookupError, TypeError, ValueError):
        cure = "each needs a 'type' and an 'id'; save Overpass's answer unchanged"
        raise InputError(f"are not OpenStreetMap's; {cure}", "elements") from None


def _incomplete(remark: str) -> InputError:
    return InputError(f"is incomplete, for Overpass says {remark.strip()[:200]!r}; ask it again")


def _inflated(content: bytes) -> bytes:
    opener: Any = {b"\x1f\x8b": gzip.open, b"BZ": bz2.open}.get(content[:2])
    if opener is None:
        return content
    try:
        with opener(io.BytesIO(content)) as file:
            content = file.read(MAX_BYTES + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"cannot be unpacked ({error}); copy it again") from None
    if len(content) > MAX_BYTES:
        raise InputError(f"unpacks to over {MAX_BYTES >> 20} MB; clip the map first")
    return content


def _elements(content: bytes, kind: str) -> Iterator[Element]:
    """osmium gets the content and never a name, since it would fetch one that is a URL."""
    import osmium

    def place(location: Any) -> Element:
        return {"lon": location.lon, "lat": location.lat} if location.valid() else {}

    item: Any
    for item in osmium.FileProcessor(osmium.io.FileBuffer(content, kind), osmium.osm.OBJECT):
        if item.deleted:
            continue
        element = {"id": item.id, "tags": dict(item.tags) if len(item.tags) else {}}
        if item.is_node():
            yield element | {"type": "node"} | place(item.location)
        elif item.is_way():
            element |= {"type": "way", "nodes": [node.ref for node in item.nodes]}
            if len(item.nodes) and item.nodes[0].location.valid():
                element["geometry"] = [place(node.location) for node in item.nodes]
            yield element
        else:
            members = [{"type": "way", "ref": m.ref} for m in item.members if m.type == "w"]
            yield element | {"type": "relation", "members": members}


def _layer(elements: Iterable[Element], name: str) -> Layer:
    """A feature for each tagged node, way and area. Elements may come in any order, or twice."""
    places: dict[int, Any] = {}
    ways: dict[int, Element] = {}
    tagged: dict[tuple[str, int], Element] = {}
    for count, element in enumerate(elements):
        if count == MAX_ELEMENTS:
            raise InputError(f"has over {MAX_ELEMENTS:,} nodes and ways; clip the map first")
        fields.choice(element["type"], f"elements[{count}].type", _TYPES)
        if element["type"] == "node" and "lon" in element:
            places[element["id"]] = _point(element)
        elif element["type"] == "way":
            ways[element["id"]] = element
        if element.get("tags"):
            tagged[element["type"], element["id"]] = element

    def course(way: Element) -> list[Any]:
        """None stands for each node that the file lacks."""
        if "geometry" in way:
            return [_point(vertex) if vertex else None for vertex in way["geometry"]]
        return [places.get(node) for node in way.get("nodes", ())] or [None]

    features, clipped = [], 0
    for (kind, number), element in tagged.items():
        if kind == "node":
            courses = [[places.get(number)]]
        elif kind == "way":
            courses = [course(element)]
        elif element["tags"].get("type") in ("multipolygon", "boundary"):
            members = [member for member in element.get("members", ()) if member["type"] == "way"]
            courses = [course(m if "geometry" in m else ways.get(m["ref"], {})) for m in members]
        else:
            continue
        # A way is broken where nodes are missing; to join across them would invent a line.
        paths: Any = [list(run) for c in courses for known, run in groupby(c, bool) if known]
        paths = [path for path in paths if len(path) > 1 or kind == "node"]
        is_whole = all(map(all, courses))
        if not paths and "center" in element:
            paths, is_whole = [[_point(element["center"])]], True
        elif kind == "relation" and paths and is_whole:
            area = shapely.build_area(
                shapely.multilinestrings(list(map(shapely.LineString, paths)))
            )
            paths = list(paths_of(area)) or paths
        clipped += not is_whole
        if paths:
            features.append(
                feature(paths, {"osm_id": number} | element["tags"], f"{kind} {number}")
            )
    if clipped and not features:
        raise InputError("has ways without their nodes; end the Overpass query with `out geom;`")
    if clipped:
        log.warning("%s: lacks some nodes of %s; read the rest", name, counted(clipped, "feature"))
    return Layer(features, WGS84, is_extract=True)


def _point(element: Element) -> tuple[float, float]:
    return element["lon"], element["lat"]
