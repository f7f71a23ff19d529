"""How the sorties are to be flown, and what a mission format can hold."""

import math
import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from amdrpg.gis import units
from amdrpg.gis.units import Quantity
from amdrpg.io.files import PathLike
from amdrpg.problem import fields
from amdrpg.problem.errors import InputError

ALTITUDE = "50m"
SIMPLIFY = "0.05m"
MAX_SIMPLIFY = "5m"
TERRAIN_TOLERANCE = "5m"
LEAST_TOLERANCE = 1.0
LEAST_PHOTO_SPACING = 1.0
Tiles = PathLike | Iterable[PathLike] | None


@dataclass(frozen=True)
class Flying:
    """The options of `export` that shape a flight, in metres."""

    altitude: float
    terrain: tuple[Path, ...]
    terrain_tolerance: float
    simplify: float
    max_simplify: float
    photo_every: float | None


@dataclass(frozen=True)
class Limits:
    """What a format or its aircraft can take, in metres and seconds."""

    waypoints: float = math.inf
    shortest_leg: float = 0.0
    longest_leg: float = math.inf
    length: float = math.inf
    heights: tuple[float, float] = (-math.inf, math.inf)
    speed: float = math.inf
    hold: float = math.inf
    """At one waypoint."""
    has_trigger: bool = True
    """Whether the camera can fire by distance. If not, each photo needs a waypoint."""


def flying_of(
    altitude: Quantity,
    terrain: Tiles,
    terrain_tolerance: Quantity,
    simplify: Quantity = SIMPLIFY,
    max_simplify: Quantity = MAX_SIMPLIFY,
    photo_every: Quantity | None = None,
) -> Flying:
    """The options as people type them, checked."""
    height = fields.positive(units.length(altitude, "--altitude"), "--altitude")
    tiles = _paths(terrain)
    tolerance = _at_least(LEAST_TOLERANCE, terrain_tolerance, "--terrain-tolerance")
    if tiles and tolerance >= height:
        raise InputError(
            f"{tolerance:g} m would let a flight at {height:g} m touch the ground; "
            "lower it, or raise --altitude",
            "--terrain-tolerance",
        )
    if photo_every is not None:
        photo_every = _at_least(LEAST_PHOTO_SPACING, photo_every, "--photo-every")
    least, most = units.length(simplify, "--simplify"), units.length(max_simplify, "--max-simplify")
    return Flying(height, tiles, tolerance, least, most, photo_every)


def _at_least(least: float, value: Quantity, place: str) -> float:
    if (metres := units.length(value, place)) < least:
        raise InputError(f"found {fields.shown(value)}; give at least {least:g}m", place)
    return metres


def _paths(terrain: Tiles) -> tuple[Path, ...]:
    if terrain is None:
        return ()
    given = (
        [terrain] if isinstance(terrain, str | os.PathLike) else fields.items(terrain, "terrain")
    )
    for item in given:
        if not isinstance(item, str | os.PathLike):
            raise InputError(f"found {fields.shown(item)}; give the path of a file", "terrain")
    return tuple(map(Path, given))
