"""Linear cuts `inner + a . entry + b . exit >= h(a, b)` for one target, found as they are needed."""

import numpy as np

from amdrpg.bounds.oracle import Oracle
from matheuristic.cones import Program
from matheuristic.search.data import Array, as_pairs

KEPT = 30
WORTHWHILE = 2e-4


class Cuts:
    """Rows over (inner, entry x, entry y, exit x, exit y): the hull's sides, then the cuts.

    `table` holds the support at every pair of `vectors`, or is None.
    """

    def __init__(self, oracle: Oracle, vectors: Array, table: Array | None) -> None:
        self.oracle, self._vectors, self._table = oracle, vectors, table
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

    def separate(self, values: Array, duals: Array) -> bool:
        """Add cuts that a solution breaks: the table's deepest, and the one its duals point to."""
        if self._table is None:
            return False
        self._idle = np.where(duals > 1e-6, 0, self._idle + 1)
        pairs = as_pairs(self._vectors).astype(np.float32)
        depth = self._table - pairs @ values[3:].astype(np.float32)
        i = (depth.max(axis=1) - pairs @ values[1:3]).argmax()
        candidates = [np.r_[1.0, pairs[i], pairs[depth[i].argmax()]]]
        blend = duals @ self._rows
        if blend[0] > 1e-9:
            candidates.append(np.clip(blend / blend[0], -1, 1))
        found = False
        for row in candidates:
            a, b = row[1::2] + 1j * row[2::2]
            floor = self.oracle.support(np.array([a]), np.array([b])).item()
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
