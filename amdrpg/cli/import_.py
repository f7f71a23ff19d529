"""`amdrpg import`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from amdrpg.cli import options
from amdrpg.cli.console import hush, note
from amdrpg.gis.inbound.importer import DRONE_SPEED, JOIN_TOLERANCE, MOTHERSHIP_SPEED, import_
from amdrpg.io.documents import write
from amdrpg.io.files import require_writable

KINDS = (
    "GeoJSON, OpenStreetMap, shapefile, GeoPackage, FlatGeobuf, File Geodatabase, GeoParquet, "
    "DXF, KML, KMZ, GPX, OSMnx GraphML, CSV or .xlsx"
)
WHERE = "Keep the features with, say, type=river,stream or voltage>=110. Repeat for more."


def _option(metavar: str, text: str) -> Any:
    return Option(metavar=metavar, help=text)


Text = str | None


def command(
    lines: Annotated[str, Argument(metavar="LINES", help=f"What to inspect: {KINDS}.")],
    output: Annotated[
        Path, Option("--output", "-o", metavar="INSTANCE", help="The file to write.")
    ],
    roads: Annotated[Text, _option("FILE", "Without roads the mothership goes anywhere.")] = None,
    origin: Annotated[Text, _option("LON,LAT", "The default is near the targets' middle.")] = None,
    destination: Annotated[Text, _option("LON,LAT", "The default is the origin.")] = None,
    name: Annotated[Text, _option("TEXT", "The instance's name.")] = None,
    encoding: Annotated[Text, _option("PAGE", "For files not in Unicode, say cp1250.")] = None,
    quiet: options.Quiet = False,
    drone_speed: Annotated[str, _option("M/S", "Or 43km/h, 25mph, 20kn.")] = DRONE_SPEED,
    mothership_speed: Annotated[str, _option("M/S", "Likewise.")] = MOTHERSHIP_SPEED,
    endurance: Annotated[Text, _option("S", "Or 25min: what is left after your reserve.")] = None,
    drone_weight: Annotated[float, _option("COST", "Of a metre flown.")] = 0.0,
    mothership_weight: Annotated[
        float | None, _option("COST", "Of a metre driven. The default is 1/speed.")
    ] = None,
    waiting: Annotated[str, _option("WORD", "charged or free.")] = "charged",
    where: Annotated[list[str] | None, _option("TEST", WHERE)] = None,
    group_by: Annotated[
        Text, _option("FIELD", "A target for each value, not each connected piece.")
    ] = None,
    name_by: Annotated[Text, _option("FIELD", "The default is 'name'.")] = None,
    coverage: Annotated[str, _option("SHARE", "How much to fly: 0.8 or 80%.")] = "1",
    coverage_by: Annotated[Text, _option("FIELD", "Each feature's own share.")] = None,
    coverage_mode: Annotated[
        str, _option("WORD", "edge: a share of every segment. graph: of the whole.")
    ] = "edge",
    tolerance: Annotated[str, _option("M", "Vertices this close join.")] = JOIN_TOLERANCE,
    crs: Annotated[Text, _option("CODE", "The coordinate system, say EPSG:27700.")] = None,
    axes: Annotated[Text, _option("ORDER", "lonlat, or latlon to swap them.")] = None,
    layer: Annotated[Text, _option("TEXT", "Where a file has several layers or sheets.")] = None,
    columns: Annotated[Text, _option("X,Y", "The geometry's columns in a CSV.")] = None,
    line_by: Annotated[Text, _option("FIELD", "Joins a CSV's points into lines.")] = None,
    roads_where: Annotated[
        list[str] | None, _option("TEST", "The default skips railways and footpaths.")
    ] = None,
    roads_crs: Annotated[Text, _option("CODE", "As --crs.")] = None,
    roads_axes: Annotated[Text, _option("ORDER", "As --axes.")] = None,
    roads_layer: Annotated[Text, _option("TEXT", "As --layer.")] = None,
    roads_columns: Annotated[Text, _option("X,Y", "As --columns.")] = None,
    roads_line_by: Annotated[Text, _option("FIELD", "As --line-by.")] = None,
    sorties: Annotated[Text, _option("RULE", "split, grouped or single.")] = None,
    drones: Annotated[int | None, _option("N", "How many there are.")] = None,
    together: Annotated[bool, Option("--together", help="They leave and land in groups.")] = False,
    takeoff: Annotated[Text, _option("S", "The time to take off and climb.")] = None,
    landing: Annotated[Text, _option("S", "The time to descend and land.")] = None,
    turnaround: Annotated[Text, _option("S", "The time to change a battery.")] = None,
    pass_speed: Annotated[Text, _option("M/S", "The speed along the lines.")] = None,
    dwell: Annotated[Text, _option("S", "The time over each point.")] = None,
    range: Annotated[Text, _option("M", "The drone stays this near its stops.")] = None,
    parks: Annotated[bool, Option("--parks", help="No driving while a drone is away.")] = False,
    clearance: Annotated[Text, _option("M", "Stops keep this far from the targets.")] = None,
    skip_unreachable: Annotated[
        bool, Option("--skip-unreachable", help="Leave out what is out of reach or in a zone.")
    ] = False,
    roads_oneway_by: Annotated[Text, _option("FIELD", "yes, no or -1; or none.")] = None,
    roads_speed_by: Annotated[Text, _option("FIELD", "In km/h; or none.")] = None,
    roads_access_by: Annotated[Text, _option("FIELD", "no closes a road; or none.")] = None,
    roads_stopping_by: Annotated[Text, _option("FIELD", "no forbids stops; or none.")] = None,
    no_fly: Annotated[
        list[str] | None, _option("FILE", "A map of no-fly zones. Repeat for more.")
    ] = None,
    no_fly_buffer: Annotated[Text, _option("M", "The distance to keep from them.")] = None,
    no_fly_where: Annotated[list[str] | None, _option("TEST", "As --where.")] = None,
    no_fly_crs: Annotated[Text, _option("CODE", "As --crs.")] = None,
    no_fly_axes: Annotated[Text, _option("ORDER", "As --axes.")] = None,
    no_fly_layer: Annotated[Text, _option("TEXT", "As --layer.")] = None,
    no_fly_columns: Annotated[Text, _option("X,Y", "As --columns.")] = None,
    no_fly_line_by: Annotated[Text, _option("FIELD", "As --line-by.")] = None,
) -> None:
    """Make an instance from map files. The default objective is the mission time.

    Any option from --sorties on makes it a crew's job.
    """
    settings = {key: value for key, value in locals().items() if key not in ("output", "quiet")}
    if quiet:
        hush()
    require_writable(output, lines, roads, *no_fly or ())
    write(import_(**settings), output)
    if not quiet:
        note(f"wrote {output}")
