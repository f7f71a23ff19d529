"""Solve a formulation for a run: start it, polish each incumbent, and report plans and bounds."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import cvxpy as cp

from amdrpg import backends
from amdrpg.budget import Budget
from amdrpg.formulations.formulation import Formulation
from amdrpg.problem.solution import Sortie
from amdrpg.run import Run, log

POLISH_GRACE = 1.0
"""Seconds that polishing may run past the limit, lest an incumbent be lost."""


def solve_for(
    run: Run,
    formulation: Formulation,
    budget: Budget,
    start: Sequence[Sortie] | None,
    added: Sequence[cp.Constraint] = (),
) -> backends.Result:
    """Report the formulation's plans and bounds to the run."""
    result = find_plans(
        run,
        formulation,
        budget,
        start,
        run.consider,
        added,
        # The run stops itself at its gap, as measured on the polished plan. The solver's own
        # gap is measured on an incumbent that leans on its tolerances.
        gap=run.options.gap / 10,
        on_bound=run.prove,
    )
    if start is not None:
        log.debug("%s %s the start", result.solver, "took" if result.start_accepted else "refused")
    if result.status in ("infeasible", "unbounded") and run.sorties is None:  # no cost is negative
        run.prove_infeasible(
            "no plan meets the added constraints; relax them, or build with a margin"
            if added
            else "no plan fits the endurance; raise it, lower the coverage or split a target"
        )
    elif run.sorties is None and not result.limited:
        lacking = (
            "the solver found no plan before it stopped; allow more time, or give a warm start"
        )
        run.message = "; ".join(filter(None, [result.message, lacking]))
    else:
        run.message = result.message
    return result


def find_plans(
    run: Run,
    formulation: Formulation,
    budget: Budget,
    start: Sequence[Sortie] | None,
    offer: Callable[[list[Sortie]], object],
    added: Sequence[cp.Constraint] = (),
    **options: Any,
) -> backends.Result:
    """Solve with the run's solver, and offer the plan of each incumbent.

    The plan is polished. If that fails, or `offer` returns None for it, it is offered as it is.
    """
    program = backends.Program(formulation.problem(added))
    encoded = None if start is None else formulation.encode(start)
    # The start is exact already. With added constraints its cost may not be known: NaN.
    known = math.nan if encoded is None else program.objective(program.point(encoded))

    def on_incumbent(values: backends.Values, objective: float) -> None:
        polished = None
        if not math.isclose(objective, known):
            polished = backends.polish(program, values, budget.remaining + POLISH_GRACE)
        if polished is None or offer(formulation.decode(polished)) is None:
            offer(formulation.decode(values))

    return call_solver(
        run,
        program,
        budget,
        start=encoded,
        lazy=formulation.draft.lazy,
        on_incumbent=on_incumbent,
        **options,
    )


def call_solver(
    run: Run, problem: cp.Problem | backends.Program, budget: Budget, **options: Any
) -> backends.Result:
    """Call the back end with the run's settings, and pass on its solver and any Ctrl-C."""

    def on_solver(name: str, why: str | None) -> None:
        if run.solver != "scip":  # once one of several solves needs SCIP, the result says so
            run.solver, run.message = name, why or run.message

    settings = run.options
    result = backends.solve(
        problem,
        budget,
        solver=settings.solver,
        threads=settings.threads,
        seed=settings.seed,
        parameters=settings.solver_parameters,
        on_solver=on_solver,
        **options,
    )
    if result.interrupted:
        run.budget.stop("interrupted")
    return result
