"""Where the mothership may go: the plane, or roads. The search asks nothing else about it."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from matheuristic.core.cones import Points, Program
from matheuristic.core.tables import Array, Plan

PLACE = np.dtype([("edge", "i8"), ("fraction", "f8")])
ALL, WHILE_FLYING = slice(None), slice(1, None, 2)


class Spots(NamedTuple):
    """Sampled points on the roads. In the plane there are none.

    Target t may use the spots `candidates[t]`, and `costs[t, a, b]` is its sortie's cost from
    its a-th candidate to its b-th. `travel` is the cost of driving from one spot to another.
    """

    points: Array
    travel: Array
    candidates: Array
    costs: Array


class Sample(NamedTuple):
    """Spots for the annealer, their places, and the spots of the plan they were drawn round."""

    spots: Spots
    places: Array
    of_plan: Array


class Freed(NamedTuple):
    """A plan's points as variables of a program, and the lengths of the legs between them.

    `read` gives the points and their places at a solution.
    """

    points: Points
    legs: Array
    read: Callable[[Array], tuple[Array, Array]]


class Space(Protocol):
    """What the search needs to know about the mothership's freedom.

    `window` is the most sorties that one iteration should work on.
    """

    window: int

    def snap(self, points: Array) -> tuple[Array, Array]:
        """The nearest points that the mothership can reach, and their places."""

    def toward(self, start: complex, goal: complex, drive: float) -> tuple[Array, Array]:
        """Like `snap` for `start`, and for `goal` within a drive of that length from there."""

    def legs(self, plan: Plan, which: slice = ALL) -> Array:
        """The mothership's distance from each of a plan's points to the next, or some of those."""

    def sample(self, plan: Plan, centres: Array, rng: np.random.Generator) -> Sample:
        """Spots from which to improve a plan, their costs not yet filled in."""

    def free(self, program: Program, plan: Plan, rng: np.random.Generator) -> Freed:
        """Let a plan's points move, as far as the problem stays convex."""


class Plane:
    """Anywhere, in straight lines."""

    window = 1200

    def snap(self, points: Array) -> tuple[Array, Array]:
        return points, np.zeros(len(points), PLACE)

    def toward(self, start: complex, goal: complex, drive: float) -> tuple[Array, Array]:
        way = abs(goal - start)
        return self.snap(
            np.array([start, start + (goal - start) * (drive / way) if way > drive else goal])
        )

    def legs(self, plan: Plan, which: slice = ALL) -> Array:
        return np.abs(np.diff(plan.points))[which]

    def sample(self, plan: Plan, centres: Array, rng: np.random.Generator) -> Sample:
        table = np.zeros((0, 0, 0), np.float32)
        spots = Spots(np.zeros(0, complex), table.reshape(0, 0), np.zeros((0, 0), np.uint32), table)
        return Sample(spots, np.zeros(1, PLACE), np.zeros(len(plan.points), np.uint32))

    def free(self, program: Program, plan: Plan, rng: np.random.Generator) -> Freed:
        inner = program.free_points(len(plan.points) - 2)
        points = Points.joined(Points.fixed(plan.points[0]), inner, Points.fixed(plan.points[-1]))
        legs = program.distances(points.take(np.s_[:-1]), points.take(np.s_[1:]))
        return Freed(points, legs, lambda x: (_merged(points.at(x)), plan.places))


def _merged(points: Array) -> Array:
    """Make points that the solver left a hair apart equal, without moving the first or the last."""
    starts = np.r_[True, np.abs(np.diff(points)) > 1e-7]
    leaders = np.maximum.accumulate(np.where(starts, np.arange(len(points)), 0))
    merged = np.where(leaders == leaders[-1], points[-1], points[leaders])
    merged[0] = points[0]
    return merged
