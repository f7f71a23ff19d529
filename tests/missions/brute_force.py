"""The true optimum of a tiny crew's job, by enumeration. It shares no code with any method.

The job is in the plane, without zones or clearance, and its targets are points and single edges,
each flown whole. A plan's discrete part, its `Shape`, is what each sortie flies in which order and
direction, and the order of all launches and landings. With that fixed, the rest is one SOCP.
Under "split" the result is the best plan that cuts nothing, and so only an upper bound.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np

from amdrpg import Drone, Instance, Mothership, Target
from tests.brute_force import Program


class Shape(NamedTuple):
    """`sorties[k]` holds (target, forward) pairs. `stops` names each sortie twice: first for its
    launch, then for its landing."""

    sorties: tuple
    stops: tuple


def optimum(instance):
    """The least cost, to about 1e-7 of the instance's scale, or None if there is no plan."""
    best = min(cost(instance, shape) for shape in shapes(instance))
    return None if best == math.inf else best


def cost(instance, shape):
    """The least cost of the plans of one shape, which is infinite if there is none."""
    program = Timetable(instance, shape)
    return max(program.solve(), 0.0) * program.unit


def shapes(instance):
    """Every shape that the rules allow."""
    targets, drone = instance.targets, instance.drone
    assert instance.network is None
    assert not (instance.no_fly or instance.mothership.clearance)
    assert all(len(target.edges) <= 1 for target in targets)
    count = len(targets)
    ways = [(True, False) if target.required_length else (True,) for target in targets]
    for number in range(count if instance.sorties == "single" else 1, count + 1):
        orders = list(_stop_orders(number, drone.count))
        if drone.together:
            orders = [o for o in orders if max(map(len, _spells(o))) <= 2 * drone.count]
        for cuts, order, forward, stops in itertools.product(
            itertools.combinations(range(1, count), number - 1),
            itertools.permutations(range(count)),
            itertools.product(*ways),
            orders,
        ):
            tasks = tuple((target, forward[target]) for target in order)
            yield Shape(tuple(tasks[a:b] for a, b in itertools.pairwise((0, *cuts, count))), stops)


def _stop_orders(sorties, drones, launched=0, away=()):
    if launched == sorties and not away:
        yield ()
    if launched < sorties and len(away) < drones:
        for rest in _stop_orders(sorties, drones, launched + 1, (*away, launched)):
            yield (launched, *rest)
    for sortie in away:
        others = tuple(other for other in away if other != sortie)
        for rest in _stop_orders(sorties, drones, launched, others):
            yield (sortie, *rest)


def _spells(stops):
    """The ranges of stops between two moments at which every drone is on board."""
    ends = [k for k in range(len(stops) + 1) if 2 * len(set(stops[:k])) == k]
    return [range(a, b) for a, b in itertools.pairwise(ends)]


