"""One run of `solve`: the best plan and bound that any method has reported."""

import logging
import threading
from collections.abc import Callable, Iterable
from dataclasses import replace

from amdrpg.budget import Budget
from amdrpg.options import OPTIMAL_GAP, Options
from amdrpg.problem.errors import PlanError
from amdrpg.problem.evaluate import evaluate
from amdrpg.problem.frame import Frame
from amdrpg.problem.instance import Instance
from amdrpg.problem.solution import Progress, Solution, Sortie, relative_gap

BOUND_TOLERANCE = 1e-5
log = logging.getLogger("amdrpg")


class Run:
    """Where methods report. They see only `instance`, the scaled copy, and use its units.

    Every plan is mapped back and goes through the evaluator before it is kept. The methods
    of this class are safe from any thread.

    Attributes
    ----------
    sorties, cost
        The best plan so far and its cost, in scaled units, or None.
    bound
        The best proven bound, in scaled units, or None.
    solver, message
        Set by a method, for the result.
    """

    def __init__(
        self,
        instance: Instance,
        options: Options,
        budget: Budget,
        callback: Callable[[Solution], object] | None = None,
        progress: Callable[[Progress], object] | None = None,
    ) -> None:
        self.frame = Frame(instance)
        self.instance = self.frame.scaled
        self.options, self.budget = options, budget
        self.sorties: tuple[Sortie, ...] | None = None
        self.cost: float | None = None
        self.bound: float | None = None
        self.solver: str | None = None
        self.message: str | None = None
        self._callback, self._progress = callback, progress
        self._best = Solution(status="unknown")
        self._history: list[Progress] = []
        self._infeasible = False
        weights = self.instance.drone.weight, self.instance.mothership.weight
        self._negligible = 1e-7 * (min(weights) or max(weights))  # zero, but for rounding
        self._lock = threading.RLock()

    def offer(self, sorties: Iterable[Sortie]) -> float | None:
        """Keep a plan if it is the best so far. Returns its cost, or None if it is invalid."""
        sorties = tuple(sorties)
        try:
            plan = evaluate(self.frame.original, Solution(self.frame.to_original(sorties)))
        except PlanError as error:
            log.debug("plan refused: %s", error)
            return None
        cost = (plan.objective or 0.0) / self.frame.cost_unit
        with self._lock:
            if self.cost is None or cost < self.cost * (1 - 1e-9):
                self._best, self.sorties, self.cost = plan, sorties, cost
                self._record()
                if self._callback is not None and self._callback(self.result()) is True:
                    self.budget.stop("callback")
        return cost

    def prove(self, bound: float) -> None:
        """Keep a proven lower bound if it is the best so far."""
        with self._lock:
            bound = max(float(bound), 0.0)
            if self.bound is None or bound > self.bound:
                self.bound = bound
                self._record()

    def prove_infeasible(self, message: str) -> None:
        """End the run: it is proven that there is no plan."""
        with self._lock:
            if self.sorties is None:
                self._infeasible, self.message = True, message
                self.budget.stop("finished")

    def result(self) -> Solution:
        """The best plan with all that is known about it, in the original units."""
        with self._lock:
            bound = self._reported_bound()
            gap = relative_gap(self._best.objective, bound)
            status = "optimal" if gap is not None and gap <= OPTIMAL_GAP else self._best.status
            return replace(
                self._best,
                status="infeasible" if self._infeasible and self.sorties is None else status,
                lower_bound=bound,
                method=self.options.method,
                solver=self.solver,
                seed=self.options.seed,
                runtime=self.budget.elapsed,
                message=self.message,
                history=tuple(self._history),
            )

    def _reported_bound(self) -> float | None:
        if self.cost is not None and self.cost <= self._negligible:
            return self._best.objective
        if self.bound is None or self._infeasible:
            return None
        bound, objective = self.bound * self.frame.cost_unit, self._best.objective
        if self.cost is None or objective is None:
            return bound
        # The rules have a tolerance, so a valid plan may undercut a true bound by a hair. By
        # more than that, the plan refutes the bound, and none is claimed.
        refuted = self.bound > self.cost * (1 + BOUND_TOLERANCE) + BOUND_TOLERANCE
        return None if refuted else min(bound, objective)

    def _record(self) -> None:
        step = Progress(self.budget.elapsed, self._best.objective, self._reported_bound())
        last = self._history[-2:]
        if len(last) == 2 and all(
            s.objective == step.objective and step.time - s.time < 0.02 * step.time for s in last
        ):
            self._history.pop()  # a bound that creeps up must not fill the memory
        self._history.append(step)
        if step.gap is not None and step.gap <= self.options.gap:
            self.budget.stop("gap")
        if self._progress is not None:
            self._progress(step)
