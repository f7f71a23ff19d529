"""What a drone must fly along or over, and all targets' edges in one table."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from amdrpg.problem import fields
from amdrpg.problem.errors import InputError
from amdrpg.problem.fields import Floats, Ints, settle
from amdrpg.problem.graph import Graph


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Target(Graph):
    """A graph to fly along, or a single point to fly over.

    Parameters
    ----------
    nodes
        [x, y] coordinates.
    edges
        Pairs of node numbers, counted from 0. A point target has one node and no edges.
    edge_coverage
        The share of each edge to cover: one number, or one for each edge. The default is 1.
    graph_coverage
        The share of the total length to cover, in place of `edge_coverage`.
    name
        Shown in messages, timetables and plots.
    dwell
        The time in the air over a point target.
    """

    edge_coverage: Floats | None
    graph_coverage: float | None
    name: str
    dwell: float

    def __init__(
        self,
        nodes: ArrayLike,
        edges: ArrayLike = (),
        *,
        edge_coverage: ArrayLike | None = None,
        graph_coverage: float | None = None,
        name: str = "",
        dwell: float = 0.0,
    ) -> None:
        super().__init__(nodes, edges)
        if len(self.nodes) > 1 and not len(self.edges):
            raise InputError(
                f"{len(self.nodes)} nodes but no edges; add edges, or make each point a target"
            )
        if edge_coverage is not None and graph_coverage is not None:
            raise InputError("has both edge_coverage and graph_coverage; keep one")
        if graph_coverage is None:
            shares = 1.0 if edge_coverage is None else edge_coverage
            edge_coverage = fields.for_each_edge(
                shares, "edge_coverage", len(self.edges), fields.share, "shares"
            )
        else:
            graph_coverage = fields.share(graph_coverage, "graph_coverage")
        name = fields.text(name, "name")
        settle(self, edge_coverage=edge_coverage, graph_coverage=graph_coverage, name=name)
        settle(self, dwell=fields.number(dwell, "dwell", low=0))
        if self.dwell and len(self.edges):
            raise InputError("is for point targets; remove it, or set drone.pass_speed", "dwell")

    @cached_property
    def required_length(self) -> float:
        """The least total length of the passes."""
        shares = self.graph_coverage if self.edge_coverage is None else self.edge_coverage
        return float(np.sum(self.lengths * np.asarray(shares)))


class EdgeTable(NamedTuple):
    """All targets' edges; target t has the rows `first[t]` to `first[t + 1]`.

    A point target has one row, of length zero. `shares` is zero under graph coverage, where
    `needs` holds each target's share of its whole length instead.
    """

    first: Ints
    segments: Floats
    lengths: Floats
    shares: Floats
    needs: Floats
    is_point: np.ndarray
    dwells: Floats

    @property
    def owners(self) -> Ints:
        """The target of each row."""
        return np.repeat(np.arange(len(self.needs)), np.diff(self.first))


def table_of(targets: Sequence[Target]) -> EdgeTable:
    """Their edges, in the order of the targets."""
    loop = np.zeros((1, 2), np.int64)
    edges = [target.edges if len(target.edges) else loop for target in targets]
    counts = np.array([len(pairs) for pairs in edges], np.int64)
    sizes = np.array([len(target.nodes) for target in targets], np.int64)
    nodes = np.concatenate([np.zeros((0, 2)), *(target.nodes for target in targets)])
    offsets = np.repeat(sizes.cumsum() - sizes, counts)
    segments = nodes[np.concatenate([loop[:0], *edges]) + offsets[:, None]]
    shares = [
        t.edge_coverage if t.edge_coverage is not None and len(t.edges) else [0.0] * len(pairs)
        for t, pairs in zip(targets, edges, strict=True)
    ]
    return EdgeTable(
        first=np.r_[0, counts.cumsum()],
        segments=segments,
        lengths=np.hypot(*(segments[:, 1] - segments[:, 0]).T),
        shares=np.concatenate([[], *shares]),
        needs=np.array([target.graph_coverage or 0.0 for target in targets]),
        is_point=np.array([pairs is loop for pairs in edges], bool),
        dwells=np.array([target.dwell for target in targets]),
    )
