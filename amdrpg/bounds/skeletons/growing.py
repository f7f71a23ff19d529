"""Branching on skeletons: the target furthest from a node's plan is added in every possible way."""

from amdrpg.bounds.frontier import Nodes
from amdrpg.bounds.multipliers import sane
from amdrpg.bounds.skeletons.judging import Trial, judge
from amdrpg.bounds.skeletons.model import Model
from amdrpg.bounds.skeletons.params import CHILD_GOAL, CHILD_TOLERANCE, NODE_TOLERANCE, SIZE_BONUS
from amdrpg.bounds.skeletons.proof import NO_PLAN
from amdrpg.bounds.skeletons.skeleton import branch
from matheuristic.core.bare import bare
from matheuristic.core.geometry import clip, dot, norm
from matheuristic.core.jit import as_int, lean_kernel, step
from matheuristic.core.tables import Array


@lean_kernel
def expand(
    model: Model,
    room: Trial,
    nodes: Nodes,
    level: float,
    cutoff: float,
    version: int,
    out: Nodes,
    stop: Array,
) -> tuple[int, float]:
    """As `insertion.expand`. The last node judged leaves its state in `room`."""
    trial, count, dropped = bare(room), 0, NO_PLAN
    for node in range(len(nodes.bounds)):
        tasks, depth = bare(nodes.orders[node]), as_int(nodes.depths[node])
        bound = nodes.bounds[node]
        is_leaf, missing = depth == len(tasks), 0.0
        for target in range(len(model.targets)):
            missing += model.targets[target].missing
        for i in range(depth):
            missing -= model.targets[tasks[i].target].missing
        gap = min(cutoff - bound, bound + 1.0)
        if depth and not stop[0]:
            tolerance = 0.0 if is_leaf else NODE_TOLERANCE * gap
            own = judge(model, trial, tasks, depth, cutoff - missing, tolerance)
            bound = max(bound, own + missing)
        if bound >= cutoff:
            dropped = min(dropped, bound)
            continue
        if stop[0] or is_leaf or (bound > level and nodes.versions[node] != version):
            _emit(out, count, tasks, depth, bound, nodes.versions[node] if stop[0] else version)
            count += 1
            continue
        target = _furthest(model, trial, tasks, depth)
        missing -= model.targets[target].missing
        enough, children = bound + CHILD_GOAL * (cutoff - bound), out.orders[count:]
        for k in range(branch(model.rules, tasks, depth, target, trial.program.stops, children)):
            child = bare(children[k])
            own = judge(model, trial, child, depth + 1, enough - missing, CHILD_TOLERANCE * gap)
            if own + missing < cutoff:
                _emit(out, count, child, depth + 1, max(own + missing, bound), as_int(-1))
                count += 1
            else:
                dropped = min(dropped, own + missing)
    return count, dropped


@step
def _furthest(model: Model, trial: Trial, tasks: Array, depth: int) -> int:
    """The missing target furthest from the mothership's path, and from flights that it may join."""
    chosen, highest, last = 0, -1.0, trial.program.size[0].stops + 1 if depth else 1
    for target in range(len(model.targets)):
        centre, nearest, here = model.targets[target].centre, NO_PLAN, model.rules.origin
        for k in range(1, last + 1):
            there = _place(trial, k) if k < last else model.rules.destination
            nearest, here = min(nearest, _apart(centre, here, there)), there
        for i in range(depth):
            if tasks[i].target == target:
                nearest = -NO_PLAN
            elif model.rules.grouped:
                out, back = as_int(tasks[i].launch), as_int(tasks[i].landing)
                here = trial.touches[i - 1].exit if tasks[i].follows else _place(trial, out)
                nearest = min(nearest, _apart(centre, here, trial.touches[i].entry))
                if i + 1 == depth or not tasks[i + 1].follows:
                    there = _place(trial, back)
                    nearest = min(nearest, _apart(centre, trial.touches[i].exit, there))
        nearest += SIZE_BONUS * model.targets[target].least
        if nearest > highest:
            chosen, highest = target, nearest
    return chosen


@step
def _place(trial: Trial, stop: int) -> complex:
    column, unknowns = trial.program.stops[stop].place, trial.work.unknowns
    return complex(sane(unknowns[column].value), sane(unknowns[column + 1].value))


@step
def _apart(point: complex, start: complex, end: complex) -> float:
    leg, offset = end - start, point - start
    return norm(offset - leg * clip(dot(offset, leg) / (dot(leg, leg) + 1e-30), 0.0, 1.0))


@step
def _emit(out: Nodes, row: int, tasks: Array, depth: int, bound: float, version: int) -> None:
    for i in range(depth):
        out.orders[row, i] = tasks[i]
    out.depths[row], out.bounds[row], out.versions[row] = depth, bound, version
