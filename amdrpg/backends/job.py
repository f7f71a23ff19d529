"""One solve: what is asked of a solver, and what it has reported. The same for both solvers."""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TypeVar

import numpy as np

from amdrpg.backends.program import Lazy, Program, Row, Values
from amdrpg.budget import Budget
from amdrpg.problem.fields import Floats, Ints

CUT_TOLERANCE = 1e-5
INFINITE = 1e19
T = TypeVar("T")


class OutOfTime(Exception):
    """The budget ended while the model was being handed to the solver."""


@dataclass
class Result:
    """How a solve ended. The objective and the bound are in the problem's own sense.

    Attributes
    ----------
    status
        "optimal" (within the gap asked for), "feasible", "infeasible" (proven), "unbounded"
        (or infeasible: presolving cannot always tell) or "unknown".
    values, objective
        The best solution, however the solve stopped, or None.
    bound
        The proven bound, or None.
    message
        Why "auto" did not take Gurobi, or why the solver never started or gave up.
    start_accepted
        Whether the solver took the start as a solution.
    cuts
        The number of lazy cuts added.
    interrupted
        Whether Ctrl-C ended it.
    limited
        Whether it ended at a limit that more time would not lift. The message names that.
    """

    solver: str = "scip"
    status: str = "unknown"
    values: Values | None = None
    objective: float | None = None
    bound: float | None = None
    message: str | None = None
    start_accepted: bool = False
    cuts: int = 0
    interrupted: bool = False
    limited: bool = False


@dataclass
class Job:
    """A back end reads its settings here, and reports here in terms of columns."""

    program: Program
    budget: Budget
    gap: float
    threads: int
    seed: int
    solutions: int | None
    start: Floats | None
    lazy: Lazy | None
    on_incumbent: Callable[[Values, float], object] | None
    on_bound: Callable[[float], object] | None
    result: Result = field(default_factory=Result)
    _error: BaseException | None = None

    def __post_init__(self) -> None:
        self._turn = self.budget.part(math.inf)  # it also ends when a callback fails

    def lazy_columns(self) -> Ints:
        """The columns that lazy cuts may use."""
        variables = self.lazy.variables if self.lazy else ()
        return np.array([c for v in variables for c in self.program.columns(v).flat], int)

    def broken_cuts(self, x: Floats) -> list[Row]:
        """The lazy cuts that a point breaks. Only its `lazy_columns` are read."""
        if self.lazy is None:
            return []
        cuts = self.lazy.separate(self.program.values(x, self.lazy.variables))
        rows = map(self.program.row, cuts)
        return [r for r in rows if r.coefficients @ x[r.columns] > r.upper + CUT_TOLERANCE]

    def found(self, x: Floats) -> None:
        """Keep a solution if it is the best so far."""
        result, objective = self.result, self.program.objective(x)
        if result.objective is None or self.program.sign * (objective - result.objective) < 0:
            result.values, result.objective = self.program.values(x), objective
            result.status = "feasible"
            if self.on_incumbent is not None:
                self.on_incumbent(result.values, objective)

    def proved(self, bound: float) -> None:
        """Keep the solver's bound on `cost @ x + offset` if it is the best so far."""
        sign = self.program.sign
        known = -math.inf if self.result.bound is None else sign * self.result.bound
        if abs(bound) < INFINITE and bound > known:
            self.result.bound = sign * bound
            if self.on_bound is not None:
                self.on_bound(sign * bound)

    def in_time(self, items: Iterable[T]) -> Iterator[T]:
        """The items, until the budget ends."""
        for count, item in enumerate(items):
            if count % 256 == 0 and self.budget.expired:
                raise OutOfTime
            yield item

    @property
    def failed(self) -> bool:
        """Whether a callback raised, so that the solver's word no longer counts."""
        return self._error is not None

    @contextmanager
    def guarded(self) -> Iterator[None]:
        """Hold an exception until the solver has stopped: both solvers would swallow it."""
        try:
            yield
        except BaseException as error:
            self._error = self._error or error
            self._turn.stop("failed")

    def supervise(self, optimize: Callable[[], object], interrupt: Callable[[], object]) -> None:
        """Run the solver until it ends, or the budget does, or Ctrl-C comes."""
        with self.guarded():
            try:
                self._turn.supervise(optimize, interrupt)
            except KeyboardInterrupt:
                self.interrupted()
        if self._error is not None:
            raise self._error

    def limited(self, what: str, parameter: str | None) -> None:
        """Note that the solver stopped at one of its own limits."""
        cure = f"relax the solver parameter {parameter!r}" if parameter else "use a smaller model"
        self.result.limited = True
        self.tell(f"the solver reached its {what} limit; {cure}")

    def tell(self, news: str) -> None:
        """Add to the result's message."""
        self.result.message = "; ".join(filter(None, [self.result.message, news]))

    def interrupted(self) -> None:
        """Note a Ctrl-C."""
        self.result.interrupted = True
        self.budget.stop("interrupted")
