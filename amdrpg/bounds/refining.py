"""Which oracle to work on next, and at which vectors."""

import time
from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from amdrpg.bounds.oracle import Oracle
from matheuristic.search.data import Array
from matheuristic.search.pool import Pool
from matheuristic.team import Team

Duals = Mapping[int, tuple[complex, complex]]


class Refiner:
    """Spends time on the oracles whose supports are furthest below the flights already found."""

    def __init__(self, oracles: Sequence[Oracle], pool: Pool, team: Team) -> None:
        self._oracles, self._pool, self._team = oracles, pool, team
        self._seconds = np.full(len(oracles), 0.01)
        self._stalls = np.zeros(len(oracles))
        self.slack = np.zeros(len(oracles))

    def survey(self, targets: Sequence[int], directions: int) -> None:
        """Lay out some oracles, and cut each at zero and in so many directions."""

        def work(oracle: Oracle) -> None:
            oracle.lay_out()
            turns = np.exp(2j * np.pi * np.arange(directions) / max(directions, 1))
            for a in [0j, *turns] if oracle.walked else []:
                if not self._team.stop[0]:
                    oracle.tighten(a, 0j)

        self._team.run([partial(work, self._oracles[target]) for target in targets])

    def refine(self, duals: Duals) -> list[int]:
        """Cut the most promising oracles at their duals, and return their targets."""
        for target, (a, b) in duals.items():
            self.slack[target] = self._slack(target, a, b) if self._oracles[target].walked else 0.0
        promise = {t: self.slack[t] / self._seconds[t] / 4 ** self._stalls[t] for t in duals}
        ranked = sorted((t for t in duals if self.slack[t] > 1e-3), key=promise.__getitem__)[::-1]
        chosen = [t for t in ranked if promise[t] > promise[ranked[0]] / 8][
            : 4 * self._team.threads
        ]
        self._team.run([partial(self._cut, target, *duals[target]) for target in chosen])
        return chosen

    def _cut(self, target: int, a: complex, b: complex) -> None:
        oracle, started = self._oracles[target], time.perf_counter()
        if self._team.stop[0]:
            return
        solved = oracle.tighten(a, b)
        if not solved or self._slack(target, a, b) > 0.7 * self.slack[target]:
            deeper = oracle.deepen(solved)
            self._stalls[target] += not deeper
        self._seconds[target] += time.perf_counter() - started

    def _slack(self, target: int, a: complex, b: complex) -> float:
        oracle, flights = (
            self._oracles[target],
            self._pool.outlines[target, : self._pool.sizes[target]],
        )
        ends: Array = np.stack([flights["entry"], flights["exit"]]) - oracle.centre
        found = flights["inner"] + (np.conj(a) * ends + np.conj(b) * ends[::-1]).real
        return float(found.min() - oracle.support(np.array([a]), np.array([b])).item())
