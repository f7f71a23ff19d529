"""What any multipliers prove about a cone program, whatever the solver made of it."""

import math

import numpy as np

from matheuristic.core.cones import Form
from matheuristic.core.tables import Array

ROUNDING = 1e-14
"""Double precision loses less than this share of the size of the terms."""


def cone_bound(form: Form, duals: Array, low: Array, high: Array) -> float:
    """A bound on the solutions with `low <= x <= high`: inf if it is proven that there are none.

    For z in the dual cones, `cost @ x >= (cost + z @ matrix) @ x - z @ constants`, and that is
    least at a corner of the box. If it is positive even with no cost, there is no solution.
    """
    z = _in_dual_cones(form, duals)
    slopes, largest = z @ form.matrix, np.maximum(-low, high)
    size = np.abs(z) @ (np.abs(form.constants) + abs(form.matrix) @ largest)
    constant = -z @ form.constants - ROUNDING * size

    def least(slopes: Array) -> float:
        return float(constant + np.minimum(slopes * low, slopes * high).sum())

    return math.inf if least(slopes) > 0 else least(slopes + form.cost)


def _in_dual_cones(form: Form, duals: Array) -> Array:
    """Each cone is its own dual, and an equation's multiplier is free."""
    z, linear = np.where(np.abs(duals) < 1e100, duals, 0.0), form.zero + form.positive
    z[form.zero : linear] = z[form.zero : linear].clip(0)
    cones = z[linear:].reshape(len(form.conic), 3)
    cones[:, 0] = np.maximum(cones[:, 0], np.hypot(cones[:, 1], cones[:, 2]))
    return z
