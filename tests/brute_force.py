"""The true optimum of a tiny instance, by enumeration. It shares no code with any method.

A plan's discrete part is the order of the targets, each target's sequence of directed edges and,
on a network, each stop's road and each leg's way round. With those fixed, the rest is one SOCP.
They are fixed one at a time, depth first. What is still open is relaxed, so the SOCP of a partial
choice bounds all its completions: an open stop need not be on a road and an open leg is a
straight line; an open flight ends anywhere in its target's convex hull, after covering what is
still required.
"""

import functools
import itertools
import math
from typing import NamedTuple

import clarabel
import numpy as np
from scipy import sparse

TIE = 1e-7


class Choice(NamedTuple):
    """`passes[k]` holds the (edge, forward) pairs of sortie k, and None once it is complete.

    `ways[j]` is leg j on a network: (road it starts on, road it ends on, None or the ends of those
    roads that it goes through).
    """

    order: tuple
    passes: tuple
    ways: tuple


def optimum(instance, *, prune=True, order=None):
    """The least cost, to about 1e-7 of the instance's scale, or None if there is no plan.

    With `order`, only the plans that fly the targets in that order count.
    """
    world = World(instance)
    best = math.inf

    def bounded(choices, floor):
        """The choices that are worth going on with, each with its bound."""
        nonlocal best
        nodes = []
        for choice in map(world.forced, choices):
            if prune and best <= floor + TIE:
                break
            splits = world.splits(choice)
            if not splits:
                best = min(best, Relaxation(world, choice).solve())
            elif all(splits):
                nodes.append((Relaxation(world, choice).solve(floor) if prune else 0.0, choice))
        return sorted(
            (node for node in nodes if node[0] < best - TIE or not prune), key=lambda node: node[0]
        )

    def explore(nodes):
        for floor, choice in nodes:
            if prune and floor >= best - TIE:
                return
            splits = world.splits(choice)
            tried = []
            for split in splits if prune else splits[:1]:
                tried.append(bounded(split, floor))
                if len(tried[-1]) <= 1:
                    break
            # Any split is exhaustive. The one that lifts the bounds most keeps the tree small.
            explore(min(tried, key=lambda nodes: sum(1 / (b - floor + 0.01) for b, _ in nodes)))

    count = len(instance.targets)
    orders = itertools.permutations(range(count)) if order is None else [order]
    explore(bounded([Choice(order, ((),) * count, ()) for order in orders], 0.0))
    return None if best == math.inf else max(best, 0.0) * world.unit * world.weight


class World:
    """The instance in units near 1, and the choices it offers."""

    def __init__(self, instance):
        ship, drone = instance.mothership, instance.drone
        origin = np.array(instance.origin)
        points = np.vstack([origin, instance.destination, *(t.nodes for t in instance.targets)])
        self.unit = (np.ptp(points, axis=0).max() or 1.0) / 10
        self.weight = max(ship.weight, drone.weight) or 1.0
        self.ship_weight, self.drone_weight = ship.weight / self.weight, drone.weight / self.weight
        self.ratio = drone.speed / ship.speed
        self.reach = drone.endurance and drone.endurance * ship.speed / self.unit
        self.charged = instance.waiting == "charged"
        self.ends = np.zeros(2), (instance.destination - origin) / self.unit
        self.targets = instance.targets
        self.nodes = [(target.nodes - origin) / self.unit for target in self.targets]
        self.lengths = [target.lengths / self.unit for target in self.targets]
        self.roads = None
        if instance.network is not None:
            self.roads = RoadMap(
                (instance.network.nodes - origin) / self.unit, instance.network.edges
            )

    def splits(self, choice):
        """For each thing that can be fixed next, its alternatives. Empty for a complete choice."""
        splits = []
        for k, passes in enumerate(choice.passes):
            if None not in passes:
                before, after = choice.passes[:k], choice.passes[k + 1 :]
                steps = self.next_passes(choice.order[k], [edge for edge, _ in passes])
                splits.append(
                    [choice._replace(passes=(*before, (*passes, s), *after)) for s in steps]
                )
        legs = 2 * len(choice.order) + 1
        if self.roads is not None and len(choice.ways) < legs:
            starts = [choice.ways[-1][1]] if choice.ways else self.roads.under(tuple(self.ends[0]))
            last = len(choice.ways) == legs - 1
            ends = self.roads.under(tuple(self.ends[1])) if last else range(len(self.roads.edges))
            ways = [(a, b, via) for a in starts for b in ends for via in self.roads.ways(a, b)]
            splits.append([choice._replace(ways=(*choice.ways, way)) for way in ways])
        return splits

    def forced(self, choice):
        """The choice with everything fixed that has no alternative."""
        single = [split[0] for split in self.splits(choice) if len(split) == 1]
        return self.forced(single[0]) if single else choice

    def next_passes(self, number, used):
        target, lengths = self.targets[number], self.lengths[number]
        left = [edge for edge in range(len(lengths)) if edge not in used]
        if target.edge_coverage is None:
            enough = lengths[used].sum() >= (target.graph_coverage - 1e-12) * lengths.sum()
            useful = target.graph_coverage > 0
        else:
            enough = not target.edge_coverage[left].any()
            useful = target.edge_coverage.any()
            if useful:  # by the triangle inequality, an edge that is not required never helps
                left = [edge for edge in left if target.edge_coverage[edge] > 0]
        if not useful:  # one touch is all it takes
            return [None] if used or not left else [(edge, True) for edge in left]
        steps = list(itertools.product(left, (True, False)))
        return [None, *steps] if enough and (used or not left) else steps


