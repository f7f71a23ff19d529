"""Aricò's local search, after Murray and Chu. Every move is judged by re-timing the plan."""

from collections.abc import Iterator

import numpy as np

from amdrpg.budget import Budget
from amdrpg.delivery.sidekick.problem import Rules
from amdrpg.delivery.sidekick.state import (
    DRONE,
    LAUNCH,
    NONE,
    RECOVERY,
    ROUTE,
    copy_state,
    insert_at,
    position_of,
    remove_at,
    retime,
)
from amdrpg.problem.fields import Ints
from matheuristic.core.jit import kernel

STEPS_BETWEEN_CLOCK_READS = 10**8


def improvements(rules: Rules, state: Ints, budget: Budget, penalty: float = 0.0) -> Iterator[Ints]:
    """The state after each move. The drones take turns until none of them can save time.

    No move adds to the time flown beyond the endurance, which costs `penalty` per unit.
    """
    end = state.shape[1] - 1
    batch = max(1, STEPS_BETWEEN_CLOCK_READS // end**3)
    drone = idle = 0
    while idle < rules.drones and not budget.expired:
        best, moved = state.copy(), False
        for first in range(1, end, batch):
            if not budget.expired:
                moved |= _best_move(rules, state, best, drone, penalty, first, first + batch)
        drone, idle = (drone + 1) % rules.drones, 0 if moved else idle + 1
        if moved:
            yield (state := best)


@kernel
def _best_move(
    rules: Rules, state: Ints, best: Ints, drone: int, penalty: float, first: int, stop: int
) -> bool:
    """Try to move the customers from `first` to before `stop`. Whether `best` was improved."""
    end = state.shape[1] - 1
    allowed = retime(rules, state)[1]
    makespan, excess = retime(rules, best)
    to_beat = lowest = (makespan + penalty * excess) * (1 - 1e-12)
    trial = state.copy()
    for j in range(first, min(stop, end)):
        if not rules.eligible[j] or state[LAUNCH, j] != NONE or _is_meeting_point(state, j):
            continue
        copy_state(state, trial)
        remove_at(trial, position_of(trial, j))
        last = position_of(trial, end)
        away = _arcs_flown(trial, drone)
        for p in range(last):
            if away[p]:
                insert_at(trial, p + 1, j)
                lowest = _keep_better(rules, trial, best, penalty, allowed, lowest)
                remove_at(trial, p + 1)
            i, driven, longest = trial[ROUTE, p], 0.0, min(rules.endurance, rules.longest_flight)
            for q in range(p + 1, last + 1):
                k = trial[ROUTE, q]
                driven += rules.drive[trial[ROUTE, q - 1], k]
                if away[q - 1] or driven > rules.endurance:
                    break
                if rules.outward[i, j] + rules.homeward[j, k] <= longest:
                    trial[LAUNCH, j], trial[RECOVERY, j], trial[DRONE, j] = i, k, drone
                    lowest = _keep_better(rules, trial, best, penalty, allowed, lowest)
                    trial[LAUNCH, j] = trial[RECOVERY, j] = trial[DRONE, j] = NONE
    return lowest < to_beat


@kernel
def _keep_better(
    rules: Rules, trial: Ints, best: Ints, penalty: float, allowed: float, lowest: float
) -> float:
    makespan, excess = retime(rules, trial)
    if excess > allowed or makespan + penalty * excess >= lowest:
        return lowest
    copy_state(trial, best)
    return makespan + penalty * excess


@kernel
def _is_meeting_point(state: Ints, node: int) -> bool:
    found = False
    for j in range(state.shape[1]):
        found |= state[LAUNCH, j] == node or state[RECOVERY, j] == node
    return found


@kernel
def _arcs_flown(state: Ints, drone: int) -> Ints:
    """1 for each arc of the route during which this drone is away."""
    away = np.zeros(state.shape[1], np.int64)
    for j in range(state.shape[1]):
        if state[DRONE, j] == drone:
            start = position_of(state, state[LAUNCH, j])
            for p in range(start, position_of(state, state[RECOVERY, j])):
                away[p] = 1
    return away
