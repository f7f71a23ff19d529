"""`amdrpg check`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from amdrpg.cli import options
from amdrpg.cli.console import say
from amdrpg.cli.timetable import timetable_text
from amdrpg.io.documents import as_instance
from amdrpg.problem.errors import PlanError
from amdrpg.solve import check


def command(
    instance: options.InstanceFile,
    solution: Annotated[Path, Argument(metavar="SOLUTION", help="A solution file.")],
    timetable: Annotated[bool, Option("--timetable", help="Print each sortie's times.")] = False,
    quiet: options.Quiet = False,
) -> None:
    """Hold a plan against the rules, and recompute its cost."""
    problem = as_instance(instance)
    try:
        plan = check(problem, solution)
    except PlanError as error:
        raise PlanError(f"{solution}: invalid: {error}") from None
    if not quiet:
        drones = len({sortie.drone for sortie in plan.sorties})
        crew = f", sorties {len(plan.sorties)}, drones {drones}" if problem.crew_keys else ""
        # Status and bound are the file's own claims, which no evaluation can confirm.
        say(
            f"valid: objective {plan.objective:.10g}, mission time {plan.mission_time:.6g}, "
            f"mothership distance {plan.mothership_distance:.6g}, "
            f"drone distance {plan.drone_distance:.6g}{crew}"
        )
    if timetable:
        say(timetable_text(problem, plan))
