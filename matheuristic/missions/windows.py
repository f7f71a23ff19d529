"""Consecutive sorties as a problem of their own, and their return into the plan."""

import numpy as np

from matheuristic.core.tables import Array
from matheuristic.missions.job import SPLIT, Job, Plan
from matheuristic.missions.work import Part


def window(job: Job, plan: Plan, low: int, high: int) -> Part:
    """Sorties `low` to `high`, between frozen ones that stand for the rest of the plan.

    Those before keep their launch times. Those after carry the time that the mission takes from
    their landings on, so a gain in the window is one for the whole.
    """
    row, stops, times, (out, back) = plan.row, plan.stops, plan.times, plan.turns.T
    drones, count = job.rules.drones, len(stops)
    first = min(int(back.argsort()[max(low - drones, 0) :].min()), low)
    last = min(max(high + drones, int(np.searchsorted(out, back[low:high].max()))), count)
    start, end = stops[first, 0], stops[last - 1, 1]
    part = row[start - 1 : end + 2].copy()
    if first > 0:
        part[0] = row[start]
        part["time"][stops[first:low, 0] - start + 1] = times[first:low, :1] - times[first, 0]
    if last < count:
        part[-1] = row[end]
        rest = times[high:last, 1:].max() - times[high:last, 1:]
        part["time"][stops[high:last, 1] - start + 1] = rest
    a, b = stops[low, 0], stops[high - 1, 1] + 1
    others = np.concatenate([row[:a], row[b:]])
    others = others[others["target"][:, 0] >= 0]
    others = others[job.is_open(others["line"][:, 0])]
    return with_unused(job, Part(part, a - start + 1, end + 2 - b, others), row[:a])


def with_unused(job: Job, part: Part, earlier: Array) -> Part:
    """The part, with the open lines that no piece lies on.

    A demand's unused lines go to the part that holds its first piece, so no two take up the same.
    """
    free, earlier = (row["line"][row["target"][:, 0] >= 0, 0] for row in (part.free, earlier))
    mine = np.zeros(len(job.needs), bool)
    mine[job.demands[free[job.is_open(free)]]] = True
    if job.rules.sorties == SPLIT:
        mine[job.demands[earlier]] = False
    unused = mine[job.demands]
    unused[free] = unused[part.others["line"][:, 0]] = False
    return part._replace(unused=np.flatnonzero(unused))


def spliced(plan: Plan, parts: dict[tuple[int, int], Array]) -> Array:
    """The plan's row, with the tokens of some spans of sorties replaced."""
    stops, rows, done = plan.stops, [], 0
    for (low, high), free in sorted(parts.items()):
        rows += [plan.row[done : stops[low, 0]], free]
        done = stops[high - 1, 1] + 1
    return np.concatenate([*rows, plan.row[done:]])
