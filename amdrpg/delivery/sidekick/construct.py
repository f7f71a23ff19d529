"""Plans whose sorties join consecutive truck stops: Aricò's split for several drones."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from amdrpg.budget import Budget
from amdrpg.delivery.sidekick.problem import Rules
from amdrpg.delivery.sidekick.state import state_of
from amdrpg.problem.fields import Ints


def least_truck_load(rules: Rules) -> int:
    """The fewest truck customers that leave an arc and a drone for each of the others."""
    customers = len(rules.drive) - 2
    return max(0, math.ceil((customers - rules.drones) / (rules.drones + 1)))


def insert_cheapest(rules: Rules, truck: list[int], candidates: list[int]) -> None:
    """Move the candidate that lengthens the route least into it."""
    route, drive = np.array([0, *truck, len(rules.drive) - 1]), rules.drive
    before, after, added = route[:-1], route[1:], np.array(candidates)[:, None]
    detours = drive[before, added] + drive[added, after] - drive[before, after]
    which, arc = divmod(int(detours.argmin()), len(before))
    truck.insert(arc, candidates.pop(which))


def assign(
    rules: Rules,
    truck: Sequence[int],
    flown: Sequence[int],
    budget: Budget,
    *,
    within_endurance: bool = True,
) -> Ints:
    """Give each flown customer an arc. The truck takes those that fit none, one at a time."""
    truck, flown = list(truck), list(flown)
    while not budget.expired:
        sorties, unplaced = _place(rules, truck, flown, within_endurance)
        if not unplaced:
            return state_of(rules, truck, sorties)
        insert_cheapest(rules, truck, unplaced)
        flown = sorted(set(flown) - set(truck))
    return state_of(rules, truck + flown)


def constructions(rules: Rules, budget: Budget) -> Iterator[Ints]:
    """The constructive method's plan for each size of the truck's load."""
    truck: list[int] = []
    customers = range(1, len(rules.drive) - 1)
    truck_only = [j for j in customers if not rules.eligible[j]]
    others = [j for j in customers if rules.eligible[j]]
    while not budget.expired:
        if not truck_only and len(truck) >= least_truck_load(rules):
            yield assign(rules, truck, others, budget)
        if not truck_only and not others:
            return
        insert_cheapest(rules, truck, truck_only or others)


def _place(
    rules: Rules, truck: list[int], flown: list[int], within_endurance: bool
) -> tuple[list[tuple[int, int, int]], list[int]]:
    route = [0, *truck, len(rules.drive) - 1]
    before, after, served = np.array(route[:-1]), np.array(route[1:]), np.array(flown, int)[:, None]
    drive = rules.drive[before, after]
    flight = rules.outward[before, served] + rules.homeward[served, after]
    airborne, wait = np.maximum(flight, drive), flight - drive
    airborne[flight > rules.longest_flight] = np.inf
    choices = (np.isfinite(airborne) & (airborne + rules.recovery_time <= rules.endurance)).sum(1)
    # The drone that arrives just before the truck is best, then the one that is least late.
    ranked = np.lexsort((np.abs(wait), wait > 0)).tolist()
    on_arc: list[list[float]] = [[] for _ in drive]
    sorties, unplaced = [], []
    for row in np.argsort(choices, kind="stable").tolist():
        for arc in ranked[row]:
            together = [*on_arc[arc], airborne[row, arc]]
            if len(together) <= rules.drones and (not within_endurance or _fit(rules, together)):
                on_arc[arc] = together
                sorties.append((route[arc], flown[row], route[arc + 1]))
                break
        else:
            unplaced.append(flown[row])
    return sorties, unplaced


def _fit(rules: Rules, airborne: list[float]) -> bool:
    """Whether drones that queue for recovery all land in time."""
    ready = 0.0
    for arrival in sorted(airborne):
        ready = max(ready, arrival) + rules.recovery_time
    return ready < np.inf and ready <= rules.endurance
