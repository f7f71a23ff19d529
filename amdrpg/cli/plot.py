"""`amdrpg plot`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from amdrpg.cli import export, options
from amdrpg.gis.outbound.flying import ALTITUDE, TERRAIN_TOLERANCE
from amdrpg.plot import plot
from amdrpg.problem.errors import PlanError


def command(
    instance: options.InstanceFile,
    output: Annotated[
        Path, Option("--output", "-o", metavar="FILE", help="A .png, .svg, .pdf or .html file.")
    ],
    solution: Annotated[Path | None, Argument(metavar="SOLUTION", help="A plan, if any.")] = None,
    target: Annotated[str | None, Option(help="Zoom in on this target: number or name.")] = None,
    history: Annotated[
        bool, Option("--history", help="Draw cost and bound over time, in place of the map.")
    ] = False,
    labels: Annotated[
        bool | None, Option(help="Number the points. The default is yes where they fit.")
    ] = None,
    legend: Annotated[bool, Option(help="Explain the lines and markers.")] = True,
    title: Annotated[str | None, Option(help="In place of the name and the cost.")] = None,
    terrain: export.Terrain = None,
    altitude: export.Altitude = ALTITUDE,
    terrain_tolerance: export.TerrainTolerance = TERRAIN_TOLERANCE,
) -> None:
    """Draw an instance or a plan."""
    try:
        plot(
            instance,
            solution,
            output,
            target=target,
            history=history,
            labels=labels,
            legend=legend,
            title=title,
            terrain=terrain,
            altitude=altitude,
            terrain_tolerance=terrain_tolerance,
        )
    except PlanError as error:
        raise PlanError(f"{solution}: invalid: {error}") from None
