"""The origin and the destination, and the check that all the inputs lie in one region."""

import re
from typing import Any

import numpy as np
from pyproj import CRS

from amdrpg.gis.inbound.network import part_of
from amdrpg.gis.layer import WGS84, Layer
from amdrpg.gis.projection import sample_degrees, separation, transform
from amdrpg.gis.support import distance_text, log
from amdrpg.gis.units import decimal
from amdrpg.problem import fields
from amdrpg.problem.errors import InputError
from amdrpg.problem.fields import Floats, Point
from amdrpg.problem.roads import Roads

NEAR = 20_000.0
"""Metres. Inputs farther apart than this are suspect."""
FAR = 500_000.0
LONG_SNAP = 250.0


def given_place(value: Any, option: str, lines: Layer, crs: CRS) -> Floats:
    """A place in the working system, from longitude and latitude or the lines' own grid."""
    point = np.array([_pair(value, option)])
    on_grid = lines.crs.is_projected and np.abs(point).max() > 180
    if on_grid:
        log.info("took %s as coordinates in %s", option, lines.crs.name)
    source, region = lines.crs if on_grid else WGS84, sample_degrees(lines)
    distance, swapped = (
        separation(transform(pair, source, WGS84), region) for pair in (point, point[:, ::-1])
    )
    if distance > NEAR and swapped < distance / 10:
        x, y = point[0]
        raise InputError(
            f"longitude and latitude look swapped; give {option} {y:.10g},{x:.10g}, or, if it is "
            "the map that has latitude first, --axes latlon",
            option,
        )
    if distance > FAR:
        where = f"lies {distance / 1000:,.0f} km from the lines" if distance < 1e8 else "is nowhere"
        raise InputError(f"{where}; give LON,LAT in degrees, negative for west and south", option)
    if distance > NEAR:
        log.warning("%s lies %s from the lines", option, distance_text(distance))
    return transform(point, source, crs)[0].round(3)


def require_same_region(lines: Layer, roads: Layer) -> None:
    """Refuse roads that lie nowhere near the lines."""
    first, second = sample_degrees(lines), sample_degrees(roads)
    distance = separation(first, second)
    if distance > NEAR and separation(first, second[:, ::-1]) < distance / 10:
        raise InputError(
            f"lies {distance / 1000:,.0f} km from the lines, so one of the two files has longitude "
            "and latitude swapped; give --axes latlon for the lines, or --roads-axes latlon",
            file=roads.source,
        )
    if distance > FAR:
        raise InputError(
            f"lies {distance / 1000:,.0f} km from the lines; check that it is the right map, "
            "or name the systems with --crs and --roads-crs",
            file=roads.source,
        )


def snapped(point: Floats, role: str, roads: Roads | None) -> Point:
    """The nearest place on the roads, with a word on how far that is."""
    place, distance = _on_roads(point, roads)
    if roads is not None:
        report = log.warning if distance > LONG_SNAP else log.info
        report("moved the %s %s, onto the roads", role, distance_text(distance))
    return place


def chosen_origin(vertices: Floats, roads: Roads | None, crs: CRS) -> Point:
    """The middle of the targets, or the nearest place to it where the roads allow a stop."""
    if roads is not None and (stopping := roads.network.stopping) is not None and stopping.any():
        roads = Roads(part_of(roads.network, np.flatnonzero(stopping)), roads.slack)
    place, _ = _on_roads(((vertices.min(axis=0) + vertices.max(axis=0)) / 2).round(3), roads)
    lon, lat = transform(place, crs, WGS84)[0]
    what = "the middle of the targets" if roads is None else "the road nearest the targets' middle"
    log.warning("no --origin was given; chose %.6f,%.6f, %s", lon, lat, what)
    return place


def _on_roads(point: Floats, roads: Roads | None) -> tuple[Point, float]:
    if roads is None:
        return (float(point[0]), float(point[1])), 0.0
    (edge,), (fraction,), (distance,) = roads.nearest(point[None])
    start, end = roads.network.segments[edge]
    x, y = (start + fraction * (end - start)).tolist()
    return (x, y), float(distance)


def _pair(value: Any, option: str) -> Point:
    if not isinstance(value, str):
        return fields.point(value, option)
    text = value.strip("()[] ")
    for separator in (r",", r";", r",?\s+"):
        numbers = [decimal(part) for part in re.split(separator, text)]
        if len(numbers) == 2 and None not in numbers:
            return fields.point(numbers, option)
    raise InputError(f"found {fields.shown(value)}; give LON,LAT, such as -3.70,40.42", option)
