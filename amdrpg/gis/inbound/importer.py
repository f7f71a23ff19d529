"""`import_`: from maps to an instance."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from amdrpg.gis import units
from amdrpg.gis.inbound.selection import Conditions, drivable, matching
from amdrpg.gis.layer import Layer, Reading
from amdrpg.gis.support import counted, distance_text, log, require_extra
from amdrpg.gis.units import Quantity
from amdrpg.problem import fields
from amdrpg.problem.errors import InputError, located
from amdrpg.problem.instance import TOLERANCE, WAITING, Drone, Instance, Mothership

DRONE_SPEED = "12m/s"
MOTHERSHIP_SPEED = "30km/h"
JOIN_TOLERANCE = "0.2m"


def import_(
    lines: Any,
    *,
    roads: Any = None,
    origin: Any = None,
    destination: Any = None,
    drone_speed: Quantity = DRONE_SPEED,
    mothership_speed: Quantity = MOTHERSHIP_SPEED,
    endurance: Quantity | None = None,
    drone_weight: float = 0.0,
    mothership_weight: float | None = None,
    waiting: str = "charged",
    name: str | None = None,
    where: Conditions = None,
    group_by: str | None = None,
    name_by: str | None = None,
    coverage: Quantity = 1.0,
    coverage_by: str | None = None,
    coverage_mode: str = "edge",
    tolerance: Quantity = JOIN_TOLERANCE,
    encoding: str | None = None,
    crs: Any = None,
    axes: str | None = None,
    layer: str | None = None,
    columns: str | None = None,
    line_by: str | None = None,
    roads_where: Conditions = None,
    roads_crs: Any = None,
    roads_axes: str | None = None,
    roads_layer: str | None = None,
    roads_columns: str | None = None,
    roads_line_by: str | None = None,
) -> Instance:
    """Make an instance, in metres and seconds, from maps of the lines to inspect and the roads.

    What was read, skipped and changed goes to the logger "amdrpg".

    Parameters
    ----------
    lines, roads
        A GeoDataFrame, an OSMnx graph, or the path of a GeoJSON, shapefile (zipped or not),
        GeoPackage, KML, KMZ, GPX, GraphML or CSV file. Without roads the mothership goes anywhere.
    origin, destination
        (longitude, latitude), moved onto the roads. The default is near the targets' middle.
    drone_speed, mothership_speed, endurance
        Metres per second and seconds, or text with a unit: "43km/h", "25min". A target too long
        for the endurance is split into connected parts that each fit.
    drone_weight, mothership_weight, waiting
        The objective. The defaults make it the mission time in seconds.
    name
        The instance's name. The default is that of the file.
    where
        Conditions that a feature must all meet, such as "type=river,stream" or "voltage>=110",
        or a mapping from attributes to values.
    group_by
        The attribute whose values are the targets. The default is connected components.
    name_by
        The attribute that names the targets. The default is `group_by`, or else "name".
    coverage, coverage_by
        The share to fly, and an attribute that gives it for each feature.
    coverage_mode
        "edge": that share of every segment. "graph": that share of each target's length.
    tolerance
        Vertices this close, in metres, are one.
    encoding
        The code page of files that are not Unicode.
    crs
        The coordinate system of the lines, where they state none or a wrong one.
    axes
        "lonlat" or "latlon": which coordinate comes first.
    layer
        The layer of a GeoPackage, or the shapefile in a zip file.
    columns, line_by
        For CSV: the geometry's columns ("WKT", "X,Y" or "X1,Y1,X2,Y2"), and the column that
        joins rows of points into lines.
    roads_where, roads_crs, roads_axes, roads_layer, roads_columns, roads_line_by
        The same for the roads. Without `roads_where`, railways and footpaths are skipped.
    """
    require_extra("importing maps", "pyproj")
    from amdrpg.gis import projection
    from amdrpg.gis.inbound import linework, network, places, split, targets
    from amdrpg.problem.roads import Roads

    mothership, drone = _vehicles(
        mothership_speed, mothership_weight, drone_speed, drone_weight, endurance
    )
    fields.choice(waiting, "--waiting", WAITING)
    pooled = fields.choice(coverage_mode, "--coverage-mode", ("edge", "graph")) == "graph"
    share, snap = units.share(coverage, "--coverage"), units.length(tolerance, "--tolerance")
    reading = Reading("--", crs, axes, layer, encoding, columns, line_by)
    roads_reading = Reading(
        "--roads-", roads_crs, roads_axes, roads_layer, encoding, roads_columns, roads_line_by
    )
    if roads is None and (roads_where or roads_reading != Reading("--roads-", encoding=encoding)):
        raise InputError("options for the roads were given, but no roads; add --roads")

    assets = _load(lines, reading, where, "lines")
    streets = None if roads is None else _load(roads, roads_reading, roads_where, "roads")
    if streets is not None:
        places.require_same_region(assets, streets)
    system = projection.local_crs(assets)
    ends = {
        role: places.given_place(value, f"--{role}", assets, system)
        for role, value in (("origin", origin), ("destination", destination))
        if value is not None
    }
    assets = projection.projected(assets, system)
    labels = targets.read_labels(assets, name_by, group_by, coverage_by, share)
    work = linework.join(assets, snap, labels.shares)

    battery = split.Battery(drone, mothership.speed, None)
    usable = None
    if streets is not None:
        streets = projection.projected(streets if roads_where else drivable(streets), system)
        reach = split.FARTHEST * battery.range / 2
        usable = network.best_network(streets, snap, work, list(ends.values()), reach)
        battery = replace(battery, roads=Roads(usable, TOLERANCE))
    stops = {role: places.snapped(point, role, battery.roads) for role, point in ends.items()}
    with located(file=assets.source):
        instance = Instance(
            origin=stops.get("origin")
            or places.chosen_origin(assets.vertices, battery.roads, system),
            destination=stops.get("destination"),
            targets=targets.make_targets(work, labels, pooled, battery),
            mothership=mothership,
            drone=drone,
            waiting=waiting,
            network=usable,
            name=Path(assets.source).stem.encode(errors="replace").decode()
            if name is None
            else name,
            crs=system.to_string(),
        )
    _summarise(instance)
    return instance


def _vehicles(
    ship_speed: Quantity,
    ship_weight: float | None,
    drone_speed: Quantity,
    drone_weight: float,
    endurance: Quantity | None,
) -> tuple[Mothership, Drone]:
    speed = units.speed(ship_speed, "--mothership-speed")
    weight = 1 / speed if ship_weight is None else ship_weight
    return Mothership(speed, fields.number(weight, "--mothership-weight", low=0)), Drone(
        units.speed(drone_speed, "--drone-speed"),
        fields.number(drone_weight, "--drone-weight", low=0),
        None if endurance is None else units.duration(endurance, "--endurance"),
    )


def _load(source: Any, reading: Reading, where: Conditions, role: str) -> Layer:
    from amdrpg.gis.inbound.readers import read_layer
    from amdrpg.gis.inbound.readers.text import require_encoding
    from amdrpg.gis.inbound.reference import settled

    if reading.encoding is not None:
        require_encoding(reading.encoding)
    layer = matching(read_layer(source, reading, role), where, f"{reading.prefix}where")
    return settled(layer, reading)


def _summarise(instance: Instance) -> None:
    drone, length = instance.drone, sum(target.lengths.sum() for target in instance.targets)
    endurance = "no limit (give --endurance to set one)"
    if drone.endurance is not None:
        endurance = (
            f"{drone.endurance / 60:.4g} min ({distance_text(drone.endurance * drone.speed)})"
        )
    log.info(
        "mothership %.4g m/s, drone %.4g m/s, endurance %s",
        instance.mothership.speed,
        drone.speed,
        endurance,
    )
    log.info(
        "made %s with %s of line", counted(len(instance.targets), "target"), distance_text(length)
    )
