"""Coordinate systems: settling a layer's own, and choosing a local one in metres."""

from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
from pyproj import CRS, Geod, Transformer
from pyproj.exceptions import ProjError

from amdrpg.gis.layer import WGS84, Layer, Reading
from amdrpg.gis.support import log
from amdrpg.problem.errors import InputError, located
from amdrpg.problem.fields import Floats, choice, shown

GOOD_DISTORTION = 0.002
MAX_DISTORTION = 0.05
MAX_PRESUMED_SPAN = 3.0
"""Degrees. Numbers that spread wider are more likely metres on some local grid."""
SETTLED_LATITUDES = (-60.0, 72.0)
"""Beyond these a latitude is more likely an American or Asian longitude."""
AXES = ("lonlat", "latlon")
_EARTH = Geod(ellps="WGS84")


def parse_crs(value: Any, place: str) -> CRS:
    """A horizontal system on the Earth, from anything pyproj accepts."""
    try:
        crs = CRS.from_user_input(value).to_2d()
        if crs.is_geographic or crs.is_projected:
            _transformer(crs, WGS84)
            return crs
    except (ProjError, TypeError, ValueError):
        pass
    cure = "give a geographic or projected system, such as EPSG:4326 or EPSG:27700"
    raise InputError(f"{shown(str(value))} is not a known coordinate system; {cure}", place)


def transform(points: Any, source: Any, target: Any) -> Floats:
    """(n, 2) coordinates, east first, in another system. What has no place there is infinite."""
    array = np.asarray(points, float).reshape(-1, 2)
    if source == target:
        return array
    return np.column_stack(_transformer(source, target).transform(*array.T.tolist()))


def settled(layer: Layer, reading: Reading) -> Layer:
    """The layer with a definite system and with east first, or an error saying what is unclear."""
    with located(file=layer.source):
        if reading.axes is not None and choice(reading.axes, "axes", AXES) == "latlon":
            layer = _with_vertices(layer, layer.vertices[:, ::-1])
            log.info("%s: swapped the two coordinates", layer.source)
        layer = replace(layer, crs=_system(layer, reading))
        if layer.crs.is_geographic:
            _require_degrees(layer, reading)
        else:
            _require_area(layer, reading)
    return layer


def projected(layer: Layer, crs: CRS) -> Layer:
    """The layer in another system, to the millimetre."""
    vertices = transform(layer.vertices, layer.crs, crs)
    if not np.isfinite(vertices).all():
        raise InputError("reaches too far from the lines; clip it", file=layer.source)
    return replace(_with_vertices(layer, vertices.round(3)), crs=crs)


