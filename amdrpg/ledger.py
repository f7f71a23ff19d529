"""What the runs of all models share: the best cost and bound, held against each other."""

import logging
import math
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Generic, TypeVar

from amdrpg.budget import Budget
from amdrpg.problem.errors import PlanError
from amdrpg.problem.solution import Progress

BOUND_TOLERANCE = 1e-5
"""The rules have a tolerance, so a valid plan may undercut a true bound by this share."""
log = logging.getLogger("amdrpg")
defects = logging.getLogger("amdrpg.defects")
"""Hears only of faults in this library, never of faults in its input."""

Offer = TypeVar("Offer")
Checked = TypeVar("Checked")
Step = TypeVar("Step", bound=Progress)


def beats(cost: float, bound: float) -> bool:
    """Whether a valid plan's cost refutes a lower bound."""
    return bound > cost + BOUND_TOLERANCE * (1 + abs(cost))


class Ledger(ABC, Generic[Offer, Checked, Step]):
    """Where methods report plans and proofs. Safe from any thread.

    Attributes
    ----------
    solver, message
        Set by a method, for the result.
    """

    def __init__(
        self, budget: Budget, gap: float, progress: Callable[[Progress], object] | None
    ) -> None:
        self.budget, self.gap = budget, gap
        self.solver: str | None = None
        self.message: str | None = None
        self._progress = progress
        self._cost, self._floor = math.inf, -math.inf  # less is better, whatever the model
        self._impossible: str | None = None
        self._defects: dict[str, str] = {}
        self._history: list[Step] = []
        self._lock = threading.RLock()

    def offer(self, plan: Offer) -> float | None:
        """Keep a plan if it is the best so far, and return its cost.

        The method vouches for the plan. If the evaluator refuses it, that is reported as a
        defect, and None is returned.
        """
        return self._take(plan, vouched=True)

    def consider(self, plan: Offer) -> float | None:
        """Like `offer`, for a plan that may well be invalid, such as a solver's incumbent."""
        return self._take(plan, vouched=False)

    def prove_infeasible(self, message: str) -> None:
        """End the run: it is proven that there is no plan."""
        with self._lock:
            self._impossible = message
            self._audit()
            if self._infeasible:
                self.message = message
                self.budget.stop("finished")

    @abstractmethod
    def _evaluate(self, plan: Offer) -> tuple[float, Checked]:
        """A plan's cost, and what the evaluator made of it. Raises `PlanError`."""

    @abstractmethod
    def _keep(self, cost: float, checked: Checked) -> None:
        """Keep a valid plan and call `_record`, if it is the best so far."""

    @abstractmethod
    def _step(self) -> Step:
        """The cost and the bound as the user sees them."""

    @abstractmethod
    def _creeps(self, earlier: Step, step: Step) -> bool:
        """Whether a step adds too little to an earlier one for the history to hold both."""

    @property
    def _infeasible(self) -> bool:
        return self._impossible is not None and self._cost == math.inf

    @property
    def _refuted(self) -> bool:
        return beats(self._cost, self._floor)

    def _take(self, plan: Offer, *, vouched: bool) -> float | None:
        try:
            cost, checked = self._evaluate(plan)
        except PlanError as error:
            log.debug("plan refused: %s", error)
            if vouched:
                self._report("plan", f"a plan broke a rule and was dropped ({error})")
            return None
        with self._lock:
            self._keep(cost, checked)
        return cost

    def _raise_floor(self, floor: float) -> None:
        with self._lock:
            if floor > self._floor:
                self._floor = floor
                self._record()

    def _record(self) -> None:
        self._audit()
        step, last = self._step(), self._history[-2:]
        if len(last) == 2 and all(self._creeps(earlier, step) for earlier in last):
            self._history.pop()  # a bound that creeps up must not fill the memory
        self._history.append(step)
        if step.gap is not None and step.gap <= self.gap:
            self.budget.stop("gap")
        if self._progress is not None:
            self._progress(step)

    def _audit(self) -> None:
        if self._refuted:
            excess = (self._floor - self._cost) / (abs(self._cost) or 1.0)
            self._report("bound", f"a valid plan beats the bound by {excess:.3%}, so none is given")
        if self._impossible is not None and self._cost < math.inf:
            self._report("infeasible", "a valid plan refutes the proof that there is none")
            if self.message == self._impossible:
                self.message = None

    def _report(self, kind: str, what: str) -> None:
        with self._lock:
            if kind not in self._defects:
                self._defects[kind] = f"a defect in amdrpg, please report it: {what}"
                defects.warning("%s", self._defects[kind])

    def _noted(self, message: str | None) -> str | None:
        """A result's message, followed by the defects."""
        return "; ".join(filter(None, [message, *self._defects.values()])) or None
