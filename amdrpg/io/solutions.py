"""The solution format. Other programs may add keys of their own, so unknown ones are ignored."""

import dataclasses
import math
from collections.abc import Callable
from typing import Any, TypeVar

from amdrpg.io.files import content_of
from amdrpg.problem import fields
from amdrpg.problem.errors import located
from amdrpg.problem.fields import Point
from amdrpg.problem.solution import Progress, Solution, Sortie, Visit

FORMAT = "amdrpg-solution"
VERSION = 1
T = TypeVar("T")


def decode(data: Any) -> Solution:
    """The solution in a JSON document."""
    content = content_of(data, FORMAT, VERSION)
    required = [] if content.get("status") in ("infeasible", "unknown") else ["sorties"]
    values = fields.record(content, required, list(_READERS), strict=False)
    return Solution(**{key: _READERS[key](value, key) for key, value in values.items()})


def encode(solution: Solution) -> dict[str, Any]:
    """A solution as a JSON document."""
    keys = ["status", "objective", "lower_bound", "gap", *_READERS]
    data = {"format": FORMAT, "version": VERSION} | {key: getattr(solution, key) for key in keys}
    data["sorties"] = [
        {
            "target": sortie.target,
            "launch": sortie.launch,
            "rendezvous": sortie.rendezvous,
            "passes": [{"edge": e, "from": start, "to": end} for e, start, end in sortie.passes],
        }
        for sortie in solution.sorties
    ]
    data["timetable"] = [dataclasses.asdict(visit) for visit in solution.timetable]
    data["history"] = [dataclasses.asdict(step) for step in solution.history]
    return data


def _each(read: Callable[[Any], T]) -> Callable[[Any, str], tuple[T, ...]]:
    def read_all(values: Any, place: str) -> tuple[T, ...]:
        result = []
        for i, value in enumerate(fields.items(values, place)):
            with located(f"{place}[{i}]"):
                result.append(read(value))
        return tuple(result)

    return read_all


def _figure(value: Any, place: str) -> float:
    """Costs and times are products of the inputs, so they may pass the inputs' size limit."""
    is_plain = isinstance(value, float) and math.isfinite(value)
    return value if is_plain else fields.number(value, place)


def _sortie(data: Any) -> Sortie:
    values = fields.record(data, ["target", "launch", "rendezvous"], ["passes"], strict=False)
    values["passes"] = _each(_pass)(values.get("passes", []), "passes")
    return Sortie(**values)


def _pass(data: Any) -> tuple[Any, ...]:
    return tuple(fields.record(data, ["edge", "from", "to"], strict=False).values())


def _visit(data: Any) -> Visit:
    values = fields.record(data, [f.name for f in dataclasses.fields(Visit)], strict=False)
    target = fields.integer(values.pop("target"), "target")
    name = fields.text(values.pop("name"), "name")
    return Visit(target, name, **{key: _figure(value, key) for key, value in values.items()})


def _progress(data: Any) -> Progress:
    values = fields.record(data, ["time"], ["objective", "lower_bound"], strict=False)
    figures = {key: _figure(value, key) for key, value in values.items()}
    return Progress(figures["time"], figures.get("objective"), figures.get("lower_bound"))


def _path(data: Any, place: str = "") -> tuple[Point, ...]:
    return tuple((x, y) for x, y in fields.points(data, place).tolist())


_READERS: dict[str, Callable[[Any, str], Any]] = {
    "status": fields.text,
    "objective": _figure,
    "lower_bound": _figure,
    "method": fields.text,
    "solver": fields.text,
    "seed": fields.integer,
    "runtime": _figure,
    "stopped": fields.text,
    "message": fields.text,
    "drone_distance": _figure,
    "mothership_distance": _figure,
    "mission_time": _figure,
    "sorties": _each(_sortie),
    "timetable": _each(_visit),
    "mothership_path": _path,
    "drone_paths": _each(_path),
    "history": _each(_progress),
}
