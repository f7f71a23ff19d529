"""Annealing by ruin and recreate: change the route, drop some missions, and place them again.

A state is three rows: the route, and each customer's slot (0 if unserved) and drone. Barred
arcs and missing customers are allowed at a penalty, so the search needs no feasible start.
"""

import numpy as np

from amdrpg.delivery.stops.tables import Tables
from amdrpg.problem.fields import Floats, Ints
from matheuristic.core.jit import kernel

ROUTE, SLOT, DRONE = range(3)
VEHICLE, FLIGHT, STORED, LAST, SERVED = range(5)
IDLE = -1.0
BARRED_ARC_FAULTS = 3


@kernel
def anneal(
    tables: Tables,
    prices: Floats,
    penalty: float,
    states: Ints,
    costs: Floats,
    moves: int,
    temperature: float,
    seed: int,
) -> None:
    """Walk on from states[0], keeping the best met in states[1].

    Each row of `costs` is a state's objective and its count of faults. The best has the fewest.
    """
    np.random.seed(seed)
    trial, load = states[0].copy(), np.empty((tables.drones, tables.slots + 1))
    source, order = np.empty(tables.slots + 1, np.int64), np.arange(tables.trip.shape[1])
    for _ in range(moves):
        _copy(states[0], trial)
        for slot in range(len(source)):
            source[slot] = slot
        if not tables.fixed_route and np.random.random() < 0.6:
            _reroute(trial[ROUTE], source, len(tables.drive))
        cost, faults = _route_cost(tables, prices[VEHICLE], trial[ROUTE])
        if cost == np.inf:
            continue
        _ruin(tables, states[0, ROUTE], source, trial)
        for i in range(1, len(order)):
            k = np.random.randint(i + 1)
            order[i], order[k] = order[k], order[i]
        cost += _recreate(tables, prices, penalty, trial, load, order, temperature)
        for j in order:
            faults += tables.required[j] * (trial[SLOT, j] == 0)
        rise = cost - costs[0, 0] + penalty * (faults - costs[0, 1])
        is_taken = rise <= -temperature * np.log(1.0 - np.random.random())
        is_best = faults < costs[1, 1] or (faults == costs[1, 1] and cost < costs[1, 0])
        for kept in range(1 - is_taken, 1 + is_best):
            _copy(trial, states[kept])
            costs[kept, 0], costs[kept, 1] = cost, faults


@kernel
def _copy(source: Ints, target: Ints) -> None:
    for row in range(3):
        for column in range(source.shape[1]):
            target[row, column] = source[row, column]


@kernel
def _reroute(route: Ints, source: Ints, stops: int) -> None:
    """Change the route. source[t] becomes the slot that slot t was."""
    kind, last = np.random.random(), len(source) - 2
    t, other = np.random.randint(1, last + 1), np.random.randint(1, last + 1)
    low, high = min(t, other), max(t, other)
    if kind < 0.15:
        _reverse(route, source, low, high)
    elif kind < 0.75:
        # Rotate a range: by one slot, which may then change its stop, or by a whole piece.
        cut = np.random.randint(low, high + 1) if kind < 0.3 else low if t < other else high - 1
        _reverse(route, source, low, cut)
        _reverse(route, source, cut + 1, high)
        _reverse(route, source, low, high)
        if kind > 0.55:
            route[other] = np.random.randint(1, stops)
        elif kind > 0.35:
            route[other] = route[other + 2 * np.random.randint(2) - 1]
    else:  # give a whole stay to another stop, or to the one before or after it
        low = high = t
        while low > 1 and route[low - 1] == route[t]:
            low -= 1
        while high < last and route[high + 1] == route[t]:
            high += 1
        stop = np.random.randint(1, stops)
        if kind > 0.92:
            stop = route[low - 1] if kind > 0.96 else route[high + 1]
        for slot in range(low, high + 1):
            route[slot] = stop


@kernel
def _reverse(route: Ints, source: Ints, low: int, high: int) -> None:
    while low < high:
        route[low], route[high] = route[high], route[low]
        source[low], source[high] = source[high], source[low]
        low, high = low + 1, high - 1


