"""An instance of the problem: frozen, and validated once, when it is built."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from amdrpg.problem import fields
from amdrpg.problem.errors import InputError
from amdrpg.problem.fields import Floats, Point, settle
from amdrpg.problem.graph import MAX_EDGES, Graph

if TYPE_CHECKING:
    from amdrpg.problem.roads import Roads

MAX_TARGETS = 50_000
WAITING = ("charged", "free")
TOLERANCE = 1e-6
"""Relative slack of every rule: coverage, endurance, and lying on the network."""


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
    """

    edge_coverage: Floats | None
    graph_coverage: float | None
    name: str

    def __init__(
        self,
        nodes: ArrayLike,
        edges: ArrayLike = (),
        *,
        edge_coverage: ArrayLike | None = None,
        graph_coverage: float | None = None,
        name: str = "",
    ) -> None:
        super().__init__(nodes, edges)
        if len(self.nodes) > 1 and not len(self.edges):
            raise InputError(
                f"{len(self.nodes)} nodes but no edges; add edges, or make each point a target"
            )
        if edge_coverage is not None and graph_coverage is not None:
            raise InputError("has both edge_coverage and graph_coverage; keep one")
        if graph_coverage is None:
            edge_coverage = _edge_shares(edge_coverage, len(self.edges))
        else:
            graph_coverage = fields.share(graph_coverage, "graph_coverage")
        name = fields.text(name, "name")
        settle(self, edge_coverage=edge_coverage, graph_coverage=graph_coverage, name=name)

    @cached_property
    def required_length(self) -> float:
        """The least total length of the passes."""
        shares = self.graph_coverage if self.edge_coverage is None else self.edge_coverage
        return float(np.sum(self.lengths * np.asarray(shares)))


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Network(Graph):
    """The undirected roads a mothership is confined to. Edges join only at shared nodes."""

    def __init__(self, nodes: ArrayLike, edges: ArrayLike = ()) -> None:
        super().__init__(nodes, edges)
        if not len(self.edges):
            raise InputError("is empty; add roads, or leave the network out", "edges")


@dataclass(frozen=True)
class Mothership:
    """The carrier's speed, and the cost of a unit of its distance."""

    speed: float
    weight: float = 1.0

    def __post_init__(self) -> None:
        speed = fields.positive(self.speed, "speed")
        settle(self, speed=speed, weight=fields.number(self.weight, "weight", low=0))


@dataclass(frozen=True)
class Drone:
    """The drone's speed, the cost of a unit of its distance, and a sortie's longest duration."""

    speed: float
    weight: float = 1.0
    endurance: float | None = None

    def __post_init__(self) -> None:
        speed = fields.positive(self.speed, "speed")
        settle(self, speed=speed, weight=fields.number(self.weight, "weight", low=0))
        if self.endurance is not None:
            settle(self, endurance=fields.positive(self.endurance, "endurance"))


@dataclass(frozen=True, init=False, repr=False)
class Instance:
    """A mothership, its drone and the targets to visit.

    Parameters
    ----------
    origin, destination
        Where the mothership starts and ends. The destination defaults to the origin.
    targets
        Each gets exactly one sortie.
    waiting
        "charged": a waiting mothership pays as if it kept moving. "free": it does not.
    network
        The roads. Without them the mothership moves anywhere, in straight lines.
    crs
        The projected coordinate system, for instances made from maps.
    """

    origin: Point
    destination: Point
    targets: tuple[Target, ...]
    mothership: Mothership
    drone: Drone
    waiting: str
    network: Network | None
    name: str
    crs: str | None

    def __init__(
        self,
        *,
        origin: ArrayLike,
        targets: Iterable[Target],
        mothership: Mothership,
        drone: Drone,
        destination: ArrayLike | None = None,
        waiting: str = "charged",
        network: Network | None = None,
        name: str = "",
        crs: str | None = None,
    ) -> None:
        members = fields.items(targets, "targets", MAX_TARGETS)
        settle(
            self,
            origin=fields.point(origin, "origin"),
            destination=fields.point(origin if destination is None else destination, "destination"),
            targets=tuple(_typed(t, Target, f"targets[{i}]") for i, t in enumerate(members)),
            mothership=_typed(mothership, Mothership, "mothership"),
            drone=_typed(drone, Drone, "drone"),
            waiting=fields.choice(waiting, "waiting", WAITING),
            network=None if network is None else _typed(network, Network, "network"),
            name=fields.text(name, "name"),
            crs=None if crs is None else fields.text(crs, "crs"),
        )
        if sum(len(target.edges) for target in self.targets) > MAX_EDGES:
            raise InputError(f"have over {MAX_EDGES:,} edges in all; split the problem", "targets")
        if self.roads is not None:
            self.roads.require_route(self.origin, self.destination)

    @cached_property
    def roads(self) -> "Roads | None":
        """Distances along the network (internal)."""
        if self.network is None:
            return None
        from amdrpg.problem.roads import Roads

        points = np.vstack([self.origin, *(target.nodes for target in self.targets)])
        return Roads(self.network, TOLERANCE * (float(np.ptp(points, axis=0).max()) or 1.0))

    def label(self, target: int) -> str:
        """A target's number and name, as messages give it."""
        name = self.targets[target].name
        return f"target {target} ({name!r})" if name else f"target {target}"

    def __repr__(self) -> str:
        space = "all-terrain" if self.network is None else "network"
        return f"Instance({self.name!r}, {len(self.targets)} targets, {space})"


def _typed(value: Any, kind: type, place: str) -> Any:
    if not isinstance(value, kind):
        raise InputError(f"found {fields.shown(value)}; give an amdrpg.{kind.__name__}", place)
    return value


def _edge_shares(value: Any, edges: int) -> Floats:
    if value is None or np.isscalar(value):
        share = 1.0 if value is None else fields.share(value, "edge_coverage")
        return fields.frozen(np.full(edges, share))
    shares = fields.items(value, "edge_coverage")
    if len(shares) != edges:
        raise InputError(
            f"has {len(shares)} shares for {edges} edges; give one for each, or a single number",
            "edge_coverage",
        )
    return fields.frozen(
        np.array([fields.share(s, f"edge_coverage[{i}]") for i, s in enumerate(shares)], float)
    )
