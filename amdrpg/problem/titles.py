"""What timetables, pictures and missions call a target and a sortie."""

from amdrpg.problem.instance import Instance
from amdrpg.problem.solution import Visit

MAX_NAMED = 3


def target_title(instance: Instance, target: int) -> str:
    """A target's name, or else its number."""
    return instance.targets[target].name or f"target {target}"


def sortie_title(instance: Instance, visit: Visit) -> str:
    """The first targets that a sortie flies, and how many more there are."""
    first = dict.fromkeys(target_title(instance, t) for t in visit.targets[:MAX_NAMED])
    more = len(visit.targets) - len(first)
    return ", ".join(first) + (f" and {more} more" if more else "")
