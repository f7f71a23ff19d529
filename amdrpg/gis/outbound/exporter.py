"""`export`: from a plan to the files that people and autopilots use."""

from pathlib import Path

from amdrpg.gis.outbound.flying import (
    ALTITUDE,
    MAX_SIMPLIFY,
    SIMPLIFY,
    TERRAIN_TOLERANCE,
    Tiles,
    flying_of,
)
from amdrpg.gis.outbound.formats import aircraft_of, output_of
from amdrpg.gis.support import log
from amdrpg.gis.units import Quantity
from amdrpg.io.documents import as_instance, as_solution
from amdrpg.io.files import PathLike, replacing, require_writable, writing
from amdrpg.problem.errors import located
from amdrpg.problem.evaluate import check
from amdrpg.problem.instance import Instance
from amdrpg.problem.solution import Solution


def export(
    instance: Instance | PathLike,
    solution: Solution | PathLike,
    output: PathLike,
    *,
    altitude: Quantity = ALTITUDE,
    simplify: Quantity = SIMPLIFY,
    format: str | None = None,
    terrain: Tiles = None,
    terrain_tolerance: Quantity = TERRAIN_TOLERANCE,
    photo_every: Quantity | None = None,
    max_simplify: Quantity = MAX_SIMPLIFY,
    aircraft: str | None = None,
) -> list[Path]:
    """Check a plan and write it as a map, a timetable or a mission for each sortie.

    Parameters
    ----------
    instance, solution
        The objects, or the paths of their files. All but the timetable need the instance's `crs`.
    output
        ".geojson", ".kml" or ".kmz": the whole plan as a map. ".gpx": the driver's stops and way.
        ".csv": the timetable. ".plan" (QGroundControl) or ".waypoints" (QGC WPL 110; also ".wpl"
        and ".txt"): missions, so "a.plan" gives "a-01.plan", "a-02.plan" and on, and with several
        drones "a-drone0-01.plan", "a-drone1-02.plan" and on. A folder gets "drone0-01.plan" and
        on. It is made if the name ends in "/", or has no extension and `format` is given.
    altitude
        The flying height above the launch point, or with `terrain` above the ground. This and all
        lengths below are metres, or text such as "150ft".
    simplify
        A mission drops the waypoints that lie this close to its straight course.
    format
        Write missions: "plan", "waypoints", "dji" (Pilot 2) or "dji-fly" (both ".kmz"), or
        "litchi" (".csv").
    terrain
        One or more GeoTIFF files or SRTM tiles, whose ground the missions and KML flights follow.
    terrain_tolerance
        How far the height above that ground may differ from `altitude`.
    photo_every
        The distance between photos on the passes.
    max_simplify
        How far a mission may be simplified to keep its format's limit on waypoints.
    aircraft
        The model that Pilot 2 missions name, such as "m30t". The default is "m3e".

    Returns
    -------
    list of Path
        The files written. Missions are in the order of their sorties.
    """
    from amdrpg.gis.outbound import cautions
    from amdrpg.gis.outbound.atlas import Atlas
    from amdrpg.gis.outbound.missions import Missions
    from amdrpg.gis.outbound.terrain import terrain_of
    from amdrpg.gis.outbound.writers.documents import document

    where, model = output_of(output, format), aircraft_of(aircraft)
    flying = flying_of(altitude, terrain, terrain_tolerance, simplify, max_simplify, photo_every)
    inputs = [item for item in (instance, solution) if not isinstance(item, Instance | Solution)]
    problem = as_instance(instance)
    atlas = Atlas(problem, check(problem, as_solution(solution)))
    if where.format or where.suffix.lower() != ".csv" or problem.crs:
        with located(file="" if isinstance(instance, Instance) else instance):
            atlas.on_earth(problem.origin)
    with terrain_of(atlas, flying.terrain) as ground:
        missions = where.format and Missions(atlas, flying, ground, where.format)
        if missions:
            drones = [sortie.drone for sortie in atlas.plan.sorties]
            paths = where.missions(drones, problem.drone.count > 1)
            contents = missions.encoded(model)
        else:
            paths = [Path(output)]
            contents = [document(atlas, where.suffix.lower(), flying, ground)]
        if where.stem is None:
            with writing(output):
                where.folder.mkdir(parents=True, exist_ok=True)
        _write(dict(zip(paths, contents, strict=True)), [*inputs, *flying.terrain])
        if missions:
            missions.report(paths)
        else:
            log.info("wrote %s", output)
    cautions.of_stops(atlas)
    cautions.of_options(where, flying, aircraft)
    if missions and (stale := where.leftovers(paths)):
        log.warning("not part of this plan, so do not fly them: %s", ", ".join(stale))
    return paths


def _write(contents: dict[Path, bytes], inputs: list[PathLike]) -> None:
    for path in contents:
        require_writable(path, *inputs)
    for path, content in contents.items():
        with replacing(path) as scratch:
            scratch.write_bytes(content)
