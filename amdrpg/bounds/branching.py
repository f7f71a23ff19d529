"""Branching on every choice that is left: this is what makes the bound converge to the optimum."""

import heapq
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import count, product, zip_longest

import numpy as np

from amdrpg.bounds.oracle import Pair
from amdrpg.bounds.partner import Partner
from amdrpg.bounds.relaxation import Choices, Flight, Relaxation, Relaxed
from matheuristic.core.polish import flight_lengths
from matheuristic.core.spaces import PLACE
from matheuristic.core.tables import Array, Plan, Targets
from matheuristic.core.team import Team

MAX_OPEN = 60_000
"""With more open nodes than this the search goes depth first, which needs no more memory."""
AT_ONCE = 64
"""Any more children are solved when their turn comes, which keeps each step short."""
Node = tuple[float, int, Choices, Relaxed | None, int]
"""The bound, a tie-breaker, the choices, their relaxation, and how often that was solved."""


class Branching:
    """Best-first branch and bound over the plans for `members`.

    `missing` is the least that each target's sortie adds to any plan.
    """

    def __init__(
        self,
        relaxation: Relaxation,
        targets: Targets,
        members: Array,
        missing: Array,
        search: Partner,
        team: Team,
    ) -> None:
        self._relaxation, self._roads, self._targets = relaxation, relaxation.roads, targets
        self._members, self._missing, self._search, self._team = members, missing, search, team
        self._heap: list[Node] = []
        self._stack: list[Node] = []
        self._closed, self._serial, self._branched = math.inf, count(), 0

    @property
    def open_bound(self) -> float:
        """The lowest bound among the nodes that are still to be branched on."""
        return min((node[0] for node in self._heap[:1] + self._stack), default=math.inf)

    @property
    def bound(self) -> float:
        """The lowest cost of any plan under the orders added."""
        return min(self.open_bound, self._closed)

    def duals(self) -> dict[int, Pair]:
        """The vectors on which the weakest node's bound rests, for the flights it leaves open."""
        _, _, choices, relaxed, _ = self._heap[0] if self._heap else (0, 0, Choices(), None, 0)
        blends = () if relaxed is None else relaxed.blends
        return {
            target: (complex(*blend[1:3] / blend[0]), complex(*blend[3:] / blend[0]))
            for target, blend in zip(choices.order, blends, strict=False)
            if target not in choices.flights
            and blend[0] > 1e-9
            and abs(blend).max() <= 1.01 * blend[0]
        }

    def add(self, order: Sequence[int], bound: float) -> None:
        """Take on the plans that follow an order."""
        heapq.heappush(self._heap, (bound, next(self._serial), Choices(tuple(order)), None, 0))

    def step(self, cutoff: float) -> None:
        """Work on one node. Whatever reaches `cutoff` is closed."""
        node = self._stack.pop() if self._stack else heapq.heappop(self._heap)
        bound, _, choices, relaxed, tries = node
        if bound >= cutoff:
            self._closed = min(self._closed, bound)
            return
        again = relaxed is None or self._relaxation.separate(choices, relaxed)
        if again and choices.order and tries < (2 if choices.flights or choices.domains else 12):
            children, tries = [choices], tries + 1
        else:
            children, tries = self._children(choices, relaxed, cutoff), 1
        if not children:
            self._closed = min(self._closed, bound)
            return
        self._relaxation.prepare(children[0])
        results = self._team.run([partial(self._solve, c) for c in children[:AT_ONCE]])
        for child, solved in zip_longest(children, results):
            absent = self._missing[self._members].sum() - self._missing[list(child.order)].sum()
            value = bound if solved is None else max(bound, solved.bound + absent)
            node = value, -next(self._serial), child, solved, 0 if solved is None else tries
            if value >= cutoff:
                self._closed = min(self._closed, value)
            elif len(self._heap) < MAX_OPEN:
                heapq.heappush(self._heap, node)
            else:
                self._stack.append(node)

    def _solve(self, choices: Choices) -> Relaxed | None:
        seconds = self._team.remaining()
        return self._relaxation.solve(choices, seconds) if seconds > 0 else None

    def _children(self, choices: Choices, relaxed: Relaxed | None, cutoff: float) -> list[Choices]:
        """Split on what the relaxation understates most; empty if there is no choice left."""
        if len(choices.order) < len(self._members):
            return self._insert_target(choices, relaxed)
        assert relaxed is not None
        plan = self._plan(choices, relaxed)
        options = list(self._options(choices, relaxed, plan))
        self._branched += 1
        is_root = not (choices.flights or choices.domains)
        if not options or plan.cost < cutoff or is_root or self._branched % 8 == 0:
            self._search.take_up(plan)
        return max(options, key=lambda option: option[0])[1]() if options else []

    def _options(
        self, choices: Choices, relaxed: Relaxed, plan: Plan
    ) -> Iterator[tuple[float, Callable[[], list[Choices]]]]:
        """Each choice left, with how far the relaxed solution is from a true one there."""
        targets, roads = self._targets, self._roads
        lengths = flight_lengths(replace(plan, points=relaxed.points), targets)
        for i, target in enumerate(choices.order):
            flight = choices.flights.get(target, Flight())
            if flight.gap is not None:  # a small target is settled sooner, so it goes first
                left = targets.first[target + 1] - targets.first[target] - len(flight.passes)
                understated = lengths[i] - relaxed.flights[i]
                yield understated / left**2, partial(self._extend_flight, choices, target)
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
        roads, targets = self._roads, self._targets
        order, points = np.array(choices.order), relaxed.points.copy()
        places = np.zeros(len(points), PLACE)
        if roads is not None:
            for p in range(len(points)):
                domain = roads.domain(choices.domains, p, len(points) - 1)
                places[p], points[p] = roads.project(points[p], domain)
        flights = self._search.flights_for(order, points)
        for target, flight in choices.flights.items():
            if flight.gap is None:
                first, flights.counts[target] = targets.first[target], len(flight.passes)
                for k, (edge, sign) in enumerate(flight.passes):
                    share = (
                        targets.edges["share"][first + edge] if targets.need[target] < 0 else 1.0
                    )
                    flights.passes[first + k] = edge, 0.5 - sign * share / 2, 0.5 + sign * share / 2
        return self._search.priced(Plan(order, points, places, flights))

    def _insert_target(self, choices: Choices, relaxed: Relaxed | None) -> list[Choices]:
        order, centre = choices.order, self._targets.centre
        absent = np.setdiff1d(self._members, order)
        visited = np.zeros(1) if relaxed is None else relaxed.points
        target = int(absent[np.abs(centre[absent, None] - visited).min(axis=1).argmax()])
        symmetric = len(order) == 1 and self._relaxation.ends[0] == self._relaxation.ends[1]
        return [
            Choices((*order[:i], target, *order[i:])) for i in range(len(order) + 1 - symmetric)
        ]

    def _extend_flight(self, choices: Choices, target: int) -> list[Choices]:
        """Put each other edge, each way round, at one side of the gap; or close the gap."""
        targets, (passes, gap) = self._targets, choices.flights.get(target, Flight())
        assert gap is not None
        lengths = targets.edges["length"][slice(*targets.first[target : target + 2])]
        need, flown = targets.need[target], [edge for edge, _ in passes]
        others = np.setdiff1d(np.arange(len(lengths)), flown).tolist()
        next_gap = gap + (2 * gap <= len(passes)) if len(others) > 1 and need != 0 else None
        flights = [
            Flight((*passes[:gap], (edge, sign), *passes[gap:]), next_gap)
            for edge in others
            for sign in ((1, -1) if lengths[edge] > 0 and need != 0 else (1,))
        ]
        if passes and 0 <= need * (1 - 1e-9) <= lengths[flown].sum():
            flights.append(Flight(passes, None))
        return [replace(choices, flights={**choices.flights, target: f}) for f in flights]
