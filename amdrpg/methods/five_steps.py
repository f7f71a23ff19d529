"""The method "matheuristic": hand the paper's five steps their space and their sub-solves."""

import importlib
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from amdrpg.budget import Budget
from amdrpg.methods import model_size
from amdrpg.problem.errors import PlanError
from amdrpg.problem.evaluate import evaluate
from amdrpg.problem.fields import Floats, settle, unchecked
from amdrpg.problem.instance import Instance, Target
from amdrpg.problem.roads import Roads
from amdrpg.problem.solution import Pass, Solution, Sortie
from amdrpg.run import Run, log
from matheuristic.paper import five_steps
from matheuristic.paper.data import Flight, Graph, Mission

REFIT_SECONDS = 0.05
"""A sub-solve with less time than this keeps its start unpolished."""
ALL_ROADS, NEAR_ROADS = 30, 6
"""On a network with more edges than the first, a one-target model has only the nearest few."""


def run_matheuristic(run: Run, budget: Budget) -> None:
    """Run the five steps, and offer each plan as it is and then polished."""
    instance, solvers = run.instance, _Solvers(run, budget)
    mission = Mission(
        np.array(instance.origin),
        np.array(instance.destination),
        [_graph(target) for target in instance.targets],
        instance.drone.speed,
        instance.drone.endurance or math.inf,
    )
    five_steps.run(mission, _Space(instance.roads), solvers, budget, solvers.report)
    if solvers.skipped and run.sorties is not None:
        note = f"sub-solves left out for lack of time or memory: {solvers.skipped}"
        run.message = "; ".join(filter(None, [run.message, note]))


class _Space:
    def __init__(self, roads: Roads | None) -> None:
        self.roads = roads

    def nearest(self, points: Floats) -> Floats:
        if self.roads is None:
            return points
        return np.array(list(map(self.roads.point_on, *self.roads.nearest(points)[:2])))

    def way(self, start: Floats, end: Floats) -> Floats:
        a, b = tuple(start.tolist()), tuple(end.tolist())
        return np.array([a, b] if self.roads is None else self.roads.route(a, b))


class _Solvers:
    """The sub-solves. cvxpy is imported only once there is time to use it."""

    def __init__(self, run: Run, budget: Budget) -> None:
        self.run, self.budget, self.instance = run, budget, run.instance
        self.skipped = 0
        self._stepping = False  # the constructed plan is only a stand-by, and is not polished

    def report(self, flights: Sequence[Flight]) -> None:
        sorties = [self._sortie(flight) for flight in flights]
        cost = self.run.consider(sorties)
        if self._stepping and cost is not None:
            log.debug("before polishing, the steps give %.8g", cost * self.run.frame.cost_unit)
        if self._stepping and self._can_refit(flights):
            from amdrpg.formulations.refit import refit

            self.run.consider(refit(self.instance, sorties, self.budget) or sorties)

    def tour_through_discs(
        self, centres: Floats, radius: float, start: list[int], seconds: float
    ) -> list[int]:
        self._stepping = True
        if self.budget.remaining > model_size.SECONDS_TO_IMPORT:
            importlib.import_module("amdrpg.formulations")
        budget = self.budget.part(seconds)
        if len(start) == 1 or not self._affords(5 * len(start) ** 2, budget):
            return start
        from amdrpg.formulations import sub_solves

        return sub_solves.tour_through_discs(self.run, centres, radius, start, budget)

    def best_order(self, flights: Sequence[Flight], seconds: float) -> list[int]:
        start, budget = list(range(len(flights))), self.budget.part(seconds)
        if len(start) == 1 or not self._affords(len(start) ** 2, budget):
            return start
        from amdrpg.formulations import sub_solves

        launches, rendezvous = np.array([(f.launch, f.rendezvous) for f in flights]).swapaxes(0, 1)
        return sub_solves.shortest_order(self.run, launches, rendezvous, start, budget)

    def one_target(self, here: Floats, start: Flight, seconds: float) -> Flight | None:
        target = self.instance.targets[start.target]
        single = unchecked(self.instance, origin=tuple(here.tolist()), targets=(target,))
        settle(single, roads=self.instance.roads)  # shares their index
        constructed = replace(self._sortie(start), target=0)
        best, budget = _cheapest(single, [constructed]), self.budget.part(seconds)
        if (best is None or seconds > REFIT_SECONDS) and self._can_refit([start]):
            from amdrpg.formulations.refit import refit

            best = _cheapest(
                single, [constructed, *(refit(single, [constructed], self.budget) or ())]
            )
        if best is None:  # there is no plan without this sortie, so it may take all the time
            budget = self.budget
        near = NEAR_ROADS if single.network and len(single.network.edges) > ALL_ROADS else None
        if self._affords(model_size.variables(single, "mtz", near and ALL_ROADS), budget):
            from amdrpg.formulations import sub_solves

            found, impossible = sub_solves.one_target(self.run, single, best, near, budget)
            best = _cheapest(single, [*([best] if best else []), *found])
            if impossible and best is None:
                self.run.prove_infeasible(
                    f"no sortie over {self.run.frame.original.label(start.target)} fits the "
                    "endurance; raise the endurance, lower the coverage or split the target"
                )
                return None
        if best is None and self.run.sorties is None:
            self.run.message = (
                f"no sortie over {self.run.frame.original.label(start.target)} was found within "
                "the endurance; allow more time, or use the method search"
            )
        return None if best is None else _flight(start.target, best)

    def _can_refit(self, flights: Sequence[Flight]) -> bool:
        size = 5 * sum(len(flight.edges) + 3 for flight in flights)
        return model_size.obstacle(size, self.budget) is None

    def _affords(self, size: int, budget: Budget) -> bool:
        affordable = model_size.obstacle(size, budget) is None
        self.skipped += not affordable
        return affordable

    def _sortie(self, flight: Flight) -> Sortie:
        passes = map(Pass, flight.edges.tolist(), *flight.spans.T.tolist())
        kept = tuple(passes) if len(self.instance.targets[flight.target].edges) else ()
        return Sortie(flight.target, flight.launch.tolist(), flight.rendezvous.tolist(), kept)


def _graph(target: Target) -> Graph:
    if not len(target.edges):
        return Graph(target.nodes, target.nodes[[[0, 0]]], None, 0.0)
    return Graph(target.nodes, target.segments, target.edge_coverage, target.required_length)


def _flight(target: int, sortie: Sortie) -> Flight:
    passes = np.array(sortie.passes or [(0, 0, 0)], float)
    points = np.array([sortie.launch, sortie.rendezvous])
    return Flight(target, points[0], points[1], passes[:, 0].astype(int), passes[:, 1:])


def _cheapest(single: Instance, sorties: Sequence[Sortie]) -> Sortie | None:
    """The valid sortie that costs least, for an instance of one target."""
    costs = {}
    for sortie in sorties:
        try:
            costs[sortie] = evaluate(single, Solution((sortie,))).objective or 0.0
        except PlanError:
            continue
    return min(costs, key=costs.__getitem__, default=None)
