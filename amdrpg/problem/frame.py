"""The centred, rescaled copy that methods work on, so units and offsets do not matter."""

from collections.abc import Iterable
from copy import copy
from dataclasses import replace

import numpy as np

from amdrpg.problem.fields import Floats, Ints, Point, frozen, settle
from amdrpg.problem.instance import Drone, Instance, Mothership, Network, Target
from amdrpg.problem.solution import Sortie

EXTENT = 100.0


class Frame:
    """The map between an instance and its working copy, `scaled`.

    In the copy, origin, destination and targets span a square of side 100 about (0, 0), the
    mothership's speed is 1 and the larger weight is 1. Targets keep their numbers, and their
    edges too. A network keeps only the roads the mothership can reach, without repeated or
    zero-length edges, and has the origin and the destination among its nodes.

    Attributes
    ----------
    centre, unit
        A point p of the copy is `centre + unit * p` in the original.
    cost_unit
        A cost c in the copy is `cost_unit * c` in the original.
    """

    def __init__(self, instance: Instance) -> None:
        self.original = instance
        ship, drone = instance.mothership, instance.drone
        points = np.vstack(
            [instance.origin, instance.destination, *(t.nodes for t in instance.targets)]
        )
        self.centre: Floats = (points.min(axis=0) + points.max(axis=0)) / 2
        self.unit = (float(np.ptp(points, axis=0).max()) or EXTENT) / EXTENT
        weight = max(ship.weight, drone.weight) or 1.0
        self.cost_unit = self.unit * weight
        origin, destination, network = instance.origin, instance.destination, None
        if instance.roads is not None:
            nodes, edges, origin, destination = _usable_roads(instance)
            network = Network(self._inward(nodes), edges)
        endurance = drone.endurance and drone.endurance * ship.speed / self.unit
        self.scaled = Instance(
            origin=self._inward(origin),
            destination=self._inward(destination),
            targets=[self._scaled_target(target) for target in instance.targets],
            mothership=Mothership(1.0, ship.weight / weight),
            drone=Drone(drone.speed / ship.speed, drone.weight / weight, endurance),
            waiting=instance.waiting,
            network=network,
        )

    def to_scaled(self, sorties: Iterable[Sortie]) -> tuple[Sortie, ...]:
        """A plan of the original as a plan of the copy."""
        return _moved(sorties, -self.centre / self.unit, 1 / self.unit)

    def to_original(self, sorties: Iterable[Sortie]) -> tuple[Sortie, ...]:
        """A plan of the copy as a plan of the original."""
        return _moved(sorties, self.centre, self.unit)

    def _inward(self, points: Floats | Point) -> Floats:
        return (np.asarray(points) - self.centre) / self.unit

    def _scaled_target(self, target: Target) -> Target:
        scaled = copy(target)  # valid already, and validating a large instance again is slow
        for derived in ("segments", "lengths", "required_length"):
            vars(scaled).pop(derived, None)
        settle(scaled, nodes=frozen(self._inward(target.nodes)))
        return scaled


def _moved(sorties: Iterable[Sortie], offset: Floats, factor: float) -> tuple[Sortie, ...]:
    x, y = offset.tolist()

    def move(point: Point) -> Point:
        return x + factor * point[0], y + factor * point[1]

    return tuple(replace(s, launch=move(s.launch), rendezvous=move(s.rendezvous)) for s in sorties)


def _usable_roads(instance: Instance) -> tuple[Floats, Ints, Point, Point]:
    """The tidied network's nodes and edges, and the nodes where the mission starts and ends."""
    from amdrpg.problem.roads import Roads, component_labels

    assert instance.network is not None and instance.roads is not None
    nodes, edges = instance.network.nodes, instance.network.edges
    slack = instance.roads.slack
    terminals: list[int] = []
    for point in (instance.origin, instance.destination):
        roads = Roads(Network(nodes, edges), slack) if terminals else instance.roads
        under = roads.edges_under(point)
        (edge,), (fraction,), _ = roads.nearest(np.array([point]))
        start, end = nodes[edges[edge]]
        terminals.append(len(nodes))
        nodes = np.vstack([nodes, start + fraction * (end - start)])
        halves = np.column_stack([edges[under].ravel(), np.full(2 * len(under), terminals[-1])])
        edges = np.vstack([np.delete(edges, under, axis=0), halves])

    # Merge the ends of edges that have no length, then keep the origin's component.
    lengths = np.hypot(*(nodes[edges[:, 0]] - nodes[edges[:, 1]]).T)
    merged = component_labels(edges[lengths <= 1e-3 * slack], len(nodes))
    nodes = nodes[np.unique(merged, return_index=True)[1]]
    edges = np.unique(np.sort(merged[edges], axis=1), axis=0)
    first, last = merged[terminals]
    parts = component_labels(edges, len(nodes))
    edges = edges[(parts[edges[:, 0]] == parts[first]) & (edges[:, 0] != edges[:, 1])]
    if not len(edges):  # the mothership cannot move at all
        edges = np.array([[first, first]])
    used, renumbered = np.unique(edges, return_inverse=True)
    return (
        nodes[used],
        renumbered.reshape(-1, 2).astype(np.int64),
        tuple(nodes[first]),
        tuple(nodes[last]),
    )
