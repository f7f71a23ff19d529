"""A skeleton's bound: the interior-point method proposes, and the flights follow its prices."""

import math
from typing import NamedTuple

import numpy as np

from amdrpg.bounds.order_bound import support
from amdrpg.bounds.skeletons.interior import Interior, advance, empty_interior, measure, start
from amdrpg.bounds.skeletons.model import Model
from amdrpg.bounds.skeletons.params import BLUR, CENTRING, FIRST_SLACK, MAX_STEPS, PRECISION
from amdrpg.bounds.skeletons.program import Program, build, empty_program
from amdrpg.bounds.skeletons.proof import headings, skeleton_bound
from matheuristic.core.geometry import dot, norm
from matheuristic.core.jit import step
from matheuristic.core.tables import Array

TOUCH = np.dtype(
    [*((name, "c16") for name in ("entry", "exit", "a", "b")), ("inner", "f8"), ("price", "f8")]
)
"""The flight over a target that the method takes as given: an average of those its prices favour.
The support was last asked at `a` and `b`, and a unit of flight had that `price`."""


class Trial(NamedTuple):
    """Room to judge a skeleton."""

    program: Program
    work: Interior
    touches: Array


def empty_trial(depth: int) -> Trial:
    """Room for so many targets."""
    program = empty_program(depth)
    return Trial(program, empty_interior(program), np.zeros(depth, TOUCH))


@step
def judge(
    model: Model, trial: Trial, tasks: Array, depth: int, enough: float, tolerance: float
) -> float:
    """A bound on a skeleton's plans. It stops at `enough`, or within `tolerance` of its best."""
    program, work, best, loss, went = trial.program, trial.work, 0.0, 0.0, 1.0
    build(model, program, tasks, depth)
    start(program, work, FIRST_SLACK * (model.rules.ship + model.rules.drone + 1e-3))
    for i in range(depth):
        touch = trial.touches[i]
        touch.entry = touch.exit = model.targets[tasks[i].target].centre
        touch.inner, program.visits[i].heading = 0.0, 0j
    for done in range(MAX_STEPS):
        _follow_prices(model, trial, tasks, depth, min(1.0, 2.0 / (done + 1.0)))
        gap, whole = measure(program, work)
        close = tolerance + PRECISION * (best + 1.0)
        if done and gap + min(loss, 100.0 * gap) < close:
            break
        aim = (CENTRING[0] + CENTRING[1] * (1.0 - went) ** 2) * max(whole, 0.01 * close)
        went = advance(program, work, aim / program.size[0].rows)
        bound, loss = skeleton_bound(model, program, tasks, depth)
        best = max(best, bound)
        if best >= enough:
            break
    return best


@step
def _follow_prices(model: Model, trial: Trial, tasks: Array, depth: int, blend: float) -> None:
    """Move the touches towards the supports' slopes, and put them into the flights' rows."""
    program, first, inner = trial.program, 0, 0.0
    for i in range(depth):
        first, inner = (first, inner) if tasks[i].follows else (i, 0.0)
        touch, target = trial.touches[i], model.targets[tasks[i].target]
        if target.radius:
            a, b = headings(program, tasks, depth, first, i)
            touch.a, touch.b = a, -b
            value, entry, tail = support(model.supports[tasks[i].target], a, -b)
            touch.entry += blend * (target.centre + entry - touch.entry)
            touch.exit += blend * (target.centre + tail - touch.exit)
            touch.inner += blend * (value - dot(a, entry) + dot(b, tail) - touch.inner)
        row = program.visits[first].row
        out, back = trial.work.cones[row], trial.work.cones[row + 1]
        touch.price = program.rows[row].price
        if i > first:
            hop = touch.entry - trial.touches[i - 1].exit
            blur = BLUR * blend * (target.radius + model.targets[tasks[i - 1].target].radius)
            program.visits[i].heading = hop * (1.0 / math.sqrt(dot(hop, hop) + blur**2 + 1e-18))
            inner += norm(hop)
        else:
            out.shift_vector = touch.entry
        inner += touch.inner
        back.shift, back.shift_vector = -inner, -touch.exit
