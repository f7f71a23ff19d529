"""No-fly zones from a map: widened, projected, and cut into polygons without holes."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import shapely
from pyproj import CRS

from amdrpg.gis.layer import WGS84, Feature, Layer
from amdrpg.gis.projection import centre, transform
from amdrpg.gis.support import counted, distance_text, log
from amdrpg.problem.errors import InputError
from amdrpg.problem.fields import Floats

SURROUNDINGS = 0.5
"""Degrees of latitude, or 55 km. Zones are clipped this far beyond the lines."""
STEP = 0.005
"""Degrees. A longer side is subdivided, since a straight line bends when it is projected."""
BEND = 0.05
"""Metres. Corners that this added go again, where the side bends less."""
POINT_SIDES = 12
MAX_CORNERS = 500


def no_fly_zones(layer: Layer, buffer: float, region: Floats, crs: CRS) -> list[shapely.Polygon]:
    """The zones near a region, which is given as longitudes and latitudes."""
    middle = centre(region)[0]

    def unwrapped(degrees: Floats) -> Floats:
        return np.column_stack([(degrees[:, 0] - middle + 180) % 360 - 180 + middle, degrees[:, 1]])

    margin = SURROUNDINGS / np.array([max(np.cos(np.radians(region[0, 1])), 0.05), 1])
    window = shapely.box(*unwrapped(region).min(0) - margin, *unwrapped(region).max(0) + margin)
    shapes = []
    for feature in layer.features:
        paths = [unwrapped(transform(path, layer.crs, WGS84)) for path in feature.paths]
        paths_near = shapely.multipoints(np.vstack(paths)).envelope.intersects(window)
        if paths_near and all(np.ptp(path[:, 0]) < 180 for path in paths):
            shapes.append(_shape(feature, layer, buffer))
    step = STEP if layer.crs.is_geographic else 500.0
    if layer.crs.is_geographic:
        shapes = [shapely.make_valid(shapely.transform(shape, unwrapped)) for shape in shapes]
    shapes = shapely.segmentize(np.array(shapes, object), step)
    shapes = shapely.transform(shapes, lambda xy: unwrapped(transform(xy, layer.crs, WGS84)))
    shapes = shapely.segmentize(shapely.intersection(shapely.make_valid(shapes), window), 2 * STEP)
    shapes = shapely.transform(shapes, partial(transform, source=WGS84, target=crs))
    shapes = shapely.make_valid(shapely.simplify(shapes, BEND))
    whole = shapely.set_precision(shapely.union_all(_widened(shapes, buffer)), 0.001)
    if whole.is_empty:
        cure = "check --no-fly-crs and --no-fly-axes, or leave --no-fly out"
        raise InputError(f"has no zone within 50 km of the lines; {cure}", file=layer.source)
    log.info(
        "%s: %s near the lines, %.3g km2 in all%s",
        *(layer.source, counted(len(shapes), "no-fly zone"), whole.area / 1e6),
        f" with the buffer of {distance_text(buffer)}" if buffer else "",
    )
    parts = [_smoothed(part, layer) for part in shapely.get_parts(shapely.set_precision(whole, 0))]
    return [polygon for part in parts for polygon in _without_holes(part)]


def _smoothed(zone: shapely.Geometry, layer: Layer) -> shapely.Geometry:
    """A zone that holds this one, and has few enough corners to plan round quickly."""
    smooth, margin = zone, 0.25
    while shapely.get_num_coordinates(smooth) > MAX_CORNERS:
        margin *= 2
        smooth = zone.buffer(margin, join_style="mitre", mitre_limit=1.1).simplify(0.8 * margin)
    if smooth is not zone:
        log.info(
            "%s: a zone of %s is smoothed outwards, by up to about %s",
            *(layer.source, counted(shapely.get_num_coordinates(zone), "corner")),
            distance_text(2 * margin),
        )
    return smooth


def _shape(feature: Feature, layer: Layer, buffer: float) -> shapely.Geometry:
    """A closed path is an area. Each hole is taken out of the area before it."""
    parts: list[shapely.Geometry] = []
    for number, path in enumerate(feature.paths):
        is_ring = number in feature.shells | feature.holes or (path[0] == path[-1]).all()
        area = shapely.Polygon(path if is_ring and len(path) > 2 else None)
        area = shapely.make_valid(area, method="structure", keep_collapsed=False)
        if number in feature.holes and parts:
            parts[-1] = parts[-1].difference(area)
        elif not area.is_empty:
            parts.append(area)
        elif buffer:
            parts.append(shapely.LineString(path) if len(path) > 1 else shapely.Point(path[0]))
        else:
            cure = "give it a width with --no-fly-buffer, or choose zones with --no-fly-where"
            raise InputError(
                f"is a point or a line, not an area; {cure}", feature.place, layer.source
            )
    return shapely.union_all(parts)


def _widened(shapes: np.ndarray, buffer: float) -> np.ndarray:
    """Never less than the buffer, and with few corners, since autopilots' fences take few."""
    parts = shapely.get_parts(shapely.get_parts(shapes))
    radius = buffer / np.cos(np.pi / POINT_SIDES)
    discs = shapely.buffer(parts, radius, quad_segs=POINT_SIDES // 4)
    others = shapely.buffer(parts, buffer, cap_style="square", join_style="mitre", mitre_limit=1.1)
    return np.where(shapely.get_dimensions(parts) == 0, discs, others)


def _without_holes(shape: shapely.Geometry) -> Iterator[shapely.Polygon]:
    """Polygons whose union is the shape. Halves overlap, so no flight slips between them."""
    for polygon in shapely.get_parts(shape):
        if not isinstance(polygon, shapely.Polygon) or polygon.is_empty:
            continue
        if not polygon.interiors:
            yield polygon
            continue
        holes = sorted(ring.bounds for ring in polygon.interiors)
        left, _, right, _ = holes[len(holes) // 2]
        cut, overlap = (left + right) / 2, min(1.0, (right - left) / 4)
        west, south, east, north = polygon.buffer(1).bounds
        for start, end in ((west, cut + overlap), (cut - overlap, east)):
            yield from _without_holes(polygon.intersection(shapely.box(start, south, end, north)))
