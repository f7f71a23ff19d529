"""The cone program that bounds all plans with some choices made. With all made, it is exact."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from amdrpg.bounds.cuts import Cuts
from amdrpg.bounds.flows import RoadFlows
from matheuristic.core.cones import Points, Program
from matheuristic.core.tables import Array, Rates, ranges


class Flight(NamedTuple):
    """A flight's first and last passes, as (edge, direction +1 or -1).

    Other passes may come before the `gap`-th. Where `gap` is None there are no others.
    """

    passes: tuple[tuple[int, int], ...] = ()
    gap: int | None = 0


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
    """A relaxation's bound, and where it put the points and how long it made legs and flights.

    For each sortie, `ends` holds the inner length, entry and exit, and `blends` the mixture of
    its cuts that the duals make.
    """

    bound: float
    points: Array
    legs: Array
    flights: Array
    ends: Array
    blends: Array


class Relaxation:
    """Builds and solves the program for any choices."""

    def __init__(
        self,
        cuts: Mapping[int, Cuts],
        rates: Rates,
        ends: tuple[complex, complex],
        roads: RoadFlows | None,
    ) -> None:
        self._cuts, self._rates, self._ends, self._roads = cuts, rates, ends, roads

    def separate(self, choices: Choices, relaxed: Relaxed) -> bool:
        """Add cuts that a solution breaks, and say whether there were any."""
        parts = zip(choices.order, relaxed.ends, relaxed.blends, strict=True)
        return sum(self._cuts[target].separate(ends, blend) for target, ends, blend in parts) > 0

    def solve(self, choices: Choices, seconds: float) -> Relaxed:
        """The relaxation of the targets in the order; the others are left out."""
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
        if 0 < bound < 5:  # so small a cost, from very unequal weights, needs more digits
            bound = max(bound, program.solve(seconds, tolerance=1e-11).bound)
        blends = [self._cuts[t].blend(duals[r]) for t, r in zip(choices.order, rows, strict=True)]
        return Relaxed(bound, points.at(x), x[legs], x[flight], x[columns], np.array(blends))

    def _add_paths(self, program: Program, choices: Choices, touch: Points, inner: Array) -> None:
        """The inner length is at least the way from the entry along the chosen passes."""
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
        needs = np.array([oracle.need for oracle in oracles]) * (1 - 1e-9)
        others = [oracle.edges["length"].sum() for oracle in oracles]
        others -= np.bincount(owner, edges["length"], count)
        gaps = np.array([-1 if flight.gap is None else flight.gap for flight in flights])
        needs -= others * (gaps >= 0)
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

        # Whatever comes in the gap, the other hops are on top of the length to be covered.
        sealed = ranges(0 * sizes, sizes + 1) != gaps[each]
        required = np.array([oracle.required for oracle in oracles])
        program.at_least(required * (1 - 1e-9), (inner, 1.0), (hops[sealed], -1.0, each[sealed]))
