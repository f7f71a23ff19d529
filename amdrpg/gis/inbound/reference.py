"""What a layer's numbers mean: its coordinate system, and which axis comes first."""

from dataclasses import replace

import numpy as np
from pyproj import CRS

from amdrpg.gis.layer import WGS84, Layer, Reading
from amdrpg.gis.projection import centre, parse_crs, sample_degrees, transform, warn_of_rough_datum
from amdrpg.gis.support import log
from amdrpg.problem.errors import InputError, located
from amdrpg.problem.fields import Floats, choice

MAX_PRESUMED_SPAN = 3.0
"""Degrees. Numbers that spread wider are more likely metres on some local grid."""
SETTLED_LATITUDES = (-60.0, 72.0)
"""Beyond these a latitude is more likely an American or Asian longitude."""
AXES = ("lonlat", "latlon")


def settled(layer: Layer, reading: Reading) -> Layer:
    """The layer with a definite system and with east first, or an error saying what is unclear."""
    with located(file=layer.source):
        if reading.axes is not None and choice(reading.axes, "axes", AXES) == "latlon":
            layer = layer.with_vertices(layer.vertices[:, ::-1])
            log.info("%s: swapped the two coordinates", layer.source)
        layer = replace(layer, crs=_system(layer, reading))
        if layer.crs.is_geographic:
            _require_degrees(layer, reading)
        else:
            _require_area(layer, reading)
    warn_of_rough_datum(layer.crs, layer.features[0].paths[0][0], layer.source)
    return layer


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


def _pair(point: Floats) -> str:
    return f"{point[0]:.10g}, {point[1]:.10g}"
