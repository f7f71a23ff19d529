"""GeoJSON. It is not left to GDAL, which refuses UTF-16 and follows links to coordinate systems."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from amdrpg.gis.inbound.readers.osm import from_overpass
from amdrpg.gis.inbound.readers.text import read_map_text
from amdrpg.gis.layer import WGS84, Feature, Layer, Reading, Ring, feature
from amdrpg.io.files import broken_json
from amdrpg.problem.errors import InputError
from amdrpg.problem.fields import shown


def read_geojson(path: Path, reading: Reading) -> Layer:
    """A feature collection, a feature or a bare geometry; or else an answer from Overpass."""
    data = _parse(read_map_text(path, reading))
    if isinstance(data, dict) and "elements" in data and "type" not in data:
        return from_overpass(data, path.name)
    if not isinstance(data, dict) or "type" not in data or data["type"] == "Topology":
        raise InputError('is not GeoJSON; it should start {"type": "FeatureCollection", ...')
    members = data.get("features", [] if data["type"] == "FeatureCollection" else [data])
    if not isinstance(members, list):
        raise InputError(f"found {shown(members)}; give a list", "features")
    features = [_feature(member, f"feature {i}") for i, member in enumerate(members, 1)]
    return Layer(features, _legacy_crs(data["crs"]) if data.get("crs") else WGS84)


def _parse(text: str) -> Any:
    try:
        return json.loads(text, strict=False)
    except json.JSONDecodeError as error:
        raise broken_json(error) from None
    except (RecursionError, ValueError):
        raise InputError("is nested too deeply, or holds an endless number; mend it") from None


def _legacy_crs(member: Any) -> str | None:
    if isinstance(member, str):
        return member
    properties = member.get("properties") if isinstance(member, dict) else None
    if not isinstance(properties, dict):
        return None
    return f"EPSG:{properties['code']}" if "code" in properties else properties.get("name")


def _feature(member: Any, place: str) -> Feature:
    try:
        is_bare = "coordinates" in member or "geometries" in member
        attributes = dict(member.get("properties") or {})
        if "id" in member:
            attributes.setdefault("id", member["id"])
        paths = _paths(member if is_bare else member.get("geometry"), place)
        return feature(paths, attributes, place)
    except InputError:
        raise
    except (AttributeError, KeyError, TypeError, ValueError):
        cure = "it needs a 'geometry' with a 'type' and the 'coordinates' of that type"
        raise InputError(f"is not a GeoJSON feature; {cure}", place) from None


def _paths(geometry: Any, place: str) -> Iterator[Any]:
    if not geometry:
        return
    kind = geometry["type"].strip().lower()
    if kind == "geometrycollection":
        for part in geometry["geometries"]:
            yield from _paths(part, place)
        return
    coordinates = geometry["coordinates"] or []
    if kind in ("point", "multipoint"):
        yield from (
            [point] for point in ([coordinates] if kind == "point" else coordinates) if point
        )
    elif kind in ("linestring", "multilinestring"):
        yield from [coordinates] if kind == "linestring" else coordinates
    elif kind in ("polygon", "multipolygon"):
        for rings in [coordinates] if kind == "polygon" else coordinates:
            yield from (Ring(ring, i > 0) for i, ring in enumerate(rings))
    else:
        raise InputError(f"has the type {shown(kind)}; give points, lines or polygons", place)
