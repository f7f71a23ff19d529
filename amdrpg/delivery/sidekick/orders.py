"""Annealing over orders of all customers, each split into its best plan (Agatz et al.).

An operation leads from one place in the order to a later one. A run of the customers between
them is flown, one by each drone, and the truck serves the rest. Labels from both ends of the
order mean that a move re-times only the operations it touches.
"""

import numpy as np

from amdrpg.delivery.sidekick.problem import Rules
from amdrpg.delivery.sidekick.state import state_of
from amdrpg.problem.fields import Floats, Ints
from matheuristic.core.jit import kernel


def split(rules: Rules, order: Ints, reach: int) -> Ints:
    """The best plan for an order, with operations of at most `reach` places."""
    times = np.empty((len(order), reach + 1))
    runs, labels = np.zeros(times.shape, np.int64), np.empty((2, len(order)))
    _time_operations(rules, order, 0, len(order) - 2, times, runs)
    _label(times, labels)
    nodes, sorties, i = order.tolist(), [], 0
    while i < len(nodes) - 1:
        ahead = labels[1, i + 1 : i + reach + 1]
        span = 1 + int((times[i, 1 : len(ahead) + 1] + ahead).argmin())
        first, count = divmod(int(runs[i, span]), reach)
        sorties += [(nodes[i], j, nodes[i + span]) for j in nodes[i + first : i + first + count]]
        i += span
    flown = {j for _, j, _ in sorties}
    return state_of(rules, [j for j in nodes[1:-1] if j not in flown], sorties)


@kernel
def anneal_order(
    rules: Rules, orders: Ints, near: Ints, reach: int, moves: int, temperature: float, seed: int
) -> None:
    """Walk on from orders[0], keeping the best order met in orders[1]."""
    np.random.seed(seed)
    order, trial, size = orders[0], orders[0].copy(), orders.shape[1]
    times, changed = np.empty((size, reach + 1)), np.empty((size, reach + 1))
    runs, labels, ahead = np.empty(times.shape, np.int64), np.empty((2, size)), np.empty(size)
    place = np.empty(size, np.int64)
    for p in range(size):
        place[order[p]] = p
    _time_operations(rules, orders[1], 0, size - 2, times, runs)
    lowest = _label(times, labels)
    _time_operations(rules, order, 0, size - 2, times, runs)
    cost = _label(times, labels)
    for _ in range(moves):
        p = np.random.randint(1, size - 1)
        low, high = _move(trial, p, place[near[order[p], np.random.randint(near.shape[1])]])
        if low >= high:
            continue
        first = max(0, low - reach)
        _time_operations(rules, trial, first, high, changed, runs)
        limit = cost - temperature * np.log(1.0 - np.random.random())
        if _join(changed, labels, ahead, low, high) > limit:
            for p in range(low, high + 1):
                trial[p] = order[p]
            continue
        for p in range(first, high + 1):
            order[p], place[trial[p]] = trial[p], p
            for span in range(reach + 1):
                times[p, span] = changed[p, span]
        cost = _label(times, labels)
        if cost < lowest:
            lowest = cost
            for p in range(size):
                orders[1, p] = order[p]


@kernel
def _move(order: Ints, p: int, q: int) -> tuple[int, int]:
    """Bring the customer at p to the node at q. Returns the first and last place changed."""
    last, kind = len(order) - 2, np.random.random()
    q = min(max(q + np.random.randint(-1, 2), 1), last)
    low, high = min(p, q), max(p, q)
    if kind < 0.2:
        order[p], order[q] = order[q], order[p]
    elif kind < 0.5:
        _reverse(order, low, high)
    else:  # carry a piece from one end of the range to the other, perhaps turned round
        length = min(1 if kind < 0.8 else np.random.randint(2, 7), high - low)
        turned = np.random.random() < 0.5
        _reverse(order, low, high)
        cut = high - length if p < q else low + length - 1
        if p < q or not turned:
            _reverse(order, low, cut)
        if p >= q or not turned:
            _reverse(order, cut + 1, high)
    return low, high


@kernel
def _reverse(order: Ints, low: int, high: int) -> None:
    while low < high:
        order[low], order[high] = order[high], order[low]
        low, high = low + 1, high - 1


@kernel
def _time_operations(
    rules: Rules, order: Ints, first: int, last: int, times: Floats, runs: Ints
) -> None:
    """times[i, span] for the places i from `first` to `last`, and the run that each flies.

    Drones are taken to be recovered after the last has arrived, which can only overstate.
    """
    drive, outward, homeward, reach = rules.drive, rules.outward, rules.homeward, times.shape[1] - 1
    driven = times[-1]  # no operation starts at the end depot, so its row is spare
    driven[0] = 0.0
    for i in range(first, last + 1):
        start, handling = order[i], rules.launch_time if i else 0.0
        is_open = True
        for span in range(1, min(reach, len(order) - 1 - i) + 1):
            end = order[i + span]
            driven[span] = driven[span - 1] + drive[order[i + span - 1], end]
            best, run, shortest = driven[span], 0, np.inf
            for a in range(1, span if is_open else 1):
                flight = 0.0
                for b in range(a, min(span, a + rules.drones)):
                    j, count = order[i + b], b - a + 1
                    if not rules.eligible[j]:
                        break
                    flight = max(flight, outward[start, j] + homeward[j, end])
                    bypass = drive[order[i + a - 1], order[i + b + 1]]
                    truck = driven[span] - driven[b + 1] + driven[a - 1] + bypass
                    airborne = max(flight, truck) + count * rules.recovery_time
                    shortest = min(shortest, truck)
                    fits = airborne <= rules.endurance and flight <= rules.longest_flight
                    if fits and airborne + count * handling < best:
                        best, run = airborne + count * handling, a * reach + count
            times[i, span], runs[i, span] = best, run
            if span > rules.drones + 1 and rules.endurance < shortest < np.inf:
                is_open = False  # the truck alone outlasts the drones from here on


@kernel
def _label(times: Floats, labels: Floats) -> float:
    """The least time from the start to each place, and from each to the end: the makespan."""
    last, reach = len(times) - 1, times.shape[1] - 1
    labels[0, 0] = labels[1, last] = 0.0
    for p in range(1, last + 1):
        before = after = np.inf
        for span in range(1, min(reach, p) + 1):
            before = min(before, labels[0, p - span] + times[p - span, span])
            after = min(after, times[last - p, span] + labels[1, last - p + span])
        labels[0, p], labels[1, last - p] = before, after
    return labels[0, last]


@kernel
def _join(times: Floats, labels: Floats, ahead: Floats, low: int, high: int) -> float:
    """The makespan once the places from `low` to `high` have changed."""
    reach, makespan = times.shape[1] - 1, np.inf
    for p in range(low, min(high + reach, len(times) - 1) + 1):
        time = np.inf
        for i in range(max(0, p - reach), min(p, high + 1)):
            time = min(time, (labels[0, i] if i < low else ahead[i]) + times[i, p - i])
        ahead[p] = time
        if p > high:
            makespan = min(makespan, time + labels[1, p])
    return makespan
