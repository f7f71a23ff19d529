"""Simulated annealing on one part of a plan."""

import math
from typing import NamedTuple

import numpy as np

from matheuristic.core.bare import bare
from matheuristic.core.dice import draw, pick
from matheuristic.core.geometry import clip
from matheuristic.core.jit import as_bool, as_int, lean_kernel, step
from matheuristic.core.tables import Array
from matheuristic.missions.job import GROUPED, SINGLE, SPLIT, World
from matheuristic.missions.pricing import price, take_notes
from matheuristic.missions.shifts import (
    align,
    fresh_place,
    move_stop,
    nudge,
    rebreak,
    recover,
    recut,
    refit,
    relag,
)
from matheuristic.missions.swaps import (
    PIECES,
    RUNS,
    SORTIES,
    apply,
    close_up,
    joints,
    lengthening,
    propose,
)
from matheuristic.missions.work import Work, settle

_SURPRISES = -np.log(np.arange(0.5, 512) / 512)
"""By so many times the temperature a move may make things worse; a logarithm is slow."""
STAGES = 200
"""The temperature, the penalty and the guide change between stages."""


class Mix(NamedTuple):
    """The share of moves of each kind or an earlier one. The rest are swaps of pieces."""

    nudge: float
    recover: float
    relag: float
    rebreak: float
    recut: float
    sorties: float
    runs: float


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
    frugal: float
    lavish: float
    price: float
    spacing: float
    play: float
    mix: Mix