@kernel
def _route_cost(tables: Tables, price: float, route: Ints) -> tuple[float, int]:
    """The cost, infinite for a walk of the wrong shape, and the faults of its barred arcs."""
    cost, faults = 0.0, 0
    for t in range(tables.slots):
        i, j = route[t], route[t + 1]
        if (t == 0 and j == 0) or (t > 0 and i == 0 and j != 0):
            return np.inf, 0
        if i != j:
            for s in range(t):
                is_entry = route[s + 1] == j and route[s] != j
                if is_entry and (tables.single_entry or route[s] == i):
                    return np.inf, 0
            if tables.drive[i, j] < np.inf:
                cost += price * tables.drive[i, j]
            else:
                faults += BARRED_ARC_FAULTS
    return cost, faults


@kernel
def _ruin(tables: Tables, old_route: Ints, source: Ints, state: Ints) -> None:
    """Let missions follow their slots, then drop those that a change concerns and a few more."""
    customers, route = tables.trip.shape[1], state[ROUTE]
    target, new_stop = np.zeros(len(source), np.int64), 0
    for slot in range(1, tables.slots):
        if route[slot] == old_route[source[slot]]:
            target[source[slot]] = slot
        else:
            new_stop = route[slot]
    chance = np.random.random() * 5 / (customers + 3)
    first = np.random.randint(1, 2 * tables.slots)
    last = first + np.random.randint(3)
    for j in range(customers):
        slot = target[state[SLOT, j]]
        is_drawn = tables.trip[new_stop, j] < tables.trip[route[slot], j]
        is_dropped = is_drawn or first <= slot <= last or np.random.random() < chance
        state[SLOT, j] = 0 if is_dropped else slot


@kernel
def _recreate(
    tables: Tables,
    prices: Floats,
    penalty: float,
    state: Ints,
    load: Floats,
    order: Ints,
    noise: float,
) -> float:
    """Book the missions that still fit, then the others where they cost least. Their cost."""
    route, cost, last = state[ROUTE], 0.0, 0
    load.fill(IDLE)
    booked = np.zeros(len(order), np.bool_)
    for is_free in (False, True):
        for j in order:
            if booked[j] or not (is_free or state[SLOT, j]):
                continue
            # Leaving a customer out is a choice like any other.
            price = penalty * tables.required[j] if is_free else np.inf
            lowest, slot, drone = price, 0, 0
            first, stop = (1, tables.slots) if is_free else (state[SLOT, j], state[SLOT, j] + 1)
            for t in range(first, stop):
                trip = tables.trip[route[t], j]
                if trip == np.inf or (tables.deliver_at_rest and route[t] != route[t + 1]):
                    continue
                base = prices[FLIGHT] * tables.consumption * trip + prices[SERVED]
                base += prices[LAST] * max(0, t - last)
                blur = noise * (np.random.random() - 0.5) if is_free else 0.0
                for d in (
                    range(tables.drones if is_free else 1) if base + blur < lowest else range(0)
                ):
                    d = (d + state[DRONE, j]) % tables.drones
                    lost = _charge_lost(tables, route, load, d, t, trip)
                    if lost < np.inf and base - prices[STORED] * lost + blur < lowest:
                        price, slot, drone = base - prices[STORED] * lost, t, d
                        lowest = price + blur
            state[SLOT, j], state[DRONE, j] = (
                slot,
                drone if slot else np.random.randint(tables.drones),
            )
            if slot:
                load[drone, slot] = max(load[drone, slot], 0.0) + tables.trip[route[slot], j]
                booked[j], last = True, max(last, slot)
                cost += price
    return cost + prices[STORED] * tables.full * tables.drones * tables.slots


@kernel
def _charge_lost(
    tables: Tables, route: Ints, load: Floats, drone: int, slot: int, trip: float
) -> float:
    """How much a further trip lowers the stored charge, or infinity if it does not fit."""
    present = load[drone, slot]
    if present != IDLE and (not tables.several_missions or present + trip > tables.slot_range):
        return np.inf
    before, t = 0.0, slot - 1
    while load[drone, t] != IDLE:
        before, t = before + load[drone, t], t - 1
    flown, t = before, slot
    while t == slot or load[drone, t] != IDLE:
        if tables.full - tables.consumption * flown < tables.low and route[t] != route[t + 1]:
            return np.inf
        flown += max(load[drone, t], 0.0) + (trip if t == slot else 0.0)
        t += 1
    if tables.consumption * flown > tables.usable:
        return np.inf
    # Flying in an idle slot also takes away its recharge.
    return tables.consumption * (trip + (before if present == IDLE else 0.0)) * (t - slot)
