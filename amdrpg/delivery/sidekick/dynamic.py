"""The optimum for one drone, by dynamic programming over sets of customers (Bouman et al.).

A plan is a chain of operations between nodes where the drone is aboard: one truck arc, or one
sortie with the truck's path meanwhile. Customer j is bit j of a set, halved to index a table.
"""

import numpy as np
from numpy.typing import NDArray

from amdrpg.budget import Budget
from amdrpg.delivery.sidekick.problem import Rules
from amdrpg.delivery.sidekick.state import state_of
from amdrpg.problem.fields import Floats, Ints
from matheuristic.core.jit import kernel

MAX_CUSTOMERS = 16  # the tables then take 180 MB
SETS_PER_BATCH = 256


def optimum(rules: Rules, budget: Budget) -> tuple[Ints, float] | None:
    """A best plan and its makespan, or None if the budget ends first."""
    end = len(rules.drive) - 1
    sets = 1 << (end - 1)
    operations = np.empty((end, sets, end + 1))
    useful = np.zeros((end, sets), np.bool_)
    for launch in range(end):
        if budget.expired:
            return None
        _tabulate(rules, launch, _truck_paths(rules, launch), operations[launch], useful[launch])
    best = np.full((sets, end + 1), np.inf)
    origin = np.zeros((sets, end + 1), np.int64)
    for first in range(0, sets, SETS_PER_BATCH):
        if budget.expired:
            return None
        _chain(operations, useful, best, origin, first, min(first + SETS_PER_BATCH, sets))
    return _trace(rules, origin), float(best[-1, end])


@kernel
def _bit(node: int) -> int:
    return (1 << node) >> 1


def _truck_paths(rules: Rules, launch: int) -> Floats:
    """[set, k]: the quickest drive from the launch through the set, and on to node k."""
    end = len(rules.drive) - 1
    paths = np.full((1 << (end - 1), end + 1), np.inf)
    paths[0, 1:] = rules.drive[launch, 1:]
    _extend(rules, launch, paths)  # in place: Ctrl-C can break a kernel's return of an array
    return paths


@kernel
def _extend(rules: Rules, launch: int, paths: Floats) -> None:
    end = len(rules.drive) - 1
    for inner in range(1, len(paths)):
        for last in range(1, end):
            if inner & _bit(last) and not inner & _bit(launch):
                so_far = paths[inner ^ _bit(last), last]
                for k in range(1, end + 1):
                    paths[inner, k] = min(paths[inner, k], so_far + rules.drive[last, k])


@kernel
def _tabulate(
    rules: Rules, launch: int, paths: Floats, times: Floats, useful: NDArray[np.bool_]
) -> None:
    """times[set, k] of the operations that beat a shorter one followed by truck arcs."""
    end = len(rules.drive) - 1
    reached = paths.copy()
    for inner in range(len(paths)):
        for k in range(end + 1):
            flown, driven = np.inf, np.inf
            is_open = k > 0 and k != launch and not inner & (_bit(k) | _bit(launch))
            for j in range(1, end if is_open else 1):
                if inner & _bit(j):
                    driven = min(driven, reached[inner ^ _bit(j), j] + rules.drive[j, k])
                    flight = rules.outward[launch, j] + rules.homeward[j, k]
                    airborne = max(flight, paths[inner ^ _bit(j), k]) + rules.recovery_time
                    fits = airborne <= rules.endurance and flight <= rules.longest_flight
                    if rules.eligible[j] and fits:
                        flown = min(flown, airborne + (rules.launch_time if launch else 0.0))
            time = paths[0, k] if is_open and inner == 0 else flown
            reached[inner, k] = min(time, driven)
            times[inner, k] = time if time < driven * (1 - 1e-13) else np.inf
            useful[inner] |= times[inner, k] < np.inf


@kernel
def _chain(
    operations: Floats, useful: NDArray[np.bool_], best: Floats, origin: Ints, first: int, stop: int
) -> None:
    """best[set, k]: the earliest that both vehicles are at k, having served the set before."""
    end = len(operations)
    for served in range(first, stop):
        for launch in range(end):
            if (launch == 0) != (served == 0) or (launch and not served & _bit(launch)):
                continue
            so_far = best[served ^ _bit(launch), launch] if launch else 0.0
            rest = inner = (len(best) - 1) ^ served
            while True:
                if useful[launch, inner]:
                    for k in range(1, end + 1):
                        time = so_far + operations[launch, inner, k]
                        if time < best[served | inner, k]:
                            best[served | inner, k] = time
                            origin[served | inner, k] = inner * end + launch
                if inner == 0:
                    break
                inner = (inner - 1) & rest


def _trace(rules: Rules, origin: Ints) -> Ints:
    end = len(rules.drive) - 1
    served, node = len(origin) - 1, end
    truck, sorties = [], []
    while node:
        inner, launch = divmod(int(origin[served, node]), end)
        served ^= inner | _bit(launch)
        if inner:
            customer, driven = _unfold(rules, launch, inner, node)
            sorties.append((launch, customer, node))
            truck += driven
        truck.append(node := launch)
    return state_of(rules, truck[-2::-1], sorties)


def _unfold(rules: Rules, launch: int, inner: int, node: int) -> tuple[int, list[int]]:
    """An operation's drone customer, and its truck customers from last to first."""
    paths = _truck_paths(rules, launch)
    members = [j for j in range(1, len(rules.drive) - 1) if inner & _bit(j)]
    flight = rules.outward[launch] + rules.homeward[:, node]
    flown = [j for j in members if rules.eligible[j] and flight[j] <= rules.longest_flight]
    _, customer = min((max(flight[j], paths[inner ^ _bit(j), node]), j) for j in flown)
    driven: list[int] = []
    node_left = customer
    while True:
        members.remove(node_left)
        inner ^= _bit(node_left)
        if not members:
            return customer, driven
        _, node = min((paths[inner ^ _bit(j), j] + rules.drive[j, node], j) for j in members)
        driven.append(node_left := node)
