"""The open partial orders, worked lowest bound first, in batches and within a memory limit."""

import math
from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from amdrpg.bounds.duals import empty_trial
from amdrpg.bounds.insertion import Nodes, examine, expand
from amdrpg.bounds.oracle import Oracle, Pair
from amdrpg.bounds.order_bound import Model
from matheuristic.core.newton import BACK, OUT
from matheuristic.core.tables import Array, Rates
from matheuristic.core.team import Team

MAX_DEPTH = 48
MAX_BYTES = 250_000_000
"""Past this the lowest nodes are searched depth first, and their subtrees forgotten again."""
STUCK = -2
"""The version of a node whose bound a dive could not raise: it is treated as a leaf."""


class OrderTree:
    """Every order follows one of `nodes`, or was taken by `pop_leaf`, or costs `cutoff` or more."""

    def __init__(self, centre: Array, rates: Rates, ends: tuple[complex, complex]) -> None:
        count = len(centre)
        side = 21 if count <= 12 else 17 if count <= 40 else 9
        axis = np.linspace(-1, 1, side)
        self.vectors = (axis[:, None] + 1j * axis).ravel()
        least = 1e-4 * max(rates.drone, rates.ship, 1e-9)
        guide = rates._replace(drone=max(rates.drone, least), ship=max(rates.ship, least))
        supports = np.full((count, side, side, side, side), -1e9, np.float32)
        self.model = Model(rates, guide, supports, centre, np.zeros(count), np.zeros(count), *ends)
        self.depth, self.version, self.cutoff = min(count, MAX_DEPTH), 0, math.inf
        self.nodes = self._empty(1)
        self.nodes.versions[0] = -1
        self._batch, self._dropped = 8, math.inf

    @property
    def bound(self) -> float:
        """The lowest cost of any order not popped. It is not capped, so a plan can refute it."""
        return float(self.nodes.bounds.min(initial=self._dropped))

    @property
    def open_bound(self) -> float:
        """The lowest bound among the nodes that `grow` can still raise."""
        return float(self.nodes.bounds[self._open(self.nodes)].min(initial=math.inf))

    def table(self, target: int) -> tuple[Array, Array]:
        """The tabulated vectors, and a live view of a target's support at every pair of them."""
        return self.vectors, self.model.supports[target].reshape(len(self.vectors), -1)

    def learn(self, oracles: Mapping[int, Oracle], team: Team) -> None:
        """Take up what some targets' oracles know now."""
        team.run([partial(self._learn, *pair, team.stop) for pair in oracles.items()])

    def _learn(self, target: int, oracle: Oracle, stop: Array) -> None:
        if stop[0]:
            return
        rates, model = self.model.rates, self.model
        table = self.table(target)[1]
        np.maximum(table, oracle.support(self.vectors, self.vectors), out=table)

        # Dropping a sortie saves at least (drone + share * ship * wait) * inner - share * ship *
        # |exit - entry|, for any share that leaves the second price below the first.
        points = oracle.grid.points
        across = np.abs(points[:, None] - points)
        top = min(1.0, rates.drone / max(rates.ship * (1 - rates.wait), 1e-300))
        savings = [model.missing[target], rates.drone * oracle.least]
        for share in top * np.array([0.3, 0.6, 1.0]):
            price = rates.drone + share * rates.ship * rates.wait
            saved = price * (oracle.inner - oracle.margin) - share * rates.ship * across
            savings.append(saved.min())
        model.missing[target] = max(savings)
        full = rates.drone + rates.ship * rates.wait
        model.urgency[target] = 0.25 * (oracle.least - model.missing[target] / (full + 1e-30))

    def examine(self, order: Array) -> tuple[float, dict[int, Pair]]:
        """An order's bound, and the vectors at which it depends on each target's support."""
        trial = empty_trial(len(order))
        trial.order[:] = order
        bound = examine(self.model, trial, len(order))
        duals = -trial.chain.terms["dual"]
        return bound, {int(t): (duals[i, OUT], duals[i, BACK]) for i, t in enumerate(order)}

    def weakest(self) -> Array:
        """The order with the lowest bound."""
        node = self.nodes.bounds.argmin()
        return self.nodes.orders[node, : self.nodes.depths[node]].astype(int)

    def pop_leaf(self) -> tuple[list[int], float]:
        """Take the order with the lowest bound out of the tree."""
        order, node = self.weakest(), self.nodes.bounds.argmin()
        bound = float(self.nodes.bounds[node])
        self.nodes.bounds[node] = math.inf
        return order.tolist(), bound

    def grow(self, cutoff: float, team: Team) -> None:
        """Branch on a batch of the lowest nodes."""
        self.cutoff = min(self.cutoff, cutoff)
        nodes = self.nodes
        rows = np.flatnonzero(self._open(nodes) & (nodes.bounds < self.cutoff))
        size = min(max(self._batch, len(rows) // 25), 20_000)
        self._batch = min(2 * self._batch, 64)
        level = self.cutoff
        if len(rows) > size:
            ranked = np.argpartition(nodes.bounds[rows], size)
            rows, level = rows[ranked[:size]], float(nodes.bounds[rows[ranked[size]]])
        if sum(column.nbytes for column in nodes) > MAX_BYTES:
            self._dive(rows[nodes.bounds[rows].argsort()[: 8 * team.threads]], team)
            return
        shares = [_take(nodes, rows[k :: 4 * team.threads]) for k in range(4 * team.threads)]
        results = team.run([partial(self._children, part, level, team.stop) for part in shares])
        children, dropped = zip(*results, strict=True)
        kept = nodes.bounds < self.cutoff
        self._dropped = float(nodes.bounds[~kept].min(initial=min(self._dropped, *dropped)))
        kept[rows] = False
        self.nodes = _joined([_take(nodes, kept), *children])

    def _dive(self, rows: Array, team: Team) -> None:
        """Raise some nodes' bounds by a tenth of their gap, keeping none of their descendants."""

        def raised(row: int) -> float:
            goal = self.nodes.bounds[row] + 0.1 * (self.cutoff - self.nodes.bounds[row]) + 1e-3
            stack, lowest = [_take(self.nodes, [row])], math.inf
            while stack:
                found, dropped = self._children(stack.pop(), math.inf, team.stop)
                deeper = self._open(found) & (found.bounds < goal) & (not team.stop[0])
                lowest = min(lowest, found.bounds[~deeper].min(initial=dropped))
                ahead = np.flatnonzero(deeper)
                stack += [_take(found, ahead[k : k + 32]) for k in range(0, len(ahead), 32)]
            return lowest

        bounds = team.run([partial(raised, row) for row in rows])
        self.nodes.versions[rows[bounds <= self.nodes.bounds[rows]]] = STUCK
        self.nodes.bounds[rows] = bounds

    def _children(self, nodes: Nodes, level: float, stop: Array) -> tuple[Nodes, float]:
        out = self._empty(int(nodes.depths.sum(dtype=int)) + len(nodes.depths))
        trials = empty_trial(self.depth), empty_trial(self.depth)
        limits = min(level, 1e30), min(self.cutoff, 1e30)
        count, dropped = expand(self.model, trials, nodes, *limits, self.version, out, stop)
        return _take(out, slice(count)), dropped

    def _open(self, nodes: Nodes) -> Array:
        finished = (nodes.depths == self.depth) & (nodes.versions == self.version)
        return ~finished & (nodes.versions != STUCK)

    def _empty(self, size: int) -> Nodes:
        orders = np.zeros((size, self.depth), np.uint8)
        return Nodes(orders, np.zeros(size, np.uint8), np.zeros(size), np.zeros(size, np.int32))


def _take(nodes: Nodes, which: Array | slice | list[int]) -> Nodes:
    return Nodes(*(column[which] for column in nodes))


def _joined(parts: Sequence[Nodes]) -> Nodes:
    return Nodes(*map(np.concatenate, zip(*parts, strict=True)))
