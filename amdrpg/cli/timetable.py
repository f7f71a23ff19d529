"""A plan's timetable as text."""

import math

from amdrpg.problem.solution import Solution

HEADINGS = ("sortie", "target", "launch", "rendezvous", "flown", "drone waits", "ship waits")


def timetable_text(solution: Solution) -> str:
    """One line a sortie. Times count from the mothership's departure."""
    decimals = max(0, 4 - math.floor(math.log10(solution.mission_time or 1)))
    lines = ["".join(f"{heading:>12}" for heading in HEADINGS)]
    for number, visit in enumerate(solution.timetable, 1):
        waits = visit.drone_wait, visit.mothership_wait
        figures = (visit.launch_time, visit.rendezvous_time, visit.flight_distance, *waits)
        cells = "".join(f" {figure:>11.{decimals}f}" for figure in figures)
        name = " ".join(visit.name.split())
        lines.append(f"{number:>12}{visit.target:>12}{cells}  {name}".rstrip())
    return "\n".join(lines)
