"""The one evaluator of the rules. It shares nothing with the methods but the data types."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from amdrpg.problem.errors import PlanError
from amdrpg.problem.fields import Point
from amdrpg.problem.instance import TOLERANCE, Instance, Target
from amdrpg.problem.solution import Solution, Sortie, Visit


def check(instance: Instance, solution: Solution) -> Solution:
    """Hold a plan, and the cost and bound it claims, against the rules.

    Returns the solution with its cost, distances, timetable and paths recomputed. Raises
    `PlanError`, naming the rule and the place, if the plan is invalid.
    """
    if solution.status in ("infeasible", "unknown") and not solution.sorties:
        raise PlanError(f"there is no plan: the status is {solution.status}")
    result = evaluate(instance, solution)
    cost, claimed = result.objective or 0.0, solution.objective
    if claimed is not None and not math.isclose(cost, claimed, rel_tol=TOLERANCE, abs_tol=1e-9):
        raise PlanError(f"objective: the plan claims {claimed:.10g} but costs {cost:.10g}")
    if (solution.lower_bound or 0.0) > cost * (1 + TOLERANCE):
        raise PlanError(f"lower bound: {solution.lower_bound:.10g} is above the cost {cost:.10g}")
    return result


def evaluate(instance: Instance, solution: Solution) -> Solution:
    """Like `check`, but disregards what the solution claims."""
    _require_one_sortie_each(instance, solution.sorties)
    ship, drone = instance.mothership, instance.drone
    path, flights, timetable = [instance.origin], [], []
    clock = sailed = flown = waited = 0.0
    for number, sortie in enumerate(solution.sorties):
        target = instance.targets[sortie.target]
        try:
            flights.append(_flight(target, sortie))
            approach = _drive(instance, path, sortie.launch, "launch")
            leg = _drive(instance, path, sortie.rendezvous, "rendezvous")
            flight = _length(flights[-1])
            duration = max(flight / drone.speed, leg / ship.speed)
            if drone.endurance is not None and duration > drone.endurance * (1 + TOLERANCE):
                raise PlanError(
                    f"endurance: the sortie takes {duration:.8g}, "
                    f"the limit is {drone.endurance:.8g}"
                )
        except PlanError as error:
            raise PlanError(
                f"sorties[{number}], {instance.label(sortie.target)}: {error}"
            ) from None
        launched = clock + approach / ship.speed
        clock = launched + duration
        waits = duration - flight / drone.speed, duration - leg / ship.speed
        timetable.append(
            Visit(sortie.target, target.name, launched, clock, flight, approach, leg, *waits)
        )
        sailed += approach + leg
        flown += flight
        waited += waits[1]
    home = _drive(instance, path, instance.destination, "destination")
    charged = sailed + home + (waited * ship.speed if instance.waiting == "charged" else 0.0)
    return replace(
        solution,
        objective=drone.weight * flown + ship.weight * charged,
        drone_distance=flown,
        mothership_distance=sailed + home,
        mission_time=clock + home / ship.speed,
        timetable=tuple(timetable),
        mothership_path=tuple(point for point, _ in groupby(path)),
        drone_paths=tuple(flights),
    )


def _require_one_sortie_each(instance: Instance, sorties: Sequence[Sortie]) -> None:
    targets = len(instance.targets)
    for number, sortie in enumerate(sorties):
        if sortie.target >= targets:
            raise PlanError(
                f"sorties[{number}]: there is no target {sortie.target}; the instance has {targets}"
            )
    counts = Counter(sortie.target for sortie in sorties)
    for target in range(targets):
        if counts[target] != 1:
            raise PlanError(
                f"{instance.label(target)} has {counts[target]} sorties; it needs exactly one"
            )


def _flight(target: Target, sortie: Sortie) -> tuple[Point, ...]:
    """The drone's path: launch, both ends of each pass, rendezvous."""
    segments = target.segments.tolist()
    if segments and not sortie.passes:
        raise PlanError("the target is never touched; it needs at least one pass")
    path = [sortie.launch] if segments else [sortie.launch, tuple(target.nodes[0].tolist())]
    covered: dict[int, float] = {}
    for number, (edge, start, end) in enumerate(sortie.passes):
        if not 0 <= edge < len(segments):
            raise PlanError(f"passes[{number}]: there is no edge {edge}")
        if edge in covered:
            raise PlanError(f"passes[{number}]: edge {edge} is passed twice")
        if not (-TOLERANCE <= start <= 1 + TOLERANCE and -TOLERANCE <= end <= 1 + TOLERANCE):
            raise PlanError(f"passes[{number}] leaves edge {edge}: from and to run from 0 to 1")
        (ax, ay), (bx, by) = segments[edge]
        path += [(ax + t * (bx - ax), ay + t * (by - ay)) for t in (start, end)]
        covered[edge] = abs(end - start)
    _require_coverage(target, covered)
    return (*path, sortie.rendezvous)


def _require_coverage(target: Target, covered: dict[int, float]) -> None:
    if target.edge_coverage is not None:
        for edge, share in enumerate(target.edge_coverage.tolist()):
            if covered.get(edge, 0.0) < share - TOLERANCE:
                raise PlanError(
                    f"edge coverage: {covered.get(edge, 0.0):.6g} of edge {edge} is covered, "
                    f"and it needs {share:.6g}"
                )
        return
    total = target.lengths.sum()
    done = np.dot(target.lengths[list(covered)], list(covered.values()))
    if done < target.required_length - TOLERANCE * total:
        raise PlanError(
            f"graph coverage: {done / total:.6g} of the length is covered, "
            f"and it needs {target.graph_coverage:.6g}"
        )


def _drive(instance: Instance, path: list[Point], goal: Point, role: str) -> float:
    """Extend the mothership's path to the goal, and return the distance."""
    roads = instance.roads
    route = [path[-1], goal] if roads is None else roads.route(path[-1], goal)
    if route is None:
        assert roads is not None
        if len(roads.edges_under(goal)):
            raise PlanError(f"network: no road leads to the {role} {list(goal)}")
        distance = roads.nearest(np.array([goal]))[2][0]
        raise PlanError(f"network: the {role} {list(goal)} lies {distance:.6g} from the roads")
    path += route[1:]
    return _length(route)


def _length(path: Sequence[Point]) -> float:
    return sum(map(math.dist, path, path[1:]))
