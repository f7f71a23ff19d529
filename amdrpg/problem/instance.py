"""An instance of the problem: frozen, and validated once, when it is built."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from amdrpg.problem import fields
from amdrpg.problem.errors import InputError
from amdrpg.problem.fields import Floats, Ints, Point, settle
from amdrpg.problem.graph import MAX_EDGES, Graph
from amdrpg.problem.vehicles import Drone, Mothership
from amdrpg.problem.zones import Zone, zones

if TYPE_CHECKING:
    from shapely import STRtree

    from amdrpg.problem.airspace import Airspace
    from amdrpg.problem.roads import Roads

MAX_TARGETS = 50_000
WAITING = ("charged", "free")
SORTIE_RULES = ("single", "grouped", "split")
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


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Network(Graph):
    """The roads a mothership is confined to. Edges join only at shared nodes.

    Each keyword takes one value for each edge, or one for all, and is None at its default.

    Parameters
    ----------
    oneway
        Whether it may be driven only from its first node to its second.
    speeds
        The speed on it, in place of the mothership's own.
    stopping
        Whether a launch or a rendezvous may lie on it.
    """

    oneway: np.ndarray | None
    speeds: Floats | None
    stopping: np.ndarray | None

    def __init__(
        self,
        nodes: ArrayLike,
        edges: ArrayLike = (),
        *,
        oneway: ArrayLike | None = None,
        speeds: ArrayLike | None = None,
        stopping: ArrayLike | None = None,
    ) -> None:
        super().__init__(nodes, edges)
        if not len(self.edges):
            raise InputError("is empty; add roads, or leave the network out", "edges")
        for key, value, read, default in (
            ("oneway", oneway, fields.flag, False),
            ("speeds", speeds, fields.positive, None),
            ("stopping", stopping, fields.flag, True),
        ):
            if value is not None:
                value = fields.for_each_edge(value, key, len(self.edges), read, "values")
            settle(self, **{key: None if np.all(value == default) else value})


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


@dataclass(frozen=True, init=False, repr=False)
class Instance:
    """A mothership, its drones and the targets to visit.

    Parameters
    ----------
    origin, destination
        Where the mothership starts and ends. The destination defaults to the origin.
    targets
        What the drones must fly along or over.
    waiting
        "charged": a waiting mothership pays as if it kept moving. "free": it does not.
    network
        The roads. Without them the mothership moves anywhere, in straight lines.
    crs
        The projected coordinate system, for instances made from maps.
    sorties
        "single": one sortie a target. "grouped": a sortie may fly several targets, each whole.
        "split": passes are dealt out to sorties at will.
    no_fly
        Polygons that no flight enters, as lists of corners or shapely polygons.
    left_out
        What was taken out of the job, named with the reason. It is only shown in the report.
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
    sorties: str
    no_fly: tuple[Zone, ...]
    left_out: tuple[Target, ...]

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
        sorties: str = "single",
        no_fly: Any = (),
        left_out: Iterable[Target] = (),
    ) -> None:
        members = fields.items(targets, "targets", MAX_TARGETS)
        skipped = fields.items(left_out, "left_out", MAX_TARGETS)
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
            sorties=fields.choice(sorties, "sorties", SORTIE_RULES),
            no_fly=zones(no_fly),
            left_out=tuple(_typed(t, Target, f"left_out[{i}]") for i, t in enumerate(skipped)),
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

        return Roads(self.network, self.slack, self.mothership.speed)

    @cached_property
    def airspace(self) -> "Airspace | None":
        """Ways round the no-fly zones (internal)."""
        if not self.no_fly:
            return None
        from amdrpg.problem.airspace import Airspace

        return Airspace(self.no_fly, self.slack)

    @cached_property
    def slack(self) -> float:
        """The distance within which two places count as one (internal)."""
        points = np.concatenate([[self.origin], *(target.nodes for target in self.targets)])
        return TOLERANCE * (float(np.ptp(points, axis=0).max()) or 1.0)

    @cached_property
    def table(self) -> EdgeTable:
        """The targets' edges in one table (internal)."""
        targets, loop = self.targets, np.zeros((1, 2), np.int64)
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

    @cached_property
    def target_tree(self) -> "STRtree":
        """An index over the rows of `table` (internal)."""
        from shapely import STRtree

        from amdrpg.problem.roads import segment_shapes

        return STRtree(segment_shapes(self.table.segments))

    @cached_property
    def crew_keys(self) -> tuple[str, ...]:
        """The keys in use that the paper's problem, format version 1, does not have (internal)."""
        ship, drone, network = self.mothership, self.drone, self.network
        used: dict[str, object] = {
            "sorties": self.sorties != "single",
            "drone.takeoff": drone.takeoff,
            "drone.landing": drone.landing,
            "drone.turnaround": drone.turnaround,
            "drone.pass_speed": drone.pass_speed not in (None, drone.speed),
            "drone.count": drone.count > 1,
            "drone.together": drone.together,
            "drone.range": drone.range,
            "mothership.parks": ship.parks,
            "mothership.clearance": ship.clearance,
            "dwell": any(target.dwell for target in self.targets),
            "no_fly": self.no_fly,
        }
        if network is not None:
            used["network.oneway"] = network.oneway is not None
            used["network.speeds"] = network.speeds is not None and np.any(
                network.speeds != ship.speed
            )
            used["network.stopping"] = network.stopping is not None
        return tuple(key for key, value in used.items() if value)

    def require_paper_model(self, user: str) -> None:
        """Refuse a crew's job on behalf of something that knows only the paper's problem."""
        if self.crew_keys:
            cure = "use the method 'auto' or 'search', or remove the key"
            raise InputError(f"{user} cannot model this; {cure}", self.crew_keys[0])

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
