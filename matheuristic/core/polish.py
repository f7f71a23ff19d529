"""With the order and the pass sequences fixed, all positions at once: one cone program."""

import math
from dataclasses import replace

import numpy as np

from matheuristic.core.cones import Points, Program
from matheuristic.core.spaces import Space
from matheuristic.core.tables import Array, Flights, Plan, Rates, Targets, ranges

OVER_ENDURANCE = 1e4
"""The price of a unit over the endurance: high enough to be paid only when it cannot be helped."""


def polish(
    plan: Plan,
    targets: Targets,
    rates: Rates,
    space: Space,
    rng: np.random.Generator,
    seconds: float = math.inf,
) -> Plan:
    """The plan with its best launch points, rendezvous points and pass positions, and its cost."""
    program, count = Program(), len(plan.order)
    freed = space.free(program, plan, rng)
    passes = _Passes(program, plan, targets)
    sortie = passes.sortie

    # Each pass is entered from the launch or the pass before; the last leads to the rendezvous.
    opens = np.r_[True, sortie[1:] != sortie[:-1]]
    sources = np.where(opens, len(sortie) + 2 * sortie + 1, np.arange(len(sortie)) - 1)
    closing = np.flatnonzero(np.roll(opens, -1))
    starts = Points.joined(passes.tails, freed.points).take(np.r_[sources, closing])
    ends = Points.joined(passes.heads, freed.points.take(np.s_[2::2]))
    owner = np.r_[sortie, np.arange(count)]
    loose = starts.factors.any(axis=1) | ends.factors.any(axis=1)
    hops = program.distances(starts.take(loose), ends.take(loose))
    settled = np.bincount(owner, np.abs(ends.base - starts.base) * ~loose, count)
    settled += np.bincount(sortie, passes.fixed_lengths, count)
    flight, charged = program.variables(count), program.variables(count)
    program.at_least(settled, (flight, 1.0), (hops, -1.0, owner[loose]), *passes.covered(-1.0))

    zeros, legs = np.zeros(count), freed.legs[1::2]
    program.at_least(zeros, (charged, 1.0), (flight, -rates.wait))
    program.at_least(zeros, (charged, 1.0), (legs, -1.0))
    program.charge(flight, rates.drone)
    program.charge(np.r_[charged, freed.legs[::2]], rates.ship)
    if rates.penalty:
        for columns, limit in ((flight, rates.max_flight), (legs, rates.max_leg)):
            over = program.variables(count, low=0.0)
            program.at_least(zeros - limit, (over, OVER_ENDURANCE**-0.5), (columns, -1.0))
            program.charge(over, OVER_ENDURANCE**0.5)

    x = program.solve(seconds).x
    points, places = freed.read(x)
    plan = replace(plan, points=points, places=places, flights=passes.read(x))
    return priced(plan, targets, rates, space)


def priced(plan: Plan, targets: Targets, rates: Rates, space: Space) -> Plan:
    """The plan with its cost, and whether it keeps to the endurance."""
    flight, legs = flight_lengths(plan, targets), space.legs(plan)
    over = np.maximum(flight - rates.max_flight * (1 + 5e-7), 0).sum()
    over += np.maximum(legs[1::2] - rates.max_leg * (1 + 5e-7), 0).sum()
    sailed = legs[::2].sum() + np.maximum(rates.wait * flight, legs[1::2]).sum()
    cost = rates.drone * flight.sum() + rates.ship * sailed + OVER_ENDURANCE * over
    return replace(plan, cost=float(cost), feasible=not over, legs=legs)


def endurance_shares(plan: Plan, targets: Targets, rates: Rates) -> Array:
    """The share of the endurance that each sortie of a priced plan takes."""
    flying = flight_lengths(plan, targets) / rates.max_flight
    return np.maximum(flying, plan.legs[1::2] / rates.max_leg)


def flight_lengths(plan: Plan, targets: Targets) -> Array:
    """The length of each sortie's flight."""
    rows, sortie, edges = _flown(plan, targets)
    flown = plan.flights.passes[rows]
    heads, tails = (edges["start"] + flown[end] * edges["span"] for end in ("start", "end"))
    opens = np.r_[True, sortie[1:] != sortie[:-1]]
    sources = np.where(opens, plan.points[2 * sortie + 1], np.roll(tails, 1))
    lengths = np.bincount(sortie, np.abs(heads - sources) + np.abs(tails - heads))
    return lengths + np.abs(plan.points[2::2] - tails[np.roll(opens, -1)])


def _flown(plan: Plan, targets: Targets) -> tuple[Array, Array, Array]:
    """For each pass in flying order: its row among the flights, its sortie and its edge."""
    first, counts = targets.first[plan.order], plan.flights.counts[plan.order]
    rows, sortie = ranges(first, counts), np.repeat(np.arange(len(counts)), counts)
    return rows, sortie, targets.edges[first[sortie] + plan.flights.passes["edge"][rows]]


class _Passes:
    """The passes' ends as variables: none for a whole edge, one for a set share, else two."""

    def __init__(self, program: Program, plan: Plan, targets: Targets) -> None:
        self._plan, self._need = plan, targets.need[plan.order]
        self._rows, self.sortie, edges = _flown(plan, targets)
        flown = plan.flights.passes[self._rows]
        self._sign = sign = np.where(flown["end"] >= flown["start"], 1.0, -1.0)
        self._lengths, share = edges["length"], edges["share"]
        self._open = is_open = self._need[self.sortie] >= 0
        self.fixed_lengths = share * self._lengths

        # A pass covers the fractions [low, high] of its edge.
        slides = (share < 1).astype(float)
        self._low = low = np.zeros(len(flown), int)
        low[share < 1] = program.variables(int(slides.sum()), 0.0, 1 - share[share < 1])
        self._high = high = low.copy()
        high[is_open] = program.variables(int(is_open.sum()), high=1.0)
        program.at_least(np.zeros(is_open.sum()), (high[is_open], 1.0), (low[is_open], -1.0))
        self._share, self._slides = share, slides
        if is_open.any():
            program.at_least(self._need, *self.covered(1.0))
        start, span = edges["start"], edges["span"]
        self.heads, self.tails = (
            Points.along(start + upper * share * span, slides * span, np.where(upper, high, low))
            for upper in (sign < 0, sign > 0)
        )

    def covered(self, factor: float) -> list[tuple[Array, Array, Array]]:
        """Terms, one row a sortie, for the length of the passes whose length is free."""
        lengths, rows = factor * self._lengths[self._open], self.sortie[self._open]
        return [(self._high[self._open], lengths, rows), (self._low[self._open], -lengths, rows)]

    def read(self, x: Array) -> Flights:
        """The flights at a solution, grown where the solver left them a hair short."""
        low = np.clip(x[self._low] * self._slides, 0, 1 - self._share)
        high = np.clip(np.where(self._open, x[self._high], low + self._share), low, 1)
        missing = self._need - np.bincount(self.sortie, (high - low) * self._lengths)
        room = np.bincount(self.sortie, (1 - high + low) * self._lengths)
        grow = np.clip(missing / (room + 1e-300), 0, 1)[self.sortie] * self._open
        low, high = low * (1 - grow), high + grow * (1 - high)
        flights, forward = self._plan.flights.copy(), self._sign > 0
        flights.passes["start"][self._rows] = np.where(forward, low, high)
        flights.passes["end"][self._rows] = np.where(forward, high, low)
        return flights
