"""A checked plan in longitude and latitude."""

from dataclasses import dataclass
from typing import Any

from amdrpg.gis.layer import WGS84
from amdrpg.gis.support import require_extra
from amdrpg.problem.errors import InputError
from amdrpg.problem.instance import Instance
from amdrpg.problem.solution import Solution, Visit

DECIMALS = 8  # about a millimetre


@dataclass(frozen=True)
class Atlas:
    """An instance and its evaluated plan, with the flying height above the launch point."""

    instance: Instance
    plan: Solution
    altitude: float

    def degrees(self, points: Any) -> list[list[float]]:
        """[longitude, latitude] in WGS84 for each of the instance's points."""
        if self.instance.crs is None:
            raise InputError(
                "the instance has no 'crs', so its place on Earth is unknown; make it with "
                '`amdrpg import`, or add its system, such as "crs": "EPSG:32630"'
            )
        require_extra("exporting longitudes and latitudes", "pyproj")
        from amdrpg.gis.projection import parse_crs, transform

        crs = parse_crs(self.instance.crs, "crs")
        result = transform(points, crs, WGS84)
        if not crs.is_projected or not (abs(result) <= (180, 90)).all():
            cure = "name the projected system that they are in"
            raise InputError(f"the coordinates are not places in {crs.name}; {cure}", "crs")
        return result.round(DECIMALS).tolist()

    def name(self, target: int) -> str:
        """A target's name, or else its number."""
        return self.instance.targets[target].name or f"target {target}"

    def stops(self) -> list[tuple[str, list[float], dict[str, Any]]]:
        """The mothership's stops in order: a title, the place, and facts about it."""
        instance, plan = self.instance, self.plan
        first: dict[str, Any] = {"kind": "origin", "time": 0.0}
        stops = [("origin", instance.origin, first)]
        for number, (sortie, visit) in enumerate(zip(plan.sorties, plan.timetable, strict=True), 1):
            for kind, point, time in (
                ("launch", sortie.launch, visit.launch_time),
                ("rendezvous", sortie.rendezvous, visit.rendezvous_time),
            ):
                facts = {"kind": kind, "sortie": number, "target": visit.target, "time": time}
                stops.append((f"{kind} {number}: {self.name(visit.target)}", point, facts))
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
