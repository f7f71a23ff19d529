"""`--method auto`: the search and the proof take turns, each on all threads."""

import math
import time
from bisect import bisect_left
from collections.abc import Callable
from contextlib import suppress
from functools import cache

import numpy as np

from amdrpg.bounds.crew.part import Setting
from amdrpg.bounds.crew.prover import CrewProver
from amdrpg.bounds.params import PARAMS
from amdrpg.bounds.prover import Prover
from amdrpg.budget import Budget
from amdrpg.methods import arrays
from amdrpg.methods.missions import MissionSearcher, start_missions
from amdrpg.methods.search import Searcher, rehearse_search, tiny_search
from amdrpg.problem.instance import Instance
from amdrpg.run import Run
from matheuristic.core.clock import OutOfTimeError
from matheuristic.core.jit import announced
from matheuristic.core.polish import priced
from matheuristic.core.tables import Array, Flights, Plan
from matheuristic.search.driver import Search
from matheuristic.search.pool import recall


def run_auto(run: Run, budget: Budget) -> None:
    """Search and prove until the gap is closed or the time is spent."""
    with budget.paused():
        with announced("the search and the bounds", meanwhile=_rehearse_bounds):
            rehearse_search()
        with announced("the bounds"):
            _rehearse_bounds()
    searcher = Searcher(run, budget)
    repeatable = _search_first(run, budget, searcher)
    prover = prover_beside(searcher.search, run.instance, None if repeatable else searcher.take_up)
    least = PARAMS.search_stalled_large if _is_large(run.instance) else PARAMS.search_stalled
    _take_turns(run, budget, searcher, prover, least)
    searcher.explain_failure(proven=prover.unflyable)


def run_crew_auto(run: Run, budget: Budget) -> None:
    """The same for a crew's job."""
    searcher = start_missions(run, budget)
    if searcher is None:
        return
    try:
        repeatable = _search_first(run, budget, searcher)
        if repeatable:
            searcher.finish()
        found = (lambda _: None) if repeatable else run.consider
        prover = CrewProver(Setting(run.instance, searcher.team, lambda: run.sorties, found))
        is_map = _is_large(run.instance) or run.instance.sorties == "split"
        least = PARAMS.search_stalled_crew if is_map else PARAMS.search_stalled
        _take_turns(run, budget, searcher, prover, least)
    finally:  # on Ctrl-C too
        searcher.finish()
    if prover.bound == math.inf:
        run.prove_infeasible(
            "no plan keeps all the rules; raise the endurance or the range, or split the targets"
        )


def prover_beside(
    search: Search, instance: Instance, found: Callable[[Plan], None] | None = None
) -> Prover:
    """A prover for a scaled instance, on a search's threads. `found` is given the plans met."""
    shared, ends = search.shared, (complex(*instance.origin), complex(*instance.destination))
    rates, partner = arrays.rates_of(instance), _Partner(search, found)
    return Prover(shared.targets, rates, ends, instance.roads, partner, shared.team)


class _Partner:
    """The search as the bounds see it; `amdrpg.bounds.partner` says what each answer is."""

    def __init__(self, search: Search, found: Callable[[Plan], None] | None) -> None:
        self._search, self._shared, self._found = search, search.shared, found

    @property
    def best(self) -> Plan:
        return self._search.best

    @property
    def idle(self) -> bool:
        return self._search.idle

    def worst_target(self) -> int:
        return self._search.worst_sortie()[0]

    def outlines(self, target: int) -> Array:
        return self._shared.pool.outlines[target, : self._shared.pool.sizes[target]]

    def flights_for(self, order: Array, points: Array) -> Flights:
        pool, targets = self._shared.pool, self._shared.targets
        flights = Flights(np.zeros(len(targets.need), int), pool.passes[0].copy())
        recall(pool, targets, flights, order, points)
        return flights

    def priced(self, plan: Plan) -> Plan:
        return priced(plan, self._shared.targets, self._shared.rates, self._shared.space)

    def take_up(self, plan: Plan) -> None:
        if self._found is not None:
            self._found(plan)


def _search_first(run: Run, budget: Budget, searcher: Searcher | MissionSearcher) -> bool:
    """Under an iteration limit the proof comes after the search, and leaves its plan alone."""
    if run.options.iterations is None:
        return False
    while searcher.active:
        searcher.iterate()
    if budget.seconds == math.inf:
        budget.seconds = 2 * budget.elapsed + PARAMS.proof_after_iterations
    return True


def _is_large(instance: Instance) -> bool:
    edges = len(instance.table.lengths)
    return len(instance.targets) > PARAMS.large_targets or edges > PARAMS.large_edges


def _take_turns(
    run: Run,
    budget: Budget,
    searcher: Searcher | MissionSearcher,
    prover: Prover | CrewProver,
    least: float,
) -> None:
    """`least` is the search's share of the time once it gains nothing."""
    searching, proving, provable = _Account(), 0.0, True
    with suppress(OutOfTimeError):
        while (bound := prover.bound) < math.inf:
            run.prove(bound)
            cost, started = math.inf if run.cost is None else run.cost, time.perf_counter()
            share = _search_share(searching, cost, least)
            behind = searching.seconds * (1 - share) <= proving * share
            if searcher.active and (behind or not provable):
                searcher.iterate()
                searching.book(started, -searcher.search.best.cost)
                provable = True
            elif provable and not budget.expired:
                provable = prover.step(cost)
                proving += time.perf_counter() - started
            else:
                break
    if prover.out_of_time and prover.bound < math.inf:  # both stop a little before the limit
        budget.stop("time limit")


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


def _search_share(searching: _Account, cost: float, least: float) -> float:
    """The search gets most of the time while it is still gaining, and `least` once it is not."""
    if cost == math.inf:
        return PARAMS.search_without_plan
    gaining = min(1.0, searching.recent_gain / (PARAMS.good_gain * cost + 1e-12))
    return least + (PARAMS.search_gaining - least) * gaining


@cache
def _rehearse_bounds() -> None:
    """Compile or load the bounds' kernels, and none of the search's."""
    tiny, search = tiny_search()
    prover_beside(search, tiny).rehearse()
