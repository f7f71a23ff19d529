"""The public calls. The solvers, which bring Numba and cvxpy, load on use."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from amdrpg.budget import Budget
from amdrpg.delivery.documents import Documents
from amdrpg.delivery.result import Result
from amdrpg.delivery.run import Report, Run, budget_for
from amdrpg.delivery.stops.evaluate import evaluate
from amdrpg.delivery.stops.problem import SWITCHES, Instance, Plan
from amdrpg.io.files import PathLike
from amdrpg.options import OPTIMAL_GAP, SOLVERS
from amdrpg.problem import fields

METHODS = ("auto", "search", "milp")
SETTINGS = ("objective", "weights", "scales", "drones", "slots", *SWITCHES)


def _scored(instance: Instance, plan: Plan) -> Result[Plan]:
    """The checker's verdict, under the default scales where none are stated."""
    result = evaluate(instance, plan)
    return result if instance.scales else evaluate(with_scales(instance, Budget()), plan)


documents = Documents("stops", Instance, Plan, _scored, SETTINGS)
read, read_solution, write = documents.read, documents.read_solution, documents.write


def solve(
    instance: Instance | PathLike,
    *,
    method: str = "auto",
    solver: str = "auto",
    time_limit: float | None = None,
    gap: float = OPTIMAL_GAP,
    seed: int = 0,
    iterations: int | None = None,
    progress: Report | None = None,
    **settings: Any,
) -> Result[Plan]:
    """Minimise the weighted objective. A time-out or Ctrl-C returns the best plan so far.

    Parameters
    ----------
    instance
        An instance, or the path of its file.
    method
        "auto" (a search, with a proven bound), "search" alone, or the whole "milp".
    solver
        "gurobi", "scip" or "auto".
    time_limit
        Seconds. The default is 10, or none for "search" with `iterations`.
    gap
        Stop once the plan is proven to be this close to the optimum, as a fraction.
    seed, iterations
        The same seed and count of moves give the same plan from "search".
    progress
        Called whenever the objective or the bound improves.
    **settings
        `objective`, `weights`, `scales`, `drones`, `slots` and the switches of `Instance`
        replace the instance's values.
    """
    problem, changes = adjusted(instance, settings)
    budget = budget_for(time_limit, counted=iterations is not None and method == "search")
    return solve_within(
        budget,
        problem,
        changes,
        (),
        method,
        solver,
        iterations,
        gap=gap,
        seed=seed,
        progress=progress,
    )


def check(instance: Instance | PathLike, solution: Result[Plan] | Plan | PathLike) -> Result[Plan]:
    """Hold a plan and its claims against the rules, under the settings it was solved with.

    Returns it with its energies recomputed, or raises `PlanError` naming the broken rule.
    """
    return documents.checked(instance, solution)[1]


def adjusted(
    source: Instance | PathLike, settings: Mapping[str, Any]
) -> tuple[Instance, dict[str, Any]]:
    """The instance under the settings. The file's weights and scales go with its objective."""
    instance, given = read(source), fields.record(settings, [], SETTINGS)
    stale = {}
    if given.get("objective", instance.objective) != instance.objective and instance.weights:
        stale = {"weights": None}
    instance, changes = documents.adjusted(documents.under(instance, stale), **given)
    return instance, stale | changes


def with_scales(instance: Instance, budget: Budget) -> Instance:
    """The instance, with the default scales if it states none."""
    with budget.paused():
        from amdrpg.delivery.stops.methods import find_scales, obstacle

    if instance.scales:
        return instance
    return replace(
        instance, scales=find_scales(instance, Budget(0) if obstacle(instance) else budget)
    )


def scaled_in_time(instance: Instance, budget: Budget) -> Instance:
    """`with_scales` in a part of the budget, which Ctrl-C stops."""
    with suppress(KeyboardInterrupt):
        return with_scales(instance, budget.part(budget.remaining / 2))
    budget.stop("interrupted")
    return with_scales(instance, budget)


def solve_within(
    budget: Budget,
    instance: Instance,
    settings: Mapping[str, Any],
    starts: Iterable[Plan],
    method: str,
    solver: str,
    iterations: int | None,
    **options: Any,
) -> Result[Plan]:
    """One solve, which may start from the plans of others."""
    with budget.paused():
        from amdrpg.delivery.stops.methods import Solver

    fields.choice(method, "method", METHODS)
    fields.choice(solver, "solver", SOLVERS)
    moves = None if iterations is None else fields.integer(iterations, "iterations", 1)
    run: Run[Plan] = Run(lambda plan: evaluate(scaled, plan), budget, **options)
    scaled = scaled_in_time(instance, budget)
    for plan in starts:
        run.consider(plan)
    settings = {**settings, "scales": list(scaled.scales or ())}
    return run.carry_out(
        partial(Solver(run, scaled, solver, moves).solve, method), method, settings
    )
