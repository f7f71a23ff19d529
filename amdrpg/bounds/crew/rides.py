"""What a link costs that is flown to a stop, carried along the roads, and flown on from there."""

from functools import partial

import numpy as np
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from amdrpg.bounds.crew.workload import Workload
from amdrpg.bounds.params import PARAMS
from amdrpg.bounds.sites import Sites
from amdrpg.problem.roads import segment_shapes
from matheuristic.core.jit import lean_kernel
from matheuristic.core.tables import Array, as_complex, as_pairs, ranges
from matheuristic.core.team import Team

STEPS = 2**28
"""Costs are rounded down to whole numbers, and capped at this one."""
NEVER = 1e30
AT_ONCE = 496
"""So many marks of all sites fit the processor's cache."""


class Rides:
    """The roads of a scaled job, cut at *marks*, which are numbered by the time from the origin."""

    def __init__(self, load: Workload) -> None:
        self._load, job, roads = load, load.job, load.job.roads
        assert roads is not None
        network, nodes = roads.network, as_complex(roads.network.nodes)
        step = network.lengths.sum() / PARAMS.road_marks or 1.0
        parts = np.ceil(network.lengths / step).clip(1).astype(int)
        edge, rank = np.repeat(np.arange(len(parts)), parts), ranges(0 * parts, parts)
        starts, ends = nodes[network.edges[edge].T]
        marks = np.r_[nodes, (starts + (ends - starts) * rank / parts[edge])[rank > 0]]
        a = np.where(rank > 0, len(nodes) - 1 + (rank > 0).cumsum(), network.edges[edge, 0])
        b = np.where(rank + 1 < parts[edge], np.roll(a, -1), network.edges[edge, 1])
        lengths, back = (network.lengths / parts)[edge], ~roads.oneway[edge]

        allowed = np.ones(len(edge), bool) if network.stopping is None else network.stopping[edge]
        clear = job.mothership.clearance - lengths / 2 - 3 * job.slack
        if (doubtful := np.flatnonzero(allowed & (clear > 0))).size:
            middles = shapely.points(as_pairs((marks[a] + marks[b])[doubtful] / 2))
            targets = shapely.STRtree(segment_shapes(job.table.segments))
            allowed[doubtful[targets.query(middles, "dwithin", clear[doubtful])[0]]] = False
        spans = np.full(len(marks), -1.0)
        np.maximum.at(spans, np.r_[a[allowed], b[allowed]], np.tile(lengths[allowed], 2))

        times = lengths * roads.paces[edge]
        tails, heads, times = np.r_[a, b[back]], np.r_[b, a[back]], np.r_[times, times[back]]
        graph = _graph(tails, heads, times, len(marks))
        origin, destination = (np.flatnonzero(abs(marks - end) <= job.slack) for end in load.ends)
        out = dijkstra(graph, indices=origin, min_only=True)
        home = dijkstra(graph.T, indices=destination, min_only=True)
        order = out.argsort(kind="stable")
        tails, heads = order.argsort()[[tails, heads]]
        turns = np.where(tails < heads, tails, 2 * len(marks) - tails).argsort()  # out, then back
        self._arcs = tails[turns], heads[turns], times[turns]
        self._count, self._stops = len(marks), np.flatnonzero(spans[order] >= 0)
        stops = order[self._stops]
        self._marks, self._spans = marks[stops], spans[stops]
        self._drives = np.array([out[stops], home[stops]]).clip(0, NEVER)

    def costs(self, sites: Sites, team: Team) -> Array:
        """A table of lower bounds, beyond the turnaround."""
        (flying, riding, turnaround), count = self._load.prices, len(sites.centres)
        extent = np.abs(np.r_[self._marks, sites.centres]).max() + sites.radii.max()
        unit = (8 * extent * flying + riding * self._arcs[2].sum() / 4 or 1.0) / STEPS
        flights, ends = np.zeros((count, len(self._stops)), np.int32), np.zeros((2, count))
        drives = riding * self._drives
        for k in range(count):
            costs = flying * self._away(sites.centres[k], sites.radii[k])
            flights[k], ends[:, k] = np.floor(costs / unit), (costs + drives).min(1, initial=NEVER)
        starts = np.full((self._count, count), STEPS, np.int32)
        starts[self._stops] = flights.T

        def weighed(share: float) -> Array:
            (tails, heads, times), labels = self._arcs, starts.copy()
            fares = np.floor(share * riding * times / unit).clip(0, STEPS).astype(np.int32)
            _drive(labels, tails, heads, fares, np.zeros(self._count, np.int64))
            least = np.full((count, count), STEPS, np.int32)
            _alight(labels, self._stops, flights, np.zeros(AT_ONCE * count, np.int32), least)
            return least * unit - share * riding * turnaround

        shares = PARAMS.ride_shares if turnaround else (1.0,)
        table = np.max(team.run([partial(weighed, share) for share in shares]), axis=0)
        table = np.minimum(table, table.T)
        table[:2] = ends.clip(0, STEPS * unit)
        return table.clip(0)

    def _away(self, centre: complex, radius: float) -> Array:
        """From a disc to the marks, so low that it may be interpolated between them."""
        away, spans = np.abs(self._marks - centre), self._spans
        sag = spans**2 / np.maximum(8 * (away - spans), 2 * spans + 1e-300)
        return away - sag - (radius + 3 * self._load.job.slack)


def rehearse_rides() -> None:
    """Compile or load the kernels."""
    marks, table = np.zeros(1, np.int64), np.zeros((1, 1), np.int32)
    _drive(table, marks, marks, table[0], marks.copy())
    _alight(table, marks, table, table[0], table)


def _graph(tails: Array, heads: Array, times: Array, count: int) -> csr_array:
    """Repeated arcs stay apart, where scipy's own constructor would add them up."""
    order = tails.argsort()
    first = np.searchsorted(tails[order], np.arange(count + 1)).astype(np.int32)
    return csr_array((times[order], heads[order].astype(np.int32), first), shape=(count, count))


@lean_kernel
def _drive(labels: Array, tails: Array, heads: Array, fares: Array, changed: Array) -> None:
    """Bellman and Ford's algorithm, for every column at once."""
    clock = latest = 0
    while clock <= latest + len(tails):
        for arc in range(len(tails)):
            clock += 1
            if changed[tails[arc]] >= clock - len(tails):
                tail, head, fare, gains = labels[tails[arc]], labels[heads[arc]], fares[arc], 0
                for k in range(len(tail)):
                    label = np.int32(tail[k] + fare)
                    gains |= label < head[k]
                    head[k] = min(head[k], label)
                if gains:
                    changed[heads[arc]] = latest = clock


@lean_kernel
def _alight(labels: Array, stops: Array, flights: Array, room: Array, least: Array) -> None:
    """The least sum over the stops, for each column of the labels and each row of the flights."""
    for low in range(0, len(stops), AT_ONCE):
        size = min(AT_ONCE, len(stops) - low)
        for k in range(size):
            for a in range(len(least)):
                room[k + a * size] = labels[stops[low + k], a]
        for a in range(len(least)):
            there = room[a * size :]
            for b in range(len(least)):
                onward, best = flights[b, low:], least[a, b]
                for k in range(size):
                    best = min(best, np.int32(there[k] + onward[k]))
                least[a, b] = best