class RoadMap:
    def __init__(self, nodes, edges):
        self.nodes, self.edges = nodes, edges
        self.lengths = np.linalg.norm(nodes[edges[:, 0]] - nodes[edges[:, 1]], axis=1)
        self.between = np.where(np.eye(len(nodes)), 0, np.inf)
        self.between[edges[:, 0], edges[:, 1]] = self.between[edges[:, 1], edges[:, 0]] = (
            self.lengths
        )
        for k in range(len(nodes)):
            self.between = np.minimum(self.between, self.between[:, [k]] + self.between[[k]])
        sides = nodes[edges[:, 1]] - nodes[edges[:, 0]]
        normals = (sides[:, ::-1] * [1, -1] / self.lengths.clip(1e-12)[:, None])[self.lengths > 0]
        normals = np.vstack([normals, np.eye(2), -normals, -np.eye(2)])
        # Half-planes that hold every road, as rows to multiply with (x, y, 1).
        self.fence = np.column_stack([-normals, (normals @ nodes.T).max(axis=1) + 1e-6])
        self.under, self.ways = functools.cache(self._under), functools.cache(self._ways)

    def fraction(self, road, point):
        a, b = self.nodes[self.edges[road]]
        return float(np.clip((point - a) @ (b - a) / (self.lengths[road] ** 2 or 1), 0, 1))

    def _under(self, point):
        """The roads a point lies on. Of roads that meet at the point, one stands for all."""
        found = {}
        for road, (i, j) in enumerate(self.edges):
            a, b = self.nodes[i], self.nodes[j]
            if math.dist(point, a + self.fraction(road, point) * (b - a)) <= 1e-5:
                at = [node for node in (i, j) if math.dist(point, self.nodes[node]) <= 1e-12]
                found.setdefault(("node", at[0]) if at else ("road", road), road)
        return list(found.values())

    def _ways(self, a, b):
        """The pairs of ends through which a way from road a to road b can be the shortest."""
        if a == b:
            return [None]  # a road is straight, so no detour beats it
        corners = np.array(list(itertools.product((0, 1), repeat=2)))
        kept = {}
        for via in sorted(map(tuple, corners), key=lambda via: self.middle(a, b, via)):
            at_corners = np.abs(corners - via) @ self.lengths[[a, b]] + self.middle(a, b, via)
            beaten = any((other <= at_corners + 1e-12).all() for other in kept.values())
            if np.isfinite(at_corners).all() and not beaten:
                kept[via] = at_corners
        return list(kept)

    def middle(self, a, b, via):
        return self.between[self.edges[a, via[0]], self.edges[b, via[1]]]


