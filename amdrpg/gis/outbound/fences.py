"""The no-fly zones as an autopilot's fences."""

import numpy as np
import shapely

from amdrpg.gis.outbound.course import Course
from amdrpg.problem.fields import Floats

INSET = 3.0
"""Metres. A plan may run along a zone's border, where a fence would trip at the least drift."""
MANY_CORNERS = 70
NEARBY = 500.0
"""With many corners, only zones this near to the flight or to any way home become fences."""


def grazed_zones(course: Course) -> np.ndarray:
    """Which zones the flight comes close to."""
    airspace = course.atlas.instance.airspace
    if airspace is None:
        return np.zeros(0, bool)
    return shapely.dwithin(airspace.polygons, shapely.LineString(course.waypoints["place"]), INSET)


def fences_of(course: Course) -> list[Floats]:
    """The corners of each fence, clockwise."""
    airspace = course.atlas.instance.airspace
    if airspace is None:
        return []
    zones, grazed = airspace.polygons, grazed_zones(course)
    wanted = np.ones(len(zones), bool)
    if (shapely.get_num_coordinates(zones) - 1).sum() > MANY_CORNERS:
        area = shapely.multipoints(course.waypoints["place"]).convex_hull
        wanted = shapely.dwithin(zones, area, NEARBY)
    fences = [_inset(zones[k]) if grazed[k] else zones[k] for k in np.flatnonzero(wanted)]
    parts = shapely.orient_polygons(shapely.get_parts(np.array(fences, object)), exterior_cw=True)
    return [shapely.get_coordinates(part.exterior)[:-1] for part in parts if not part.is_empty]


def _inset(zone: shapely.Polygon) -> shapely.Geometry:
    """A narrow zone gives up half its width at most."""
    depth = min(INSET, shapely.maximum_inscribed_circle(zone).length / 2)
    return zone.buffer(-depth, join_style="mitre")
