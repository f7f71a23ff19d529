"""What each vehicle does, and where, at every moment of a plan."""

from typing import NamedTuple

import numpy as np

from amdrpg.plot.steps import steps_of
from amdrpg.problem.evaluate import Trace
from amdrpg.problem.fields import Point
from amdrpg.problem.instance import Instance
from amdrpg.problem.solution import Solution


class Moment(NamedTuple):
    """Where a vehicle is at a time, and what it has done since the moment before.

    The mothership's `activity` is "drive", "wait", "takeoff" or "landing", and a drone's "takeoff",
    "hop", "detour", "pass", "dwell", "hover" or "landing". Its `subject` is the sortie that the
    mothership serves or the target that the drone flies, or else -1.
    """

    time: float
    place: Point
    activity: str = ""
    subject: int = -1


def mothership_motion(instance: Instance, trace: Trace) -> list[Moment]:
    """It leaves each stop at once, and waits at the next."""
    moments = [Moment(0.0, instance.origin)]
    for stop in trace.stops:
        left, here = moments[-1].time, stop.way[-1]
        for place, time in zip(stop.way[1:], stop.times[1:], strict=True):
            _extend(moments, Moment(left + time, place, "drive", stop.sortie))
        _extend(moments, Moment(stop.start, here, "wait", stop.sortie))
        activity = "takeoff" if stop.role == "launch" else "landing"
        _extend(moments, Moment(stop.end, here, activity, stop.sortie))
    return moments


def sortie_motions(instance: Instance, plan: Solution, trace: Trace) -> list[list[Moment]]:
    """A drone flies at full speed, and hovers over the rendezvous if it is early."""
    flights, drone, motions = trace.flights, instance.drone, []
    kinds = iter(steps_of(flights)[["kind", "target"]].tolist())
    for number, visit in enumerate(plan.timetable):
        rows, places = flights.rows(number), plan.drone_paths[number]
        points = flights.waypoints[rows][["target", "dwell"]].tolist()
        times = (
            visit.launch_time + drone.takeoff + np.r_[0, flights.spells[rows].cumsum()]
        ).tolist()
        moments = [Moment(visit.launch_time, places[0])]
        _extend(moments, Moment(times[0], places[0], "takeoff"))
        for k, (target, dwell) in enumerate(points[:-1]):
            _extend(moments, Moment(times[k] + dwell, places[k], "dwell", target))
            _extend(moments, Moment(times[k + 1], places[k + 1], *next(kinds)))
        _extend(moments, Moment(visit.rendezvous_time - drone.landing, places[-1], "hover"))
        _extend(moments, Moment(visit.rendezvous_time, places[-1], "landing"))
        motions.append(moments)
    return motions


def _extend(moments: list[Moment], moment: Moment) -> None:
    """Add a moment, unless its activity takes no time but for rounding."""
    if moment.time > moments[-1].time * (1 + 1e-12):
        moments.append(moment)
