"""Which stretches of a crew's job cannot be flown, and why."""

import math

import numpy as np
import shapely
from scipy.spatial import KDTree

from amdrpg.problem import obstacles
from amdrpg.problem.errors import InputError
from amdrpg.problem.fields import Floats
from amdrpg.problem.instance import Instance
from amdrpg.problem.obstacles import NONE, StopDistances, Stretches, joined

SAFE_SHARE = 0.95
"""Of the range and the reach. At their very limit each sortie could fly only a speck of line."""
ZONE_MARGIN = 1.0
STEP = 50.0
"""The most metres between the places, on lines and roads, tried for a way round the zones."""


def unreachable(instance: Instance, with_margin: bool) -> dict[str, Stretches]:
    """The stretches for each reason that has any. No stretch has two reasons."""
    away, count = StopDistances(instance), len(instance.table.lengths)
    if away(shapely.points([instance.origin]))[0] == math.inf:
        cures = ["add roads", "say where to stop with --roads-stopping-by"]
        cures += ["shrink the no-fly zones"] * bool(instance.no_fly)
        if clearance := instance.mothership.clearance:
            cures.insert(0, f"lower --clearance from {clearance:g} m (to 0, to inspect the roads)")
        raise InputError(f"no place on the roads allows a launch; {', or '.join(cures)}")
    share = SAFE_SHARE if with_margin else 1.0
    radii = share * obstacles.radii(instance)
    ranges = np.full(len(radii), share * (instance.drone.range or math.inf))
    depth = -ZONE_MARGIN / instance.slack if with_margin else 1.0
    causes = {
        "in a no-fly zone": obstacles.in_zones(instance, depth),
        "out of range": obstacles.beyond(instance, away, ranges),
        "out of reach": obstacles.beyond(instance, away, radii),
    }
    found, gone = {}, NONE
    for why, stretches in causes.items():
        found[why] = joined(stretches.rest(count), gone).rest(count)
        gone = joined(gone, stretches)
    if instance.airspace is not None and instance.network is not None:
        found["cut off by no-fly zones"] = _cut_off(
            instance, gone.rest(count), away, radii, ranges[0]
        )
    return {why: stretches for why, stretches in found.items() if len(stretches.rows)}


def _cut_off(
    instance: Instance, left: Stretches, away: StopDistances, radii: Floats, range_: float
) -> Stretches:
    """Those of the stretches whose nearest stop has no short enough way round the zones.

    Another stop may have one, but the search would not be sure to find that.
    """
    airspace, table = instance.airspace, instance.table
    assert airspace is not None
    # What lies between two tries must be well within the margin.
    step = np.clip((1 - SAFE_SHARE) * min(radii.max(), range_) / 2, 1, STEP)
    counts = (
        np.ceil(np.ptp(left.spans, axis=1) * table.lengths[left.rows] / step).clip(1).astype(int)
    )
    marks = [np.linspace(a, b, count + 1) for (a, b), count in zip(left.spans, counts, strict=True)]
    spans = np.vstack([NONE.spans, *(np.column_stack([m[:-1], m[1:]]) for m in marks)])
    steps = Stretches(left.rows.repeat(counts), spans)
    middles = steps.places(instance).mean(axis=1)
    radius = np.repeat(radii, np.diff(table.first))[steps.rows]
    stops = KDTree(shapely.get_coordinates(shapely.segmentize(away.places, step)))

    def spare(ends: Floats, limit: float) -> float:
        if (corners := airspace.detour(ends)) is None:
            return -math.inf
        way = np.vstack([ends[0], corners, ends[1]])
        farthest = np.linalg.norm(way - way[0], axis=1).max()
        return min(range_ - farthest, limit - shapely.LineString(way).length)

    direct = np.stack([stops.data[stops.query(middles)[1]], middles], axis=1)
    is_lost, known, room = np.zeros(len(direct), bool), 0, 0.0
    for i in np.flatnonzero(airspace.blocks(direct)).tolist():
        # A way changes by no more than its ends move, so one answer serves its neighbours too.
        moves = np.stack([direct[known], direct[i]], axis=1)
        moved = np.linalg.norm(direct[known] - direct[i], axis=1).sum()
        if moved >= abs(room) or radius[i] != radius[known] or airspace.blocks(moves).any():
            known, room = i, spare(direct[i], radius[i])
        is_lost[i] = room < 0
    lost = steps.take(is_lost)
    return lost.rest(len(table.lengths)).rest(len(table.lengths))
