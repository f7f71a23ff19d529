"""`--method auto`: the search and the proof take turns, each on all threads."""

import math
import time
from bisect import bisect_left
from contextlib import suppress
from functools import cache

from amdrpg.bounds.prover import Prover
from amdrpg.budget import Budget
from amdrpg.methods import arrays
from amdrpg.methods.search import Searcher, new_search
from amdrpg.problem.instance import Drone, Instance, Mothership, Network, Target
from amdrpg.run import Run
from matheuristic.jit import announced
from matheuristic.team import Team


def run_auto(run: Run, budget: Budget) -> None:
    """Search and prove until the gap is closed or the time is spent."""
    with budget.paused():
        _compile()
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
    searching, proving, provable = _Account(), _Account(), True
    while not budget.expired and prover.unflyable is None:
        cost, started = math.inf if run.cost is None else run.cost, time.perf_counter()
        share = _search_share(searching, proving, cost, prover.surveyed)
        behind = searching.seconds * (1 - share) <= proving.seconds * share
        if searcher.active and (behind or not provable):
            searcher.iterate()
            searching.book(started, -searcher.search.best.cost)
            provable = True
        elif provable:
            provable = prover.step(cost)
            bound = prover.bound
            if bound < math.inf:
                run.prove(bound)
            proving.book(started, bound)
        else:
            return


class _Account:
    """The time one side has had, and what it had reached by each moment of it."""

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


def _search_share(searching: _Account, proving: _Account, cost: float, surveyed: bool) -> float:
    """The search gets most of the time while it is still gaining, and little once it is not."""
    if cost == math.inf:
        return 0.7
    gain = searching.recent_gain / (cost + 1e-12)
    share = 0.2 + 0.7 * min(1.0, gain / 0.002)
    if not surveyed:
        return min(share, 0.8)
    return max(share, 0.5) if proving.recent_gain < searching.recent_gain else share


@cache
def _compile() -> None:
    """Compile or load every kernel, by bounding a tiny instance in the plane and on a road."""
    target = Target([(1, 1), (2, 1), (2, 2)], [(0, 1), (1, 2)], edge_coverage=0.5)
    vehicles = {"mothership": Mothership(1), "drone": Drone(2)}
    with announced("the search and the bounds"):
        for network in (None, Network([(0, 0), (3, 0)], [(0, 1)])):
            tiny = Instance(origin=(0, 0), targets=[target], network=network, **vehicles)
            search = new_search(tiny, 0, 1, Team(1, lambda: math.inf))
            search.iterate()
            Prover(search, arrays.rates_of(tiny), tiny.roads, lambda _: None).rehearse()
