"""Shortest hops round the no-fly zones."""

import math
from collections.abc import Sequence

import numpy as np
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from amdrpg.problem.fields import Floats, Ints
from amdrpg.problem.roads import MAX_RECENT, segment_shapes
from amdrpg.problem.zones import Zone


class Airspace:
    """The zones as one shape, `whole`. A flight may dip into it by `slack`."""

    def __init__(self, zones: Sequence[Zone], slack: float) -> None:
        self.polygons = np.array([shapely.Polygon(zone) for zone in zones])
        self.whole = shapely.orient_polygons(shapely.union_all(self.polygons))
        self.inside = self.whole.buffer(-slack, join_style="mitre")
        shapely.prepare(self.inside)
        self._slack = slack
        self.corners, self.sides, self.owners = _turning_corners(self.whole)
        self._recent: dict[bytes, Floats | None] = {}

    def blocks(self, segments: Floats) -> np.ndarray:
        """Which of some straight lines, an (n, 2, 2) array, enter a zone."""
        return shapely.intersects(self.inside, segment_shapes(segments))

    def zone_under(self, shape: shapely.Geometry) -> int:
        """The number of the first zone that a shape touches."""
        return int(shapely.distance(self.polygons, shape).argmin())

    def detour(self, ends: Floats) -> Floats | None:
        """The corners on the shortest way between two points, or None if there is no way."""
        key = ends.tobytes()
        corners = self._recent.get(key)
        if corners is None:
            if len(self._recent) > MAX_RECENT:
                self._recent = {}
            corners = self._recent[key] = self._shortest(ends)
        return corners

    def _shortest(self, ends: Floats) -> Floats | None:
        """A way of some length stays in the ellipse of that size, so only its corners matter."""
        if self.blocks(np.stack([ends, ends], axis=1)).any():
            return None
        by_way_of = np.linalg.norm(self.corners[:, None] - ends, axis=2).sum(axis=1)
        size = 1.05 * max(by_way_of.min(), math.dist(*ends))
        while True:
            length, way = self._among(np.flatnonzero(by_way_of <= size), ends)
            if length <= size or size >= by_way_of.max():
                return way if length < math.inf else None
            size = length if length < math.inf else 1.5 * size

    def _among(self, chosen: Ints, ends: Floats) -> tuple[float, Floats]:
        """Dijkstra on the visibility graph of the ends (nodes 0 and 1) and the chosen corners."""
        points = np.vstack([ends, self.corners[chosen]])
        sides = np.concatenate([np.zeros((2, 2, 2)), self.sides[chosen]])
        pairs = []
        for a in range(len(points)):
            others = np.arange(a + 1, len(points))
            if a >= 2:  # between corners, a taut way only grazes the zones at both ends
                spans = points[others] - points[a]
                others = others[self._grazes(spans, sides[a]) & self._grazes(spans, sides[others])]
            pairs.append(np.column_stack([np.full(len(others), a), others]))
        links = np.vstack(pairs)
        links = links[~self.blocks(points[links])].astype(np.int32)
        lengths = np.linalg.norm(points[links[:, 0]] - points[links[:, 1]], axis=1)
        graph = csr_array((lengths + 1e-300, tuple(links.T)), shape=(len(points),) * 2)
        distances, before = dijkstra(graph, directed=False, indices=1, return_predecessors=True)
        way, node = [], before[0]
        while node > 1:
            way.append(node)
            node = before[node]
        return float(distances[0]), points[way]

    def _grazes(self, spans: Floats, sides: Floats) -> np.ndarray:
        """Whether a line through a corner leaves both of the corner's sides on one hand."""
        offsets = _cross(spans[:, None], sides)
        margin = self._slack * np.linalg.norm(spans, axis=1)
        return (offsets.min(axis=1) >= -margin) | (offsets.max(axis=1) <= margin)


def _turning_corners(whole: shapely.Geometry) -> tuple[Floats, Floats, Ints]:
    """The corners at which a shortest way can turn, their two sides, and their parts of the shape.

    These are the convex ones, and those at which two rings touch; the latter get no sides.
    """
    shapes, owners = shapely.get_rings(shapely.get_parts(whole), return_index=True)
    rings = [shapely.get_coordinates(ring)[:-1] for ring in shapes]
    corners = np.vstack(rings)
    sides = np.vstack([np.stack([np.roll(r, k, axis=0) - r for k in (1, -1)], 1) for r in rings])
    _, place, count = np.unique(corners @ [1, 1j], return_inverse=True, return_counts=True)
    pinched = count[place] > 1
    kept = pinched | (_cross(sides[:, 1], sides[:, 0]) > 0)
    sides[pinched] = 0
    return corners[kept], sides[kept], np.repeat(owners, [len(r) for r in rings])[kept]


def _cross(a: Floats, b: Floats) -> Floats:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]
