"""The drone's blocks, which every formulation shares. Labels are the paper's.

The paper's symbols are the variables' names in LP files: mu is `flown`, rho and lambda are `start`
and `end`, entry is `forward`, u and v are `first` and `last`, and z is `hop`.
"""

from collections.abc import Sequence

import cvxpy as cp
import numpy as np
import shapely

from amdrpg.backends import Values
from amdrpg.formulations.draft import Arcs, Draft, along, sums
from amdrpg.formulations.edges import Edges, farthest
from amdrpg.formulations.stops import Stops, corners
from amdrpg.problem.fields import Floats, Ints
from amdrpg.problem.instance import Target
from amdrpg.problem.roads import segment_shapes
from amdrpg.problem.solution import Pass, Sortie


class Passes:
    """The piece that is flown of each edge."""

    def __init__(self, draft: Draft, edges: Edges, targets: Sequence[Target]) -> None:
        self.edges = edges
        self.flown = cp.Variable(len(edges), name="flown", boolean=True)
        self.start = cp.Variable(len(edges), name="start", bounds=[0, 1])
        self.end = cp.Variable(len(edges), name="end", bounds=[0, 1])
        self.entries = along(edges.segments, self.start)
        self.exits = along(edges.segments, self.end)
        self.share = self._share(draft)
        # (DIST2): entry and exit lie on one edge, so their distance is linear.
        self.length = sums(edges.target, len(targets)) @ cp.multiply(edges.lengths, self.share)
        self._cover(draft, targets)

    def _share(self, draft: Draft) -> cp.Expression:
        """mu |lambda - rho|. An edge that is not flown has a pass of length zero."""
        size, step = len(self.edges), self.end - self.start
        forward = draft.auxiliary("forward", size, lambda: step.value > 0, boolean=True)
        nu_min = draft.auxiliary("nu_min", size, lambda: np.maximum(step.value, 0))
        nu_max = draft.auxiliary("nu_max", size, lambda: np.maximum(-step.value, 0))
        draft.require(step == nu_min - nu_max, nu_min <= forward, nu_max <= self.flown - forward)
        return nu_min + nu_max

    def _cover(self, draft: Draft, targets: Sequence[Target]) -> None:
        """(alpha-E) and (alpha-G), target by target."""
        needed = np.flatnonzero(self.edges.shares)
        whole = np.flatnonzero([bool(target.graph_coverage) for target in targets])
        if len(needed):
            draft.require(self.share[needed] >= self.edges.shares[needed], self.flown[needed] == 1)
        if len(whole):
            draft.require(
                self.length[whole] >= [targets[t].required_length for t in whole.tolist()]
            )


