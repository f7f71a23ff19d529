"""Solve what is left of a program once its integers are fixed, to interior-point accuracy.

Gurobi and SCIP meet a cone only within a tolerance, and a short distance can be 1e-3 off.
"""

import numpy as np
from scipy import sparse

from amdrpg.backends.program import Program, Values
from amdrpg.problem.fields import Floats
from matheuristic.core.cones import Form


def polish(program: Program, values: Values, seconds: float) -> Values | None:
    """The best solution with the same integers as `values`, or None if none is found in time."""
    x = polished_point(program, program.point(values), seconds)
    return None if x is None else program.values(x)


def polished_point(program: Program, point: Floats, seconds: float) -> Floats | None:
    """Like `polish`, in terms of columns."""
    free = ~program.integer
    x = np.where(free, 0.0, point)
    identity = sparse.eye_array(program.size, format="csr")
    has_lower, has_upper = free & np.isfinite(program.lower), free & np.isfinite(program.upper)
    members = np.concatenate([np.empty(0, int), *program.cones])
    live = np.diff(program.matrix[:, free].indptr) > 0
    rows = [program.matrix[live], -identity[has_lower], identity[has_upper], -identity[members]]
    matrix = sparse.vstack(rows, format="csc")
    sides = program.rhs[live], -program.lower[has_lower], program.upper[has_upper], 0 * members
    rhs = np.concatenate(sides) - matrix @ x
    equalities = int(live[: program.equalities].sum())
    sizes = equalities, len(rhs) - equalities - len(members), [len(cone) for cone in program.cones]
    form = Form(program.cost[free], matrix[:, free], rhs, *sizes)
    found = form.solve(seconds, tol_gap_abs=1e-11)  # so that a cost of zero comes out as zero
    if not found.usable:
        return None
    x[free] = found.x
    return np.clip(x, program.lower, program.upper)
