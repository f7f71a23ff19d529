"""Small second-order-cone programs over points in the plane, built in bulk for Clarabel."""

import math
import time
from collections.abc import Sequence
from typing import Any, NamedTuple

import clarabel
import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csc_array

Array = np.ndarray
TOLERANCE = 1e-8


class Points(NamedTuple):
    """Complex points that are affine in the variables: `base + sum(factors * x[columns])`.

    `columns` and `factors` have two entries a point; an unused one has the factor 0.
    """

    base: Array
    columns: Array
    factors: Array

    @staticmethod
    def fixed(places: ArrayLike) -> "Points":
        """Points that do not move."""
        base = np.atleast_1d(np.asarray(places, complex))
        return Points(base, np.zeros((len(base), 2), int), np.zeros((len(base), 2), complex))

    @staticmethod
    def along(base: Array, direction: Array, columns: Array) -> "Points":
        """Points on lines: `base + direction * x[columns]`."""
        result = Points.fixed(base)
        result.columns[:, 0], result.factors[:, 0] = columns, direction
        return result

    @staticmethod
    def joined(*parts: "Points") -> "Points":
        """Several sets of points, one after the other."""
        return Points(*map(np.concatenate, zip(*parts, strict=True)))

    def take(self, which: Any) -> "Points":
        """The points at an index array, a mask or a slice."""
        return Points(self.base[which], self.columns[which], self.factors[which])

    def at(self, x: Array) -> Array:
        """Where the points are, given the variables' values."""
        return self.base + (self.factors * x[self.columns]).sum(axis=1)


class Outcome(NamedTuple):
    """A solve's result. Unless it is `usable`, having converged or nearly, `x` may be anything."""

    x: Array
    duals: Array
    usable: bool


class Form(NamedTuple):
    """Minimise `cost @ x`, with `constants - matrix @ x` in cones.

    The first `zero` rows are zero, the next `positive` are not negative, and the rest lie in
    second-order cones of the sizes `conic`.
    """

    cost: Array
    matrix: csc_array
    constants: Array
    zero: int
    positive: int
    conic: Sequence[int]

    def solve(self, seconds: float, **settings: Any) -> Outcome:
        """Solve, with some of Clarabel's settings. The GIL is released meanwhile."""
        cones = [clarabel.ZeroConeT(self.zero), clarabel.NonnegativeConeT(self.positive)]
        cones += map({k: clarabel.SecondOrderConeT(k) for k in set(self.conic)}.get, self.conic)
        chosen = clarabel.DefaultSettings()
        chosen.verbose, chosen.time_limit, chosen.max_threads = False, max(seconds, 1e-3), 1
        for name, value in settings.items():
            setattr(chosen, name, value)
        no_squares = csc_array((len(self.cost), len(self.cost)))
        result = clarabel.DefaultSolver(no_squares, *self[:3], cones, chosen).solve()
        x, converged = np.array(result.x), str(result.status) in ("Solved", "AlmostSolved")
        return Outcome(x, np.array(result.z), converged and bool(np.isfinite(x).all()))


def accuracy(tolerance: float) -> dict[str, Any]:
    """The settings for a small program that is to be solved to a tolerance."""
    names = "tol_gap_abs", "tol_gap_rel", "tol_feas"
    return {"direct_solve_method": "qdldl", **dict.fromkeys(names, tolerance)}


