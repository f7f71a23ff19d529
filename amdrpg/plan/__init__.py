"""`plan`: import, solve, check, plot and export in one."""

import inspect
from collections.abc import Callable
from typing import Any

from amdrpg.gis import export, import_, units
from amdrpg.gis.inbound.importer import DRONE_SPEED
from amdrpg.gis.outbound.flying import flying_of
from amdrpg.gis.outbound.formats import aircraft_of, output_of
from amdrpg.gis.support import log, require_extra
from amdrpg.io.documents import write
from amdrpg.io.files import PathLike
from amdrpg.options import OPTIMAL_GAP, Options, seconds, thread_count
from amdrpg.plan.folder import Folder
from amdrpg.plot import plot
from amdrpg.problem import fields
from amdrpg.problem.errors import InputError, PlanError, suggestion
from amdrpg.problem.solution import Progress, Solution
from amdrpg.solve import check, solve

__all__ = ["plan"]

DEFAULTS = {
    "sorties": "split",
    "drones": 1,
    "endurance": "25min",
    "takeoff": "30s",
    "landing": "45s",
    "turnaround": "2min",
    "clearance": "30m",
}
"""For a van and a small multirotor, where they differ from those of `import_`."""
PASS_SPEED = "8m/s"
METHODS = ("auto", "search")


def plan(
    lines: Any,
    output: PathLike,
    *,
    method: str = "auto",
    time_limit: float | None = None,
    gap: float = OPTIMAL_GAP,
    seed: int = 0,
    iterations: int | None = None,
    threads: int | None = None,
    progress: Callable[[Progress], object] | None = None,
    **options: Any,
) -> Solution:
    """Go from maps to a folder with all that a crew needs, and return the plan.

    Raises `PlanError`, and leaves the folder as it was, if no plan is found.

    Parameters
    ----------
    lines
        What to inspect, as for `import_`.
    output
        The folder. It gets instance.json, solution.json, report.html, timetable.csv, driver.gpx
        and missions/, in place of those of an earlier plan. No other file is deleted.
    method, time_limit, gap, seed, iterations, threads, progress
        As for `solve`. The method is "auto" or "search".
    options
        Those of `import_` and `export`. It is always a crew's job, and the defaults, which are
        logged, suit a van and a small multirotor.
    """
    importing, exporting = _dealt_out(options)
    # Reading a map takes long, so what the later steps would refuse is refused first.
    require_extra("planning from maps", "pyproj")
    fields.choice(method, "method", METHODS)
    Options(gap=gap, seed=seed, threads=thread_count(threads), iterations=iterations)
    seconds(time_limit or 0)
    _require_sound(exporting)
    folder = Folder(output, [lines, *options.values()])
    instance = import_(lines, **_with_defaults(importing))
    limits: dict[str, Any] = {"time_limit": time_limit, "iterations": iterations, "gap": gap}
    found = solve(instance, method=method, seed=seed, threads=threads, progress=progress, **limits)
    if found.objective is None:
        raise PlanError(f"{found.status}: {found.message}. Nothing was written to {output}")
    solution = check(instance, found)
    with folder.renewed() as files:
        write(instance, files.instance)
        write(solution, files.solution)
        try:
            export(instance, solution, files.missions, **exporting)
        except InputError as error:
            kept = f"The plan is kept in {output}, for `amdrpg export`"
            raise InputError(f"{error.problem}. {kept}", error.place, error.file) from None
        export(instance, solution, files.timetable)
        export(instance, solution, files.route)
        heights = ("terrain", "altitude", "terrain_tolerance")
        plot(
            instance, solution, files.report, **{k: v for k, v in exporting.items() if k in heights}
        )
    return solution


def _dealt_out(options: dict[str, Any]) -> list[dict[str, Any]]:
    """The options for `import_` and for `export`. None stands for the default."""
    names = [
        [p.name for p in inspect.signature(call).parameters.values() if p.kind is p.KEYWORD_ONLY]
        for call in (import_, export)
    ]
    for key in options:
        if key not in (known := names[0] + names[1]):
            raise InputError(f"is no option of plan; {suggestion(key, known)}", key)
    return [{key: options[key] for key in own if options.get(key) is not None} for own in names]


def _require_sound(exporting: dict[str, Any]) -> None:
    """Refuse the options that `export` would."""
    from amdrpg.gis.outbound.terrain import require_readable

    values = (export.__kwdefaults__ or {}) | exporting
    output_of("missions/", values["format"])
    aircraft_of(values["aircraft"])
    flying = flying_of(**{key: values[key] for key in inspect.signature(flying_of).parameters})
    require_readable(flying.terrain)


def _with_defaults(options: dict[str, Any]) -> dict[str, Any]:
    speed = units.speed(options.get("drone_speed", DRONE_SPEED), "--drone-speed")
    defaults = DEFAULTS | {
        "pass_speed": PASS_SPEED if speed > units.speed(PASS_SPEED, "") else speed
    }
    if assumed := {key: value for key, value in defaults.items() if key not in options}:
        words = (f"--{key.replace('_', '-')} {value}" for key, value in assumed.items())
        log.info("assumed %s", " ".join(words))
    if "roads" not in options:
        log.warning("no --roads were given, so the van is taken to drive anywhere, across country")
    return defaults | options
