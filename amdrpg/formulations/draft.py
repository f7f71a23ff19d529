"""A model being written, and the devices that all blocks share: distances, products, subtours."""

from collections.abc import Callable, Iterator, Mapping
from itertools import combinations
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from amdrpg.backends import Cut, Lazy, Values
from amdrpg.problem.fields import Floats, Ints
from amdrpg.problem.roads import component_labels

ROUNDING = 1e-4


class Arcs(NamedTuple):
    """Binaries for going from `tails` to `heads`. Only the `inner` ones can close a subtour.

    `groups` gives each node's group; no arc joins two groups.
    """

    chosen: cp.Variable
    tails: Ints
    heads: Ints
    inner: Ints
    groups: Ints

    def cut(self, nodes: ArrayLike) -> Cut:
        """(SEC) and (16): fewer arcs inside a set of nodes than it has nodes."""
        inside = np.isin(self.tails, nodes) & np.isin(self.heads, nodes)
        return Cut({self.chosen: inside}, np.size(nodes) - 1)

    def cycles(self, values: Floats) -> Iterator[Ints]:
        """The node sets of the subtours in an integer solution."""
        used = self.inner[values[self.inner] > 0.5]
        pairs = np.column_stack([self.tails[used], self.heads[used]])
        labels = component_labels(pairs, len(self.groups))
        nodes = np.bincount(labels)
        closed = np.bincount(labels[pairs[:, 0]], minlength=len(nodes)) >= nodes
        return (np.flatnonzero(labels == label) for label in np.flatnonzero(closed))

    def ranks(self, values: Floats) -> Floats:
        """How many arcs come before each node, in a solution without subtours."""
        used = self.inner[values[self.inner] > 0.5]
        following = dict(zip(self.tails[used].tolist(), self.heads[used].tolist(), strict=True))
        ranks = np.zeros(len(self.groups))
        for node in following.keys() - following.values():
            while node in following:
                ranks[following[node]] = ranks[node] + 1
                node = following[node]
        return ranks

    def every_cut(self) -> Iterator[Cut]:
        """The whole exponential family."""
        for group in np.unique(self.groups):
            nodes = np.flatnonzero(self.groups == group)
            for size in range(2, len(nodes) + 1):
                yield from map(self.cut, combinations(nodes, size))


class Draft:
    """Constraints, and for each auxiliary variable the rule that gives its value in a start."""

    def __init__(self) -> None:
        self.constraints: list[cp.Constraint] = []
        self.lazy_arcs: list[Arcs] = []
        self._rules: list[tuple[cp.Variable, Callable[[], Any]]] = []

    def require(self, *constraints: cp.Constraint) -> None:
        """Add constraints."""
        self.constraints += [constraint for constraint in constraints if constraint.size]

    def auxiliary(self, name: str, size: int, rule: Callable[[], Any], **kind: Any) -> cp.Variable:
        """A variable whose starting value follows from those of earlier variables."""
        variable = cp.Variable(size, name=name, **(kind or {"nonneg": True}))
        self._rules.append((variable, rule))
        return variable

    def distance(
        self, name: str, start: cp.Expression, end: cp.Expression, most: Any = np.inf
    ) -> cp.Variable:
        """(DIST): |start - end| <= d, row by row.

        SCIP needs `most`: where a weight is zero, it can cut an unbounded cone for ever.
        """
        step, bounds = end - start, [0, most + ROUNDING]
        length = self.auxiliary(name, step.shape[0], lambda: np.hypot(*step.value.T), bounds=bounds)
        self.require(cp.SOC(length, step, axis=1))
        return length

    def product(
        self, name: str, chosen: cp.Variable, length: cp.Expression, least: Any, most: Any
    ) -> cp.Variable:
        """p >= chosen * length, for a length known to lie between `least` and `most`."""
        floors = length - cp.multiply(most, 1 - chosen), cp.multiply(least, chosen)
        product = self.auxiliary(name, chosen.size, lambda: np.maximum(*(f.value for f in floors)))
        self.require(*(product >= floor for floor in floors))
        return product

    def forbid_subtours(self, name: str, arcs: Arcs, how: str) -> cp.Variable | None:
        """(MTZ1-2) inside targets and (MTZ3-6) between them, giving the ranks; or lazy (SEC)."""
        if not len(arcs.inner):
            return None
        if how == "sec":
            self.lazy_arcs.append(arcs)
            return None
        sizes = np.bincount(arcs.groups)[arcs.groups]
        rank = self.auxiliary(
            name,
            len(sizes),
            lambda: arcs.ranks(np.asarray(arcs.chosen.value)),
            bounds=[0, sizes - 1],
        )
        tails, heads, chosen = (
            arcs.tails[arcs.inner],
            arcs.heads[arcs.inner],
            arcs.chosen[arcs.inner],
        )
        self.require(
            rank[tails] - rank[heads] + cp.multiply(sizes[tails], chosen) <= sizes[tails] - 1
        )
        return rank

    @property
    def lazy(self) -> Lazy | None:
        """The separator of the subtour cuts, if the model has any."""

        def separate(values: Values) -> Iterator[Cut]:
            for arcs in self.lazy_arcs:
                yield from map(arcs.cut, arcs.cycles(values[arcs.chosen]))

        return Lazy([arcs.chosen for arcs in self.lazy_arcs], separate) if self.lazy_arcs else None

    def completed(self, decisions: Mapping[cp.Variable, Any]) -> Values:
        """A full start, from the values of the decision variables."""
        values: Values = {}

        def assign(variable: cp.Variable, value: Any) -> None:
            values[variable] = np.asarray(value, float).reshape(variable.shape)
            variable.save_value(values[variable])

        for variable, value in decisions.items():
            assign(variable, value)
        for variable, rule in self._rules:
            assign(variable, rule() if variable.size else ())
        return values


def sums(groups: Ints, count: int) -> sparse.csr_array:
    """The matrix that adds up a vector's entries by group."""
    size = len(groups)
    return sparse.csr_array((np.ones(size), (groups, np.arange(size))), shape=(count, size))


def along(segments: Floats, fractions: cp.Expression) -> cp.Expression:
    """The point at a fraction of each segment, one a row."""
    start, step = segments[:, 0], segments[:, 1] - segments[:, 0]
    return start + cp.vstack([cp.multiply(step[:, axis], fractions) for axis in (0, 1)]).T
