"""Reading, writing and checking, which work alike for the three models."""

import math
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Generic, TypeVar

from amdrpg.delivery import values
from amdrpg.delivery.result import P, Result, Step
from amdrpg.io.files import PathLike, content_of, json_text, read_json, write_text
from amdrpg.options import OPTIMAL_GAP
from amdrpg.problem import fields
from amdrpg.problem.errors import InputError, PlanError, located
from amdrpg.problem.solution import STATUSES

D = TypeVar("D")
VERSION = 1
CLAIM_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Documents(Generic[D, P]):
    """The files of one model.

    `settings` names the instance fields that a run may replace. `read_other` returns the
    instance in a file of another program's format, or None if the file is not one.
    """

    kind: str
    instance_type: type[D]
    plan_type: type[P]
    evaluate: Callable[[D, P], Result[P]]
    settings: tuple[str, ...]
    read_other: Callable[[PathLike], D | None] = lambda path: None

    def read(self, source: D | PathLike) -> D:
        """The instance in a file. An instance is returned as it is."""
        if isinstance(source, self.instance_type):
            return source
        path = _path(source, f"a {self.kind} Instance")
        with located(file=path):
            if (other := self.read_other(path)) is not None:
                return other
            content = content_of(read_json(path), f"amdrpg-{self.kind}-instance", VERSION)
            return values.build(self.instance_type, content, strict=True)

    def read_solution(self, source: Result[P] | P | PathLike) -> Result[P]:
        """The solution in a file, without its details, which `check` computes again."""
        if isinstance(source, Result):
            if isinstance(source.plan, self.plan_type | None):
                return source
            raise InputError(f"the result is another model's; give one from {self.kind}.solve")
        if isinstance(source, self.plan_type):
            return Result(source)
        path = _path(source, f"a {self.kind} Result or Plan")
        with located(file=path):
            content = content_of(read_json(path), f"amdrpg-{self.kind}-solution", VERSION)
            return self._decode(content)

    def write(self, item: D | Result[P], path: PathLike) -> None:
        """Save an instance or a result as JSON, atomically."""
        write_text(path, json_text(self.document(item)))

    def document(self, item: D | Result[P]) -> dict[str, Any]:
        """An instance or a result as JSON data."""
        if isinstance(item, self.instance_type):
            role, data = "instance", {k: v for k, v in values.plain(item).items() if v is not None}
        elif isinstance(item, Result):
            role, data = "solution", self.encode(self.read_solution(item))
        else:
            raise InputError(
                f"cannot write {fields.shown(item)}; give a {self.kind} Instance or Result"
            )
        return {"format": f"amdrpg-{self.kind}-{role}", "version": VERSION} | data

    def encode(self, result: Result[P]) -> dict[str, Any]:
        """A result as one flat JSON object: the claims, the plan, the details, the history."""
        data = values.plain(result)
        plan, details, history = data.pop("plan"), data.pop("details"), data.pop("history")
        return data | {"gap": result.gap} | (plan or {}) | details | {"history": history}

    def adjusted(self, source: D | PathLike, **given: Any) -> tuple[D, dict[str, Any]]:
        """The instance with the options that are not None in place, and those options."""
        changes = {key: value for key, value in given.items() if value is not None}
        instance = self.under(self.read(source), changes)
        return instance, {key: values.plain(getattr(instance, key)) for key in changes}

    def under(self, instance: D, settings: Mapping[str, Any]) -> D:
        """The instance with some values replaced."""
        return replace(instance, **settings) if settings else instance  # type: ignore[type-var]

    def checked(
        self, source: D | PathLike, solution: Result[P] | P | PathLike, **given: Any
    ) -> tuple[D, Result[P]]:
        """The instance under the solution's settings and those given, and the checked result."""
        instance, claimed = self.read(source), self.read_solution(solution)
        if claimed.plan is None:
            raise PlanError(f"the solution is {claimed.status} and holds no plan")
        with located("settings"):
            instance = self.under(instance, claimed.settings)
        instance, changes = self.adjusted(instance, **given)
        if changes:  # what was proven held under other rules
            claimed = Result(claimed.plan, settings={**claimed.settings, **changes})
        found = self.evaluate(instance, claimed.require_plan())
        _hold_claims(claimed, found.objective or 0.0)
        return instance, replace(claimed, objective=found.objective, details=found.details)

    def _decode(self, content: dict[str, Any]) -> Result[P]:
        known = fields.record(content, [], [*_CLAIMS, "settings"], strict=False)
        settings = known.pop("settings", {})
        with located("settings"):
            fields.record(settings, [], self.settings)
        claims = {key: _CLAIMS[key](value, key) for key, value in known.items()}
        planless = claims.get("status") in ("infeasible", "unknown")
        plan = None if planless else values.build(self.plan_type, content)
        return Result(plan, settings=settings, **claims)


def _hold_claims(claimed: Result[Any], objective: float) -> None:
    slack = CLAIM_TOLERANCE * max(1.0, abs(objective))
    if claimed.objective is not None and abs(claimed.objective - objective) > slack:
        raise PlanError(
            f"the stated objective is {claimed.objective:.10g}, but the plan gives {objective:.10g}"
        )
    lower = -math.inf if claimed.lower_bound is None else claimed.lower_bound
    upper = math.inf if claimed.upper_bound is None else claimed.upper_bound
    if not lower - slack <= objective <= upper + slack:
        raise PlanError(f"the plan gives {objective:.10g}, which refutes the stated bound")
    gap = replace(claimed, objective=objective).gap
    if claimed.status == "optimal" and (gap is None or gap > OPTIMAL_GAP + CLAIM_TOLERANCE):
        raise PlanError("the status is optimal, but no stated bound proves it")


def _path(source: Any, wanted: str) -> PathLike:
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"give {wanted} or the path of its file", file=fields.shown(source))
    return source


def _figure(value: Any, place: str) -> float:
    """Objectives are sums of the inputs, so they may pass the inputs' size limit."""
    is_plain = isinstance(value, float) and math.isfinite(value)
    return value if is_plain else fields.number(value, place)


def _step(data: Any, place: str) -> Step:
    names = ["objective", "lower_bound", "upper_bound"]
    with located(place):
        known = fields.record(data, ["time"], names, strict=False)
        found = {key: _figure(value, key) for key, value in known.items()}
    return Step(found["time"], *map(found.get, names))


_CLAIMS: dict[str, values.Reader] = {
    "status": lambda value, place: fields.choice(value, place, STATUSES),
    **dict.fromkeys(["objective", "lower_bound", "upper_bound", "runtime"], _figure),
    **dict.fromkeys(["method", "solver", "stopped", "message"], fields.text),
    "seed": fields.integer,
    "history": values.each(_step),
}
