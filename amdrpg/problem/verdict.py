"""Proofs that a crew's job has no plan, in words that name the place and the cure."""

import math
from collections.abc import Callable, Iterator
from itertools import islice

import numpy as np
import shapely

from amdrpg.problem import obstacles
from amdrpg.problem.fields import Floats
from amdrpg.problem.instance import TOLERANCE, Instance
from amdrpg.problem.obstacles import StopDistances, Stretches
from amdrpg.problem.roads import segment_shapes

NAMED = 5
SURE = 1 + 3 * TOLERANCE
Reason = Callable[[int, Floats], str]
"""Why some stretches of a target, given by their ends, cannot be flown, and what would cure it."""


def zones_forbid(instance: Instance) -> str | None:
    """Why the no-fly zones alone rule out every plan, if they do."""
    return _summary(_unflyable(instance, [_by_zones(instance)]))


def rules_forbid(instance: Instance) -> str | None:
    """Why there is provably no plan, if that is so. It takes longer than `zones_forbid`."""
    drone, away = instance.drone, StopDistances(instance)
    handling, endurance = drone.takeoff + drone.landing, drone.endurance or math.inf
    if handling > endurance * SURE:
        return (
            f"take-off and landing take {handling:.6g}, and the endurance is {endurance:.6g}; "
            "raise the endurance"
        )
    if away(shapely.points([instance.origin]))[0] == math.inf:
        return (
            "no place on the roads that the mothership can use allows a launch; "
            "allow stopping on more roads, lower the clearance or shrink the no-fly zones"
        )

    def farthest(ends: Floats) -> float:
        points = ends[:, :1] + np.linspace(0, 1, 9)[:, None] * np.diff(ends, axis=1)
        return float(away(shapely.points(points.reshape(-1, 2))).max())

    def by_range(_: int, ends: Floats) -> str:
        return (
            f"is out of range, up to {farthest(ends):.6g} from the nearest place to stop; "
            f"raise drone.range from {drone.range:.6g} to more than that, or add places to stop"
        )

    def by_reach(target: int, ends: Floats) -> str:
        need = handling + instance.targets[target].dwell + 2 * farthest(ends) / drone.speed
        return (
            f"is out of reach, up to {farthest(ends):.6g} from the nearest place to stop; raise "
            f"the endurance from {endurance:.6g} to more than {need:.6g}, or add places to stop"
        )

    ranges = np.full(len(instance.targets), drone.range or math.inf)
    radii = obstacles.radii(instance) + 3 * TOLERANCE * endurance * drone.speed
    causes = [
        _by_zones(instance),
        (obstacles.beyond(instance, away, ranges), by_range),
        (obstacles.beyond(instance, away, radii), by_reach),
    ]
    return _summary(_unflyable(instance, causes)) or _summary(_too_large(instance, away))


def _by_zones(instance: Instance) -> tuple[Stretches, Reason]:
    def reason(_: int, ends: Floats) -> str:
        assert instance.airspace is not None
        zone = instance.airspace.zone_under(shapely.Point(ends[0].mean(axis=0)))
        return f"is inside no_fly[{zone}]; shrink the zone, or take that part out of the target"

    return obstacles.in_zones(instance), reason


def _unflyable(instance: Instance, causes: list[tuple[Stretches, Reason]]) -> Iterator[str]:
    """A sentence for each target of which too little is left to fly."""
    table, count = instance.table, len(instance.table.lengths)
    owner = table.owners
    left = obstacles.joined(*(stretches for stretches, _ in causes)).rest(count)
    left = left if instance.sorties == "split" else left.longest()
    shares = np.bincount(left.rows, np.ptp(left.spans, axis=1), count)
    short = shares < table.shares - 3 * TOLERANCE
    lacking = np.bincount(owner, (table.needs[owner] - 3 * TOLERANCE - shares) * table.lengths) > 0
    short |= (lacking | (np.bincount(owner, shares) == 0))[owner]
    for target in np.unique(owner[short]).tolist():
        for stretches, reason in causes:
            own = stretches.take(short[stretches.rows] & (owner[stretches.rows] == target))
            if len(own.rows):
                ends = own.places(instance)
                yield f"{_named(instance, target, own, ends)} {reason(target, ends)}"
                break


def _named(instance: Instance, target: int, stretches: Stretches, ends: Floats) -> str:
    start, end = (f"[{x:.9g}, {y:.9g}]" for x, y in (ends[0, 0], ends[-1, 1]))
    if instance.table.is_point[target]:
        return f"{instance.label(target)} at {start}"
    length = np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1).sum()
    first, last = (stretches.rows[[0, -1]] - instance.table.first[target]).tolist()
    edges = f"edge {first}" if first == last else f"edges {first} to {last}"
    return f"a length of {length:.6g} of {instance.label(target)} ({edges}, {start} to {end})"


def _too_large(instance: Instance, away: StopDistances) -> Iterator[str]:
    """A sentence for each target that must be flown in one sortie, and does not fit one."""
    drone, table, first = instance.drone, instance.table, instance.table.first[:-1]
    if instance.sorties == "split":
        return
    gaps = np.minimum.reduceat(away(segment_shapes(table.segments)), first) - instance.slack
    lengths = np.array([target.required_length for target in instance.targets])
    lengths -= TOLERANCE * np.add.reduceat(table.lengths, first)
    needs = drone.takeoff + drone.landing + table.dwells + 2 * gaps / drone.speed
    needs += lengths / (drone.pass_speed or drone.speed)
    cure = 'or set "sorties": "split"'
    for target in np.flatnonzero(needs > (drone.endurance or math.inf) * SURE).tolist():
        yield (
            f"{instance.label(target)} needs an endurance of at least {needs[target]:.6g}, and it "
            f"is {drone.endurance:.6g}; raise it, {cure}"
        )
    for target in np.flatnonzero(np.add.reduceat(table.shares == 1, first)).tolist():
        rows = slice(*table.first[target : target + 2])
        ends = table.segments[rows][table.shares[rows] == 1].reshape(-1, 2)
        if drone.range and math.hypot(*np.ptp(ends, axis=0)) > drone.range:
            radius = shapely.minimum_bounding_radius(shapely.multipoints(ends))
            if radius > drone.range * SURE + 2 * instance.slack:
                yield (
                    f"{instance.label(target)} needs a range of at least {radius:.6g}, and it is "
                    f"{drone.range:.6g}; raise it, {cure}"
                )


def _summary(sentences: Iterator[str]) -> str | None:
    named = list(islice(sentences, NAMED + 1))
    more = ". Further targets cannot be flown either" if len(named) > NAMED else ""
    return ". ".join(named[:NAMED]) + more if named else None
