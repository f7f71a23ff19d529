"""A plan without its geometry, and all the ways of adding one target to it.

A skeleton is a row of `TASK`s. A sortie is a task and those that `follow` it, in flying order. The
mothership's stops are numbered by time from 1, and each task names the two of its sortie.
"""

import numpy as np

from amdrpg.bounds.skeletons.model import Rules
from matheuristic.core.jit import as_int, step
from matheuristic.core.tables import Array

TASK = np.dtype([(name, "u1") for name in ("target", "launch", "landing", "follows")])
STOP = np.dtype([*((name, "i8") for name in ("away", "place", "time", "leg")), ("flow", "f8")])
"""`away` counts the drones in the air after a stop. The other fields are the program's."""


@step
def count_away(tasks: Array, depth: int, stops: Array) -> int:
    """Fill in `away`, for the origin and the destination too, and return the number of stops."""
    last = 0
    for k in range(2 * depth + 2):
        stops[k].away = 0
    for i in range(depth):
        last = max(last, as_int(tasks[i].landing))
        if not tasks[i].follows:
            for k in range(as_int(tasks[i].launch), as_int(tasks[i].landing)):
                stops[k].away += 1
    return last


def most_children(rules: Rules, depth: int) -> int:
    """The room that `branch` needs."""
    gaps = 2 * depth + 1
    return 2 * depth + (gaps if rules.merged or rules.drones == 1 else gaps * (gaps + 1) // 2)


@step
def branch(rules: Rules, tasks: Array, depth: int, target: int, stops: Array, out: Array) -> int:
    """Write each skeleton that adds a target into a row of `out`, and return how many they are.

    Of two children of the first target that mirror each other, one is enough.
    """
    last, count = count_away(tasks, depth, stops), 0
    one_way = rules.mirrored and depth == 1
    for choice in range(2 * depth if rules.grouped else 0):
        beside, behind = choice // 2, choice % 2
        if behind or not (tasks[beside].follows or one_way):
            child = out[count]
            for i in range(depth + 1):
                child[i] = tasks[i - (i > beside)]
            child[beside + behind].target, child[beside + 1].follows = target, 1
            count += 1
    for early in range(last + 1):
        for late in range(early, last + 1):
            if stops[late].away >= rules.drones or (rules.merged and late > early):
                break
            if (one_way and early + late < 2) or not _group_has_room(rules, stops, early, late):
                continue
            child, new = out[count], 0 if rules.merged and stops[early].away else 1
            for i in range(depth):
                child[i] = tasks[i]
                launch, landing = tasks[i].launch, tasks[i].landing
                child[i].launch += new * (launch > early) + new * (launch > late)
                child[i].landing += new * (landing > early) + new * (landing > late)
            child[depth].target, child[depth].follows = target, 0
            child[depth].launch, child[depth].landing = early + new, late + new + 1
            count += 1
    return count


@step
def _group_has_room(rules: Rules, stops: Array, early: int, late: int) -> bool:
    """For a sortie that leaves after one stop and lands after another."""
    while stops[early].away:
        early -= 1
    while stops[late].away:
        late += 1
    return not rules.together or late - early < 2 * rules.drones
