"""One run of a delivery solver: its limits, and the best plan and bound reported so far."""

import logging
import math
import threading
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, Generic

from amdrpg.budget import DEFAULT_TIME_LIMIT, Budget
from amdrpg.delivery.result import P, Result, Step
from amdrpg.options import OPTIMAL_GAP, seconds
from amdrpg.problem import fields
from amdrpg.problem.errors import PlanError
from amdrpg.problem.solution import Progress
from amdrpg.run import BOUND_TOLERANCE

Report = Callable[[Progress], object]
log = logging.getLogger("amdrpg")


def budget_for(time_limit: float | None, counted: bool = False) -> Budget:
    """The default limit applies unless the work is `counted` by an iteration limit."""
    if time_limit is None:
        return Budget(math.inf if counted else DEFAULT_TIME_LIMIT)
    return Budget(seconds(time_limit))


class Run(Generic[P]):
    """Where methods report. Every plan goes through the model's checker before it is kept.

    Attributes
    ----------
    best
        The best plan so far, as the checker returned it.
    solver, message
        Set by a method, for the result.
    """

    def __init__(
        self,
        evaluate: Callable[[P], Result[P]],
        budget: Budget,
        *,
        seed: int = 0,
        gap: float = OPTIMAL_GAP,
        progress: Report | None = None,
        maximise: bool = False,
    ) -> None:
        self.budget, self.seed = budget, fields.integer(seed, "seed", 0, 2**31 - 1)
        self.gap = fields.share(gap, "gap")
        self.best: Result[P] = Result(status="unknown")
        self.solver: str | None = None
        self.message: str | None = None
        self._evaluate, self._progress = evaluate, progress
        self._sign = -1.0 if maximise else 1.0
        self._cost, self._floor = math.inf, -math.inf  # both signed, so that less is better
        self._history: list[Step] = []
        self._lock = threading.RLock()

    def offer(self, plan: P) -> None:
        """Keep a plan if it is valid and the best so far."""
        try:
            checked = self._evaluate(plan)
        except PlanError as error:
            log.debug("plan refused: %s", error)
            return
        cost = self._sign * (checked.objective or 0.0)
        with self._lock:
            if cost + 1e-12 * abs(cost) < self._cost:
                self.best, self._cost = checked, cost
                self._record()

    def prove(self, bound: float) -> None:
        """Keep a proven bound if it is the best so far."""
        with self._lock:
            if math.isfinite(bound) and self._sign * bound > self._floor:
                self._floor = self._sign * float(bound)
                self._record()

    def prove_infeasible(self, message: str) -> None:
        """End the run: it is proven that there is no plan."""
        if self.best.plan is None:
            self.best, self.message = Result(status="infeasible"), message
            self.budget.stop("finished")

    def carry_out(
        self, work: Callable[[], object], method: str, settings: Mapping[str, Any]
    ) -> Result[P]:
        """Do the work, and return the best plan even after Ctrl-C."""
        try:
            work()
        except KeyboardInterrupt:
            self.budget.stop("interrupted")
        step, status = self._step(), self.best.status
        if status == "unknown":
            self.message = self.message or "no plan was found; allow more time"
        return replace(
            self.best,
            status="optimal" if step.gap is not None and step.gap <= OPTIMAL_GAP else status,
            lower_bound=step.lower_bound,
            upper_bound=step.upper_bound,
            method=method,
            solver=self.solver,
            seed=self.seed,
            runtime=self.budget.elapsed,
            stopped=self.budget.reason,
            message=self.message,
            settings=settings,
            history=tuple(self._history),
        )

    def _step(self) -> Step:
        # A plan may undercut a solver's bound by its tolerance. By more, it refutes the bound.
        refuted = self._floor > self._cost + BOUND_TOLERANCE * (1 + abs(self._cost))
        known = math.isfinite(self._floor) and not refuted and self.best.status != "infeasible"
        bound = self._sign * min(self._floor, self._cost) + 0.0 if known else None
        lower, upper = (bound, None) if self._sign > 0 else (None, bound)
        return Step(self.budget.elapsed, self.best.objective, lower, upper)

    def _record(self) -> None:
        step = self._step()
        if [earlier.objective for earlier in self._history[-2:]] == [step.objective] * 2:
            self._history.pop()  # a bound that creeps up must not fill the memory
        self._history.append(step)
        if step.gap is not None and step.gap <= self.gap:
            self.budget.stop("gap")
        if self._progress is not None:
            self._progress(step)
