"""What the five steps are given, and what they give back."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]


class Graph(NamedTuple):
    """A target. A point is one segment of length zero.

    Attributes
    ----------
    shares
        The share to cover of each segment, or None if `required` may be covered anywhere.
    required
        The length to cover.
    """

    nodes: Floats
    segments: Floats
    shares: Floats | None
    required: float


class Mission(NamedTuple):
    """The instance. Times are measured as distances of the mothership, whose speed is 1."""

    origin: Floats
    destination: Floats
    graphs: Sequence[Graph]
    drone_speed: float
    endurance: float


class Flight(NamedTuple):
    """A sortie. `spans` has the fractions where the pass over each of `edges` starts and ends."""

    target: int
    launch: Floats
    rendezvous: Floats
    edges: Ints
    spans: Floats


class Clock(Protocol):
    """The time left, in seconds."""

    @property
    def remaining(self) -> float: ...


class Space(Protocol):
    """Where the mothership moves: the plane, or roads."""

    def nearest(self, points: Floats) -> Floats:
        """The nearest place at which it can stop, for each point."""

    def way(self, start: Floats, end: Floats) -> Floats:
        """The corners of its shortest way between two such places."""


class Solvers(Protocol):
    """The exact sub-solves. Each returns the best it has after `seconds`, if need be its start."""

    def tour_through_discs(
        self, centres: Floats, radius: float, start: list[int], seconds: float
    ) -> list[int]:
        """The order of the shortest way from origin to destination that touches every disc."""

    def one_target(self, here: Floats, start: Flight, seconds: float) -> Flight | None:
        """The best sortie on the way from `here` to the destination, or None if none is found.

        The start may break the endurance.
        """

    def best_order(self, flights: Sequence[Flight], seconds: float) -> list[int]:
        """The cheapest order for these sorties, as places in the sequence."""
