"""The cone program that bounds all plans with some choices made. With all made, it is exact."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from amdrpg.bounds.cuts import Cuts
from amdrpg.bounds.flows import RoadFlows
from matheuristic.cones import Points, Program
from matheuristic.search.data import Array, Rates


class Flight(NamedTuple):
    """Some of a flight's passes in order, as (edge, direction +1 or -1), and the edges left out."""

    passes: tuple[tuple[int, int], ...] = ()
    skipped: frozenset[int] = frozenset()


@dataclass(frozen=True, slots=True)
class Choices:
    """A set of plans: those that visit `order` as a subsequence, with the given details.

    On roads, `domains` confines a plan's p-th point to some edges, and `routes` fixes the ends of
    their edges by which the leg from point p leaves and arrives.
    """

    order: tuple[int, ...] = ()
    flights: Mapping[int, Flight] = field(default_factory=dict)
    domains: Mapping[int, Array] = field(default_factory=dict)
    routes: Mapping[int, tuple[int, int]] = field(default_factory=dict)


class Relaxed(NamedTuple):
    """A relaxation's bound, and where it put the points and how long it made legs and flights."""

    bound: float
    points: Array
    legs: Array
    flights: Array


class Relaxation:
    """Builds and solves the program for any choices."""

    def __init__(
        self,
        cuts: Sequence[Cuts],
        rates: Rates,
        ends: tuple[complex, complex],
        roads: RoadFlows | None,
    ) -> None:
        self._cuts, self._rates, self._ends, self._roads = cuts, rates, ends, roads

    def solve(self, choices: Choices, rounds: int, seconds: float) -> Relaxed:
        """The bound after up to so many rounds of cuts. It leaves out the targets not in the order."""
        best = -math.inf
        for left in range(rounds, -1, -1):
            relaxed, found = self._solve_once(choices, seconds, separate=left > 0)
            best = max(best, relaxed.bound)
            if not found:
                break
        return relaxed._replace(bound=best)

    def _solve_once(self, choices: Choices, seconds: float, separate: bool) -> tuple[Relaxed, bool]:
        program, rates, count = Program(), self._rates, len(choices.order)
        stops, touch = program.free_points(2 * count), program.free_points(2 * count)
        points = Points.joined(Points.fixed(self._ends[0]), stops, Points.fixed(self._ends[1]))
        legs = program.distances(points.take(np.s_[:-1]), points.take(np.s_[1:]))
        if self._roads is not None:
            self._roads.confine(program, stops, legs, choices.domains, choices.routes)
        centres = np.repeat([self._cuts[t].oracle.centre for t in choices.order], 2)
        touch = touch._replace(base=touch.base + centres)
        hops = program.distances(stops, touch)
        inner, flight, charged = (program.variables(count) for _ in range(3))
        zeros = np.zeros(count)
        program.at_least(zeros, (flight, 1.0), (inner, -1.0), (hops[::2], -1.0), (hops[1::2], -1.0))
        program.at_least(zeros, (charged, 1.0), (flight, -rates.wait))
        program.at_least(zeros, (charged, 1.0), (legs[1::2], -1.0))
        if rates.penalty:
            program.at_least(zeros - rates.max_flight * (1 + 1e-7), (flight, -1.0))
            program.at_least(zeros - rates.max_leg * (1 + 1e-7), (legs[1::2], -1.0))
        program.charge(flight, rates.drone)
        program.charge(np.concatenate([charged, legs[::2]]), rates.ship)
        columns = np.column_stack([inner, touch.columns.reshape(count, 4)])
        rows = [self._cuts[t].impose(program, columns[i]) for i, t in enumerate(choices.order)]
        self._add_paths(program, choices, touch, inner)

        x, bound, duals = program.solve(seconds)
        found = False
        if separate and math.isfinite(bound):
            for i, target in enumerate(choices.order):
                found |= self._cuts[target].separate(x[columns[i]], duals[rows[i]])
        return Relaxed(bound, points.at(x), x[legs], x[flight]), found

    def _add_paths(self, program: Program, choices: Choices, touch: Points, inner: Array) -> None:
        """The inner length is at least the way from the entry, along the chosen passes, to the exit."""
        flights = [choices.flights.get(target, Flight()) for target in choices.order]
        oracles = [self._cuts[target].oracle for target in choices.order]
        edges = np.concatenate(
            [o.edges[[e for e, _ in f.passes]] for o, f in zip(oracles, flights, strict=True)]
        )
        signs = np.array([sign for flight in flights for _, sign in flight.passes], float)
        sizes = np.array([len(flight.passes) for flight in flights])
        owner, count = np.repeat(np.arange(len(flights)), sizes), len(flights)
        start, end = (program.variables(len(edges), 0.0, 1.0) for _ in range(2))
        program.at_least(edges["share"], (end, signs), (start, -signs))
        covered = (end, signs * edges["length"], owner), (start, -signs * edges["length"], owner)
        undecided = [
            o.edges["length"].sum()
            - o.edges["length"][[*f.skipped, *(e for e, _ in f.passes)]].sum()
            for o, f in zip(oracles, flights, strict=True)
        ]
        needs = np.array([oracle.need for oracle in oracles]) * (1 - 1e-9) - undecided
        program.at_least(np.where(needs > 1e-9, needs, -1.0), *covered)

        bases = edges["start"] + np.array([oracle.centre for oracle in oracles])[owner]
        sources = Points.joined(touch.take(np.s_[::2]), Points.along(bases, edges["span"], end))
        goals = Points.joined(Points.along(bases, edges["span"], start), touch.take(np.s_[1::2]))
        leaving = np.concatenate([np.arange(count), owner]).argsort(kind="stable")
        arriving = np.concatenate([owner, np.arange(count)]).argsort(kind="stable")
        hops = program.distances(sources.take(leaving), goals.take(arriving))
        each = np.repeat(np.arange(count), sizes + 1)
        spent = ((columns, -factors, rows) for columns, factors, rows in covered)
        program.at_least(np.zeros(count), (inner, 1.0), (hops, -1.0, each), *spent)
