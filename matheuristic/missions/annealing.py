"""Simulated annealing on one part of a plan."""

import math
from typing import NamedTuple

from matheuristic.core.bare import bare
from matheuristic.core.dice import allowance, draw, pick
from matheuristic.core.geometry import clip
from matheuristic.core.jit import as_bool, as_int, lean_kernel, step
from matheuristic.core.tables import Array
from matheuristic.missions.job import GROUPED, SINGLE, World
from matheuristic.missions.pricing import price, take_notes
from matheuristic.missions.swaps import (
    PIECES,
    RUNS,
    apply,
    lengthening,
    propose,
)
from matheuristic.missions.trials import Leeway, Mix, make_trial
from matheuristic.missions.work import Work, settle

STAGES = 200
"""The temperature, the penalty and the guide change between stages."""


class Cooling(NamedTuple):
    """One run. `price` is the cost of a unit of time, and `spacing` a typical distance,
    of which pieces can win back `play` by sliding.

    Over the run the temperature falls from `hot` to `cold`, the charge for effort (a guide where
    the cost is flat) falls from `guide`, and the cap on the `penalty` for excess rises. For the
    share `frugal` of the run no sortie is added, and for the share `lavish` none is dropped.
    """

    moves: int
    hot: float
    cold: float
    guide: float
    penalty: float
    price: float
    spacing: float
    play: float
    mix: Mix
    frugal: float = 0.0
    lavish: float = 0.0


@lean_kernel
def anneal(whole_world: World, part: Work, cooling: Cooling, kept: Work, stop: Array) -> None:
    """Anneal a part. `kept` gets the best valid plan met, or else the last."""
    world, work, best = bare(whole_world), bare(part), bare(kept)
    rules, state, record = world.rules, work.state[0], 1e300
    penalty, cost, excess, effort = cooling.penalty, 1e300, 0.0, 0.0
    sorties, handling = 0, rules.takeoff + rules.landing + rules.turnaround
    gain = 2.0 * cooling.price * (handling + cooling.spacing) + 5.0 * cooling.hot  # at the most
    flying = rules.drone + rules.ship * rules.hop_pace * rules.charged / rules.drones
    for stage in range(STAGES):
        progress = stage / (STAGES - 1.0)
        temperature = cooling.hot * (cooling.cold / cooling.hot) ** progress
        guide = cooling.price * cooling.guide * 0.03**progress
        cap = cooling.penalty * 3.0 * 1e3 ** (progress**3)
        penalty = clip(penalty * (1.3 if excess > 0.0 else 0.85), 0.3, cap)
        fine, charge = 0.03 * cooling.spacing * temperature / cooling.hot, cooling.price * penalty
        doublings = 2 + int(math.log2(cooling.spacing / fine))
        for _ in range(1 + cooling.moves // STAGES):
            allowed = allowance(state, temperature) + charge * excess
            keep, is_start = True, cost == 1e300
            if not is_start:
                if stop[0]:
                    break
                hope = (allowed + temperature) * (2.0 if draw(state) < 0.95 else 20.0)
                size, may_cut = fine * (1 << pick(state, doublings)), progress >= cooling.frugal
                leeway = Leeway(size, may_cut, hope / flying + cooling.play, hope / rules.ship)
                keep = make_trial(world, work, cooling.mix, leeway)
                if not (keep or state.logged or state.high):
                    continue
            keep = keep and price(world, work, 1e200 if is_start else (allowed + gain) / charge)
            if is_start and not keep:
                return
            change = state.cost - cost + guide * (state.effort - effort) + charge * state.excess
            keep = keep and change <= allowed
            keep = keep and (state.sorties >= sorties or progress >= cooling.lavish)
            if keep:
                cost, excess, effort = state.cost, state.excess, state.effort
                sorties = state.sorties
                take_notes(work)
            settle(work, keep)
            merit = cost + 1e-7 * cooling.price * effort
            if keep and excess == 0.0 and merit < record and (progress > 0.3 or is_start):
                record = 1e299 if is_start else merit  # the start is only the last resort
                _copy(work, best)
    state.cost, state.excess = cost, excess
    if record == 1e300:
        _copy(work, best)


@step
def _copy(work: Work, best: Work) -> None:
    best.state[0] = work.state[0]
    for k in range(len(work.row)):
        best.row[k] = work.row[k]
    for k in range(2 * work.state[0].movable):
        best.ends[k] = work.ends[k]


@lean_kernel
def shorten(part: Work, rule: int, moves: int, hot: float, stop: Array) -> None:
    """Anneal a row of pieces, without stops between them, for the length of its hops alone."""
    work, rule = bare(part), GROUPED if rule == SINGLE else rule
    state = work.state[0]
    for stage in range(STAGES):
        temperature = hot * 0.02 ** (stage / STAGES)
        for _ in range(0 if stop[0] else 1 + moves // STAGES):
            level = as_int(RUNS if draw(state) < 0.4 else PIECES)
            swap = propose(work, rule, level)
            allowed = allowance(state, temperature)
            if swap.a >= 0 and lengthening(work.ends, work.row, swap) < allowed:
                apply(work, swap)
                settle(work, as_bool(True))
