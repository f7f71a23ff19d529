"""Which arcs a tour could use at all, and plain reasons why there is no plan."""

import numpy as np
from numpy.typing import NDArray

from amdrpg.delivery.wind.problem import Instance
from amdrpg.problem.fields import Floats


def usable_arcs(instance: Instance) -> NDArray[np.bool_]:
    """The arcs whose cheapest tour fits the battery and whose quickest fits the horizon."""
    spans = instance.flight_time + instance.unloading_time
    quickest = _least_tours(spans) - instance.unloading_time
    wanting = np.array([1, *instance.demands]) > 0
    fits = _least_tours(instance.energy) <= instance.battery * (1 + 1e-9)
    fits &= (quickest <= instance.horizon + 1e-6) & wanting & wanting[:, None]
    np.fill_diagonal(fits, False)
    return fits


def obstacle(instance: Instance) -> str | None:
    """Why not every drone can fly, where that is plain."""
    cure = "use fewer drones, or set allow_idle"
    if instance.allow_idle:
        return None
    if sum(instance.demands) < instance.drones:
        return f"each drone must deliver 1 kg, but the demand is {sum(instance.demands)} kg; {cure}"
    wanting = 1 + np.flatnonzero(instance.demands)
    energy = _least_tours(instance.energy).diagonal()[wanting].min()
    if energy > instance.battery * (1 + 1e-9):
        return (
            f"in this wind the cheapest tour needs at least {energy:.6g} kJ, but the battery holds "
            f"{instance.battery:g}; use a larger battery, or set allow_idle"
        )
    quickest = 2 * instance.flight_time[0, wanting].min() + instance.unloading_time
    back = quickest + (instance.drones - 1) * max(instance.takeoff_spacing, instance.unloading_time)
    if back > instance.horizon + 1e-6:
        return (
            f"the last drone cannot be back before {back:.6g} s, but the horizon is "
            f"{instance.horizon:g} s; lengthen it, {cure}"
        )
    return None


def _least_tours(cost: Floats) -> Floats:
    """The least cost from the base over each arc and back. In wind a detour may save energy."""
    least = cost.copy()
    np.fill_diagonal(least, 0.0)
    for via in range(len(cost)):
        least = np.minimum(least, least[:, via, None] + least[via])
    return least[0][:, None] + cost + least[:, 0]
