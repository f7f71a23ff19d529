"""Where the mothership can stop, and how far it is between stops: the plane's version.

With n sorties there are 2n + 2 stops: the origin, a launch and a rendezvous for each, and the
destination. The first and the last are constants, which is (ORIG) and (DEST).
"""

from typing import Protocol

import cvxpy as cp
import numpy as np
import shapely

from amdrpg.backends import Values
from amdrpg.formulations.draft import Draft
from amdrpg.problem.fields import Floats, Ints, Point
from amdrpg.problem.instance import Instance


class Stops(Protocol):
    """All that a formulation knows of the space the mothership moves in.

    Attributes
    ----------
    points
        The coordinates of the stops, one a row.
    region
        A shapely geometry that holds every stop.
    """

    points: cp.Expression
    region: shapely.Geometry

    def distance(self, name: str, starts: Ints, ends: Ints) -> cp.Expression:
        """Lengths no shorter than the mothership's way between the stops with these numbers."""

    def longest(self, starts: Ints, ends: Ints) -> Floats:
        """The most that each of those ways can be."""

    def encode(self, points: Floats) -> Values:
        """The decisions that put the launches and rendezvous at these points."""

    def decode(self, values: Values) -> list[Point]:
        """The launches and rendezvous of a solution."""


class PlaneStops:
    """Stops in the convex hull of origin, destination and targets, widened by a margin.

    Projecting onto a convex set lengthens no distance, so some optimum lies in that hull.
    """

    def __init__(self, draft: Draft, instance: Instance, count: int, margin: float = 0) -> None:
        self._draft = draft
        self._ends = np.array([instance.origin, instance.destination])
        known = np.vstack([self._ends, *(target.nodes for target in instance.targets)])
        square = margin * np.array([[-1, -1], [-1, 1], [1, 1], [1, -1]])
        self.region = shapely.multipoints((known[:, None] + square).reshape(-1, 2)).convex_hull
        box = np.reshape(self.region.bounds, (2, 2))
        bounds = [np.tile(side, (count, 1)) for side in box]
        self._free = cp.Variable((count, 2), name="stop", bounds=bounds)
        self.points: cp.Expression = cp.vstack([self._ends[:1], self._free, self._ends[1:]])

    def distance(self, name: str, starts: Ints, ends: Ints) -> cp.Expression:
        most = self.longest(starts, ends)
        return self._draft.distance(name, self.points[starts], self.points[ends], most)

    def longest(self, starts: Ints, ends: Ints) -> Floats:
        outline = corners(self.region)
        reach = np.linalg.norm(np.vstack([self._ends, outline])[:, None] - outline, axis=2).max(1)
        most = np.r_[reach[0], np.full(self._free.shape[0], reach.max()), reach[1]]
        return np.minimum(most[starts], most[ends])

    def encode(self, points: Floats) -> Values:
        ways_in = shapely.shortest_line(self.region, shapely.points(points))
        return {self._free: shapely.get_coordinates(ways_in)[::2]}

    def decode(self, values: Values) -> list[Point]:
        return [(x, y) for x, y in values[self._free].tolist()]


def corners(region: shapely.Geometry) -> Floats:
    """The corners of a region's convex hull, or of its box if the hull has very many."""
    hull = shapely.get_coordinates(region.convex_hull)
    return hull if len(hull) <= 200 else shapely.get_coordinates(region.envelope)
