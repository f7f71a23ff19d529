"""SCIP, fed with cvxpy's matrices.

cvxpy's own SCIP interface takes no start and no lazy cuts, builds in quadratic time outside the
time limit, and loses the incumbent on Ctrl-C; so only its compilation is used.
"""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from pyscipopt import SCIP_EVENTTYPE, SCIP_RESULT, SCIP_STAGE, Conshdlr, Eventhdlr, Model, sqrt

from amdrpg.backends.job import Job
from amdrpg.backends.scip_model import Loaded, quiet_model
from amdrpg.backends.scip_repair import Repair
from amdrpg.problem.errors import InputError, suggestion
from amdrpg.problem.fields import Floats

STATUSES = {
    "optimal": "optimal",
    "gaplimit": "optimal",
    "infeasible": "infeasible",
    "unbounded": "unbounded",
    "inforunbd": "unbounded",
}
LIMITS = {
    "memlimit": ("memory", "limits/memory"),
    "nodelimit": ("node", "limits/nodes"),
    "totalnodelimit": ("node", "limits/totalnodes"),
    "stallnodelimit": ("stalling", "limits/stallnodes"),
    "restartlimit": ("restart", "limits/restarts"),
    "sollimit": ("solution", "limits/solutions"),
    "bestsollimit": ("solution", "limits/bestsol"),
    "primallimit": ("cost", "limits/primal"),
    "duallimit": ("bound", "limits/dual"),
}
SECONDS_TO_FREE = 1e-5
"""For each variable, kept back from the time limit."""
CONE_SCALE = 0.05
"""Cones are written as roots and scaled down, so that their tolerance is looser than the LP's.

Otherwise SCIP may add cuts for ever that the LP cannot tell from its present solution.
"""
FOR_CONES = {
    "nlp/disable": True,  # Ipopt takes most of the time, and does not keep to the limit
    "constraints/nonlinear/tightenlpfeastol": False,  # beyond what its LP solver can do
    "separating/aggregation/freq": -1,
    "separating/gomory/freq": -1,
    "separating/maxrounds": 1,
    "separating/maxroundsroot": 10,
    "presolving/maxrestarts": 0,
}
"""Cuts do little for a big-M model with cones; branching sooner halves the time to a proof."""


def run(job: Job, parameters: Mapping[str, Any]) -> None:
    """Solve the job's program."""
    model = quiet_model()
    try:
        _configure(model, job, parameters)
        loaded = Loaded(model, job.program, job.in_time)
        for cone in job.in_time(job.program.cones):
            excess = sqrt(loaded.squares(cone[1:])) - loaded.variables[cone[0]]
            model.addCons(CONE_SCALE * excess <= 0)
        if job.lazy is not None:
            _LazyCuts(job, loaded).join(model)
        if job.program.cones:
            Repair(job, loaded).join(model)
        model.includeEventhdlr(_Reporter(job, loaded), "report", "incumbents and bounds")
        if job.start is not None:
            _give_start(job, loaded, job.start)
        seconds = max(0.0, job.budget.remaining - SECONDS_TO_FREE * job.program.size)
        model.setParam("limits/time", min(seconds, model.getParam("limits/time")))
        job.supervise(lambda: _optimize(model, job), lambda: _interrupt(model))
        if model.getNSols():
            job.found(loaded.point(model.getBestSol()))
        job.result.status = STATUSES.get(model.getStatus(), job.result.status)
        # Stopped inside a node, SCIP 10 may drop that node and give the incumbent's value as its
        # bound. So after a stop, the last bound it reported while running stands.
        if job.result.status == "optimal":
            job.proved(model.getDualbound())
        elif model.getStatus() == "timelimit":
            job.budget.stop("time limit")
        elif (limit := LIMITS.get(model.getStatus())) and limit[1] in parameters:
            job.limited(*limit)
    finally:
        # Its plug-ins refer back to it, so it would wait for the collector. 6.0 lacks `free`.
        getattr(model, "free", model.freeProb)()


class _Reporter(Eventhdlr):
    def __init__(self, job: Job, loaded: Loaded) -> None:
        self.job, self.loaded = job, loaded

    def eventinit(self) -> None:
        self.model.catchEvent(SCIP_EVENTTYPE.BESTSOLFOUND, self)
        self.model.catchEvent(SCIP_EVENTTYPE.DUALBOUNDIMPROVED, self)

    def eventexec(self, event: Any) -> None:
        if self.job.failed:
            return
        with self.job.guarded():
            if event.getType() == SCIP_EVENTTYPE.BESTSOLFOUND:
                self.job.found(self.loaded.point(self.model.getBestSol()))
            elif self.model.getStatus() == "unknown":  # it is not stopping
                self.job.proved(self.model.getDualbound())


