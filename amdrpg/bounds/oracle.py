"""What is proven about the flights over one target.

The central quantity is the support `h(a, b)`: the least `a . entry + inner + b . exit` over all
flights, for vectors a and b. It is concave, and for |a|, |b| <= 1 a flight from a launch L to
a rendezvous R is at least `h(a, b) - a . L - b . R` long. Points are relative to `centre`.
"""

import numpy as np
import shapely

from amdrpg.bounds import grids
from amdrpg.bounds.floors import inner_floor
from amdrpg.bounds.grids import FAR, Grid
from amdrpg.bounds.walks import Walks, cheapest_ends, new_walks, tune_prizes
from matheuristic.search.data import Array, Targets, as_complex, as_pairs

MAX_WALKED = 62
"""Sets of edges are the bits of one integer."""
MAX_STATES = 800
MAX_BREADTH = 150_000
ROUNDING = 3e-7
"""Single precision loses less than this share of a sum's size in each addition."""


class Oracle:
    """A table `inner[s, t]` of lower bounds for flights between two points of `grid`.

    It is valid on average over the rounding of a flight to the grid (see `grids`), and so for
    every linear price on the two ends. `least` bounds the inner length of every flight.
    """

    def __init__(self, targets: Targets, target: int) -> None:
        self.centre, self.need = targets.centre[target], targets.need[target]
        self.edges = targets.edges[slice(*targets.first[target : target + 2])].copy()
        self.edges["start"] -= self.centre
        self.least = inner_floor(self.edges, self.need)
        ends = np.r_[self.edges["start"], self.edges["start"] + self.edges["span"]]
        self.hull = shapely.convex_hull(shapely.multipoints(as_pairs(ends)))
        self.corners = np.unique(as_complex(shapely.get_coordinates(self.hull)))
        self.radius = float(np.abs(self.corners).max())
        self.margin = ROUNDING * (len(self.edges[:MAX_WALKED]) + 8) * (8 * self.radius + self.least)
        self.walked = self.need < 0 and 1 < len(self.edges) <= MAX_WALKED
        self.on_edges = self.walked or len(self.edges) <= (1 if self.need < 0 else MAX_STATES // 2)
        self.breadth = 300
        self.version = 0
        self._walks: Walks | None = None
        self._tuned = False
        self.grid, self.inner = Grid(np.zeros(0), np.zeros(0)), np.zeros(0)

    def lay_out(self, positions: int = 6) -> None:
        """Start the table, with so many positions for each pass."""
        edges, count = self.edges, len(self.edges)
        if not self.on_edges:
            corners = self._few_corners()
            self.grid = grids.grid_on(corners, 0 * corners, np.ones(len(corners), int))
            self.inner = np.full((len(corners), len(corners)), self.least, np.float32)
        elif self.need >= 0:
            counts = np.full(count, np.clip(MAX_STATES // count, 2, 2 * positions + 1))
            self.grid = grids.grid_on(edges["start"], edges["span"], counts)
            self.inner = grids.distances(self.grid, self.grid, self.need)
        else:
            self._lay_out_passes(1 if (edges["share"] == 1).all() else positions)
        self.version += 1

    def forget(self) -> None:
        """Free the tables, and keep only `least`."""
        self._walks, self.inner = None, np.zeros(0)

    def tighten(self, a: complex, b: complex) -> bool:
        """Work on the support at (a, b). Returns whether the grid's own optimum was reached."""
        walks = self._walks
        assert walks is not None
        count, heads = len(self.edges), self.grid.points
        starts, ends = (_dots(v, heads).astype(np.float32) for v in (a, b))
        ends, covered = ends[self._reverse], float(self.edges["length"] @ self.edges["share"])
        rounds, pace = (25, 0.15) if self._tuned else (80, 0.6)
        pace *= self.radius / np.sqrt(count)
        tune_prizes(walks, starts, ends, rounds if count > 7 else 1, pace, np.zeros((3, count)))
        self._tuned = True
        onward = walks.values[-1, 0] + walks.prizes.sum() - walks.prizes[walks.edge_of]
        self._cut(onward + covered, b)
        found, exact = cheapest_ends(walks, starts, ends, self.breadth)
        self._cut(found[self._reverse] + covered, a)
        self.least = max(self.least, float(self.inner.min()) - self.margin)
        self.version += 1
        totals = found + ends
        return exact or bool(totals.min() < totals.max() - self.margin)

    def deepen(self, solved: bool) -> bool:
        """Allow more work: a finer grid if this one is solved, else more breadth. False at the end."""
        positions = len(self.inner) // (2 * len(self.edges))
        finer = 2 * positions - 1
        if solved and positions > 1 and 2 * finer * len(self.edges) <= MAX_STATES:
            self.lay_out(finer)
            return True
        wider = self.breadth < min(MAX_BREADTH, len(self.edges) << len(self.edges) >> 2)
        self.breadth = min(3 * self.breadth, MAX_BREADTH)
        return wider

    def support(self, a: Array, b: Array) -> Array:
        """Lower bounds on h for every pair of a vector in `a` and one in `b`."""
        on_grid = grids.min_plus(_dots(a[:, None], self.grid.points), self.inner)
        on_grid = grids.min_plus(on_grid, _dots(b, self.grid.points[:, None]))
        lowest_a, lowest_b = (_dots(v[:, None], self.corners).min(axis=1) for v in (a, b))
        return np.maximum(on_grid, self.least + lowest_a[:, None] + lowest_b) - self.margin

    def flights(self, roads: Grid, spacing: float) -> Array:
        """A table of flight lengths between the points of a grid, valid on average."""
        local = Grid(roads.points - self.centre, roads.cells)
        if self.on_edges:
            out = grids.distances(local, self.grid)
            return grids.min_plus(grids.min_plus(out, self.inner), out.T) - np.float32(self.margin)
        ends = self.edges["start"], self.edges["start"] + self.edges["span"]
        lines = shapely.STRtree(shapely.linestrings(np.stack([*map(as_pairs, ends)], axis=1)))
        points = shapely.points(as_pairs(local.points))
        gaps = lines.query_nearest(points, all_matches=False, return_distance=True)[1] - spacing / 2
        return (self.least - self.margin + gaps[:, None] + gaps).astype(np.float32)

    def _lay_out_passes(self, positions: int) -> None:
        """A state's point is where its pass begins, which is where the reverse state's ends."""
        edges, count = self.edges, len(self.edges)
        starts = edges["start"][:, None] + np.outer(edges["share"] * edges["span"], [0, 1])
        slides = np.repeat((1 - edges["share"]) * edges["span"], 2)
        self.grid = grids.grid_on(starts.ravel(), slides, np.full(2 * count, positions))
        states = np.arange(2 * count * positions).reshape(count, 2, positions)
        self._reverse = states[:, ::-1].ravel()
        edge_of = states.ravel() // (2 * positions)
        same = edge_of[:, None] == edge_of
        if count == 1:
            self.inner = np.full(same.shape, FAR)
            self.inner[states.ravel(), self._reverse] = self.least
            return
        between = grids.distances(self.grid, self.grid)
        between = np.where(same, FAR, np.minimum(between, between.T))
        prizes = None if self._walks is None else self._walks.prizes
        self._walks = new_walks(between[self._reverse], count)
        if prizes is not None:
            self._walks.prizes[:] = prizes
        lowest = edges["length"] @ edges["share"] + (count - 1) * between.min()
        self.inner = np.where(same, FAR, np.float32(lowest))

    def _cut(self, values: Array, price: complex) -> None:
        """Use `inner[s, t] + price . point[t] >= values[s]`. A flight reversed is a flight too."""
        cut = (values[:, None] - _dots(price, self.grid.points)).astype(np.float32)
        self.inner = np.maximum(self.inner, np.maximum(cut, cut.T))

    def _few_corners(self) -> Array:
        if len(self.corners) <= MAX_STATES // 2:
            return self.corners
        return self.radius / np.cos(np.pi / 64) * np.exp(2j * np.pi * np.arange(64) / 64)


def _dots(a: Array | complex, b: Array) -> Array:
    return np.real(a) * b.real + np.imag(a) * b.imag
