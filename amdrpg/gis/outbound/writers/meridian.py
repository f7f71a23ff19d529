"""Lines and areas cut at the 180th meridian, so that no map draws them round the Earth."""

from itertools import pairwise

import numpy as np
import shapely

Path = list[list[float]]
"""Longitude, latitude and perhaps height of each vertex."""


def cut_line(path: Path) -> list[Path]:
    """The pieces, none of which crosses."""
    points = _unwrapped(path)
    if np.abs(points[:, 0]).max() <= 180:
        return [points.tolist()]
    pieces: list[list[np.ndarray]] = []
    last_turn = None
    for start, end in pairwise(points):
        border = 360 * np.floor((max(start[0], end[0]) + 180) / 360) - 180
        stops = [start, end]
        if min(start[0], end[0]) < border < max(start[0], end[0]):
            stops.insert(1, start + (end - start) * (border - start[0]) / (end[0] - start[0]))
        for here, there in pairwise(stops):
            turn = np.floor(((here[0] + there[0]) / 2 + 180) / 360)
            shift = np.eye(len(here))[0] * 360 * turn
            if turn != last_turn:
                pieces.append([here - shift])
            pieces[-1].append(there - shift)
            last_turn = turn
    return [np.round(piece, 8).tolist() for piece in pieces]


def cut_area(corners: Path) -> list[Path]:
    """The pieces as closed rings, anticlockwise, as RFC 7946 has them."""
    points = _unwrapped([*corners, corners[0]])
    if abs(points[-1, 0] - points[0, 0]) > 180:  # it goes round a pole
        pole = np.copysign(90, points[0, 1])
        points = np.vstack([points, (points[-1, 0], pole), (points[0, 0], pole)])
    parts = [shapely.Polygon(points)]
    if np.abs(points[:, 0]).max() > 180:
        turns = [shapely.Polygon(points + np.array([shift, 0])) for shift in (-360, 0, 360)]
        world = shapely.box(-180, -90, 180, 90)
        parts = shapely.get_parts(shapely.intersection(shapely.make_valid(turns), world))
    areas = shapely.orient_polygons([part for part in parts if part.geom_type == "Polygon"])
    rings = [shapely.get_coordinates(area.exterior) for area in areas]
    return [ring.round(8).tolist() for ring in rings if len(ring)]


def _unwrapped(path: Path) -> np.ndarray:
    points = np.array(path, float)
    points[1:, 0] -= 360 * np.round(np.diff(points[:, 0]) / 360).cumsum()
    return points
