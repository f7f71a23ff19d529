"""The exact sub-solves of the matheuristic, in the package's own types."""

import numpy as np
import shapely

from amdrpg.backends import Program
from amdrpg.budget import Budget
from amdrpg.formulations import orders
from amdrpg.formulations.edges import Edges
from amdrpg.formulations.formulation import Formulation
from amdrpg.formulations.road_map import RoadMap, places_of, road_distances
from amdrpg.formulations.solving import call_solver, find_plans
from amdrpg.problem.fields import Floats
from amdrpg.problem.instance import Instance
from amdrpg.problem.roads import segment_shapes
from amdrpg.problem.solution import Sortie
from amdrpg.run import Run

SOLUTIONS = 5
"""The authors stop each sub-solve after this many solutions."""
TIE = 0.01
"""A new order must be this much shorter. Stops often coincide, and noise would start new rounds."""


def tour_through_discs(
    run: Run, centres: Floats, radius: float, start: list[int], budget: Budget
) -> list[int]:
    """Step 2. Roads need not reach a disc, so there the tour is through the nearest places."""
    instance = run.instance
    if instance.roads is not None:
        return shortest_order(run, centres, centres, start, budget)
    ends = np.array([instance.origin, instance.destination])
    return _ordered(run, orders.through_discs(ends, centres, radius, start), start, budget)


def shortest_order(
    run: Run, arrivals: Floats, departures: Floats, start: list[int], budget: Budget
) -> list[int]:
    """Step 4: the order with the shortest ways from each departure to the next arrival."""
    instance, roads = run.instance, run.instance.roads
    tails, heads = (
        np.vstack([departures, instance.origin]),
        np.vstack([arrivals, instance.destination]),
    )
    if roads is None:
        table = np.linalg.norm(tails[:, None] - heads, axis=2)
    else:
        rows, ends = [], places_of(roads, heads)
        for tail in tails:
            if budget.expired:
                return start
            rows.append(road_distances(roads, places_of(roads, tail[None]), ends))
        table = np.vstack(rows)
    return _ordered(run, orders.by_table(table, start), start, budget)


def one_target(
    run: Run, single: Instance, start: Sortie | None, near: int | None, budget: Budget
) -> tuple[list[Sortie], bool]:
    """Step 3: the sorties found for an instance of one target, and whether it provably has none.

    With `near`, the mothership may stop on only that many roads, and on those of the start.
    """
    found: list[Sortie] = []
    road_map = None if near is None else _near_roads(single, start, near)
    formulation = Formulation(single, "mtz", run.options.subtours or "sec", road_map=road_map)
    plan, solutions = (None, 1) if start is None else ([start], SOLUTIONS)
    result = find_plans(run, formulation, budget, plan, found.extend, solutions=solutions)
    return found, result.status in ("infeasible", "unbounded") and road_map is None


def _near_roads(single: Instance, start: Sortie | None, count: int) -> RoadMap:
    assert single.roads is not None
    points = [
        single.origin,
        single.destination,
        *((start.launch, start.rendezvous) if start else ()),
    ]
    target = shapely.geometrycollections(segment_shapes(Edges(single.targets).segments)).convex_hull
    nearest = shapely.distance(single.roads.tree.geometries, target).argsort()[:count]
    needed = places_of(single.roads, np.array(points)).edges
    return RoadMap(single.roads, np.union1d(nearest, needed))


def _ordered(run: Run, model: orders.Ordering, start: list[int], budget: Budget) -> list[int]:
    program = Program(model.problem)
    to_beat = program.objective(program.point(model.start)) - TIE
    result = call_solver(
        run, program, budget, start=model.start, lazy=model.lazy, solutions=SOLUTIONS
    )
    if result.values is None or result.objective is None or result.objective > to_beat:
        return start
    return model.tour.decode(result.values)
