"""A plan's timetable as text."""

import math

from amdrpg.problem.instance import Instance
from amdrpg.problem.solution import Solution
from amdrpg.problem.titles import sortie_title

FIGURES = ("launch", "rendezvous", "flown", "drone waits", "ship waits")


def timetable_text(instance: Instance, solution: Solution) -> str:
    """One line a sortie. Times count from the mothership's departure."""
    decimals = max(0, 4 - math.floor(math.log10(solution.mission_time or 1)))
    is_fleet = instance.drone.count > 1
    lines = [_cells("sortie", *["drone"] * is_fleet, "target", *FIGURES)]
    for number, visit in enumerate(solution.timetable, 1):
        waits = visit.drone_wait, visit.mothership_wait
        figures = (visit.launch_time, visit.rendezvous_time, visit.flight_distance, *waits)
        more = len(visit.further_targets)
        target = f"{visit.target} (+{more})" if more else visit.target
        texts = (f"{figure:.{decimals}f}" for figure in figures)
        name = " ".join((sortie_title(instance, visit) if more else visit.name).split())
        lines.append(
            f"{_cells(number, *[visit.drone] * is_fleet, target, *texts)}  {name}".rstrip()
        )
    return "\n".join(lines)


def _cells(*values: object) -> str:
    return "".join(f" {value!s:>11}" for value in values)