@lean_kernel
def anneal(whole_world: World, part: Work, cooling: Cooling, kept: Work, stop: Array) -> bool:
    """Price the work, and anneal it. False if it is no plan at all.

    `kept` gets the state, ends and row of the best valid plan met, or else of the last.
    """
    world, work, best = bare(whole_world), bare(part), bare(kept)
    rules, state, record = world.rules, work.state[0], 1e300
    penalty, cost, excess, effort = cooling.penalty, 1e300, 0.0, 0.0
    sorties, handling = 0, rules.takeoff + rules.landing + rules.turnaround
    flying = rules.drone + rules.ship * rules.hop_pace * rules.charged / rules.drones
    for stage in range(STAGES if cooling.moves else 1):
        progress = stage / (STAGES - 1.0)
        temperature = cooling.hot * (cooling.cold / cooling.hot) ** progress
        guide = cooling.price * cooling.guide * 0.03**progress
        cap = cooling.penalty * 3.0 * 1e3 ** (progress**3)
        penalty = clip(penalty * (1.3 if excess > 0.0 else 0.85), 0.3, cap)
        may_cut = progress >= cooling.frugal
        is_lavish = progress < cooling.lavish
        fine = 0.03 * cooling.spacing * temperature / cooling.hot
        doublings = 2 + int(math.log2(cooling.spacing / fine))
        for _ in range(1 + cooling.moves // STAGES):
            allowed = (
                temperature * _SURPRISES[pick(state, len(_SURPRISES))]
                + cooling.price * penalty * excess
            )
            keep, gain = True, 1e200  # the most that a move is expected to save
            if cost < 1e300:
                gain = 2.0 * cooling.price * (handling + cooling.spacing) + 5.0 * cooling.hot
                size = fine * (1 << pick(state, doublings))
                hope = (allowed + temperature) * (2.0 if draw(state) < 0.95 else 20.0)
                keep = _try(
                    world,
                    work,
                    cooling.mix,
                    may_cut,
                    size,
                    hope / flying + cooling.play,
                    hope / rules.ship,
                )
                if not (keep or state.logged or state.high):
                    continue
            keep = keep and price(world, work, (allowed + gain) / (cooling.price * penalty))
            if cost == 1e300 and not keep:
                return False
            change = state.cost - cost + guide * (state.effort - effort)
            keep = (
                keep
                and state.sorties >= sorties * is_lavish
                and change + cooling.price * penalty * state.excess <= allowed
            )
            if keep:
                cost, excess, effort, sorties = (
                    state.cost,
                    state.excess,
                    state.effort,
                    state.sorties,
                )
                take_notes(work)
            settle(work, keep)
            merit = cost + 1e-7 * cooling.price * effort
            if keep and excess == 0.0 and merit < record and (progress > 0.3 or stage == 0):
                record = merit if stage else 1e299  # the start is only the last resort
                _copy(work, best)
        if stop[0]:
            break
    state.cost, state.excess = cost, excess
    if record == 1e300:
        _copy(work, best)
    return True


@step
def _copy(work: Work, best: Work) -> None:
    best.state[0] = work.state[0]
    for k in range(len(work.row)):
        best.row[k] = work.row[k]
    for k in range(2 * work.state[0].movable):
        best.ends[k] = work.ends[k]


@step
def _try(
    world: World, work: Work, mix: Mix, may_cut: bool, size: float, flown: float, driven: float
) -> bool:
    """Make a trial. A swap is not tried if it adds over `flown` or `driven` to the links."""
    rules, state, ends, trial = world.rules, work.state[0], work.ends, work.trial
    kind = draw(state)
    if kind < mix.nudge:
        return nudge(world.verges, work, size)
    if kind < mix.recover:
        return recover(world.vertices, work, rules.sorties != SPLIT, size)
    shift, afresh, aligns = 0j, draw(state) < 0.4, False
    if kind < mix.relag:
        token = state.pieces + pick(state, state.movable - state.pieces)
        at = as_int(ends[2 * token].position)
        if at < 0:
            return False
        relag(work, token, rules.drones)
        if draw(state) < 0.7:
            is_launch = ends[trial[at + 1]].target >= 0
            work.notes[work.notes[token].partner if is_launch else token].floats = state.stamp
        return True
    elif kind < mix.rebreak:
        at = rebreak(work, rules.sorties != SPLIT, rules.drones, may_cut)
        if at <= 0:
            return at == 0
        if rules.drones > 1 and draw(state) < 0.5:
            work.notes[trial[at] >> 1].floats = work.notes[trial[at + 1] >> 1].floats = state.stamp
            return True
        gaps, afresh = (at, at, at + 2, at + 2), ends[trial[at]].position < 0 or draw(state) < 0.7
    elif kind < mix.recut:
        end, shift = recut(world.vertices, work, size)
        if end < 0:
            return False
        other = end + (1 if end & 1 else -1)
        at = ends[end].position + (trial[ends[end].position] != end)
        beside = ends[other].position + (trial[ends[other].position] != other)
        gaps = at, at, beside, beside
    else:
        level = SORTIES if kind < mix.sorties else RUNS if kind < mix.runs else PIECES
        swap = propose(work, rules.sorties, as_int(level))
        if swap.a < 0 or lengthening(ends, work.row, swap) > (
            driven if level == SORTIES else flown
        ):
            return False
        apply(work, swap)
        gaps = joints(swap)
        if level != SORTIES:
            close_up(work, swap)
            aligns = state.trial_size == state.size and draw(state) < 0.8
            afresh = afresh and work.state[0].trial_size == work.state[0].size
        elif rules.drones > 1 and draw(state) < 0.7:  # the shorter stretch is the one that moved
            first, between, second = swap.b - swap.a, swap.c - swap.b, swap.d - swap.c
            if 0 < first <= second + between or not second + between:
                refit(work, gaps[2], rules.drones)
            if 0 < second <= first + between:
                refit(work, gaps[0], rules.drones)
            return True
    last = -1
    for gap in gaps:  # what lies beside the change may follow it
        for at in range(gap - 1, gap + 1 if gap != last and state.trial_size > gap else 0):
            stop = ends[trial[at]]
            if trial[at] >> 1 < state.pieces and aligns:
                align(world.vertices, work, at)
            elif afresh and stop.target < 0 and trial[at] >> 1 < state.movable:
                point = stop.point + shift if shift != 0j else fresh_place(work, at, size)
                if not move_stop(world.verges, work, as_int(trial[at]), point):
                    return False
        last = gap
    return True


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
            allowed = temperature * _SURPRISES[pick(state, len(_SURPRISES))]
            if swap.a >= 0 and lengthening(work.ends, work.row, swap) < allowed:
                apply(work, swap)
                settle(work, as_bool(True))
