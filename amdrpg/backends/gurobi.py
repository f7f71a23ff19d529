"""Gurobi through gurobipy, which is optional."""

from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np

from amdrpg.backends.job import Job
from amdrpg.problem.errors import InputError, missing_extra

TOO_LARGE_FOR_LICENCE = 10010
LIMITED_SIZE, LIMITED_CONIC_SIZE = 2000, 200
LIMITS = {
    "MEM_LIMIT": ("memory", "SoftMemLimit"),
    "NODE_LIMIT": ("node", "NodeLimit"),
    "WORK_LIMIT": ("work", "WorkLimit"),
    "ITERATION_LIMIT": ("iteration", "IterationLimit"),
    "SOLUTION_LIMIT": ("solution", "SolutionLimit"),
    "CUTOFF": ("cost", "Cutoff"),
}


class Unavailable(InputError):
    """Gurobi cannot take this model. `reason` says why in a few words."""

    def __init__(self, reason: str, problem: str) -> None:
        super().__init__(problem)
        self.reason = reason


def run(job: Job, parameters: Mapping[str, Any]) -> None:
    """Solve the job's program, or raise `Unavailable`."""
    gurobipy = _library()
    given = set(map(_plain, parameters))
    try:
        with _environment() as environment, gurobipy.Model("amdrpg", env=environment) as model:
            _require_fit(job)
            _configure(model, job, parameters)
            x = _load(model, job)
            model.Params.TimeLimit = min(job.budget.remaining, model.Params.TimeLimit)
            job.supervise(lambda: model.optimize(_Callback(job, x)), model.terminate)
            _collect(model, job, x)
            for status, (what, parameter) in LIMITS.items():
                if model.Status == getattr(gurobipy.GRB, status) and _plain(parameter) in given:
                    job.limited(what, parameter)
    except gurobipy.GurobiError as error:
        if error.errno == TOO_LARGE_FOR_LICENCE:
            raise _too_large(job) from None
        if error.errno != gurobipy.GRB.Error.OUT_OF_MEMORY:
            raise
        job.limited("memory", "MemLimit" if "memlimit" in given else None)


def _plain(parameter: object) -> str:
    """Gurobi ignores case and underscores in a parameter's name."""
    return str(parameter).replace("_", "").lower()


def _library() -> Any:
    try:
        import gurobipy
    except ImportError:
        problem = f"{missing_extra('gurobi', 'the solver gurobi')}, or use the solver scip"
        raise Unavailable("gurobipy is not installed", problem) from None
    return gurobipy


def _environment() -> Any:
    gurobipy = _library()
    try:
        return gurobipy.Env(params={"OutputFlag": 0})
    except gurobipy.GurobiError as error:
        reason = f"Gurobi has no working licence ({error})"
        raise Unavailable(reason, f"{reason}; renew it, or use the solver scip") from None


@cache
def _size_limited() -> bool:
    """Gurobi tells only when asked to solve, so ask with an empty model, not a large real one."""
    gurobipy = _library()
    with _environment() as environment, gurobipy.Model(env=environment) as model:
        model.addMVar(LIMITED_SIZE + 1)
        try:
            model.optimize()
        except gurobipy.GurobiError as error:
            return bool(error.errno == TOO_LARGE_FOR_LICENCE)
    return False


def _require_fit(job: Job) -> None:
    program = job.program
    limit = LIMITED_CONIC_SIZE if program.cones else LIMITED_SIZE
    if (program.size > limit or len(program.rhs) > LIMITED_SIZE) and _size_limited():
        raise _too_large(job)


def _too_large(job: Job) -> Unavailable:
    size = f"{job.program.size:,} variables and {len(job.program.rhs):,} constraints"
    return Unavailable(
        f"the model ({size}) is too large for Gurobi's size-limited licence",
        f"the model has {size}, but the size-limited licence that comes with gurobipy allows "
        f"{LIMITED_SIZE:,} of each, and only {LIMITED_CONIC_SIZE} variables in a model with cones; "
        "install a full Gurobi licence (free for academics), or use the solver scip",
    )


