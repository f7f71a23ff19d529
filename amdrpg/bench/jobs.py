"""The runs that an experiment asks for, each with a key that names all that decides its outcome."""

import hashlib
import json
import os
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from amdrpg.bench.machine import version_of
from amdrpg.bench.rows import Row
from amdrpg.io import instances
from amdrpg.io.documents import as_instance, read
from amdrpg.io.files import PathLike, json_text
from amdrpg.io.sheets import one_line
from amdrpg.options import FORMULATIONS, METHODS, SOLVERS, WARM_STARTS
from amdrpg.problem import fields
from amdrpg.problem.errors import InputError
from amdrpg.problem.instance import Instance

MAX_RUNS = 1_000_000
T = TypeVar("T")
Sources = Instance | PathLike | Iterable[Instance | PathLike]


class Setting(NamedTuple):
    """The options of `solve` that an experiment varies."""

    method: str
    solver: str
    warm_start: str
    threads: int
    time_limit: float
    seed: int


@dataclass(frozen=True)
class Job:
    """All that a run needs, for the machine it goes to may share no files with this one."""

    row: Row
    instance_text: str
    arguments: dict[str, Any]
    grace: float


def settings_of(
    method: Any, solver: Any, warm_start: Any, threads: Any, time_limit: Any, seed: Any
) -> list[Setting]:
    """Every combination, less those that differ only in an option their method does not read."""
    combinations = product(
        _each(method, "method", lambda v, place: fields.choice(v, place, METHODS)),
        _each(solver, "solver", lambda v, place: fields.choice(v, place, SOLVERS)),
        _each(warm_start, "warm_start", lambda v, p: v and fields.choice(v, p, WARM_STARTS)),
        _each(threads, "threads", lambda v, place: fields.integer(v, place, 1, 1024)),
        _each(time_limit, "time_limit", fields.positive),
        _each(seed, "seed", lambda v, place: fields.integer(v, place, 0, 2**53)),
    )
    return list(dict.fromkeys(_in_effect(Setting(*values)) for values in combinations))


def named_instances(sources: Sources) -> dict[str, Instance]:
    """Instances by the name their rows will have: the file's, or else their own."""
    single = isinstance(sources, Instance | str | os.PathLike)
    found: list[tuple[str, Path | None, Instance]] = []
    files: dict[Path, tuple[str, Path, Instance]] = {}
    for source in [sources] if single else fields.items(sources, "instances"):
        if isinstance(source, Instance):
            found.append((source.name or f"instance-{len(found)}", None, source))
        else:
            files |= {p.resolve(): (p.stem, p, instance) for p, instance in _files(source).items()}
    entries = [*files.values(), *found]
    counts = Counter(name for name, _, _ in entries)
    named: dict[str, Instance] = {}
    for name, path, instance in entries:
        if counts[name] > 1 and path is not None:
            name = path.with_suffix("").as_posix()
        if named.setdefault(one_line(name), instance) != instance:
            raise InputError(f"two are named {fields.shown(name)}; rename one", "instances")
    return named


def jobs_of(
    named: Mapping[str, Instance], settings: list[Setting], shared: dict[str, Any], grace: float
) -> list[Job]:
    """A job for each instance and setting. `shared` holds the options that all runs have."""
    if len(named) * len(settings) > MAX_RUNS:
        raise InputError(f"the experiment has over {MAX_RUNS:,} runs; split it")
    options = " ".join(f"{k}={json.dumps(v, sort_keys=True)}" for k, v in sorted(shared.items()))
    jobs = []
    for name, instance in named.items():
        text = json_text(instances.encode(instance))
        facts = _facts(instance)
        facts.update(instance_hash="i" + _digest(text), options=options)
        for setting in settings:
            row = Row(instance=name, **facts, **setting._asdict())
            key = [name, row.instance_hash, setting, options, version_of("amdrpg")]
            arguments = setting._asdict() | {"solver": setting.solver or "auto"} | shared
            row = replace(row, run="r" + _digest(json.dumps(key)))
            jobs.append(Job(row, text, arguments, grace))
    return jobs


def _each(value: Any, place: str, clean: Callable[[Any, str], T]) -> list[T]:
    several = isinstance(value, Iterable) and not isinstance(value, str)
    values = [clean(v, place) for v in (fields.items(value, place) if several else [value])]
    if not values:
        raise InputError("is empty; give at least one", place)
    return values


def _in_effect(setting: Setting) -> Setting:
    exact = setting.method in FORMULATIONS
    start = setting.warm_start or ("matheuristic" if exact else "none")
    needs_solver = exact or "matheuristic" in (setting.method, start)
    return setting._replace(
        solver=setting.solver if needs_solver else "",
        warm_start="none" if start == setting.method else start,
    )


def _files(source: Any) -> dict[Path, Instance]:
    """The instance in a file, or those in a folder, whose solution files are passed over."""
    if not (isinstance(source, str | os.PathLike) and os.path.isdir(source)):
        instance = as_instance(source)
        return {Path(source): instance}
    content = {path: read(path) for path in sorted(Path(source).glob("[!.]*.json"))}
    found = {path: item for path, item in content.items() if isinstance(item, Instance)}
    if not found:
        raise InputError("holds no instance files; check the path", file=str(source))
    return found


def _facts(instance: Instance) -> dict[str, Any]:
    modes = {
        "edge" if target.graph_coverage is None else "graph"
        for target in instance.targets
        if len(target.edges)
    }
    return {
        "space": "plane" if instance.network is None else "network",
        "coverage": "mixed" if len(modes) > 1 else "".join(modes) or "point",
        "targets": len(instance.targets),
        "edges": sum(len(target.edges) for target in instance.targets),
        "sorties": instance.sorties,
        "drones": instance.drone.count,
        "crew_keys": " ".join(instance.crew_keys),
    }


def _digest(text: str) -> str:
    """Callers put a letter in front, so that no spreadsheet takes the digits for a number."""
    return hashlib.sha256(text.encode()).hexdigest()[:16]
