"""First plans. Each step watches the clock, and leaves a whole plan wherever it is cut short."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from matheuristic.core.clock import Check, OutOfTimeError, within
from matheuristic.core.construction import Built, construct, gaps_of
from matheuristic.core.postman import curve_order, postman_tour, shortest_tour
from matheuristic.core.tables import PASS, Array, Flights, Plan, Shape, Targets, ranges
from matheuristic.core.tours import short_path, short_walk
from matheuristic.search.pool import recall, remember
from matheuristic.search.repair import at_flight_ends, retried
from matheuristic.search.walker import Shared, Walker

STRAIGHT = 0.3
"""A target counts as a line if its flight's ends are this share of its length apart."""
MOST_WALKED, WALK_KICKS, MOST_WALK_KICKS = 5000, 200, 30_000
"""Up to so many targets are ordered by their ends, with so many kicks each and in all."""


class FirstPlans:
    """`plain` visits the centres along a curve, and flies the edges as they come, unpriced."""

    def __init__(self, shared: Shared, ends: tuple[complex, complex]) -> None:
        self._shared, targets = shared, shared.targets
        order, sizes = curve_order(targets.centre), np.diff(targets.first)
        points = np.r_[ends[0], targets.centre[order], ends[1]]
        rows = np.arange(1, 2 * len(points) - 1) // 2
        points, places = (column[rows] for column in shared.space.snap(points))
        flights = Flights(sizes.copy(), np.zeros(len(targets.edges), PASS))
        _fly(flights, targets, np.arange(len(sizes)), ranges(0 * sizes, sizes), np.zeros(1, bool))
        self.plain = Plan(order, points, places, flights)
        self._large = np.flatnonzero(sizes > shared.params.toured_edges).tolist()
        self._toured: set[int] = set()
        self._built: dict[int, Built | None] = {}

    def draft(self) -> Plan:
        """The plain plan with quick postman's tours, priced."""
        self._tour(self._large)
        return self._fitted(replace(self.plain, flights=self.plain.flights.copy()))

    def annealed(self, walker: Walker) -> Plan:
        """Good postman's tours, annealed, in a short order through the centres, priced."""
        shared, params, plan = self._shared, self._shared.params, self.plain
        if self._toured:  # where the draft ran out of time
            self._tour([t for t in self._large if t not in self._toured])
        stops = np.r_[plan.points[0], shared.targets.centre[plan.order], plan.points[-1]]
        if self._large:
            rough = short_path(stops, 0, 0, shared.team.stop)
            way, between = stops[np.r_[0, rough + 1, -1]], np.zeros((len(rough), 2), complex)
            between[plan.order[rough]] = np.column_stack([way[:-2], way[2:]])
            self._tour(self._large, between)
            remember(shared.pool, shared.targets, plan.flights, np.array(self._large), 0)
        kicks = params.first_kicks(len(plan.order))
        ordering = partial(short_path, stops, kicks, walker.seed(), shared.team.stop)
        flying = partial(walker.refly, plan, params.flight_moves, 0.0)
        positions, plan = shared.team.run([ordering, flying])
        rows = np.r_[0, np.add.outer(2 * positions, [1, 2]).ravel(), -1]
        remember(shared.pool, shared.targets, plan.flights, plan.order, 0)
        plan = Plan(plan.order[positions], plan.points[rows], plan.places[rows], plan.flights)
        plan = self._by_line_ends(plan, walker)
        recall(shared.pool, shared.targets, plan.flights, plan.order, plan.points)
        return self._fitted(plan)

    def _by_line_ends(self, plan: Plan, walker: Walker) -> Plan:
        """The order revised, if there are long lines: their ends say more than their centres."""
        shared, targets, order = self._shared, self._shared.targets, plan.order
        first, passes = targets.first[order], plan.flights.passes
        heads, tails = passes[first], passes[first + plan.flights.counts[order] - 1]
        edges = targets.edges[first[:, None] + np.column_stack([heads["edge"], tails["edge"]])]
        ends = edges["start"] + np.column_stack([heads["start"], tails["end"]]) * edges["span"]
        lengths = np.add.reduceat(targets.edges["length"], targets.first[:-1])[order]
        is_line = (targets.need[order] < 0) & (np.abs(ends[:, 1] - ends[:, 0]) > STRAIGHT * lengths)
        if not is_line.any() or len(order) > MOST_WALKED:
            return plan
        ends[~is_line] = targets.centre[order[~is_line], None]
        between, kicks = plan.points[[0, -1]], min(WALK_KICKS * len(order), MOST_WALK_KICKS)
        (entries,) = shared.team.run(
            [partial(short_walk, ends, between, kicks, walker.seed(), shared.team.stop)]
        )
        way = np.insert(between, 1, ends.ravel()[np.column_stack([entries, entries ^ 1]).ravel()])
        return Plan(order[entries // 2], *shared.space.snap(way), plan.flights)

    def _tour(self, chosen: Iterable[int], between: Array | None = None) -> None:
        """Quick tours, or the shortest `between` what comes before and after each target."""
        targets, params = self._shared.targets, self._shared.params
        left = self._shared.team.remaining()
        check = within(params.touring_share * left + params.touring_grace)
        with suppress(OutOfTimeError):
            for target in chosen:
                shape = _shape(targets, target)
                if between is None:
                    tour = postman_tour(*shape[:2], check)
                else:
                    tour = shortest_tour(*shape[:2], between[target], left, len(self._large), check)
                _fly(self.plain.flights, targets, np.array([target]), *tour)
                self._toured.add(target)

    def _fitted(self, plan: Plan) -> Plan:
        """The plan priced, and the sorties that are over the endurance made to fit if they can."""
        shared = self._shared
        if not shared.rates.penalty:
            return shared.priced(plan)
        attempts = partial(at_flight_ends, shared), self._constructed
        return shared.priced(retried(plan, shared, attempts))

    def _constructed(self, plan: Plan) -> Plan:
        targets = self._shared.targets
        check = within(self._shared.team.remaining() + self._shared.params.fitting_grace)
        points, places, flights = plan.points.copy(), plan.places.copy(), plan.flights.copy()
        for i, target in enumerate(plan.order.tolist()):
            if target not in self._built:
                with suppress(OutOfTimeError):
                    check()
                    self._built[target] = self._construct(target, check)
            if built := self._built.get(target):
                first, count, stops = targets.first[target], len(built.passes), 2 * i + 1
                flights.passes[first : first + count], flights.counts[target] = built.passes, count
                points[stops : stops + 2], places[stops : stops + 2] = built.points, built.places
        return Plan(plan.order, points, places, flights)

    def _construct(self, target: int, check: Check) -> Built | None:
        space, rates = self._shared.space, self._shared.rates
        shape = _shape(self._shared.targets, target)
        ends = np.column_stack([shape.starts, shape.ends]).ravel().round(11)
        nodes, which = np.unique(ends, return_inverse=True)
        gaps = gaps_of(nodes, space, check)[which].reshape(-1, 2)
        return construct(shape, gaps, space, rates.max_flight, rates.max_leg, check)


def _shape(targets: Targets, target: int) -> Shape:
    edges, need = targets.edges[slice(*targets.first[target : target + 2])], targets.need[target]
    ends = edges["start"] + edges["span"]
    if need >= 0:
        return Shape(edges["start"], ends, None, need)
    return Shape(edges["start"], ends, edges["share"], edges["length"] @ edges["share"])


def _fly(
    flights: Flights, targets: Targets, chosen: Array, sequence: Array, backward: Array
) -> None:
    """Give targets the flights that take their edges in a sequence, until enough is covered."""
    first, need = targets.first[chosen], targets.need[chosen]
    sizes = targets.first[chosen + 1] - first
    rows, owner = ranges(first, sizes), np.repeat(np.arange(len(chosen)), sizes)
    edges = targets.edges[first[owner] + sequence]
    half = np.where(need[owner] < 0, edges["share"], 1.0) * np.where(backward, -0.5, 0.5)
    for field, values in (("edge", sequence), ("start", 0.5 - half), ("end", 0.5 + half)):
        flights.passes[field][rows] = values
    before = edges["length"].cumsum() - edges["length"]
    wanted = before - before[sizes.cumsum() - sizes][owner] < need[owner]
    flights.counts[chosen] = np.where(need < 0, sizes, np.bincount(owner, wanted).clip(1))
