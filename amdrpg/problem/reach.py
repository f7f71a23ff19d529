"""What each target asks of the drone at the very least, whatever the rest of the plan."""

import math
import time

import numpy as np
import shapely
from scipy.sparse.csgraph import minimum_spanning_tree

from amdrpg.problem.fields import Ints
from amdrpg.problem.instance import TOLERANCE, Instance, Target
from amdrpg.problem.roads import Roads, component_labels, segment_shapes

MAX_SPANNED = 300
MAX_MEASURED = 20_000
"""No distance from the roads is measured for a target with more edges."""


def beyond_endurance(instance: Instance, seconds: float = math.inf) -> dict[int, float]:
    """The targets that provably do not fit the endurance, each with the least it would need.

    Every target's length to cover is held against it. The hops and the way from the roads are
    added, for the longest targets first, until the time is up.
    """
    endurance, speed = instance.drone.endurance, instance.drone.speed
    if endurance is None:
        return {}
    end, limit = time.perf_counter() + seconds, endurance * speed * (1 + 3 * TOLERANCE)
    flights = np.array([target.required_length for target in instance.targets])
    for number in np.argsort(-flights, kind="stable").tolist():
        if time.perf_counter() > end:
            break
        flights[number] = _shortest_flight(instance.targets[number], instance.roads, limit)
    return {int(t): float(flights[t] / speed) for t in np.flatnonzero(flights > limit)}


def _shortest_flight(target: Target, roads: Roads | None, limit: float) -> float:
    """A lower bound on a flight's length, without the hops if they cannot bring it to the limit."""
    length, shares = target.required_length, target.edge_coverage
    every = shares is not None and bool(shares.any())
    required = np.flatnonzero(shares) if every else np.arange(len(target.edges))
    segments = target.segments[required] if len(required) else target.nodes[:, None].repeat(2, 1)
    near = far = 0.0
    if roads is not None and len(segments) <= MAX_MEASURED:
        shapes = segment_shapes(segments)
        gaps = roads.tree.query_nearest(shapes, all_matches=False, return_distance=True)[1]
        near, far = gaps.min(), gaps.max() if every else 0.0
    if every and 1 < len(required) <= MAX_SPANNED:
        in_order = np.hypot(*np.diff(segments[:, 0], axis=0).T).sum()
        if length + 2 * near + in_order > limit:
            length += _spanning_hops(target, required)
    return max(length + 2 * near, 2 * far)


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
