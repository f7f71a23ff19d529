"""One thread's share of an iteration: anneal the order, then the flights, then polish."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from matheuristic.core.flights import REGION, improve_flights
from matheuristic.core.newton import empty_chain
from matheuristic.core.path import empty_path
from matheuristic.core.polish import endurance_shares, polish, priced
from matheuristic.core.runs import coarsen, rearrange
from matheuristic.core.spaces import Sample, Space
from matheuristic.core.tables import Array, Flights, Plan, Rates, Targets
from matheuristic.core.team import Team
from matheuristic.search.moves import layout_of
from matheuristic.search.order import anneal_order, settle
from matheuristic.search.params import Params
from matheuristic.search.placing import Placer, Tour
from matheuristic.search.pool import Pool, recall


@dataclass(frozen=True)
class Shared:
    """What all walkers read."""

    targets: Targets
    near: Array
    spacing: float
    rates: Rates
    space: Space
    pool: Pool
    team: Team
    params: Params

    @property
    def flying(self) -> float:
        """What a unit of flight costs while the mothership keeps up with the drone."""
        return self.rates.drone + self.rates.ship * self.rates.wait

    @cached_property
    def has_flights(self) -> bool:
        """Whether any target is more than a point."""
        return bool(self.targets.edges["length"].any())

    def priced(self, plan: Plan) -> Plan:
        """The plan with its cost, and whether it keeps to the endurance."""
        return priced(plan, self.targets, self.rates, self.space)

    def flown(self, plan: Plan, order: Array, points: Array, places: Array) -> Plan:
        """A plan's targets in an order, with the pooled flights that suit the points."""
        flights = plan.flights.copy()
        recall(self.pool, self.targets, flights, order, points)
        return Plan(order, points, places, flights)

    def shares(self, plan: Plan) -> Array:
        """The share of the endurance that each sortie takes."""
        return endurance_shares(plan, self.targets, self.rates, self.space)


