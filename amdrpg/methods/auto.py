"""`--method auto`: the search and the proof take turns, each on all threads."""

import math

import numpy as np

from amdrpg.bounds.crew.part import Maker, Setting
from amdrpg.bounds.crew.prover import CrewProver
from amdrpg.bounds.crew.routes import Routes
from amdrpg.bounds.params import PARAMS
from amdrpg.bounds.prover import Prover
from amdrpg.bounds.relaxed import is_nearly_plain
from amdrpg.budget import Budget
from amdrpg.methods.missions import MissionSearcher, start_missions
from amdrpg.methods.provers import ByRelaxation, compile_prover, compile_routes, prover_beside
from amdrpg.methods.search import LARGE, Searcher
from amdrpg.methods.skeletons import compiling_skeletons, skeletons_for
from amdrpg.methods.turns import turns
from amdrpg.problem.instance import Instance
from amdrpg.run import Run


def run_auto(run: Run, budget: Budget) -> None:
    """Search and prove until the gap is closed or the time is spent."""
    compile_prover(budget)
    searcher, instance = Searcher(run, budget), run.instance
    repeatable = _search_first(run, budget, searcher)
    prover = prover_beside(searcher.search, instance, None if repeatable else searcher.take_up)
    if _has_long_lines(instance) or (_is_large(instance) and not prover.is_promising):
        compile_routes(instance, budget)
        team = searcher.search.shared.team
        setting = Setting(instance, team, lambda: run.sorties, lambda _: None)
        prover.parts += [Routes(setting)]
    least = PARAMS.search_stalled_large if _is_large(instance) else PARAMS.search_stalled
    _take_turns(run, budget, searcher, prover, (least, PARAMS.search_gaining))
    searcher.explain_failure(proven=prover.unflyable)


def run_crew_auto(run: Run, budget: Budget) -> None:
    """The same for a crew's job."""
    job, further = run.instance, list[Maker]([skeletons_for])
    if is_nearly_plain(job) and len(job.table.lengths) + 10 * len(job.targets) <= LARGE:
        compile_prover(budget)
        further.append(lambda _: ByRelaxation(run))
    with compiling_skeletons(job, budget):
        searcher = start_missions(run, budget)
    if searcher is None:
        return
    try:
        repeatable = _search_first(run, budget, searcher)
        if repeatable:
            searcher.finish()
        compile_routes(job, budget)
        found = (lambda _: None) if repeatable else run.consider
        prover = CrewProver(Setting(job, searcher.team, lambda: run.sorties, found), further)
        is_map = _is_large(job) or job.sorties == "split"
        shares = PARAMS.search_stalled, PARAMS.search_gaining_small_crew
        shares = (PARAMS.search_stalled_crew, PARAMS.search_gaining) if is_map else shares
        _take_turns(run, budget, searcher, prover, shares)
    finally:  # on Ctrl-C too
        searcher.finish()
    if prover.bound == math.inf:
        run.prove_infeasible(
            "no plan keeps all the rules; raise the endurance or the range, or split the targets"
        )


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


def _has_long_lines(instance: Instance) -> bool:
    """Whether a target is too large for its oracle, or many have edges to fly in full."""
    table = instance.table
    is_whole = (table.shares[table.lengths > 0] == 1).any() or (table.needs == 1).any()
    most = PARAMS.routed_whole_edges if is_whole else PARAMS.routed_edges
    return np.diff(table.first).max() > most or (_is_large(instance) and is_whole)


def _take_turns(
    run: Run,
    budget: Budget,
    searcher: Searcher | MissionSearcher,
    prover: Prover | CrewProver,
    shares: tuple[float, float],
) -> None:
    for bound in turns(run, searcher, prover, shares):
        run.prove(bound)
    if prover.bound < math.inf:
        run.prove(prover.bound)
        if prover.out_of_time:  # both stop a little before the limit
            budget.stop("time limit")
