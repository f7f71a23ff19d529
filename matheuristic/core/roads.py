"""A mothership on roads: sampled spots for the annealer, and exact positions for the polish."""

from collections.abc import Callable

import numpy as np

from matheuristic.core.clock import Check
from matheuristic.core.cones import Points, Program
from matheuristic.core.road_table import RoadTable
from matheuristic.core.spaces import ALL, PLACE, Freed, Sample, Spots
from matheuristic.core.tables import Array, Plan

NODES_SETTLED_PER_SAMPLE = 2_000_000


class Roads:
    """A connected network.

    Parameters
    ----------
    nodes, edges
        Complex points, and pairs of their numbers.
    nearest
        For points, the nearest edges and the fractions along them.
    along
        For two lists of points on the roads, the distance of each pair. It needs no table.
    check
        Called while distances are being tabulated.
    """

    window = 150

    def __init__(
        self,
        nodes: Array,
        edges: Array,
        nearest: Callable[[Array], tuple[Array, Array]],
        along: Callable[[Array, Array], Array],
        check: Check,
    ) -> None:
        self.nodes, self.edges, self._nearest, self._along = nodes, edges, nearest, along
        self.spans = nodes[edges[:, 1]] - nodes[edges[:, 0]]
        self.lengths = np.abs(self.spans)
        self._ends_by_node = edges.ravel().argsort(kind="stable")
        self._degrees = np.bincount(edges.ravel())
        self._table = RoadTable(len(nodes), edges, self.lengths, check)

    def snap(self, points: Array) -> tuple[Array, Array]:
        places = np.zeros(len(points), PLACE)
        places["edge"], places["fraction"] = self._nearest(points)
        return self._points(places), places

    def toward(self, start: complex, goal: complex, drive: float) -> tuple[Array, Array]:
        launch = self.snap(np.array([start]))[1]
        (own, at), to_ends = launch[0], self._to_ends(launch).T
        left = drive - (self._table.near(self.edges[own], drive) + to_ends).min(axis=0)

        # Each edge can be followed for a stretch: from either end, or from the launch itself.
        entered, end = np.nonzero(left[self.edges] >= 0)
        edge, middle = np.r_[own, entered], np.r_[at, end]
        lengths = np.maximum(self.lengths[edge], 1e-150)
        room = np.r_[drive, left[self.edges[entered, end]]] / lengths
        offset = goal - self.nodes[self.edges[edge, 0]]
        foot = (offset * self.spans[edge].conj()).real / lengths**2
        reached = np.zeros(len(edge), PLACE)
        reached["edge"] = edge
        reached["fraction"] = foot.clip(middle - room, middle + room).clip(0, 1)
        places = np.r_[launch, reached[[np.abs(self._points(reached) - goal).argmin()]]]
        return self._points(places), places

    def legs(self, plan: Plan, which: slice = ALL) -> Array:
        edge = plan.places["edge"]
        if self._table.lacks(self.edges[edge]).sum() > min(20, self._table.batch):
            return self._along(plan.points[:-1][which], plan.points[1:][which])
        direct = np.abs(np.diff(plan.places["fraction"])) * self.lengths[edge[1:]]
        through_nodes = self._ways(plan.places, 0.0).min(axis=(1, 2))
        return np.where(edge[:-1] == edge[1:], direct, through_nodes)[which]

    def sample(self, plan: Plan, centres: Array, rng: np.random.Generator) -> Sample:
        everyone, centres, count = len(centres), centres[plan.order], len(plan.order)
        anchors = np.r_[plan.points, centres]
        neighbours = np.abs(np.diff(centres, prepend=plan.points[0]))
        reach = np.median(neighbours) + np.median(np.abs(plan.points[1:-1:2] - centres))
        draws = int(np.clip(16 * count, 120, 1200))
        scatter = reach * 0.02 ** (rng.random(draws) ** 2) * np.exp(2j * np.pi * rng.random(draws))
        drawn = self.snap(rng.choice(anchors, draws) + scatter)[1]
        places = np.r_[plan.places, self.snap(centres)[1], self._affordable(drawn)]
        points = self._points(places)
        _, kept, spot = np.unique(
            np.column_stack(
                [np.round(points, 7), np.where(places["fraction"] % 1, places["edge"], -1)]
            ),
            axis=0,
            return_index=True,
            return_inverse=True,
        )
        spot = spot.ravel()  # numpy 2.0.0 makes it a column
        places, points, of_plan = places[kept], points[kept], spot[: len(plan.points)]

        # A target gets its present spots and its neighbours', and others the likelier the nearer.
        width = min(len(places), 80 if count <= 20 else 40)
        candidates = np.zeros((everyone, width), np.uint32)
        for i, target in enumerate(plan.order):
            own = np.r_[plan.points[2 * i + 1 : 2 * i + 3], centres[i]]
            away = np.abs(points[:, None] - own).min(axis=1) / (reach + 1e-9)
            keys = (away + 0.3) ** 2 * rng.exponential(size=len(points))
            keys[np.r_[of_plan[2 * i : 2 * i + 4], spot[len(plan.points) + i]]] = -1
            candidates[target] = np.sort(np.argpartition(keys, width - 1)[:width])
        costs = np.zeros((everyone, width, width), np.float32)
        spots = Spots(points, self._distances(places), candidates, costs)
        return Sample(spots, places, of_plan.astype(np.uint32))

    def free(self, program: Program, plan: Plan, rng: np.random.Generator) -> Freed:
        """Each point stays on its edge, and each leg keeps the end nodes it passes."""
        places = self._off_nodes(plan.places, rng)
        edge, length = places["edge"], self.lengths[places["edge"]]
        moves = np.r_[0, np.ones(len(places) - 2), 0]
        columns = program.variables(len(places), 0.0, 1.0)
        fixed = places["fraction"] * (1 - moves)
        base = self.nodes[self.edges[edge, 0]] + fixed * self.spans[edge]
        points = Points.along(base, moves * self.spans[edge], columns)

        # A leg is `through + leave * fraction + arrive * next fraction`, or its negative.
        ways = self._ways(places, 1e-6).reshape(-1, 4)
        by_end, to_end = np.divmod(ways.argmin(axis=1), 2)
        same = edge[:-1] == edge[1:]
        leave = length[:-1] * np.where(same | (by_end == 1), -1, 1)
        arrive = length[1:] * np.where(~same & (to_end == 1), -1, 1)
        nudged = np.clip(places["fraction"], 1e-6, 1 - 1e-6)
        through = np.where(same, 0, ways.min(axis=1) - leave * nudged[:-1] - arrive * nudged[1:])
        through += leave * fixed[:-1] + arrive * fixed[1:]
        legs = program.variables(len(places) - 1)
        for sign in (1, -1):
            terms = (
                (columns[:-1], -sign * leave * moves[:-1]),
                (columns[1:], -sign * arrive * moves[1:]),
            )
            program.at_least(sign * through, (legs, 1.0), *terms)

        def read(x: Array) -> tuple[Array, Array]:
            fractions = np.clip(fixed + moves * x[columns], 0, 1)
            at_node = np.minimum(fractions, 1 - fractions) * length < 1e-6
            places["fraction"] = np.where(at_node, fractions.round(), fractions)
            return self._points(places), places

        return Freed(points, legs, read)

    def _points(self, places: Array) -> Array:
        edge = places["edge"]
        return self.nodes[self.edges[edge, 0]] + places["fraction"] * self.spans[edge]

    def _off_nodes(self, places: Array, rng: np.random.Generator) -> Array:
        """Put the points at each node on one of its edges, at random, so that all get a try."""
        places = places.copy()
        at_node = np.flatnonzero(places["fraction"] % 1 == 0)
        ends = self.edges[places["edge"][at_node], places["fraction"][at_node].astype(int)]
        nodes, which = np.unique(ends, return_inverse=True)
        first = (np.cumsum(self._degrees) - self._degrees)[nodes]
        chosen = self._ends_by_node[first + rng.integers(self._degrees[nodes])][which]
        places["edge"][at_node], places["fraction"][at_node] = np.divmod(chosen, 2)
        return places

    def _to_ends(self, places: Array, margin: float = 0.0) -> Array:
        fraction = np.clip(places["fraction"], margin, 1 - margin)
        return np.column_stack([fraction, 1 - fraction]) * self.lengths[places["edge"], None]

    def _ways(self, places: Array, margin: float) -> Array:
        """[leg, end of its first edge, end of its last edge]: the distance by way of those ends."""
        (rows, table), reach = (
            self._table.lookup(self.edges[places["edge"]]),
            self._to_ends(places, margin),
        )
        middle = table[rows[:-1, :, None], rows[1:, None, :]]
        return reach[:-1, :, None] + middle + reach[1:, None, :]

    def _distances(self, places: Array) -> Array:
        (rows, table), reach = self._table.lookup(self.edges[places["edge"]]), self._to_ends(places)
        nodes, rows = np.unique(rows, return_inverse=True)
        table, reach = table[np.ix_(nodes, nodes)].astype(np.float32), reach.astype(np.float32)
        to_nodes = np.minimum(*(table[rows[:, end]] + reach[:, end, None] for end in (0, 1))).T
        result = np.minimum(*(to_nodes[rows[:, end]] + reach[:, end, None] for end in (0, 1)))
        a, b = np.nonzero(places["edge"][:, None] == places["edge"])
        result[a, b] = np.abs(reach[a, 0] - reach[b, 0])
        return np.ascontiguousarray(result)

    def _affordable(self, places: Array) -> Array:
        """The places whose nodes are known already, and as many others as there is time for."""
        unknown = self._table.lacks(self.edges[places["edge"]]).sum(axis=1)
        allowed = max(NODES_SETTLED_PER_SAMPLE // len(self.nodes), 20)
        return places[(unknown == 0) | (unknown.cumsum() <= allowed)]
