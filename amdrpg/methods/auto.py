"""`--method auto`: the search and the proof take turns, each on all threads."""

import math
import time
from bisect import bisect_left
from contextlib import suppress
from functools import cache

from amdrpg.bounds.prover import Prover
from amdrpg.budget import Budget
from amdrpg.methods import arrays
from amdrpg.methods.search import Searcher, rehearse_search, tiny_search
from amdrpg.run import Run
from matheuristic.core.jit import announced


def run_auto(run: Run, budget: Budget) -> None:
    """Search and prove until the gap is closed or the time is spent."""
    with budget.paused():
        with announced("the search and the bounds", meanwhile=_rehearse_bounds):
            rehearse_search()
        with announced("the bounds"):
            _rehearse_bounds()
    searcher, repeatable = Searcher(run, budget), run.options.iterations is not None
    if repeatable:  # the proof then comes after the search, and leaves its plan alone
        while searcher.active:
            searcher.iterate()
        if budget.seconds == math.inf:
            budget.seconds = 2 * budget.elapsed + 0.5
    found = (lambda _: None) if repeatable else searcher.take_up
    prover = Prover(searcher.search, arrays.rates_of(run.instance), run.instance.roads, found)
    run.prove(prover.bound)
    with suppress(arrays.OutOfTimeError):
        _take_turns(run, budget, searcher, prover)
    searcher.explain_failure(proven=prover.unflyable)


def _take_turns(run: Run, budget: Budget, searcher: Searcher, prover: Prover) -> None:
    searching, proving, provable = _Account(), 0.0, True
    targets = searcher.search.shared.targets
    large = len(targets.need) > 30 or len(targets.edges) > 600
    while not budget.expired and prover.unflyable is None:
        cost, started = math.inf if run.cost is None else run.cost, time.perf_counter()
        share = _search_share(searching, cost, large)
        behind = searching.seconds * (1 - share) <= proving * share
        if searcher.active and (behind or not provable):
            searcher.iterate()
            searching.book(started, -searcher.search.best.cost)
            provable = True
        elif provable:
            provable = prover.step(cost)
            run.prove(prover.bound)
            proving += time.perf_counter() - started
        else:
            return


class _Account:
    """The time the search has had, and what it had reached by each moment of it."""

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


def _search_share(searching: _Account, cost: float, large: bool) -> float:
    """The search gets most of the time while it is still gaining, and little once it is not.

    On a large instance it gains for long, if slowly, and the bounds soon have done what they can.
    """
    if cost == math.inf:
        return 0.7
    least = 0.8 if large else 0.2
    return least + (0.88 - least) * min(1.0, searching.recent_gain / (0.002 * cost + 1e-12))


@cache
def _rehearse_bounds() -> None:
    """Compile or load the bounds' kernels, and none of the search's."""
    tiny, search = tiny_search()
    Prover(search, arrays.rates_of(tiny), tiny.roads, lambda _: None).rehearse()