def _configure(model: Any, job: Job, parameters: Mapping[str, Any]) -> None:
    settings = {
        "MIPGap": job.gap,
        "Threads": job.threads,
        "Seed": job.seed % 2**30,
        "IntFeasTol": 1e-7,  # a big-M multiplies this slack
        "LazyConstraints": int(job.lazy is not None),
    }
    if job.solutions is not None:
        settings["SolutionLimit"] = job.solutions
    given = set(map(_plain, parameters))
    if given & {"logfile", "logtoconsole"} and "outputflag" not in given:  # else it logs nothing
        settings |= {"LogToConsole": 0, "OutputFlag": 1}
    known = {name.lower() for name in dir(_library().GRB.Param)}
    for name, value in {**settings, **parameters}.items():
        place = f"solver parameter {name!r}"
        if _plain(name) not in known:
            raise InputError("is unknown to Gurobi; its names look like 'MIPFocus'", place)
        try:
            model.setParam(name, value)
        except (_library().GurobiError, ValueError, TypeError, OverflowError):
            raise InputError(f"Gurobi refuses {value!r}; see its manual", place) from None


def _load(model: Any, job: Job) -> Any:
    gurobipy, program = _library(), job.program
    kinds = np.where(program.integer, "I", "C")
    x = model.addMVar(program.size, program.lower, program.upper, program.cost, kinds)
    model.ObjCon = program.offset
    senses = np.where(np.arange(len(program.rhs)) < program.equalities, "=", "<")
    model.addMConstr(program.matrix, x, senses, program.rhs)
    variables = x.tolist()
    for cone in job.in_time(program.cones):
        members = [variables[column] for column in cone]
        squares = gurobipy.QuadExpr()
        squares.addTerms([-1.0] + [1.0] * (len(cone) - 1), members, members)
        model.addQConstr(squares, "<", 0.0)
    if job.start is not None:
        x.Start = np.where(np.isnan(job.start), gurobipy.GRB.UNDEFINED, job.start)
    return x


class _Callback:
    def __init__(self, job: Job, x: Any) -> None:
        self.job, self.variables = job, x.tolist()
        self.codes = _library().GRB.Callback

    def __call__(self, model: Any, where: int) -> None:
        if not self.job.failed:
            with self.job.guarded():
                if where == self.codes.MIP:
                    self.job.proved(model.cbGet(self.codes.MIP_OBJBND))
                elif where == self.codes.MIPSOL:
                    self._candidate(model)
        if self.job.failed:
            model.terminate()

    def _candidate(self, model: Any) -> None:
        job, x = self.job, np.array(model.cbGetSolution(self.variables))
        rows = job.broken_cuts(x)
        for row in rows:
            members = [self.variables[column] for column in row.columns]
            model.cbLazy(_library().LinExpr(row.coefficients.tolist(), members), "<", row.upper)
        job.result.cuts += len(rows)
        if not rows:
            if job.start is not None and job.result.values is None:
                job.result.start_accepted = np.allclose(x, job.start, atol=1e-5)
            job.found(x)


def _collect(model: Any, job: Job, x: Any) -> None:
    codes = _library().GRB
    if model.SolCount:
        job.found(np.asarray(x.X))
    if model.Status == codes.TIME_LIMIT:
        job.budget.stop("time limit")
    if model.Status == codes.INTERRUPTED and not job.budget.expired:
        job.interrupted()  # gurobipy 13 takes Ctrl-C for itself
    if model.Status == codes.INFEASIBLE:
        job.result.status = "infeasible"
    elif model.Status in (codes.UNBOUNDED, codes.INF_OR_UNBD):
        job.result.status = "unbounded"
    elif model.Status != codes.NUMERIC:
        if model.IsMIP:
            job.proved(getattr(model, "ObjBound", -np.inf))
        if model.Status == codes.OPTIMAL:
            job.result.status = "optimal"
            if not model.IsMIP:
                job.proved(model.ObjVal)
