"""Places and quickest routes on a road network."""

import heapq
import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import connected_components

from amdrpg.problem.errors import InputError
from amdrpg.problem.fields import Floats, Ints, Point
from amdrpg.problem.instance import Network

MAX_RECENT = 4000


class Drive(NamedTuple):
    """The mothership's way between two places, and the time it takes to each of its points."""

    points: tuple[Point, ...]
    times: tuple[float, ...]


class Roads:
    """An index over a network. A point within `slack` of an edge lies on that edge.

    `speed` holds where the network has none of its own. `paces` is each edge's time for a unit
    of length.
    """

    def __init__(self, network: Network, slack: float, speed: float = 1.0) -> None:
        self.network = network
        self.slack = slack
        self.tree = shapely.STRtree(segment_shapes(network.segments))
        count = len(network.edges)
        self.oneway = np.zeros(count, bool) if network.oneway is None else network.oneway
        self.paces = 1 / (np.full(count, speed) if network.speeds is None else network.speeds)
        self._recent: dict[tuple[float, ...], Drive | None] = {}

    def edges_under(self, point: Point) -> Ints:
        """The edges a point lies on."""
        return np.sort(self.tree.query(shapely.Point(point), "dwithin", self.slack))

    def nearest(self, points: Floats) -> tuple[Ints, Floats, Floats]:
        """For each point: the nearest edge, the fraction along it, and the distance."""
        (_, edges), distances = self.tree.query_nearest(
            shapely.points(points), all_matches=False, return_distance=True
        )
        start, end = self.network.segments[edges].transpose(1, 0, 2)
        squares = np.maximum(self.network.lengths[edges] ** 2, np.finfo(float).tiny)
        fractions = np.clip(((points - start) * (end - start)).sum(axis=1), 0, squares) / squares
        return edges, fractions, distances

    def point_on(self, edge: int, fraction: float) -> Point:
        """The coordinates of a place on an edge, moved just clear of any road that crosses there.

        Plans hold only coordinates, so a point exactly on a bridge would belong to both roads
        and let the mothership change between them.
        """
        start, end = self.network.segments[edge]
        step = self.slack / max(self.network.lengths[edge], self.slack)
        for shift in (0, 2, -2, 8, -8):
            x, y = (start + min(1, max(0, fraction + shift * step)) * (end - start)).tolist()
            under = self.network.edges[self.edges_under((x, y))]
            if np.isin(under, self.network.edges[edge]).any(axis=1).all():
                return x, y
        x, y = (start + fraction * (end - start)).tolist()
        return x, y

    def route(self, start: Point, end: Point) -> list[Point] | None:
        """The quickest way between two points on the network, or None if there is none."""
        drive = self.drive(start, end)
        return None if drive is None else list(drive.points)

    def drive(self, start: Point, end: Point) -> Drive | None:
        """Like `route`, with the times. Recent answers are kept, since plans share most legs."""
        key = (*start, *end)
        drive = self._recent.get(key)
        if drive is None:
            if len(self._recent) > MAX_RECENT:
                self._recent = {}
            drive = self._recent[key] = self._quickest(start, end)
        return drive

    def may_stop(self, point: Point) -> bool:
        """Whether a point on the network may be a launch or a rendezvous."""
        stopping = self.network.stopping
        return stopping is None or bool(stopping[self.edges_under(point)].any())

    def _quickest(self, start: Point, end: Point) -> Drive | None:
        """A*, which estimates the rest as a straight line at the highest speed."""
        places, neighbours, top_pace = self._adjacency
        first, last = self.edges_under(start).tolist(), self.edges_under(end).tolist()
        best, final = self._along_one_edge(start, end, set(first) & set(last)), -1
        if best <= math.dist(start, end) * top_pace:
            return Drive((start, end), (0.0, best))
        exits = self._links(end, last, leaving=False)
        heap = [
            (time + math.dist(places[node], end) * top_pace, time, node, -1)
            for node, time in self._links(start, first, leaving=True).items()
        ]
        heapq.heapify(heap)
        reached: dict[int, tuple[int, float]] = {}
        while exits and heap and heap[0][0] < best:
            _, time, node, parent = heapq.heappop(heap)
            if node in reached:
                continue
            reached[node] = parent, time
            if time + exits.get(node, math.inf) < best:
                best, final = time + exits[node], node
            for other, step in neighbours[node]:
                if other not in reached:
                    rest = math.dist(places[other], end) * top_pace
                    heapq.heappush(heap, (time + step + rest, time + step, other, node))
        points, times = [end], [best]
        while final >= 0:
            points.append(places[final])
            final, time = reached[final]
            times.append(time)
        return Drive((start, *points[::-1]), (0.0, *times[::-1])) if best < math.inf else None

    def _along_one_edge(self, start: Point, end: Point, edges: set[int]) -> float:
        """The time from one point to another without leaving an edge that both lie on."""
        distance, best = math.dist(start, end), math.inf
        for edge in edges:
            a, b = self.network.segments[edge]
            ahead = np.subtract(end, start) @ (b - a) >= 0 or distance <= self.slack
            if ahead or not self.oneway[edge]:
                best = min(best, distance * float(self.paces[edge]))
        return best

    def _links(self, point: Point, edges: list[int], leaving: bool) -> dict[int, float]:
        """The time from a point to the ends of its edges, or from those to the point."""
        places, found = self._adjacency[0], dict[int, float]()
        for edge in edges:
            for side, node in enumerate(self.network.edges[edge].tolist()):
                distance = math.dist(point, places[node])
                if side == leaving or not self.oneway[edge] or distance <= self.slack:
                    found[node] = min(found.get(node, math.inf), distance * float(self.paces[edge]))
        return found

    def require_route(self, origin: Point, destination: Point) -> None:
        """Refuse an origin or destination off the network, or the two out of each other's reach."""
        for place, point in (("origin", origin), ("destination", destination)):
            if not len(self.edges_under(point)):
                (edge,), (fraction,), (distance,) = self.nearest(np.array([point]))
                x, y = self.point_on(edge, fraction)
                raise InputError(
                    f"lies {distance:.6g} from the network; move it onto a road, "
                    f"such as to [{x:.15g}, {y:.15g}]",
                    place,
                )
            if len(self._components_under(point)) > 1:
                raise InputError(
                    "lies where unconnected roads cross, so it is unclear which it is on; "
                    "give them a shared node, or move it",
                    place,
                )
        if self._components_under(origin) != self._components_under(destination):
            raise InputError(
                "lies in another component of the network than the origin; join the two "
                "(roads meet only at shared nodes), or move it",
                "destination",
            )
        if self.oneway.any() and self.drive(origin, destination) is None:
            raise InputError(
                "cannot be reached from the origin without driving against a one-way road; "
                "correct network.oneway, or move it",
                "destination",
            )

    def _components_under(self, point: Point) -> set[int]:
        """The connected components a point lies on."""
        return set(self.components[self.network.edges[self.edges_under(point), 0]].tolist())

    @cached_property
    def components(self) -> Ints:
        """The number of each node's connected component."""
        return component_labels(self.network.edges, len(self.network.nodes))

    @cached_property
    def matrix(self) -> csr_array:
        """Edge lengths for `scipy.sparse.csgraph`, both ways. Needs a network without repeats."""
        a, b = self.network.edges.T.astype(np.int32)  # scipy before 1.15 takes no wider numbers
        size = len(self.network.nodes)
        entries = np.tile(self.network.lengths, 2), (np.r_[a, b], np.r_[b, a])
        return csr_array(entries, shape=(size, size))

    @cached_property
    def arcs(self) -> tuple[Ints, Ints, Floats]:
        """The tail, the head and the driving time of each way that an edge may be driven."""
        (a, b), back = self.network.edges.T, ~self.oneway
        times = self.network.lengths * self.paces
        return np.r_[a, b[back]], np.r_[b, a[back]], np.r_[times, times[back]]

    @cached_property
    def _adjacency(self) -> tuple[list[Point], list[list[tuple[int, float]]], float]:
        places = [(x, y) for x, y in self.network.nodes.tolist()]
        neighbours: list[list[tuple[int, float]]] = [[] for _ in places]
        for a, b, time in zip(*(column.tolist() for column in self.arcs), strict=True):
            neighbours[a].append((b, time))
        return places, neighbours, float(self.paces.min())


def segment_shapes(ends: Floats) -> np.ndarray:
    """Segments as shapely lines. A tree does not find a line of length zero, so that is a point."""
    has_length = (ends[:, 0] != ends[:, 1]).any(axis=1)
    return np.where(has_length, shapely.linestrings(ends), shapely.points(ends[:, 0]))


def component_labels(edges: Ints, nodes: int) -> Ints:
    """The number of each node's connected component."""
    links = coo_array((np.ones(len(edges)), tuple(edges.T)), shape=(nodes, nodes))
    return connected_components(links, directed=False)[1]
