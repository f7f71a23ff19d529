"""`solve` picks the methods and chains them; `check` holds any plan against the rules."""

import math
import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from amdrpg.budget import DEFAULT_TIME_LIMIT, Budget
from amdrpg.io.documents import as_instance, as_solution
from amdrpg.io.files import PathLike
from amdrpg.options import (
    FORMULATIONS,
    OPTIMAL_GAP,
    WARM_STARTS,
    Options,
    seconds,
    starting_plan,
    thread_count,
)
from amdrpg.problem import evaluate, fields
from amdrpg.problem.instance import Instance
from amdrpg.problem.solution import Progress, Solution
from amdrpg.run import Run

WARM_START_SHARE = {"search": 0.1, "matheuristic": 0.3}


def solve(
    instance: Instance | PathLike,
    *,
    method: str = "auto",
    solver: str = "auto",
    time_limit: float | None = None,
    gap: float = OPTIMAL_GAP,
    seed: int = 0,
    iterations: int | None = None,
    threads: int | None = None,
    warm_start: Solution | PathLike | None = None,
    subtours: str | None = None,
    solver_parameters: Mapping[str, Any] | None = None,
    callback: Callable[[Solution], object] | None = None,
    progress: Callable[[Progress], object] | None = None,
) -> Solution:
    """Find a plan. A time-out or Ctrl-C returns the best one so far.

    Parameters
    ----------
    instance
        An instance, or the path of its file.
    method
        "auto" (the search, with a proven bound), "search", the paper's "matheuristic", or its
        formulations "stages", "mtz" and "sec".
    solver
        "gurobi", "scip" or "auto", for the paper's methods.
    time_limit
        Seconds. The default is 10, or none if `iterations` is given.
    gap
        Stop once the plan is proven to be this close to the optimum, as a fraction.
    seed, iterations
        The same seed and iteration limit give the same plan from "search" and "auto".
    threads
        The default is every available core.
    warm_start
        A plan to start from, or its file. The formulations also take "matheuristic" (their
        default), "search" and "none".
    subtours
        "mtz" or "sec": how the formulations forbid subtours inside a target.
    solver_parameters
        Passed to Gurobi or SCIP under their own names.
    callback
        Called with each better plan. If it returns True, the run stops.
    progress
        Called whenever the cost or the bound improves.
    """
    instance = as_instance(instance)
    parameters = dict(solver_parameters or {})
    options = Options(
        method, solver, gap, seed, thread_count(threads), iterations, subtours, parameters
    )
    if time_limit is None:
        limited = iterations is not None and method in ("auto", "search")
        time_limit = math.inf if limited else DEFAULT_TIME_LIMIT
    for name in (method, warm_start):
        if isinstance(name, str) and name in ("matheuristic", *FORMULATIONS):
            instance.require_paper_model(f"the method '{name}'")
    start = _starting_point(instance, method, warm_start)
    run = Run(instance, options, Budget(seconds(time_limit)), callback, progress)
    try:
        _chain(run, start)
    except KeyboardInterrupt:
        run.budget.stop("interrupted")
    result = replace(run.result(), stopped=run.budget.reason)
    if result.status == "unknown" and result.message is None:
        cure = (
            "before the interruption" if result.stopped == "interrupted" else "in time; allow more"
        )
        result = replace(result, message=f"no plan was found {cure}")
    return result


def check(instance: Instance | PathLike, solution: Solution | PathLike) -> Solution:
    """Hold a plan, and the cost and bound it claims, against the rules.

    Returns the solution with its cost, distances, timetable and paths recomputed. Raises
    `PlanError`, naming the rule and the place, if the plan is invalid.
    """
    return evaluate.check(as_instance(instance), as_solution(solution))


def _starting_point(
    instance: Instance, method: str, warm_start: Solution | PathLike | None
) -> Solution | str:
    if warm_start is None:
        return "matheuristic" if method in FORMULATIONS else "none"
    if isinstance(warm_start, str) and warm_start in WARM_STARTS:
        return warm_start
    if isinstance(warm_start, str) and warm_start.isalpha() and not os.path.exists(warm_start):
        return fields.choice(warm_start, "warm_start", WARM_STARTS)
    return starting_plan(instance, warm_start)


def _chain(run: Run, start: Solution | str) -> None:
    method, budget = run.options.method, run.budget
    if not run.instance.targets:
        run.prove(run.offer([]) or 0.0)
        return
    if isinstance(start, Solution):
        run.offer(run.frame.to_scaled(start.sorties))
    elif _explain_endurance(run):
        return
    if isinstance(start, str) and start not in ("none", method):
        share = min(budget.remaining, 3600) * WARM_START_SHARE[start]
        _call(start, run, budget.part(share))
    _call(method, run, budget)


def _call(name: str, run: Run, budget: Budget) -> None:
    with budget.paused():  # loading libraries is start-up, not solving
        method = _method(name, bool(run.instance.crew_keys))
    method(run, budget)


def _method(name: str, is_crew: bool) -> Callable[[Run, Budget], None]:
    """A method's entry point. Each is imported on use, for they bring heavy libraries."""
    if name == "auto":
        from amdrpg.methods.auto import run_auto, run_crew_auto

        return run_crew_auto if is_crew else run_auto
    if is_crew:
        from amdrpg.methods.missions import run_missions

        return run_missions
    if name in FORMULATIONS:
        from amdrpg.methods.exact import run_formulation

        return run_formulation
    if name == "matheuristic":
        from amdrpg.methods.five_steps import run_matheuristic

        return run_matheuristic
    from amdrpg.methods.search import run_search

    return run_search


def _explain_endurance(run: Run) -> bool:
    """Report the targets that provably do not fit the endurance, if there are any."""
    original = run.frame.original
    if original.drone.endurance is None or original.crew_keys:
        return False
    from amdrpg.problem.reach import beyond_endurance

    needs = beyond_endurance(run.instance, 0.2 + 0.05 * run.budget.remaining)
    if needs:
        unit = run.frame.unit / original.mothership.speed
        worst = sorted(needs, key=needs.__getitem__, reverse=True)
        named = [f"{original.label(t)} needs at least {needs[t] * unit:.6g}" for t in worst[:10]]
        more = f", and {len(worst) - 10} more do not fit" if len(worst) > 10 else ""
        roads = "" if original.network is None else " from any road the mothership can reach"
        run.prove_infeasible(
            f"the endurance is {original.drone.endurance:.6g}, but {', '.join(named)}{roads}{more}"
            "; raise the endurance, lower the coverage or split the target"
        )
    return bool(needs)
