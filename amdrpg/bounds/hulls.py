"""Convex polygons round points, with few corners however many the points."""

import numpy as np
import shapely

from matheuristic.core.tables import Array, as_complex, as_pairs

SIDES = 64
MAX_SORTED = 50_000
"""The hull of more points could take too long to find."""


def corners_round(points: Array, most: int = SIDES) -> Array:
    """The corners of the hull of some points; if over `most`, of a polygon round it."""
    if len(points) <= MAX_SORTED:
        points = np.unique(as_complex(shapely.get_coordinates(hull_of(points))))
        if len(points) <= most:
            return points
    angle = 2 * np.pi / SIDES
    normals = np.exp(1j * angle * np.arange(SIDES))
    blocks = np.array_split(as_pairs(points), 1 + len(points) // 1000)  # each fits the cache
    heights = np.max([(as_pairs(normals) @ block.T).max(axis=1) for block in blocks], axis=0)
    along = (np.roll(heights, -1) - heights * np.cos(angle)) / np.sin(angle)
    return normals * (heights + 1j * along)


def hull_of(points: Array) -> shapely.Geometry:
    """The convex hull. It is made from a line, as making each point a geometry is slow."""
    return shapely.convex_hull(shapely.linestrings(as_pairs(np.append(points, points[0]))))


def ends_of(edges: Array) -> Array:
    """A row of both ends for each edge."""
    return edges["start"][:, None] + np.outer(edges["span"], [0, 1])
