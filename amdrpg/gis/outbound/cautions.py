"""What a crew must know about the files that it gets."""

import math
from collections.abc import Callable

import numpy as np
import shapely

from amdrpg.gis.outbound.atlas import Atlas, sorties_text
from amdrpg.gis.outbound.course import Course, legs_of
from amdrpg.gis.outbound.fences import INSET, MANY_CORNERS, fences_of, grazed_zones
from amdrpg.gis.outbound.flying import Flying
from amdrpg.gis.outbound.formats import DEFAULT_AIRCRAFT, FORMATS, MAVLINK, Output
from amdrpg.gis.support import distance_text, log

NEAR = 10.0
"""Metres: too close to a target for a take-off, and close enough to the launch for a return."""
CEILING = 100.0
"""Metres above the launch, beyond which an aircraft's own limit may well be set."""
PX4_SPEED, DJI_SPEED = 12.0, 15.0
ACCELERATION, CLIMB = 2.5, 3.0
"""What a multirotor is taken to manage in a mission: m/s², and m/s up or down."""


def of_stops(atlas: Atlas) -> None:
    """Name the sorties that take off or land under a wire or beside a tower."""
    instance, sorties = atlas.instance, atlas.plan.sorties
    if instance.crs is None or not sorties:
        return
    stops = shapely.points([stop for s in sorties for stop in (s.launch, s.rendezvous)])
    near = instance.target_tree.query(stops, "dwithin", NEAR - 2 * instance.slack)[0]
    if len(near):
        log.warning(
            "%s: the launch or the rendezvous is within %g m of a target, perhaps under a wire; "
            "import with --clearance, such as 30m, and solve again",
            *(sorties_text(np.unique(near // 2).tolist()), NEAR),
        )


def of_options(where: Output, flying: Flying, aircraft: str | None) -> None:
    """Name the options that had no effect, and the aircraft that was presumed."""
    is_kml = where.suffix.lower() in (".kml", ".kmz")
    idle = ["--terrain"] * bool(flying.terrain and not (where.format or is_kml))
    idle += ["--photo-every"] * bool(flying.photo_every and not where.format)
    idle += ["--aircraft"] * bool(aircraft and where.format != "dji")
    if idle:
        log.warning("this format has no use for %s; see --format", " and ".join(idle))
    if where.format == "dji" and aircraft is None:
        log.warning("the missions are for a DJI %s; else give --aircraft", DEFAULT_AIRCRAFT.upper())


def of_missions(
    atlas: Atlas,
    flying: Flying,
    name: str,
    courses: list[Course],
    stops: Callable[[Course], np.ndarray],
) -> None:
    """What the missions do not allow for, and what their format lacks."""
    if not courses:
        log.warning("the plan has no sorties, so there are no missions")
        return
    _of_heights(atlas, flying)
    if flying.terrain:
        _of_terrain(flying, courses)
    _of_failsafes(atlas, name, courses)
    _of_time(atlas, [_delay(course, stops(course)) for course in courses])
    fastest = max(course.waypoints["speed"].max() for course in courses).round(3)
    if name in MAVLINK and fastest > PX4_SPEED:
        log.warning(
            "PX4 caps the planned %g m/s at %g, which breaks the timetable; raise MPC_XY_VEL_MAX",
            *(fastest, PX4_SPEED),
        )
    if name == "dji" and fastest > DJI_SPEED:
        log.warning("Pilot 2 may refuse %g m/s; plan again with at most %g", fastest, DJI_SPEED)
    if name == "waypoints":
        log.info("QGroundControl drops the take-off of a waypoint list; give it .plan files")
    if name == "litchi":
        log.warning(
            "a Litchi table holds no mission settings: after each import, set the path mode to "
            "straight lines, the heading to auto and the finish action to land"
        )
    if flying.photo_every and not any(course.waypoints["passing"].any() for course in courses):
        log.warning("--photo-every takes photos on passes, and this plan has only point targets")


def _of_heights(atlas: Atlas, flying: Flying) -> None:
    instance, height = atlas.instance, f"{round(flying.altitude, 2):g} m"
    left = ["obstacles", "other airspace" if instance.no_fly else "airspace"]
    left += ["the time to climb and land"] * (not instance.drone.takeoff + instance.drone.landing)
    left += ["the distance between drones"] * (instance.drone.count > 1)
    if flying.terrain:
        flown = f"{height} above the terrain model, within {flying.terrain_tolerance:g} m, "
        flown += "if they take off from the ground at their launch points"
    else:
        flown = f"{height} above each launch point, not above the ground (for that, give --terrain)"
        left.insert(0, "terrain")
    log.warning(
        "the missions fly %s; %s and %s are not allowed for", flown, ", ".join(left[:-1]), left[-1]
    )


def _of_terrain(flying: Flying, courses: list[Course]) -> None:
    tops = [course.waypoints["height"].max() for course in courses]
    if high := [k for k, top in enumerate(tops) if top > CEILING]:
        log.warning(
            "%s: the flight rises to %d m above the launch; set the aircraft's height limit "
            "higher than that, or it will not clear the hills",
            *(sorties_text(high), math.ceil(max(tops))),
        )
    grounds = [c.ground[0] + c.waypoints["height"] - flying.altitude for c in courses]
    if level := [k for k, ground in enumerate(grounds) if (np.abs(ground) < 1e-6).any()]:
        log.warning(
            "%s: the terrain is exactly 0 m in places; unless that is the sea, these are voids, "
            "so do not fly before marking them with gdal_edit -a_nodata 0",
            sorties_text(level),
        )


def _of_failsafes(atlas: Atlas, name: str, courses: list[Course]) -> None:
    app = FORMATS[name].app
    away = [k for k, course in enumerate(courses) if course.lands_away > NEAR]
    if name != "plan":
        if away:
            log.warning(
                "%s: return-to-home leads to the launch, up to %s from the rendezvous, as %s has "
                "no rally point; move the home point in flight, or plan with --parks",
                *(sorties_text(away), distance_text(max(c.lands_away for c in courses)), app),
            )
        if atlas.instance.no_fly:
            log.warning("%s has no fences, so a return-to-home may cross a no-fly zone", app)
        return
    if grazing := [k for k, course in enumerate(courses) if grazed_zones(course).any()]:
        log.info(
            "%s: where a flight skirts a zone, its fence lies up to %g m inside, so as not to trip",
            *(sorties_text(grazing), INSET),
        )
    if many := [k for k, c in enumerate(courses) if sum(map(len, fences_of(c))) > MANY_CORNERS]:
        log.warning(
            "%s: some autopilots refuse fences of over %d corners; draw simpler no-fly zones",
            *(sorties_text(many), MANY_CORNERS),
        )


def _delay(course: Course, stops: np.ndarray) -> float:
    """Seconds that the plan does not count: for halts on the way, and for steep legs."""
    points = course.waypoints
    speeds, rises, legs = points["speed"][:-1], np.abs(np.diff(points["height"])), legs_of(points)
    level = np.hypot(*np.diff(points["place"], axis=0).T)
    slopes = np.maximum(legs / speeds, rises / CLIMB) - level / speeds
    peaks = np.minimum(speeds, np.sqrt(legs * ACCELERATION))
    return float(slopes.sum() + (peaks / ACCELERATION)[stops[:-1]][1:].sum())


def _of_time(atlas: Atlas, delays: list[float]) -> None:
    endurance = atlas.instance.drone.endurance
    if endurance is None:
        return
    flown = [visit.rendezvous_time - visit.launch_time for visit in atlas.plan.timetable]
    over = np.add(flown, delays) - endurance
    if len(late := np.flatnonzero(over > 0.02 * endurance)):
        log.warning(
            "%s: climbs and halts at waypoints may take about %d s more than the endurance; "
            "keep that in reserve, or plan with a lower --endurance",
            *(sorties_text(late.tolist()), round(over.max())),
        )
