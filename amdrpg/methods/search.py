"""`--method search`: the compiled search, fed from an instance and reporting to a run."""

from contextlib import suppress
from functools import cache

import numpy as np

from amdrpg.budget import Budget
from amdrpg.methods import arrays
from amdrpg.problem.instance import Drone, Instance, Mothership, Target
from amdrpg.run import Run
from matheuristic.jit import announced
from matheuristic.search.driver import Search
from matheuristic.search.polish import flight_lengths

LEAST_WEIGHT = 1e-6
"""A vehicle that costs nothing is still charged this much, so that it does not wander."""


def run_search(run: Run, budget: Budget) -> None:
    """Search until the time or the iterations are spent, or there is nothing left to gain."""
    searcher = Searcher(run, budget)
    while searcher.active:
        searcher.iterate(run.options.threads)
    searcher.explain_failure()


class Searcher:
    """A search with a first plan, to be taken further one iteration at a time."""

    def __init__(self, run: Run, budget: Budget) -> None:
        with budget.paused():
            _compile()
        self.run, self.budget, options = run, budget, run.options
        # Under an iteration limit the plan must not depend on the machine's cores.
        walkers = min(options.threads, 16) if options.iterations is None else 2
        self.search = _new_search(run.instance, options.seed, walkers, budget)
        self.search.start(options.threads)
        self._known = None
        self._offer()

    @property
    def active(self) -> bool:
        """Whether another iteration is allowed and worth its time."""
        limit, search = self.run.options.iterations, self.search
        return not (self.budget.expired or search.idle or search.iterations == limit)

    def iterate(self, threads: int) -> None:
        """Take up any better plan that the run has from elsewhere, and do one iteration."""
        search, sorties, before = self.search, self.run.sorties, self.search.best
        with suppress(arrays.OutOfTimeError):
            if sorties is not None and sorties is not self._known:
                shared = search.shared
                search.take_up(arrays.plan_of(sorties, before, shared.targets, shared.space))
                self._known = sorties
            search.iterate(threads)
        if search.best is not before and search.best.feasible:
            self._offer()

    def explain_failure(self) -> None:
        """If there is no plan, name the sortie that is furthest over the endurance."""
        run, plan = self.run, self.search.best
        original = run.frame.original
        if run.sorties is not None or run.message or original.drone.endurance is None:
            return
        flying = flight_lengths(plan, self.search.shared.targets) / run.instance.drone.speed
        needs = np.maximum(flying, plan.legs[1::2] if len(plan.legs) else 0.0)
        need = needs.max() * run.frame.unit / original.mothership.speed
        if need > original.drone.endurance:
            run.message = (
                f"no plan was found, though none is ruled out: the best sortie found for "
                f"{original.label(plan.order[needs.argmax()])} needs an endurance of {need:.6g}, "
                f"and it is {original.drone.endurance:.6g}; raise it, or split the target"
            )

    def _offer(self) -> None:
        sorties = tuple(
            arrays.sorties_of(self.search.best, self.run.instance, self.search.shared.targets)
        )
        self.run.offer(sorties)
        if self.run.sorties is sorties:
            self._known = sorties


def _new_search(instance: Instance, seed: int, walkers: int, budget: Budget) -> Search:
    def remaining() -> float:
        return budget.remaining

    targets, rates = arrays.targets_of(instance), arrays.rates_of(instance, LEAST_WEIGHT)
    ends = complex(*instance.origin), complex(*instance.destination)
    return Search(
        targets, rates, arrays.space_of(instance, remaining), ends, seed, walkers, remaining
    )


@cache
def _compile() -> None:
    """Compile or load every kernel, by searching a tiny instance."""
    target = Target([(1, 1), (2, 1)], [(0, 1)])
    tiny = Instance(origin=(0, 0), targets=[target], mothership=Mothership(1), drone=Drone(2))
    with announced("the search"):
        search = _new_search(tiny, 0, 1, Budget())
        search.start(1)
        search.iterate(1)
