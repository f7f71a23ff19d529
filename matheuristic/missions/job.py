"""A crew's job and its plans, as the search holds them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from matheuristic.core.tables import Array
from matheuristic.missions.airspace import Airspace, own_airspace
from matheuristic.missions.boxes import box_tree
from matheuristic.missions.ground import Roads, Verges, own_roads
from matheuristic.missions.lines import END, Lines, chained, locate

SINGLE, GROUPED, SPLIT = range(3)
UNLIMITED = 1e100
WHOLE = -1.0
"""The need of a demand whose lines are all flown in full."""
SHORT = 1e-7
"""A line shorter than this is a point: it is never cut, joined or left out."""
STRETCH = np.dtype([("start", "c16"), ("end", "c16"), ("target", "i8"), ("demand", "i8")])
"""A straight piece of a target that may be flown. Those of one demand share a length to cover."""


class Rules(NamedTuple):
    """Weights, times and limits. `hop_pace` and `pass_pace` are the time for a unit of length."""

    drone: float
    ship: float
    charged: bool
    hop_pace: float
    pass_pace: float
    takeoff: float
    landing: float
    turnaround: float
    endurance: float
    range: float
    drones: int
    together: bool
    parks: bool
    sorties: int

    @property
    def time_price(self) -> float:
        """What a unit of time costs while both vehicles move."""
        return self.ship + self.drone / self.hop_pace


class World(NamedTuple):
    """All that one thread's kernels know of a job. `vertices` are those of the targets' lines."""

    rules: Rules
    vertices: Array
    airspace: Airspace
    roads: Roads
    verges: Verges


class Streets(NamedTuple):
    """A network as it is handed in, with the nodes of the origin and the destination."""

    nodes: Array
    edges: Array
    times: Array
    oneway: Array
    stopping: Array
    terminals: Array


@dataclass(frozen=True)
class Plan:
    """`row` holds each token's ends in flying order. The rest is set by pricing.

    `excess` is how far the plan is over the endurance and the range, as a time. For each sortie,
    `times` holds the start of the take-off and the end of the landing, and `turns` their places
    in the order of all stops; `excesses` is its own part of the excess.
    """

    row: Array
    cost: float
    excess: float
    times: Array
    turns: Array
    excesses: Array

    @property
    def rank(self) -> tuple[float, float]:
        """Less is better."""
        return self.excess, self.cost

    @property
    def stops(self) -> Array:
        """The positions of each sortie's launch and rendezvous."""
        return np.flatnonzero(self.row["target"][:, 0] < 0)[1:-1].reshape(-1, 2)


class Job:
    """The tables that all threads share.

    Parameters
    ----------
    needs, dwells
        Each demand's length to cover, or `WHOLE`; and each target's dwell.
    zones
        The box tree of the zones' borders, and their corners (see `Airspace`).

    Attributes
    ----------
    targets, demands
        Those of each line.
    terminals
        The origin and the destination, as tokens.
    """

    def __init__(
        self,
        rules: Rules,
        stretches: Array,
        needs: Array,
        dwells: Array,
        ends: Array,
        streets: Streets | None,
        zones: tuple[Array, Array],
        clear_of: tuple[Array, float],
    ) -> None:
        self.rules, self.needs, self.dwells, self._zones = rules, needs, dwells, zones
        self.lines = _target_lines(stretches, needs)
        leading = stretches[self.lines.vertices["arc"][self.lines.lines["first"]] // 2]
        self.targets, self.demands = leading["target"], leading["demand"]
        self.lengths = self.lines.lines["high"] - self.lines.lines["low"]
        self.terminals = np.zeros((2, 2), END)
        self.terminals["target"], self.terminals["point"] = -1, ends[:, None]
        self.roads, stopping = self._road_lines(streets)
        points, (segments, clearance) = self.roads.vertices["point"], clear_of
        segments = segments[: len(segments) if clearance else 0]
        self.verges = Verges(
            self.roads.vertices,
            box_tree(points[stopping], points[stopping + 1], stopping),
            box_tree(segments[:, 0], segments[:, 1], np.arange(len(segments))),
            zones[0],
            clearance,
        )

    def world(self, threads: int) -> World:
        """The job for one of so many threads."""
        airspace, roads = own_airspace(*self._zones), own_roads(self.roads, threads)
        return World(self.rules, self.lines.vertices, airspace, roads, self.verges)

    def pieces(self, lines: Array, spans: Array) -> Array:
        """Tokens on lines, each from `spans[k, 0]` to `spans[k, 1]`."""
        ends = np.zeros((len(lines), 2), END)
        ends["line"], ends["target"], ends["at"] = lines[:, None], self.targets[lines, None], spans
        ends["dwell"] = self.dwells[ends["target"]]
        locate(self.lines, ends)
        return ends

    def is_open(self, lines: Array) -> Array:
        """Whether it is for the search to say how much of some lines is flown."""
        return self.needs[self.demands[lines]] != WHOLE

    def _road_lines(self, streets: Streets | None) -> tuple[Lines, Array]:
        """The lines, and the segments that allow stopping. Puts the terminals on the roads."""
        if streets is None:
            return Lines(*(table[:0] for table in self.lines)), np.zeros(0, np.int64)
        joins = np.ones(len(streets.nodes), bool)
        joins[streets.terminals] = False
        roads = chained(streets.nodes, streets.edges, streets.times, joins, streets.oneway)
        lines, vertices = roads.lines, roads.vertices
        for ends, node in zip(self.terminals, streets.terminals, strict=True):
            ends["line"] = line = np.flatnonzero((lines["tail"] == node) | (lines["head"] == node))[
                0
            ]
            ends["at"] = lines[line]["low" if lines[line]["tail"] == node else "high"]
        locate(roads, self.terminals)
        segments = np.flatnonzero(np.diff(vertices["line"]) == 0)
        return roads, segments[streets.stopping[vertices["arc"][segments] // 2]]


def _target_lines(stretches: Array, needs: Array) -> Lines:
    """Edges that are flown in full are chained, within their target. Any other is its own line."""
    lengths = np.abs(stretches["end"] - stretches["start"])
    points = np.column_stack([stretches["start"], stretches["end"]]).ravel()
    alone = np.repeat((needs[stretches["demand"]] != WHOLE) | (lengths < SHORT), 2)
    owner = np.where(alone, -1 - np.arange(len(points)), np.repeat(stretches["target"], 2))
    order = np.lexsort((points.imag, points.real, owner))
    is_new = np.r_[True, (np.diff(owner[order]) != 0) | (np.diff(points[order]) != 0)]
    nodes = np.empty(len(points), np.int64)
    nodes[order] = is_new.cumsum() - 1
    joins, oneway = np.ones(is_new.sum(), bool), np.zeros(len(stretches), bool)
    return chained(points[order[is_new]], nodes.reshape(-1, 2), lengths, joins, oneway)
