"""Which oracle to work on next."""

import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from amdrpg.bounds.oracle import Oracle, Pair
from amdrpg.bounds.partner import Partner
from matheuristic.core.tables import Array, Targets
from matheuristic.core.team import Team


class Tightener:
    """Spends time on the oracles whose supports are furthest below the flights already found.

    `outlines` gives the "entry", "exit" and "inner" length of those over a target.

    Attributes
    ----------
    slack
        How far below each was when last looked at, discounted where work has been in vain.
    """

    def __init__(
        self, oracles: Sequence[Oracle], count: int, outlines: Callable[[int], Array], team: Team
    ) -> None:
        self._oracles, self._outlines, self._team = oracles, outlines, team
        self._seconds, self._hope = np.full(count, 0.01), np.ones(count)
        self.slack = np.zeros(count)

    def refine(self, duals: Mapping[int, Pair]) -> list[int]:
        """Tighten the most promising oracles at their duals, and return their targets."""
        ceilings = {t: self._ceiling(t, *duals[t]) for t in duals if self._oracles[t].improvable}
        for target, ceiling in ceilings.items():
            oracle = self._oracles[target]
            slack = ceiling - oracle.support_at(*duals[target]) - oracle.margin
            self.slack[target] = self._hope[target] * max(slack, 0.0)
        promise = self.slack / self._seconds
        ranked = sorted((t for t in ceilings if self.slack[t] > 1e-3), key=lambda t: -promise[t])
        fewest, most = self._team.threads, max(4 * self._team.threads, len(duals) // 5)
        chosen = ranked[:fewest] + [
            t for t in ranked[fewest:most] if 8 * promise[t] > promise[ranked[0]]
        ]
        self._team.run([partial(self._tighten, t, duals[t], ceilings[t]) for t in chosen])
        return chosen

    def _tighten(self, target: int, pair: Pair, ceiling: float) -> None:
        started, stop = time.perf_counter(), self._team.stop
        if not stop[0] and not self._oracles[target].tighten(*pair, ceiling, stop):
            self._hope[target] /= 2
        self._seconds[target] += time.perf_counter() - started

    def _ceiling(self, target: int, a: complex, b: complex) -> float:
        flights = self._outlines(target)
        ends = np.stack([flights["entry"], flights["exit"]]) - self._oracles[target].centre
        return float((flights["inner"] + (np.conj(a) * ends + np.conj(b) * ends[::-1]).real).min())


class Refiner(Tightener):
    """Works beside the search of the paper's problem, and hands it the flights that it meets."""

    def __init__(
        self, oracles: Sequence[Oracle], targets: Targets, search: Partner, team: Team
    ) -> None:
        super().__init__(oracles, len(targets.need), search.outlines, team)
        self._targets, self._search = targets, search

    def refine(self, duals: Mapping[int, Pair]) -> list[int]:
        chosen = super().refine(duals)
        for target in chosen:
            self._hand_back(target)
        return chosen

    def road_duals(self) -> dict[int, Pair]:
        """On roads, the vectors that matter point from the best plan's stops to their targets."""
        plan, duals = self._search.best, {}
        for i, target in enumerate(plan.order.tolist()):
            oracle = self._oracles[target]
            offsets = oracle.centre - plan.points[2 * i + 1 : 2 * i + 3]
            a, b = offsets / np.maximum(np.abs(offsets), oracle.radius + 1e-9)
            # Under graph coverage only `least` reaches the roads.
            duals[target] = (a, b) if oracle.need < 0 else (0j, 0j)
        return duals

    def _hand_back(self, target: int) -> None:
        """Let the search try a flight that an oracle came across."""
        oracle, best = self._oracles[target], self._search.best
        if oracle.suggestion is None:
            return
        (edges, backward), oracle.suggestion = oracle.suggestion.T, None
        flights = best.flights.copy()
        flown = flights.passes[self._targets.first[target] :][: len(edges)]
        flown["edge"], flown["start"], flown["end"] = edges, backward, 1 - backward
        flights.counts[target] = len(edges)
        self._search.take_up(replace(best, flights=flights))
