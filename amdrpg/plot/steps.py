"""The flights as straight steps, told apart by what the drone is doing."""

import numpy as np

from amdrpg.problem.fields import Floats
from amdrpg.problem.flights import Flights

STEP = np.dtype([("ends", "f8", (2, 2)), ("sortie", "i8"), ("target", "i8"), ("kind", "U6")])
"""`kind` is "pass", "hop" or "detour". `target` is the one flown along, and only a pass has one."""


def steps_of(flights: Flights) -> np.ndarray:
    """All sorties' steps, in flying order."""
    points = flights.waypoints
    is_corner = points["target"] < 0
    is_corner[np.r_[flights.first[:-1], flights.first[1:] - 1]] = False
    rows = np.flatnonzero(points["sortie"][:-1] == points["sortie"][1:])
    steps, passing = np.zeros(len(rows), STEP), points["passing"][rows]
    steps["ends"] = points["place"][np.column_stack([rows, rows + 1])]
    steps["sortie"] = points["sortie"][rows]
    steps["target"] = np.where(passing, points["target"][rows], -1)
    is_detour = is_corner[rows] | is_corner[rows + 1]
    steps["kind"] = np.select([passing, is_detour], ["pass", "detour"], "hop")
    return steps


def stretches(steps: np.ndarray, slack: float) -> list[np.ndarray]:
    """The steps in groups that one sortie flies without a break."""
    gaps = np.hypot(*(steps["ends"][1:, 0] - steps["ends"][:-1, 1]).T)
    breaks = (gaps > slack) | (np.diff(steps["sortie"]) != 0)
    return np.split(steps, np.flatnonzero(breaks) + 1) if len(steps) else []


def cuts(passes: np.ndarray, slack: float) -> Floats:
    """The places where one sortie's passes over a target meet another's."""
    if not len(passes):
        return np.empty((0, 2))
    from scipy.spatial import KDTree

    places, owners = passes["ends"].reshape(-1, 2), np.repeat(passes, 2)
    one, other = KDTree(places).query_pairs(slack, output_type="ndarray").T
    is_shared = owners["target"][one] == owners["target"][other]
    is_cut = is_shared & (owners["sortie"][one] != owners["sortie"][other])
    return np.unique(places[one[is_cut]], axis=0)


def segments_of(path: Floats) -> Floats:
    """A polyline as pairs of points."""
    return np.stack([path[:-1], path[1:]], axis=1)


def lengths_of(segments: Floats) -> Floats:
    """Each segment's length."""
    return np.hypot(*(segments[:, 1] - segments[:, 0]).T)


def along(segments: Floats, share: float) -> tuple[Floats, Floats]:
    """The place at a share of the segments' total length, and the way they point there."""
    lengths = lengths_of(segments)
    marks = lengths.cumsum()
    k = int(np.searchsorted(marks, share * marks[-1]))
    start, end = segments[k]
    return end - (end - start) * (marks[k] - share * marks[-1]) / (lengths[k] or 1), end - start
