"""The solution format. Other programs may add keys of their own, so unknown ones are ignored."""

import dataclasses
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

from amdrpg.io.files import content_of
from amdrpg.problem import fields
from amdrpg.problem.errors import InputError, located
from amdrpg.problem.fields import Point
from amdrpg.problem.solution import Progress, Solution, Sortie, Visit

FORMAT = "amdrpg-solution"
VERSION = 2
NEW_IN_VISIT = ("drone", "further_targets")
TIMING = ("drone", "launch_time", "rendezvous_time")
T = TypeVar("T")


def decode(data: Any) -> Solution:
    """The solution in a JSON document."""
    content = content_of(data, FORMAT, VERSION)
    required = [] if content.get("status") in ("infeasible", "unknown") else ["sorties"]
    readers = _readers(data["version"])
    values = fields.record(content, required, list(readers), strict=False)
    return Solution(**{key: readers[key](value, key) for key, value in values.items()})


def encode(solution: Solution) -> dict[str, Any]:
    """A solution as a JSON document, of version 1 wherever that can hold it."""
    is_new = any(s.further or s.drone or s.launch_time is not None for s in solution.sorties)
    keys = ["status", "objective", "lower_bound", "gap", *_readers(VERSION)]
    data = {"format": FORMAT, "version": VERSION if is_new else 1}
    data |= {key: getattr(solution, key) for key in keys}
    data["sorties"] = [_encode_sortie(sortie, is_new) for sortie in solution.sorties]
    data["timetable"] = [
        {key: value for key, value in vars(visit).items() if is_new or key not in NEW_IN_VISIT}
        for visit in solution.timetable
    ]
    data["history"] = [dataclasses.asdict(step) for step in solution.history]
    return data


def _encode_sortie(sortie: Sortie, is_new: bool) -> dict[str, Any]:
    stops = {"launch": sortie.launch, "rendezvous": sortie.rendezvous}
    tasks = [
        {"target": target, "passes": [{"edge": e, "from": a, "to": b} for e, a, b in passes]}
        for target, passes in sortie.tasks
    ]
    if not is_new:
        return {"target": sortie.target} | stops | tasks[0]
    timing = {key: getattr(sortie, key) for key in TIMING if getattr(sortie, key) is not None}
    return timing | stops | {"tasks": tasks}


def _each(read: Callable[[Any], T]) -> Callable[[Any, str], tuple[T, ...]]:
    def read_all(values: Any, place: str) -> tuple[T, ...]:
        result = []
        for i, value in enumerate(fields.items(values, place)):
            with located(f"{place}[{i}]"):
                result.append(read(value))
        return tuple(result)

    return read_all


def _sortie(data: Any, version: int) -> Sortie:
    """In version 1 the keys of version 2 are other programs' own, and so ignored."""
    optional = [*TIMING, "tasks"] if version > 1 else []
    values = fields.record(data, ["launch", "rendezvous"], optional, strict=False)
    if "tasks" in values:
        return Sortie.from_tasks(_each(_task)(values.pop("tasks"), "tasks"), **values)
    if "target" not in data and "tasks" in data and version == 1:
        raise InputError('belongs to version 2; set "version": 2', "tasks")
    target, passes = _task(data)
    return Sortie(target, passes=passes, **values)


def _task(data: Any) -> tuple[Any, Any]:
    values = fields.record(data, ["target"], ["passes"], strict=False)
    return values["target"], _each(_pass)(values.get("passes", []), "passes")


def _pass(data: Any) -> tuple[Any, ...]:
    return tuple(fields.record(data, ["edge", "from", "to"], strict=False).values())


def _visit(data: Any, version: int) -> Visit:
    required = [f.name for f in dataclasses.fields(Visit) if f.name not in NEW_IN_VISIT]
    values = fields.record(data, required, NEW_IN_VISIT if version > 1 else (), strict=False)
    drone = fields.integer(values.pop("drone", 0), "drone")
    further = _each(partial(fields.integer, place=""))(
        values.pop("further_targets", ()), "further_targets"
    )
    target = fields.integer(values.pop("target"), "target")
    name = fields.text(values.pop("name"), "name")
    figures = {key: fields.figure(value, key) for key, value in values.items()}
    return Visit(target, name, **figures, drone=drone, further_targets=further)


def _progress(data: Any) -> Progress:
    values = fields.record(data, ["time"], ["objective", "lower_bound"], strict=False)
    figures = {key: fields.figure(value, key) for key, value in values.items()}
    return Progress(figures["time"], figures.get("objective"), figures.get("lower_bound"))


def _path(data: Any, place: str = "") -> tuple[Point, ...]:
    return tuple((x, y) for x, y in fields.points(data, place).tolist())


def _readers(version: int) -> dict[str, Callable[[Any, str], Any]]:
    return {
        "status": fields.text,
        "objective": fields.figure,
        "lower_bound": fields.figure,
        "method": fields.text,
        "solver": fields.text,
        "seed": fields.integer,
        "runtime": fields.figure,
        "stopped": fields.text,
        "message": fields.text,
        "drone_distance": fields.figure,
        "mothership_distance": fields.figure,
        "mission_time": fields.figure,
        "sorties": _each(partial(_sortie, version=version)),
        "timetable": _each(partial(_visit, version=version)),
        "mothership_path": _path,
        "drone_paths": _each(_path),
        "history": _each(_progress),
    }
