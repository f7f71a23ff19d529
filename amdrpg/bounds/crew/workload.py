"""A bound for any size: what the drones and the mothership must do, whatever their routes."""

import math
from functools import cached_property

import numpy as np

from amdrpg.bounds.reaching import discs_apart, farthest_errand, way_round
from amdrpg.bounds.sites import Demands, demands_of
from amdrpg.problem.instance import TOLERANCE, Instance
from matheuristic.core.tables import Array, as_complex

LEEWAY = 1e-3
"""The share of the endurance that a sortie is granted on top, for the rules' slack in times."""
MAX_ROADS = 100_000
"""With more edges, the roads are known only by their top speed."""


class Workload:
    """The figures of a scaled job that all its bounds need.

    Attributes
    ----------
    length, busy
        The least length of the passes, and their time with that of dwelling.
    line_length, is_in_lines
        The length of the edges that are flown in full, and whether that is nearly all.
    air
        The longest time that a sortie can fly.
    """

    def __init__(self, job: Instance) -> None:
        self.job, table, drone, network = job, job.table, job.drone, job.network
        sizes, first = np.diff(table.first), table.first[:-1]
        totals = np.repeat(np.add.reduceat(table.lengths, first), sizes)
        self._shares = np.where(table.shares > 2 * TOLERANCE, table.shares, 0.0)
        needs = np.repeat(table.needs, sizes)
        self._required = table.lengths * (self._shares + needs - TOLERANCE).clip(0)
        self.length = float(self._required.sum())
        is_slight = (table.lengths > 0) & (table.lengths <= 2 * TOLERANCE * totals)
        is_whole = (needs == 1) & ~np.repeat(np.logical_or.reduceat(is_slight, first), sizes)
        self._shares[is_whole & (table.lengths > 0)] = 1.0
        self.line_length = float(table.lengths[self._shares == 1].sum())
        self.is_in_lines = self.line_length > 0.9 * self.length
        self.busy = self.length / (drone.pass_speed or drone.speed) + float(table.dwells.sum())
        self.handling = drone.takeoff + drone.landing
        self.air = max((drone.endurance or math.inf) * (1 + LEEWAY) - self.handling, 1e-9)
        self.ends = complex(*job.origin), complex(*job.destination)
        speeds = None if network is None else network.speeds
        self.top_speed = 1.0 if speeds is None else float(speeds.max())

    @cached_property
    def demands(self) -> Demands:
        """The lines and patches that the drones must visit."""
        table = self.job.table
        return demands_of(table.first, as_complex(table.segments), self._shares, self.job.sorties)

    @cached_property
    def sorties(self) -> int:
        """The fewest sorties."""
        job, (centres, radii) = self.job, self.demands.discs()
        least = max(math.ceil(self.busy / self.air), len(job.targets) * (job.sorties == "single"))
        reach = min(self._range, self.air * job.drone.speed / 2)
        return max(least, discs_apart(centres, radii + reach))

    @cached_property
    def reaches(self) -> tuple[Array, Array]:
        """The centres and radii of discs that each hold a launch or a rendezvous."""
        job, (centres, radii) = self.job, self.demands.discs()
        flight = max(self.air - job.table.dwells.min(), 0) * job.drone.speed
        return centres, radii + min(self._range, flight / 2)

    @cached_property
    def drive(self) -> float:
        """The least driving time."""
        job, least = self.job, way_round(*self.reaches, self.ends) / self.top_speed
        if job.network and len(job.network.edges) <= MAX_ROADS and job.origin != job.destination:
            direct = job.roads and job.roads.drive(job.origin, job.destination)
            least = max(least, direct.times[-1] if direct else 0.0)
        return least

    @cached_property
    def stagger(self) -> float:
        """How long the drones wait for each other, before their first flight and after the last."""
        return float(
            np.minimum(np.arange(self.job.drone.count), self.sorties).sum() * self.handling
        )

    @property
    def prices(self) -> tuple[float, float, float]:
        """For one drone: the cost of flying a length and of riding a time, and the free time."""
        job, drone = self.job, self.job.drone
        riding, is_charged = job.mothership.weight / drone.count, job.waiting == "charged"
        return (
            drone.weight + riding * is_charged / drone.speed,
            riding,
            drone.turnaround * is_charged,
        )

    def standing(self, sorties: Array, drones: int) -> Array:
        """The time of all drones together in which they do not fly."""
        turning = self.job.drone.turnaround * (sorties - drones).clip(0)
        carried = drones * self.drive * self.job.mothership.parks
        return self.handling * sorties + np.maximum(turning, carried)

    def duration(self, drones: int) -> float:
        """The least time that is charged for, if only so many drones fly."""
        if self.job.waiting == "free":
            return self.drive
        by_drones = (self.busy + self.standing(np.array([self.sorties]), drones)[0]) / drones
        return float(max(by_drones, self.drive + self.handling * self.sorties, self._longest))

    def by_ship(self, drive: float, sorties: Array) -> Array:
        """The cost of the passes, of some driving time, and of standing for the sorties."""
        job = self.job
        duration = drive + self.handling * sorties * (job.waiting == "charged")
        return job.drone.weight * self.length + job.mothership.weight * duration

    @property
    def quick_bound(self) -> float:
        """The cost of the passes alone, which needs no geometry."""
        drone, is_charged = self.job.drone, self.job.waiting == "charged"
        duration = (self.busy / drone.count + self.handling) * is_charged
        return drone.weight * self.length + self.job.mothership.weight * duration

    @property
    def bound(self) -> float:
        """The cost of the passes and of the least `duration`."""
        job = self.job
        return job.drone.weight * self.length + job.mothership.weight * self.duration(
            job.drone.count
        )

    @cached_property
    def _longest(self) -> float:
        """The time of the farthest errand, or of the longest flight that cannot be shared."""
        job, way = self.job, farthest_errand(*self.demands.discs(), self.ends)
        drone, table, first = job.drone, job.table, job.table.first[:-1]
        whole = np.add.reduceat(self._required, first) / (drone.pass_speed or drone.speed)
        flights = table.dwells + whole * (job.sorties != "split")
        return self.handling + max(way / max(drone.speed, self.top_speed), flights.max())

    @property
    def _range(self) -> float:
        return (self.job.drone.range or math.inf) * (1 + 3 * TOLERANCE) + 2 * self.job.slack
