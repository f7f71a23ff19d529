"""What timetables, pictures and missions call a target and a sortie, and the drones' colours."""

from amdrpg.problem.instance import Instance
from amdrpg.problem.solution import Visit

MAX_LETTERS = 40
"""A sortie's title names further targets as long as they fit into this."""
COLOURS = ("#D55E00", "#8A4FD0", "#B89400", "#E0338F", "#12A5C2", "#96602D", "#6B9A1E", "#737F98")
"""None is the mothership's blue, and all show on a light and on a dark ground."""


def target_title(instance: Instance, target: int) -> str:
    """A target's name, or else its number."""
    return instance.targets[target].name or f"target {target}"


def sortie_title(instance: Instance, visit: Visit) -> str:
    """The first targets that a sortie flies, and how many more there are."""
    title, *others = (target_title(instance, target) for target in visit.targets)
    while others and len(f"{title}, {others[0]}") <= MAX_LETTERS:
        title += f", {others.pop(0)}"
    return f"{title} and {len(others)} more" if others else title


def drone_colour(drone: int) -> str:
    """A drone's colour in every picture, page and map."""
    return COLOURS[drone % len(COLOURS)]
