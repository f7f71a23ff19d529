"""The open skeletons."""

import numpy as np

from amdrpg.bounds.frontier import Frontier, Nodes, take
from amdrpg.bounds.skeletons.growing import expand
from amdrpg.bounds.skeletons.judging import Trial, empty_trial
from amdrpg.bounds.skeletons.model import Model
from amdrpg.bounds.skeletons.params import CHILDREN_AT_ONCE, MAX_DEPTH
from amdrpg.bounds.skeletons.proof import NO_PLAN
from amdrpg.bounds.skeletons.skeleton import TASK, most_children
from matheuristic.core.tables import Array

NEW, SEEN = -1, -3
"""The versions of a node that has not been judged in full, before and after `new_leaves`."""


class SkeletonTree(Frontier):
    """The nodes hold each `TASK` as one integer, which NumPy copies far more quickly."""

    def __init__(self, model: Model) -> None:
        depth = min(len(model.targets), MAX_DEPTH)
        batch = max(CHILDREN_AT_ONCE // most_children(model.rules, min(depth, 8)), 64)
        super().__init__(depth, np.uint32, batch)
        self.model = model

    def new_leaves(self, count: int) -> Array:
        """The lowest of the leaves that the last step made."""
        nodes = self.nodes
        rows = np.flatnonzero((nodes.depths == self.depth) & (nodes.versions == NEW))
        nodes.versions[rows] = SEEN
        return nodes.orders[rows[nodes.bounds[rows].argsort()[:count]]].view(TASK)

    def _children(self, nodes: Nodes, level: float, stop: Array) -> tuple[Nodes, float]:
        room = most_children(self.model.rules, int(nodes.depths.max(initial=0)))
        out, trial = self._empty(room * len(nodes.depths)), empty_trial(self.depth)
        parents, children = (n._replace(orders=n.orders.view(TASK)) for n in (nodes, out))
        limits = min(level, NO_PLAN), min(self.cutoff, NO_PLAN)
        count, dropped = expand(self.model, trial, parents, *limits, self.version, children, stop)
        return take(out, np.arange(count)), dropped


def examine(model: Model, tasks: Array) -> tuple[float, Trial]:
    """A skeleton's bound, worked out in full, and the state that led to it."""
    depth, trial, go = np.full(1, len(tasks), np.uint8), empty_trial(len(tasks)), np.zeros(1, "u1")
    node = Nodes(tasks[None].copy(), depth, np.zeros(1), np.zeros(1, np.int32))
    count, dropped = expand(model, trial, node, NO_PLAN, NO_PLAN, 0, node, go)
    return float(node.bounds[0]) if count else dropped, trial
