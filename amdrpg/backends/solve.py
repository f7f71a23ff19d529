"""Pick a solver for a problem and run it."""

from collections.abc import Callable, Mapping
from typing import Any

import cvxpy as cp
from numpy.typing import ArrayLike

from amdrpg.backends import gurobi, scip
from amdrpg.backends.job import Job, OutOfTime, Result
from amdrpg.backends.program import Lazy, Program, Values
from amdrpg.budget import Budget


def solve(
    problem: cp.Problem | Program,
    budget: Budget,
    *,
    solver: str = "auto",
    gap: float = 1e-4,
    threads: int = 1,
    seed: int = 0,
    solutions: int | None = None,
    parameters: Mapping[str, Any] | None = None,
    start: Mapping[cp.Variable, ArrayLike] | None = None,
    lazy: Lazy | None = None,
    on_incumbent: Callable[[Values, float], object] | None = None,
    on_bound: Callable[[float], object] | None = None,
    on_solver: Callable[[str, str | None], object] | None = None,
) -> Result:
    """Solve a MILP or MISOCP. Every way of stopping keeps the incumbent and the bound.

    Parameters
    ----------
    budget
        Loading the model counts against it. Stopping it, from any thread, stops the solver.
        A time-out stops it too, so give each of several solves its own `Budget.part`.
        Ctrl-C stops it with the reason "interrupted", and sets `Result.interrupted`.
    solver
        "gurobi", "scip", or "auto": Gurobi where it is installed and its licence fits.
    threads
        SCIP searches its tree in one thread whatever this is.
    solutions
        Stop after this many improving solutions.
    parameters
        Under the solver's own names. With "auto" each solver gets its own: SCIP's have a slash.
    start
        Values for all the variables, or for some, which the solver then tries to complete.
    on_incumbent, on_bound
        Called, perhaps from another thread, with each better solution and its objective, and with
        each better bound. An exception in one stops the solver and is raised here.
    on_solver
        Called with the name of each solver as it is tried, and why it is not Gurobi.
    """
    program = problem if isinstance(problem, Program) else Program(problem)
    point = None if start is None else program.point(start)
    job = Job(program, budget, gap, threads, seed, solutions, point, lazy, on_incumbent, on_bound)
    try:
        _dispatch(job, solver, dict(parameters or {}), on_solver or (lambda name, why: None))
    except OutOfTime:
        job.result.message = "time ran out while the model was being built"
    except KeyboardInterrupt:
        job.interrupted()
    if job.result.status == "infeasible":
        job.result.bound = None
    return job.result


def _dispatch(
    job: Job, solver: str, parameters: dict[str, Any], announce: Callable[[str, str | None], object]
) -> None:
    for_scip = for_gurobi = parameters
    if solver == "auto":
        for_scip = {name: value for name, value in parameters.items() if "/" in str(name)}
        for_gurobi = {name: value for name, value in parameters.items() if name not in for_scip}
    if solver != "scip":
        try:
            job.result.solver = "gurobi"
            announce("gurobi", None)
            return gurobi.run(job, for_gurobi)
        except gurobi.Unavailable as error:
            if solver == "gurobi":
                raise
            unused = f" (without {', '.join(map(str, for_gurobi))})" if for_gurobi else ""
            job.result.message = f"using SCIP{unused}: {error.reason}"
    job.result.solver = "scip"
    announce("scip", job.result.message)
    scip.run(job, for_scip)
