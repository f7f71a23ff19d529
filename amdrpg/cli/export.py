"""`amdrpg export`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from amdrpg.cli import options
from amdrpg.cli.console import hush
from amdrpg.gis.outbound.exporter import ALTITUDE, SIMPLIFY, export
from amdrpg.problem.errors import PlanError

FORMATS = (
    "A .geojson, .kml or .kmz map, a .gpx route for the driver, a .csv timetable, "
    "or .plan or .waypoints missions, numbered by sortie."
)


def command(
    instance: options.InstanceFile,
    solution: Annotated[Path, Argument(metavar="SOLUTION", help="The plan to export.")],
    output: Annotated[Path, Option("--output", "-o", metavar="FILE", help=FORMATS)],
    altitude: Annotated[
        str, Option(metavar="M", help="The flying height above the launch point; or 150ft.")
    ] = ALTITUDE,
    simplify: Annotated[
        str, Option(metavar="M", help="Drop the waypoints this close to a straight course.")
    ] = SIMPLIFY,
    quiet: options.Quiet = False,
) -> None:
    """Write a plan as a map, a timetable or autopilot missions."""
    if quiet:
        hush()
    try:
        export(instance, solution, output, altitude=altitude, simplify=simplify)
    except PlanError as error:
        raise PlanError(f"{solution}: invalid: {error}") from None
