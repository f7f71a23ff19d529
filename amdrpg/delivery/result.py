"""A delivery plan, with what is known about it."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, Generic, TypeVar

from amdrpg.problem.errors import InputError
from amdrpg.problem.solution import Progress

P = TypeVar("P")


@dataclass(frozen=True)
class Step(Progress):
    """Progress on an objective that may be negative, or maximised."""

    upper_bound: float | None = None

    @property
    def gap(self) -> float | None:
        """|objective - bound| / |objective|, where both are known and it is finite."""
        bound = self.upper_bound if self.lower_bound is None else self.lower_bound
        if self.objective is None or bound is None:
            return None
        distance = abs(self.objective - bound)
        if distance <= 1e-9:
            return 0.0
        return distance / abs(self.objective) if self.objective else None


@dataclass(frozen=True)
class Result(Generic[P]):
    """The outcome of `solve` or `check`. Where there is no plan, `message` says why.

    Attributes
    ----------
    status
        "optimal" (proven, within 1e-4), "feasible", "infeasible" (proven) or "unknown".
    lower_bound, upper_bound
        A proven bound on every plan: the lower where the model minimises, else the upper.
    settings
        The values that replaced the instance's own. `check` and `plot` apply them again.
    details
        The times, energies and counts that the checker computed, as plain data.
    """

    plan: P | None = field(default=None, repr=False)
    _: KW_ONLY
    status: str = "feasible"
    objective: float | None = None
    lower_bound: float | None = None
    upper_bound: float | None = None
    method: str | None = None
    solver: str | None = None
    seed: int | None = None
    runtime: float | None = None
    stopped: str | None = None
    message: str | None = None
    settings: Mapping[str, Any] = field(default_factory=dict, repr=False)
    details: Mapping[str, Any] = field(default_factory=dict, repr=False)
    history: tuple[Step, ...] = field(default=(), repr=False)

    @property
    def gap(self) -> float | None:
        """|objective - bound| / |objective|, where both are known."""
        return Step(0.0, self.objective, self.lower_bound, self.upper_bound).gap

    def summary(self) -> str:
        """A few lines for a person to read."""
        rows = {
            "status": self.status,
            "objective": self.objective,
            "lower bound": self.lower_bound,
            "upper bound": self.upper_bound,
            "gap": None if self.gap is None else f"{self.gap:.2%}",
            **{k: v for k, v in self.details.items() if isinstance(v, int | float)},
            "settings": ", ".join(f"{k}={_brief(v)}" for k, v in self.settings.items()) or None,
            "method": self.method,
            "solver": self.solver,
            "run time": None if self.runtime is None else f"{self.runtime:.2f} s",
            "stopped": self.stopped,
            "note": self.message,
        }
        shown = {k.replace("_", " "): _brief(v) for k, v in rows.items() if v is not None}
        return "\n".join(f"{name:<21}{value}" for name, value in shown.items())

    def require_plan(self) -> P:
        """The plan, or an `InputError` if there is none."""
        if self.plan is None:
            raise InputError(f"the solution is {self.status} and holds no plan; solve it again")
        return self.plan


def _brief(value: Any) -> str:
    if isinstance(value, list | tuple):
        return "[" + " ".join(map(_brief, value)) + "]"
    return f"{value:.8g}" if isinstance(value, float) else str(value)
