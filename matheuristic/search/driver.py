"""The search's outer loop: a first plan, then iterations of growing effort on several threads."""

import math
from collections import ChainMap
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from matheuristic.core.polish import flight_lengths
from matheuristic.core.spaces import Sample, Space
from matheuristic.core.tables import (
    NO_LIMIT,
    Array,
    Flights,
    Plan,
    Rates,
    Targets,
    nearest_others,
    spliced,
)
from matheuristic.core.team import Team
from matheuristic.search.first import FirstPlans
from matheuristic.search.params import Params
from matheuristic.search.placing import price_spots
from matheuristic.search.pool import empty_pool, remember
from matheuristic.search.repair import repair
from matheuristic.search.rota import Rota
from matheuristic.search.routes import pays_to_keep_off, reaches, relinked, rerouted
from matheuristic.search.walker import Shared, Walker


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
        self.params = params = Params()
        self.shared = Shared(
            targets, near, spacing, rates, space, empty_pool(targets), team, params
        )
        self._rng, *streams = np.random.default_rng(seed).spawn(walkers + 1)
        self._walkers = [Walker(self.shared, stream) for stream in streams]
        self.iterations = self._last_gain = self._rounds = 0
        self._rota: Rota | None = None
        self._first = FirstPlans(self.shared, ends)
        self.best = self._first.plain

    @property
    def idle(self) -> bool:
        """Whether there is plainly nothing left to gain."""
        size = max(len(self.best.order) / 10, len(self.shared.targets.edges) / 100, 0.1)
        patience = self.params.patience if self.best.feasible else self.params.patience_if_over
        return self.iterations - self._last_gain > max(patience * size, self._last_gain)

    def worst_sortie(self) -> tuple[int, float]:
        """The target whose sortie in `best` takes most of the endurance, and what share of it."""
        shares = self.shared.shares(self.best)
        return int(self.best.order[shares.argmax()]), float(shares.max())

    def draft(self) -> None:
        """Make `best` a plan in haste, for a large instance on which `start` takes a while."""
        self._adopt(self._first.draft())

    def start(self) -> None:
        """Make `best` a first plan. An endurance far above its needs is left aside for now."""
        self._adopt(self._first.annealed(self._walkers[0]))
        shared, best, rates = self.shared, self.best, self.shared.rates
        room = self.params.room * shared.spacing
        longest = flight_lengths(best, shared.targets).max(), best.legs[1::2].max()
        if longest[0] + 2 * room < rates.max_flight and longest[1] + room < rates.max_leg:
            unlimited = rates._replace(max_flight=NO_LIMIT, max_leg=NO_LIMIT, penalty=0.0)
            for walker in self._walkers:
                walker.shared = replace(shared, rates=unlimited)

    def _within_endurance(self, work: Callable[[], list[Plan]]) -> None:
        """Adopt the walkers' plans. If the endurance was wrongly left aside, they work again."""
        plans = work()
        ignored = self._walkers[0].shared is not self.shared
        if ignored and not all(plan.feasible for plan in plans):
            for walker in self._walkers:
                walker.shared = self.shared
            plans += work() if self.shared.team.remaining() > 0 else []
        for plan in plans:
            self._adopt(plan)

    def take_up(self, plan: Plan) -> None:
        """Learn from a plan made elsewhere, or from one sortie in place of its target's."""
        if len(plan.order) < len(self.best.order):
            position = int(np.flatnonzero(self.best.order == plan.order[0])[0])
            plan = spliced(self.best, {position: plan}, self.shared.targets)
        if len(plan.order) > self.shared.space.window:
            self._adopt(self.shared.priced(plan))
        else:
            self._within_endurance(lambda: [self.shared.priced(self._walkers[0].polish(plan))])

    def _adopt(self, plan: Plan) -> None:
        """Learn from a priced plan, and continue from it if it is the best so far."""
        self._remember(plan.flights, plan.order)
        best = self.best
        if (not plan.feasible, plan.cost) < (not best.feasible, best.cost * (1 - 1e-9)):
            if plan.cost < best.cost * (1 - 1e-6):
                self._last_gain = self.iterations
            self.best = plan

    def iterate(self) -> None:
        """One step. A short tour, or one over the endurance, always gets a round of the walkers."""
        self.iterations += 1
        if not self.best.feasible and self.iterations > 1:
            self._adopt(repair(self._walkers, self.best))
        if self.best.feasible and len(self.best.order) > self.params.region:
            self._rota = self._rota or self._new_rota()
            self._rota.take_turn(lambda: self.best.cost)
        else:
            self._anneal(self.iterations)
        self._remember(self.best.flights, self.best.order, age=-1)

    def _new_rota(self) -> Rota:
        params, steps = self.params, [self._anneal, self._relink]
        floors = [params.least_round_share, params.least_share]
        if pays_to_keep_off(self.shared):
            discs = reaches(self.shared)
            steps, floors = [partial(self._reroute, discs), *steps], [params.least_share, *floors]
        return Rota(steps, floors, params.memory)

    def _anneal(self, _: int) -> float:
        """One round for each walker: on the whole tour, or on its own stretch of a long one."""
        self._rounds += 1
        self._within_endurance(self._round)
        low, high, sweep = self._window()
        return (high - low) * self.params.order_moves * self.params.effort(sweep)

    def _relink(self, turn: int) -> float:
        params = self.params
        kicks = min(
            int(params.kicks * params.effort(turn) * len(self.best.order)), params.most_kicks
        )
        self._adopt(self._best_of(partial(relinked, plan=self.best, kicks=kicks)))
        return kicks * params.kick_work

    def _reroute(self, discs: tuple[Array, Array], turn: int) -> float:
        moves = int(self.params.route_moves * self.params.effort(turn))
        plan = self._best_of(partial(rerouted, plan=self.best, discs=discs, moves=moves))
        self._adopt(plan)
        if plan.cost < self.best.cost * self.params.promising:
            self.take_up(plan)
        return moves * self.params.route_work

    def _best_of(self, work: Callable[[Walker], Plan]) -> Plan:
        plans = self.shared.team.run([partial(work, walker) for walker in self._walkers])
        return min(map(self.shared.priced, plans), key=lambda plan: plan.cost)

    def _round(self) -> list[Plan]:
        shared, params = self._walkers[0].shared, self.params
        low, high, sweep = self._window()
        window = self.best.stretch(low, high)
        sample = shared.space.sample(window, shared.targets.centre, self._rng)
        sample.spots.travel[:] *= shared.rates.ship
        reach = np.zeros((2, sample.spots.candidates.shape[1]), np.float32)
        strict = shared.rates._replace(penalty=params.spot_penalty * shared.rates.penalty)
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
        return [self.shared.priced(spliced(self.best, part, shared.targets)) for part in parts]

    def _window(self) -> tuple[int, int, int]:
        """The positions this iteration works on, and how often they have had a turn."""
        count = len(self.best.order)
        windows = math.ceil(count / self.shared.space.window)
        sweep, turn = divmod(self._rounds - 1, windows)
        shift = self.params.window_shift * math.sin(2.0 * sweep)
        borders = [0, *(int((k + shift) * count / windows) for k in range(1, windows)), count]
        return borders[turn], borders[turn + 1], sweep + 1

    def _spans(self, count: int, sweep: int) -> list[tuple[int, int]]:
        """Each walker's part of a window. Now and then all take the whole, to mix the parts."""
        walkers, params = len(self._walkers), self.params
        if count <= walkers * params.region or sweep % params.mixing == 3:
            return [(0, count)] * walkers
        cuts = np.arange(1, walkers) + self._rng.uniform(
            -params.span_shift, params.span_shift, walkers - 1
        )
        kept = (cuts * count / walkers).astype(int).tolist()  # these sorties part the walkers
        return [(low + 1, high) for low, high in pairwise([-1, *kept, count])]

    def _walk(
        self, walker: Walker, window: Plan, sample: Sample, span: tuple[int, int], sweep: int
    ) -> tuple[Plan, Flights]:
        plan, spots = window.stretch(*span), sample.of_plan[2 * span[0] : 2 * span[1] + 2]
        params, effort = self.params, self.params.effort(sweep)
        afresh = len(self.best.order) <= params.region and walker.rng.random() < params.afresh
        plan = walker.reorder(
            plan, sample, spots, int(params.order_moves * effort), afresh and sweep > 2
        )
        plan, stop = walker.refly(plan, int(params.flight_moves * effort)), self.shared.team.stop
        plan = plan if stop[0] else walker.polish(plan)
        moves = int(params.explore_moves * effort)
        return plan, plan.flights if stop[0] else walker.explore(plan, moves)

    def _remember(self, flights: Flights, order: Array, age: int = 0) -> None:
        remember(self.shared.pool, self.shared.targets, flights, order, self.iterations - age)
