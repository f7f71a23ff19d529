"""Compiled one-liners: geometry, and the cost of a sortie."""

import math

from matheuristic.core.jit import step
from matheuristic.core.tables import Rates


@step
def norm(vector: complex) -> float:
    """A vector's length; several times quicker than `abs`."""
    return math.sqrt(vector.real * vector.real + vector.imag * vector.imag)


@step
def dot(a: complex, b: complex) -> float:
    """The scalar product."""
    return a.real * b.real + a.imag * b.imag


@step
def clip(value: float, low: float, high: float) -> float:
    """The nearest value in [low, high]."""
    return low if value < low else high if value > high else value


@step
def sortie_cost(rates: Rates, flight: float, leg: float) -> float:
    """The cost of a sortie, with the penalty for going over the endurance."""
    over = max(flight - rates.max_flight, 0.0) + max(leg - rates.max_leg, 0.0)
    return rates.drone * flight + rates.ship * max(rates.wait * flight, leg) + rates.penalty * over
