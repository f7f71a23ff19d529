"""`export`: from a plan to the files that people and autopilots use."""

import re
from pathlib import Path
from typing import TYPE_CHECKING
from zipfile import ZIP_DEFLATED, ZipFile

from amdrpg.gis import units
from amdrpg.gis.support import counted, log
from amdrpg.gis.units import Quantity
from amdrpg.io.documents import as_instance, as_solution
from amdrpg.io.files import PathLike, replacing, require_writable, write_text
from amdrpg.problem import fields
from amdrpg.problem.errors import InputError, located
from amdrpg.problem.evaluate import check
from amdrpg.problem.instance import Instance
from amdrpg.problem.solution import Solution
from amdrpg.problem.titles import sortie_title

if TYPE_CHECKING:
    from amdrpg.gis.outbound.writers.atlas import Atlas

ALTITUDE = "50m"
SIMPLIFY = "0.05m"
MANY_ITEMS = 250
MISSIONS = (".plan", ".waypoints", ".wpl", ".txt")
SUFFIXES = (".geojson", ".kml", ".kmz", ".gpx", ".csv", *MISSIONS)


def export(
    instance: Instance | PathLike,
    solution: Solution | PathLike,
    output: PathLike,
    *,
    altitude: Quantity = ALTITUDE,
    simplify: Quantity = SIMPLIFY,
) -> list[Path]:
    """Check a plan and write it in the format that the file's extension names.

    Parameters
    ----------
    instance, solution
        The objects, or the paths of their files. All formats but CSV need the instance's `crs`.
    output
        ".geojson", ".kml" or ".kmz": the whole plan as a map. ".gpx": the driver's stops and way.
        ".csv": the timetable. ".plan" (QGroundControl) or ".waypoints" (QGC WPL 110; also ".wpl"
        and ".txt"): a mission for each sortie, so "a.plan" gives "a-01.plan", "a-02.plan" and on,
        and with several drones "a-drone0-01.plan", "a-drone1-02.plan" and on.
    altitude
        The flying height above the launch point: metres, or text such as "150ft".
    simplify
        A mission drops the waypoints that lie this close, in metres, to its straight course.

    Returns
    -------
    list of Path
        The files written.
    """
    from amdrpg.gis.outbound.writers import maps, missions, timetable
    from amdrpg.gis.outbound.writers.atlas import Atlas

    path = Path(output)
    suffix = path.suffix.lower()
    if suffix not in SUFFIXES:
        cure = f"end the name in one of {', '.join(SUFFIXES)}"
        raise InputError(f"the extension names no format; {cure}", file=str(output))
    height = fields.positive(units.length(altitude, "--altitude"), "--altitude")
    tolerance = units.length(simplify, "--simplify")
    inputs = [item for item in (instance, solution) if not isinstance(item, Instance | Solution)]
    problem = as_instance(instance)
    atlas = Atlas(problem, check(problem, as_solution(solution)), height)
    with located(file="" if isinstance(instance, Instance) else instance):
        if suffix in MISSIONS:
            encode = missions.ground_control_plan if suffix == ".plan" else missions.waypoint_list
            names = _mission_files(atlas, path)
            flights = [missions.mission(atlas, i, tolerance) for i in range(len(names))]
            texts = dict(zip(names, map(encode, flights), strict=True))
        else:
            writers = {".geojson": maps.geojson, ".gpx": maps.gpx, ".csv": timetable.timetable}
            texts = {path: writers.get(suffix, maps.kml)(atlas)}
    for file in texts:
        require_writable(file, *inputs)
    for file, text in texts.items():
        (_write_kmz if suffix == ".kmz" else write_text)(file, text)
    if suffix in MISSIONS:
        _report_missions(atlas, dict(zip(texts, map(len, flights), strict=True)))
        _warn_of_leftovers(path, set(texts))
    else:
        log.info("wrote %s", path)
    return list(texts)


def _mission_files(atlas: "Atlas", path: Path) -> list[Path]:
    """Numbered as in the timetable. Each drone's stand together in a folder's listing."""
    sorties = atlas.plan.sorties
    digits = max(2, len(str(len(sorties))))
    drone = "-drone{}" if atlas.instance.drone.count > 1 else ""
    return [
        path.with_stem(f"{path.stem}{drone.format(sortie.drone)}-{number:0{digits}}")
        for number, sortie in enumerate(sorties, 1)
    ]


def _write_kmz(path: Path, text: str) -> None:
    with replacing(path) as scratch, ZipFile(scratch, "w", ZIP_DEFLATED) as archive:
        archive.writestr("doc.kml", text)


def _report_missions(atlas: "Atlas", sizes: dict[Path, int]) -> None:
    for (file, size), visit in zip(sizes.items(), atlas.plan.timetable, strict=True):
        title = sortie_title(atlas.instance, visit)
        log.info("wrote %s: %r, %s", file, title, counted(size, "mission item"))
        if size > MANY_ITEMS:
            cure = "a larger --simplify, such as 2m, gives fewer"
            log.warning("%s: some autopilots fail above %d items; %s", file, MANY_ITEMS, cure)
    instance = atlas.instance
    left = ["terrain", "obstacles", "other airspace" if instance.no_fly else "airspace"]
    left += ["the time to climb and land"] * (not instance.drone.takeoff + instance.drone.landing)
    left += ["the distance between drones"] * (instance.drone.count > 1)
    log.warning(
        "the missions fly %g m above each launch point; %s and %s are not allowed for",
        *(round(atlas.altitude, 2), ", ".join(left[:-1]), left[-1]),
    )


def _warn_of_leftovers(path: Path, written: set[Path]) -> None:
    """Missions of an earlier plan with more sorties could be flown by mistake."""
    pattern = re.compile(rf"{re.escape(path.stem)}(-drone\d+)?-\d{{2,}}{re.escape(path.suffix)}")
    others = [file for file in path.parent.glob("*") if file not in written]
    if stale := sorted(file.name for file in others if pattern.fullmatch(file.name)):
        log.warning("not part of this plan, so do not fly them: %s", ", ".join(stale))
