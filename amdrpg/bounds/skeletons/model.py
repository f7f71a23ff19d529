"""A crew's job as the tree sees it: in the plane, without zones or clearance."""

import math
from typing import NamedTuple

import numpy as np

from amdrpg.problem.instance import TOLERANCE, Instance
from matheuristic.core.tables import Array, Targets

TARGET = np.dtype(
    [
        ("centre", "c16"),
        *((name, "f8") for name in ("radius", "delay", "reach", "least", "missing")),
    ]
)
"""A target takes `delay` longer than its flight would at full speed. Its stops lie within `reach`
of its centre if there is a range. No flight over it is shorter than `least`, and it adds at least
`missing` to the cost of any plan."""


class Rules(NamedTuple):
    """The job's rules in scaled units. An endurance or a range of 0 stands for none.

    Attributes
    ----------
    pace
        The mothership's least time for a unit of distance.
    merged
        A group leaves at one moment and lands at one moment, so its sorties share two stops.
    mirrored
        A plan flown backwards is a plan of the same cost.
    half, horizon
        Some cheapest plan has no coordinate beyond the first, and no time or length beyond the
        second.
    """

    drone: float
    ship: float
    charged: bool
    pace: float
    speed: float
    takeoff: float
    landing: float
    turnaround: float
    endurance: float
    range: float
    drones: int
    grouped: bool
    together: bool
    merged: bool
    parks: bool
    mirrored: bool
    origin: complex
    destination: complex
    half: float
    horizon: float


class Model(NamedTuple):
    """`supports[t]` tabulates the support of `targets[t]`, unless that is a point."""

    rules: Rules
    targets: Array
    supports: Array


def model_of(job: Instance, targets: Targets, supports: Array) -> Model:
    """The model of a scaled job. The oracles are yet to raise `least` and `missing`."""
    drone, edges, starts = job.drone, targets.edges, targets.first[:-1]
    offsets = edges["start"] - np.repeat(targets.centre, np.diff(targets.first))
    furthest = np.maximum(np.abs(offsets), np.abs(offsets + edges["span"]))
    slower = 1 / (drone.pass_speed or drone.speed) - 1 / drone.speed
    rows = np.zeros(len(starts), TARGET)
    rows["centre"], rows["radius"] = targets.centre, np.maximum.reduceat(furthest, starts)
    rows["delay"] = [slower * target.required_length + target.dwell for target in job.targets]
    # The centre is the mean of the edges' middles, and a pass of half an edge meets its middle.
    unsure = np.minimum.reduceat(edges["share"], starts) < 0.5
    rows["reach"] = (drone.range or 0.0) * (1 + TOLERANCE) + unsure * rows["radius"]
    rules = _rules_of(job, float(rows["delay"].sum()))
    rows["missing"] = handling_saved(rules)
    return Model(rules, rows, supports)


def handling_saved(rules: Rules) -> float:
    """What one take-off and one landing cost, if dropping any target is sure to save them."""
    is_saved = rules.charged and rules.drones == 1 and not rules.grouped
    return rules.ship * (rules.takeoff + rules.landing) * is_saved


def _rules_of(job: Instance, delays: float) -> Rules:
    ship, drone, table, count = job.mothership, job.drone, job.table, len(job.targets)
    speeds = None if job.network is None else job.network.speeds
    half = float(max(np.abs(table.segments).max(), np.abs([job.origin, job.destination]).max()))
    across, on_board = math.sqrt(8) * half, drone.takeoff + drone.landing + drone.turnaround
    flown = float(table.lengths.sum()) + across * (len(table.lengths) + count)
    duration = flown / drone.speed + delays + count * on_board + (2 * count + 1) * across
    together = drone.together and drone.count > 1
    return Rules(
        drone=float(drone.weight),
        ship=float(ship.weight),
        charged=job.waiting == "charged",
        pace=1.0 if speeds is None else 1 / max(float(speeds.max()), 1.0),
        speed=float(drone.speed),
        takeoff=float(drone.takeoff),
        landing=float(drone.landing),
        turnaround=float(drone.turnaround),
        endurance=_limit(drone.endurance, duration),
        range=_limit(drone.range, across),
        drones=drone.count,
        grouped=job.sorties != "single",
        together=together,
        merged=together and not on_board,
        parks=ship.parks,
        mirrored=job.origin == job.destination
        and (drone.count == 1 or drone.takeoff == drone.landing),
        origin=complex(*job.origin),
        destination=complex(*job.destination),
        half=half,
        horizon=max(flown, duration),
    )


def _limit(limit: float | None, most: float) -> float:
    """With the rules' own slack, or 0 if it cannot bind."""
    return limit * (1 + TOLERANCE) if limit is not None and limit < most else 0.0
