"""Annealing on the order. A move is judged with the points near it placed anew."""

from matheuristic.core.bare import bare
from matheuristic.core.dice import allowance, pick
from matheuristic.core.jit import as_int, lean_kernel, step
from matheuristic.core.tables import Array
from matheuristic.search.moves import Layout, Move, detour, propose, put, source
from matheuristic.search.placing import Placer, Tour, place
from matheuristic.search.pool import SLOTS

WINDOW = 2
"""So many sorties on each side of a new link are placed anew."""
STEPS, SMOOTH = as_int(7), 0.2
"""The Newton steps with which they are placed, and the first smoothing."""
DETOUR = 0.2
"""A move is thought to cost at least this share of what it adds to the tour of the centres."""


@lean_kernel
def anneal_order(
    fat_placer: Placer,
    fat_layout: Layout,
    tours: tuple[Tour, Tour, Tour],
    region: Array,
    moves: int,
    hot: float,
    cold: float,
    stop: Array,
) -> None:
    """Improve `tours[0]` by moves of the targets in `region`; the other tours are work space."""
    placer, layout, state = bare(fat_placer), bare(fat_layout), fat_layout.state[0]
    best, tour, trial = bare(tours[0]), bare(tours[1]), bare(tours[2])
    count, start = len(best.order), as_int(0)
    _copy(best, tour, start, count)
    _copy(best, trial, start, count)
    for i in range(count):
        put(layout, tour.order[i], i)
    excess, temperature, cooling = 0.0, hot, (cold / hot) ** (1.0 / max(moves, 1))
    stale_low, stale_high = count, start
    for _ in range(moves):
        if stop[0]:
            break
        temperature *= cooling
        allowed = allowance(state, temperature)
        move = propose(layout, region[pick(state, len(region))])
        if DETOUR * placer.rates.ship * detour(layout.rows, move) > allowed + hot:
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
        for i in range(move.low, move.high):
            put(layout, tour.order[i], i)
        excess += change
        stale_low, stale_high = min(stale_low, low), max(stale_high, high)
        if excess < 0.0:
            _copy(tour, best, stale_low, stale_high)
            excess, stale_low, stale_high = 0.0, count, start


@lean_kernel
def settle(placer: Placer, tour: Tour, steps: int, smooth: float) -> None:
    """Place and price all the points of a tour."""
    place(bare(placer), bare(tour), as_int(0), len(tour.order), steps, smooth)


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
        outline = placer.pool.outlines[
            SLOTS * target + pick(layout.state[0], placer.pool.sizes[target])
        ]
        points[2 * move.low + 1 + move.turn_first] = outline.entry
        points[2 * move.low + 2 - move.turn_first] = outline.exit
    else:
        for link in links:
            before, after = (
                layout.rows[source(move, link)[0]],
                layout.rows[source(move, link + 1)[0]],
            )
            if link > 0:
                points[2 * link] = 0.6 * before + 0.4 * after
            if link < count:
                points[2 * link + 1] = 0.4 * before + 0.6 * after
    low = max(move.low - WINDOW, 0)
    for k in range(3):
        high = min(links[k] + WINDOW, count)
        if k == 2 or links[k + 1] - WINDOW > high:
            place(placer, tour, low, high, STEPS, SMOOTH)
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
