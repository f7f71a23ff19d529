"""Linear cuts `inner + a . entry + b . exit >= h(a, b)` for one target, found as needed."""

import numpy as np

from amdrpg.bounds.oracle import Oracle
from matheuristic.core.cones import Program
from matheuristic.core.tables import Array, as_pairs

KEPT = 30
WORTHWHILE = 2e-4


class Cuts:
    """Rows over (inner, entry x, entry y, exit x, exit y): the hull's sides, then the cuts.

    `table` holds some vectors, and the support at every pair of them. Without one, no cuts.
    """

    def __init__(self, oracle: Oracle, table: tuple[Array, Array] | None) -> None:
        self.oracle, self._table = oracle, table
        ring = oracle.corners[np.angle(oracle.corners - oracle.corners.mean()).argsort()]
        sides = (np.roll(ring, -1) - ring)[:: 1 + len(ring) // 16]
        normals = as_pairs(np.r_[1j * np.exp(1j * np.angle(sides)), 1, -1, 1j, -1j])
        lowest = (normals @ as_pairs(ring).T).min(axis=1) - 1e-7
        self._rows = np.zeros((2 * len(normals) + 1, 5))
        self._rows[: len(normals), 1:3] = self._rows[len(normals) : -1, 3:] = normals
        self._rows[-1, 0] = 1
        self._floors = np.r_[lowest, lowest, oracle.least]
        self._fixed = len(self._floors)
        self._idle = np.zeros(self._fixed)

    def impose(self, program: Program, columns: Array) -> Array:
        """Add the rows to a program, and return their places among its duals."""
        self._floors[self._fixed - 1] = self.oracle.least
        count = len(self._floors)
        term = np.tile(columns, count), self._rows.ravel(), np.repeat(np.arange(count), 5)
        return program.at_least(self._floors.copy(), term)

    def blend(self, duals: Array) -> Array:
        """The rows weighted by their duals. This also notes which rows were of use."""
        self._idle = np.where(duals > 1e-6, 0, self._idle + 1)
        return duals @ self._rows

    def separate(self, values: Array, blend: Array) -> bool:
        """Add the cuts a solution breaks, of: the table's deepest, the duals', the oracle's."""
        if self._table is None:
            return False
        pairs = as_pairs(self._table[0]).astype(np.float32)
        depth = self._table[1] - pairs @ values[3:].astype(np.float32)
        i = (depth.max(axis=1) - pairs @ values[1:3]).argmax()
        candidates = [np.r_[1.0, pairs[i], pairs[depth[i].argmax()]]]
        if blend[0] > 1e-9:
            candidates.append(np.clip(blend / blend[0], -1, 1))
        candidates += [np.array([1, a.real, a.imag, b.real, b.imag]) for a, b in self.oracle.pairs]
        a, b = (np.array([complex(*row[k : k + 2]) for row in candidates]) for k in (1, 3))
        found = False
        for row, floor in zip(candidates, self.oracle.support(a, b).diagonal(), strict=True):
            if floor > row @ values + WORTHWHILE:
                self._add(row, floor)
                found = True
        return found

    def _add(self, row: Array, floor: float) -> None:
        kept = np.ones(len(self._floors), bool)
        if len(kept) >= self._fixed + KEPT:
            kept[self._fixed + self._idle[self._fixed :].argmax()] = False
        self._rows = np.vstack([self._rows[kept], row])
        self._floors, self._idle = np.r_[self._floors[kept], floor], np.r_[self._idle[kept], 0]
