"""The cone program that bounds all plans with some choices made. With all made, it is exact."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from amdrpg.bounds.cone_bound import cone_bound
from amdrpg.bounds.cuts import Cuts
from amdrpg.bounds.flows import RoadFlows
from amdrpg.bounds.oracle import Oracle
from matheuristic.core.cones import Form, Points, Program, accuracy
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
    its cuts that the duals make. If the solve failed, all variables and duals are zero.
    """

    bound: float
    points: Array
    legs: Array
    flights: Array
    ends: Array
    blends: Array


class Posed(NamedTuple):
    """A program, and a box that holds a cheapest of the plans it stands for.

    The rest says where to read a `Relaxed` from; `rows` are the places of each sortie's cuts.
    """

    form: Form
    low: Array
    high: Array
    points: Points
    legs: Array
    flights: Array
    ends: Array
    rows: list[Array]


class Relaxation:
    """Builds and solves the program for any choices."""

    def __init__(
        self,
        cuts: Callable[[int], Cuts],
        rates: Rates,
        ends: tuple[complex, complex],
        roads: RoadFlows | None,
    ) -> None:
        self._cuts, self._rates, self.ends, self.roads = cuts, rates, ends, roads

    def prepare(self, choices: Choices) -> None:
        """Make the cuts of an order's targets now, lest two threads each make their own."""
        for target in choices.order:
            self._cuts(target)

    def separate(self, choices: Choices, relaxed: Relaxed) -> bool:
        """Add cuts that a solution breaks, and say whether there were any."""
        parts = zip(choices.order, relaxed.ends, relaxed.blends, strict=True)
        return sum(self._cuts(target).separate(ends, blend) for target, ends, blend in parts) > 0

    def solve(self, choices: Choices, seconds: float) -> Relaxed:
        """The relaxation of the targets in the order; the others are left out."""
        form, low, high, points, legs, flights, ends, rows = self.pose(choices)
        x, duals, usable = form.solve(seconds, **accuracy(1e-8))
        bound = cone_bound(form, duals, low, high)
        if not usable:
            x, duals = np.zeros_like(x), np.zeros_like(duals)
        elif bound < (1 - 1e-5) * (form.cost @ x):  # very unequal weights need more digits
            finer = form.solve(seconds, **accuracy(1e-11)).duals
            bound = max(bound, cone_bound(form, finer, low, high))
        parts = zip(choices.order, rows, strict=True)
        blends = [self._cuts(target).blend(duals[form.zero + r]) for target, r in parts]
        return Relaxed(bound, points.at(x), x[legs], x[flights], x[ends], np.array(blends))

    def pose(self, choices: Choices) -> Posed:
        """The program for some choices."""
        program, rates, count = Program(), self._rates, len(choices.order)
        cuts = [self._cuts(target) for target in choices.order]
        extent, longest_leg, longest_flights = self._sizes([c.oracle for c in cuts])
        stops, touch = program.free_points(2 * count), program.free_points(2 * count)
        points = Points.joined(Points.fixed(self.ends[0]), stops, Points.fixed(self.ends[1]))
        legs = program.distances(points.take(np.s_[:-1]), points.take(np.s_[1:]))
        before_roads = program.size
        if self.roads is not None:
            self.roads.confine(program, stops, legs, choices.domains, choices.routes)
        shares = slice(before_roads, program.size)
        touch = touch._replace(base=touch.base + np.repeat([c.oracle.centre for c in cuts], 2))
        hops = program.distances(stops, touch)
        inner, flight, charged = (program.variables(count) for _ in range(3))
        zeros = np.zeros(count)
        program.at_least(zeros, (flight, 1.0), (inner, -1.0), (hops[::2], -1.0), (hops[1::2], -1.0))
        program.at_least(zeros, (charged, 1.0), (flight, -rates.wait))
        program.at_least(zeros, (charged, 1.0), (legs[1::2], -1.0))
        if rates.max_flight < longest_flights.max():  # a huge limit would only upset the solver
            program.at_least(zeros - rates.max_flight, (flight, -1.0))
        if rates.max_leg < longest_leg:
            program.at_least(zeros - rates.max_leg, (legs[1::2], -1.0))
        program.charge(flight, rates.drone)
        program.charge(np.concatenate([charged, legs[::2]]), rates.ship)
        ends = np.column_stack([inner, touch.columns.reshape(count, 4)])
        rows = [c.impose(program, columns) for c, columns in zip(cuts, ends, strict=True)]
        self._add_paths(program, choices, touch, inner)

        low, high = np.zeros(program.size), np.full(program.size, max(2 * extent, 1.0))
        coordinates = np.r_[stops.columns, touch.columns]
        low[coordinates], high[coordinates] = -extent, extent
        high[shares], high[legs] = 1.0, longest_leg
        high[inner] = high[flight] = longest_flights
        high[charged] = np.maximum(rates.wait * longest_flights, longest_leg)
        return Posed(program.form(), low, high, points, legs, flight, ends, rows)

    def _sizes(self, oracles: list[Oracle]) -> tuple[float, float, Array]:
        """The most that a point's distance from (0, 0), a leg and each flight need ever be.

        In the plane, moving the stops into the hull of ends and targets lengthens nothing.
        """
        roads = self.roads
        extent = max(*map(abs, self.ends), *(abs(o.centre) + o.radius for o in oracles))
        if roads is not None:
            extent = max(extent, np.abs(roads.nodes).max())
        inner = [o.edges["length"].sum() + 2 * o.radius * len(o.edges) for o in oracles]
        leg = 2 * extent if roads is None else roads.lengths.sum()
        return extent, leg, np.array(inner) + 4 * extent

    def _add_paths(self, program: Program, choices: Choices, touch: Points, inner: Array) -> None:
        """The inner length is at least the way from the entry along the chosen passes."""
        flights = [choices.flights.get(target, Flight()) for target in choices.order]
        oracles = [self._cuts(target).oracle for target in choices.order]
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
