"""Moves of the pieces' ends along their lines."""

from matheuristic.core.dice import draw, pick
from matheuristic.core.geometry import clip
from matheuristic.core.jit import as_bool, as_int, step
from matheuristic.core.tables import Array
from matheuristic.missions.lines import slide
from matheuristic.missions.pricing import put
from matheuristic.missions.swaps import neighbour
from matheuristic.missions.work import Work, disturb, insert, remove, save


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
