"""What each target asks of the drone at the very least, whatever the rest of the plan."""

import numpy as np
import shapely
from scipy.sparse.csgraph import minimum_spanning_tree

from amdrpg.problem.fields import Floats
from amdrpg.problem.instance import TOLERANCE, Instance, Target
from amdrpg.problem.roads import segment_shapes

MAX_SPANNED = 300


def shortest_flights(instance: Instance) -> Floats:
    """A proven lower bound on the length of each target's flight."""
    return np.array([_shortest_flight(instance, target) for target in instance.targets])


def beyond_endurance(instance: Instance) -> dict[int, float]:
    """The targets that provably do not fit the endurance, each with the least it would need."""
    if instance.drone.endurance is None:
        return {}
    needs = shortest_flights(instance) / instance.drone.speed
    over = np.flatnonzero(needs > instance.drone.endurance * (1 + 3 * TOLERANCE))
    return {int(target): float(needs[target]) for target in over}


def _shortest_flight(instance: Instance, target: Target) -> float:
    required = np.ones(len(target.edges), bool)
    every = target.edge_coverage is not None and bool(target.edge_coverage.any())
    if every and target.edge_coverage is not None:
        required = target.edge_coverage > 0
    has_edges = len(target.edges) > 0
    shapes = (
        segment_shapes(target.segments[required]) if has_edges else shapely.points(target.nodes)
    )
    length = target.required_length
    if every and 1 < len(shapes) <= MAX_SPANNED:
        # The hops join all required edges, so they are no shorter than a spanning tree. The 1
        # keeps edges that touch from being read as having no link.
        between = shapely.distance(shapes[:, None], shapes) + 1
        length += max(0.0, minimum_spanning_tree(between).sum() - (len(shapes) - 1))
    if instance.roads is None:
        return length
    _, gaps = instance.roads.tree.query_nearest(shapes, all_matches=False, return_distance=True)
    return max(length + 2 * gaps.min(), 2 * gaps.max() if every else 0.0)