class _LazyCuts(Conshdlr):
    def __init__(self, job: Job, loaded: Loaded) -> None:
        self.job, self.loaded, self.columns = job, loaded, job.lazy_columns()

    def join(self, model: Model) -> None:
        # Negative priorities put it after integrality, so it sees only integer candidates.
        model.includeConshdlr(self, "lazy", "lazy cuts", enfopriority=-1, chckpriority=-1)
        model.addPyCons(model.createCons(self, "lazy", separate=False, propagate=False))
        model.setParam("misc/usesymmetry", 0)  # the cuts may break a symmetry of the rest

    def conscheck(self, constraints: Any, solution: Any, *flags: Any) -> dict[str, Any]:
        with self.job.guarded():
            if not self.job.broken_cuts(self.loaded.point(solution, self.columns)):
                return {"result": SCIP_RESULT.FEASIBLE}
        return {"result": SCIP_RESULT.INFEASIBLE}

    def consenfolp(self, *context: Any) -> dict[str, Any]:
        with self.job.guarded():
            rows = self.job.broken_cuts(self.loaded.point(None, self.columns))
            for row in rows:
                self.loaded.add(row)
            self.job.result.cuts += len(rows)
            return {"result": SCIP_RESULT.CONSADDED if rows else SCIP_RESULT.FEASIBLE}
        return {"result": SCIP_RESULT.CUTOFF}

    def consenfops(self, *context: Any) -> dict[str, Any]:
        return self.consenfolp()

    def conslock(self, constraint: Any, kind: int, positive: int, negative: int) -> None:
        """Keep presolving from fixing variables that only a future cut would hold back."""
        locks = positive + negative
        for column in self.columns:
            variable = self.loaded.variables[column]
            if not constraint.isOriginal():
                variable = self.model.getTransformedVar(variable)
            self.model.addVarLocksType(variable, kind, locks, locks)


def _configure(model: Model, job: Job, parameters: Mapping[str, Any]) -> None:
    settings = {
        "limits/gap": job.gap,
        "limits/bestsol": job.solutions or -1,
        "lp/threads": min(job.threads, 64),
        "parallel/maxnthreads": min(job.threads, 64),
        "randomization/randomseedshift": job.seed % 2**30,
        "misc/catchctrlc": False,  # it would print, and hide Ctrl-C from the caller
        "heuristics/completesol/maxunknownrate": 1.0,
    }
    model.setParams(settings | (FOR_CONES if job.program.cones else {}))
    for name, value in parameters.items():
        place = f"solver parameter {name!r}"
        if name not in (known := model.getParams()):
            cure = suggestion(name, known)
            cure = cure if len(cure) < 200 else "its names look like 'limits/nodes'"
            raise InputError(f"is unknown to SCIP; {cure}", place)
        try:
            model.setParam(name, value)
        except (ValueError, TypeError, OverflowError):
            raise InputError(
                f"SCIP refuses {value!r}; its default is {known[name]!r}", place
            ) from None
    if "display/verblevel" in parameters:
        model.hideOutput(False)


def _give_start(job: Job, loaded: Loaded, start: Floats) -> None:
    model, full = loaded.model, not np.isnan(start).any()
    solution = loaded.solution(start)
    if not full:
        model.addSol(solution)
    elif model.checkSol(solution, printreason=False, original=True):  # addSol checks nothing
        job.result.start_accepted = model.addSol(solution)
        job.found(start)


def _optimize(model: Model, job: Job) -> None:
    try:
        model.optimizeNogil()
    except MemoryError:
        job.limited("memory", None)
    except Exception as error:  # PySCIPOpt has no narrower type
        job.tell(f"the solver gave up ({error}); try another seed")


def _interrupt(model: Model) -> None:
    # SCIP refuses in its brief set-up stages, with a plain Exception. The next poll tries again.
    if model.getStage() in (SCIP_STAGE.PRESOLVING, SCIP_STAGE.SOLVING):
        with suppress(Exception):
            model.interruptSolve()
