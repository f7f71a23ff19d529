"""How a search and a prover take turns."""

import math
import time
from bisect import bisect_left
from collections.abc import Iterator
from contextlib import suppress

from amdrpg.bounds.crew.prover import CrewProver
from amdrpg.bounds.params import PARAMS
from amdrpg.bounds.prover import Prover
from amdrpg.methods.missions import MissionSearcher
from amdrpg.methods.search import Searcher
from amdrpg.run import Run
from matheuristic.core.clock import OutOfTimeError


def turns(
    run: Run,
    searcher: Searcher | MissionSearcher,
    prover: Prover | CrewProver,
    shares: tuple[float, float],
) -> Iterator[float]:
    """Gives the bound before each turn, until the time is up or neither has work left.

    `shares` holds the search's share of the time once it gains nothing, and while it gains.
    """
    searching, proving, provable = _Account(), _Account(), True
    with suppress(OutOfTimeError):
        while (bound := prover.bound) < math.inf:
            yield bound
            cost, started = math.inf if run.cost is None else run.cost, time.perf_counter()
            usual = (*shares, PARAMS.good_gain)
            is_crew = isinstance(prover, CrewProver)
            eager = PARAMS.search_beside_rides if is_crew else PARAMS.search_beside_bends
            rule = eager if prover.is_promising else usual
            share = _search_share(searching, cost, *rule)
            is_closing = proving.recent_gain > PARAMS.closing_gain * (cost - bound)
            if is_closing and searching.recent_gain <= 0:
                share = min(share, PARAMS.search_while_closing)
            behind = searching.seconds * (1 - share) <= proving.seconds * share
            if searcher.active and (behind or not provable):
                searcher.iterate()
                searching.book(started, -searcher.search.best.cost)
                provable = True
            elif provable and not searcher.budget.expired:
                provable = prover.step(cost)
                proving.book(started, prover.bound)
            else:
                return


class _Account:
    """The time the search or the proof has had, and what it had reached by each moment of it."""

    def __init__(self) -> None:
        self.seconds = 0.0
        self._times, self._values = [0.0], [-math.inf]

    def book(self, started: float, value: float) -> None:
        """Record a turn."""
        self.seconds += time.perf_counter() - started
        if self.seconds > 1.02 * self._times[-1]:
            self._times.append(self.seconds)
            self._values.append(value)

    @property
    def recent_gain(self) -> float:
        """The gain in the later half of its time."""
        earlier = self._values[max(bisect_left(self._times, self.seconds / 2) - 1, 0)]
        return math.inf if earlier == -math.inf else self._values[-1] - earlier


def _search_share(
    searching: _Account, cost: float, least: float, most: float, good_gain: float
) -> float:
    if cost == math.inf:
        return PARAMS.search_without_plan
    gaining = min(1.0, searching.recent_gain / (good_gain * cost + 1e-12))
    return least + (most - least) * gaining
