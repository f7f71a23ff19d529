"""`--method search`: the compiled search, fed from an instance and reporting to a run."""

import logging
import math
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cache

from amdrpg.budget import Budget
from amdrpg.methods import arrays
from amdrpg.methods.handover import UNPROVEN, Handover
from amdrpg.problem.instance import Drone, Instance, Mothership, Network, Target
from amdrpg.run import Run
from matheuristic.core.clock import OutOfTimeError
from matheuristic.core.jit import announced
from matheuristic.core.tables import Plan
from matheuristic.core.team import Team
from matheuristic.search.driver import Search
from matheuristic.search.merging import merged
from matheuristic.search.routes import pays_to_keep_off, rehearse_rerouting
from matheuristic.search.tracing import retrace

LEAST_WEIGHT = 1e-6
"""A vehicle that costs nothing is still charged this much, so that it does not wander."""
LARGE = 20_000
"""With more edges, a target counting for ten, a draft comes before the first plan."""
SEARCH_PER_HANDOVER, SEARCH_PER_SLOW_HANDOVER, TURN = 25, 4, 0.5
"""One thread hands a plan over while the others wait, so the search first goes on for so many times
as long. Where that is over `TURN` seconds, the second figure will do."""
FIRST_REPAIRS = 5
"""Most tight instances get their plan in so many iterations, so nothing else comes between them."""


def run_search(run: Run, budget: Budget) -> None:
    """Search until the time or the iterations are spent, or there is nothing left to gain."""
    searcher = Searcher(run, budget)
    while searcher.active:
        searcher.iterate()
    budget.stop_if_spent(searcher.search.shared.team.remaining())
    searcher.explain_failure()


class Searcher:
    """A search with a first plan, to be taken further one iteration at a time."""

    def __init__(self, run: Run, budget: Budget) -> None:
        with budget.paused(), announced("the search"):
            rehearse_search()
        self.run, self.budget, options = run, budget, run.options
        self._handover = handover = Handover(run, budget)
        self.search = search = new_search(
            run.instance, options.seed, handover.walkers, handover.team
        )
        if pays_to_keep_off(search.shared):
            with budget.paused(), announced("the search on turning points"):
                rehearse_rerouting()
        targets = search.shared.targets
        large = len(targets.edges) + 10 * len(targets.need) > LARGE
        if large:
            search.draft()
            self._offer()
        if not large or self._handover.remaining() > 0:
            search.start()
            self._offer()
        if search.retraces:
            with budget.paused(), announced("the search on the drone's track"):
                _rehearse_retracing()
        if large and budget.elapsed > 1.1 * budget.seconds + 1:
            logging.getLogger("amdrpg").warning(
                "an instance of this size took %.1f s to its first plan, which is over the time "
                "limit; allow several times that, so that the plan can be improved",
                budget.elapsed,
            )

    @property
    def active(self) -> bool:
        """Whether another iteration is allowed and worth its time."""
        limit, search = self.run.options.iterations, self.search
        return self._handover.remaining() > 0 and not (search.idle or search.iterations == limit)

    def iterate(self) -> None:
        """Take up any better plan that the run has from elsewhere, and do one iteration."""
        sorties, shared = self._handover.news(), self.search.shared
        if sorties is not None:
            self.take_up(arrays.plan_of(sorties, self.search.best, shared.targets, shared.space))
        self._attempt(self._iterations)

    def take_up(self, plan: Plan) -> None:
        """Polish a plan made elsewhere, and continue from it if it is the best."""
        self._attempt(lambda: self.search.take_up(plan))

    def explain_failure(self, proven: int | None = None) -> None:
        """If there is no plan, name the target furthest over the endurance, `proven` or not."""
        run, original = self.run, self.run.frame.original
        endurance = original.drone.endurance
        if run.sorties is not None or endurance is None:
            return
        target, share = self.search.worst_sortie()
        cure = (
            f"the best sortie found for {original.label(target)} needs an endurance of "
            f"{share * endurance:.6g}, and it is {endurance:.6g}; raise it, or split the target"
        )
        if proven == target:
            run.prove_infeasible(f"no sortie fits: {cure}")
        elif not self.search.iterations and self._handover.remaining() <= 0:
            run.message = "no plan was found in time; allow more"
        elif share > 1:
            run.message = f"{UNPROVEN}: {cure}"

    def _iterations(self) -> None:
        """One iteration, or several while a plan is still sought or a handover would not pay."""
        search, taken = self.search, self._handover.seconds
        turn = max(min(SEARCH_PER_HANDOVER * taken, TURN), SEARCH_PER_SLOW_HANDOVER * taken)
        end = time.perf_counter() + turn * (self.run.options.iterations is None)
        search.iterate()
        while self.active and not search.best.feasible and search.iterations < FIRST_REPAIRS:
            search.iterate()
        while self.active and time.perf_counter() < end:
            search.iterate()

    def _attempt(self, work: Callable[[], None]) -> None:
        try:
            with suppress(OutOfTimeError):
                work()
        finally:  # on Ctrl-C too
            self._offer()

    def _offer(self) -> None:
        best, instance, targets = self.search.best, self.run.instance, self.search.shared.targets
        if best.feasible:
            self._handover.offer(best, lambda: arrays.sorties_of(best, instance, targets))


def new_search(instance: Instance, seed: int, walkers: int, team: Team) -> Search:
    """A search of a scaled instance, yet to be started."""
    targets, rates = arrays.targets_of(instance), arrays.rates_of(instance, LEAST_WEIGHT)
    ends = complex(*instance.origin), complex(*instance.destination)
    space = arrays.space_of(instance, team.remaining)
    return Search(targets, rates, space, ends, seed, walkers, team)


def tiny_search() -> tuple[Instance, Search]:
    """An instance that calls for every kernel, and its search."""
    line = [(1, 1), (2, 1), (2, 2)]
    tiny = Instance(
        origin=(0, 0),
        targets=[
            Target.from_lines(line, edge_coverage=0.5),
            Target.from_lines(line, graph_coverage=0.5),
        ],
        mothership=Mothership(1),
        drone=Drone(2),
        network=Network([(0, 0), (3, 0)], [(0, 1)]),
    )
    return tiny, new_search(tiny, 0, 1, Team(1, lambda: math.inf))


@cache
def rehearse_search() -> None:
    """Compile or load the search's kernels."""
    search = tiny_search()[1]
    search.start()
    search.iterate()
    merged(search.shared, search.best, search.best)


@cache
def _rehearse_retracing() -> None:
    tiny = replace(tiny_search()[0], network=None)
    search = new_search(tiny, 0, 1, Team(1, lambda: math.inf))
    search.start()
    retrace(search, 1)
