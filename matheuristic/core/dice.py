"""Random numbers for inner loops, over ten times quicker than Numba's own.

The state is the field `dice` of any record, so each thread has its own. The generator is Knuth's
linear congruential one, of which only the upper bits are used.
"""

from typing import Any

import numpy as np

from matheuristic.core.jit import step

_SURPRISES = -np.log(np.arange(0.5, 1024) / 1024)
"""Draws from the exponential distribution, since a logarithm is slow."""


@step
def draw(state: Any) -> float:
    """A random number in [0, 1)."""
    state.dice = state.dice * 6364136223846793005 + 1442695040888963407
    return ((state.dice >> 24) & 0xFFFFFFFFFF) * (1.0 / 0x10000000000)


@step
def pick(state: Any, count: int) -> int:
    """A random whole number in [0, count)."""
    return int(draw(state) * count)


@step
def allowance(state: Any, temperature: float) -> float:
    """How much worse an annealing move may make things."""
    return temperature * _SURPRISES[np.uint64(draw(state) * len(_SURPRISES))]
