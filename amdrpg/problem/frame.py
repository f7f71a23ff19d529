"""The centred, rescaled copy that methods work on, so units and offsets do not matter."""

import math
from collections.abc import Iterable
from itertools import accumulate, pairwise
from typing import Any, TypeVar

import numpy as np

from amdrpg.problem.fields import Floats, Point, frozen, unchecked
from amdrpg.problem.instance import Instance
from amdrpg.problem.solution import Sortie

EXTENT = 100.0
T = TypeVar("T")


class Frame:
    """The map between an instance and its working copy, `scaled`.

    In the copy, origin, destination and targets span a square of side 100 about (0, 0), the
    mothership's speed is 1 and the larger weight is 1. Targets keep their numbers, and their
    edges too. A network keeps only the roads the mothership can use (see `usable_roads`). An
    endurance that cannot bind is left out.

    Attributes
    ----------
    centre, unit
        A point p of the copy is `centre + unit * p` in the original.
    time_unit, cost_unit
        A time t in the copy is `time_unit * t` in the original, and likewise a cost.
    """

    def __init__(self, instance: Instance) -> None:
        self.original = instance
        ship, drone = instance.mothership, instance.drone
        origin, destination, network = instance.origin, instance.destination, None
        points = np.concatenate([[origin, destination], *(t.nodes for t in instance.targets)])
        self.centre: Floats = (points.min(axis=0) + points.max(axis=0)) / 2
        self.unit = (float(np.ptp(points, axis=0).max()) or EXTENT) / EXTENT
        self.time_unit = self.unit / ship.speed
        weight = max(ship.weight, drone.weight) or 1.0
        self.cost_unit = self.unit * weight
        if instance.roads is not None:
            from amdrpg.problem.usable_roads import usable_roads

            roads, origin, destination = usable_roads(instance)
            network = _rescaled(roads, {"speeds": ship.speed}, nodes=self._inward(roads.nodes))
        units = dict.fromkeys(["endurance", "takeoff", "landing", "turnaround"], self.time_unit)
        units |= {"speed": ship.speed, "pass_speed": ship.speed, "weight": weight}
        units |= {"range": self.unit, "clearance": self.unit}
        if drone.endurance is not None and drone.endurance >= _longest_sortie(instance, points):
            drone = unchecked(drone, endurance=None)
        nodes = self._inward(points)
        borders = accumulate((len(target.nodes) for target in instance.targets), initial=2)
        self.scaled = unchecked(
            instance,
            origin=tuple(self._inward(origin).tolist()),
            destination=tuple(self._inward(destination).tolist()),
            targets=tuple(
                _rescaled(target, {"dwell": self.time_unit}, nodes=nodes[low:high])
                for target, (low, high) in zip(instance.targets, pairwise(borders), strict=True)
            ),
            mothership=_rescaled(ship, units),
            drone=_rescaled(drone, units),
            network=network,
            no_fly=tuple(tuple(map(tuple, self._inward(z).tolist())) for z in instance.no_fly),
        )
        table, segments = instance.table, self._inward(instance.table.segments)
        vars(self.scaled)["table"] = table._replace(  # quicker than building it again
            segments=segments,
            lengths=np.hypot(*(segments[:, 1] - segments[:, 0]).T),
            dwells=table.dwells / self.time_unit,
        )

    def to_scaled(self, sorties: Iterable[Sortie]) -> tuple[Sortie, ...]:
        """A plan of the original as a plan of the copy."""
        return self._moved(sorties, -self.centre / self.unit, 1 / self.unit, 1 / self.time_unit)

    def to_original(self, sorties: Iterable[Sortie]) -> tuple[Sortie, ...]:
        """A plan of the copy as a plan of the original."""
        return self._moved(sorties, self.centre, self.unit, self.time_unit)

    def _inward(self, points: Any) -> Floats:
        return frozen((np.asarray(points) - self.centre) / self.unit)

    def _moved(
        self, sorties: Iterable[Sortie], offset: Floats, factor: float, time_factor: float
    ) -> tuple[Sortie, ...]:
        """In the paper's problem the earliest times are the best, so its plans carry none."""
        (x, y), is_timed = offset.tolist(), bool(self.original.crew_keys)

        def move(point: Point) -> Point:
            return x + factor * point[0], y + factor * point[1]

        def time(value: float | None) -> float | None:
            return value * time_factor if is_timed and value is not None else None

        return tuple(
            unchecked(
                sortie,
                launch=move(sortie.launch),
                rendezvous=move(sortie.rendezvous),
                launch_time=time(sortie.launch_time),
                rendezvous_time=time(sortie.rendezvous_time),
            )
            for sortie in (sorties if is_timed else sorted(sorties, key=_launch_time))
        )


def _launch_time(sortie: Sortie) -> float:
    return sortie.launch_time or 0.0


def _rescaled(item: T, units: dict[str, float], **changes: Any) -> T:
    """A copy of a dataclass with some fields divided by their units, and others replaced.

    It is not validated again: that is slow, and the limits on size are for the user's numbers.
    """
    copy = unchecked(item, **changes)
    values = vars(copy)
    for name, unit in units.items():
        if values.get(name) is not None:
            values[name] = values[name] / unit
    return copy


def _longest_sortie(instance: Instance, points: Floats) -> float:
    """A duration that no sortie of the paper's problem needs to reach.

    No stop need lie outside the box round the instance, and no hop or pass is longer than its
    diagonal. A crew's sortie may hover for other drones or go round zones, so there is none.
    """
    if instance.crew_keys:
        return math.inf
    network, table = instance.network, instance.table
    box = points if network is None else np.vstack([points, network.nodes])
    diagonal = math.hypot(*np.ptp(box, axis=0))
    passes = np.add.reduceat(table.lengths + diagonal, table.first[:-1]).max(initial=0)
    drive = diagonal if network is None else float(network.lengths.sum())
    return max((passes + diagonal) / instance.drone.speed, drive / instance.mothership.speed)
