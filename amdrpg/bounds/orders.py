"""The tree of partial orders, and the model that they are judged by."""

import math
from collections.abc import Mapping
from functools import partial

import numpy as np

from amdrpg.bounds.duals import empty_trial
from amdrpg.bounds.frontier import Frontier, Nodes, take
from amdrpg.bounds.insertion import examine, expand
from amdrpg.bounds.oracle import Oracle, Pair
from amdrpg.bounds.order_bound import Model
from amdrpg.bounds.supports import Supports, sortie_saving
from matheuristic.core.newton import BACK, OUT
from matheuristic.core.tables import Array, Rates
from matheuristic.core.team import Team

MAX_DEPTH = 48


class OrderTree(Frontier):
    """Every order follows one of `nodes`, or was taken by `pop_leaf`, or costs `cutoff` or more."""

    def __init__(self, centre: Array, rates: Rates, ends: tuple[complex, complex]) -> None:
        count = len(centre)
        super().__init__(min(count, MAX_DEPTH), np.uint16, largest_batch=20_000)
        self.supports = Supports(count)
        least = 1e-4 * max(rates.drone, rates.ship, 1e-9)
        guide = rates._replace(drone=max(rates.drone, least), ship=max(rates.ship, least))
        tables = self.supports.values
        self.model = Model(rates, guide, tables, centre, np.zeros(count), np.zeros(count), *ends)

    def learn(self, oracles: Mapping[int, Oracle], team: Team) -> None:
        """Take up what some targets' oracles know now."""
        team.run([partial(self._learn, *pair, team.stop) for pair in oracles.items()])

    def _learn(self, target: int, oracle: Oracle, stop: Array) -> None:
        if stop[0]:
            return
        rates, model = self.model.rates, self.model
        self.supports.learn(target, oracle)
        model.missing[target] = max(model.missing[target], sortie_saving(oracle, rates))
        full = rates.drone + rates.ship * rates.wait
        model.urgency[target] = 0.25 * (oracle.least - model.missing[target] / (full + 1e-30))

    def examine(self, order: Array) -> tuple[float, dict[int, Pair]]:
        """An order's bound, and the vectors at which it depends on each target's support."""
        trial = empty_trial(len(order))
        trial.order[:] = order
        bound = examine(self.model, trial, len(order))
        duals = -trial.chain.terms["dual"]
        return bound, {int(t): (duals[i, OUT], duals[i, BACK]) for i, t in enumerate(order)}

    def pop_leaf(self) -> tuple[list[int], float]:
        """Take the order with the lowest bound out of the tree."""
        order, node = self.weakest(), self.nodes.bounds.argmin()
        bound = float(self.nodes.bounds[node])
        self.nodes.bounds[node] = math.inf
        return order.tolist(), bound

    def _children(self, nodes: Nodes, level: float, stop: Array) -> tuple[Nodes, float]:
        out = self._empty(int(nodes.depths.sum(dtype=int)) + len(nodes.depths))
        trials = empty_trial(self.depth), empty_trial(self.depth)
        limits = min(level, 1e30), min(self.cutoff, 1e30)
        count, dropped = expand(self.model, trials, nodes, *limits, self.version, out, stop)
        return take(out, slice(count)), dropped
