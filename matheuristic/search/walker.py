"""One thread's share of an iteration: anneal the order, then the flights, then polish."""

import math
from dataclasses import dataclass, replace

import numpy as np

from matheuristic.core.flights import REGION, improve_flights
from matheuristic.core.newton import empty_chain
from matheuristic.core.path import empty_path
from matheuristic.core.polish import polish
from matheuristic.core.runs import coarsen, rearrange
from matheuristic.core.spaces import Sample, Space
from matheuristic.core.tables import Array, Flights, Plan, Rates, Targets
from matheuristic.core.team import Team
from matheuristic.search.order import Layout, anneal_order, settle
from matheuristic.search.placing import Placer, Tour
from matheuristic.search.pool import Pool, recall

ORDER_REGION = 30
"""A longer tour is annealed in regions of so many targets, each kept only if it improves."""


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


class Walker:
    """Work space and a random stream."""

    def __init__(self, shared: Shared, rng: np.random.Generator) -> None:
        self.shared, self.rng = shared, rng
        self._path = empty_path(int(np.diff(shared.targets.first).max()))
        self._region = np.zeros(REGION, np.int64)

    def seed(self) -> int:
        """A seed for a kernel."""
        return int(self.rng.integers(2**32))

    def reorder(self, plan: Plan, sample: Sample, spots: Array, effort: int, afresh: bool) -> Plan:
        """Anneal the order with `effort` moves a target, from the plan's order or a random one."""
        shared, rng, count = self.shared, self.rng, len(plan.order)
        centre = shared.targets.centre
        values = np.zeros((2 * count + 2, sample.spots.candidates.shape[1]), np.float32)
        placer = Placer(shared.rates, shared.pool, sample.spots, empty_chain(count), values)
        layout = Layout(centre, shared.near, np.full(len(centre), -1))
        tour, *spare = (new_tour(plan, spots) for _ in range(3))
        if afresh:
            rng.shuffle(tour.order)
            tour.points[1:-1] = np.repeat(centre[tour.order], 2)
        settle(placer, tour, 12)
        scale = shared.rates.ship * shared.spacing
        for region in self._regions(plan.order):
            hot = scale * (0.4 if afresh else 0.4 * 0.1 ** rng.random())
            moves = min(effort, 4 * count**2) * len(region)
            arguments = region, moves, hot, 0.005 * scale, self.seed(), shared.team.stop
            anneal_order(placer, layout, (tour, spare[0], spare[1]), *arguments)
        settle(placer, tour, 12)
        flights = plan.flights.copy()
        recall(shared.pool, shared.targets, flights, tour.order, tour.points)
        return Plan(tour.order, tour.points, sample.places[tour.spots], flights)

    def refly(self, plan: Plan, effort: int, pull: float = 1.0) -> Plan:
        """Anneal the flights between the plan's points, with `effort` moves an edge."""
        flights, shared = plan.flights.copy(), self.shared
        work = self._path, self._region, self.seed(), shared.team.stop
        runs = coarsen(plan, shared.targets, self.rng)
        if runs is not None:
            rows = np.r_[0, np.add.outer(2 * np.array(runs.positions), [1, 2]).ravel()]
            order, points = np.arange(len(runs.cuts)), plan.points[rows]
            improve_flights(runs.targets, runs.flights, order, points, pull, 2 * effort, *work)
            rearrange(flights, plan.order, shared.targets, runs)
        improve_flights(shared.targets, flights, plan.order, plan.points, pull, effort, *work)
        return replace(plan, flights=flights)

    def explore(self, plan: Plan, effort: int) -> Flights:
        """Flights for other launch and rendezvous points than the plan's, to widen the pool."""
        shared, rng = self.shared, self.rng
        if rng.random() < (0.4 if shared.rates.penalty else 0.1):
            return self.refly(plan, effort, pull=0.0).flights
        centres, points = np.repeat(shared.targets.centre[plan.order], 2), plan.points.copy()
        sizes = shared.targets.spacing * np.sqrt(np.diff(shared.targets.first))
        reach = np.repeat(sizes[plan.order], 2) + np.abs(points[1:-1] - centres)
        points[1:-1] += (
            1.5 * reach * rng.random(len(reach)) ** 2 * np.exp(2j * np.pi * rng.random(len(reach)))
        )
        if rng.random() < 0.6:  # a launch inside a target hides the way the mothership is going
            stops = np.r_[points[0], centres[::2], points[-1]]
            neighbours = np.column_stack([stops[:-2], stops[2:]]).ravel()
            points[1:-1] += (neighbours - points[1:-1]) * rng.random(len(neighbours))
        plan = replace(plan, flights=self.refly(replace(plan, points=points), effort).flights)
        # Polished, such a flight can beat the plan's own even where it seemed a little worse.
        small = len(shared.targets.edges) < 1000
        return self.polish(plan).flights if small and rng.random() < 0.6 else plan.flights

    def polish(self, plan: Plan) -> Plan:
        """The plan with its positions optimised, and its cost."""
        shared = self.shared
        seconds = shared.team.remaining() + 0.2
        return polish(plan, shared.targets, shared.rates, shared.space, self.rng, seconds)

    def _regions(self, order: Array) -> list[Array]:
        if len(order) <= ORDER_REGION:
            return [order]
        centres, regions = self.shared.targets.centre[order], []
        visits = self.rng.random(len(order))
        for _ in range(math.ceil(len(order) / ORDER_REGION)):
            away = np.abs(centres - centres[visits.argmin()])
            members = np.argpartition(away, ORDER_REGION)[:ORDER_REGION]
            visits[members] += 1
            regions.append(order[members])
        return regions


def new_tour(plan: Plan, spots: Array) -> Tour:
    """A plan's order and points, as a tour of their own."""
    return Tour(plan.order.copy(), plan.points.copy(), spots.copy(), np.zeros(len(plan.points)))