class Timetable(Program):
    """The SOCP of a shape. Lengths are in `unit`s; a time is what the mothership could drive."""

    def __init__(self, instance, shape):
        super().__init__(4 + 20 * len(instance.targets))
        ship, drone, stops = instance.mothership, instance.drone, shape.stops
        ends = np.array([instance.origin, instance.destination])
        corners = np.vstack([ends, *(target.nodes for target in instance.targets)])
        self.instance, self.unit = instance, (np.ptp(corners, axis=0).max() or 1.0) / 10
        self.second = ship.speed / self.unit * self.one
        lands = [sortie in stops[:k] for k, sortie in enumerate(stops)]
        places = self.places(stops, lands)
        starts = [self.variable() for _ in stops]
        done = [
            start + (drone.landing if landing else drone.takeoff) * self.second
            for start, landing in zip(starts, lands, strict=True)
        ]
        origin, destination = (self.fixed(end) for end in ends)
        legs = [self.distance(*pair) for pair in itertools.pairwise([origin, *places, destination])]
        finish = self.variable()
        for left, leg, start in zip([0, *done], legs, [*starts, finish], strict=True):
            self.nonnegative.append(start - left - leg)

        # The drones are alike, so it does no harm to launch the one that has been back longest.
        launches, landings = np.flatnonzero(np.logical_not(lands)), np.flatnonzero(lands)
        for launch, landing in zip(launches[drone.count :], landings, strict=False):
            self.nonnegative.append(starts[launch] - done[landing] - drone.turnaround * self.second)

        self.cost = ship.weight * (finish if instance.waiting == "charged" else sum(legs))
        for number, tasks in enumerate(shape.sorties):
            out, back = (k for k, sortie in enumerate(stops) if sortie == number)
            length, airborne = self.flight(tasks, places[out], places[back])
            self.cost = self.cost + drone.weight * length
            self.nonnegative.append(starts[back] - done[out] - airborne)
            if drone.endurance is not None:
                limit = drone.endurance * (1 + 1e-9) * self.second
                self.nonnegative.append(limit - done[back] + starts[out])

    def fixed(self, point):
        return ((np.array(point) - self.instance.origin) / self.unit)[:, None] * self.one

    def places(self, stops, lands):
        """Where each stop is. Stops that the rules put at one point share their variables."""
        parks, together = self.instance.mothership.parks, self.instance.drone.together
        places, shared = [], {}
        for number, spell in enumerate(_spells(stops)):
            for k in spell:
                key = number if parks else (number, lands[k]) if together else (number, k)
                if key not in shared:
                    shared[key] = np.array([self.variable(), self.variable()])
                places.append(shared[key])
        return places

    def flight(self, tasks, launch, rendezvous):
        """A sortie's length and its time in the air."""
        ship, drone = self.instance.mothership, self.instance.drone
        path, passes, dwell = [launch], 0 * self.one, 0.0
        for number, forward in tasks:
            target = self.instance.targets[number]
            ends = target.nodes[target.edges[0] if len(target.edges) else [0, 0]]
            a, b = (ends[:: 1 if forward else -1] - self.instance.origin) / self.unit
            start, end = self.fraction(), self.fraction()
            covered = math.dist(a, b) * (end - start)
            self.nonnegative.append(
                covered - (target.required_length / self.unit - 1e-10) * self.one
            )
            path += [self.along(a, b, start), self.along(a, b, end)]
            passes, dwell = passes + covered, dwell + target.dwell
        path.append(rendezvous)
        hops = sum(self.distance(p, q) for p, q in zip(path[::2], path[1::2], strict=True))
        if drone.range is not None:
            for point, stop in itertools.product(path[1:], (launch, rendezvous)):
                self.cones += [drone.range * (1 + 1e-9) / self.unit * self.one, *(point - stop)]
        flying = hops / drone.speed + passes / (drone.pass_speed or drone.speed)
        return hops + passes, ship.speed * flying + dwell * self.second


def tiny_job(seed, most_targets=3, **fixed):
    """A random job that `optimum` can solve, with any of the rules that it knows."""
    rng = np.random.default_rng(seed)

    def maybe(value, default=0, chance=0.4):
        return value if rng.random() < chance else default

    def target():
        centre = rng.uniform(0, 40, 2)
        if rng.random() < 0.5:
            return Target([centre], dwell=maybe(rng.uniform(0, 4)))
        ends = centre + rng.uniform(-6, 6, (2, 2))
        return Target(ends, [(0, 1)], edge_coverage=float(rng.choice([0, 0.4, 1, 1])))

    speed = float(rng.choice([0.8, 2, 3, 6]))
    options = {
        "targets": [target() for _ in range(max(rng.integers(1, most_targets + 1, 2)))],
        "origin": rng.uniform(0, 40, 2),
        "destination": maybe(rng.uniform(-20, 60, 2), None),
        "mothership": Mothership(
            float(rng.choice([1, 2])),
            float(rng.choice([0, 1, 3, 3])),
            parks=maybe(True, False, 0.2),
        ),
        "drone": Drone(
            speed,
            float(rng.choice([0, 0, 1, 4])),
            maybe(rng.uniform(15, 60) / speed + 2, None, 0.7),
            takeoff=maybe(0.7),
            landing=maybe(1.1),
            turnaround=maybe(rng.uniform(0, 12)),
            pass_speed=maybe(0.6 * speed, None),
            count=int(rng.choice([1, 2, 2, 3])),
            together=maybe(True, False),
            range=maybe(rng.uniform(6, 25), None, 0.25),
        ),
        "waiting": maybe("free", "charged", 0.2),
        "sorties": str(rng.choice(["single", "grouped"])),
    }
    return Instance(**(options | fixed))
