"""The default search: annealing over orders, then over whole plans."""

from collections.abc import Callable, Iterator

import numpy as np

from amdrpg.budget import Budget
from amdrpg.delivery.cooling import cooling
from amdrpg.delivery.sidekick.orders import anneal_order, split
from amdrpg.delivery.sidekick.overlaps import anneal_plan
from amdrpg.delivery.sidekick.problem import Rules
from amdrpg.delivery.sidekick.state import retime, state_of
from amdrpg.problem.fields import Ints

NEIGHBOURS = 10
MAX_FULL_REACH = 16  # up to this many customers an operation may span the whole order
# First and last temperatures, as shares of the makespan per customer.
ORDER_HEAT = (0.4, 0.01)
OVERLAP_HEAT = (0.12, 0.01)
POLISH_HEAT = (0.03, 0.003)


def nearest_neighbour_tour(rules: Rules) -> list[int]:
    """The customers, each the quickest to reach from the one before."""
    waiting, tour = list(range(1, len(rules.drive) - 1)), [0]
    while waiting:
        tour.append(waiting.pop(int(rules.drive[tour[-1], waiting].argmin())))
    return tour[1:]


class Search:
    """Each stage makes `moves` moves, or if it is `timed`, as many of them as fit its budget."""

    def __init__(
        self, rules: Rules, seed: int, moves: int, timed: bool, offer: Callable[[Ints], object]
    ) -> None:
        self.rules, self.moves, self.timed, self.offer = rules, moves, timed, offer
        self.random = np.random.default_rng(seed)
        self.customers = len(rules.drive) - 2
        apart = np.minimum(rules.drive, rules.drive.T)
        np.fill_diagonal(apart, np.inf)
        nearest = np.argsort(apart, axis=1, kind="stable")
        self.near = np.ascontiguousarray(nearest[:, : min(NEIGHBOURS, self.customers + 1)])

    def run(self, budget: Budget) -> None:
        """Orders cannot express overlapping sorties, so a fleet gives more time to plans."""
        is_fleet = self.rules.drones > 1
        share = 1.0 if not self.timed else 0.5 if is_fleet else 0.92
        state = self.over_orders(budget.part(share * budget.remaining))
        self.over_plans(budget, state, OVERLAP_HEAT if is_fleet else POLISH_HEAT)

    def over_orders(self, budget: Budget) -> Ints:
        """The best plan met, starting from the nearest-neighbour tour."""
        rules, tour = self.rules, nearest_neighbour_tour(self.rules)
        orders = np.array([[0, *tour, self.customers + 1]] * 2, np.int64)
        reach = self.customers + 1 if self.customers <= MAX_FULL_REACH else 6 + min(rules.drones, 9)
        reach = reach if rules.eligible.any() else 1
        state = split(rules, orders[1], reach) if budget.remaining else state_of(rules, tour)
        batch = 400_000 // (reach**2 * max(1, min(rules.drones, reach)) + self.customers // 10)
        for step in self._cooling(budget, state, ORDER_HEAT, batch):
            before = orders[1].copy()
            anneal_order(rules, orders, self.near, reach, *step)
            if (orders[1] != before).any():
                self.offer(state := split(rules, orders[1], reach))
        self.offer(state)
        return state

    def over_plans(self, budget: Budget, best: Ints, heat: tuple[float, float]) -> None:
        """Improve a plan in place."""
        state = best.copy()
        for step in self._cooling(budget, best, heat, 4_000_000 // (20 + self.customers)):
            anneal_plan(self.rules, state, best, self.near, *step)
            self.offer(best)

    def _cooling(
        self, budget: Budget, state: Ints, heat: tuple[float, float], batch: int
    ) -> Iterator[tuple[int, float, int]]:
        unit = retime(self.rules, state)[0] / self.customers
        temperatures = heat[0] * unit, heat[1] * unit
        return cooling(budget, self.random, temperatures, self.moves, batch, timed=self.timed)
