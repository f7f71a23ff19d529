"""Annealing on the drone's track: the order, and a pooled flight for each target.

The drone is taken to hop straight from one target's exit to the next one's entry, with the
mothership waiting on the way. Where that is nearly the whole cost, a move needs no Newton steps.
"""

from typing import Any, NamedTuple

import numpy as np

from matheuristic.core.bare import bare
from matheuristic.core.dice import allowance, draw, pick
from matheuristic.core.geometry import norm
from matheuristic.core.jit import as_int, lean_kernel, step
from matheuristic.core.tables import Array
from matheuristic.search.moves import Layout, Move, detour, propose, put, source
from matheuristic.search.pool import SLOTS, Pool, suited

VISIT = np.dtype(
    [
        ("entry", "c16"),
        ("exit", "c16"),
        ("centre", "c16"),
        ("inner", "f8"),
        ("cost", "f8"),
        ("target", "i8"),
    ]
)
"""A row of the track. `cost` is that of the way on to the next, with half of either's flight."""
SAILED, LAGGING = 0.8, 0.25
"""The mothership is thought to sail this share of the way from centre to centre. Where it would lag
behind the drone, that share of the lag is charged."""
HOPE, NOISE, SECOND_TRY = 0.6, 2.0, 0.5
"""A move is not tried if it lengthens the centres' tour by `HOPE` spacings more than is allowed.
A flight aims at the next centre, give or take `NOISE` sizes; if the move then fails by less than
`SECOND_TRY` sizes, it aims again at the next entry."""


class Terms(NamedTuple):
    """The typical `spacing` of targets and `size` of an edge, and how the mothership counts.

    It covers `wait` of the drone's way at no cost, and each further unit costs `sailing` of those.
    """

    spacing: float
    size: float
    wait: float
    sailing: float


@lean_kernel
def anneal_track(
    visits: Array,
    spare: Array,
    layout: Layout,
    pool: Pool,
    terms: Terms,
    moves: int,
    hot: float,
    cold: float,
    stop: Array,
) -> None:
    """Anneal the track in `visits`, which may end worse than it began. `spare` is work space."""
    track, trial, at, flights = bare(visits), bare(spare), bare(layout), bare(pool)
    state, count = layout.state[0], len(visits) - 2
    for row in range(count + 1):
        track[row].cost = _cost(terms, track[row], track[row + 1])
    temperature, cooling = hot, (cold / hot) ** (1.0 / max(moves, 1))
    for _ in range(moves):
        if stop[0]:
            break
        temperature *= cooling
        allowed = allowance(state, temperature)
        move = propose(at, track[1 + pick(state, count)].target)
        if detour(at.rows, move) > allowed + HOPE * terms.spacing:
            continue
        if _try(track, trial, flights, terms, move, allowed, state) > allowed:
            continue
        joint = move.low + move.high - move.middle
        for row in range(move.low + 2, move.high):
            if row < joint or row > joint + 1:
                _fetch(track, trial, move, row)
        for row in range(move.low, move.high + 2):
            track[row] = trial[row]
        for row in range(max(move.low - 1, 0), min(move.high + 2, count + 1)):
            track[row].cost = _cost(terms, track[row], track[row + 1])
            if row:
                put(at, track[row].target, row - 1)


@step
def _try(
    track: Any, trial: Any, pool: Pool, terms: Terms, move: Move, allowed: float, state: Any
) -> float:
    """What a move adds. `trial` gets the rows beside its new links, with flights that suit."""
    count, old = len(track) - 2, 0.0
    cuts = move.low, move.low + move.high - move.middle, move.high
    fetched = summed = as_int(0)
    for k in range(3):
        for row in range(max(cuts[k] - 1, fetched), min(cuts[k] + 3, count + 2)):
            _fetch(track, trial, move, row)
        cut = move.middle if k == 1 else cuts[k]
        for row in range(max(cut - 1, summed), min(cut + 2, count + 1)):
            old += track[row].cost
        fetched, summed = cuts[k] + 3, cut + 2
    change = 0.0
    for again in range(2):
        chosen = as_int(1)
        for k in range(3):
            for row in range(max(cuts[k], chosen), min(cuts[k] + 2, count + 1)):
                goal = trial[row + 1].entry
                is_cut = (row - cuts[0]) * (row - cuts[1]) * (row - cuts[2]) == 0
                if is_cut and not again and row < count:
                    aside = complex(draw(state) - 0.5, draw(state) - 0.5)
                    goal = trial[row + 1].centre + NOISE * terms.size * aside
                visit = trial[row]
                visit.entry, visit.exit, visit.inner = suited(
                    pool, visit.target, trial[row - 1].exit, goal
                )
            chosen = cuts[k] + 2
        change, summed = -old, as_int(0)
        for k in range(3):
            for row in range(max(cuts[k] - 1, summed), min(cuts[k] + 2, count + 1)):
                change += _cost(terms, trial[row], trial[row + 1])
            summed = cuts[k] + 2
        if change > allowed + SECOND_TRY * terms.size:
            break
    return change


@step
def _fetch(track: Any, trial: Any, move: Move, row: int) -> None:
    old, backward = source(move, row)
    trial[row] = track[old]
    if backward:
        trial[row].entry, trial[row].exit = track[old].exit, track[old].entry


@step
def _cost(terms: Terms, a: Any, b: Any) -> float:
    flown = norm(b.entry - a.exit) + 0.5 * (a.inner + b.inner)
    lag = SAILED * norm(b.centre - a.centre) - terms.wait * flown
    return flown + LAGGING * terms.sailing * max(lag, 0.0)


@lean_kernel
def choose_flights(visits: Array, pool: Pool, terms: Terms, options: Array, links: Array) -> None:
    """Give a track the best pooled flights for its order, by dynamic programming.

    `options` and `links` are work space, with a row for each visit and two columns for each slot.
    """
    last, earlier = len(visits) - 1, 0
    for row in range(last + 1):
        visit = visits[row]
        ways = 2 * pool.sizes[visit.target] if 0 < row < last else 1
        for way in range(ways):
            options[row, way] = visit
            option = options[row, way]
            if 0 < row < last:
                outline = pool.outlines[SLOTS * visit.target + way // 2]
                option.entry = outline.exit if way % 2 else outline.entry
                option.exit = outline.entry if way % 2 else outline.exit
                option.inner = outline.inner
            least = 1e30 if row else 0.0
            for before in range(earlier):
                cost = options[row - 1, before].cost + _cost(
                    terms, options[row - 1, before], option
                )
                if cost < least:
                    least, links[row, way] = cost, before
            option.cost = least
        earlier = ways
    way = 0
    for row in range(last, 0, -1):
        visits[row], way = options[row, way], links[row, way]
