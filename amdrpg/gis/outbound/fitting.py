"""Courses that keep a format's limits: simplified as far as is allowed, or else refused."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from amdrpg.gis.outbound.atlas import Atlas, sorties_text
from amdrpg.gis.outbound.course import Course, course_of, legs_of
from amdrpg.gis.outbound.flying import Flying, Limits
from amdrpg.gis.outbound.terrain import Terrain
from amdrpg.problem.errors import InputError

LADDER = (0.1, 0.2, 0.5, 1.0, 2.0, 3.0, 5.0, 7.0, 10.0, 15.0, 20.0, 30.0, 50.0)
"""The tolerances that are tried, in metres."""
SPACINGS = (5.0, 10.0, 20.0, 30.0, 50.0, 75.0, 100.0, 150.0, 200.0)
SHORTER = "plan shorter sorties, with a lower --endurance"


@dataclass(frozen=True)
class Fitter:
    """Makes the courses of one plan for one format, which `app` names."""

    atlas: Atlas
    flying: Flying
    terrain: Terrain | None
    app: str
    limits: Limits

    def courses(self) -> list[Course]:
        """One for each sortie, whole."""
        limits, flying = self.limits, self.flying
        wider = [x for x in sorted({*LADDER, flying.max_simplify}) if x <= flying.max_simplify]
        tolerances = [flying.simplify, *(x for x in wider if x > flying.simplify)]
        courses = []
        for sortie in range(len(self.atlas.plan.sorties)):
            for tolerance in tolerances:
                course = self._course(sortie, replace(flying, simplify=tolerance))
                if _size(course) <= limits.waypoints:
                    break
            courses.append(course)
        self._require_limits(courses)
        if over := [k for k, course in enumerate(courses) if _size(course) > limits.waypoints]:
            widest = replace(self, flying=replace(flying, simplify=tolerances[-1]))
            raise InputError(
                f"{self.app} takes {limits.waypoints} waypoints, and {sorties_text(over)} would "
                f"need up to {max(map(_size, courses))} within {tolerances[-1]:g} m of the plan; "
                + widest.cure(over, _size, limits.waypoints, "--max-simplify"),
                "--format",
            )
        return courses

    def cure(
        self, sorties: Sequence[int], size: Callable[[Course], int], most: float, option: str
    ) -> str:
        """The mildest options that are found, by trying them, to bring sorties down to a size."""
        for flying in self._milder():
            try:
                fits = all(size(self._course(sortie, flying)) <= most for sortie in sorties)
            except InputError:  # a short cut leaves the terrain
                continue
            if fits:
                names = {"simplify": option, "terrain_tolerance": "--terrain-tolerance"}
                changes = [
                    f"{name} {getattr(flying, key):g}m"
                    for key, name in (names | {"photo_every": "--photo-every"}).items()
                    if getattr(flying, key) != getattr(self.flying, key)
                ]
                return f"give {' '.join(changes)}, or {SHORTER}"
        return f"leave out --photo-every, or {SHORTER}" if self.flying.photo_every else SHORTER

    def _milder(self) -> Iterator[Flying]:
        """Each option alone, and then all together."""
        given = self.flying
        photos = (
            given.photo_every if given.photo_every and not self.limits.has_trigger else math.inf
        )
        yield from (replace(given, photo_every=x) for x in SPACINGS if x > photos)
        for step in LADDER:
            sideways = replace(given, simplify=max(step, given.simplify))
            if step > given.simplify:
                yield sideways
            upwards = min(step, given.altitude // 2)
            if self.terrain and upwards > given.terrain_tolerance:
                yield replace(given, terrain_tolerance=upwards)
                yield replace(sideways, terrain_tolerance=upwards)

    def _course(self, sortie: int, flying: Flying) -> Course:
        return course_of(self.atlas, sortie, flying, self.terrain, self.limits)

    def _require_limits(self, courses: list[Course]) -> None:
        limits, (low, high) = self.limits, self.limits.heights
        rules: list[tuple[Callable[[np.ndarray], bool], str, str]] = [
            (
                lambda points: points["speed"].max().round(3) > limits.speed,
                f"flies at up to {limits.speed:g} m/s",
                "plan again with a lower --drone-speed",
            ),
            (
                lambda points: points["height"].min() < low or points["height"].max() > high,
                f"takes heights from {low:g} to {high:g} m above the launch",
                f"change --altitude, or {SHORTER}",
            ),
            (
                lambda points: legs_of(points).sum() > limits.length,
                f"takes missions of up to {limits.length / 1000:g} km",
                SHORTER,
            ),
        ]
        for breaks, rule, cure in rules:
            if over := [k for k, course in enumerate(courses) if breaks(course.waypoints)]:
                problem = f"{self.app} {rule}, which rules out {sorties_text(over)}"
                raise InputError(f"{problem}; {cure}", "--format")


def _size(course: Course) -> int:
    return len(course.waypoints)
