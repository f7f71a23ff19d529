"""The flights seen from the side, for the report."""

from typing import NamedTuple

import numpy as np

from amdrpg.gis.outbound.atlas import Atlas
from amdrpg.gis.outbound.course import course_of
from amdrpg.gis.outbound.flying import Flying, Limits
from amdrpg.gis.outbound.terrain import bends, terrain_of

DRAWN_WITHIN = 0.5
"""How closely, in metres, the drawn ground follows the model."""


class Profile(NamedTuple):
    """Lines of [distance, height above the sea], and the least and most height above the ground."""

    ground: list[list[float]]
    flight: list[list[float]]
    clearance: tuple[float, float]


def profiles_of(atlas: Atlas, flying: Flying) -> list[Profile]:
    """Each sortie as its mission flies it; none without terrain."""
    profiles = []
    with terrain_of(atlas, flying.terrain) as terrain:
        if terrain is None:
            return []
        for sortie in range(len(atlas.plan.sorties)):
            points = course_of(atlas, sortie, flying, terrain, Limits()).waypoints
            marks, own, ground = terrain.profile(points["place"])
            flight = ground[0] + points["height"]
            above = np.interp(marks, marks[own], flight) - ground
            drawn = bends(marks, ground, own, DRAWN_WITHIN)
            profiles.append(
                Profile(
                    np.column_stack([marks, ground])[drawn].round(1).tolist(),
                    np.column_stack([marks[own], flight]).round(1).tolist(),
                    (round(float(above.min()), 1), round(float(above.max()), 1)),
                )
            )
    return profiles
