"""Distances between grid points that stay lower bounds for the points in between.

Round a point at random to one of the two grid points beside it, so that on average it does not
move. If a table's average never exceeds the true distance, then the cheapest route on the grid
costs no more than the cheapest true one. The tables here have that property, and lose only in
the square of the grid's spacing, except where two grids touch.
"""

from typing import NamedTuple

import numpy as np

from matheuristic.core.geometry import dot, norm
from matheuristic.core.jit import lean_kernel
from matheuristic.core.tables import Array

FAR = np.float32(1e9)


class Grid(NamedTuple):
    """Points along segments. Each row of `cells` holds two neighbours, or a lone point twice."""

    points: Array
    cells: Array


def dots(a: Array | complex, b: Array) -> Array:
    """Scalar products, with broadcasting."""
    return np.real(a) * b.real + np.imag(a) * b.imag


def grid_on(starts: Array, spans: Array, counts: Array) -> Grid:
    """So many evenly spaced points on each segment, segment by segment."""
    segment = np.repeat(np.arange(len(counts)), counts)
    index = np.arange(len(segment)) - (np.cumsum(counts) - counts)[segment]
    last = counts[segment] - 1
    points = starts[segment] + spans[segment] * index / np.maximum(last, 1)
    low = np.flatnonzero((index < last) | (last == 0))
    return Grid(points, np.column_stack([low, low + (last[low] > 0)]))


def distances(a: Grid, b: Grid, floor: float = 0.0) -> Array:
    """A table that on average is at most `max(floor, distance)`."""
    table = np.full((len(a.points), len(b.points)), FAR)
    _fill_distances(a, b, float(floor), table)
    return table


def min_plus(left: Array, right: Array) -> Array:
    """The matrix product in which sums are minima and products are sums."""
    result = np.full((len(left), right.shape[1]), FAR)
    left, right = (np.ascontiguousarray(m, np.float32) for m in (left, right))
    _fill_min_plus(left, right, result)
    return result


@lean_kernel
def _fill_distances(a: Grid, b: Grid, floor: float, table: Array) -> None:
    """In each pair of cells take an affine function below the truth; a corner gets the lowest."""
    for i in range(len(a.cells)):
        for j in range(len(b.cells)):
            middle = 0j
            for k in range(2):
                middle += a.points[a.cells[i, k]] - b.points[b.cells[j, k]]
            direction = middle * (1.0 / (norm(middle) + 1e-30))
            loss_if_sloped = loss_if_flat = 1e-30
            for k in range(4):
                offset = a.points[a.cells[i, k // 2]] - b.points[b.cells[j, k % 2]]
                truth = max(floor, norm(offset))
                loss_if_sloped = max(loss_if_sloped, truth - dot(direction, offset))
                loss_if_flat = max(loss_if_flat, truth - floor)
            slope = loss_if_flat**2 / (loss_if_flat**2 + loss_if_sloped**2)
            for k in range(4):
                p, q = a.cells[i, k // 2], b.cells[j, k % 2]
                value = floor + slope * (dot(direction, a.points[p] - b.points[q]) - floor)
                table[p, q] = min(table[p, q], value)


@lean_kernel
def _fill_min_plus(left: Array, right: Array, result: Array) -> None:
    for i in range(len(left)):
        row = result[i]
        for k in range(len(right)):
            value, other = left[i, k], right[k]
            if value < FAR:
                for j in range(len(row)):
                    row[j] = min(row[j], value + other[j])
