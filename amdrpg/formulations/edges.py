"""The edges of all targets in one table, and the geometry behind every big-M."""

from collections.abc import Sequence

import numpy as np

from amdrpg.problem.fields import Floats, Ints
from amdrpg.problem.instance import Target


class Edges:
    """A point target counts as one edge of length zero.

    Attributes
    ----------
    target, shares
        For each edge: its target, and the share that (alpha-E) asks of it.
    first
        Each target's first edge, and last of all the number of edges.
    """

    def __init__(self, targets: Sequence[Target]) -> None:
        pieces = [t.segments if len(t.edges) else t.nodes[[[0, 0]]] for t in targets]
        counts = [len(piece) for piece in pieces]
        self.segments: Floats = np.concatenate(pieces)
        self.lengths: Floats = np.hypot(*(self.segments[:, 1] - self.segments[:, 0]).T)
        self.target: Ints = np.repeat(np.arange(len(targets)), counts)
        self.first: Ints = np.r_[0, np.cumsum(counts)]
        self.shares: Floats = np.zeros(len(self.target))
        for target, first in zip(targets, self.first, strict=False):
            if target.edge_coverage is not None:
                self.shares[first : first + len(target.edges)] = target.edge_coverage

    def __len__(self) -> int:
        return len(self.target)

    def pairs(self) -> tuple[Ints, Ints]:
        """Every ordered pair of different edges of one target."""
        counts = np.diff(self.first)
        blocks = [np.argwhere(~np.eye(count, dtype=bool)) for count in counts]
        tails, heads = np.vstack([b + f for b, f in zip(blocks, self.first, strict=False)]).T
        return tails, heads


def farthest(these: Floats, those: Floats) -> Floats:
    """Row by row, the largest distance between two convex sets given by their corners."""
    return np.linalg.norm(these[:, :, None] - those[:, None], axis=3).max(axis=(1, 2))
