"""The first step of every compiled proof: make any number at all a multiplier that is safe."""

import math

import numpy as np

from matheuristic.core.geometry import dot
from matheuristic.core.jit import step

LARGEST = 1e6
"""With larger multipliers, rounding could pass for a bound."""
_LARGEST_BITS = int(np.float64(LARGEST).view(np.int64))
_NO_SIGN = 2**63 - 1


@step
def sane(number: float) -> float:
    """The number, or 0 if it is huge, infinite or NaN. Fast maths sees NaN only in the bits."""
    return number if np.float64(number).view(np.int64) & _NO_SIGN <= _LARGEST_BITS else 0.0


@step
def in_ball(vector: complex, radius: float) -> complex:
    """The nearest sane vector that is no longer than the radius."""
    return within(complex(sane(vector.real), sane(vector.imag)), radius)


@step
def within(vector: complex, radius: float) -> complex:
    """The nearest vector that is no longer than the radius."""
    square = dot(vector, vector)
    return vector * (radius / math.sqrt(square)) if square > radius * radius else vector
