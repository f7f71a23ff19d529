"""The stretches of a crew's targets that no sortie can fly, whatever the rest of the plan."""

import math
from typing import NamedTuple

import numpy as np
import shapely

from amdrpg.problem.fields import Floats, Ints
from amdrpg.problem.instance import TOLERANCE, Instance
from amdrpg.problem.roads import segment_shapes
from amdrpg.problem.usable_roads import usable_roads

MAX_BUFFERED = 20_000
"""With more edges the clearance is disregarded here, which can only miss a stretch."""
HALVINGS = 14
MAX_UNSURE = 200_000


class Stretches(NamedTuple):
    """Parts of the edges in `Instance.table`: each one's row, and the fractions it runs between."""

    rows: Ints
    spans: Floats

    def places(self, instance: Instance) -> Floats:
        """Both ends of each, as an (n, 2, 2) array."""
        start, end = instance.table.segments[self.rows].transpose(1, 0, 2)
        return start[:, None] + self.spans[..., None] * (end - start)[:, None]

    def take(self, which: np.ndarray) -> "Stretches":
        """Those at a mask or at some indices."""
        return Stretches(self.rows[which], self.spans[which])

    def rest(self, count: int) -> "Stretches":
        """What these leave of the first `count` edges, in order."""
        everyone = np.arange(count)
        rows = np.r_[self.rows, self.rows, everyone, everyone]
        marks = np.r_[self.spans[:, 0], self.spans[:, 1], np.zeros(count), np.ones(count)]
        steps = np.repeat([1, -1, 0, 0], [len(self.rows)] * 2 + [count] * 2)
        order = np.lexsort((marks, rows))
        rows, marks, depth = rows[order], marks[order], steps[order].cumsum()
        is_left = (depth[:-1] == 0) & (rows[:-1] == rows[1:]) & (marks[:-1] < marks[1:])
        return Stretches(rows[:-1], np.column_stack([marks[:-1], marks[1:]])).take(is_left)

    def longest(self) -> "Stretches":
        """The longest on each edge."""
        order = np.lexsort((-np.ptp(self.spans, axis=1), self.rows))
        return self.take(order[np.unique(self.rows[order], return_index=True)[1]])


NONE = Stretches(np.zeros(0, np.int64), np.zeros((0, 2)))


def joined(*parts: Stretches) -> Stretches:
    """Several sets of stretches as one."""
    return Stretches(*map(np.concatenate, zip(*parts, strict=True)))


def in_zones(instance: Instance, depth: float = 1.0) -> Stretches:
    """Of the edges that enter a no-fly zone, the parts over `depth` times the slack inside."""
    airspace, table = instance.airspace, instance.table
    if airspace is None:
        return NONE
    rows = np.flatnonzero(airspace.blocks(table.segments))
    points, rows = rows[table.lengths[rows] == 0], rows[table.lengths[rows] > 0]
    inside = airspace.whole.buffer(-depth * instance.slack, join_style="mitre")
    lines = shapely.linestrings(table.segments[rows])
    parts, owner = shapely.get_parts(shapely.intersection(lines, inside), return_index=True)
    is_line = shapely.length(parts) > 0
    ends = shapely.get_point(parts[is_line, None], [0, -1])
    spans = shapely.line_locate_point(lines[owner[is_line], None], ends, normalized=True)
    spans = np.sort(np.where(spans > 1 - 1e-9, 1.0, np.where(spans < 1e-9, 0.0, spans)), axis=1)
    return joined(Stretches(rows[owner[is_line]], spans), _whole(points))


def radii(instance: Instance) -> Floats:
    """For each target, how far from a stop a sortie can fly to it and back, by its endurance."""
    drone = instance.drone
    air = (drone.endurance or math.inf) - drone.takeoff - drone.landing - instance.table.dwells
    return air * drone.speed / 2


class StopDistances:
    """How far points on the targets are from the nearest place to stop; never too far."""

    def __init__(self, instance: Instance) -> None:
        table, barred = instance.table, shapely.Polygon()
        clearance = instance.mothership.clearance - instance.slack
        if clearance > 0 and len(table.lengths) <= MAX_BUFFERED:  # these polygons lie inside it
            barred = shapely.union_all(shapely.buffer(segment_shapes(table.segments), clearance))
        is_anywhere = instance.network is None and barred.is_empty
        if instance.airspace is not None:
            barred = shapely.union(barred, instance.airspace.inside)
        if instance.network is None:
            rings = [
                shapely.get_coordinates(r) for r in shapely.get_rings(shapely.get_parts(barred))
            ]
            sides = [np.stack([ring[:-1], ring[1:]], axis=1) for ring in rings]
            shapes = segment_shapes(np.concatenate([np.zeros((0, 2, 2)), *sides]))
        else:
            roads = usable_roads(instance)[0]
            shapes = segment_shapes(roads.segments)
            shapes = shapes if roads.stopping is None else shapes[roads.stopping]
            parts = shapely.get_parts(barred)
            for road, part in shapely.STRtree(parts).query(shapes, "intersects").T.tolist():
                shapes[road] = shapes[road].difference(parts[part])
        self.places = shapes
        self._tree = None if is_anywhere else shapely.STRtree(shapes)

    def __call__(self, shapes: np.ndarray) -> Floats:
        """The distance for each of some shapely points or lines; infinite if there is no stop."""
        distances = np.full(len(shapes), 0.0 if self._tree is None else math.inf)
        if self._tree is not None:
            (which, _), found = self._tree.query_nearest(
                shapes, all_matches=False, return_distance=True
            )
            distances[which] = found
        return distances


def beyond(instance: Instance, away: StopDistances, limits: Floats) -> Stretches:
    """Stretches that are certainly further from every stop than their target's limit.

    Along an edge the distance changes no faster than the position does, so a stretch's middle
    settles it, or else it is halved.
    """
    table = instance.table
    limit = np.repeat(limits, np.diff(table.first)) * (1 + 3 * TOLERANCE) + 2 * instance.slack
    found, unsure = [NONE], _whole(np.flatnonzero(limit < math.inf))
    for _ in range(HALVINGS):
        over = away(shapely.points(unsure.places(instance).mean(axis=1))) - limit[unsure.rows]
        half = np.ptp(unsure.spans, axis=1) * table.lengths[unsure.rows] / 2
        found.append(unsure.take(over > half))
        rows, spans = unsure.take((over <= half) & (over > -half))
        if not 0 < len(rows) <= MAX_UNSURE:
            break
        marks = np.column_stack([spans[:, 0], spans.mean(axis=1), spans[:, 1]])
        unsure = Stretches(rows.repeat(2), marks[:, [0, 1, 1, 2]].reshape(-1, 2))
    return joined(*found).rest(len(limit)).rest(len(limit))


def _whole(rows: Ints) -> Stretches:
    return Stretches(rows, np.tile([0.0, 1.0], (len(rows), 1)))
