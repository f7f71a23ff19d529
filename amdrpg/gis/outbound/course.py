"""One sortie as the waypoints that every mission format is written from."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import shapely

from amdrpg.gis.outbound.atlas import Atlas
from amdrpg.gis.outbound.flying import Flying, Limits
from amdrpg.gis.outbound.terrain import Terrain, bends
from amdrpg.problem.fields import Floats, Ints

WAYPOINT = np.dtype(
    [
        *[("place", "f8", 2), ("height", "f8"), ("hold", "f8"), ("photo", "?")],
        *[("speed", "f8"), ("passing", "?")],
    ]
)
"""`height` counts from the launch. `speed` and `passing` hold for the way to the next one."""
ROUNDING = 1e-6
"""The least tolerance in metres, so that points which are collinear but for rounding go."""
RESERVE = 0.2
"""Metres of the terrain's tolerance that are kept for the ground between two samples."""


@dataclass(frozen=True)
class Course:
    """Waypoints from above the launch to above the rendezvous.

    `ground` is the height of both places above the sea, or zeros without terrain. `trigger` is
    the distance at which the camera fires on passes, and `simplified` how far it may stray.
    """

    atlas: Atlas
    waypoints: np.ndarray
    ground: tuple[float, float]
    trigger: float | None
    simplified: float

    @property
    def degrees(self) -> list[list[float]]:
        """Each waypoint's longitude and latitude."""
        return self.atlas.degrees(self.waypoints["place"])

    @property
    def triggers(self) -> Floats:
        """The distance between photos on the way from each waypoint, or 0."""
        return self.waypoints["passing"] * (self.trigger or 0.0)

    @property
    def lands_away(self) -> float:
        """How far the rendezvous is from the launch."""
        return math.dist(*self.waypoints["place"][[0, -1]])


def course_of(
    atlas: Atlas, sortie: int, flying: Flying, terrain: Terrain | None, limits: Limits
) -> Course:
    """Fly the tasks, and hover until the mothership is due. The number of waypoints is open."""
    points = _simplified(atlas, _planned(atlas, sortie), flying)
    if flying.photo_every and not limits.has_trigger:
        points = _with_photos(points, flying.photo_every)
    ground = np.zeros(1)
    if terrain is not None:
        marks, own, ground = terrain.profile(points["place"])
        tolerance = flying.terrain_tolerance - RESERVE - limits.shortest_leg
        kept = bends(marks, ground, own, tolerance)
        points = _at(points, np.interp(kept, own, np.arange(len(own))))
        points["height"] = ground[kept] - ground[0]
    points["height"] += flying.altitude
    points = _spaced(_subdivided(points, limits.longest_leg), limits)
    trigger = flying.photo_every if limits.has_trigger else None
    return Course(atlas, points, (float(ground[0]), float(ground[-1])), trigger, flying.simplify)


def legs_of(points: np.ndarray) -> Floats:
    """The distance in space from each waypoint to the next."""
    return np.hypot(np.hypot(*np.diff(points["place"], axis=0).T), np.diff(points["height"]))


def runs_of(passing: np.ndarray) -> list[tuple[int, int]]:
    """The first and the last waypoint of each stretch of passes."""
    changes = np.flatnonzero(np.diff(np.r_[False, passing])).tolist()
    return list(zip(changes[::2], changes[1::2], strict=True))


def _planned(atlas: Atlas, sortie: int) -> np.ndarray:
    """The evaluator's path, with one waypoint for each place."""
    drone, flights = atlas.instance.drone, atlas.trace.flights
    path = flights.waypoints[flights.rows(sortie)]
    moves = np.hypot(*np.diff(path["place"], axis=0).T) > atlas.instance.slack
    moves[-1] |= not moves.any()  # a flight has two ends
    firsts, lasts = np.flatnonzero(np.r_[True, moves]), np.flatnonzero(np.r_[moves, True])
    points = np.zeros(len(firsts), WAYPOINT)
    points["place"], points["passing"] = path["place"][np.r_[0, lasts[1:]]], path["passing"][lasts]
    points["speed"] = np.where(points["passing"], drone.pass_speed or drone.speed, drone.speed)
    points["speed"][-1] = points["speed"][-2]
    points["hold"] = np.add.reduceat(path["dwell"], firsts)
    points["hold"][-1] += atlas.plan.timetable[sortie].drone_wait
    points["hold"] = points["hold"].round(1)
    return points


