"""The constraint model of Radzki et al. for CP-SAT, with the errata applied, in two layers.

`Routing` leaves out all that keeps drones apart, and `Schedule` adds it. CP-SAT counts in whole
numbers. Every rounding is in the plan's favour, so a bound of either layer is a true bound.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from amdrpg.budget import Budget
from amdrpg.delivery.wind.problem import Edge, Instance, Plan, Tour
from amdrpg.delivery.wind.reach import usable_arcs
from amdrpg.delivery.wind.takeoffs import edge

TICKS = 1000  # in a second
FULL_BATTERY = 10**9


class Routing:
    """Each drone's circuit and deliveries, within its payload, its battery and the horizon."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.model: Any = cp_model.CpModel()
        self.arcs = [(i, j) for i, j in np.argwhere(usable_arcs(instance)).tolist()]
        self.nodes, self.drones = range(len(instance.nodes)), range(instance.drones)
        self.flies: list[dict[Edge, Any]] = []
        self.visits: list[list[Any]] = []
        self.drops: list[list[Any]] = []
        self.durations: list[Any] = []
        self.horizon = math.floor(instance.horizon * TICKS + 1e-3)
        for _ in self.drones:
            self._add_drone()
        self.received = received = [sum(drops) for drops in zip(*self.drops, strict=True)]
        for kg, demand in zip(received, instance.demands, strict=True):
            self.model.add(kg <= demand)
        priorities = instance.priorities or [1] * len(received)
        worth = sum(w * kg for w, kg in zip(priorities, received, strict=True))
        self.model.maximize(worth)
        self._order_drones()

    def hint(self, plan: Plan) -> None:
        """Suggest a plan to start from."""
        for k, tour in enumerate(plan.tours):
            flown = set(pairwise([0, *tour.customers, 0]))
            for arc, flies in self.flies[k].items():
                self.model.add_hint(flies, arc in flown)
            given = dict(zip(tour.customers, tour.quantities, strict=True))
            for customer, drop in enumerate(self.drops[k], 1):
                self.model.add_hint(drop, given.get(customer, 0))

    def shorten(self, tours: list[Tour]) -> None:
        """From now on, seek the least flying that gives each priority as many kg as the tours."""
        priorities = self.instance.priorities or [1] * len(self.received)
        drops = [pair for t in tours for pair in zip(t.customers, t.quantities, strict=True)]
        for level in set(priorities):
            kilos = [kg for kg, w in zip(self.received, priorities, strict=True) if w == level]
            self.model.add(sum(kilos) >= sum(kg for j, kg in drops if priorities[j - 1] == level))
        self.model.minimize(sum(self.durations))
        self.model.clear_hints()
        self.hint(Plan(tuple(tours)))

    def tours(self, solution: Any) -> list[Tour]:
        """The tours in a solution, with its rough take-off times."""
        tours = []
        for k in self.drones:
            following = {i: j for (i, j), flies in self.flies[k].items() if solution.value(flies)}
            route, node = [], 0
            while node := following.get(node, 0):
                route.append(node)
            if route:
                drops = tuple(solution.value(self.drops[k][j - 1]) for j in route)
                tours.append(Tour(self._takeoff(solution, k), tuple(route), drops))
        return tours

    def _takeoff(self, solution: Any, drone: int) -> float:
        return 0.0

    def _span(self, i: int, j: int) -> float:
        """Ticks from the arrival at i, or the take-off, to the arrival at j."""
        return (self.instance.flight_time[i, j] + self.instance.unloading_time * (i > 0)) * TICKS

    def _add_drone(self) -> None:
        instance, model = self.instance, self.model
        flies = {arc: model.new_bool_var("") for arc in self.arcs}
        visits = [model.new_bool_var("") for _ in self.nodes]
        loops = [(i, i, ~visit) for i, visit in enumerate(visits)]
        model.add_circuit([(i, j, flown) for (i, j), flown in flies.items()] + loops)
        if not instance.allow_idle:
            model.add(visits[0] == 1)
        drops = []
        for visit, demand in zip(visits[1:], instance.demands, strict=True):
            most = min(demand, instance.payload)
            drops.append(model.new_int_var(0, most, ""))
            model.add(drops[-1] >= visit)
            model.add(drops[-1] <= most * visit)
            model.add_implication(visit, visits[0])
        model.add(sum(drops) <= instance.payload)
        shares = instance.energy / instance.battery * FULL_BATTERY
        model.add(sum(math.floor(shares[arc]) * x for arc, x in flies.items()) <= FULL_BATTERY)
        self.durations.append(sum(math.floor(self._span(*arc)) * x for arc, x in flies.items()))
        model.add(self.durations[-1] <= self.horizon)
        self.flies.append(flies)
        self.visits.append(visits)
        self.drops.append(drops)

    def _order_drones(self) -> None:
        """The drones are alike, so number them in the order of their take-offs."""
        spacing = math.floor(self.instance.takeoff_spacing * TICKS)
        for k, duration in enumerate(self.durations):
            self.model.add(duration + k * spacing * self.visits[k][0] <= self.horizon)
        for first, second in pairwise(self.visits):
            self.model.add_implication(second[0], first[0])


