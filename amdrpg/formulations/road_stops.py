"""`Stops` on a network: each picks an edge and a fraction of it, and legs follow the roads."""

from typing import NamedTuple

import cvxpy as cp
import numpy as np
import shapely

from amdrpg.backends import Values
from amdrpg.formulations.draft import Draft, sums
from amdrpg.formulations.road_map import Places, RoadMap
from amdrpg.problem.fields import Floats, Ints, Point
from amdrpg.problem.instance import Instance
from amdrpg.problem.roads import segment_shapes


class _Side(NamedTuple):
    """How legs leave their first stop's edge, or join their second's: [end][leg, edge].

    `through` is 1 for the end of the edge that is driven through, and `fraction` is then the
    stop's fraction.
    """

    through: list[cp.Variable]
    fraction: list[cp.Variable]


class _Legs(NamedTuple):
    starts: Ints
    ends: Ints
    sides: tuple[_Side, _Side]
    flow: cp.Variable
    slide: cp.Variable


class RoadStops:
    """A leg stays on one edge, or is stop-to-end + a shortest path + end-to-stop.

    The cases are written as a convex hull, which needs no big-M.
    """

    def __init__(self, draft: Draft, instance: Instance, count: int, road_map: RoadMap) -> None:
        self._draft, self._map = draft, road_map
        self._ends = np.array([instance.origin, instance.destination])
        self._legs: list[_Legs] = []
        self.region = shapely.geometrycollections(segment_shapes(road_map.segments))
        shape = count, len(road_map.edges)
        self._edge = cp.Variable(shape, name="stop_edge", boolean=True)
        self._fraction = cp.Variable(shape, name="stop_fraction", bounds=[0, 1])
        draft.require(cp.sum(self._edge, axis=1) == 1, self._fraction <= self._edge)
        edge, fraction = self._spread(road_map.locate(self._ends))
        self._edges = cp.vstack([edge[:1], self._edge, edge[1:]])
        self._fractions = cp.vstack([fraction[:1], self._fraction, fraction[1:]])
        first, second = road_map.segments.transpose(1, 0, 2)
        self.points = self._edges @ first + self._fractions @ (second - first)

    def distance(self, name: str, starts: Ints, ends: Ints) -> cp.Expression:
        road_map, shape = self._map, (len(starts), len(self._map.edges))
        sides = self._side(f"{name}_out", shape), self._side(f"{name}_in", shape)
        flow = cp.Variable((len(starts), len(road_map.links)), name=f"{name}_flow", bounds=[0, 1])
        slide = cp.Variable(shape, name=f"{name}_slide", bounds=[0, 1])
        self._legs.append(_Legs(starts, ends, sides, flow, slide))
        stays, fractions, supplies, driven = [], [], [], slide
        at_end = [sums(nodes, road_map.size).T for nodes in road_map.ends.T]
        for stops, (through, fraction) in zip((starts, ends), sides, strict=True):
            # What does not go through an end of the stop's edge stays on that edge.
            stays.append(self._edges[stops] - through[0] - through[1])
            fractions.append(self._fractions[stops] - fraction[0] - fraction[1])
            self._draft.require(fractions[-1] >= 0, fractions[-1] <= stays[-1])
            supplies.append(through[0] @ at_end[0] + through[1] @ at_end[1])
            driven = driven + fraction[0] + through[1] - fraction[1]
        tails, heads = (sums(nodes, road_map.size).T for nodes in road_map.links.T)
        self._draft.require(
            stays[0] == stays[1],
            slide >= fractions[0] - fractions[1],
            slide >= fractions[1] - fractions[0],
            flow @ (tails - heads) == supplies[0] - supplies[1],
        )
        length = driven @ road_map.lengths + flow @ road_map.link_lengths
        distance = self._draft.auxiliary(name, len(starts), lambda: length.value)
        self._draft.require(distance >= length)
        return distance

    def longest(self, starts: Ints, ends: Ints) -> Floats:
        return np.full(len(starts), self._map.diameter())

    def encode(self, points: Floats) -> Values:
        places = self._map.locate(np.vstack([self._ends[0], points, self._ends[1]]))
        edge, fraction = self._spread(places)
        values = {self._edge: edge[1:-1], self._fraction: fraction[1:-1]}
        for legs in self._legs:
            values |= self._encode_legs(legs, places)
        return values

    def decode(self, values: Values) -> list[Point]:
        edges = self._map.edges[values[self._edge].argmax(axis=1)]
        fractions = values[self._fraction].sum(axis=1).clip(0, 1)
        return list(map(self._map.roads.point_on, edges, fractions))

    def _side(self, name: str, shape: tuple[int, int]) -> _Side:
        through = [cp.Variable(shape, name=f"{name}_end{end}", boolean=True) for end in (0, 1)]
        fraction = [cp.Variable(shape, name=f"{name}_at{end}", bounds=[0, 1]) for end in (0, 1)]
        self._draft.require(fraction[0] <= through[0], fraction[1] <= through[1])
        return _Side(through, fraction)

    def _spread(self, places: Places) -> tuple[Floats, Floats]:
        chosen = (places.edges[:, None] == np.arange(len(self._map.edges))).astype(float)
        return chosen, chosen * places.fractions[:, None]

    def _encode_legs(self, legs: _Legs, places: Places) -> Values:
        variables = [legs.flow, legs.slide, *(v for side in legs.sides for vs in side for v in vs)]
        values = {variable: np.zeros(variable.shape) for variable in variables}
        for leg, pair in enumerate(np.column_stack([legs.starts, legs.ends])):
            edges, fractions = two = Places(places.edges[pair], places.fractions[pair])
            if edges[0] == edges[1]:
                values[legs.slide][leg, edges[0]] = abs(fractions[0] - fractions[1])
                continue
            leave, join, links = self._map.shortest_way(two)
            values[legs.flow][leg, links] = 1
            for side, end, edge, fraction in zip(legs.sides, (leave, join), *two, strict=True):
                values[side.through[end]][leg, edge] = 1
                values[side.fraction[end]][leg, edge] = fraction
        return values
