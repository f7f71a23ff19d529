"""A plan as one integer array, which the heuristics change and re-time quickly.

Row ROUTE lists the truck's nodes up to the end depot; what follows is ignored. The other rows
hold each customer's sortie, or NONE for a truck customer.
"""

from collections.abc import Iterable

import numpy as np

from amdrpg.delivery.sidekick.problem import Plan, Rules, Sortie
from amdrpg.problem.fields import Ints
from matheuristic.core.jit import kernel

ROUTE, LAUNCH, RECOVERY, DRONE = range(4)
NONE = -1


def state_of(rules: Rules, truck: Iterable[int], sorties: Iterable[tuple[int, ...]] = ()) -> Ints:
    """The state with these truck customers and these (launch, customer, recovery) sorties."""
    end = len(rules.drive) - 1
    route = [0, *truck, end]
    state = np.full((4, end + 1), NONE, np.int64)
    state[ROUTE, : len(route)] = route
    position = {node: p for p, node in enumerate(route)}
    free_from = [0] * rules.drones
    for launch, customer, recovery in sorted(sorties, key=lambda sortie: position[sortie[0]]):
        drone = free_from.index(min(free_from))
        free_from[drone] = position[recovery]
        state[LAUNCH:, customer] = launch, recovery, drone
    return state


def truck_customers(state: Ints) -> list[int]:
    """In driving order."""
    route = state[ROUTE].tolist()
    return route[1 : route.index(len(route) - 1)]


def sorties_of(state: Ints) -> list[tuple[int, int, int]]:
    """Each (launch, customer, recovery)."""
    pairs = enumerate(zip(state[LAUNCH].tolist(), state[RECOVERY].tolist(), strict=True))
    return [(i, customer, k) for customer, (i, k) in pairs if i != NONE]


def plan_of(rules: Rules, state: Ints) -> Plan:
    """The state as a plan, with the drones numbered afresh and the sorties in launch order."""
    truck = truck_customers(state)
    route = (0, *truck, state.shape[1] - 1)
    position = {node: p for p, node in enumerate(route)}
    sorties = sorted(sorties_of(state), key=lambda sortie: position[sortie[0]])
    drones = state_of(rules, truck, sorties)[DRONE]
    return Plan(route, tuple(Sortie(i, j, k, int(drones[j])) for i, j, k in sorties))


@kernel
def retime(rules: Rules, state: Ints) -> tuple[float, float]:
    """The makespan, and the time flown beyond the limits. Infinite if the sorties misfit."""
    end = state.shape[1] - 1
    work = np.zeros((3, end + 1), np.int64)
    first, following, launches = work[0], work[1], work[2]  # a linked list for each recovery node
    left = np.full(end + 1, -1.0)
    pending = 0
    for j in range(1, end):
        if state[LAUNCH, j] != NONE:
            following[j], first[state[RECOVERY, j]] = first[state[RECOVERY, j]], j
            launches[state[LAUNCH, j]] += 1
            pending += 1
    left[0] = excess = 0.0
    airborne, node, p = launches[0], 0, 0
    while node != end:
        if airborne > rules.drones:
            return np.inf, np.inf
        p += 1
        ready = left[node] + rules.drive[node, state[ROUTE, p]]
        node = state[ROUTE, p]
        while first[node]:
            earliest, departure, chosen, before_chosen = np.inf, 0.0, 0, 0
            before, j = 0, first[node]
            while j:
                start = left[state[LAUNCH, j]]
                arrival = start + (rules.outward[state[LAUNCH, j], j] + rules.homeward[j, node])
                if start < 0:
                    return np.inf, np.inf
                if arrival < earliest or (arrival == earliest and start < departure):
                    earliest, departure, chosen, before_chosen = arrival, start, j, before
                before, j = j, following[j]
            if before_chosen:
                following[before_chosen] = following[chosen]
            else:
                first[node] = following[chosen]
            ready = max(ready, earliest) + rules.recovery_time
            flight = rules.outward[state[LAUNCH, chosen], chosen] + rules.homeward[chosen, node]
            excess += max(0.0, ready - departure - rules.endurance, flight - rules.longest_flight)
            airborne, pending = airborne - 1, pending - 1
        left[node] = ready + rules.launch_time * launches[node]
        airborne += launches[node]
    return (np.inf, np.inf) if pending else (left[end], excess)


@kernel
def position_of(state: Ints, node: int) -> int:
    """Where a node of the route stands in it."""
    p = 0
    while state[ROUTE, p] != node:
        p += 1
    return p


@kernel
def remove_at(state: Ints, position: int) -> None:
    """Take a node off the route."""
    for p in range(position, state.shape[1] - 1):
        state[ROUTE, p] = state[ROUTE, p + 1]


@kernel
def insert_at(state: Ints, position: int, node: int) -> None:
    """Put a node on the route."""
    for p in range(state.shape[1] - 1, position, -1):
        state[ROUTE, p] = state[ROUTE, p - 1]
    state[ROUTE, position] = node


@kernel
def copy_state(source: Ints, target: Ints) -> None:
    """Plain loops, which compile and run far faster than a slice assignment."""
    for row in range(source.shape[0]):
        for column in range(source.shape[1]):
            target[row, column] = source[row, column]
