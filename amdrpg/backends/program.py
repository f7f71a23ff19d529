"""A cvxpy problem as matrices, and the map between its variables and their columns."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from amdrpg.problem.errors import InputError
from amdrpg.problem.fields import Floats, Ints

Values = dict[cp.Variable, Floats]
"""A value for each variable, in that variable's shape. Integer variables are rounded."""


class Cut(NamedTuple):
    """sum(coefficients[v] * v) <= upper. Each array has the shape of its variable."""

    coefficients: Mapping[cp.Variable, ArrayLike]
    upper: float


class Lazy(NamedTuple):
    """Constraints too many to list. `separate` names those that a candidate breaks.

    It is given the values of `variables`, and its cuts use no other variable.
    """

    variables: Sequence[cp.Variable]
    separate: Callable[[Values], Iterable[Cut]]


@dataclass(frozen=True)
class Row:
    """A cut in terms of columns."""

    columns: Ints
    coefficients: Floats
    upper: float


class Program:
    """Minimise `cost @ x + offset`, with `matrix @ x <= rhs`, bounds, integrality and cones.

    The first `equalities` rows hold with equality. A cone lists columns (t, y...) with
    |y| <= t. The columns from `declared` on exist only to give cones that form: each is
    defined by one of the first rows.
    """

    def __init__(self, problem: cp.Problem) -> None:
        try:
            data = _compiled(problem)
        except (cp.DCPError, cp.SolverError):
            raise InputError(
                "is not a mixed-integer second-order-cone program; use linear constraints, "
                "or convex ones built from norms and squares",
                "the model",
            ) from None
        conic, dims = data["param_prob"], data["dims"]
        self.sign = -1.0 if isinstance(problem.objective, cp.Maximize) else 1.0
        self.offset = float(conic.apply_parameters()[1])
        self.variables = problem.variables()
        self.declared = len(data["c"])
        self._first: dict[int, int] = conic.var_id_to_col
        matrix, rhs = sparse.csr_array(data["A"]), data["b"]
        matrix.eliminate_zeros()
        linear = dims.zero + dims.nonneg
        members, defined = _cone_members(matrix[linear:], rhs[linear:])
        self.size = self.declared + len(defined)
        self.equalities = len(defined) + dims.zero
        self.matrix = sparse.block_array(
            [[matrix[linear + defined], sparse.eye_array(len(defined))], [matrix[:linear], None]],
            format="csr",
        )
        self.rhs = np.r_[rhs[linear + defined], rhs[:linear]]
        self.cones = [members[a:b] for a, b in pairwise(np.r_[0, np.cumsum(dims.soc, dtype=int)])]
        self.cost = self._padded(data["c"], 0.0)
        self.lower = self._padded(data["lower_bounds"], -np.inf)
        self.upper = self._padded(data["upper_bounds"], np.inf)
        binary = list(data["bool_vars_idx"])
        unsigned = binary + [cone[0] for cone in self.cones]
        self.lower[unsigned] = np.maximum(self.lower[unsigned], 0)
        self.upper[binary] = np.minimum(self.upper[binary], 1)
        self.integer = np.zeros(self.size, bool)
        self.integer[binary + list(data["int_vars_idx"])] = True

    def columns(self, variable: cp.Variable) -> Ints:
        """A variable's columns, in its shape."""
        first = self._first[variable.id] if variable.size else 0
        return first + np.arange(variable.size).reshape(variable.shape, order="F")

    def values(self, x: Floats, variables: Iterable[cp.Variable] | None = None) -> Values:
        """A point as the values of the given variables, or of all."""
        x = np.where(self.integer, np.round(x) + 0.0, x)
        chosen = self.variables if variables is None else variables
        return {variable: np.asarray(x[self.columns(variable)]) for variable in chosen}

    def point(self, values: Mapping[cp.Variable, ArrayLike]) -> Floats:
        """Values as a point, with NaN in the columns that they leave open."""
        x = np.full(self.size, np.nan)
        for variable, value in values.items():
            if variable.id in self._first:
                x[self.columns(variable)] = value
        extra = self.size - self.declared
        x[self.declared :] = (
            self.rhs[:extra] - self.matrix[:extra, : self.declared] @ x[: self.declared]
        )
        return x

    def row(self, cut: Cut) -> Row:
        """A cut in terms of columns."""
        dense = np.zeros(self.size)
        for variable, coefficients in cut.coefficients.items():
            dense[self.columns(variable)] = coefficients
        used = np.flatnonzero(dense)
        return Row(used, dense[used], float(cut.upper))

    def objective(self, x: Floats) -> float:
        """The problem's own objective at a point."""
        return self.sign * float(self.cost @ x + self.offset)

    def names(self) -> list[str]:
        """A name for each column, such as `launch_2_0`."""
        names = [f"aux_{column}" for column in range(self.size)]
        for variable in self.variables:
            stem = "".join(c if c.isascii() and c.isalnum() else "_" for c in variable.name())
            for index, column in np.ndenumerate(self.columns(variable)):
                names[column] = "_".join([stem, *map(str, index)])
        seen: set[str] = set()
        for place, name in enumerate(names):
            if name in seen or not name[:1].isalpha():
                names[place] = f"x{place}_{name}"
            seen.add(name)
        return names

    def _padded(self, head: Floats | None, fill: float) -> Floats:
        result = np.full(self.size, fill)
        if head is not None:
            result[: self.declared] = head
        return result


def _compiled(problem: cp.Problem) -> dict[str, Any]:
    """cvxpy's C++ builder is twice as quick on small models, but refuses some expressions."""
    try:
        return problem.get_problem_data(cp.SCIP, canon_backend=cp.CPP_CANON_BACKEND)[0]
    except ValueError:
        anew = cp.Problem(problem.objective, problem.constraints)  # the old one keeps its builder
        return anew.get_problem_data(cp.SCIP, canon_backend=cp.SCIPY_CANON_BACKEND)[0]


def _cone_members(matrix: sparse.csr_array, rhs: Floats) -> tuple[Ints, Ints]:
    """The column that stands for each cone entry `rhs - matrix @ x`, and the entries that are new.

    An entry that is a plain variable, used in no other cone, needs no column of its own. That
    counts under Gurobi's size-limited licence.
    """
    members = np.full(len(rhs), -1)
    single = np.flatnonzero((np.diff(matrix.indptr) == 1) & (rhs == 0))
    plain = single[matrix.data[matrix.indptr[single]] == -1]
    columns, first = np.unique(matrix.indices[matrix.indptr[plain]], return_index=True)
    members[plain[first]] = columns
    defined = np.flatnonzero(members < 0)
    members[defined] = matrix.shape[1] + np.arange(len(defined))
    return members, defined
