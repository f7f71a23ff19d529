"""Which oracle to work on next."""

import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from amdrpg.bounds.grids import dots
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
        self.slack, self._latest = np.zeros((2, count))

    def refine(self, duals: Mapping[int, Pair], are_stops: bool = False) -> list[int]:
        """Tighten the most promising oracles, and return their targets.

        Each gets a pair of vectors, or else the launch and the rendezvous of a flight.
        """
        open_ones = (target for target in duals if self._oracles[target].improvable)
        work = {target: self._work_on(target, duals[target], are_stops) for target in open_ones}
        promise, done = self.slack / self._seconds, list[int]()
        ranked = sorted((t for t in work if self.slack[t] > 1e-3), key=lambda t: -promise[t])
        most = max(4 * self._team.threads, len(duals) // 5)
        wanted = [t for t in ranked[:most] if 8 * promise[t] > promise[ranked[0]]]
        wanted.sort(key=lambda t: -self._latest[t])
        unfinished, longest = set(wanted), self._latest[wanted].max(initial=0.0)
        quick = [t for t in ranked if t not in wanted and 2 * self._latest[t] < longest]

        def tighten(target: int) -> None:
            """The quick ones only keep a thread busy while a wanted one is at work."""
            started, stop = time.perf_counter(), self._team.stop
            if unfinished and not stop[0]:
                self._hope[target] /= 1 if work[target](stop) else 2
                self._latest[target] = time.perf_counter() - started
                self._seconds[target] += self._latest[target]
                done.append(target)
            unfinished.discard(target)

        self._team.run([partial(tighten, target) for target in wanted + quick])
        return done

    def _work_on(self, target: int, pair: Pair, are_stops: bool) -> Callable[[Array], bool]:
        """Note a target's slack, and give the call that would tighten its oracle."""
        oracle, flights, (a, b) = self._oracles[target], self._outlines(target), pair
        ends = np.stack([flights["entry"], flights["exit"]]) - oracle.centre
        if are_stops:
            a, b = a - oracle.centre, b - oracle.centre
            prices, known = np.abs(ends - a) + np.abs(ends[::-1] - b), oracle.flight_between(a, b)
        else:
            prices, known = dots(a, ends) + dots(b, ends[::-1]), oracle.support_at(a, b)
        ceiling = float((flights["inner"] + prices).min())
        self.slack[target] = self._hope[target] * max(ceiling - known - oracle.margin, 0.0)
        return partial(oracle.tighten_between if are_stops else oracle.tighten, a, b, ceiling)


class Refiner(Tightener):
    """Works beside the search of the paper's problem, and hands it the flights that it meets."""

    def __init__(
        self, oracles: Sequence[Oracle], targets: Targets, search: Partner, team: Team
    ) -> None:
        super().__init__(oracles, len(targets.need), search.outlines, team)
        self._targets, self._search = targets, search

    def refine(self, duals: Mapping[int, Pair], are_stops: bool = False) -> list[int]:
        chosen = super().refine(duals, are_stops)
        for target in chosen:
            self._hand_back(target)
        return chosen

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
