"""Branching on the order: insert one more target in every position (Poikonen and Golden)."""

import numpy as np

from amdrpg.bounds.duals import Trial, judge
from amdrpg.bounds.frontier import Nodes
from amdrpg.bounds.order_bound import Model
from matheuristic.core.geometry import clip, dot, norm
from matheuristic.core.jit import as_int, lean_kernel, step
from matheuristic.core.newton import forget
from matheuristic.core.tables import Array

NODE_STEPS, CHILD_STEPS, LEAF_STEPS = np.array([20, 8, 120])


@lean_kernel
def expand(
    model: Model,
    trials: tuple[Trial, Trial],
    nodes: Nodes,
    level: float,
    cutoff: float,
    version: int,
    out: Nodes,
    stop: Array,
) -> tuple[int, float]:
    """Replace nodes by their children in `out`, and return how many those are.

    A node whose own bound turns out to be above `level` stays whole, as does one of full
    depth. Whatever reaches `cutoff` is dropped, and the lowest such bound is returned too.
    """
    (parent, child), count, dropped = trials, 0, 1e30
    symmetric = model.origin == model.destination
    for node in range(len(nodes.bounds)):
        depth, bound = as_int(nodes.depths[node]), nodes.bounds[node]
        is_leaf, missing = depth == len(parent.order), 0.0
        for i in range(depth):
            parent.order[i] = nodes.orders[node, i]
            missing -= model.missing[parent.order[i]]
        for price in model.missing:
            missing += price
        if not stop[0]:
            steps = LEAF_STEPS if is_leaf else NODE_STEPS
            bound = max(
                bound, _judge_afresh(model, parent, depth, steps, cutoff - missing) + missing
            )
        if bound >= cutoff:
            dropped = min(dropped, bound)
            continue
        if stop[0] or is_leaf or (bound > level and nodes.versions[node] != version):
            _emit(out, count, parent, depth, bound, nodes.versions[node] if stop[0] else version)
            count += 1
            continue
        target = _most_hurtful(model, parent, depth)
        missing -= model.missing[target]
        for position in range(1 if symmetric and depth == 1 else depth + 1):
            _insert(model, parent, depth, target, position, child)
            value = judge(model, child, depth + 1, CHILD_STEPS, 1.0, cutoff - missing) + missing
            if value < cutoff:
                _emit(out, count, child, depth + 1, max(value, bound), as_int(-1))
                count += 1
            else:
                dropped = min(dropped, value)
    return count, dropped


@lean_kernel
def examine(model: Model, trial: Trial, depth: int) -> float:
    """Judge the order in a trial thoroughly, and leave its points and duals there."""
    return _judge_afresh(model, trial, depth, LEAF_STEPS, 1e30)


@step
def _judge_afresh(model: Model, trial: Trial, depth: int, steps: int, enough: float) -> float:
    trial.points[0], trial.points[2 * depth + 1] = model.origin, model.destination
    for i in range(depth):
        _start_at_centre(model, trial, i)
    forget(trial.chain, as_int(0), depth)
    return judge(model, trial, depth, steps, 4.0, enough)


@step
def _start_at_centre(model: Model, trial: Trial, i: int) -> None:
    target, middle = trial.order[i], model.supports.shape[1] // 2
    for p in range(2 * i + 1, 2 * i + 3):
        trial.points[p] = trial.chain.touch[p] = model.centre[target]
    trial.chain.inner[i] = model.supports[target, middle, middle, middle, middle]


@step
def _insert(
    model: Model, parent: Trial, depth: int, target: int, position: int, child: Trial
) -> None:
    """Make the child, starting from its parent's solution."""
    child.points[0], child.points[2 * depth + 3] = model.origin, model.destination
    for i in range(depth + 1):
        j = i + (i >= position)
        for k in range(7):
            child.chain.terms[j, k] = parent.chain.terms[i, k]
        if i < depth:
            child.order[j], child.chain.inner[j] = parent.order[i], parent.chain.inner[i]
            for side in range(1, 3):
                child.points[2 * j + side] = parent.points[2 * i + side]
                child.chain.touch[2 * j + side] = parent.chain.touch[2 * i + side]
    child.order[position] = target
    _start_at_centre(model, child, position)
    child.points[2 * position + 1] = 0.5 * (model.centre[target] + child.points[2 * position])
    child.points[2 * position + 2] = 0.5 * (model.centre[target] + child.points[2 * position + 3])
    forget(child.chain, max(position - 1, 0), min(position + 1, depth + 1))


@step
def _most_hurtful(model: Model, trial: Trial, depth: int) -> int:
    """The missing target that is furthest from the mothership's path, with a bonus for size."""
    chosen, highest = 0, -1.0
    for target in range(len(model.centre)):
        nearest = 1e30
        for p in range(2 * depth + 1):
            if p % 2 and trial.order[p // 2] == target:
                nearest = -1e30
            leg, offset = (
                trial.points[p + 1] - trial.points[p],
                model.centre[target] - trial.points[p],
            )
            along = clip(dot(offset, leg) / (dot(leg, leg) + 1e-30), 0.0, 1.0)
            nearest = min(nearest, norm(offset - along * leg))
        if nearest + model.urgency[target] > highest:
            chosen, highest = target, nearest + model.urgency[target]
    return chosen


@step
def _emit(out: Nodes, row: int, trial: Trial, depth: int, bound: float, version: int) -> None:
    for i in range(depth):
        out.orders[row, i] = trial.order[i]
    out.depths[row], out.bounds[row], out.versions[row] = depth, bound, version
