"""A bound for any size: the passes must be flown, and the drones share their time."""

import math

import numpy as np

from amdrpg.bounds.crew.part import Setting
from amdrpg.problem.instance import TOLERANCE


class Workload:
    """The length to cover, and the time of flying it."""

    def __init__(self, setting: Setting) -> None:
        job = setting.instance
        table, drone = job.table, job.drone
        shares = table.shares + np.repeat(table.needs, np.diff(table.first))
        length = float(table.lengths @ (shares - TOLERANCE).clip(0))
        busy = length / (drone.pass_speed or drone.speed) + table.dwells.sum()
        duration = drone.takeoff + drone.landing + busy / drone.count
        duration = duration if job.waiting == "charged" else 0.0
        if job.network is None:
            duration = max(duration, math.dist(job.origin, job.destination))
        self.bound = float(drone.weight * length + job.mothership.weight * duration)

    def share(self, cutoff: float, proven: float) -> float:
        """It has no work left."""
        return 0.0

    def step(self, cutoff: float) -> None:
        """Nothing is left to do."""
