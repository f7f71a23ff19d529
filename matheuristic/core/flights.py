"""The best flight over each target, with its launch and rendezvous held still."""

from matheuristic.core.bare import bare
from matheuristic.core.dice import allowance, draw, pick
from matheuristic.core.geometry import clip
from matheuristic.core.jit import as_int, lean_kernel, step
from matheuristic.core.path import Path, hop, remove, set_pass, undo
from matheuristic.core.path_moves import (
    REFUSED,
    add,
    balance,
    mend,
    or_opt,
    relocate,
    stretch,
    two_opt,
)
from matheuristic.core.tables import NEIGHBOURS, Array, Flights, Targets

REGION = 48
"""A larger target is annealed in regions of so many edges, each kept only if it improves."""
HOTTEST, HEAT_RANGE, COLDEST = 0.4, 0.4, 0.035
"""In a target's spacings. Annealing starts at `HOTTEST`, or as low as `HEAT_RANGE` of it."""


@lean_kernel
def improve_flights(
    targets: Targets,
    flights: Flights,
    order: Array,
    points: Array,
    pull: float,
    efforts: Array,
    room: Path,
    region: Array,
    seed: int,
    stop: Array,
) -> None:
    """Anneal the flights of the targets in `order`, each with its `efforts` moves an edge.

    `points` is laid out as in a plan. `pull` is the weight of the hops from the launch and to
    the rendezvous: 1, or 0 for the shortest flight wherever it ends.
    """
    table, flown, path, totals = bare(targets), bare(flights), bare(room), room.totals[0]
    totals.dice = seed
    for i in range(len(order)):
        target = order[i]
        edges = targets.first[target + 1] - targets.first[target]
        for visit in range(1 + 2 * ((edges - 1) // REGION)):
            if stop[0]:
                return
            _load(table, flown, target, points[2 * i + 1], points[2 * i + 2], pull, path)
            size = _choose_region(table, target, path, bare(region))
            heat = targets.spacing[target] * HOTTEST * HEAT_RANGE ** draw(totals)
            moves = min(efforts[i], 20 * edges**2) * size // (2 if visit else 1)
            _anneal(table, flown, target, path, bare(region[:size]), moves, heat, bare(stop))


@step
def _anneal(
    targets: Targets,
    flights: Flights,
    target: int,
    path: Path,
    region: Array,
    moves: int,
    heat: float,
    stop: Array,
) -> None:
    totals, need, first = path.totals[0], targets.need[target], targets.first[target]
    near = targets.near[first : targets.first[target + 1]]
    slack = 0.0  # about how much sliding and resizing can win back after a move
    for k in range(len(region)):
        piece = targets.edges[first + region[k]]
        slack += (1.0 - piece.share) * piece.length / len(region)
    length = totals.covered
    for place in range(totals.count + 1):
        length += hop(path, place, place + 1)
    best, price, temperature = length - 1e-9, 2.0, heat
    cooling = (COLDEST * targets.spacing[target] / heat) ** (1.0 / max(moves, 1))
    for move in range(moves):
        if stop[0]:  # on a very large target one region takes seconds
            return
        temperature *= cooling if 10 * move < 9 * moves else 0.9  # the last tenth is a quench
        totals.edits, missing = 0, max(need - totals.covered, 0.0)
        edge, allowed = region[pick(totals, len(region))], allowance(totals, temperature + 1e-12)
        change = _try_move(path, near, edge, need, allowed + slack)
        if change == REFUSED:
            continue
        if need >= 0.0:
            change += balance(path, edge, need, price)
            if move % 32 == 0:  # keep the search on the edge of enough coverage
                price = clip(price * (1.05 if missing > 1e-9 else 0.97), 1.1, 1e6)
        if change + price * (max(need - totals.covered, 0.0) - missing) > allowed:
            undo(path)
            continue
        length += change
        if length < best and totals.covered >= need * (1.0 - 1e-9):
            best = length - 1e-9
            _save(flights, target, first, path)


@step
def _try_move(path: Path, near: Array, edge: int, need: float, hope: float) -> float:
    totals, width = path.totals[0], as_int(NEIGHBOURS)
    count, place = totals.count, path.pieces[edge].place
    other = path.pieces[near[edge, int(draw(totals) * draw(totals) * width)]].place
    if other < 0 or draw(totals) < 0.15:
        other = (
            pick(totals, count + 2) if draw(totals) < 0.5 else (count + 1) * pick(totals, as_int(2))
        )
    after = min(max(other - (draw(totals) < 0.5), 0), count)
    kind = draw(totals)
    if place < 0:
        change = 0.0
        if kind < 0.5:  # in exchange for the neighbour, or for any other pass
            gone = min(max(other, 1), count) if kind < 0.3 else 1 + pick(totals, count)
            change += remove(path, path.sequence[gone])
            after -= gone <= after
        missing = (need - totals.covered) / (path.pieces[edge].length + 1e-30)
        share = clip(missing, 0.0, 1.0) if draw(totals) < 0.4 else 1.0
        return change + add(path, edge, share, after)
    if need >= 0.0:
        if kind < 0.2 and count > 1:
            return remove(path, edge) + mend(path, place - 1)
        if kind < 0.4:
            return stretch(path, edge)
        kind = draw(totals)
    if kind < 0.4:
        return two_opt(path, place, other, hope)
    if kind < 0.65:
        return relocate(path, edge, place if kind < 0.44 else after, hope)
    far = place + (1 + pick(totals, as_int(3))) * (1 if draw(totals) < 0.5 else -1)
    if kind > 0.85:  # a long run, which ends near the hop that its removal leaves
        beside = path.sequence[min(max(place + (1 if far > place else -1), 1), count)]
        far = path.pieces[near[beside, pick(totals, width)]].place
    return or_opt(path, place, far, after, hope)


@step
def _choose_region(targets: Targets, target: int, path: Path, region: Array) -> int:
    """Fill `region` with the edges round a random one, and return their number."""
    first, totals = targets.first[target], path.totals[0]
    edges = targets.first[target + 1] - first
    if edges <= REGION:
        for edge in range(edges):
            region[edge] = edge
        return edges
    size, done = 0, 0
    while size < REGION:
        source = region[done] if done < size else pick(totals, edges)
        done += done < size
        for other in targets.near[first + source]:
            if size < REGION and not path.pieces[other].mark:
                path.pieces[other].mark, region[size] = 1, other
                size += 1
        if done == size and size < REGION and not path.pieces[source].mark:
            path.pieces[source].mark, region[size] = 1, source
            size += 1
    return size


@step
def _load(
    targets: Targets,
    flights: Flights,
    target: int,
    launch: complex,
    rendezvous: complex,
    pull: float,
    path: Path,
) -> None:
    first, count = targets.first[target], flights.counts[target]
    edges = targets.first[target + 1] - first
    for e in range(edges):
        piece, edge = path.pieces[e], targets.edges[first + e]
        piece.base, piece.span, piece.length = edge.start, edge.span, edge.length
        piece.start, piece.end, piece.weight, piece.place, piece.mark = 0.0, 0.0, 1.0, -1, 0
    for side in range(2):
        piece = path.pieces[edges + side]
        piece.head = piece.tail = rendezvous if side else launch
        piece.weight = pull
        path.sequence[side * (count + 1)] = edges + side
    path.totals[0].count, path.totals[0].covered = count, 0.0
    for k in range(count):
        flown = flights.passes[first + k]
        path.sequence[k + 1], path.pieces[flown.edge].place = flown.edge, k + 1
        set_pass(path, flown.edge, flown.start, flown.end)


@step
def _save(flights: Flights, target: int, first: int, path: Path) -> None:
    flights.counts[target] = path.totals[0].count
    for k in range(path.totals[0].count):
        flown, piece = flights.passes[first + k], path.pieces[path.sequence[k + 1]]
        flown.edge, flown.start, flown.end = path.sequence[k + 1], piece.start, piece.end
