"""One run of a delivery solver: its limits, and the best plan and bound reported so far."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from amdrpg.budget import DEFAULT_TIME_LIMIT, Budget
from amdrpg.delivery.result import P, Result, Step
from amdrpg.ledger import Ledger
from amdrpg.options import OPTIMAL_GAP, seconds
from amdrpg.problem import fields
from amdrpg.problem.solution import Progress

Report = Callable[[Progress], object]


def budget_for(time_limit: float | None, counted: bool = False) -> Budget:
    """The default limit applies unless the work is `counted` by an iteration limit."""
    if time_limit is None:
        return Budget(math.inf if counted else DEFAULT_TIME_LIMIT)
    return Budget(seconds(time_limit))


class Run(Ledger[P, Result[P], Step]):
    """Where methods report. Every plan goes through the model's checker before it is kept.

    Attributes
    ----------
    best
        The best plan so far, as the checker returned it.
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
        self.seed = fields.integer(seed, "seed", 0, 2**31 - 1)
        super().__init__(budget, fields.share(gap, "gap"), progress)
        self.best: Result[P] = Result(status="unknown")
        self._checker = evaluate
        self._sign = -1.0 if maximise else 1.0

    def prove(self, bound: float) -> None:
        """Keep a proven bound if it is the best so far."""
        if math.isfinite(bound):
            self._raise_floor(self._sign * float(bound))

    def carry_out(
        self, work: Callable[[], object], method: str, settings: Mapping[str, Any]
    ) -> Result[P]:
        """Do the work, and return the best plan even after Ctrl-C."""
        try:
            work()
        except KeyboardInterrupt:
            self.budget.stop("interrupted")
        step, status = self._step(), "infeasible" if self._infeasible else self.best.status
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
            message=self._noted(self.message),
            settings=settings,
            history=tuple(self._history),
        )

    def _evaluate(self, plan: P) -> tuple[float, Result[P]]:
        checked = self._checker(plan)
        return self._sign * (checked.objective or 0.0), checked

    def _keep(self, cost: float, checked: Result[P]) -> None:
        if cost + 1e-12 * abs(cost) < self._cost:
            self.best, self._cost = checked, cost
            self._record()

    def _step(self) -> Step:
        known = math.isfinite(self._floor) and not self._refuted and not self._infeasible
        bound = self._sign * min(self._floor, self._cost) + 0.0 if known else None
        lower, upper = (bound, None) if self._sign > 0 else (None, bound)
        return Step(self.budget.elapsed, self.best.objective, lower, upper)

    def _creeps(self, earlier: Step, step: Step) -> bool:
        return earlier.objective == step.objective
