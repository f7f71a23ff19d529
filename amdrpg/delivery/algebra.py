"""What the MILPs share: sparse sums over cvxpy variables, and the call to a back end."""

from collections.abc import Callable, Mapping
from typing import Any

import cvxpy as cp
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from amdrpg import backends
from amdrpg.budget import Budget
from amdrpg.delivery.result import P
from amdrpg.delivery.run import Run
from amdrpg.problem.fields import Ints


def grouping(groups: Ints, count: int, weights: ArrayLike = 1.0) -> sparse.csr_array:
    """The matrix that adds entry e of a vector, weighted, to row `groups[e]`."""
    data = np.ones(len(groups)) * np.asarray(weights)
    return sparse.csr_array((data, (groups, np.arange(len(groups)))), shape=(count, len(groups)))


def minimise(
    run: Run[P],
    budget: Budget,
    objective: cp.Expression,
    constraints: list[Any],
    *,
    solver: str,
    start: Mapping[cp.Variable, ArrayLike] | None = None,
    found: Callable[[backends.Values], object],
) -> backends.Result:
    """Solve a model or a relaxation. Bounds go to the run, and each better solution to `found`."""
    result = backends.solve(
        cp.Problem(cp.Minimize(objective), constraints),
        budget,
        solver=solver,
        gap=run.gap / 10,
        seed=run.seed,
        start=start,
        on_incumbent=lambda values, _: found(values),
        on_bound=run.prove,
    )
    run.solver = result.solver
    if result.interrupted:
        raise KeyboardInterrupt
    return result
