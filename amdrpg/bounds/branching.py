"""Branching on every choice that is left: this is what makes the bound converge to the optimum."""

import heapq
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import count, product

import numpy as np

from amdrpg.bounds.flows import RoadFlows
from amdrpg.bounds.relaxation import Choices, Flight, Relaxation, Relaxed
from matheuristic.search.data import Array, Flights, Plan
from matheuristic.search.polish import flight_lengths, priced
from matheuristic.search.pool import recall
from matheuristic.search.spaces import PLACE
from matheuristic.search.walker import Shared

MAX_OPEN = 200_000
"""With more open nodes than this the search goes depth first, which needs no more memory."""
Node = tuple[float, int, Choices, Relaxed | None]


class Branching:
    """Best-first branch and bound over the plans for `members`.

    Parameters
    ----------
    missing
        The least that each target's sortie adds to any plan.
    found
        Called with plans that may be better than the cutoff.
    """

    def __init__(
        self,
        relaxation: Relaxation,
        roads: RoadFlows | None,
        shared: Shared,
        members: Sequence[int],
        missing: Array,
        found: Callable[[Plan], None],
    ) -> None:
        self._relaxation, self._roads, self._shared = relaxation, roads, shared
        self._members, self._missing, self._found = members, missing, found
        self._heap: list[Node] = []
        self._stack: list[Node] = []
        self._closed, self._serial = math.inf, count()

    @property
    def open_bound(self) -> float:
        """The lowest bound among the nodes that are still to be branched on."""
        return min((node[0] for node in self._heap[:1] + self._stack), default=math.inf)

    @property
    def bound(self) -> float:
        """The lowest cost of any plan under the orders added."""
        return min(self.open_bound, self._closed)

    def add(self, order: Sequence[int], bound: float) -> None:
        """Take on the plans that follow an order."""
        heapq.heappush(self._heap, (bound, next(self._serial), Choices(tuple(order)), None))

    def step(self, cutoff: float) -> None:
        """Work on one node. Whatever reaches `cutoff` is closed."""
        bound, _, choices, relaxed = self._stack.pop() if self._stack else heapq.heappop(self._heap)
        if bound >= cutoff:
            self._closed = min(self._closed, bound)
            return
        children, rounds = [choices], 12
        if relaxed is not None or not choices.order:
            children, rounds = self._children(choices, relaxed, cutoff), 1
        if children is None:
            self._closed = min(self._closed, bound)
            return
        for child in children:
            value, solved, seconds = bound, None, self._shared.team.remaining()
            if seconds > 0:
                solved = self._relaxation.solve(child, rounds, seconds)
                absent = self._missing[self._members].sum() - self._missing[list(child.order)].sum()
                value = max(bound, solved.bound + absent)
            node = value, -next(self._serial), child, solved
            if value >= cutoff:
                self._closed = min(self._closed, value)
            elif len(self._heap) < MAX_OPEN:
                heapq.heappush(self._heap, node)
            else:
                self._stack.append(node)

    def _children(
        self, choices: Choices, relaxed: Relaxed | None, cutoff: float
    ) -> list[Choices] | None:
        """Split on what the relaxation understates most; None if there is no choice left."""
        if len(choices.order) < len(self._members):
            return self._insert_target(choices, relaxed)
        assert relaxed is not None
        plan = self._plan(choices, relaxed)
        options = list(self._options(choices, relaxed, plan))
        if not options or plan.cost < cutoff or not (choices.flights or choices.domains):
            self._found(plan)
        return max(options, key=lambda option: option[0])[1]() if options else None

    def _options(
        self, choices: Choices, relaxed: Relaxed, plan: Plan
    ) -> Iterator[tuple[float, Callable[[], list[Choices]]]]:
        """Each choice left, with how far the relaxed solution is from a true one there."""
        targets, roads = self._shared.targets, self._roads
        lengths = flight_lengths(replace(plan, points=relaxed.points), targets)
        for i, target in enumerate(choices.order):
            if self._undecided(choices, target):
                yield lengths[i] - relaxed.flights[i], partial(self._insert_edge, choices, target)
        if roads is None:
            return
        last = len(plan.legs)
        domains = [roads.domain(choices.domains, point, last) for point in range(last + 1)]
        short = np.r_[0, plan.legs - relaxed.legs, 0]
        for p, domain in enumerate(domains):
            if len(domain) > 1:
                off = abs(plan.points[p] - relaxed.points[p]) + short[p : p + 2].clip(0).sum() / 2
                parts = [
                    replace(choices, domains={**choices.domains, p: d})
                    for d in roads.halves(domain)
                ]
                yield off, parts.copy
            elif (
                p < last
                and p not in choices.routes
                and len(domains[p + 1]) == 1
                and domain != domains[p + 1]
            ):
                ways = product((0, 1), (0, 1))
                yield (
                    short[p + 1],
                    [replace(choices, routes={**choices.routes, p: w}) for w in ways].copy,
                )

    def _plan(self, choices: Choices, relaxed: Relaxed) -> Plan:
        """A true plan near the relaxed solution: with its flights where it has them in full."""
        shared, roads, targets = self._shared, self._roads, self._shared.targets
        order, points = np.array(choices.order), relaxed.points.copy()
        places = np.zeros(len(points), PLACE)
        for p in range(len(points) if roads else 0):
            assert roads is not None
            domain = roads.domain(choices.domains, p, len(points) - 1)
            places[p], points[p] = roads.project(points[p], domain)
        flights = Flights(np.zeros(len(targets.need), int), shared.pool.passes[0].copy())
        recall(shared.pool, targets, flights, order, points)
        for target, flight in choices.flights.items():
            if not self._undecided(choices, target):
                first, flights.counts[target] = targets.first[target], len(flight.passes)
                for k, (edge, sign) in enumerate(flight.passes):
                    share = (
                        targets.edges["share"][first + edge] if targets.need[target] < 0 else 1.0
                    )
                    flights.passes[first + k] = edge, 0.5 - sign * share / 2, 0.5 + sign * share / 2
        return priced(Plan(order, points, places, flights), targets, shared.rates, shared.space)

    def _insert_target(self, choices: Choices, relaxed: Relaxed | None) -> list[Choices]:
        order, centre = choices.order, self._shared.targets.centre
        absent = np.setdiff1d(self._members, order)
        visited = np.zeros(1) if relaxed is None else relaxed.points
        target = int(absent[np.abs(centre[absent, None] - visited).min(axis=1).argmax()])
        symmetric = len(order) == 1 and visited[0] == visited[-1]
        return [
            Choices((*order[:i], target, *order[i:])) for i in range(len(order) + 1 - symmetric)
        ]

    def _insert_edge(self, choices: Choices, target: int) -> list[Choices]:
        """Fly the weightiest undecided edge at each place and each way round, or leave it out."""
        targets, (passes, skipped) = self._shared.targets, choices.flights.get(target, Flight())
        edges, need = (
            targets.edges[slice(*targets.first[target : target + 2])],
            targets.need[target],
        )
        undecided, middles = self._undecided(choices, target), edges["start"] + edges["span"] / 2
        placed = middles[[edge for edge, _ in passes]] if passes else targets.centre[[target]]
        weights = edges["length"] * (edges["share"] if need < 0 else 1.0)
        weights += np.abs(middles[:, None] - placed).min(axis=1)
        edge = max(undecided, key=weights.__getitem__)
        flights = [
            Flight((*passes[:i], (edge, sign), *passes[i:]), skipped)
            for i in range(len(passes) + 1)
            for sign in ((1, -1) if edges["length"][edge] > 0 and need != 0 else (1,))
        ]
        rest = np.delete(edges["length"], [edge, *skipped])
        if need >= 0 and len(rest) and rest.sum() >= need * (1 - 1e-9):
            flights.append(Flight(passes, skipped | {edge}))
        return [replace(choices, flights={**choices.flights, target: f}) for f in flights]

    def _undecided(self, choices: Choices, target: int) -> set[int]:
        passes, skipped = choices.flights.get(target, Flight())
        first, last = self._shared.targets.first[target : target + 2]
        return set(range(last - first)) - skipped - {edge for edge, _ in passes}
