"""The mothership's tour as arcs between targets, for MTZ and SEC. The paper's w is `follows`."""

from collections.abc import Sequence

import cvxpy as cp
import numpy as np

from amdrpg.backends import Values
from amdrpg.formulations.draft import Arcs, Draft, sums


class Tour:
    """An order of the targets. Node `count` is the origin as a tail, the destination as a head.

    So no arc enters the origin or leaves the destination, which is (12) and (13).
    """

    def __init__(self, draft: Draft, count: int, subtours: str) -> None:
        self.count = count
        self.tails, self.heads = np.nonzero(~np.eye(count + 1, dtype=bool))
        self.follows = cp.Variable(len(self.tails), name="follows", boolean=True)
        # (14)-(15): each node is left once and entered once.
        draft.require(*(sums(n, count + 1) @ self.follows == 1 for n in (self.tails, self.heads)))
        inner = np.flatnonzero((self.tails < count) & (self.heads < count))
        arcs = Arcs(self.follows, self.tails, self.heads, inner, np.zeros(count, int))
        self.rank = draft.forbid_subtours("target_rank", arcs, subtours)

    def matrix(self) -> cp.Expression:
        """`follows` as a square matrix, [tail, head]."""
        size = self.count + 1
        spread = sums(self.tails * size + self.heads, size * size) @ self.follows
        return cp.reshape(spread, (size, size), order="C")

    def encode(self, order: Sequence[int]) -> Values:
        """The decisions that give this order."""
        following = np.empty(self.count + 1, int)
        following[[self.count, *order]] = [*order, self.count]
        return {self.follows: following[self.tails] == self.heads}

    def decode(self, values: Values) -> list[int]:
        """The order of a solution."""
        following = self.heads[values[self.follows] > 0.5].tolist()
        order = [following[self.count]]
        while len(order) < self.count:
            order.append(following[order[-1]])
        return order