def _simplified(atlas: Atlas, points: np.ndarray, flying: Flying) -> np.ndarray:
    """Holds stay, and so do the places where the speed or the camera's work changes."""
    if not flying.photo_every:
        points["passing"] = False
    changes = (np.diff(points["speed"]) != 0) | np.diff(points["passing"])
    fixed = np.union1d(np.flatnonzero(np.r_[True, changes] | (points["hold"] > 0)), len(points) - 1)
    numbered = np.column_stack([points["place"], np.arange(len(points))])
    parts = [_corners(atlas, numbered[a : b + 1], flying.simplify) for a, b in pairwise(fixed)]
    return points[np.unique(np.concatenate(parts))]


def _corners(atlas: Atlas, numbered: Floats, tolerance: float) -> Ints:
    """The numbers of the places that a course needs, without a short cut through a no-fly zone."""
    line = shapely.LineString(numbered).simplify(max(tolerance, ROUNDING), preserve_topology=False)
    numbers = np.r_[shapely.get_coordinates(line, include_z=True)[:, 2], numbered[[0, -1], 2]]
    kept, airspace = np.unique(numbers).astype(np.int64), atlas.instance.airspace
    if tolerance <= ROUNDING or airspace is None:
        return kept
    steps = np.column_stack([kept[:-1], kept[1:]]) - kept[0]
    blocked = steps[airspace.blocks(numbered[steps, :2])]
    return np.concatenate(
        [kept, *(_corners(atlas, numbered[a : b + 1], tolerance / 2) for a, b in blocked)]
    )


def _at(points: np.ndarray, positions: Floats) -> np.ndarray:
    """Waypoints along the way: position 2.5 is halfway from waypoint 2 to waypoint 3."""
    result, numbers = points[positions.astype(np.int64)], np.arange(len(points))
    result["place"] = np.column_stack([np.interp(positions, numbers, x) for x in points["place"].T])
    result["height"] = np.interp(positions, numbers, points["height"])
    result["hold"][positions % 1 > 0] = result["photo"][positions % 1 > 0] = 0
    return result


def _with_photos(points: np.ndarray, spacing: float) -> np.ndarray:
    """Evenly along each stretch of passes, at both its ends, and no further apart than asked."""
    marks, numbers = np.r_[0, legs_of(points).cumsum()], np.arange(len(points))
    spots = [
        np.linspace(marks[a], marks[b], math.ceil(round((marks[b] - marks[a]) / spacing, 6)) + 1)
        for a, b in runs_of(points["passing"])
    ]
    photos = np.interp(np.concatenate([[], *spots]), marks, numbers).round(6)
    positions = np.union1d(numbers, photos)
    points = _at(points, positions)
    points["photo"] = np.isin(positions, photos)
    return points


def _subdivided(points: np.ndarray, longest: float) -> np.ndarray:
    own = np.r_[0, np.maximum(1, np.ceil(legs_of(points) / longest)).cumsum()]
    return _at(points, np.interp(np.arange(own[-1] + 1), own, np.arange(len(own))))


def _spaced(points: np.ndarray, limits: Limits) -> np.ndarray:
    """Long holds are shared among several waypoints, and those too close get another height.

    So none has to move sideways, perhaps into a zone.
    """
    counts = np.maximum(1, np.ceil(points["hold"] / limits.hold)).astype(np.int64)
    points["hold"] /= counts
    points = points.repeat(counts)
    places, heights, least = points["place"], points["height"], limits.shortest_leg
    for k in np.flatnonzero(np.hypot(*np.diff(places, axis=0).T) < least).tolist():
        if abs(rise := heights[k + 1] - heights[k]) < least:
            heights[k + 1] = heights[k] + math.copysign(least, rise)
    return points
