"""The search's outer loop: a first plan, then iterations of growing effort on several threads."""

import math
from collections import ChainMap
from functools import partial
from itertools import pairwise

import numpy as np

from matheuristic.core.polish import endurance_shares, priced
from matheuristic.core.postman import curve_order, first_flights
from matheuristic.core.spaces import Sample, Space
from matheuristic.core.tables import Array, Flights, Plan, Rates, Targets, nearest_others, spliced
from matheuristic.core.team import Team
from matheuristic.search.order import Layout, rough_order
from matheuristic.search.placing import price_spots
from matheuristic.search.pool import empty_pool, recall, remember
from matheuristic.search.repair import repair
from matheuristic.search.walker import ORDER_REGION, Shared, Walker, new_tour

PATIENCE = 160
"""Iterations without gain, for every ten targets or hundred edges, before the search is idle."""


class Search:
    """An anytime search. Its course depends on the seed and `walkers`, not on the clock.

    Parameters
    ----------
    ends
        The origin and the destination.
    walkers
        How many searches run side by side, on the team's threads.
    """

    def __init__(
        self,
        targets: Targets,
        rates: Rates,
        space: Space,
        ends: tuple[complex, complex],
        seed: int,
        walkers: int,
        team: Team,
    ) -> None:
        near, centre = nearest_others(targets.centre), targets.centre
        spacing = max(np.abs(centre[near[:, 1]] - centre).mean(), targets.spacing.mean(), 1e-3)
        self.shared = Shared(targets, near, spacing, rates, space, empty_pool(targets), team)
        self._rng, *streams = np.random.default_rng(seed).spawn(walkers + 1)
        self._walkers = [Walker(self.shared, stream) for stream in streams]
        self.iterations = self._last_gain = 0
        order = curve_order(centre)
        points, places = space.snap(np.r_[ends[0], np.repeat(centre[order], 2), ends[1]])
        self.best = Plan(order, points, places, first_flights(targets))

    @property
    def idle(self) -> bool:
        """Whether there is plainly nothing left to gain."""
        size = max(len(self.best.order) / 10, len(self.shared.targets.edges) / 100, 0.1)
        patience = PATIENCE * size * (1 if self.best.feasible else 4)
        return self.iterations - self._last_gain > max(patience, self._last_gain)

    def worst_sortie(self) -> tuple[int, float]:
        """The target whose sortie in `best` takes most of the endurance, and what share of it."""
        shares = endurance_shares(self.best, self.shared.targets, self.shared.rates)
        return int(self.best.order[shares.argmax()]), float(shares.max())

    def start(self) -> None:
        """Make `best` a first plan, through the targets' centres."""
        shared, plan, count = self.shared, self.best, len(self.best.order)
        tour = new_tour(plan, np.zeros(len(plan.points), np.uint32))
        layout = Layout(shared.targets.centre, shared.near, np.zeros(count, np.int64))
        moves = min(count**2 * 50, count * 2000, 2_000_000 + 20 * count)
        heat = shared.spacing * (0.5 if count <= 2000 else 0.05)
        walker, team = self._walkers[0], shared.team
        ordering = partial(rough_order, layout, tour, moves, heat, walker.seed(), team.stop)
        _, plan = team.run([ordering, partial(walker.refly, plan, 30, 0.0)])
        self._remember(plan.flights, plan.order)
        recall(shared.pool, shared.targets, plan.flights, tour.order, tour.points)
        points, places = shared.space.snap(tour.points)
        self.best = self._priced(Plan(tour.order, points, places, plan.flights))

    def take_up(self, plan: Plan) -> None:
        """Learn from a plan made elsewhere, or from one sortie in place of its target's."""
        if len(plan.order) < len(self.best.order):
            position = int(np.flatnonzero(self.best.order == plan.order[0])[0])
            plan = spliced(self.best, {position: plan}, self.shared.targets)
        if len(plan.order) > self.shared.space.window:
            self._adopt(self._priced(plan))
        else:
            self._adopt(self._walkers[0].polish(plan))

    def _adopt(self, plan: Plan) -> None:
        """Learn from a priced plan, and continue from it if it is the best so far."""
        self._remember(plan.flights, plan.order)
        best = self.best
        if (not plan.feasible, plan.cost) < (not best.feasible, best.cost * (1 - 1e-9)):
            if plan.cost < best.cost * (1 - 1e-6):
                self._last_gain = self.iterations
            self.best = plan

    def iterate(self) -> None:
        """One round for each walker: on the whole tour, or on its own stretch of a long one."""
        self.iterations += 1
        shared = self.shared
        for walker in self._walkers:
            if not self.best.feasible and self.iterations > 1:
                self._adopt(*shared.team.run([partial(repair, walker, self.best)]))
        low, high, sweep = self._window()
        window = self.best.stretch(low, high)
        sample = shared.space.sample(window, shared.targets.centre, self._rng)
        sample.spots.travel[:] *= shared.rates.ship
        reach = np.zeros((2, sample.spots.candidates.shape[1]), np.float32)
        strict = shared.rates._replace(penalty=15 * shared.rates.penalty)  # spots cannot give way
        price_spots(sample.spots, strict, shared.pool, window.order, reach)
        spans = self._spans(high - low, sweep)
        jobs = [
            partial(self._walk, walker, window, sample, span, sweep)
            for walker, span in zip(self._walkers, spans, strict=True)
        ]
        results = shared.team.run(jobs)
        for plan, explored in results:
            self._remember(explored, plan.order, age=1)
        parts = [{low + span[0]: plan} for span, (plan, _) in zip(spans, results, strict=True)]
        if spans[0] != spans[-1]:
            parts = [dict(ChainMap(*parts))]
        best = self.best
        for stretches in parts:
            self._adopt(self._priced(spliced(best, stretches, shared.targets)))
        self._remember(self.best.flights, self.best.order, age=-1)

    def _window(self) -> tuple[int, int, int]:
        """The positions this iteration works on, and how often they have had a turn."""
        count = len(self.best.order)
        windows = math.ceil(count / self.shared.space.window)
        sweep, turn = divmod(self.iterations - 1, windows)
        shift = 0.3 * math.sin(2.0 * sweep)  # so that the borders do not stay in place
        borders = [0, *(int((k + shift) * count / windows) for k in range(1, windows)), count]
        return borders[turn], borders[turn + 1], sweep + 1

    def _spans(self, count: int, sweep: int) -> list[tuple[int, int]]:
        """Each walker's part of a window. Now and then all take the whole, to mix the parts."""
        walkers = len(self._walkers)
        if count <= walkers * ORDER_REGION or sweep % 5 == 3:
            return [(0, count)] * walkers
        cuts = np.arange(1, walkers) + self._rng.uniform(-0.1, 0.1, walkers - 1)
        kept = (cuts * count / walkers).astype(int).tolist()  # these sorties part the walkers
        return [(low + 1, high) for low, high in pairwise([-1, *kept, count])]

    def _walk(
        self, walker: Walker, window: Plan, sample: Sample, span: tuple[int, int], sweep: int
    ) -> tuple[Plan, Flights]:
        plan, spots = window.stretch(*span), sample.of_plan[2 * span[0] : 2 * span[1] + 2]
        effort = min(1.5 * sweep, 4 + math.sqrt(sweep) / 2)
        afresh = len(self.best.order) <= ORDER_REGION and walker.rng.random() < 0.25
        plan = walker.reorder(plan, sample, spots, int(25 * effort), afresh and sweep > 2)
        plan, stop = walker.refly(plan, int(30 * effort)), self.shared.team.stop
        polished = plan if stop[0] else walker.polish(plan)
        if stop[0]:  # a polish that was cut short may have done harm
            plan = min(self._priced(plan), polished, key=lambda plan: plan.cost)
            return plan, plan.flights
        return polished, walker.explore(polished, int(15 * effort))

    def _priced(self, plan: Plan) -> Plan:
        return priced(plan, self.shared.targets, self.shared.rates, self.shared.space)

    def _remember(self, flights: Flights, order: Array, age: int = 0) -> None:
        remember(self.shared.pool, self.shared.targets, flights, order, self.iterations - age)
