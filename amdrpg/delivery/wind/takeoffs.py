"""Exact take-off times for fixed tours. A tour cannot pause, so its take-off sets all its times."""

from collections.abc import Sequence
from itertools import pairwise, product

from amdrpg.delivery.wind.problem import Instance

Route = tuple[int, ...]
Window = tuple[float, float]
SLACK = 1e-8


def edge(i: int, j: int) -> tuple[int, int]:
    """An arc without its direction."""
    return min(i, j), max(i, j)


class Spacing:
    """For each two routes, the open windows of lag between their take-offs that are barred."""

    def __init__(self, instance: Instance, routes: Sequence[Route]) -> None:
        self.instance, self.drones = instance, range(len(routes))
        legs = [self._legs(route) for route in routes]
        self.latest = [instance.horizon - flight[-1][3] + SLACK for flight in legs]
        self.barred = [[self._barred(first, second) for second in legs] for first in legs]

    def one_by_one(self, order: Sequence[int]) -> list[float] | None:
        """Each drone in turn takes the earliest time that is free. None if one is too late."""
        takeoffs: dict[int, float] = {}
        for k in order:
            time = 0.0
            windows = [(t + a, t + b) for d, t in takeoffs.items() for a, b in self.barred[d][k]]
            for start, end in sorted(windows):
                time = end if start + SLACK < time < end else time
            if time > self.latest[k]:
                return None
            takeoffs[k] = time
        return [takeoffs[k] for k in self.drones]

    def like(self, rough: Sequence[float]) -> list[float]:
        """The earliest times that pass every window on the same side as some rough ones do."""
        lags = [
            (d, k, end)
            for d, k in product(self.drones, repeat=2)
            for start, end in self.barred[d][k]
            if d != k and (rough[k] - rough[d], k) > ((start + end) / 2, d)
        ]
        takeoffs = [0.0 for _ in self.drones]
        for _ in self.drones:
            for d, k, lag in lags:
                takeoffs[k] = max(takeoffs[k], takeoffs[d] + lag)
        return takeoffs

    def _legs(self, route: Route) -> list[tuple[int, int, float, float]]:
        legs, time = [], 0.0
        for i, j in pairwise([0, *route, 0]):
            legs.append((i, j, time, time + float(self.instance.flight_time[i, j])))
            time = legs[-1][3] + self.instance.unloading_time
        return legs

    def _barred(
        self,
        first: list[tuple[int, int, float, float]],
        second: list[tuple[int, int, float, float]],
    ) -> list[Window]:
        spacing, unloading = self.instance.takeoff_spacing, self.instance.unloading_time
        windows = [(-spacing, spacing)]
        for (i, j, leaves, arrives), (u, v, other_leaves, other_arrives) in product(first, second):
            if j == v:
                lag = arrives - other_arrives
                windows.append((lag - unloading, lag + unloading))
            if edge(u, v) in self.instance._conflicts[edge(i, j)]:
                windows.append((leaves - other_arrives, arrives - other_leaves))
        return [(start, end) for start, end in windows if start < end]
