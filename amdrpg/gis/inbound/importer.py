"""`import_`: from maps to an instance."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Any

from amdrpg.gis import units
from amdrpg.gis.inbound import vehicles
from amdrpg.gis.inbound.selection import Conditions
from amdrpg.gis.layer import Reading
from amdrpg.gis.support import counted, distance_text, log, require_extra
from amdrpg.gis.units import Quantity
from amdrpg.problem import fields
from amdrpg.problem.errors import InputError, located
from amdrpg.problem.instance import SORTIE_RULES, TOLERANCE, WAITING, Drone, Instance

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
    sorties: str | None = None,
    drones: int | None = None,
    together: bool = False,
    takeoff: Quantity | None = None,
    landing: Quantity | None = None,
    turnaround: Quantity | None = None,
    pass_speed: Quantity | None = None,
    dwell: Quantity | None = None,
    range: Quantity | None = None,
    parks: bool = False,
    clearance: Quantity | None = None,
    skip_unreachable: bool = False,
    roads_oneway_by: str | None = None,
    roads_speed_by: str | None = None,
    roads_access_by: str | None = None,
    roads_stopping_by: str | None = None,
    no_fly: Any = None,
    no_fly_buffer: Quantity | None = None,
    no_fly_where: Conditions = None,
    no_fly_crs: Any = None,
    no_fly_axes: str | None = None,
    no_fly_layer: str | None = None,
    no_fly_columns: str | None = None,
    no_fly_line_by: str | None = None,
) -> Instance:
    """Make an instance, in metres and seconds, from maps of the lines to inspect and the roads.

    What was read, skipped and changed goes to the logger "amdrpg". Any option from `sorties` on
    makes it a crew's job, in which nothing is cut beforehand and the roads' rules are obeyed.

    Parameters
    ----------
    lines, roads
        A GeoDataFrame, an OSMnx graph, or the path of a map file in one of the formats of
        docs/maps.md. Without roads the mothership goes anywhere.
    origin, destination
        (longitude, latitude), moved onto the roads. The default is near the targets' middle.
    drone_speed, mothership_speed, endurance
        Metres per second and seconds, or text with a unit: "43km/h", "25min". Outside a crew's job,
        a target too long for the endurance is split into connected parts that each fit.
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
        The layer of a GeoPackage or a geodatabase, the shapefile in a zip file, or the sheet.
    columns, line_by
        For tables: the geometry's columns ("WKT", "X,Y" or "X1,Y1,X2,Y2"), and the column that
        joins rows of points into lines.
    roads_where, roads_crs, roads_axes, roads_layer, roads_columns, roads_line_by
        The same for the roads. Railways and footpaths are skipped, unless asked for by name.
    sorties
        "split" (the default of a crew's job), "grouped" or "single".
    drones, together, takeoff, landing, turnaround, pass_speed, range, parks, clearance
        As in `Drone` and `Mothership`, in metres and seconds or as text with a unit.
    dwell
        The time over each point.
    skip_unreachable
        Put what is out of reach or in a zone into the instance's `left_out`, rather than refuse.
    roads_oneway_by, roads_speed_by, roads_access_by, roads_stopping_by
        The attribute that gives the rule, in place of OpenStreetMap's tags; or "none".
    no_fly, no_fly_buffer
        A map of zones, or a list of maps, and the distance to keep from them.
    no_fly_where, no_fly_crs, no_fly_axes, no_fly_layer, no_fly_columns, no_fly_line_by
        As for the lines.
    """
    require_extra("importing maps", "pyproj")
    from amdrpg.gis import projection
    from amdrpg.gis.inbound import linework, omissions, places, split, targets, zones
    from amdrpg.gis.inbound.network import Demand
    from amdrpg.gis.inbound.road_rules import Fields
    from amdrpg.gis.inbound.sources import Sources
    from amdrpg.gis.inbound.streets import Streets
    from amdrpg.problem.roads import Roads

    flying = {"takeoff": takeoff, "landing": landing, "turnaround": turnaround, "range": range}
    flying |= {"pass_speed": pass_speed, "drones": drones, "together": together}
    tags = Fields(roads_oneway_by, roads_speed_by, roads_access_by, roads_stopping_by)
    zone_maps = (
        list(no_fly) if isinstance(no_fly, list | tuple) else [no_fly] * (no_fly is not None)
    )
    given = (
        *flying.values(),
        *tags,
        *zone_maps,
        sorties,
        dwell,
        parks,
        clearance,
        skip_unreachable,
    )
    is_crew = any(value is not None and value is not False for value in given)
    mothership = vehicles.mothership_of(mothership_speed, mothership_weight, parks, clearance)
    drone = vehicles.drone_of(drone_speed, drone_weight, endurance, **flying)
    rule = ("split" if is_crew else "single") if sorties is None else sorties
    fields.choice(rule, "--sorties", SORTIE_RULES)
    fields.choice(waiting, "--waiting", WAITING)
    pooled = fields.choice(coverage_mode, "--coverage-mode", ("edge", "graph")) == "graph"
    share, snap = units.share(coverage, "--coverage"), units.length(tolerance, "--tolerance")
    hover = units.pause(dwell or 0, "--dwell")
    buffer = units.length(no_fly_buffer or 0, "--no-fly-buffer")
    reading = Reading("--", crs, axes, layer, encoding, columns, line_by)
    roads_reading = Reading(
        "--roads-", roads_crs, roads_axes, roads_layer, encoding, roads_columns, roads_line_by
    )
    zones_reading = Reading(
        "--no-fly-", no_fly_crs, no_fly_axes, no_fly_layer, encoding, no_fly_columns, no_fly_line_by
    )
    if roads is None:
        _require_unused(roads_reading, "roads", roads_where, *tags)
    if not zone_maps:
        _require_unused(zones_reading, "zones", no_fly_where, no_fly_buffer)

    sources = Sources()
    assets = sources.chosen(lines, reading, where, "lines")
    streets = None
    if roads is not None:
        streets = Streets.of(sources, roads, roads_reading, roads_where, tags if is_crew else None)
        places.require_same_region(assets, streets.roads)
    system, region = projection.local_crs(assets), projection.sample_degrees(assets)
    ends = {
        role: places.given_place(value, f"--{role}", assets, system)
        for role, value in (("origin", origin), ("destination", destination))
        if value is not None
    }
    zone_layers = [sources.chosen(z, zones_reading, no_fly_where, "no_fly") for z in zone_maps]
    polygons = [p for z in zone_layers for p in zones.no_fly_zones(z, buffer, region, system)]
    assets = projection.projected(assets, system)
    labels = targets.read_labels(assets, name_by, group_by, coverage_by, share)
    work = linework.join(assets, snap, labels.shares)
    if is_crew and not hover:
        work = targets.without_towers(work, labels)
    if hover and not len(work.points):
        log.warning("--dwell is for points, and there are none; check that --where keeps them")

    usable, index = None, None
    if streets is not None:
        demand = Demand(work, list(ends.values()), split.FARTHEST * _reach(drone))
        usable = streets.network(system, snap, demand, mothership)
        index = Roads(usable, TOLERANCE)
    # A crew's job is cut by the search, so here its battery has no limit.
    battery = (
        split.Battery(Drone(drone.speed), 1, None)
        if is_crew
        else split.Battery(drone, mothership.speed, index)
    )
    stops = {role: places.snapped(point, role, index) for role, point in ends.items()}
    with located(file=assets.source):
        instance = Instance(
            origin=stops.get("origin") or places.chosen_origin(assets.vertices, index, system),
            destination=stops.get("destination"),
            targets=targets.make_targets(work, labels, pooled, battery, hover),
            mothership=mothership,
            drone=drone,
            waiting=waiting,
            network=usable,
            name=_stem(assets.source) if name is None else name,
            crs=system.to_string(),
            sorties=rule,
            no_fly=polygons,
        )
        vehicles.describe(instance, is_crew)
        if is_crew:
            instance = omissions.flyable(instance, skip_unreachable)
    length = distance_text(sum(target.lengths.sum() for target in instance.targets))
    log.info("made %s with %s of line", counted(len(instance.targets), "target"), length)
    return instance


def _require_unused(reading: Reading, what: str, *others: Any) -> None:
    if any(others) or replace(reading, encoding=None) != Reading(reading.prefix):
        cure = f"add {reading.prefix.rstrip('-')}"
        raise InputError(f"options for the {what} were given, but no {what}; {cure}")


def _reach(drone: Drone) -> float:
    """How far from a stop the drone can work."""
    air = (drone.endurance or math.inf) - drone.takeoff - drone.landing
    return min(air * drone.speed / 2, drone.range or math.inf)


def _stem(source: str) -> str:
    return Path(source).stem.removesuffix(".osm").encode(errors="replace").decode()
