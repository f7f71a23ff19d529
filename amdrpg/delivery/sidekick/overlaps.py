"""Annealing over whole plans, in which sorties may be long and those of several drones overlap."""

import numpy as np

from amdrpg.delivery.sidekick.problem import Rules
from amdrpg.delivery.sidekick.state import (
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


@kernel
def anneal_plan(
    rules: Rules, state: Ints, best: Ints, near: Ints, moves: int, temperature: float, seed: int
) -> None:
    """Walk on from `state`, keeping the best plan met in `best`. Drone numbers go stale."""
    np.random.seed(seed)
    cost, lowest, trial = retime(rules, state)[0], retime(rules, best)[0], state.copy()
    end = state.shape[1] - 1
    for _ in range(moves):
        copy_state(state, trial)
        other = np.random.randint(1, end)
        for _ in range(1 + (np.random.random() < 0.3)):
            j = other if 0 < other < end else np.random.randint(1, end)
            other, kind = near[j, np.random.randint(near.shape[1])], np.random.random()
            if kind < 0.55:
                _relocate(trial, j, other, rules.eligible[j] and kind < 0.4)
            elif kind < 0.9:
                _exchange(rules, trial, j, other)
            else:
                _turn(trial, _place(trial, j), _place(trial, other))
        makespan, excess = retime(rules, trial)
        if excess == 0 and makespan <= cost - temperature * np.log(1.0 - np.random.random()):
            cost = makespan
            copy_state(trial, state)
            if cost < lowest:
                lowest = cost
                copy_state(trial, best)


@kernel
def _place(state: Ints, node: int) -> int:
    """A node's place on the route; for a drone customer, that of its launch or its recovery."""
    if state[LAUNCH, node] != NONE:
        node = state[LAUNCH if np.random.random() < 0.5 else RECOVERY, node]
    return position_of(state, node)


@kernel
def _relocate(state: Ints, j: int, other: int, by_drone: bool) -> None:
    """Serve j near the other node."""
    end = state.shape[1] - 1
    if state[LAUNCH, j] == NONE:
        p = position_of(state, j)
        before, after = state[ROUTE, p - 1], state[ROUTE, p + 1]
        heir = before if np.random.random() < 0.5 else after
        for flown in range(1, end):
            if state[LAUNCH, flown] == j:
                state[LAUNCH, flown] = before if heir in (end, state[RECOVERY, flown]) else heir
            if state[RECOVERY, flown] == j:
                state[RECOVERY, flown] = after if heir in (0, state[LAUNCH, flown]) else heir
        remove_at(state, p)
    elif np.random.random() < 0.3:
        other = j
    p, last = _place(state, other), position_of(state, end)
    if by_drone:
        span = 1 + int(np.random.random() ** 3 * (last if np.random.random() < 0.2 else 4))
        p = min(max(p - np.random.randint(span + 1), 0), last - 1)
        state[LAUNCH, j], state[RECOVERY, j] = state[ROUTE, p], state[ROUTE, min(p + span, last)]
    else:
        state[LAUNCH, j] = state[RECOVERY, j] = NONE
        insert_at(state, min(max(p + np.random.randint(2), 1), last), j)


@kernel
def _exchange(rules: Rules, state: Ints, j: int, other: int) -> None:
    """Let two customers take each other's part in the plan."""
    if other in (0, state.shape[1] - 1):
        return
    if rules.eligible[j] != rules.eligible[other] and state[LAUNCH, j] != state[LAUNCH, other]:
        return
    for row in range(RECOVERY + 1):
        if row != ROUTE:
            state[row, j], state[row, other] = state[row, other], state[row, j]
        for column in range(state.shape[1]):
            if state[row, column] == j or state[row, column] == other:
                state[row, column] = j + other - state[row, column]


@kernel
def _turn(state: Ints, p: int, q: int) -> None:
    """Drive a piece of the route backwards, with the sorties inside it."""
    end = state.shape[1] - 1
    low, high = max(min(p, q), 1), min(max(p, q), position_of(state, end) - 1)
    inside = np.zeros(end + 1, np.int64)
    while low <= high:
        inside[state[ROUTE, low]] = inside[state[ROUTE, high]] = 1
        state[ROUTE, low], state[ROUTE, high] = state[ROUTE, high], state[ROUTE, low]
        low, high = low + 1, high - 1
    for j in range(1, end):
        if state[LAUNCH, j] != NONE and inside[state[LAUNCH, j]] and inside[state[RECOVERY, j]]:
            state[LAUNCH, j], state[RECOVERY, j] = state[RECOVERY, j], state[LAUNCH, j]
