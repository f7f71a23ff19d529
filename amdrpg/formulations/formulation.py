"""The three formulations, put together from the blocks. Labels are the paper's."""

from collections.abc import Sequence

import cvxpy as cp
import numpy as np

from amdrpg.backends import Values
from amdrpg.formulations.draft import Draft, sums
from amdrpg.formulations.drone import Passes, Route
from amdrpg.formulations.edges import Edges
from amdrpg.formulations.road_map import RoadMap
from amdrpg.formulations.road_stops import RoadStops
from amdrpg.formulations.stops import PlaneStops, Stops
from amdrpg.formulations.tour import Tour
from amdrpg.problem.fields import Ints
from amdrpg.problem.instance import Instance
from amdrpg.problem.solution import Sortie


class Formulation:
    """The model "stages", "mtz" or "sec" of an instance whose mothership has speed 1.

    Attributes
    ----------
    flight
        The drone's distance, by target.
    leg
        The paper's d_LR, by slot: stage for "stages", and target for the others.
    tour
        The order as arcs; None for "stages".
    """

    def __init__(
        self,
        instance: Instance,
        name: str,
        subtours: str | None = None,
        *,
        margin: float = 0.0,
        road_map: RoadMap | None = None,
    ) -> None:
        self.instance, self.draft = instance, Draft()
        self.count = count = len(instance.targets)
        self.stops = self._stops(margin, road_map)
        edges = Edges(instance.targets)
        self.passes = Passes(self.draft, edges, instance.targets)
        subtours = subtours or ("sec" if name == "sec" else "mtz")
        gates = _gates(edges, count, staged=name == "stages")
        self.route = route = Route(self.draft, self.passes, self.stops, gates, subtours)
        self.flight = route.inside + sums(route.gate_target, count) @ route.outside
        self.tour = None if name == "stages" else Tour(self.draft, count, name)
        between = self._stages() if self.tour is None else self._links(self.tour)
        self.leg = self._coordinate()
        sailed = cp.sum(between) + cp.sum(self.leg)
        self.cost = (
            instance.drone.weight * cp.sum(self.flight) + instance.mothership.weight * sailed
        )

    def _stops(self, margin: float, road_map: RoadMap | None) -> Stops:
        instance, count = self.instance, 2 * self.count
        if instance.roads is None:
            return PlaneStops(self.draft, instance, count, margin)
        return RoadStops(self.draft, instance, count, road_map or RoadMap(instance.roads))

    def _stages(self) -> cp.Expression:
        """One target a stage. Returns the mothership's distances between stages."""
        route, count = self.route, self.count
        by_stage = sums(route.gate_slot, count)
        # (1)-(2): in each stage the drone enters one edge and leaves one edge.
        self.draft.require(by_stage @ route.first == 1, by_stage @ route.last == 1)
        # (5): and both belong to one target.
        self.draft.require(self.by_target_and_slot(route.first - route.last) == 0)
        # (DIST5-t)
        rendezvous = 2 * np.arange(count + 1)
        return self.stops.distance("link_length", rendezvous, rendezvous + 1)

    def _links(self, tour: Tour) -> cp.Expression:
        """(DIST5-g) times w."""
        rendezvous = np.where(tour.tails == self.count, 0, 2 * tour.tails + 2)
        launches = 2 * tour.heads + 1
        length = self.stops.distance("link_length", rendezvous, launches)
        most = self.stops.longest(rendezvous, launches)
        return self.draft.product("link_driven", tour.follows, length, 0, most)

    def _coordinate(self) -> cp.Expression:
        """(DIST6), the coordination constraint and the endurance. Returns d_LR."""
        drone, launches = self.instance.drone, 2 * np.arange(self.count) + 1
        leg = driven = self.stops.distance("leg_length", launches, launches + 1)
        if self.instance.waiting == "charged":
            times = self._flight_in_slot() / drone.speed
            leg = self.draft.auxiliary(
                "leg", self.count, lambda: cp.maximum(driven, cp.max(times, axis=0)).value
            )
            self.draft.require(leg >= driven, times <= cp.vstack([leg] * times.shape[0]))
        if drone.endurance is not None:
            limit = drone.endurance
            self.draft.require(driven <= limit, self.flight <= limit * drone.speed)
        return leg

    def _flight_in_slot(self) -> cp.Expression:
        """The left side of (DCW-g), as one row, or of (DCW-t), as [target, stage]."""
        if self.tour is not None:
            return cp.vstack([self.flight])
        route = self.route
        elsewhere = 1 - self.by_target_and_slot(route.first)
        excused = cp.multiply(np.outer(route.longest_inside(), np.ones(self.count)), elsewhere)
        inside = cp.outer(route.inside, np.ones(self.count))
        return self.by_target_and_slot(route.outside) + inside - excused

    def by_target_and_slot(self, by_gate: cp.Expression) -> cp.Expression:
        """Sums over the edges of a target, as a matrix [target, slot]."""
        cells = sums(self.route.gate_target * self.count + self.route.gate_slot, self.count**2)
        return cp.reshape(cells @ by_gate, (self.count, self.count), order="C")

    def problem(self, added: Sequence[cp.Constraint] = (), unit: float = 1.0) -> cp.Problem:
        """The model with any added constraints, and its cost multiplied by `unit`."""
        return cp.Problem(cp.Minimize(unit * self.cost), [*self.draft.constraints, *added])

    def encode(self, sorties: Sequence[Sortie]) -> Values:
        """A plan as a value for every variable."""
        order = [sortie.target for sortie in sorties]
        slots = list(range(self.count)) if self.tour is None else order
        points = np.empty((self.count, 2, 2))
        points[slots] = [(sortie.launch, sortie.rendezvous) for sortie in sorties]
        decisions = self.stops.encode(points.reshape(-1, 2)) | self.route.encode(sorties, slots)
        return self.draft.completed(decisions | (self.tour.encode(order) if self.tour else {}))

    def decode(self, values: Values) -> list[Sortie]:
        """A solution as a plan."""
        points, flights = self.stops.decode(values), self.route.decode(values)
        sorties = []
        for slot in range(self.count) if self.tour is None else self.tour.decode(values):
            target, passes = flights[slot]
            passes = passes if len(self.instance.targets[target].edges) else []
            sorties.append(Sortie(target, points[2 * slot], points[2 * slot + 1], tuple(passes)))
        return sorties


def _gates(edges: Edges, count: int, staged: bool) -> tuple[Ints, Ints]:
    """Each edge with every stage, or with its own target's slot."""
    if staged:
        return np.repeat(np.arange(len(edges)), count), np.tile(np.arange(count), len(edges))
    return np.arange(len(edges)), edges.target
