"""Roads in the cone program: a point is a mixture of nodes, and a leg is a flow between two."""

from collections.abc import Mapping
from functools import lru_cache

import numpy as np
from scipy.sparse.csgraph import dijkstra

from amdrpg.problem.roads import Roads
from matheuristic.core.cones import Points, Program
from matheuristic.core.spaces import PLACE
from matheuristic.core.tables import Array, as_complex


class RoadFlows:
    """The constraints, and the geometry that branching on them needs."""

    def __init__(self, roads: Roads, ends: tuple[complex, complex]) -> None:
        network = roads.network
        self.nodes, self.edges, self.lengths = (
            as_complex(network.nodes),
            network.edges,
            network.lengths,
        )
        self.everywhere = np.arange(len(self.edges))
        self._ends = [int(np.abs(self.nodes - end).argmin()) for end in ends]
        self._from_node = lru_cache(64)(lambda node: dijkstra(roads.matrix, indices=node))

    def domain(self, domains: Mapping[int, Array], point: int, last: int) -> Array:
        """The edges that a point may lie on. The two ends get one edge at their node."""
        if 0 < point < last:
            return domains.get(point, self.everywhere)
        return np.flatnonzero((self.edges == self._ends[point > 0]).any(axis=1))[:1]

    def confine(
        self,
        program: Program,
        stops: Points,
        legs: Array,
        domains: Mapping[int, Array],
        routes: Mapping[int, tuple[int, int]],
    ) -> None:
        """Keep the launch and rendezvous points to their domains, and the legs to the roads.

        The cheapest flow between two mixtures is never longer than the true leg, since the road
        distance between points on two different edges is concave in their positions.
        """
        mixtures = []
        for point in range(len(legs) + 1):
            nodes = np.array([self._ends[point > 0]])
            if 0 < point < len(legs):
                nodes = np.unique(self.edges[domains.get(point, self.everywhere)])
            weights, one = program.variables(len(nodes), low=0.0), np.zeros(len(nodes), int)
            program.exactly(np.ones(1), (weights, 1.0, one))
            if 0 < point < len(legs):
                x, y = (
                    (weights, self.nodes[nodes].real, one),
                    (weights, self.nodes[nodes].imag, one + 1),
                )
                program.exactly(np.zeros(2), (stops.columns[point - 1], -1.0), x, y)
            mixtures.append((nodes, weights))
        for leg in range(len(legs)):
            if leg in routes:
                self._add_route(program, legs, leg, mixtures, domains, routes[leg])
            else:
                self._add_flow(program, legs[leg : leg + 1], *mixtures[leg : leg + 2])

    def project(self, point: complex, domain: Array) -> tuple[Array, complex]:
        """The place in a domain nearest to a point, and where that is."""
        starts, ends = self.nodes[self.edges[domain]].T
        squares = self.lengths[domain] ** 2 + 1e-300
        fractions = np.clip(((point - starts) * np.conj(ends - starts)).real, 0, squares) / squares
        nearest = starts + fractions * (ends - starts)
        k = np.abs(nearest - point).argmin()
        return np.array((domain[k], fractions[k]), PLACE), nearest[k]

    def halves(self, domain: Array) -> list[Array]:
        """A domain in two parts, cut across its longer side."""
        middles = self.nodes[self.edges[domain]].mean(axis=1)
        along = middles.real if np.ptp(middles.real) > np.ptp(middles.imag) else middles.imag
        return np.array_split(domain[along.argsort()], 2)

    def _add_flow(
        self, program: Program, leg: Array, start: tuple[Array, Array], end: tuple[Array, Array]
    ) -> None:
        flows = program.variables(2 * len(self.edges), low=0.0)
        tails, heads = self.edges.T.ravel(), self.edges[:, ::-1].T.ravel()
        terms = (
            (flows, 1.0, tails),
            (flows, -1.0, heads),
            (start[1], -1.0, start[0]),
            (end[1], 1.0, end[0]),
        )
        # Node 0 balances by itself once all others do, and a redundant row upsets the solver.
        rest = ((c[rows > 0], factor, rows[rows > 0] - 1) for c, factor, rows in terms)
        program.exactly(np.zeros(len(self.nodes) - 1), *rest)
        program.at_least(np.zeros(1), (leg, 1.0), (flows, -np.tile(self.lengths, 2), 0 * flows))

    def _add_route(
        self,
        program: Program,
        legs: Array,
        leg: int,
        mixtures: list[tuple[Array, Array]],
        domains: Mapping[int, Array],
        route: tuple[int, int],
    ) -> None:
        terms, vias = [], []
        for point, end in zip((leg, leg + 1), route, strict=True):
            (edge,), (nodes, weights) = self.domain(domains, point, len(legs)), mixtures[point]
            vias.append(int(self.edges[edge, end]))
            terms.append((weights, -self.lengths[edge] * (nodes != vias[-1]), 0 * weights))
        through = self._from_node(vias[0])[vias[1:]]
        program.at_least(through, (legs[leg : leg + 1], 1.0), *terms)
