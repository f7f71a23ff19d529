"""The places where a walk over the targets can leave them, and the distances between those."""

from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial.distance import cdist

from amdrpg.problem.roads import component_labels
from matheuristic.core.tables import Array, as_complex, as_pairs, ranges

MEASURED = 40
"""So many of a site's neighbours get their exact distance. Circles stand in for the rest."""
BESIDE, TOUCHES = 0.15, 5
"""Lines run side by side if so many pairs of their cells are within this share of a cell."""


class Demands(NamedTuple):
    """What must be flown, as complex points.

    `lines` holds both ends of each edge that is flown in full. Each *patch* is touched somewhere
    in the hull of its corners: patch k has the `corners` from `first[k]` to `first[k + 1]`.
    `owners` numbers the lines and then the patches, and no sortie flies those of two numbers.
    Unless lines `may_be_cut`, a flight enters and leaves them at their ends.
    """

    lines: Array
    corners: Array
    first: Array
    owners: Array
    may_be_cut: bool

    def discs(self) -> tuple[Array, Array]:
        """The centres and radii of discs that must all be touched."""
        centres, radii = _circles(self.corners, self.first)
        return np.r_[self.lines.ravel(), centres], np.r_[np.zeros(self.lines.size), radii]


def demands_of(first: Array, ends: Array, shares: Array, rule: str) -> Demands:
    """From a table of edges and the rule for sorties. A target with no shares is one patch."""
    sizes, is_point = np.diff(first), ends[:, 0] == ends[:, 1]
    is_line, is_loose = (shares == 1) & ~is_point, np.add.reduceat(shares, first[:-1]) == 0
    is_partial, own = (shares > 0) & ~is_line, np.arange(len(sizes)) * (rule == "single")
    corners = np.r_[ends[is_partial], ends[np.repeat(is_loose, sizes)]].ravel()
    counts, of_edge = np.r_[0, np.ones(is_partial.sum(), int), sizes[is_loose]], own.repeat(sizes)
    owners = np.r_[of_edge[is_line], of_edge[is_partial], own[is_loose]]
    return Demands(ends[is_line], corners, 2 * counts.cumsum(), owners, rule == "split")


class Sites(NamedTuple):
    """The origin, the destination, the lines' odd nodes, and then cells of lines and patches.

    `components` numbers what is connected, from 0 for the first two, and some of them may count
    as one of the `pieces`. `terminals` counts the sites before the cells. `outlines` are no
    larger than the convex `shapes`, but slower to measure.
    """

    shapes: Array
    outlines: Array
    centres: Array
    radii: Array
    components: Array
    pieces: Array
    owners: Array
    terminals: int

    def are_linked(self, a: Array, b: Array) -> Array:
        """Whether a flight may join sites, for `a < b`: terminals, or of different pieces."""
        return (b < self.terminals) | (self.pieces[a] != self.pieces[b])

    def pairs(self) -> tuple[Array, Array]:
        """The sites that `are_linked`."""
        a, b = np.triu_indices(len(self.pieces), 1)
        kept = self.are_linked(a, b)
        return a[kept], b[kept]

    def among(self, coarse: "Sites") -> Array:
        """For each site, the one that stands for it where the same lines have other cells."""
        cells = slice(self.terminals, None)
        apart = np.abs(self.centres[cells, None] - coarse.centres[cells])
        apart[self.components[cells, None] != coarse.components[cells]] = np.inf
        return np.r_[: self.terminals, self.terminals + apart.argmin(axis=1)]

    def distances(self) -> Array:
        """A table that is never too high."""
        radii, pieces, wide = self.radii, self.pieces, np.flatnonzero(self.radii)
        table = cdist(as_pairs(self.centres), as_pairs(self.centres))
        table -= radii
        table -= radii[:, None]
        if len(wide):
            apart = np.where(pieces[wide, None] == pieces, np.inf, table[wide])
            count, is_near = min(MEASURED, len(table)), np.zeros(table.shape, bool)
            nearest = np.argpartition(apart, count - 1)[:, :count]
            is_near[wide[:, None], nearest] = np.take_along_axis(apart, nearest, 1) < np.inf
            a, b = np.nonzero(np.triu(is_near | is_near.T))
            table[a, b] = table[b, a] = shapely.distance(self.shapes[a], self.shapes[b])
            table[:2, wide] = shapely.distance(self.shapes[:2, None], self.outlines[wide])
            table[:, :2] = table[:2].T
        return table.clip(0, out=table)