def local_crs(layer: Layer) -> CRS:
    """The first that keeps lengths true: the layer's own system, UTM, or one centred on it."""
    degrees = sample_degrees(layer)
    lon, lat = centre(degrees)
    zone = int((lon + 180) // 6) % 60 + 1
    candidates = [
        CRS.from_epsg((32600 if lat >= 0 else 32700) + zone),
        CRS(f"+proj=aeqd +lat_0={lat:.4f} +lon_0={lon:.4f} +datum=WGS84 +units=m"),
    ]
    if layer.crs.is_projected and (code := layer.crs.to_epsg()):
        own = CRS.from_epsg(code)
        if {axis.direction for axis in own.axis_info} == {"east", "north"}:
            candidates.insert(0, own)
    for crs in candidates:
        if (error := _distortion(degrees, crs)) <= GOOD_DISTORTION:
            break
    if not error <= MAX_DISTORTION:
        cure = "look for stray coordinates such as 0,0, or import one region at a time"
        raise InputError(f"spreads too far for one flat map; {cure}", file=layer.source)
    name = f"{crs.to_string()} ({crs.name})" if crs.name != "unknown" else crs.to_string()
    report = log.info if error <= GOOD_DISTORTION else log.warning
    report(
        "the map lies at %s; working in %s, where lengths are true within %.2f%%",
        f"{abs(lat):.3f} {'NS'[lat < 0]}, {abs(lon):.3f} {'EW'[lon < 0]}",
        name,
        max(0.01, 100 * error),
    )
    return crs


def sample_degrees(layer: Layer) -> Floats:
    """Longitude and latitude of a few hundred vertices, the outermost among them."""
    vertices = layer.vertices
    picks = np.r_[
        0 : len(vertices) : len(vertices) // 300 + 1, vertices.argmin(0), vertices.argmax(0)
    ]
    return transform(vertices[picks], layer.crs, WGS84)


def centre(degrees: Floats) -> tuple[float, float]:
    """The middle of the points' extent, also across the 180th meridian."""
    lons = degrees[0, 0] + (degrees[:, 0] - degrees[0, 0] + 180) % 360 - 180
    lon, lat = (lons.min() + lons.max()) / 2, (degrees[:, 1].min() + degrees[:, 1].max()) / 2
    return float((lon + 180) % 360 - 180), float(lat)


def separation(first: Floats, second: Floats) -> float:
    """The least distance in metres between two sets of longitudes and latitudes."""
    pairs = np.hstack([np.repeat(first, len(second), axis=0), np.tile(second, (len(first), 1))])
    distances = _EARTH.inv(*pairs.T.tolist())[2]
    return float(np.nan_to_num(distances, nan=np.inf).min())


@lru_cache(maxsize=16)
def _transformer(source: Any, target: Any) -> Transformer:
    return Transformer.from_crs(source, target, always_xy=True)


def _with_vertices(layer: Layer, vertices: Floats) -> Layer:
    sizes = [len(path) for feature in layer.features for path in feature.paths]
    paths = iter(np.split(vertices, np.cumsum(sizes)[:-1]))
    features = [replace(f, paths=[next(paths) for _ in f.paths]) for f in layer.features]
    return replace(layer, features=features)


def _system(layer: Layer, reading: Reading) -> CRS:
    option = f"{reading.prefix}crs"
    if reading.crs is not None:
        return parse_crs(reading.crs, option)
    if layer.crs is not None and not layer.presumed:
        try:
            return parse_crs(layer.crs, "")
        except InputError as error:
            raise InputError(f"{error.problem}, with {option}") from None
    vertices = layer.vertices
    like_degrees = np.abs(vertices).max() <= 180 and np.ptp(vertices, 0).max() <= MAX_PRESUMED_SPAN
    if layer.presumed and like_degrees:
        cure = f"took it as longitude and latitude (WGS84). If that is wrong, give {option}"
        log.warning("%s: names no coordinate system; %s", layer.source, cure)
        return CRS(WGS84)
    example = "EPSG:4326 for longitude and latitude" if like_degrees else "EPSG:27700"
    raise InputError(
        f"names no coordinate system (its first point is {_pair(vertices[0])}); "
        f"give it with {option}, such as {option} {example}"
    )


def _require_degrees(layer: Layer, reading: Reading) -> None:
    vertices, axes = layer.vertices, f"{reading.prefix}axes"
    outside = (np.abs(vertices) > (360, 90)).any(axis=1)
    can_swap = (np.abs(vertices) <= (90, 180)).all()
    if outside.any():
        point = vertices[outside][0]
        place = next(f.place for f in layer.features for p in f.paths if (p == point).all(1).any())
        cure = f"mend it, or name the real coordinate system with {reading.prefix}crs"
        if can_swap:
            other = "lonlat" if reading.axes == "latlon" else "latlon"
            cure = f"the two look swapped, so give {axes} {other}"
        raise InputError(f"{_pair(point)} is not a longitude and latitude; {cure}", place)
    south, north = SETTLED_LATITUDES
    lon, lat = np.median(vertices, axis=0)
    if reading.axes is None and can_swap and south <= lon <= north and not south <= lat <= north:
        raise InputError(
            f"lies at latitude {lat:.2f}, so longitude and latitude look swapped; give "
            f"{axes} latlon if they are, or {axes} lonlat if the map really is polar"
        )


def _require_area(layer: Layer, reading: Reading) -> None:
    vertices, name = layer.vertices, layer.crs.name
    cure = f"name its real system with {reading.prefix}crs"
    if not np.isfinite(transform(vertices, layer.crs, WGS84)).all():
        raise InputError(f"has coordinates that do not exist in {name}; {cure}")
    if reading.crs is None and np.abs(vertices).max() <= 180 and 0 < np.ptp(vertices, 0).max() < 1:
        raise InputError(f"claims to be in {name}, but its numbers look like degrees; {cure}")
    if area := layer.crs.area_of_use:
        lon, lat = centre(sample_degrees(layer))
        width = (area.east - area.west) % 360 or 360
        if not (
            area.south - 3 <= lat <= area.north + 3 and (lon - area.west + 3) % 360 <= width + 6
        ):
            cure += f", or give {reading.prefix}axes latlon if the northing comes first"
            log.warning("%s: lies outside the area that %s is for; %s", layer.source, name, cure)


def _distortion(degrees: Floats, crs: CRS) -> float:
    """The greatest relative error of a short step from any of the points."""
    step, errors = 100.0, []
    lons, lats = degrees.T
    for bearing in (0, 45, 90, 135):
        ends = _EARTH.fwd(lons, lats, np.full(len(lons), bearing), np.full(len(lons), step))[:2]
        with np.errstate(invalid="ignore"):
            moves = transform(np.column_stack(ends), WGS84, crs) - transform(degrees, WGS84, crs)
        errors.append(np.abs(np.hypot(*moves.T) / step - 1))
    return float(np.max(errors))


def _pair(point: Floats) -> str:
    return f"{point[0]:.10g}, {point[1]:.10g}"
