"""A heuristic for SCIP: mend candidates that have good integers but break a cone.

SCIP's dives see cones only through cuts, so nearly all they find is refused. Its own cure is
Ipopt, which is slow and does not keep to the time limit.
"""

import time
from typing import Any

import numpy as np
from pyscipopt import SCIP_HEURTIMING, SCIP_RESULT, Conshdlr, Heur, Model

from amdrpg.backends.job import Job
from amdrpg.backends.polish import polished_point
from amdrpg.backends.scip_model import Loaded
from amdrpg.problem.fields import Floats

TIME_SHARE = 0.15


class Repair(Heur):
    """Fixes the integers of the latest candidate, and solves for the rest."""

    def __init__(self, job: Job, loaded: Loaded) -> None:
        self.job, self.loaded = job, loaded
        self._integers = np.flatnonzero(job.program.integer)
        self._candidate: Floats | None = None
        self._seen: set[int] = set()
        self._spent = 0.0

    def join(self, model: Model) -> None:
        """Add it to a model."""
        timing = SCIP_HEURTIMING.AFTERLPNODE | SCIP_HEURTIMING.AFTERLPLOOP
        model.includeHeur(self, "mend", "mends cones", "R", priority=-(10**7), timingmask=timing)
        # Checked after the linear rows (-1,000,000) and before the cones (-4,000,010).
        model.includeConshdlr(
            _Lookout(self), "lookout", "sees candidates", 0, -(10**8), -4_000_000, needscons=False
        )

    def note(self, solution: Any) -> None:
        """Remember a candidate, unless mending has had its share of the time."""
        if self._spent <= TIME_SHARE * self.model.getSolvingTime():
            x = self.loaded.point(solution, self._integers).round() + 0.0
            if hash(x.tobytes()) not in self._seen:
                self._candidate = x

    def heurexec(self, *context: Any) -> dict[str, Any]:
        candidate, self._candidate = self._candidate, None
        if candidate is not None:
            self._seen.add(hash(candidate.tobytes()))
            with self.job.guarded():
                started = time.perf_counter()
                x = polished_point(self.job.program, candidate, self.job.budget.remaining)
                self._spent += time.perf_counter() - started
                if x is not None and self.model.trySol(self.loaded.solution(x), printreason=False):
                    return {"result": SCIP_RESULT.FOUNDSOL}
        return {"result": SCIP_RESULT.DIDNOTFIND}


class _Lookout(Conshdlr):
    """Forbids nothing. A constraint handler is the only plug-in that sees refused candidates."""

    def __init__(self, repair: Repair) -> None:
        self.repair = repair

    def conscheck(self, constraints: Any, solution: Any, *flags: Any) -> dict[str, Any]:
        with self.repair.job.guarded():
            self.repair.note(solution)
        return {"result": SCIP_RESULT.FEASIBLE}

    def consenfolp(self, *context: Any) -> dict[str, Any]:
        return {"result": SCIP_RESULT.FEASIBLE}

    def consenfops(self, *context: Any) -> dict[str, Any]:
        return {"result": SCIP_RESULT.FEASIBLE}

    def conslock(self, *context: Any) -> None:
        pass
