"""`--method search` on a crew's job: the search for missions, reporting to a run."""

import math
import time
from contextlib import suppress

import numpy as np

from amdrpg.bounds.relaxed import without_rules
from amdrpg.budget import Budget, uncollected
from amdrpg.methods import rows
from amdrpg.methods.handover import UNPROVEN, Handover
from amdrpg.methods.jobs import job_of
from amdrpg.methods.mission_kernels import rehearse_missions
from amdrpg.methods.search import Searcher
from amdrpg.problem.solution import Sortie
from amdrpg.problem.verdict import rules_forbid, zones_forbid
from amdrpg.run import Run
from matheuristic.missions.driver import Search
from matheuristic.missions.splitting import NoStopError

HANDOVER_SHARE = 0.15
"""At most this share of the time goes to converting and checking plans."""
SCOUT_SHARES = 0.25, 0.9
"""The time that the search for the paper's problem gets, if its plans lag and if they lead."""


def run_missions(run: Run, budget: Budget) -> None:
    """Search until the time or the iterations are spent, or there is nothing left to gain."""
    searcher = start_missions(run, budget)
    if searcher is not None:
        try:
            while searcher.active:
                searcher.iterate()
            budget.stop_if_spent(searcher.team.remaining())
        finally:
            searcher.finish()


def start_missions(run: Run, budget: Budget) -> "MissionSearcher | None":
    """A search with a first plan, or None once the run knows why there is no plan."""
    original, network, drone = run.frame.original, run.instance.network, run.instance.drone
    nowhere = network is not None and network.stopping is not None and not network.stopping.any()
    is_grounded = nowhere or drone.takeoff + drone.landing > (drone.endurance or math.inf)
    verdict, searcher = (rules_forbid if is_grounded else zones_forbid)(original), None
    if verdict is None:
        with suppress(NoStopError):
            searcher = MissionSearcher(run, budget)
        verdict = rules_forbid(original) if run.sorties is None else None
    if verdict is not None:
        run.prove_infeasible(verdict)
        return None
    if searcher is None and run.sorties is None:
        run.message = f"{UNPROVEN}: no place to stop was found; lower the clearance, or add roads"
    return searcher


class MissionSearcher:
    """A search to be taken further one step at a time. `finish` must end it.

    With one drone and one sortie a target, the job is nearly the paper's problem. The search for
    that then takes turns as a scout, and hands its plans over.
    """

    def __init__(self, run: Run, budget: Budget) -> None:
        self.run, self.budget, options = run, budget, run.options
        has_scout = run.instance.sorties == "single" and run.instance.drone.count == 1
        with budget.paused():
            rehearse_missions(has_scout)
        self._handover = handover = Handover(run, budget)
        self.team, self._own_time, self._scout_time = handover.team, 0.0, 0.0
        with uncollected():
            self._job, self._parts = job_of(run.instance)
        self.search = Search(self._job, options.seed, handover.walkers, self.team)
        self._offer()
        self._scout = _scout(run, budget) if has_scout and self.team.remaining() > 0 else None
        self._scouted: tuple[Sortie, ...] | None = None
        self._scout_cost = 0.0

    @property
    def active(self) -> bool:
        """Whether another step is allowed and worth its time."""
        limit, search = self.run.options.iterations, self.search
        is_idle = search.idle and not (self._scout and self._scout.active)
        return self.team.remaining() > 0 and not (is_idle or search.iterations == limit)

    def iterate(self) -> None:
        """Take up any better plan that the run has from elsewhere, and do one step."""
        handover = self._handover
        if (news := handover.news()) is not None:
            self._take_up(news)
        started, is_repeatable = time.perf_counter(), self.run.options.iterations is not None
        share = SCOUT_SHARES[self._scout_cost <= 1.002 * self.search.best.cost]
        scouts = self._scout is not None and self._scout.active
        scouts &= is_repeatable or self._scout_time * (1 - share) <= self._own_time * share
        if scouts:
            self._let_scout()
            self._scout_time += time.perf_counter() - started
        if is_repeatable or not scouts:
            self.search.step()
            self._own_time += time.perf_counter() - started
        if handover.seconds <= HANDOVER_SHARE * (time.perf_counter() - handover.done_at):
            self._offer()

    def finish(self) -> None:
        """Hand over the best plan, or else say what stands in the way of one."""
        self._offer()
        best, run = self.search.best, self.run
        if run.sorties is None and run.message is None and best.cost < math.inf:
            sortie = int(best.excesses.argmax())
            launch = best.stops[sortie, 0]
            target = run.frame.original.label(int(best.row["target"][launch + 1, 0]))
            need = np.ptp(best.times[sortie]) * run.frame.time_unit
            endurance = run.frame.original.drone.endurance or math.inf
            if not best.cost < 1e8:
                fault = "finds no way by the roads or round the no-fly zones; open one"
            elif need > endurance:
                fault = f"needs an endurance of {need:.6g}, and it is {endurance:.6g}; raise it"
            else:
                fault = "goes out of range; raise the range"
            fault = f"the best sortie over {target} {fault}"
            run.message = f"{UNPROVEN}: {fault}"

    def _let_scout(self) -> None:
        assert self._scout is not None
        self._scout.iterate()
        sorties = self._scout.run.sorties
        if sorties is not self._scouted and sorties is not None:
            self._scouted, self._scout_cost = sorties, self._take_up(sorties)
        elif sorties is None:
            self._scout_cost = math.inf

    def _take_up(self, sorties: tuple[Sortie, ...]) -> float:
        row = rows.row_of(sorties, self.run.instance, self._job, self._parts)
        plan = None if row is None else self.search.take_up(row)
        return math.inf if plan is None or plan.excess else plan.cost

    def _offer(self) -> None:
        best, tables = self.search.best, (self.run.instance, self._job, self._parts)
        if not best.excess:
            self._handover.offer(best, lambda: rows.sorties_of(best, *tables))


def _scout(run: Run, budget: Budget) -> Searcher | None:
    """A search of the job without its own rules. Both are scaled alike."""
    job = run.frame.original
    air = job.drone.endurance and job.drone.endurance - job.drone.takeoff - job.drone.landing
    if air is not None and air < 1e-15:
        return None
    own = budget.part(math.inf)  # so that its end is not the run's
    return Searcher(Run(without_rules(job, job.mothership.speed, air), run.options, own), own)