class Route:
    """The drone's way from launch to rendezvous, through the passes of each target.

    A slot is a launch with its rendezvous: one for each stage, or one for each target. A gate is
    an edge, with a slot from which the drone may fly to it.

    Attributes
    ----------
    inside
        The length flown between the first entry and the last exit, by target.
    outside
        The length flown from the launch and to the rendezvous, by gate.
    """

    def __init__(
        self,
        draft: Draft,
        passes: Passes,
        stops: Stops,
        gates: tuple[Ints, Ints],
        subtours: str,
    ) -> None:
        self.passes, self.edges = passes, passes.edges
        self.gate_edge, self.gate_slot = gates
        self.gate_target = self.edges.target[self.gate_edge]
        self.tails, self.heads = self.edges.pairs()
        self.first = cp.Variable(len(self.gate_edge), name="first", boolean=True)
        self.last = cp.Variable(len(self.gate_edge), name="last", boolean=True)
        self.hop = cp.Variable(len(self.tails), name="hop", boolean=True)
        self._targets = len(self.edges.first) - 1
        self._connect(draft, subtours)
        self.inside = passes.length + self._hops(draft)
        self.outside = self._approaches(draft, stops)

    def _connect(self, draft: Draft, subtours: str) -> None:
        by_target = sums(self.gate_target, self._targets)
        by_edge = sums(self.gate_edge, len(self.edges))
        for gate, ends in ((self.first, self.heads), (self.last, self.tails)):
            # (3)-(4), (8)-(9): each target is entered once and left once.
            draft.require(by_target @ gate == 1)
            # (6)-(7), (10)-(11): so is each edge that is flown.
            hops = sums(ends, len(self.edges)) @ self.hop if self.hop.size else 0
            draft.require(hops + by_edge @ gate == self.passes.flown)
        arcs = Arcs(self.hop, self.tails, self.heads, np.arange(self.hop.size), self.edges.target)
        draft.forbid_subtours("edge_rank", arcs, subtours)

    def _hops(self, draft: Draft) -> cp.Expression | float:
        """(DIST3) times z, by target."""
        if not self.hop.size:
            return 0.0
        passes, segments = self.passes, self.edges.segments
        lines = segment_shapes(segments)
        least = shapely.distance(lines[self.tails], lines[self.heads])
        most = farthest(segments[self.tails], segments[self.heads])
        exits, entries = passes.exits[self.tails], passes.entries[self.heads]
        length = draft.distance("hop_length", exits, entries, most)
        flown = draft.product("hop_flown", self.hop, length, least, most)
        return sums(self.edges.target[self.tails], self._targets) @ flown

    def _approaches(self, draft: Draft, stops: Stops) -> cp.Expression:
        """(DIST1) times u, plus (DIST4) times v."""
        edge, segments = self.gate_edge, self.edges.segments
        least = shapely.distance(segment_shapes(segments), stops.region)[edge]
        most = farthest(segments, corners(stops.region)[None])[edge]
        launches, rendezvous = (stops.points[2 * self.gate_slot + k] for k in (1, 2))
        out = draft.distance("out_length", launches, self.passes.entries[edge], most)
        back = draft.distance("back_length", self.passes.exits[edge], rendezvous, most)
        out = draft.product("out_flown", self.first, out, least, most)
        return out + draft.product("back_flown", self.last, back, least, most)

    def longest_inside(self) -> Floats:
        """The most `inside` can be: every edge in full, and the longest hop from all but one."""
        segments, hops = self.edges.segments, np.zeros(len(self.edges))
        np.maximum.at(hops, self.tails, farthest(segments[self.tails], segments[self.heads]))
        firsts = self.edges.first[:-1]
        return np.add.reduceat(self.edges.lengths + hops, firsts) - np.minimum.reduceat(
            hops, firsts
        )

    def encode(self, sorties: Sequence[Sortie], slots: Sequence[int]) -> Values:
        """The decisions that fly these sorties from these slots."""
        size = len(self.edges)
        flown, start, end = np.zeros((3, size))
        following, opens, closes = np.full((3, size), -1)
        for sortie, slot in zip(sorties, slots, strict=True):
            passes = np.array(sortie.passes or [(0, 0, 0)], float)
            edges = passes[:, 0].astype(int) + self.edges.first[sortie.target]
            flown[edges], (start[edges], end[edges]) = 1, passes[:, 1:].T.clip(0, 1)
            following[edges[:-1]] = edges[1:]
            opens[edges[0]] = closes[edges[-1]] = slot
        return {
            self.passes.flown: flown,
            self.passes.start: start,
            self.passes.end: end,
            self.first: opens[self.gate_edge] == self.gate_slot,
            self.last: closes[self.gate_edge] == self.gate_slot,
            self.hop: following[self.tails] == self.heads,
        }

    def decode(self, values: Values) -> dict[int, tuple[int, list[Pass]]]:
        """For each slot, its target and the passes in order."""
        start, end = (values[v].clip(0, 1).tolist() for v in (self.passes.start, self.passes.end))
        used = np.flatnonzero(values.get(self.hop, ()))
        following = dict(zip(self.tails[used].tolist(), self.heads[used].tolist(), strict=True))
        flights = {}
        for gate in np.flatnonzero(values[self.first] > 0.5):
            target, edges = int(self.gate_target[gate]), [int(self.gate_edge[gate])]
            while edges[-1] in following:
                edges.append(following.pop(edges[-1]))
            offset = int(self.edges.first[target])
            passes = [Pass(edge - offset, start[edge], end[edge]) for edge in edges]
            flights[int(self.gate_slot[gate])] = target, passes
        return flights
