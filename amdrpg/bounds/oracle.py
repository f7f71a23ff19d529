"""What is proven about the flights over one target.

The central quantity is the support `h(a, b)`: the least `a . entry + inner + b . exit` over all
flights, for vectors a and b. It is concave, and for |a|, |b| <= 1 a flight from a launch L to
a rendezvous R is at least `h(a, b) - a . L - b . R` long. Points are relative to `centre`.
"""

import numpy as np
import shapely

from amdrpg.bounds import grids
from amdrpg.bounds.floors import inner_floor
from amdrpg.bounds.grids import Grid, dots
from amdrpg.bounds.hulls import corners_round, ends_of
from amdrpg.problem.roads import segment_shapes
from matheuristic.core.tables import Array, as_pairs

MAX_EDGES = 62
"""The most for which a target's own flights are searched: sets of edges are bits of an integer."""
MAX_STATES = 800
ROUNDING = 3e-7
"""Single precision loses less than this share of a sum's size in each addition."""
Pair = tuple[complex, complex]


class Oracle:
    """For a target of any size: a flight ends in its hull, and is at least `least` long.

    Attributes
    ----------
    grid, inner
        `inner[s, t]` bounds the flights between two points of the grid. It is valid on average
        over the rounding of a flight to the grid (see `grids`), and so for any linear prices.
    pairs
        The latest vectors at which the support was worked on.
    suggestion
        A flight that was met, as (edge, backward) rows, if it was better than any known.
    """

    improvable = on_edges = False

    def __init__(self, edges: Array, need: float, centre: complex) -> None:
        self.edges, self.need, self.centre = edges.copy(), need, centre
        self.edges["start"] -= centre
        self.required = max(need, float(edges["length"] @ edges["share"]))
        self.least = self.required
        self.ends = ends_of(self.edges)
        self.corners = corners_round(self.ends.ravel(), MAX_STATES // 2)
        self.radius = float(np.abs(self.corners).max())
        self.grid, self.inner = Grid(np.zeros(0), np.zeros(0)), np.zeros(0)
        self.pairs: list[Pair] = []
        self.suggestion: Array | None = None
        self.version = 0

    @property
    def margin(self) -> float:
        """What the tables may have lost to rounding."""
        return ROUNDING * (min(len(self.edges), MAX_EDGES) + 8) * (8 * self.radius + self.least)

    def pair_odd_nodes(self, stop: Array) -> None:
        """Raise `least` to the postman's bound."""
        self.least = max(self.least, inner_floor(self.edges, self.need, stop))

    def survey(self, directions: int, stop: Array) -> None:
        """Lay out the table, and do the quick part of the work in so many directions."""
        corners = self.corners
        self.grid = grids.grid_on(corners, 0 * corners, np.ones(len(corners), int))
        self.inner = np.full((len(corners), len(corners)), self.least, np.float32)

    def tighten(self, a: complex, b: complex, ceiling: float, stop: Array) -> bool:
        """Work on h(a, b), which is at most `ceiling`. False if more would be in vain."""
        return False

    def tighten_between(
        self, launch: complex, rendezvous: complex, ceiling: float, stop: Array
    ) -> bool:
        """The same for the length of a flight between two points."""
        return False

    def forget(self) -> None:
        """Free the tables, and keep only `least` and the hull."""
        self.improvable = self.on_edges = False
        Oracle.survey(self, 0, np.zeros(1, np.uint8))

    def support(self, a: Array, b: Array) -> Array:
        """Lower bounds on h for every pair of a vector in `a` and one in `b`."""
        on_grid = grids.min_plus(dots(a[:, None], self.grid.points), self.inner)
        on_grid = grids.min_plus(on_grid, dots(b, self.grid.points[:, None]))
        lowest_a, lowest_b = (dots(v[:, None], self.corners).min(axis=1) for v in (a, b))
        return np.maximum(on_grid, self.least + lowest_a[:, None] + lowest_b) - self.margin

    def support_at(self, a: complex, b: complex) -> float:
        """A lower bound on h(a, b)."""
        return self.support(np.array([a]), np.array([b])).item()

    def flight_between(self, launch: complex, rendezvous: complex) -> float:
        """What the table says of a flight between two points. It steers, and proves nothing."""
        out, back = (np.abs(self.grid.points - stop) for stop in (launch, rendezvous))
        return self._cheapest(out, back)

    def _cheapest(self, entries: Array, exits: Array) -> float:
        return float((grids.min_plus(entries[None], self.inner) + exits).min())

    def flights(self, roads: Grid, spacing: float) -> Array:
        """A table of flight lengths between the points of a grid, valid on average."""
        if self.on_edges:
            out = grids.distances(roads._replace(points=roads.points - self.centre), self.grid)
            return grids.min_plus(grids.min_plus(out, self.inner), out.T) - np.float32(self.margin)
        points = shapely.points(as_pairs(roads.points))
        tree = shapely.STRtree(self.shapes())
        _, gaps = tree.query_nearest(points, all_matches=False, return_distance=True)
        return (self.least - self.margin - spacing + gaps[:, None] + gaps).astype(np.float32)

    def shapes(self) -> Array:
        """The edges as shapely lines, or points if of no length, in the instance's frame."""
        return segment_shapes(as_pairs(self.ends.ravel() + self.centre).reshape(-1, 2, 2))
