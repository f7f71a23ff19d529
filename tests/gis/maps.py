"""Small maps for the tests, drawn in metres east and north of a corner."""

import json
from pathlib import Path

import numpy as np
from pyproj import Geod, Transformer

CRS = "EPSG:32630"
CORNER = np.array([483_000.0, 4_516_000.0])
EXAMPLES = Path(__file__).parents[2] / "instances" / "maps"
_TO_DEGREES = Transformer.from_crs(CRS, "EPSG:4326", always_xy=True)


def degrees(path):
    return [list(_TO_DEGREES.transform(*(CORNER + point))) for point in path]


def geodesic_length(lonlats):
    return Geod(ellps="WGS84").line_length(*zip(*lonlats, strict=True))


def line(path, **properties):
    geometry = {"type": "LineString", "coordinates": degrees(path)}
    if len(path) == 1:
        geometry = {"type": "Point", "coordinates": degrees(path)[0]}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def save(path, *features, **members):
    content = {"type": "FeatureCollection", "features": features, **members}
    path.write_text(json.dumps(content, ensure_ascii=False), encoding="utf-8")
    return path


def length(instance):
    return sum(target.lengths.sum() for target in instance.targets)


def names(instance):
    return [target.name for target in instance.targets]


def area(*rings, **properties):
    closed = [degrees([*ring, ring[0]]) for ring in rings]
    geometry = {"type": "Polygon", "coordinates": closed}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def box(west, south, east, north):
    return [(west, south), (east, south), (east, north), (west, north)]
