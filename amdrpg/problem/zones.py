"""No-fly zones as they are handed in."""

from typing import Any

from amdrpg.problem import fields
from amdrpg.problem.errors import InputError
from amdrpg.problem.fields import Point

Zone = tuple[Point, ...]
MAX_CORNERS = 50_000
MAX_OF_ONE = 2000
"""The time to find the way round a zone grows with the square of its corners."""


def zones(value: Any) -> tuple[Zone, ...]:
    """Simple polygons, from lists of corners or from shapely polygons and multipolygons."""
    if hasattr(value, "geom_type") and isinstance(value.geom_type, str):
        value = [value]
    members = fields.items(() if value is None else value, "no_fly", MAX_CORNERS)
    result = tuple(
        _zone(part, f"no_fly[{i}]")
        for i, member in enumerate(members)
        for part in getattr(member, "geoms", [member])
    )
    if sum(map(len, result)) > MAX_CORNERS:
        raise InputError(f"has over {MAX_CORNERS:,} corners in all; simplify the zones", "no_fly")
    return result


def _zone(value: Any, place: str) -> Zone:
    import shapely

    if hasattr(value, "exterior"):
        if len(value.interiors):
            raise InputError("has a hole; fill it, or cut the zone in two through it", place)
        value = shapely.get_coordinates(value)[:-1]
    corners = fields.points(value, place, MAX_CORNERS)
    if len(corners) > MAX_OF_ONE:
        cure = f"simplify it to at most {MAX_OF_ONE:,}"
        raise InputError(f"has {len(corners):,} corners; {cure}", place)
    if len(corners) < 3:
        raise InputError(f"has {len(corners)} corners; give at least three [x, y] points", place)
    polygon = shapely.Polygon(corners)
    if not polygon.is_valid:
        raise InputError(
            f"is no simple polygon ({shapely.is_valid_reason(polygon)}); "
            "give its corners in their order along its border",
            place,
        )
    return tuple((x, y) for x, y in corners.tolist())
