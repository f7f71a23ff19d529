"""A straight-line graph in the plane: the shape of both targets and road networks."""

from dataclasses import dataclass, fields
from functools import cached_property
from itertools import pairwise
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from amdrpg.problem.errors import InputError
from amdrpg.problem.fields import Floats, Ints, frozen, index_pairs, items, points, settle, shown

MAX_EDGES = 2_000_000


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Graph:
    """Nodes as an (n, 2) array of coordinates, and edges as an (m, 2) array of node numbers."""

    nodes: Floats
    edges: Ints

    def __init__(self, nodes: ArrayLike, edges: ArrayLike = ()) -> None:
        if hasattr(nodes, "geom_type") or hasattr(nodes, "adj"):
            builder = "from_graph" if hasattr(nodes, "adj") else "from_lines"
            raise InputError(
                f"found a {type(nodes).__name__}; use {type(self).__name__}.{builder}", "nodes"
            )
        settle(self, nodes=points(nodes, "nodes", MAX_EDGES))
        if not len(self.nodes):
            raise InputError("is empty; give at least one [x, y] point", "nodes")
        settle(self, edges=index_pairs(edges, "edges", len(self.nodes), MAX_EDGES))

    @classmethod
    def from_lines(cls, lines: Any, **options: Any) -> Self:
        """Build from shapely lines or polygons, or lists of coordinates.

        Lines join where they have exactly the same vertex, and a segment that occurs twice
        counts once. `options` go to the constructor.
        """
        numbers: dict[tuple[float, ...], int] = {}
        edges: dict[frozenset[int], tuple[int, int]] = {}
        for line in _polylines(lines):
            path = [numbers.setdefault(tuple(p), len(numbers)) for p in line.tolist()]
            for a, b in pairwise(path):
                if a != b:
                    edges.setdefault(frozenset((a, b)), (a, b))
        return cls(list(numbers), list(edges.values()), **options)

    @classmethod
    def from_graph(cls, graph: Any, **options: Any) -> Self:
        """Build from a networkx graph, with edges in the order of `graph.edges`.

        A node's position is its `pos` attribute, its `x` and `y`, or the node itself. Opposite
        arcs of a directed graph make one edge. `options` go to the constructor.
        """
        numbers = {node: i for i, node in enumerate(graph.nodes)}
        edges: dict[frozenset[Any], tuple[int, int]] = {}
        for a, b in graph.edges():
            edges.setdefault(frozenset((a, b)), (numbers[a], numbers[b]))
        nodes = [_position(node, data) for node, data in graph.nodes(data=True)]
        return cls(nodes, list(edges.values()), **options)

    @cached_property
    def segments(self) -> Floats:
        """The edges' end points, as an (m, 2, 2) array."""
        return frozen(self.nodes[self.edges])

    @cached_property
    def lengths(self) -> Floats:
        """The length of each edge."""
        return frozen(edge_lengths(self.nodes, self.edges))

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and all(
            np.array_equal(getattr(self, f.name), getattr(other, f.name)) for f in fields(self)
        )

    def __hash__(self) -> int:
        return hash((len(self.nodes), self.edges.tobytes()))

    def __repr__(self) -> str:
        return f"{type(self).__name__}({len(self.nodes)} nodes, {len(self.edges)} edges)"


def edge_lengths(nodes: Floats, edges: Ints) -> Floats:
    """The length of each edge."""
    return np.hypot(*(nodes[edges[:, 0]] - nodes[edges[:, 1]]).T)


def _polylines(lines: Any) -> list[Floats]:
    if hasattr(lines, "geoms"):
        return [line for part in lines.geoms for line in _polylines(part)]
    if hasattr(lines, "geometry"):  # a GeoSeries or a GeoDataFrame
        return [line for part in lines.geometry for line in _polylines(part)]
    if hasattr(lines, "exterior"):
        return _polylines([lines.exterior, *lines.interiors])
    if hasattr(lines, "coords"):
        return [points([p[:2] for p in lines.coords], "lines")]
    parts = items(lines, "lines")
    if parts and not hasattr(parts[0], "geom_type"):
        first = items(parts[0], "lines[0]")
        if first and np.isscalar(first[0]):
            return [points(parts, "lines")]
    return [line for part in parts for line in _polylines(part)]


def _position(node: Any, data: dict[str, Any]) -> Any:
    if "pos" in data:
        return data["pos"]
    if "x" in data and "y" in data:
        return data["x"], data["y"]
    if isinstance(node, tuple):
        return node
    raise InputError("has no position; give it 'pos', or 'x' and 'y'", f"node {shown(node)}")
