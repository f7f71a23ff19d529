"""Annealing on the order. A move is judged with the points near it placed anew."""

from typing import NamedTuple

import numpy as np

from matheuristic.core.geometry import allowance, below, chance, norm
from matheuristic.core.jit import as_int, lean_kernel, step
from matheuristic.core.tables import Array
from matheuristic.search.placing import Placer, Tour, place

WINDOW = 2
"""So many sorties on each side of a new link are placed anew."""
STEPS = as_int(7)


class Layout(NamedTuple):
    """The targets' centres and nearest others, and each one's position in the tour, or -1."""

    centre: Array
    near: Array
    position: Array


class Move(NamedTuple):
    """Exchange the runs [low, middle) and [middle, high), and reverse either or both."""

    low: int
    middle: int
    high: int
    turn_first: bool
    turn_second: bool


@lean_kernel
def anneal_order(
    placer: Placer,
    layout: Layout,
    tours: tuple[Tour, Tour, Tour],
    region: Array,
    moves: int,
    hot: float,
    cold: float,
    seed: int,
    stop: Array,
) -> None:
    """Improve `tours[0]` by moves of the targets in `region`; the other tours are work space."""
    np.random.seed(seed)
    best, tour, trial = tours
    count, start = len(best.order), as_int(0)
    _copy(best, tour, start, count)
    _copy(best, trial, start, count)
    _index(layout, tour.order, start, count)
    excess, temperature, cooling = 0.0, hot, (cold / hot) ** (1.0 / max(moves, 1))
    stale_low, stale_high = count, start
    for _ in range(moves):
        if stop[0]:
            break
        temperature *= cooling
        allowed = allowance(temperature)
        move = _propose(layout, region[below(len(region))], count)
        if 0.2 * placer.rates.ship * _detour(layout, tour, move) > allowed + hot:
            continue
        low, high = max(move.low - WINDOW, 0), min(move.high + WINDOW, count)
        _apply(trial, move)
        _place_round(placer, layout, trial, move)
        change = 0.0
        for p in range(2 * low, 2 * high + 1):
            change += trial.costs[p] - tour.costs[p]
        if change > allowed:
            _copy(tour, trial, low, high)
            continue
        _copy(trial, tour, low, high)
        _index(layout, tour.order, low, high)
        excess += change
        stale_low, stale_high = min(stale_low, low), max(stale_high, high)
        if excess < 0.0:
            _copy(tour, best, stale_low, stale_high)
            excess, stale_low, stale_high = 0.0, count, start


@lean_kernel
def settle(placer: Placer, tour: Tour, steps: int) -> None:
    """Place and price all the points of a tour."""
    place(placer, tour, as_int(0), len(tour.order), steps)


@step
def _propose(layout: Layout, target: int, count: int) -> Move:
    """A 2-opt or or-opt move that brings a target beside a near one, or a new try at its sortie."""
    i, kind = layout.position[target], chance()
    j = layout.position[layout.near[target, int(chance() * chance() * layout.near.shape[1])]]
    if j < 0 or chance() < 0.1:
        j = below(count) if chance() < 0.6 else (count - 1) * (chance() < 0.5)
    gap, turn = j + (chance() < 0.5), chance() < 0.5
    if kind < 0.08:
        return Move(i, i + 1, i + 1, turn, False)
    if kind < 0.4:
        cut = i + (gap > j) if chance() < 0.8 else i + (gap == j)
        low = min(cut, gap, count - 1)
        high = max(cut, gap, low + 1)
        return Move(low, high, high, True, False)
    length = 1 + int(chance() * chance() * 4) if kind < 0.9 else 1 + below(min(count, 30))
    low = max(i + 1 - length, 0) if turn == (gap > j) else i
    high = min(low + length, count)
    if gap > high:
        return Move(low, high, gap, turn, False)
    if gap < low:
        return Move(gap, low, high, False, turn)
    return Move(low, high, high, True, False)


@step
def _centre(layout: Layout, tour: Tour, i: int) -> complex:
    if i < 0 or i >= len(tour.order):
        return tour.points[0 if i < 0 else len(tour.points) - 1]
    return layout.centre[tour.order[i]]


@step
def _detour(layout: Layout, tour: Tour, move: Move) -> float:
    """What a move adds to the tour through the centres."""
    before, after = _centre(layout, tour, move.low - 1), _centre(layout, tour, move.high)
    a, b = _centre(layout, tour, move.low), _centre(layout, tour, move.middle - 1)
    change = -norm(a - before)
    if move.middle == move.high:
        change -= norm(after - b)
    else:
        c, d = _centre(layout, tour, move.middle), _centre(layout, tour, move.high - 1)
        change += norm((d if move.turn_second else c) - before) - norm(c - b) - norm(after - d)
        before = c if move.turn_second else d
    if move.turn_first:
        a, b = b, a
    return change + norm(a - before) + norm(after - b)


@step
def _apply(tour: Tour, move: Move) -> None:
    joint = move.low + move.high - move.middle
    _reverse(tour, move.low, move.high)
    if not move.turn_second:
        _reverse(tour, move.low, joint)
    if not move.turn_first:
        _reverse(tour, joint, move.high)


@step
def _reverse(tour: Tour, low: int, high: int) -> None:
    """Fly sorties `low` to `high` backwards. Flights and roads cost the same both ways."""
    for k in range(high - low):
        p, q = 2 * low + 1 + k, 2 * high - k
        tour.points[p], tour.points[q] = tour.points[q], tour.points[p]
        tour.spots[p], tour.spots[q] = tour.spots[q], tour.spots[p]
        tour.costs[p], tour.costs[q - 1] = tour.costs[q - 1], tour.costs[p]
    for k in range((high - low) // 2):
        tour.order[low + k], tour.order[high - 1 - k] = (
            tour.order[high - 1 - k],
            tour.order[low + k],
        )


@step
def _place_round(placer: Placer, layout: Layout, tour: Tour, move: Move) -> None:
    """Place the sorties round each new link; windows that overlap are placed as one."""
    count, points = len(tour.order), tour.points
    links = (move.low, move.low + move.high - move.middle, move.high)
    if move.high - move.low == 1:  # try another flight, by starting from its two ends
        target = tour.order[move.low]
        outline = placer.pool.outlines[target, below(placer.pool.sizes[target])]
        points[2 * move.low + 1 + move.turn_first] = outline.entry
        points[2 * move.low + 2 - move.turn_first] = outline.exit
    else:
        for link in links:
            before, after = _centre(layout, tour, link - 1), _centre(layout, tour, link)
            if link > 0:
                points[2 * link] = 0.6 * before + 0.4 * after
            if link < count:
                points[2 * link + 1] = 0.4 * before + 0.6 * after
    low = max(move.low - WINDOW, 0)
    for k in range(3):
        high = min(links[k] + WINDOW, count)
        if k == 2 or links[k + 1] - WINDOW > high:
            place(placer, tour, low, high, STEPS)
            low = links[min(k + 1, 2)] - WINDOW


@step
def _copy(source: Tour, copy: Tour, low: int, high: int) -> None:
    for i in range(low, high):
        copy.order[i] = source.order[i]
    for p in range(2 * low, 2 * high + 2):
        copy.points[p], copy.spots[p], copy.costs[p] = (
            source.points[p],
            source.spots[p],
            source.costs[p],
        )


@step
def _index(layout: Layout, order: Array, low: int, high: int) -> None:
    for i in range(low, high):
        layout.position[order[i]] = i
