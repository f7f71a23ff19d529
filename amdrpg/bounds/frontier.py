"""A tree's open nodes, worked lowest bound first, in batches and within a memory limit."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from matheuristic.core.tables import Array
from matheuristic.core.team import Team

MAX_BYTES = 250_000_000
"""Past this the lowest nodes are searched depth first, and their subtrees forgotten again."""
STUCK = -2
"""The version of a node whose bound a dive could not raise: it is treated as a leaf."""


class Nodes(NamedTuple):
    """Partial orders, each `depths[i]` targets long, and bounds on all the plans that follow them.

    `versions` tells with which version of the model a bound was last worked out in full.
    """

    orders: Array
    depths: Array
    bounds: Array
    versions: Array


class Frontier(ABC):
    """Every plan follows one of `nodes`, or costs `cutoff` or more.

    A node is a row of up to `depth` of the type `item`. One of full depth is a leaf, and is judged
    again whenever `version` has been raised.
    """

    def __init__(self, depth: int, item: type, largest_batch: int) -> None:
        self.depth, self.item, self.largest_batch = depth, item, largest_batch
        self.version, self.cutoff = 0, math.inf
        self.nodes = self._empty(1)
        self.nodes.versions[0] = -1
        self._batch, self._dropped = 8, math.inf

    @property
    def bound(self) -> float:
        """The lowest cost of any plan. It is not capped, so a plan can refute it."""
        return float(self.nodes.bounds.min(initial=self._dropped))

    @property
    def open_bound(self) -> float:
        """The lowest bound among the nodes that `grow` can still raise."""
        return float(self.nodes.bounds[self._open(self.nodes)].min(initial=math.inf))

    def weakest(self) -> Array:
        """The node with the lowest bound."""
        node = self.nodes.bounds.argmin()
        return self.nodes.orders[node, : self.nodes.depths[node]].astype(int)

    def grow(self, cutoff: float, team: Team) -> None:
        """Branch on a batch of the lowest nodes."""
        self.cutoff = min(self.cutoff, cutoff)
        nodes = self.nodes
        rows = np.flatnonzero(self._open(nodes) & (nodes.bounds < self.cutoff))
        size = min(max(self._batch, len(rows) // 25), self.largest_batch)
        self._batch = min(2 * self._batch, 64)
        level = self.cutoff
        if len(rows) > size:
            ranked = np.argpartition(nodes.bounds[rows], size)
            rows, level = rows[ranked[:size]], float(nodes.bounds[rows[ranked[size]]])
        if sum(column.nbytes for column in nodes) > MAX_BYTES:
            self._dive(rows[nodes.bounds[rows].argsort()[: 8 * team.threads]], team)
            return
        shares = [take(nodes, rows[k :: 4 * team.threads]) for k in range(4 * team.threads)]
        results = team.run([partial(self._children, part, level, team.stop) for part in shares])
        children, dropped = zip(*results, strict=True)
        kept = nodes.bounds < self.cutoff
        self._dropped = float(nodes.bounds[~kept].min(initial=min(self._dropped, *dropped)))
        kept[rows] = False
        self.nodes = _joined([take(nodes, kept), *children])

    def _dive(self, rows: Array, team: Team) -> None:
        """Raise some nodes' bounds by a tenth of their gap, keeping none of their descendants."""

        def raised(row: int) -> float:
            goal = self.nodes.bounds[row] + 0.1 * (self.cutoff - self.nodes.bounds[row]) + 1e-3
            stack, lowest = [take(self.nodes, [row])], math.inf
            while stack:
                found, dropped = self._children(stack.pop(), math.inf, team.stop)
                deeper = self._open(found) & (found.bounds < goal) & (not team.stop[0])
                lowest = min(lowest, found.bounds[~deeper].min(initial=dropped))
                ahead = np.flatnonzero(deeper)
                stack += [take(found, ahead[k : k + 32]) for k in range(0, len(ahead), 32)]
            return lowest

        bounds = team.run([partial(raised, row) for row in rows])
        self.nodes.versions[rows[bounds <= self.nodes.bounds[rows]]] = STUCK
        self.nodes.bounds[rows] = bounds

    @abstractmethod
    def _children(self, nodes: Nodes, level: float, stop: Array) -> tuple[Nodes, float]:
        """What replaces some nodes, and the lowest bound that was dropped at the cutoff."""

    def _open(self, nodes: Nodes) -> Array:
        finished = (nodes.depths == self.depth) & (nodes.versions == self.version)
        return ~finished & (nodes.versions != STUCK)

    def _empty(self, size: int) -> Nodes:
        orders: Array = np.zeros((size, self.depth), self.item)
        return Nodes(orders, np.zeros(size, np.uint8), np.zeros(size), np.zeros(size, np.int32))


def take(nodes: Nodes, which: Array | slice | list[int]) -> Nodes:
    """Some of the nodes."""
    return Nodes(*(column[which] for column in nodes))


def _joined(parts: Sequence[Nodes]) -> Nodes:
    return Nodes(*map(np.concatenate, zip(*parts, strict=True)))
