"""One random move, with the changes to stops and pieces beside it that give it a chance."""

from typing import NamedTuple

from matheuristic.core.dice import draw, pick
from matheuristic.core.jit import as_int, step
from matheuristic.missions.job import SPLIT, World
from matheuristic.missions.shifts import align, recover, recut
from matheuristic.missions.stop_moves import fresh_place, move_stop, nudge, rebreak, refit, relag
from matheuristic.missions.swaps import (
    PIECES,
    RUNS,
    SORTIES,
    Swap,
    apply,
    close_up,
    joints,
    lengthening,
    propose,
)
from matheuristic.missions.work import Work


class Mix(NamedTuple):
    """The share of moves of each kind or an earlier one. The rest are swaps of pieces."""

    nudge: float
    recover: float
    relag: float
    rebreak: float
    recut: float
    sorties: float
    runs: float


class Leeway(NamedTuple):
    """The `size` of a step, whether a sortie may be cut, and the most that a swap may add to the
    links that are `flown` or `driven`. A swap that adds more is not worth pricing.
    """

    size: float
    may_cut: bool
    flown: float
    driven: float


@step
def make_trial(world: World, work: Work, mix: Mix, leeway: Leeway) -> bool:
    """False if the move came to nothing. The trial may have to be undone even then."""
    rules, state, ends, trial = world.rules, work.state[0], work.ends, work.trial
    kind, size, whole = draw(state), leeway.size, rules.sorties != SPLIT
    if kind < mix.nudge:
        return nudge(world.verges, work, size)
    if kind < mix.recover:
        return recover(world.vertices, work, whole, size)
    if kind < mix.relag:
        return _land_elsewhen(work, rules.drones)
    shift, afresh, aligns = 0j, draw(state) < 0.4, False
    if kind < mix.rebreak:
        at = rebreak(work, whole, rules.drones, leeway.may_cut)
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
        most = leeway.driven if level == SORTIES else leeway.flown
        if swap.a < 0 or lengthening(ends, work.row, swap) > most:
            return False
        apply(work, swap)
        gaps = joints(swap)
        if level != SORTIES:
            close_up(work, swap)
            if state.trial_size != state.size:
                return True
            aligns = draw(state) < 0.8
        elif rules.drones > 1 and draw(state) < 0.7:
            _refit_moved(work, swap, rules.drones)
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


@step
def _land_elsewhen(work: Work, drones: int) -> bool:
    """Give a sortie another lag, and mostly let it land where the mothership then is."""
    state = work.state[0]
    token = state.pieces + pick(state, state.movable - state.pieces)
    at = work.ends[2 * token].position
    if at >= 0:
        relag(work, token, drones)
        if draw(state) < 0.7:
            is_launch = work.ends[work.trial[at + 1]].target >= 0
            work.notes[work.notes[token].partner if is_launch else token].floats = state.stamp
    return at >= 0


@step
def _refit_moved(work: Work, swap: Swap, drones: int) -> None:
    """Of stretches that changed places, the shorter is the one that moved."""
    first, between, second = swap.b - swap.a, swap.c - swap.b, swap.d - swap.c
    if 0 < first <= second + between or not second + between:
        refit(work, swap.d - first, drones)
    if 0 < second <= first + between:
        refit(work, swap.a, drones)
