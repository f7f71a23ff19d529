"""`amdrpg export`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from amdrpg.cli import options
from amdrpg.cli.console import hush
from amdrpg.gis.outbound import formats
from amdrpg.gis.outbound.exporter import export
from amdrpg.gis.outbound.flying import ALTITUDE, MAX_SIMPLIFY, SIMPLIFY, TERRAIN_TOLERANCE
from amdrpg.problem.errors import PlanError

OUTPUTS = (
    "A .geojson, .kml or .kmz map, a .gpx route for the driver, a .csv timetable, "
    ".plan or .waypoints missions, numbered by sortie, or a folder for missions."
)
Altitude = Annotated[
    str, Option(metavar="M", help="The height above the launch, or above --terrain; or 150ft.")
]
Simplify = Annotated[
    str, Option(metavar="M", help="Drop the waypoints this close to a straight course.")
]
MaxSimplify = Annotated[
    str, Option(metavar="M", help="Simplify up to this where a format limits the waypoints.")
]
Format = Annotated[
    str | None,
    Option("--format", metavar="NAME", help=f"For missions. {options.one_of(formats.FORMATS)}"),
]
Terrain = Annotated[
    list[Path] | None,
    Option(metavar="FILE", help="A GeoTIFF or SRTM tile whose ground to follow. Repeat for more."),
]
TerrainTolerance = Annotated[
    str, Option(metavar="M", help="How far the height above the terrain may be off.")
]
PhotoEvery = Annotated[
    str | None, Option(metavar="M", help="Take photos this far apart on the passes.")
]
Aircraft = Annotated[
    str | None, Option(metavar="NAME", help=f"For Pilot 2. {options.one_of(formats.AIRCRAFT)}")
]


def command(
    instance: options.InstanceFile,
    solution: Annotated[Path, Argument(metavar="SOLUTION", help="The plan to export.")],
    output: Annotated[str, Option("--output", "-o", metavar="FILE", help=OUTPUTS)],
    format: Format = None,
    altitude: Altitude = ALTITUDE,
    terrain: Terrain = None,
    terrain_tolerance: TerrainTolerance = TERRAIN_TOLERANCE,
    photo_every: PhotoEvery = None,
    simplify: Simplify = SIMPLIFY,
    max_simplify: MaxSimplify = MAX_SIMPLIFY,
    aircraft: Aircraft = None,
    quiet: options.Quiet = False,
) -> None:
    """Write a plan as a map, a timetable or autopilot missions."""
    if quiet:
        hush()
    try:
        export(
            instance,
            solution,
            output,
            format=format,
            altitude=altitude,
            terrain=terrain,
            terrain_tolerance=terrain_tolerance,
            photo_every=photo_every,
            simplify=simplify,
            max_simplify=max_simplify,
            aircraft=aircraft,
        )
    except PlanError as error:
        raise PlanError(f"{solution}: invalid: {error}") from None
