"""A plan's passes in flying order, and as the variables of a cone program."""

import numpy as np

from matheuristic.core.cones import Points, Program
from matheuristic.core.tables import Array, Flights, Plan, Targets, ranges


def flown_passes(plan: Plan, targets: Targets) -> tuple[Array, Array, Array]:
    """For each pass in flying order: its row among the flights, its sortie and its edge."""
    first, counts = targets.first[plan.order], plan.flights.counts[plan.order]
    rows, sortie = ranges(first, counts), np.repeat(np.arange(len(counts)), counts)
    return rows, sortie, targets.edges.take(first[sortie] + plan.flights.passes["edge"][rows])


def pass_ends(plan: Plan, targets: Targets) -> tuple[Array, Array, Array]:
    """For each pass in flying order: its sortie, where it starts and where it ends."""
    rows, sortie, edges = flown_passes(plan, targets)
    flown = plan.flights.passes.take(rows)
    heads, tails = (edges["start"] + flown[end] * edges["span"] for end in ("start", "end"))
    return sortie, heads, tails


def flight_ends(plan: Plan, targets: Targets) -> Array:
    """Where the flights' first passes start, and where their last ones end."""
    first = targets.first[plan.order]
    flown = plan.flights.passes[np.stack([first, first + plan.flights.counts[plan.order] - 1])]
    edges = targets.edges[first + flown["edge"]]
    return edges["start"] + [flown["start"][0], flown["end"][1]] * edges["span"]


class Passes:
    """The passes' ends as variables: none for a whole edge, one for a set share, else two.

    If over `most` passes could move, only a random run of so many does.
    """

    def __init__(
        self, program: Program, plan: Plan, targets: Targets, rng: np.random.Generator, most: float
    ) -> None:
        self._plan, need = plan, targets.need[plan.order]
        self._rows, self.sortie, edges = flown_passes(plan, targets)
        flown = plan.flights.passes[self._rows]
        self._sign = sign = np.where(flown["end"] >= flown["start"], 1.0, -1.0)
        held = edges["share"] < 1
        loose = np.flatnonzero(held)
        skipped = rng.integers(len(loose)) if len(loose) > most else 0
        held[np.roll(loose, -skipped)[: int(min(most, len(loose)))]] = False
        self._lengths = edges["length"]
        share = np.where(held, np.abs(flown["end"] - flown["start"]), edges["share"])
        self._open = is_open = (need[self.sortie] >= 0) & ~held
        self.fixed_lengths = share * self._lengths
        self._need = need - np.bincount(self.sortie, self.fixed_lengths * held)
        self._need[(need >= 0) & (np.bincount(self.sortie, is_open) == 0)] = -1.0

        # A pass covers the fractions [low, high] of its edge.
        moves = (share < 1) & ~held
        slides = moves.astype(float)
        self._low = low = np.zeros(len(flown), int)
        low[moves] = program.variables(int(moves.sum()), 0.0, 1 - share[moves])
        self._high = high = low.copy()
        high[is_open] = program.variables(int(is_open.sum()), high=1.0)
        program.at_least(np.zeros(is_open.sum()), (high[is_open], 1.0), (low[is_open], -1.0))
        self._share, self._slides = share, slides
        if is_open.any():
            program.at_least(self._need, *self.covered(1.0))
        self._offset = held * np.minimum(flown["start"], flown["end"])
        start, span = edges["start"] + self._offset * edges["span"], edges["span"]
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
        low = np.clip(self._offset + x[self._low] * self._slides, 0, 1 - self._share)
        high = np.clip(np.where(self._open, x[self._high], low + self._share), low, 1)
        lengths = self._lengths * self._open
        missing = self._need - np.bincount(self.sortie, (high - low) * lengths)
        room = np.bincount(self.sortie, (1 - high + low) * lengths)
        grow = (np.clip(missing, 0, room) / (room + 1e-300))[self.sortie] * self._open
        low, high = low * (1 - grow), high + grow * (1 - high)
        flights, forward = self._plan.flights.copy(), self._sign > 0
        flights.passes["start"][self._rows] = np.where(forward, low, high)
        flights.passes["end"][self._rows] = np.where(forward, high, low)
        return flights
