"""The search's outer loop: a first plan, then iterations of growing effort on several threads."""

from functools import partial

import numpy as np

from matheuristic.core.spaces import Space
from matheuristic.core.tables import Plan, Rates, Targets, nearest_others, spliced
from matheuristic.core.team import Team
from matheuristic.search.first import FirstPlans
from matheuristic.search.params import Params
from matheuristic.search.pool import empty_pool
from matheuristic.search.record import Record
from matheuristic.search.repair import repair
from matheuristic.search.rota import Rota, Step
from matheuristic.search.rounds import Rounds
from matheuristic.search.routes import pays_to_keep_off, reaches, relink, reroute
from matheuristic.search.tracing import retrace, track_share
from matheuristic.search.walker import Shared


class Search(Record):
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
        shared = Shared(targets, near, spacing, rates, space, empty_pool(targets), team, Params())
        self._first = FirstPlans(shared, ends)
        super().__init__(shared, self._first.plain, seed, walkers)
        self._rounds = Rounds(self)
        self._rota: Rota | None = None
        self._track_share = 0.0

    @property
    def retraces(self) -> bool:
        """Whether the search, once started, has retracing among its steps."""
        return self._track_share >= self.shared.params.fair_track

    @property
    def idle(self) -> bool:
        """Whether there is plainly nothing left to gain."""
        params = self.shared.params
        size = max(len(self.best.order) / 10, len(self.shared.targets.edges) / 100, 0.1)
        patience = params.patience if self.best.feasible else params.patience_if_over
        return self.iterations - self.last_gain > max(patience * size, self.last_gain)

    def worst_sortie(self) -> tuple[int, float]:
        """The target whose sortie in `best` takes most of the endurance, and what share of it."""
        shares = self.shared.shares(self.best)
        return int(self.best.order[shares.argmax()]), float(shares.max())

    def draft(self) -> None:
        """Make `best` a plan in haste, for a large instance on which `start` takes a while."""
        self.adopt(self._first.draft())

    def start(self) -> None:
        """Make `best` a first plan. An endurance far above its needs is left aside for now."""
        self.adopt(self._first.annealed(self.walkers[0]))
        self.leave_endurance_aside()
        self._track_share = track_share(self)

    def take_up(self, plan: Plan) -> None:
        """Learn from a plan made elsewhere, or from one sortie in place of its target's."""
        if len(plan.order) < len(self.best.order):
            position = int(np.flatnonzero(self.best.order == plan.order[0])[0])
            plan = spliced(self.best, {position: plan}, self.shared.targets)
        if len(plan.order) > self.shared.space.window:
            self.adopt(self.shared.priced(plan))
        else:
            walker, priced = self.walkers[0], self.shared.priced
            self.absorb(self.within_endurance(lambda: [priced(walker.polish(plan))]))

    def iterate(self) -> None:
        """One step. A short tour, or one over the endurance, always gets a round of the walkers."""
        self.iterations += 1
        if not self.best.feasible and self.iterations > 1:
            self.adopt(repair(self.walkers, self.best))
        if self.best.feasible and len(self.best.order) > self.shared.params.region:
            self._rota = self._rota or self._new_rota()
            self._rota.take_turn(lambda: self.best.cost)
        else:
            self._rounds(self.iterations)
        self.remember(self.best.flights, self.best.order, age=-1)

    def _new_rota(self) -> Rota:
        shared, params = self.shared, self.shared.params
        steps: list[tuple[Step, float]] = []
        if pays_to_keep_off(shared):
            routing = partial(reroute, self, reaches(shared))
            steps.append((partial(routing, True), params.least_share))
        if self.retraces:
            is_all = self._track_share >= params.whole_track
            floor = params.least_track_share if is_all else params.least_round_share
            self._rounds.go_deep = not is_all
            steps.append((partial(retrace, self), floor))
        steps.append((self._rounds, params.least_round_share))
        steps.append((partial(relink, self), params.least_share))
        if pays_to_keep_off(shared) and len(shared.near) > len(self.walkers) * params.region:
            steps.append((partial(routing, False), params.least_share))
        return Rota([step for step, _ in steps], [floor for _, floor in steps], params.memory)
