"""Places and shortest routes on a road network."""

import heapq
import math
from functools import cached_property

import numpy as np
import shapely
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import connected_components

from amdrpg.problem.errors import InputError
from amdrpg.problem.fields import Floats, Ints, Point
from amdrpg.problem.graph import Graph


class Roads:
    """An index over a network. A point within `slack` of an edge lies on that edge."""

    def __init__(self, network: Graph, slack: float) -> None:
        self.network = network
        self.slack = slack
        self.tree = shapely.STRtree(segment_shapes(network.segments))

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
        """The shortest way between two points on the network (A*), or None if there is none."""
        first, last = self.edges_under(start), self.edges_under(end)
        if set(first.tolist()) & set(last.tolist()):
            return [start, end]
        places, neighbours = self._adjacency
        exits = set(self.network.edges[last].ravel().tolist())
        heap = []
        for node in set(self.network.edges[first].ravel().tolist()):
            driven = math.dist(start, places[node])
            heap.append((driven + math.dist(places[node], end), driven, node, -1))
        heapq.heapify(heap)
        parents: dict[int, int] = {}
        while heap:
            _, driven, node, parent = heapq.heappop(heap)
            if node in parents:
                continue
            parents[node] = parent
            if node in exits:  # at an exit the straight-line estimate is the true remainder
                path = [end]
                while node >= 0:
                    path.append(places[node])
                    node = parents[node]
                return [start, *reversed(path)]
            for other, length in neighbours[node]:
                if other not in parents:
                    total = driven + length
                    heapq.heappush(
                        heap, (total + math.dist(places[other], end), total, other, node)
                    )
        return None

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
        a, b = self.network.edges.T
        size = len(self.network.nodes)
        entries = np.tile(self.network.lengths, 2), (np.r_[a, b], np.r_[b, a])
        return csr_array(entries, shape=(size, size))

    @cached_property
    def _adjacency(self) -> tuple[list[Point], list[list[tuple[int, float]]]]:
        places = [(x, y) for x, y in self.network.nodes.tolist()]
        neighbours: list[list[tuple[int, float]]] = [[] for _ in places]
        for a, b in self.network.edges.tolist():
            length = math.dist(places[a], places[b])
            neighbours[a].append((b, length))
            neighbours[b].append((a, length))
        return places, neighbours


def segment_shapes(ends: Floats) -> np.ndarray:
    """Segments as shapely lines. A tree does not find a line of length zero, so that is a point."""
    has_length = (ends[:, 0] != ends[:, 1]).any(axis=1)
    return np.where(has_length, shapely.linestrings(ends), shapely.points(ends[:, 0]))


def component_labels(edges: Ints, nodes: int) -> Ints:
    """The number of each node's connected component."""
    links = coo_array((np.ones(len(edges)), tuple(edges.T)), shape=(nodes, nodes))
    return connected_components(links, directed=False)[1]
