"""Murray and Chu's model for one drone, with Aricò's service times and the errata applied.

The drone's clock equals the truck's wherever it is read, so one variable stands for both.
"""

from itertools import pairwise
from typing import Any

import cvxpy as cp
import numpy as np

from amdrpg.backends import Values
from amdrpg.delivery.algebra import grouping, minimise
from amdrpg.delivery.run import Run
from amdrpg.delivery.sidekick.problem import Plan, Rules, Sortie


def solve_milp(run: Run[Plan], rules: Rules, solver: str) -> None:
    """Improve on the run's plan, whose makespan gives the big-M."""
    model = _Model(rules, run.best.objective or 1.0)
    constraints = [*model.routing(), *model.precedence(), *model.timing()]
    minimise(
        run,
        run.budget,
        model.horizon * model.leaves[-1],
        constraints,
        solver=solver,
        start=model.values_of(run.best.require_plan()),
        found=lambda values: run.consider(model.plan_of(values)),
    )


class _Model:
    """Times are shares of the horizon, so that the solver's tolerances suit any unit."""

    def __init__(self, rules: Rules, horizon: float) -> None:
        self.rules, self.horizon = rules, horizon
        self.size = size = len(rules.drive)
        self.arcs = [(i, k) for i in range(size - 1) for k in range(1, size) if i != k]
        self.tail, self.head = np.array(self.arcs).T
        flight = rules.outward[self.tail] + rules.homeward[:, self.head].T + rules.recovery_time
        longest = min(rules.endurance, rules.longest_flight + rules.recovery_time)
        allowed = rules.eligible & (flight <= longest)
        each = np.arange(len(self.arcs))
        allowed[each, self.tail] = allowed[each, self.head] = False
        # A sortie is an arc and a customer. Arc 0 with the depot is a filler that stays unused.
        allowed[0, 0] = True
        self.span, self.customer = np.nonzero(allowed)
        self.drives = cp.Variable(len(self.arcs), boolean=True, name="drives")
        self.flies = cp.Variable(len(self.span), boolean=True, name="flies")
        self.precedes = cp.Variable((size, size), boolean=True, name="precedes")
        self.position = cp.Variable(size, bounds=[0, size - 1], name="position")
        self.leaves = cp.Variable(size, bounds=[0, 1 + 1e-6], name="leaves")
        self.out, self.into = grouping(self.tail, size), grouping(self.head, size)
        # Variables of their own, for their long sums would be repeated in many rows.
        self.spanned = cp.Variable(len(self.arcs), bounds=[0, 1], name="spanned")
        self.launches = cp.Variable(size, bounds=[0, 1], name="launches")
        self.recoveries = cp.Variable(size, bounds=[0, 1], name="recoveries")
        self.flown = grouping(self.span, len(self.arcs), flight[allowed] / horizon) @ self.flies

    def routing(self) -> list[Any]:
        """Each customer is served once, and drones meet the truck on its route."""
        entered, left = self.into @ self.drives, self.out @ self.drives
        served = entered + grouping(self.customer, self.size) @ self.flies
        return [
            self.flies[0] == 0,
            self.spanned == grouping(self.span, len(self.arcs)) @ self.flies,
            self.launches == self.out @ self.spanned,
            self.recoveries == self.into @ self.spanned,
            served[1:] == 1,
            left[0] == 1,
            left[1:-1] == entered[1:-1],
            self.launches <= left,
            self.recoveries <= entered,
        ]

    def precedence(self) -> list[Any]:
        """Positions grow along the route, and no launch falls inside another sortie."""
        tail, head, precedes = self.tail, self.head, self.precedes
        ahead = precedes[tail, head]
        outer, inner = np.nonzero(
            (np.arange(self.size) != tail[:, None]) & (np.arange(self.size) != head[:, None])
        )
        overlap = self.spanned[outer] + self.launches[inner] + precedes[tail[outer], inner]
        return [
            precedes + precedes.T == 1 - np.eye(self.size),
            precedes[0, 1:] == 1,
            precedes[:-1, -1] == 1,
            self.drives <= ahead,
            self.spanned <= ahead,
            self.position[head] >= self.position[tail] + 1 - self.size * (1 - ahead),
            overlap <= 2 + precedes[head[outer], inner],
        ]

    def timing(self) -> list[Any]:
        """The truck's and the drone's times, and the endurance."""
        rules, tail, head, leaves = self.rules, self.tail, self.head, self.leaves
        drive = rules.drive[tail, head] / self.horizon
        launching = rules.launch_time / self.horizon * self.launches
        recovering = rules.recovery_time / self.horizon * self.recoveries
        taken = leaves[head] - launching[head] - leaves[tail]
        big = 1.001 + (rules.launch_time + rules.recovery_time) / self.horizon
        endurance = min(rules.endurance / self.horizon, big)
        return [
            leaves[0] == 0,
            taken >= cp.multiply(drive + big, self.drives) - big + recovering[head],
            taken >= self.flown - big * (1 - self.spanned),
            taken <= endurance + (big - endurance) * (1 - self.spanned),
            # Each vehicle's own work: implied, but the big-M rows alone give no bound.
            leaves[-1] >= drive @ self.drives + cp.sum(launching[1:]) + cp.sum(recovering),
            leaves[-1] >= cp.sum(self.flown) + cp.sum(launching[1:]),
        ]

    def sorties(self) -> list[Sortie]:
        """The sortie of each variable."""
        pairs = zip(self.span.tolist(), self.customer.tolist(), strict=True)
        return [Sortie(self.arcs[span][0], j, self.arcs[span][1]) for span, j in pairs]

    def values_of(self, plan: Plan) -> Values:
        """A start, which the solver completes."""
        driven, flown = set(pairwise(plan.route)), set(plan.sorties)
        order = [*plan.route[:-1], *(sortie.customer for sortie in plan.sorties), plan.route[-1]]
        rank = np.argsort(order)
        return {
            self.drives: np.array([arc in driven for arc in self.arcs], float),
            self.flies: np.array([sortie in flown for sortie in self.sorties()], float),
            self.precedes: (rank[:, None] < rank).astype(float),
        }

    def plan_of(self, values: Values) -> Plan:
        """The plan in a solution."""
        following = dict(self.arcs[arc] for arc in np.flatnonzero(values[self.drives]))
        route = [0]
        while route[-1] in following:
            route.append(following.pop(route[-1]))
        chosen = np.flatnonzero(values[self.flies])
        ends = [self.arcs[span] for span in self.span[chosen]]
        sorties = [Sortie(i, j, k) for (i, k), j in zip(ends, self.customer[chosen], strict=True)]
        return Plan(tuple(route), tuple(sorted(sorties, key=lambda s: route.index(s.launch))))
