"""Moves of the stops: their places, their lags, and the breaks between sorties."""

from typing import Any

from matheuristic.core.dice import draw, pick
from matheuristic.core.geometry import norm
from matheuristic.core.jit import as_int, step
from matheuristic.missions.boxes import ANYWHERE
from matheuristic.missions.ground import Verges, stop_near
from matheuristic.missions.pricing import put
from matheuristic.missions.work import Work, disturb, insert, remove, save


@step
def jitter(state: Any, size: float) -> complex:
    """A random vector of about this length."""
    return complex(draw(state) - 0.5, draw(state) - 0.5) * (2.0 * size)


@step
def move_stop(verges: Verges, work: Work, end: int, point: complex) -> bool:
    """Move a stop as near to a point as it may go."""
    state, stop = work.state[0], work.ends[end]
    if stop.target >= 0 or end >> 1 >= state.movable:
        return True
    save(work, end)
    work.notes[end >> 1].stamp = state.stamp
    within = norm(point - stop.point) * 1.001 + 1e-9 if stop.position >= 0 else ANYWHERE
    allowed = stop_near(verges, stop, point, within)
    put(work.ends[end ^ 1], stop)
    return allowed


@step
def fresh_place(work: Work, position: int, size: float) -> complex:
    """A place for a stop of the trial: by its flight's end, or from there towards the next stop."""
    state, ends, trial = work.state[0], work.ends, work.trial
    flight, other = ends[trial[position - 1] ^ 1], ends[trial[position + 1]]
    if flight.target < 0:
        flight, other = other, flight
    share = draw(state) * draw(state) if draw(state) < 0.5 else 0.0
    return (
        flight.point
        + share * (other.point - flight.point)
        + jitter(state, size * draw(state) * draw(state))
    )


@step
def nudge(verges: Verges, work: Work, size: float) -> bool:
    """Move a stop, perhaps with its sortie's other one or with some that come before it."""
    state, ends, notes = work.state[0], work.ends, work.notes
    token = state.pieces + pick(state, state.movable - state.pieces)
    if ends[2 * token].position < 0:
        return False
    here, kind = ends[2 * token].point, draw(state)
    second = notes[token].before if draw(state) < 0.6 else notes[token].partner
    if kind < 0.12:
        shift = fresh_place(work, as_int(ends[2 * token].position), size) - here
    elif kind < 0.3:
        if second < state.movable and draw(state) < 0.5:
            token, second, here = second, token, ends[2 * second].point
        shift = (ends[2 * second].point - here) * min(1.5 * draw(state), 1.0)
    elif kind < 0.38:  # as far as the next stop is, since another road may lie there
        shift = jitter(state, size + norm(ends[2 * second].point - here) * draw(state))
    else:
        shift = jitter(state, size)
    for count in range(4):
        if notes[token].leader >= state.movable:
            return count > 0
        end = 2 * notes[token].leader
        if notes[end >> 1].stamp != state.stamp and not move_stop(
            verges, work, end, ends[end].point + shift
        ):
            return False
        if 0.12 <= kind < 0.3 or draw(state) < 0.55 or second >= state.movable:
            break
        token, second = second, notes[second].before
    return True


@step
def relag(work: Work, token: int, drones: int) -> None:
    """Let a stop's sortie land earlier or later among the other stops."""
    state, lag = work.state[0], work.ends[2 * token].lag + 3.0 * (draw(work.state[0]) - 0.5)
    if not 0.0 < lag < 2.0 * drones or draw(state) < 0.3:
        lag = (drones + 1.0) * draw(state)
    for own in (token, work.notes[token].partner):
        if own < state.movable:
            save(work, 2 * own)
            work.ends[2 * own].lag = work.ends[2 * own + 1].lag = lag


@step
def refit(work: Work, position: int, drones: int) -> None:
    """Fit the sortie of a stop that has a new position in the trial into the mothership's way."""
    state, token = work.state[0], work.trial[position] >> 1
    if work.ends[2 * token].target < 0 and token < state.movable:
        if draw(state) < 0.5:
            relag(work, token, drones)
        for own in (token, work.notes[token].partner):
            if draw(state) < 0.7:
                work.notes[own].floats = state.stamp


@step
def rebreak(work: Work, whole: bool, drones: int, may_cut: bool) -> int:
    """Cut a sortie in two, join two, or move the break between two.

    Returns the position of a rendezvous that is new there, or 0 after a join, or -1 for no trial.
    """
    state, ends, row = work.state[0], work.ends, work.row
    low, high = state.front, state.size - state.back
    token = state.pieces + pick(state, state.movable - state.pieces)
    at = as_int(ends[2 * token].position)
    if at < 0:
        if draw(state) < 0.7 or not may_cut:
            return -1
        second = state.pieces
        while second < state.movable and (second == token or ends[2 * second].position >= 0):
            second += 1
        gap, first = low + pick(state, high - low), 2 * token
        if second == state.movable:
            return -1
        second *= 2
        save(work, first)
        ends[first].lag = ends[first + 1].lag = drones * draw(state)
    else:
        at -= ends[row[at - 1]].target < 0
        if at < low or at + 2 > high:
            return -1
        first, second = as_int(row[at]), as_int(row[at + 1])
        remove(work, at)
        remove(work, at)
        disturb(work, at)
        if draw(state) < 0.1:
            return 0
        high, side = high - 2, 1 if draw(state) < 0.5 else -1
        gap = (
            at + side * (1 + int(draw(state) ** 3 * 8.0))
            if draw(state) < 0.9
            else low + pick(state, high - low)
        )
        while (
            whole
            and low < gap < high
            and ends[work.trial[gap - 1]].target == ends[work.trial[gap]].target
        ):
            gap += side
    if (
        not low < gap < high
        or min(ends[work.trial[gap - 1]].target, ends[work.trial[gap]].target) < 0
    ):
        return -1
    insert(work, gap, second)
    insert(work, gap, first)
    disturb(work, gap)
    disturb(work, gap + 2)
    return gap
