"""Consecutive sorties as a problem of their own, and their return into the plan."""

import numpy as np

from matheuristic.core.tables import Array
from matheuristic.missions.job import Job, Plan
from matheuristic.missions.lines import stacked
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
    others = stacked(row[:a], row[b:])
    others = others[others["target"][:, 0] >= 0]
    others = others[job.is_open(others["line"][:, 0])]
    free, earlier = (r["line"][r["target"][:, 0] >= 0, 0] for r in (row[a:b], row[:a]))
    # Only the window with a demand's first piece takes up its lines, so no two take the same.
    demands = np.setdiff1d(job.demands[free[job.is_open(free)]], job.demands[earlier])
    return Part(part, a - start + 1, end + 2 - b, others, demands)


def spliced(plan: Plan, parts: dict[tuple[int, int], Array]) -> Array:
    """The plan's row, with the tokens of some spans of sorties replaced."""
    stops, rows, done = plan.stops, [], 0
    for (low, high), free in sorted(parts.items()):
        rows += [plan.row[done : stops[low, 0]], free]
        done = stops[high - 1, 1] + 1
    return stacked(*rows, plan.row[done:])
