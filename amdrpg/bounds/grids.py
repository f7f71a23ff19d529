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


def larger(grid: Grid, one: Array, other: Array) -> Array:
    """Nearly the maximum of two tables over a grid, and valid on average if both are.

    Each pair of cells takes one mixture of the two, and a corner gets the lowest of its cells.
    """
    corners = [np.ix_(grid.cells[:, i], grid.cells[:, j]) for i in (0, 1) for j in (0, 1)]
    rises = [other[corner] - one[corner] for corner in corners]
    up, down = np.maximum.reduce(rises).clip(0), np.minimum.reduce(rises).clip(max=0)
    share, table = up / (up - down + 1e-30), np.full(one.shape, FAR)
    for corner, rise in zip(corners, rises, strict=True):
        table[corner] = np.minimum(table[corner], one[corner] + share * rise)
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
        rows = a.cells[i, 0], a.cells[i, 1]
        here = a.points[rows[0]], a.points[rows[1]]
        for j in range(len(b.cells)):
            columns = b.cells[j, 0], b.cells[j, 1]
            there = b.points[columns[0]], b.points[columns[1]]
            middle, spans = (
                here[0] + here[1] - there[0] - there[1],
                (here[1] - here[0], there[1] - there[0]),
            )
            apart, spread = 0.5 * norm(middle), dot(spans[0], spans[0]) + dot(spans[1], spans[1])
            direction, slope = middle * (0.5 / (apart + 1e-30)), 1.0 if apart > floor else 0.0
            if (apart - floor) ** 2 <= 2.0 * spread:
                loss_if_sloped = loss_if_flat = 1e-30
                for k in range(4):
                    offset = here[k // 2] - there[k % 2]
                    truth = max(floor, norm(offset))
                    loss_if_sloped = max(loss_if_sloped, truth - dot(direction, offset))
                    loss_if_flat = max(loss_if_flat, truth - floor)
                slope = loss_if_flat**2 / (loss_if_flat**2 + loss_if_sloped**2)
            for k in range(4):
                p, q = rows[k // 2], columns[k % 2]
                value = floor + slope * (dot(direction, here[k // 2] - there[k % 2]) - floor)
                table[p, q] = min(table[p, q], np.float32(value))


@lean_kernel
def _fill_min_plus(left: Array, right: Array, result: Array) -> None:
    for i in range(len(left)):
        row = result[i]
        for k in range(0, len(right), 2):  # two rows at a time is nearly twice as fast
            twin = min(k + 1, len(right) - 1)
            value, other, value_2, other_2 = left[i, k], right[k], left[i, twin], right[twin]
            for j in range(len(row)):
                row[j] = min(row[j], min(value + other[j], value_2 + other_2[j]))
