"""`amdrpg import`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from amdrpg.cli import options
from amdrpg.cli.console import hush, note
from amdrpg.gis.inbound.importer import DRONE_SPEED, JOIN_TOLERANCE, MOTHERSHIP_SPEED, import_
from amdrpg.io.documents import write
from amdrpg.io.files import require_writable

VEHICLES, TARGETS = "Vehicles and objective", "Targets"
LINES, ROADS = "Reading the lines", "Reading the roads"
CREW, ZONES = "A crew's job", "No-fly zones"
KINDS = (
    "GeoJSON, OpenStreetMap, shapefile, GeoPackage, FlatGeobuf, File Geodatabase, GeoParquet, "
    "DXF, KML, KMZ, GPX, OSMnx GraphML, CSV or .xlsx"
)
WHERE = "Keep the features with, say, type=river,stream or voltage>=110. Repeat for more."


def _option(metavar: str, text: str, panel: str | None = None) -> Any:
    return Option(metavar=metavar, help=text, rich_help_panel=panel)


def _flag(name: str, text: str) -> Any:
    return Option(name, help=text, rich_help_panel=CREW)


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
    drone_speed: Annotated[str, _option("M/S", "Or 43km/h, 25mph, 20kn.", VEHICLES)] = DRONE_SPEED,
    mothership_speed: Annotated[str, _option("M/S", "Likewise.", VEHICLES)] = MOTHERSHIP_SPEED,
    endurance: Annotated[
        Text, _option("S", "Or 25min: what is left after your reserve.", VEHICLES)
    ] = None,
    drone_weight: Annotated[float, _option("COST", "Of a metre flown.", VEHICLES)] = 0.0,
    mothership_weight: Annotated[
        float | None, _option("COST", "Of a metre driven. The default is 1/speed.", VEHICLES)
    ] = None,
    waiting: Annotated[str, _option("WORD", "charged or free.", VEHICLES)] = "charged",
    where: Annotated[list[str] | None, _option("TEST", WHERE, TARGETS)] = None,
    group_by: Annotated[
        Text, _option("FIELD", "A target for each value, not each connected piece.", TARGETS)
    ] = None,
    name_by: Annotated[Text, _option("FIELD", "The default is 'name'.", TARGETS)] = None,
    coverage: Annotated[str, _option("SHARE", "How much to fly: 0.8 or 80%.", TARGETS)] = "1",
    coverage_by: Annotated[Text, _option("FIELD", "Each feature's own share.", TARGETS)] = None,
    coverage_mode: Annotated[
        str, _option("WORD", "edge: a share of every segment. graph: of the whole.", TARGETS)
    ] = "edge",
    tolerance: Annotated[str, _option("M", "Vertices this close join.", TARGETS)] = JOIN_TOLERANCE,
    crs: Annotated[Text, _option("CODE", "The coordinate system, say EPSG:27700.", LINES)] = None,
    axes: Annotated[Text, _option("ORDER", "lonlat, or latlon to swap them.", LINES)] = None,
    layer: Annotated[
        Text, _option("TEXT", "Where a file has several layers or sheets.", LINES)
    ] = None,
    columns: Annotated[Text, _option("X,Y", "The geometry's columns in a CSV.", LINES)] = None,
    line_by: Annotated[Text, _option("FIELD", "Joins a CSV's points into lines.", LINES)] = None,
    roads_where: Annotated[
        list[str] | None, _option("TEST", "The default skips railways and footpaths.", ROADS)
    ] = None,
    roads_crs: Annotated[Text, _option("CODE", "As --crs.", ROADS)] = None,
    roads_axes: Annotated[Text, _option("ORDER", "As --axes.", ROADS)] = None,
    roads_layer: Annotated[Text, _option("TEXT", "As --layer.", ROADS)] = None,
    roads_columns: Annotated[Text, _option("X,Y", "As --columns.", ROADS)] = None,
    roads_line_by: Annotated[Text, _option("FIELD", "As --line-by.", ROADS)] = None,
    sorties: Annotated[
        Text,
        _option(
            "RULE",
            "split, grouped or single. This option and each one below make it a crew's job.",
            CREW,
        ),
    ] = None,
    drones: Annotated[int | None, _option("N", "How many there are.", CREW)] = None,
    together: Annotated[bool, _flag("--together", "They leave and land in groups.")] = False,
    takeoff: Annotated[Text, _option("S", "The time to take off and climb.", CREW)] = None,
    landing: Annotated[Text, _option("S", "The time to descend and land.", CREW)] = None,
    turnaround: Annotated[Text, _option("S", "The time to change a battery.", CREW)] = None,
    pass_speed: Annotated[Text, _option("M/S", "The speed along the lines.", CREW)] = None,
    dwell: Annotated[Text, _option("S", "The time over each point.", CREW)] = None,
    range: Annotated[Text, _option("M", "The drone stays this near its stops.", CREW)] = None,
    parks: Annotated[bool, _flag("--parks", "No driving while a drone is away.")] = False,
    clearance: Annotated[Text, _option("M", "Stops keep this far from the targets.", CREW)] = None,
    skip_unreachable: Annotated[
        bool, _flag("--skip-unreachable", "Leave out what is out of reach or in a zone.")
    ] = False,
    roads_oneway_by: Annotated[Text, _option("FIELD", "yes, no or -1; or none.", ROADS)] = None,
    roads_speed_by: Annotated[Text, _option("FIELD", "In km/h; or none.", ROADS)] = None,
    roads_access_by: Annotated[Text, _option("FIELD", "no closes a road; or none.", ROADS)] = None,
    roads_stopping_by: Annotated[
        Text, _option("FIELD", "no forbids stops; or none.", ROADS)
    ] = None,
    no_fly: Annotated[
        list[str] | None, _option("FILE", "A map of no-fly zones. Repeat for more.", ZONES)
    ] = None,
    no_fly_buffer: Annotated[Text, _option("M", "The distance to keep from them.", ZONES)] = None,
    no_fly_where: Annotated[list[str] | None, _option("TEST", "As --where.", ZONES)] = None,
    no_fly_crs: Annotated[Text, _option("CODE", "As --crs.", ZONES)] = None,
    no_fly_axes: Annotated[Text, _option("ORDER", "As --axes.", ZONES)] = None,
    no_fly_layer: Annotated[Text, _option("TEXT", "As --layer.", ZONES)] = None,
    no_fly_columns: Annotated[Text, _option("X,Y", "As --columns.", ZONES)] = None,
    no_fly_line_by: Annotated[Text, _option("FIELD", "As --line-by.", ZONES)] = None,
) -> None:
    """Make an instance from map files. The default objective is the mission time."""
    settings = {key: value for key, value in locals().items() if key not in ("output", "quiet")}
    if quiet:
        hush()
    require_writable(output, lines, roads, *no_fly or ())
    write(import_(**settings), output)
    if not quiet:
        note(f"wrote {output}")
