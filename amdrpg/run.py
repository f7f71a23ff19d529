"""One run of `solve`: the best plan and bound that any method has reported."""

import logging
import math
from collections.abc import Callable, Iterable
from dataclasses import replace

from amdrpg.budget import Budget, uncollected
from amdrpg.ledger import Ledger
from amdrpg.options import OPTIMAL_GAP, Options
from amdrpg.problem.evaluate import evaluate
from amdrpg.problem.frame import Frame
from amdrpg.problem.instance import Instance
from amdrpg.problem.solution import Progress, Solution, Sortie, relative_gap

log = logging.getLogger("amdrpg")
Sorties = tuple[Sortie, ...]


class Run(Ledger[Iterable[Sortie], tuple[Sorties, Solution], Progress]):
    """Where methods report. They see only `instance`, the scaled copy, and use its units.

    Every plan is mapped back and goes through the evaluator before it is kept.

    Attributes
    ----------
    sorties
        The best plan so far, in scaled units, or None.
    """

    def __init__(
        self,
        instance: Instance,
        options: Options,
        budget: Budget,
        callback: Callable[[Solution], object] | None = None,
        progress: Callable[[Progress], object] | None = None,
    ) -> None:
        super().__init__(budget, options.gap, progress)
        with uncollected():
            self.frame = Frame(instance)
        self.instance, self.options = self.frame.scaled, options
        self.sorties: Sorties | None = None
        self._callback = callback
        self._best = Solution(status="unknown")
        weights = self.instance.drone.weight, self.instance.mothership.weight
        self._negligible = 1e-7 * (min(weights) or max(weights))  # zero, but for rounding

    @property
    def cost(self) -> float | None:
        """The best plan's cost, in scaled units."""
        return None if self._cost == math.inf else self._cost

    @property
    def bound(self) -> float | None:
        """The best bound as it was proven, in scaled units."""
        return None if self._floor == -math.inf else self._floor

    def prove(self, bound: float) -> None:
        """Keep a proven lower bound if it is the best so far."""
        self._raise_floor(max(float(bound), 0.0))

    def result(self) -> Solution:
        """The best plan with all that is known about it, in the original units."""
        with self._lock:
            bound = self._reported_bound()
            gap = relative_gap(self._best.objective, bound)
            status = "optimal" if gap is not None and gap <= OPTIMAL_GAP else self._best.status
            return replace(
                self._best,
                status="infeasible" if self._infeasible else status,
                lower_bound=bound,
                method=self.options.method,
                solver=self.solver,
                seed=self.options.seed,
                runtime=self.budget.elapsed,
                message=self._noted(self.message),
                history=tuple(self._history),
            )

    def _evaluate(self, plan: Iterable[Sortie]) -> tuple[float, tuple[Sorties, Solution]]:
        sorties = tuple(plan)
        checked = evaluate(self.frame.original, Solution(self.frame.to_original(sorties)))
        if (checked.objective or 0.0) < min(1e-10, self._negligible * self.frame.cost_unit):
            checked = replace(checked, objective=0.0)  # no other sum would repeat the rounding
        return (checked.objective or 0.0) / self.frame.cost_unit, (sorties, checked)

    def _keep(self, cost: float, checked: tuple[Sorties, Solution]) -> None:
        if cost < self._cost * (1 - 1e-9):
            (self.sorties, self._best), self._cost = checked, cost
            self._record()
            if self._callback is not None and self._callback(self.result()) is True:
                self.budget.stop("callback")

    def _step(self) -> Progress:
        return Progress(self.budget.elapsed, self._best.objective, self._reported_bound())

    def _creeps(self, earlier: Progress, step: Progress) -> bool:
        return earlier.objective == step.objective and step.time - earlier.time < 0.02 * step.time

    def _reported_bound(self) -> float | None:
        if self._cost <= self._negligible:
            return self._best.objective
        if self.bound is None or self._infeasible or self._refuted:
            return None
        bound, objective = self.bound * self.frame.cost_unit, self._best.objective
        return bound if objective is None else min(bound, objective)