class Walker:
    """Work space and a random stream."""

    def __init__(self, shared: Shared, rng: np.random.Generator) -> None:
        self.shared, self.rng = shared, rng
        self._path = empty_path(int(np.diff(shared.targets.first).max()))
        self._region = np.zeros(REGION, np.int64)

    def seed(self) -> int:
        """A seed for a kernel."""
        return int(self.rng.integers(2**32))

    def reorder(
        self, plan: Plan, sample: Sample, spots: Array, effort: int, afresh: bool, deep: bool
    ) -> Plan:
        """Anneal the order with `effort` moves a target, from the plan's order or a random one.

        If `deep`, one wide region is first annealed slowly, from a greater heat.
        """
        shared, rng, count = self.shared, self.rng, len(plan.order)
        centre, params, placer = shared.targets.centre, shared.params, self._placer(sample, count)
        layout = layout_of(plan, centre, shared.near, self.seed())
        tour, *spare = (_new_tour(plan, spots) for _ in range(3))
        if afresh:
            rng.shuffle(tour.order)
            tour.points[1:-1] = np.repeat(centre[tour.order], 2)
        settle(placer, tour, *params.settling)
        scale = shared.rates.ship * shared.spacing
        tasks = []
        if deep:
            heat = params.deep_heat ** math.sqrt(rng.random())
            tasks.append((next(self._regions(plan.order, params.wide)), params.depth, heat))
        for region in self._regions(plan.order, params.region):
            tasks.append((region, 1, 1.0 if afresh else params.heat_range ** rng.random()))
        for region, depth, heat in tasks:
            moves, hot = min(depth * effort, 4 * count**2) * len(region), heat * params.hottest
            arguments = region, moves, hot * scale, params.coldest * scale, shared.team.stop
            anneal_order(placer, layout, (tour, spare[0], spare[1]), *arguments)
        settle(placer, tour, *params.settling)
        return shared.flown(plan, tour.order, tour.points, sample.places[tour.spots])

    def settled(self, plan: Plan, settling: tuple[int, float]) -> Plan:
        """A plan in the plane, priced, after Newton steps on its points with pooled flights."""
        shared = self.shared
        sample = shared.space.sample(plan, shared.targets.centre, self.rng)
        tour = _new_tour(plan, sample.of_plan)
        settle(self._placer(sample, len(plan.order)), tour, *settling)
        return shared.priced(shared.flown(plan, tour.order, tour.points, plan.places))

    def refly(self, plan: Plan, effort: int, pull: float = 1.0) -> Plan:
        """Anneal the flights between the plan's points, with `effort` moves an edge."""
        flights, shared = plan.flights.copy(), self.shared
        work = self._path, self._region, self.seed(), shared.team.stop
        runs = coarsen(plan, shared.targets, self.rng, shared.team.stop)
        if runs is not None:
            rows = np.r_[0, np.add.outer(2 * np.array(runs.positions), [1, 2]).ravel()]
            order, points = np.arange(len(runs.cuts)), plan.points[rows]
            moves = np.full(len(order), shared.params.run_effort * effort)
            improve_flights(runs.targets, runs.flights, order, points, pull, moves, *work)
            rearrange(flights, plan.order, shared.targets, runs)
        edges = np.diff(shared.targets.first)[plan.order]
        hardness = edges.clip(max=shared.params.hardest) ** shared.params.hardness
        moves = np.ceil(effort * hardness / np.average(hardness, weights=edges)).astype(np.int64)
        improve_flights(shared.targets, flights, plan.order, plan.points, pull, moves, *work)
        return replace(plan, flights=flights)

    def explore(self, plan: Plan, effort: int) -> Flights:
        """Flights for other launch and rendezvous points than the plan's, to widen the pool."""
        shared, rng, params = self.shared, self.rng, self.shared.params
        if not shared.has_flights:
            return plan.flights
        if rng.random() < (params.shortest_if_limited if shared.rates.penalty else params.shortest):
            return self.refly(plan, effort, pull=0.0).flights
        centres, points = np.repeat(shared.targets.centre[plan.order], 2), plan.points.copy()
        sizes = shared.targets.spacing * np.sqrt(np.diff(shared.targets.first))
        reach = np.repeat(sizes[plan.order], 2) + np.abs(points[1:-1] - centres)
        away = params.scatter * reach * rng.random(len(reach)) ** 2
        points[1:-1] += away * np.exp(2j * np.pi * rng.random(len(reach)))
        if rng.random() < params.toward_neighbours:
            stops = np.r_[points[0], centres[::2], points[-1]]
            neighbours = np.column_stack([stops[:-2], stops[2:]]).ravel()
            points[1:-1] += (neighbours - points[1:-1]) * rng.random(len(neighbours))
        plan = replace(plan, flights=self.refly(replace(plan, points=points), effort).flights)
        if len(shared.targets.edges) < params.few_edges and rng.random() < params.polished:
            plan = self.polish(plan)
        return plan.flights

    def polish(self, plan: Plan) -> Plan:
        """The plan with its positions optimised, and its cost."""
        shared = self.shared
        if shared.team.remaining() <= 0:
            return shared.priced(plan)
        seconds = shared.team.remaining() + shared.params.polish_grace
        return polish(plan, shared.targets, shared.rates, shared.space, self.rng, seconds)

    def _placer(self, sample: Sample, count: int) -> Placer:
        values = np.zeros((2 * count + 2, sample.spots.candidates.shape[1]), np.float32)
        return Placer(self.shared.rates, self.shared.pool, sample.spots, empty_chain(count), values)

    def _regions(self, order: Array, size: int) -> Iterator[Array]:
        if len(order) <= size:
            yield order
            return
        centres, visits = self.shared.targets.centre[order], self.rng.random(len(order))
        for _ in range(math.ceil(len(order) / size)):
            away = np.abs(centres - centres[visits.argmin()])
            members = np.argpartition(away, size)[:size]
            visits[members] += 1
            yield order[members]


def _new_tour(plan: Plan, spots: Array) -> Tour:
    """A plan's order and points, as a tour of their own."""
    return Tour(plan.order.copy(), plan.points.copy(), spots.copy(), np.zeros(len(plan.points)))
