"""What each target asks of the drone at the very least, whatever the rest of the plan."""

import math
import time

import numpy as np
import shapely
from scipy.sparse.csgraph import minimum_spanning_tree

from amdrpg.problem.fields import Floats, Ints
from amdrpg.problem.instance import TOLERANCE, Instance, Target
from amdrpg.problem.roads import component_labels, segment_shapes

MAX_SPANNED = 300
MEASURED_AT_ONCE = 2000


def beyond_endurance(instance: Instance, seconds: float = math.inf) -> dict[int, float]:
    """The targets that provably do not fit the endurance, each with the least it would need.

    Every target's length to cover is held against it. The way from the roads and the hops are
    added for as many targets as there is time for.
    """
    endurance, speed, table = instance.drone.endurance, instance.drone.speed, instance.table
    if endurance is None:
        return {}
    end, limit = time.perf_counter() + seconds, endurance * speed * (1 + 3 * TOLERANCE)
    first, sizes, required = table.first[:-1], np.diff(table.first), table.shares > 0
    counts = np.add.reduceat(required.astype(int), first)
    shares = table.shares + np.repeat(table.needs, sizes)
    gaps, usable = _gaps(instance, end), required | np.repeat(counts == 0, sizes)
    flights = np.add.reduceat(table.lengths * shares, first)
    flights += 2 * np.minimum.reduceat(np.where(usable, gaps, np.inf), first)

    # The hops need a look only where those between the edges as they come would be too long.
    owners = np.repeat(np.arange(len(first)), sizes)[required]
    starts, ends = table.segments[required].transpose(1, 0, 2)
    hops = np.hypot(*(starts[1:] - ends[:-1]).T) * (owners[1:] == owners[:-1])
    most = flights + np.bincount(owners[1:], hops, len(first))
    doubtful = np.flatnonzero((most > limit) & (counts > 1) & (counts <= MAX_SPANNED))
    for number in doubtful[np.argsort(-flights[doubtful], kind="stable")].tolist():
        if time.perf_counter() > end:
            break
        edges = np.flatnonzero(required[first[number] : table.first[number + 1]])
        flights[number] += _spanning_hops(instance.targets[number], edges)
    flights = np.maximum(flights, 2 * np.maximum.reduceat(gaps * required, first))
    return {int(t): float(flights[t] / speed) for t in np.flatnonzero(flights > limit)}


def _gaps(instance: Instance, end: float) -> Floats:
    """Each edge's distance from the roads, or 0 where there was no time to measure it."""
    segments, roads = instance.table.segments, instance.roads
    gaps = np.zeros(len(segments))
    for low in range(0, len(segments), MEASURED_AT_ONCE):
        if roads is None or (low and time.perf_counter() > end):
            break
        shapes = segment_shapes(segments[low : low + MEASURED_AT_ONCE])
        found = roads.tree.query_nearest(shapes, all_matches=False, return_distance=True)
        gaps[low : low + MEASURED_AT_ONCE] = found[1]
    return gaps


def _spanning_hops(target: Target, required: Ints) -> float:
    """The hops join all required edges, so they are no shorter than a spanning tree."""
    edges = target.edges[required]
    if not np.ptp(component_labels(edges, len(target.nodes))[edges]):
        return 0.0
    shapes = segment_shapes(target.segments[required])
    a, b = np.triu_indices(len(shapes), 1)
    between = np.zeros((len(shapes), len(shapes)))
    between[a, b] = shapely.distance(shapes[a], shapes[b]) + 1  # to scipy, 0 means no link
    return max(0.0, minimum_spanning_tree(between).sum() - (len(shapes) - 1))