def sites_of(
    demands: Demands, ends: tuple[complex, complex], cells: int, most: int
) -> Sites | None:
    """With the lines cut into about so many cells. None if there are well over `most` sites."""
    lines, corners, first, owners, may_be_cut = demands
    spots, which = np.unique(lines.ravel(), return_inverse=True)
    keys, nodes = np.unique(
        which + len(spots) * owners[: len(lines)].repeat(2), return_inverse=True
    )
    node_owners, which = np.divmod(keys, len(spots) or 1)
    places, odd = spots[which], np.flatnonzero(np.bincount(nodes) % 2)
    centres, radii = _circles(corners, first)
    patches = np.flatnonzero((radii > 0) | ~np.isin(centres, places) | owners.any())
    room = most - 2 - len(odd) - len(patches)
    if room < 0:
        return None
    pieces = 1 + component_labels(nodes.reshape(-1, 2), len(places))
    last = pieces.max(initial=0)
    if last > room:
        return None
    cells = max(min(cells, room), 1)
    side = 1.3 * np.abs(lines[:, 1] - lines[:, 0]).sum() / cells
    if may_be_cut:
        bits, line = _bits(lines, side / 3)
        points, sizes, cell_pieces = _cells(bits, pieces[nodes[::2]][line], side)
    elif len(places) > cells:
        points, sizes, cell_pieces = _cells(places[:, None], pieces, side)
    else:
        points, sizes, cell_pieces = places, np.ones(len(places), int), pieces
    if len(sizes) > room + most / 2:
        return None
    counts, piece_owners = np.diff(first)[patches], np.full(last + 1, -1)
    piece_owners[pieces] = node_owners
    points = np.r_[ends, places[odd], points, corners[ranges(first[patches], counts)]]
    sizes = np.r_[np.ones(2 + len(odd), int), sizes, counts]
    groups = shapely.multipoints(as_pairs(points), indices=np.repeat(np.arange(len(sizes)), sizes))
    pieces = np.r_[0, 0, pieces[odd], cell_pieces, last + 1 + np.arange(len(patches))]
    hulls = shapely.convex_hull(groups)
    return Sites(
        hulls,
        hulls if may_be_cut else np.where(pieces > last, hulls, groups),
        *_circles(points, np.r_[0, sizes.cumsum()]),
        pieces,
        _merged(hulls, pieces, 2 + len(odd), last, BESIDE * side) if may_be_cut else pieces,
        np.r_[piece_owners, owners[len(lines) + patches]][pieces],
        2 + len(odd),
    )


def _merged(shapes: Array, pieces: Array, terminals: int, last: int, within: float) -> Array:
    """Lines that run side by side are one piece, or links would zigzag along them for free."""
    cells = terminals + np.flatnonzero(pieces[terminals:] <= last)
    close = shapely.STRtree(shapes[cells]).query(shapes[cells], "dwithin", within)
    pairs, counts = np.unique(pieces[cells[close]].T, axis=0, return_counts=True)
    return component_labels(pairs[counts >= TOUCHES], pieces.max() + 1)[pieces]


def _bits(lines: Array, longest: float) -> tuple[Array, Array]:
    """The lines in short bits, and the line of each."""
    spans = lines[:, 1] - lines[:, 0]
    parts = np.ceil(np.abs(spans) / longest).astype(int)
    line, marks = np.repeat(np.arange(len(lines)), parts), ranges(0 * parts, parts)
    return lines[line, :1] + (marks[:, None] + [0, 1]) * (spans / parts)[line, None], line


def _cells(bits: Array, pieces: Array, side: float) -> tuple[Array, Array, Array]:
    """Each piece's share of each square of a grid: the points, their numbers, and the pieces."""
    keys = np.column_stack([pieces, as_pairs(bits.mean(axis=1)) // side])
    order = np.lexsort(keys.T)
    starts = np.flatnonzero(np.diff(keys[order], axis=0, prepend=-1).any(axis=1))
    sizes = bits.shape[1] * np.diff(starts, append=len(order))
    return bits[order].ravel(), sizes, pieces[order[starts]]


def _circles(points: Array, first: Array) -> tuple[Array, Array]:
    pairs, starts = as_pairs(points), first[:-1]
    low, high = np.minimum.reduceat(pairs, starts), np.maximum.reduceat(pairs, starts)
    centres = as_complex((low + high) / 2)
    return centres, np.maximum.reduceat(np.abs(points - centres.repeat(np.diff(first))), starts)
