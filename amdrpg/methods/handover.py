"""What both searches share: their threads and clock, and the passing of plans to and from a run."""

import time
from collections.abc import Callable, Iterable

from amdrpg.budget import Budget, uncollected
from amdrpg.problem.solution import Sortie
from amdrpg.run import Run, Sorties
from matheuristic.core.team import Team

UNPROVEN = "no plan was found, though none is ruled out"
HANDOVERS_KEPT = 1.5
"""A search ends early by so many times what it took to convert and check its last plan."""


class Handover:
    """One search's dealings with a run.

    Attributes
    ----------
    seconds, done_at
        How long the last offer took, and when it ended.
    """

    def __init__(self, run: Run, budget: Budget) -> None:
        self._run, self._budget, options = run, budget, run.options
        # Under an iteration limit the plan must not depend on the machine's cores.
        self.walkers = min(options.threads, 16) if options.iterations is None else 2
        self.team = Team(options.threads, self.remaining)
        self.seconds = self.done_at = 0.0
        self._offered: object = None
        self._known: Sorties | None = None

    def remaining(self) -> float:
        """The seconds left to search in, so that the last plan is handed over in time."""
        return max(self._budget.remaining - HANDOVERS_KEPT * self.seconds, 0.0)

    def offer(self, plan: object, as_sorties: Callable[[], Iterable[Sortie]]) -> None:
        """Give the run a valid plan of the search, unless it was the last one given."""
        if plan is self._offered:
            return
        started = time.perf_counter()
        with uncollected():
            sorties = tuple(as_sorties())
            self._run.offer(sorties)
        if self._run.sorties is sorties:
            self._known = sorties
        self._offered, self.done_at = plan, time.perf_counter()
        self.seconds = self.done_at - started

    def news(self) -> Sorties | None:
        """The run's best plan, once, if it came from elsewhere."""
        sorties = self._run.sorties
        if sorties is None or sorties is self._known:
            return None
        self._known = sorties
        return sorties
