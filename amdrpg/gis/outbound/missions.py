"""A plan's missions in one format, and what their crew must be told."""

from pathlib import Path

import numpy as np

from amdrpg.gis.outbound import cautions
from amdrpg.gis.outbound.atlas import Atlas, sorties_text
from amdrpg.gis.outbound.course import Course
from amdrpg.gis.outbound.fitting import Fitter
from amdrpg.gis.outbound.flying import Flying
from amdrpg.gis.outbound.formats import FORMATS, MAVLINK
from amdrpg.gis.outbound.terrain import Terrain
from amdrpg.gis.outbound.writers import dji, litchi, mavlink
from amdrpg.gis.support import counted, log
from amdrpg.problem.titles import sortie_title

MANY_ITEMS = 250


class Missions:
    """Raises `InputError` if the format cannot hold a sortie."""

    def __init__(self, atlas: Atlas, flying: Flying, terrain: Terrain | None, name: str) -> None:
        self.atlas, self.flying, self.format = atlas, flying, name
        self.fitter = Fitter(atlas, flying, terrain, FORMATS[name].app, FORMATS[name].limits)
        self.courses = self.fitter.courses()

    def encoded(self, aircraft: tuple[int, int, int]) -> list[bytes]:
        """Each sortie's file."""
        writers = {
            "plan": mavlink.ground_control_plan,
            "waypoints": mavlink.waypoint_list,
            "dji": lambda course: dji.pilot(course, aircraft),
            "dji-fly": dji.fly,
            "litchi": litchi.table,
        }
        return list(map(writers[self.format], self.courses))

    def report(self, paths: list[Path]) -> None:
        """Log what was written, and what to look out for."""
        sizes = list(map(self._size, self.courses))
        noun = "mission item" if self.format in MAVLINK else "waypoint"
        for path, size, visit in zip(paths, sizes, self.atlas.plan.timetable, strict=True):
            title = sortie_title(self.atlas.instance, visit)
            log.info("wrote %s: %r, %s", path, title, counted(size, noun))
        if self.format in MAVLINK and (long := [k for k, n in enumerate(sizes) if n > MANY_ITEMS]):
            log.warning(
                "%s: some autopilots fail above %d items, and there are up to %d; %s",
                *(sorties_text(long), MANY_ITEMS, max(sizes)),
                self.fitter.cure(long, self._size, MANY_ITEMS, "--simplify"),
            )
        if wide := [k for k, c in enumerate(self.courses) if c.simplified > self.flying.simplify]:
            log.warning(
                "%s: simplified to within %g m of the plan, as %s takes %d waypoints",
                *(sorties_text(wide), max(course.simplified for course in self.courses)),
                *(self.fitter.app, self.fitter.limits.waypoints),
            )
        cautions.of_missions(self.atlas, self.flying, self.format, self.courses, self._stops)

    def _size(self, course: Course) -> int:
        return len(mavlink.items_of(course) if self.format in MAVLINK else course.waypoints)

    def _stops(self, course: Course) -> np.ndarray:
        """At which waypoints the format has the aircraft come to a halt."""
        if self.format == "dji":
            return dji.stops_of(course)
        return (course.waypoints["hold"] > 0) | (self.format not in MAVLINK)
