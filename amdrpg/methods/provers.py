"""The prover for the paper's problem, set beside a search: of an instance, or of a relaxed one."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache

import numpy as np

from amdrpg.bounds.crew.rides import rehearse_rides
from amdrpg.bounds.moats import rehearse_cuts
from amdrpg.bounds.params import PARAMS
from amdrpg.bounds.prover import Prover
from amdrpg.bounds.relaxed import plain
from amdrpg.budget import Budget
from amdrpg.methods import arrays
from amdrpg.methods.search import Searcher, rehearse_search, tiny_search
from amdrpg.methods.turns import turns
from amdrpg.problem.instance import Instance
from amdrpg.run import Run
from matheuristic.core.jit import announced
from matheuristic.core.polish import priced
from matheuristic.core.tables import Array, Flights, Plan
from matheuristic.search.driver import Search
from matheuristic.search.pool import recall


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
        return self._shared.pool.outlines_of(target)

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


class ByRelaxation:
    """A part of a crew's proof: the job without its own rules, with a search of its own."""

    def __init__(self, run: Run) -> None:
        self.bound, self._ceiling = 0.0, math.inf
        self._steps = self._work(run)

    def share(self, cutoff: float, proven: float) -> float:
        """It has no claim once a plan of the relaxed instance shows that it cannot help."""
        return float(self._ceiling > proven)

    def step(self, cutoff: float) -> None:
        """One turn of its search or of its prover."""
        self._ceiling = next(self._steps, -math.inf)

    def _work(self, outer: Run) -> Iterator[float]:
        relaxed, more = plain(outer.frame.original)
        run = Run(relaxed, replace(outer.options, iterations=None), outer.budget.part(math.inf))
        unit, outer_unit = run.frame.cost_unit, outer.frame.cost_unit
        yield math.inf
        searcher = Searcher(run, run.budget)
        prover = prover_beside(searcher.search, run.instance, searcher.take_up)
        for bound in turns(run, searcher, prover, PARAMS.search_relaxed):
            self.bound = (bound * unit + more) / outer_unit
            yield math.inf if run.cost is None else (run.cost * unit + more) / outer_unit
        self.bound = (prover.bound * unit + more) / outer_unit


def compile_prover(budget: Budget) -> None:
    """Compile or load the kernels of the search and of the bounds, off the clock."""
    with budget.paused():
        with announced("the search and the bounds", meanwhile=_rehearse_bounds):
            rehearse_search()
        with announced("the bounds"):
            _rehearse_bounds()


def compile_routes(instance: Instance, budget: Budget) -> None:
    """The same for the programmes of links, and for their rides if there are roads."""
    with budget.paused(), announced("the bounds"):
        rehearse_cuts()
        if instance.network is not None:
            rehearse_rides()


@cache
def _rehearse_bounds() -> None:
    """Compile or load the bounds' kernels, and none of the search's."""
    tiny, search = tiny_search()
    prover_beside(search, tiny).rehearse()
