"""What timetables, pictures and missions call a target and a sortie."""

from amdrpg.problem.instance import Instance
from amdrpg.problem.solution import Visit

MAX_LETTERS = 40
"""A sortie's title names further targets as long as they fit into this."""


def target_title(instance: Instance, target: int) -> str:
    """A target's name, or else its number."""
    return instance.targets[target].name or f"target {target}"


def sortie_title(instance: Instance, visit: Visit) -> str:
    """The first targets that a sortie flies, and how many more there are."""
    title, *others = (target_title(instance, target) for target in visit.targets)
    while others and len(f"{title}, {others[0]}") <= MAX_LETTERS:
        title += f", {others.pop(0)}"
    return f"{title} and {len(others)} more" if others else title
