"""The plans that the search goes on from."""

import math
from collections.abc import Callable
from operator import attrgetter

import numpy as np

from matheuristic.missions.job import Plan
from matheuristic.missions.params import PARAMS


class Lineages:
    """The few best plans, and a *hope*: one that would be the best but for a small excess."""

    def __init__(self, first: Plan, time_price: float) -> None:
        self._plans, self._hope, self._tries_left = [first], first, 0
        self._charge = PARAMS.hope_penalty * time_price

    @property
    def best(self) -> Plan:
        """The plan of the least excess, and of those the cheapest."""
        return self._plans[0]

    def parent(self, rng: np.random.Generator, only_best: bool) -> Plan:
        """A plan for a run to start from."""
        if self._has_hope and rng.random() < PARAMS.hope:
            self._tries_left -= 1
            return self._hope
        return self._plans[0 if only_best else int(len(self._plans) * rng.random() ** 1.5)]

    def penalised(self, plan: Plan) -> float:
        """The cost, with a mild charge for the excess."""
        return plan.cost + self._charge * plan.excess

    def admit(self, plan: Plan, parent: Plan | None, may_branch: bool = True) -> None:
        """A plan takes its parent's place if it is better. Otherwise it may start a lineage."""
        rival, plans = self._hope if self._has_hope else self.best, self._plans
        is_nearer = parent is rival and plan.excess < 0.8 * rival.excess
        leads = self.penalised(plan) < 0.999 * self.penalised(rival)
        if plan.excess and plan.cost < self.best.cost and (is_nearer or leads):
            self._hope, self._tries_left = plan, PARAMS.hope_tries
        if parent is not None and plan.rank < parent.rank:
            plans = [other for other in plans if other is not parent]
        elif not may_branch or plan.cost == math.inf:
            return
        if not any(o.rank <= plan.rank and abs(o.cost - plan.cost) < 1e-4 * o.cost for o in plans):
            plans = sorted([*plans, plan], key=attrgetter("rank"))
        self._plans = plans[: PARAMS.lineages]

    def reprice(self, priced: Callable[[Plan], Plan]) -> None:
        """After a change of the rules."""
        self._plans, self._tries_left = sorted(map(priced, self._plans), key=attrgetter("rank")), 0

    @property
    def _has_hope(self) -> bool:
        return self._tries_left > 0 and self._hope.cost < self.best.cost
