"""A checked plan in longitude and latitude."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import Any

from amdrpg.gis.layer import WGS84
from amdrpg.gis.support import require_extra
from amdrpg.problem.errors import InputError
from amdrpg.problem.evaluate import Trace, trace
from amdrpg.problem.fields import Floats
from amdrpg.problem.instance import Instance
from amdrpg.problem.solution import Solution, Visit
from amdrpg.problem.titles import sortie_title

DECIMALS = 8  # about a millimetre


@dataclass(frozen=True)
class Atlas:
    """An instance and its evaluated plan."""

    instance: Instance
    plan: Solution

    @cached_property
    def trace(self) -> Trace:
        """Every waypoint and every stop."""
        return trace(self.instance, self.plan.sorties)

    def degrees(self, points: Any) -> list[list[float]]:
        """[longitude, latitude] in WGS84 for each of the instance's points."""
        return self.on_earth(points).round(DECIMALS).tolist()

    def on_earth(self, points: Any) -> Floats:
        """The same as an array, and not rounded."""
        crs = self._crs
        from amdrpg.gis.projection import transform

        return transform(points, crs, WGS84)

    @cached_property
    def _crs(self) -> Any:
        instance = self.instance
        if instance.crs is None:
            raise InputError(
                "the instance has no 'crs', so its place on Earth is unknown; make it with "
                '`amdrpg import`, or add its system, such as "crs": "EPSG:32630"'
            )
        require_extra("exporting longitudes and latitudes", "pyproj")
        from amdrpg.gis.projection import metric_crs

        return metric_crs(instance)

    def title(self, role: str, sortie: int) -> str:
        """Such as "launch 3: spur", and with several drones "launch 3, drone 1: spur"."""
        visit = self.plan.timetable[sortie]
        drone = f", drone {visit.drone}" if self.instance.drone.count > 1 else ""
        return f"{role} {sortie + 1}{drone}: {sortie_title(self.instance, visit)}"

    def facts(self, sortie: int) -> dict[str, Any]:
        """What a sortie's flight and its stops have in common."""
        visit = self.plan.timetable[sortie]
        return {"sortie": sortie + 1, "target": visit.target} | self.crew_facts(visit)

    def crew_facts(self, visit: Visit) -> dict[str, Any]:
        """The values of `crew_columns`."""
        values = visit.drone, " ".join(map(str, visit.targets))
        return dict(zip(self.crew_columns, values, strict=False))

    @property
    def crew_columns(self) -> tuple[str, ...]:
        """What a crew's job adds to tables."""
        return ("drone", "targets") if self.instance.crew_keys else ()

    def stops(self) -> list[tuple[str, list[float], dict[str, Any]]]:
        """The mothership's stops in order: a title, the place, and facts about it."""
        instance, plan = self.instance, self.plan
        first: dict[str, Any] = {"kind": "origin", "time": 0.0}
        stops = [("origin", instance.origin, first)]
        for sortie, role, start, end, *_ in self.trace.stops[:-1]:
            facts = {"kind": role} | self.facts(sortie)
            facts["time"] = start if role == "launch" else end
            if end > start:
                facts |= {"stands_from": start, "stands_until": end}
            stops.append((self.title(role, sortie), getattr(plan.sorties[sortie], role), facts))
        last = {"kind": "destination", "time": plan.mission_time}
        stops.append(("destination", instance.destination, last))
        titles, points, details = zip(*stops, strict=True)
        return list(zip(titles, self.degrees(points), details, strict=True))

    def battery_used(self, visit: Visit) -> float | None:
        """The share of the endurance that a sortie takes, hovering included."""
        endurance = self.instance.drone.endurance
        return (
            None if endurance is None else (visit.rendezvous_time - visit.launch_time) / endurance
        )


def clock(seconds: float) -> str:
    """Such as 1:05:09."""
    minutes, second = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{second:02}"


def sorties_text(sorties: Sequence[int]) -> str:
    """Such as "sortie 3" or "sorties 1, 4, 6-9", for some that count from 0."""
    runs = [
        [n + 1 for _, n in run] for _, run in groupby(enumerate(sorties), lambda p: p[1] - p[0])
    ]
    listed = ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
    return f"sortie{'s' * (len(sorties) > 1)} {listed}"
