"""The two ordering models of the matheuristic, from the same blocks as the formulations."""

from typing import NamedTuple

import cvxpy as cp
import numpy as np

from amdrpg.backends import Lazy, Values
from amdrpg.formulations.draft import Draft
from amdrpg.formulations.tour import Tour
from amdrpg.problem.fields import Floats


class Ordering(NamedTuple):
    """A model, its subtour cuts, a full start, and the tour that reads its solutions."""

    problem: cp.Problem
    lazy: Lazy | None
    start: Values
    tour: Tour


def by_table(distances: Floats, start: list[int]) -> Ordering:
    """The asymmetric TSP. The last row is the origin, and the last column the destination."""
    draft = Draft()
    tour = Tour(draft, len(start), "sec")
    cost = distances[tour.tails, tour.heads] @ tour.follows
    problem = cp.Problem(cp.Minimize(cost), draft.constraints)
    return Ordering(problem, draft.lazy, draft.completed(tour.encode(start)), tour)


def through_discs(ends: Floats, centres: Floats, radius: float, start: list[int]) -> Ordering:
    """The XPPN: the shortest way between two ends that has a point in every disc."""
    draft, count = Draft(), len(centres)
    tour = Tour(draft, count, "sec")
    points = cp.Variable((count, 2), name="point", bounds=[centres - radius, centres + radius])
    draft.distance("off_centre", points, cp.Constant(centres), radius)
    apart = np.vstack([centres, ends[0]])[tour.tails] - np.vstack([centres, ends[1]])[tour.heads]
    apart, play = np.hypot(*apart.T), radius * np.sum([tour.tails < count, tour.heads < count], 0)
    least, most = (apart - play).clip(0), apart + play
    leaving, arriving = cp.vstack([points, ends[:1]]), cp.vstack([points, ends[1:]])
    length = draft.distance("link_length", leaving[tour.tails], arriving[tour.heads], most)
    driven = draft.product("link_driven", tour.follows, length, least, most)
    problem = cp.Problem(cp.Minimize(cp.sum(driven)), draft.constraints)
    values = draft.completed({points: centres, **tour.encode(start)})
    return Ordering(problem, draft.lazy, values, tour)
