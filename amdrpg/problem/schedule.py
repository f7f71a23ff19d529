"""The evaluator's third part: the mothership's stops, and the rules that concern time."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from amdrpg.problem.coverage import broken
from amdrpg.problem.errors import PlanError
from amdrpg.problem.fields import Point
from amdrpg.problem.instance import TOLERANCE, Instance
from amdrpg.problem.solution import Sortie


class Stop(NamedTuple):
    """The mothership stands from `start` to `end` for a "launch" or a "rendezvous" (the `role`).

    It comes by `way`, and `times` holds the driving time to each point of that. The last stop has
    the role "destination", and the sortie -1.
    """

    sortie: int
    role: str
    start: float
    end: float
    way: tuple[Point, ...]
    times: tuple[float, ...]


def stops_of(instance: Instance, sorties: Sequence[Sortie], airborne: list[float]) -> list[Stop]:
    """The stops in their order, at the plan's times or else the earliest, if they are valid."""
    drone = instance.drone
    for number, sortie in enumerate(sorties):
        if sortie.drone >= drone.count:
            text = f"there is no drone {sortie.drone}; they count from 0 to {drone.count - 1}"
            raise broken(instance, number, None, text)
        if sortie.launch_time is None and drone.count > 1:
            text = "has no launch_time and rendezvous_time; with several drones it needs them"
            raise broken(instance, number, None, text)
        if instance.mothership.parks and not _same(instance, sortie.launch, sortie.rendezvous):
            raise broken(instance, number, None, "parking: the rendezvous is not at the launch")
    is_timed = all(sortie.launch_time is not None for sortie in sorties)
    stops = (_as_timed if is_timed else _earliest)(instance, sorties, airborne)
    here, clock = (stops[-1].way[-1], stops[-1].end) if stops else (instance.origin, 0.0)
    way, times = _drive(instance, here, instance.destination, "destination")
    return [*stops, Stop(-1, "destination", clock + times[-1], clock + times[-1], way, times)]


def _earliest(instance: Instance, sorties: Sequence[Sortie], airborne: list[float]) -> list[Stop]:
    drone, stops = instance.drone, []
    here, clock, ready = instance.origin, 0.0, 0.0
    for number, sortie in enumerate(sorties):
        approach = _drive_for(instance, sorties, number, here, "launch")
        leg = _drive_for(instance, sorties, number, sortie.launch, "rendezvous")
        start, away = max(clock + approach[1][-1], ready), max(airborne[number], leg[1][-1])
        duration = drone.takeoff + away + drone.landing
        _require_endurance(instance, sorties, number, duration)
        here, clock = sortie.rendezvous, start + duration
        ready = clock + drone.turnaround
        stops.append(Stop(number, "launch", start, start + drone.takeoff, *approach))
        stops.append(Stop(number, "rendezvous", clock - drone.landing, clock, *leg))
    return stops


def _as_timed(instance: Instance, sorties: Sequence[Sortie], airborne: list[float]) -> list[Stop]:
    drone = instance.drone
    spans = [(s.launch_time or 0.0, s.rendezvous_time or 0.0) for s in sorties]
    late = TOLERANCE * max([end for _, end in spans], default=0.0)
    order = sorted(range(len(spans)), key=spans.__getitem__)
    ready, events = [0.0] * drone.count, []
    for number in order:
        (start, end), who = spans[number], sorties[number].drone
        if start < ready[who] - late:
            text = f"drone {who} is launched at {start:.8g}, but is ready at {ready[who]:.8g}"
            raise broken(instance, number, None, f"turnaround: {text}")
        least = drone.takeoff + airborne[number] + drone.landing
        if end - start < least - late:
            text = f"the sortie is given {end - start:.8g}, and it needs {least:.8g}"
            raise broken(instance, number, None, f"time: {text}")
        _require_endurance(instance, sorties, number, end - start)
        ready[who] = end + drone.turnaround
        events.append((start, start + drone.takeoff, number, "launch"))
        events.append((end - drone.landing, end, number, "rendezvous"))
    if drone.together:
        _require_groups(instance, sorties, [(k, *spans[k]) for k in order], late)

    stops, here, clock, away_until = [], instance.origin, 0.0, 0.0
    for start, end, number, role in sorted(events, key=lambda event: event[:2]):
        way, times = _drive_for(instance, sorties, number, here, role)
        if start < clock + times[-1] - late:
            text = f"the {role} begins at {start:.8g}, but the mothership is there and free at"
            raise broken(instance, number, None, f"time: {text} {clock + times[-1]:.8g}")
        is_away = clock < away_until - late
        if instance.mothership.parks and is_away and not _same(instance, here, way[-1]):
            text = f"parking: the mothership drives to the {role} while a drone is away"
            raise broken(instance, number, None, text)
        stops.append(Stop(number, role, start, end, way, times))
        here, clock, away_until = way[-1], end, max(away_until, spans[number][1])
    return stops


def _require_groups(
    instance: Instance,
    sorties: Sequence[Sortie],
    spans: list[tuple[int, float, float]],
    late: float,
) -> None:
    """Sorties that overlap in time form a group."""
    leader, drones, until = 0, set[int](), -math.inf
    for number, start, end in spans:
        if start >= until - late:
            leader, drones = number, set()
        sortie, until = sorties[number], max(until, end)
        for role in ("launch", "rendezvous"):
            if not _same(instance, getattr(sortie, role), getattr(sorties[leader], role)):
                text = f"it flies with sorties[{leader}], but has another {role}"
                raise broken(instance, number, None, f"together: {text}")
        if sortie.drone in drones:
            text = f"drone {sortie.drone} flies again before its group has landed"
            raise broken(instance, number, None, f"together: {text}")
        drones.add(sortie.drone)


def _require_endurance(
    instance: Instance, sorties: Sequence[Sortie], number: int, duration: float
) -> None:
    limit = instance.drone.endurance
    if limit is not None and duration > limit * (1 + TOLERANCE):
        text = f"endurance: the sortie takes {duration:.8g}, the limit is {limit:.8g}"
        raise _at(instance, sorties, number, text)


def _drive_for(
    instance: Instance, sorties: Sequence[Sortie], number: int, here: Point, role: str
) -> tuple[tuple[Point, ...], tuple[float, ...]]:
    goal = getattr(sorties[number], role)
    try:
        drive = _drive(instance, here, goal, role)
    except PlanError as error:
        raise _at(instance, sorties, number, str(error)) from None
    if instance.roads is not None and not instance.roads.may_stop(goal):
        text = f"stopping: the {role} {list(goal)} lies on a road without stopping"
        raise _at(instance, sorties, number, text)
    return drive


def _drive(
    instance: Instance, here: Point, goal: Point, role: str
) -> tuple[tuple[Point, ...], tuple[float, ...]]:
    roads = instance.roads
    if roads is None:
        return (here, goal), (0.0, math.dist(here, goal) / instance.mothership.speed)
    drive = roads.drive(here, goal)
    if drive is not None:
        return drive
    if len(roads.edges_under(goal)):
        raise PlanError(f"network: no road leads to the {role} {list(goal)}")
    distance = roads.nearest(np.array([goal]))[2][0]
    raise PlanError(f"network: the {role} {list(goal)} lies {distance:.6g} from the roads")


def _at(instance: Instance, sorties: Sequence[Sortie], number: int, rule: str) -> PlanError:
    sortie = sorties[number]
    return broken(instance, number, None if sortie.further else sortie.target, rule)


def _same(instance: Instance, a: Point, b: Point) -> bool:
    return math.dist(a, b) <= instance.slack
