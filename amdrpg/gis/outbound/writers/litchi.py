"""A course as the CSV file that Litchi's Mission Hub imports."""

import math

import numpy as np

from amdrpg.gis.outbound.course import Course

ACTIONS, LONGEST_STAY = 15, 32_000
NONE, STAY = -1, 0
COLUMNS = [
    *("latitude", "longitude", "altitude(m)", "heading(deg)", "curvesize(m)", "rotationdir"),
    *("gimbalmode", "gimbalpitchangle"),
    *(f"action{part}{number + 1}" for number in range(ACTIONS) for part in ("type", "param")),
    *("altitudemode", "speed(m/s)", "poi_latitude", "poi_longitude", "poi_altitude(m)"),
    *("poi_altitudemode", "photo_timeinterval", "photo_distinterval"),
]


def table(course: Course) -> bytes:
    """Heights count from the take-off. A row's speed and photos hold until the next row."""
    rows, degrees = [COLUMNS], course.degrees
    columns = degrees, course.waypoints, _headings(degrees), course.triggers
    for (lon, lat), point, heading, trigger in zip(*columns, strict=True):
        hold = round(1000 * point["hold"])
        stays = [(STAY, min(LONGEST_STAY, hold - done)) for done in range(0, hold, LONGEST_STAY)]
        actions = [x for action in stays + [(NONE, 0)] * (ACTIONS - len(stays)) for x in action]
        place = f"{lat:.8f}", f"{lon:.8f}", f"{point['height']:.2f}"
        cells = (
            *place,
            heading,
            0.2,
            0,
            0,
            0,
            *actions,
            0,
            f"{point['speed']:.3f}",
            0,
            0,
            0,
            0,
            NONE,
        )
        rows.append([*map(str, cells), f"{trigger:.1f}" if trigger else str(NONE)])
    return "".join(",".join(row) + "\r\n" for row in rows).encode()


def _headings(degrees: list[list[float]]) -> list[int]:
    """Towards the next waypoint, from true north."""
    east, north = np.diff(degrees, axis=0).T
    east = ((east + 180) % 360 - 180) * math.cos(math.radians(degrees[0][1]))
    headings = (np.degrees(np.arctan2(east, north)).round().astype(int) % 360).tolist()
    return [*headings, headings[-1]]
