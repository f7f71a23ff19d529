"""`amdrpg plan`."""

import inspect
import math
from collections import Counter
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from amdrpg.cli import export, import_, options, solve
from amdrpg.cli.console import say
from amdrpg.cli.progress import showing_progress
from amdrpg.gis.support import counted, distance_text
from amdrpg.io.documents import as_instance
from amdrpg.options import OPTIMAL_GAP
from amdrpg.plan import METHODS, plan
from amdrpg.plan.folder import Files
from amdrpg.problem.instance import Instance
from amdrpg.problem.solution import Solution

SOLVING = ("time_limit", "gap", "seed", "iterations", "threads")


def command(
    output: Annotated[
        Path, Option("--output", "-o", metavar="FOLDER", help="For the report and the missions.")
    ],
    method: Annotated[str, Option(help=options.one_of(METHODS))] = "auto",
    quiet: options.Quiet = False,
    **settings: Any,
) -> None:
    """Go from map files to a crew's report and missions.

    The folder also gets the timetable and the driver's route. Unless they are given, the
    endurance, the handling times, the pass speed and the clearance suit a van and a small
    multirotor, and are printed.
    """
    with showing_progress(quiet) as progress:
        solution = plan(output=output, method=method, progress=progress, **settings)
    if not quiet:
        files = Files.under(output)
        say(briefing(as_instance(files.instance), solution, files))


def briefing(instance: Instance, solution: Solution, files: Files) -> str:
    """What a crew needs to know before it sets out."""
    visits, minutes = solution.timetable, math.ceil((solution.mission_time or 0) / 60)
    shares = Counter(visit.drone for visit in visits)
    by_drone = ", ".join(f"{count} by drone {drone}" for drone, count in sorted(shares.items()))
    longest = max(visit.rendezvous_time - visit.launch_time for visit in visits)
    points = sum(not len(piece.edges) for piece in instance.left_out)
    length = sum(piece.lengths.sum() for piece in instance.left_out)
    omitted = [distance_text(length)] * bool(length) + [counted(points, "point")] * bool(points)
    gap = "none was proven"
    if solution.status == "optimal":
        gap = f"{OPTIMAL_GAP:.2%} at most: the plan is optimal"
    elif solution.gap is not None:
        gap = f"{math.ceil(1000 * solution.gap) / 10:g}%: no plan is better by more than that"
    rows = {
        "time": f"{minutes / 60:.1f} hours ({minutes // 60} h {minutes % 60:02} min)",
        "sorties": f"{len(visits)}" + f" ({by_drone})" * (instance.drone.count > 1),
        "batteries": f"{len(visits)}, if none is recharged; the longest flight takes "
        f"{longest / 60:.1f} min",
        "driven": f"{(solution.mothership_distance or 0) / 1000:.1f} km",
        "flown": f"{(solution.drone_distance or 0) / 1000:.1f} km",
        "left out": " and ".join(omitted),
        "proven gap": gap,
        "report": str(files.report),
    }
    return "\n".join(f"{key:<12}{value}" for key, value in rows.items() if value)


def _take_options_of_the_steps() -> None:
    """Typer reads a command's options from its signature, so this one borrows the others'."""
    importing, exporting, solving, own = (
        dict(inspect.signature(call).parameters)
        for call in (import_.command, export.command, solve.command, command)
    )
    chosen = importing | exporting | {key: solving[key] for key in SOLVING} | own
    parameters = [
        p.replace(kind=p.KEYWORD_ONLY)
        for key, p in chosen.items()
        if key not in ("instance", "solution", "settings")
    ]
    vars(command)["__signature__"] = inspect.Signature(parameters)
    command.__annotations__ = {p.name: p.annotation for p in parameters}


_take_options_of_the_steps()
