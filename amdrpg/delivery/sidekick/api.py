"""The public calls. The solvers, which bring Numba and cvxpy, load on use."""

from functools import partial

from amdrpg.delivery.documents import Documents
from amdrpg.delivery.result import Result
from amdrpg.delivery.run import Report, Run, budget_for
from amdrpg.delivery.sidekick.benchmarks import read_benchmark
from amdrpg.delivery.sidekick.evaluate import evaluate
from amdrpg.delivery.sidekick.problem import Instance, Plan
from amdrpg.io.files import PathLike
from amdrpg.options import OPTIMAL_GAP, SOLVERS
from amdrpg.problem import fields
from amdrpg.problem.errors import InputError

METHODS = (
    "auto",
    "search",
    "milp",
    "local-search",
    "genetic",
    "genetic-infeasible",
    "constructive",
)
SETTINGS = ("endurance", "launch_time", "recovery_time", "service_time", "drones")
MAX_MILP_CUSTOMERS = 25

documents = Documents("sidekick", Instance, Plan, evaluate, SETTINGS, read_benchmark)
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
    endurance: float | None = None,
    launch_time: float | None = None,
    recovery_time: float | None = None,
    service_time: float | None = None,
    drones: int | None = None,
    progress: Report | None = None,
) -> Result[Plan]:
    """Minimise the makespan. A time-out or Ctrl-C returns the best plan so far.

    Parameters
    ----------
    instance
        An instance, or the path of a JSON file, a Murray-Chu folder or an Agatz-Bouman file.
    method
        "auto" is "search", followed for one drone and up to 16 customers by an exact dynamic
        programme. Aricò's are "milp" (one drone), "local-search", "genetic" (feasible only),
        "genetic-infeasible" and "constructive".
    solver, gap
        For "milp": "gurobi", "scip" or "auto", and the proven gap at which to stop.
    time_limit
        Seconds. The default is 10, or none if `iterations` is given.
    seed, iterations
        Moves of the search, or generations. The same pair gives the same plan.
    endurance, launch_time, recovery_time, service_time, drones
        Replace the instance's values. An endurance of `math.inf` lifts the limit.
    progress
        Called whenever the makespan or the bound improves.
    """
    problem, settings = documents.adjusted(
        instance,
        endurance=endurance,
        launch_time=launch_time,
        recovery_time=recovery_time,
        service_time=service_time,
        drones=drones,
    )
    fields.choice(solver, "solver", SOLVERS)
    if fields.choice(method, "method", METHODS) == "milp" and (
        problem.drones > 1 or problem.customers > MAX_MILP_CUSTOMERS
    ):
        raise InputError(
            f"the MILP takes one drone and at most {MAX_MILP_CUSTOMERS} customers; use 'auto'",
            "method",
        )
    moves = None if iterations is None else fields.integer(iterations, "iterations", 1)
    from amdrpg.delivery.sidekick.methods import run_method

    budget = budget_for(time_limit, counted=moves is not None and method != "milp")
    run = Run(partial(evaluate, problem), budget, seed=seed, gap=gap, progress=progress)
    work = partial(run_method, run, problem._rules, method, solver, moves)
    return run.carry_out(work, method, settings)


def check(instance: Instance | PathLike, solution: Result[Plan] | Plan | PathLike) -> Result[Plan]:
    """Hold a plan and its claims against the rules, under the settings it was solved with.

    Returns it with its timetable recomputed, or raises `PlanError` naming the broken rule.
    """
    return documents.checked(instance, solution)[1]