class Program:
    """An SOCP. An affine expression is a vector whose entry 0 is its constant."""

    def __init__(self, size):
        self.basis = np.eye(size)
        self.one, self.used = self.basis[0], 1
        self.nonnegative, self.cones = [self.one], []

    def variable(self):
        self.used += 1
        return self.basis[self.used - 1]

    def fraction(self):
        t = self.variable()
        self.nonnegative += [t, self.one - t]
        return t

    def along(self, a, b, t):
        return a[:, None] * self.one + (b - a)[:, None] * t

    def in_hull(self, nodes):
        weights = [self.variable() for _ in nodes[1:]]
        weights.insert(0, self.one - sum(weights))
        self.nonnegative += weights
        return nodes.T @ np.array(weights)

    def distance(self, p, q):
        d = self.variable()
        self.cones += [d, *(p - q)]
        return d

    def solve(self, fallback=None):
        """The optimum; infinite if there is none; `fallback` if the solver cannot tell."""
        rows = np.array(self.nonnegative + self.cones)[:, : self.used]
        cones = [clarabel.NonnegativeConeT(len(self.nonnegative))]
        cones += [clarabel.SecondOrderConeT(3)] * (len(self.cones) // 3)
        size = self.used - 1
        data = self.cost[1 : self.used], sparse.csc_array(-rows[:, 1:]), rows[:, 0], cones
        settings = clarabel.DefaultSettings()
        settings.verbose = False
        for step in (0.99, 0.8):
            settings.max_step_fraction = step
            found = clarabel.DefaultSolver(sparse.csc_array((size, size)), *data, settings).solve()
            status = str(found.status)
            if status == "Solved":
                return found.obj_val + self.cost[0]
            if status == "PrimalInfeasible":
                return math.inf
            if fallback is not None:
                return fallback
        if status == "AlmostPrimalInfeasible":
            return math.inf
        assert status == "AlmostSolved", f"the brute force could not solve an SOCP: {status}"
        return found.obj_val + self.cost[0]


class Relaxation(Program):
    """The SOCP of a choice."""

    def __init__(self, world, choice):
        self.world = world
        sizes = (16 + 3 * len(world.lengths[t]) + 2 * len(world.nodes[t]) for t in choice.order)
        super().__init__(4 + sum(sizes))
        stops, legs = self.mothership(choice)
        self.cost = world.ship_weight * sum(legs)
        for k, (target, passes) in enumerate(zip(choice.order, choice.passes, strict=True)):
            flight = self.flight(target, passes, stops[2 * k + 1], stops[2 * k + 2])
            leg = legs[2 * k + 1]
            self.cost = self.cost + world.drone_weight * flight
            if world.charged:
                self.nonnegative.append(leg - flight / world.ratio)
            if world.reach:
                limit = world.reach * (1 + 1e-9) * self.one
                self.nonnegative += [limit - leg, limit - flight / world.ratio]

    def mothership(self, choice):
        world, roads, count = self.world, self.world.roads, 2 * len(choice.order)
        first, last = (point[:, None] * self.one for point in world.ends)
        stops, legs = [first], []
        if choice.ways:
            s = roads.fraction(choice.ways[0][0], world.ends[0]) * self.one
        for j, (a, b, via) in enumerate(choice.ways):
            t = self.fraction() if j < count else roads.fraction(b, world.ends[1]) * self.one
            stops.append(self.along(*roads.nodes[roads.edges[b]], t))
            leg = self.variable()
            if via is None:
                self.nonnegative += [leg - sign * roads.lengths[a] * (s - t) for sign in (1, -1)]
            else:
                out = roads.lengths[a] * (self.one - s if via[0] else s)
                back = roads.lengths[b] * (self.one - t if via[1] else t)
                self.nonnegative.append(leg - out - back - roads.middle(a, b, via) * self.one)
            legs.append(leg)
            s = t
        for j in range(len(choice.ways), count + 1):
            stops.append(self.open_stop() if j < count else last)
            legs.append(self.distance(stops[-2], stops[-1]))
        return stops, legs

    def open_stop(self):
        point = np.array([self.variable(), self.variable()])
        if self.world.roads is not None:
            self.nonnegative += list(self.world.roads.fence @ np.vstack([point, self.one]))
        return point

    def flight(self, number, passes, launch, rendezvous):
        target, nodes = self.world.targets[number], self.world.nodes[number]
        lengths = self.world.lengths[number]
        here, hops, covered, used = launch, 0, 0 * self.one, []
        for edge, forward in filter(None, passes):
            a, b = nodes[target.edges[edge]][:: 1 if forward else -1]
            start, end = self.variable(), self.variable()
            share = 0 if target.edge_coverage is None else target.edge_coverage[edge]
            self.nonnegative += [start, self.one - end, end - start - share * self.one]
            hops = hops + self.distance(here, self.along(a, b, start))
            here = self.along(a, b, end)
            covered = covered + lengths[edge] * (end - start)
            used.append(edge)
        if not used:
            here = self.in_hull(nodes)
            hops = self.distance(launch, here)
        if target.edge_coverage is None:
            missing = target.graph_coverage * lengths.sum() * self.one - covered
        else:
            missing = np.delete(target.edge_coverage * lengths, used).sum() * self.one
        if None in passes:
            if target.edge_coverage is None:
                self.nonnegative.append(1e-10 * self.one - missing)
        else:
            before, here = here, self.in_hull(nodes)
            rest = self.distance(before, here)
            self.nonnegative.append(rest - missing)
            hops = hops + rest
        return hops + covered + self.distance(here, rendezvous)
