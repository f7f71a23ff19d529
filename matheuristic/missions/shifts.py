"""Moves of the stops and of the pieces' ends. Each returns whether it made a trial."""

from typing import Any

from matheuristic.core.dice import draw, pick
from matheuristic.core.geometry import clip, norm
from matheuristic.core.jit import as_bool, as_int, step
from matheuristic.core.tables import Array
from matheuristic.missions.boxes import ANYWHERE
from matheuristic.missions.ground import Verges, stop_near
from matheuristic.missions.lines import slide
from matheuristic.missions.pricing import put
from matheuristic.missions.swaps import neighbour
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


@step
def recut(vertices: Array, work: Work, size: float) -> tuple[int, complex]:
    """Move a cut between two pieces. Returns the end that grew and its shift, or -1."""
    state, ends, row = work.state[0], work.ends, work.row
    end = pick(state, 2 * work.state[0].pieces)
    other = end + (1 if end & 1 else -1)
    if not ends[end].touches or min(ends[end].position, ends[other].position) < 0:
        return -1, 0j
    position = ends[end].position
    if other == (row[position - 1] ^ 1 if row[position] == end else row[position + 1]):
        return -1, 0j  # flown straight through, so the cut's place does not matter
    before = ends[end].point
    if _trade(vertices, work, end, other, size * draw(state)) <= 0.0:
        return -1, 0j
    return end, ends[end].point - before


@step
def align(vertices: Array, work: Work, position: int) -> None:
    """Slide a piece of the trial along its open line, to where its two hops are shortest."""
    ends, end = work.ends, as_int(work.trial[position])
    low, high, entry, tail = ends[end & ~1], ends[end | 1], ends[end], ends[end ^ 1]
    if (
        not entry.kin_high
        or low.touches
        or high.touches
        or high.limit - low.limit <= high.at - low.at
    ):
        return
    a, b = vertices[entry.segment], vertices[entry.segment + 1]
    turn = (b.point - a.point).conjugate() * (1.0 / (b.at - a.at))  # lays the line along x
    before = (ends[work.trial[position - 1] ^ 1].point - entry.point) * turn
    after = (ends[work.trial[position + 1]].point - tail.point) * turn
    share = (abs(before.imag) + 1e-9) / (abs(before.imag) + abs(after.imag) + 2e-9)
    shift = before.real + share * (after.real - before.real)
    shift = clip(shift, low.limit - low.at, high.limit - high.at)
    save(work, end)
    slide(vertices, low, low.at + shift)
    slide(vertices, high, high.at + shift)


@step
def recover(vertices: Array, work: Work, whole: bool, size: float) -> bool:
    """Cover other parts of an open demand: slide a piece, or let some grow as others shrink.

    A piece may come in from an unused line, and one that shrinks to nothing may go.
    """
    state, ends = work.state[0], work.ends
    taker = pick(state, 2 * state.pieces)
    low, count = 2 * ends[taker].kin_low, 2 * (ends[taker].kin_high - ends[taker].kin_low)
    if not count:
        return False
    is_new, gap = ends[taker].position < 0, as_int(0)
    giver = taker ^ 1 if draw(state) < 0.4 and not is_new else low + pick(state, count)
    if is_new:
        beside = neighbour(work, taker, as_bool(False))
        if ends[beside].target < 0 or (whole and ends[beside].target != ends[taker].target):
            return False
        gap = ends[beside].position + (work.row[ends[beside].position] != beside)
        giver = beside if draw(state) < 0.3 and low <= beside < low + count else giver
        save(work, taker)
        start = ends[taker ^ 1].limit
        if draw(state) < 0.3:
            start += (ends[taker].limit - start) * draw(state)
        slide(vertices, ends[taker], start)
        slide(vertices, ends[taker ^ 1], start)
    if ends[giver].position < 0:
        return False
    first_taker, first_giver = taker, giver
    amount = size * draw(state) if draw(state) < (0.1 if is_new else 0.6) else 1e30
    moved = _trade(vertices, work, taker, giver, amount)
    for _ in range(4 if amount > size and taker != giver ^ 1 and draw(state) < 0.7 else 0):
        third = low + pick(state, count)  # go on until the taker is full, or else the giver empty
        if ends[third].position >= 0 and third >> 1 != giver >> 1 and third >> 1 != taker >> 1:
            is_empty = ends[giver].at == ends[giver ^ 1].at
            moved += _trade(
                vertices, work, taker if is_empty else third, third if is_empty else giver, amount
            )
    place = as_int(ends[first_giver].position)
    if is_new:
        insert(work, gap, first_taker ^ (draw(state) < 0.5))
        place += gap <= place
        disturb(work, gap)
    is_alone = not ends[giver].touches and not ends[giver ^ 1].touches
    if is_alone and ends[giver].at == ends[giver ^ 1].at and giver >> 1 != taker >> 1:
        remove(work, place)
        disturb(work, place)
        return True
    return moved > 0.0


@step
def _trade(vertices: Array, work: Work, taker: int, giver: int, amount: float) -> float:
    """Let one end grow and another shrink, by as much of an amount as there is room for."""
    grows, ends = work.ends[taker], work.ends
    outward = 1 if taker & 1 else -1
    beside = taker + outward
    if giver != taker ^ 1:
        amount = min(amount, ends[giver | 1].at - ends[giver & ~1].at)
    if not (grows.touches and giver == beside):
        amount = min(
            amount, outward * ((ends[beside].at if grows.touches else grows.limit) - grows.at)
        )
    if amount <= 0.0 or giver == taker:
        return 0.0
    for end, change in ((taker, amount), (giver, -amount)):
        save(work, end)
        at = ends[end].at + (change if end & 1 else -change)
        is_spent = change < 0.0 and giver != taker ^ 1 and abs(at - ends[end ^ 1].at) < 1e-10
        slide(vertices, ends[end], ends[end ^ 1].at if is_spent else at)
        if ends[end].position >= 0:
            disturb(work, as_int(ends[end].position))
    if grows.touches and abs(ends[beside].at - grows.at) < 1e-10:
        put(grows, ends[beside])
    return amount
