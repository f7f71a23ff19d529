"""Coordinate systems: converting between them, and choosing a local one in metres."""

from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
from pyproj import CRS, Geod, Transformer
from pyproj.exceptions import ProjError

from amdrpg.gis.layer import WGS84, Layer
from amdrpg.gis.support import log
from amdrpg.problem.errors import InputError
from amdrpg.problem.fields import Floats, shown
from amdrpg.problem.instance import Instance

GOOD_DISTORTION = 0.002
MAX_DISTORTION = 0.05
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


def projected(layer: Layer, crs: CRS) -> Layer:
    """The layer in another system, to the millimetre."""
    vertices = transform(layer.vertices, layer.crs, crs)
    if not np.isfinite(vertices).all():
        raise InputError("reaches too far from the lines; clip it", file=layer.source)
    return replace(layer.with_vertices(vertices.round(3)), crs=crs)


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
    else:
        problem = (
            f"spreads too far for one true flat map; look for stray coordinates (the outermost is "
            f"in {_outermost(layer)}), or import one region at a time"
        )
        if not error <= MAX_DISTORTION:
            raise InputError(problem, file=layer.source)
        log.warning("%s: %s", layer.source, problem)
    name = f"{crs.to_string()} ({crs.name})" if crs.name != "unknown" else crs.to_string()
    log.info(
        "the map lies at %s; working in %s, where lengths are true within %.2f%%",
        f"{abs(lat):.3f} {'NS'[lat < 0]}, {abs(lon):.3f} {'EW'[lon < 0]}",
        name,
        max(0.01, 100 * error),
    )
    return crs


def metric_crs(instance: Instance) -> CRS:
    """An instance's system, once its lengths are found to be metres on the ground."""
    crs = parse_crs(instance.crs, "crs")
    points = np.vstack([instance.origin, *(target.nodes for target in instance.targets)])
    points = points[np.r_[0, points.argmin(0), points.argmax(0)]]
    degrees = transform(points, crs, WGS84)
    if not crs.is_projected or not (abs(degrees) <= (180, 90)).all():
        cure = "name the projected system that they are in"
        raise InputError(f"the coordinates are not places in {crs.name}; {cure}", "crs")
    error = _distortion(degrees, crs)
    cure = "make the instance with `amdrpg import`, which converts it"
    if (axis := crs.axis_info[0]).unit_conversion_factor != 1:
        problem = f"the unit of {crs.name} is the {axis.unit_name}, and missions are in metres"
        raise InputError(f"{problem}; {cure}", "crs")
    problem = f"lengths in {crs.name} are {error:.1%} off those on the ground here; {cure}"
    if not error <= MAX_DISTORTION:
        raise InputError(problem, "crs")
    if error > 1.5 * GOOD_DISTORTION:  # what import chose is measured at other points here
        log.warning("%s", problem)
    warn_of_rough_datum(crs, points[0], "crs")
    return crs


def warn_of_rough_datum(crs: CRS, point: Floats, source: str) -> None:
    """PROJ takes two datums as the same where it knows no shift between them."""
    transformer = _transformer(crs, WGS84)
    transformer.transform(*point.tolist())
    with suppress(ProjError):  # where there is only one way to convert, that is the one
        transformer = transformer.get_last_used_operation()
    if "ballpark" in transformer.description.lower():
        log.warning(
            "%s: no shift from the datum of %s to WGS84 is known here, so positions may be off by "
            "hundreds of metres; convert the map with your surveyor's parameters",
            *(source, crs.name),
        )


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


def _outermost(layer: Layer) -> str:
    middle = np.median(layer.vertices, axis=0)
    return max(layer.features, key=lambda f: np.abs(np.vstack(f.paths) - middle).max()).place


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
