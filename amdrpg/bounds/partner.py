"""All that the bounds ask of a search. No answer can make a bound false: they only steer."""

from typing import Protocol

from matheuristic.core.tables import Array, Flights, Plan


class Partner(Protocol):
    """A search that works beside the bounds, on the same targets."""

    @property
    def best(self) -> Plan:
        """Its best plan, priced, which may be over the endurance."""

    @property
    def idle(self) -> bool:
        """Whether it has plainly nothing left to gain."""

    def worst_target(self) -> int:
        """The target whose sortie in `best` takes most of the endurance."""

    def outlines(self, target: int) -> Array:
        """The "entry", "exit" and "inner" length of each flight it knows over a target."""

    def flights_for(self, order: Array, points: Array) -> Flights:
        """For each target of an order, the shortest flight it knows between its two points."""

    def priced(self, plan: Plan) -> Plan:
        """A plan with its cost and legs."""

    def take_up(self, plan: Plan) -> None:
        """Hear of a plan, or a single sortie, that it may be able to use."""
