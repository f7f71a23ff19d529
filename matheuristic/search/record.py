"""What the search has found so far, and the walkers with which its steps find more."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import TypeVar

import numpy as np

from matheuristic.core.polish import flight_lengths
from matheuristic.core.tables import NO_LIMIT, Array, Flights, Plan
from matheuristic.search.merging import merged
from matheuristic.search.pool import remember
from matheuristic.search.walker import Shared, Walker

Result = TypeVar("Result")


class Record:
    """The `best` plan, and the iteration of the `last_gain`."""

    def __init__(self, shared: Shared, first: Plan, seed: int, walkers: int) -> None:
        self.shared, self.best = shared, first
        self.rng, *streams = np.random.default_rng(seed).spawn(walkers + 1)
        self.walkers = [Walker(shared, stream) for stream in streams]
        self.iterations = self.last_gain = 0

    def each(self, work: Callable[..., Result], *shares: Iterable[object]) -> list[Result]:
        """What `work` gives for each walker, and its item of each of `shares`, side by side."""
        jobs = zip(self.walkers, *shares, strict=True)
        return self.shared.team.run([partial(work, *job) for job in jobs])

    def remember(self, flights: Flights, order: Array, age: int = 0) -> None:
        """Pool some targets' flights, as last used so many iterations ago."""
        remember(self.shared.pool, self.shared.targets, flights, order, self.iterations - age)

    def adopt(self, plan: Plan) -> None:
        """Learn from a priced plan, and continue from it if it is the best so far."""
        self.remember(plan.flights, plan.order)
        best = self.best
        if (not plan.feasible, plan.cost) < (not best.feasible, best.cost * (1 - 1e-9)):
            if plan.cost < best.cost * (1 - 1e-6):
                self.last_gain = self.iterations
            self.best = plan

    def absorb(self, plans: Iterable[Plan]) -> None:
        """Adopt priced plans, and on a long tour also the parts of them that are better."""
        for plan in plans:
            before = self.best
            self.adopt(plan)
            if len(plan.order) > self.shared.params.region and self.shared.team.remaining() > 0:
                self.adopt(merged(self.shared, before, plan))

    def leave_endurance_aside(self) -> None:
        """Hide the endurance from the walkers, if it is far above the best plan's needs."""
        shared, best, rates = self.shared, self.best, self.shared.rates
        room = shared.params.room * shared.spacing
        longest = flight_lengths(best, shared.targets).max(), best.legs[1::2].max()
        if longest[0] + 2 * room < rates.max_flight and longest[1] + room < rates.max_leg:
            unlimited = rates._replace(max_flight=NO_LIMIT, max_leg=NO_LIMIT, penalty=0.0)
            for walker in self.walkers:
                walker.shared = replace(shared, rates=unlimited)

    def within_endurance(self, work: Callable[[], list[Plan]]) -> list[Plan]:
        """The walkers' priced plans. If the endurance was wrongly left aside, they work again."""
        plans = work()
        ignored = self.walkers[0].shared is not self.shared
        if ignored and not all(plan.feasible for plan in plans):
            for walker in self.walkers:
                walker.shared = self.shared
            plans += work() if self.shared.team.remaining() > 0 else []
        return plans
