"""The places where a walk over the targets can leave them, and the distances between those."""

from typing import NamedTuple

import numpy as np
import shapely

from amdrpg.problem.roads import component_labels
from matheuristic.core.tables import Array, as_complex, as_pairs, ranges

MEASURED = 30
"""So many of a site's neighbours get their exact distance. Circles stand in for the rest."""


class Demands(NamedTuple):
    """What must be flown, as complex points.

    `lines` holds both ends of each edge that is flown in full. Each *patch* is touched somewhere
    in the hull of its corners: patch k has the `corners` from `first[k]` to `first[k + 1]`.
    """

    lines: Array
    corners: Array
    first: Array

    def discs(self) -> tuple[Array, Array]:
        """The centres and radii of discs that must all be touched."""
        centres, radii = _circles(self.corners, self.first)
        return np.r_[self.lines.ravel(), centres], np.r_[np.zeros(self.lines.size), radii]


def demands_of(first: Array, ends: Array, shares: Array) -> Demands:
    """From a table of edges. A target with no share on any edge is one patch."""
    sizes, is_point = np.diff(first), ends[:, 0] == ends[:, 1]
    is_line, is_loose = (shares == 1) & ~is_point, np.add.reduceat(shares, first[:-1]) == 0
    partial, loose = ends[(shares > 0) & ~is_line], ends[np.repeat(is_loose, sizes)]
    counts = np.r_[0, np.ones(len(partial), int), sizes[is_loose]]
    return Demands(ends[is_line], np.r_[partial, loose].ravel(), 2 * counts.cumsum())


class Sites(NamedTuple):
    """The origin, the destination, the lines' odd nodes, and then cells of lines and patches.

    `pieces` numbers the connected piece of each, from 0 for the first two. `terminals` counts
    the sites before the cells.
    """

    shapes: Array
    centres: Array
    radii: Array
    pieces: Array
    terminals: int

    def pairs(self) -> tuple[Array, Array]:
        """The sites that a link may join: terminals, or sites of different pieces."""
        a, b = np.triu_indices(len(self.pieces), 1)
        kept = (b < self.terminals) | (self.pieces[a] != self.pieces[b])
        return a[kept], b[kept]

    def distances(self) -> Array:
        """A table that is never too high, for `pairs`."""
        table = np.abs(self.centres[:, None] - self.centres) - self.radii[:, None] - self.radii
        apart = np.where(self.pieces[:, None] == self.pieces, np.inf, table)
        count, is_near = min(MEASURED, len(table)), np.zeros(table.shape, bool)
        np.put_along_axis(is_near, np.argpartition(apart, count - 1)[:, :count], True, 1)
        is_near[:2] = True
        a, b = np.nonzero(np.triu(is_near | is_near.T))
        table[a, b] = table[b, a] = shapely.distance(self.shapes[a], self.shapes[b])
        return table.clip(0)


def sites_of(
    demands: Demands, ends: tuple[complex, complex], cells: int, most: int
) -> Sites | None:
    """With the lines cut into about so many cells. None if there are well over `most` sites."""
    lines, corners, first = demands
    places, nodes, degrees = np.unique(lines.ravel(), return_inverse=True, return_counts=True)
    centres, radii = _circles(corners, first)
    patches = np.flatnonzero((radii > 0) | ~np.isin(centres, places))
    odd = np.flatnonzero(degrees % 2)
    room = most - 2 - len(odd) - len(patches)
    if room < 0:
        return None
    pieces = 1 + component_labels(nodes.reshape(-1, 2), len(places))
    last = pieces.max(initial=0)
    if last > room:
        return None
    points, sizes, owners = _cells(lines, pieces[nodes[::2]], min(cells, room))
    if len(sizes) > room + most / 2:
        return None
    counts = np.diff(first)[patches]
    points = np.r_[ends, places[odd], points, corners[ranges(first[patches], counts)]]
    sizes = np.r_[np.ones(2 + len(odd), int), sizes, counts]
    groups = shapely.multipoints(as_pairs(points), indices=np.repeat(np.arange(len(sizes)), sizes))
    return Sites(
        shapely.convex_hull(groups),
        *_circles(points, np.r_[0, sizes.cumsum()]),
        np.r_[0, 0, pieces[odd], owners, last + 1 + np.arange(len(patches))],
        2 + len(odd),
    )


def _cells(lines: Array, pieces: Array, count: int) -> tuple[Array, Array, Array]:
    """Each piece's share of each square of a grid: the points, their numbers, and the pieces."""
    spans = lines[:, 1] - lines[:, 0]
    side = 1.3 * np.abs(spans).sum() / max(count, 1)
    parts = np.ceil(3 * np.abs(spans) / side).astype(int)
    line, marks = np.repeat(np.arange(len(lines)), parts), ranges(0 * parts, parts)
    bits = lines[line, :1] + (marks[:, None] + [0, 1]) * (spans / parts)[line, None]
    keys = np.column_stack([pieces[line], as_pairs(bits.mean(axis=1)) // side])
    order = np.lexsort(keys.T)
    starts = np.flatnonzero(np.diff(keys[order], axis=0, prepend=-1).any(axis=1))
    return bits[order].ravel(), 2 * np.diff(starts, append=len(order)), pieces[line[order[starts]]]


def _circles(points: Array, first: Array) -> tuple[Array, Array]:
    pairs, starts = as_pairs(points), first[:-1]
    low, high = np.minimum.reduceat(pairs, starts), np.maximum.reduceat(pairs, starts)
    centres = as_complex((low + high) / 2)
    return centres, np.maximum.reduceat(np.abs(points - centres.repeat(np.diff(first))), starts)