class Program:
    """Minimise a linear cost under linear inequalities and distance cones."""

    def __init__(self) -> None:
        self.size = 0
        self._costs: list[tuple[Array, ArrayLike]] = []
        self._linear, self._equal, self._conic = _Rows(), _Rows(), _Rows()

    def variables(
        self, count: int, low: Array | float | None = None, high: Array | float | None = None
    ) -> Array:
        """The columns of new variables."""
        columns = np.arange(self.size, self.size + count)
        self.size += count
        if low is not None:
            self.at_least(np.zeros(count) + low, (columns, 1.0))
        if high is not None:
            self.at_least(np.zeros(count) - high, (columns, -1.0))
        return columns

    def free_points(self, count: int) -> Points:
        """New points that may lie anywhere."""
        columns = self.variables(2 * count).reshape(count, 2)
        return Points(np.zeros(count, complex), columns, np.tile([1, 1j], (count, 1)))

    def at_least(self, floors: Array, *terms: tuple[Any, ...]) -> Array:
        """Add the rows `sum(terms) >= floors`, and return their places among the inequalities.

        A term is (columns, factors) with one entry a row, or (columns, factors, rows).
        """
        return self._linear.add(-floors, terms)

    def exactly(self, values: Array, *terms: tuple[Any, ...]) -> None:
        """Add the rows `sum(terms) == values`."""
        self._equal.add(-values, terms)

    def distances(self, starts: Points, ends: Points) -> Array:
        """The columns of new variables, each at least the distance from a start to its end."""
        count = len(starts.base)
        lengths, rows = self.variables(count), 3 * np.arange(count)
        offset, constants = ends.base - starts.base, np.zeros(3 * count)
        constants[1::3], constants[2::3] = offset.real, offset.imag
        columns = np.hstack([starts.columns, ends.columns]).ravel()
        factors = np.hstack([-starts.factors, ends.factors]).ravel()
        each = np.repeat(rows, 4)
        terms = (
            (lengths, 1.0, rows),
            (columns, factors.real, each + 1),
            (columns, factors.imag, each + 2),
        )
        self._conic.add(constants, terms)
        return lengths

    def charge(self, columns: Array, price: ArrayLike) -> None:
        """Add `price * x[columns]` to the cost."""
        self._costs.append((columns, price))

    def solve(self, seconds: float = math.inf, tolerance: float = TOLERANCE) -> Outcome:
        """Solve the program as it stands."""
        return self.form().solve(seconds, **accuracy(tolerance))

    def solve_quickly(self, seconds: float) -> Outcome:
        """Like `solve`, but first without refining each step, which saves a third of the time."""
        form, settings, end = self.form(), accuracy(TOLERANCE), time.perf_counter() + seconds
        outcome = form.solve(seconds, **settings, iterative_refinement_enable=False)
        left = end - time.perf_counter()
        return outcome if outcome.usable or left < seconds / 2 else form.solve(left, **settings)

    def form(self) -> Form:
        """The program as matrices."""
        cost = np.zeros(self.size)
        for columns, price in self._costs:
            np.add.at(cost, columns, price)
        blocks = self._equal, self._linear, self._conic
        offsets = np.cumsum([0, *(block.count for block in blocks)])
        rows = np.concatenate(
            [r + offsets[k] for k, block in enumerate(blocks) for r in block.rows]
        )
        columns = np.concatenate([part for block in blocks for part in block.columns])
        factors = np.concatenate([part for block in blocks for part in block.factors])
        constants = np.concatenate([part for block in blocks for part in block.constants])
        used, shape = factors != 0, (offsets[-1], self.size)
        matrix = csc_array((-factors[used], (rows[used], columns[used])), shape=shape)
        conic = [3] * (self._conic.count // 3)
        return Form(cost, matrix, constants, self._equal.count, self._linear.count, conic)


class _Rows:
    """Affine rows `constants + matrix @ x`, gathered as coordinates."""

    def __init__(self) -> None:
        self.count = 0
        self.constants: list[Array] = []
        self.rows: list[Array] = []
        self.columns: list[Array] = []
        self.factors: list[Array] = []

    def add(self, constants: Array, terms: tuple[tuple[Any, ...], ...]) -> Array:
        new = np.arange(self.count, self.count + len(constants))
        for columns, factors, *rows in terms:
            self.rows.append(rows[0] + self.count if rows else new)
            self.columns.append(columns)
            self.factors.append(np.zeros(len(columns)) + factors)
        self.constants.append(constants)
        self.count += len(constants)
        return new