class Schedule(Routing):
    """Arrival times too, each the true time rounded down to a tick, and the conflicts."""

    def __init__(self, instance: Instance, budget: Budget) -> None:
        """Left incomplete, and so not to be solved, if the budget ends meanwhile."""
        super().__init__(instance)
        model = self.model
        self.takeoffs = [model.new_int_var(0, self.horizon, "") for _ in self.drones]
        self.arrivals = [
            [model.new_int_var(0, self.horizon, "") for _ in self.nodes] for _ in self.drones
        ]
        flights: dict[Edge, list[Any]] = defaultdict(list)
        for k in self.drones:
            self._add_times(k, flights)
        spacing = math.floor(instance.takeoff_spacing * TICKS)
        for k in self.drones[1:]:
            model.add(self.takeoffs[k] >= self.takeoffs[k - 1] + spacing).only_enforce_if(
                self.visits[k][0]
            )
        if unloading := math.floor(instance.unloading_time * TICKS):
            for i in self.nodes:
                model.add_no_overlap(
                    self._interval(self.arrivals[k][i], unloading, self.visits[k][i])
                    for k in self.drones
                )
        for group in _conflict_groups(instance, list(flights)):
            if budget.expired:
                return
            model.add_no_overlap(flight for member in group for flight in flights[member])

    def _takeoff(self, solution: Any, drone: int) -> float:
        return solution.value(self.takeoffs[drone]) / TICKS

    def _interval(self, start: Any, size: int, present: Any) -> Any:
        return self.model.new_optional_fixed_size_interval_var(start, size, present, "")

    def _add_times(self, k: int, flights: dict[Edge, list[Any]]) -> None:
        arrivals = self.arrivals[k]
        for (i, j), flown in self.flies[k].items():
            elapsed, span = arrivals[j] - (arrivals[i] if i else self.takeoffs[k]), self._span(i, j)
            step = self.model.add_linear_constraint(elapsed, math.floor(span), math.ceil(span))
            step.only_enforce_if(flown)
            if size := math.floor(self.instance.flight_time[i, j] * TICKS):
                flights[edge(i, j)].append(self._interval(arrivals[j] - size, size, flown))
        self.model.add(self.takeoffs[k] + self.durations[k] <= arrivals[0])


def _conflict_groups(instance: Instance, edges: list[Edge]) -> Iterator[list[Edge]]:
    """Groups of mutually conflicting edges that cover every conflict, grown greedily."""
    conflicts = {e: set(instance._conflicts[e]).intersection(edges) for e in edges}
    uncovered = {e: set(others) for e, others in conflicts.items()}
    for first in edges:
        while uncovered[first]:
            group, candidates = [first], conflicts[first] - {first}
            while candidates:
                group.append(min(candidates & uncovered[first] or candidates))
                candidates = candidates & conflicts[group[-1]] - {group[-1]}
            for member in group:
                uncovered[member].difference_update(group)
            yield group
