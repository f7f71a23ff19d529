"""What the trees take from the oracles: supports in tables, and what a target adds to a plan."""

import numpy as np

from amdrpg.bounds.oracle import Oracle
from matheuristic.core.tables import Array, Rates

NEAR = 0.6
"""Work at one pair of vectors hardly raises the support at those further off."""


class Supports:
    """`values[t]` tabulates target t's support over [-1, 1]^4, at every pair of `vectors`."""

    def __init__(self, count: int) -> None:
        side = 21 if count <= 12 else 17 if count <= 40 else 9
        axis = np.linspace(-1, 1, side)
        self.vectors = (axis[:, None] + 1j * axis).ravel()
        self.values = np.full((count, side, side, side, side), -1e9, np.float32)

    def table(self, target: int) -> tuple[Array, Array]:
        """The tabulated vectors, and a live view of a target's support at every pair of them."""
        return self.vectors, self.values[target].reshape(len(self.vectors), -1)

    def learn(self, target: int, oracle: Oracle) -> None:
        """Take up what a target's oracle knows now, or has gained near its latest vectors."""
        vectors, table = self.table(target)
        if not oracle.radius:
            table[:] = 0.0
            return
        away = (
            np.abs(vectors[:, None] - oracle.pairs[-1]).min(axis=1)
            if oracle.pairs
            else 0 * vectors.real
        )
        rows = np.flatnonzero(away < NEAR)
        table[rows] = np.maximum(table[rows], oracle.support(vectors[rows], vectors))
        table[:, rows] = np.maximum(table[:, rows], table[rows].T)  # a flight can be reversed


def least_surplus(oracle: Oracle, along: float, across: float) -> float:
    """A bound on `along * inner - across * |exit - entry|` over a target's flights."""
    points = oracle.grid.points
    surplus = along * (oracle.inner - oracle.margin) - across * np.abs(points[:, None] - points)
    return float(surplus.min())


def sortie_saving(oracle: Oracle, rates: Rates) -> float:
    """The least that a plan of one drone saves by dropping a target's own sortie.

    That is `(drone + share * ship * wait) * inner - share * ship * |exit - entry|`, for any share
    that leaves the second price below the first.
    """
    if not oracle.radius:
        return 0.0
    top = min(1.0, rates.drone / max(rates.ship * (1 - rates.wait), 1e-300))
    prices = rates.ship * top * np.array([0.3, 0.6, 1.0])
    savings = (least_surplus(oracle, rates.drone + price * rates.wait, price) for price in prices)
    return max(rates.drone * oracle.least, *savings)
