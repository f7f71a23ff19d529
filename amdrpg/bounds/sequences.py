"""The support under graph coverage, by branching on the passes from both ends of the flight."""

from typing import NamedTuple

import numpy as np

from amdrpg.bounds.pass_bound import Demand, pass_bound
from amdrpg.bounds.passes import Chain, best_bound, empty_chain, toward
from matheuristic.core.jit import as_int, lean_kernel, step
from matheuristic.core.tables import Array

TOLERANCE = 1e-4


class Nodes(NamedTuple):
    """Flights of `counts[i]` arcs (2 * edge + backward), and others before arc `gaps[i]`."""

    arcs: Array
    counts: Array
    gaps: Array
    bounds: Array


class Sequences:
    """A best-first search for the support at (a, b), which can be continued.

    With `pinned`, the last two edges are points at which every flight starts and ends.
    `ceiling` is the cost of a flight known, and `memory` the bytes that the open nodes may take.
    """

    def __init__(
        self,
        edges: Array,
        need: float,
        a: complex,
        b: complex,
        ceiling: float,
        memory: float,
        pinned: bool = False,
    ) -> None:
        self._edges, self._ceiling, count = edges, ceiling, len(edges)
        self.demand = Demand(complex(a), complex(b), float(need), float(edges["length"].sum()))
        self._closed, self._most = np.full((count, count), 1e9), memory / (count + 10)
        self._nodes, self._best = self._empty(1), self._empty(1)
        self._nodes.bounds[0], self._best.bounds[0] = -1e9, ceiling
        self._pins, self.complete = int(pinned), False
        if pinned:
            self._nodes.arcs[0, :2] = 2 * count - 4, 2 * count - 2
            self._nodes.counts[0], self._nodes.gaps[0] = 2, 1

    @property
    def better_flight(self) -> Array | None:
        """The best flight met, as (edge, backward) rows, if it is clearly below the ceiling."""
        arcs = self._best.arcs[0, self._pins : self._best.counts[0] - self._pins].astype(int)
        better = self._best.bounds[0] < self._ceiling - 10 * TOLERANCE
        return np.column_stack(np.divmod(arcs, 2)) if better else None

    @property
    def bounds(self) -> Array:
        """A bound for each pair of a first edge and a last."""
        result, nodes = self._closed.copy(), self._nodes
        last = nodes.arcs[np.arange(len(nodes.counts)), nodes.counts - 1 - self._pins]
        np.minimum.at(result, (nodes.arcs[:, self._pins] // 2, last // 2), nodes.bounds)
        return result

    def advance(self, expansions: int, stop: Array) -> bool:
        """Branch on about so many nodes, and say whether the search can go on.

        The first call gives every node its two ends.
        """
        chains = empty_chain(len(self._edges)), empty_chain(len(self._edges))
        while True:
            nodes = self._nodes
            rows = np.flatnonzero(nodes.counts < 2 + 2 * self._pins)
            if not len(rows):
                rows = np.flatnonzero(nodes.bounds < self._best.bounds[0] - TOLERANCE)
                self.complete = not len(rows)
                if self.complete or len(nodes.bounds) > self._most:
                    return False
                if expansions <= 0 or stop[0]:
                    return True
                size = min(16 + len(rows) // 4, 5000, len(rows))
                rows = rows[np.argpartition(nodes.bounds[rows], size - 1)[:size]]
            expansions -= len(rows)
            out = self._empty(len(rows) * (2 * len(self._edges) + 1))
            size, done = _expand(
                self._edges,
                self.demand,
                self._pins,
                nodes,
                rows,
                self._best,
                chains,
                out,
                self._closed,
                stop,
            )
            parts = zip(nodes, out, strict=True)
            self._nodes = Nodes(
                *(np.concatenate([np.delete(a, rows[:done], 0), b[:size]]) for a, b in parts)
            )

    def _empty(self, size: int) -> Nodes:
        arcs, counts = np.zeros((size, len(self._edges)), np.int8), np.zeros(size, np.int8)
        return Nodes(arcs, counts, counts.copy(), np.zeros(size))


@lean_kernel
def _expand(
    edges: Array,
    demand: Demand,
    pins: int,
    nodes: Nodes,
    rows: Array,
    best: Nodes,
    chains: tuple[Chain, Chain],
    out: Nodes,
    closed: Array,
    stop: Array,
) -> tuple[int, int]:
    """Put the children of some nodes in `out`, or their bounds in `closed`.

    Returns how many are in `out`, and how many of the rows were done.
    """
    (parent, child), size = chains, 0
    for done in range(len(rows)):
        row = rows[done]
        if stop[0] and nodes.counts[row] >= 2 + 2 * pins:
            return size, done
        arcs, count, gap = nodes.arcs[row], as_int(nodes.counts[row]), as_int(nodes.gaps[row])
        bound, used, length = nodes.bounds[row], 0, 0.0
        for j in range(count):
            _set_link(parent, j, edges, as_int(arcs[j]))
            used, length = used | 1 << arcs[j] // 2, length + parent.links[j].length
        own = count - 2 * pins
        if own and length >= demand.need * (1.0 - 1e-9):  # the flight may be complete
            value = max(bound, best_bound(parent, demand, count, as_int(-1), best.bounds[0]))
            if value < best.bounds[0]:
                best.bounds[0], best.counts[0] = value, count
                for j in range(count):
                    best.arcs[0, j] = arcs[j]
            first, last = arcs[pins] // 2, arcs[count - 1 - pins] // 2
            closed[first, last] = min(closed[first, last], value)
        if own >= 2:
            best_bound(parent, demand, count, gap, 1e30)
        next_gap, ceiling = gap + (2 * gap <= count), best.bounds[0]
        for arc in range(2 * len(edges)):
            if used >> arc // 2 & 1:
                continue
            for j in range(count):
                child.links[j + (j >= gap)] = parent.links[j]
                out.arcs[size, j + (j >= gap)] = arcs[j]
            _set_link(child, gap, edges, arc)
            out.arcs[size, gap], value = arc, bound
            if own >= 2:
                value = max(value, _inherited(parent, child, demand, count + 1, gap, next_gap))
            if own and value < ceiling:
                enough = ceiling if own > 1 else 1e30
                value = max(value, best_bound(child, demand, count + 1, next_gap, enough))
            if value < ceiling:
                out.counts[size], out.gaps[size], out.bounds[size] = count + 1, next_gap, value
                size += 1
            else:
                first, last = out.arcs[size, pins] // 2, out.arcs[size, count - pins] // 2
                closed[first, last] = min(closed[first, last], value)
    return size, len(rows)


@step
def _inherited(
    parent: Chain, child: Chain, demand: Demand, count: int, new: int, gap: int
) -> float:
    """A quick bound from the parent's duals, with a guess for the hop beside the new pass."""
    sealed = new if gap > new else new + 1
    child.prices[0], child.prices[1] = parent.prices[0], parent.prices[1]
    child.links[gap].arrival = parent.links[new].arrival
    child.links[sealed].arrival = toward(child, sealed)
    return pass_bound(child.links, child.prices, demand, count, gap)


@step
def _set_link(chain: Chain, j: int, edges: Array, arc: int) -> None:
    link, edge = chain.links[j], edges[arc // 2]
    link.base, link.length = edge.start + (arc % 2) * edge.span, edge.length
    link.span = (1 - 2 * (arc % 2)) * edge.span
