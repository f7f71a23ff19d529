"""Aricò's hybrid genetic algorithm, after Ha et al., in its two variants."""

import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from amdrpg.budget import Budget
from amdrpg.delivery.sidekick.construct import assign, least_truck_load
from amdrpg.delivery.sidekick.local_search import improvements
from amdrpg.delivery.sidekick.problem import Rules
from amdrpg.delivery.sidekick.state import retime, sorties_of, state_of, truck_customers
from amdrpg.problem.fields import Ints

GENERATIONS = 10_000
FOUNDERS = 20
MAX_FEASIBLE, MAX_INFEASIBLE = 25, 15
REPAIR_CHANCE = 0.5
PENALTY_RISE, PENALTY_FALL, PENALTY_RANGE = 1.2, 0.85, (0.01, 100.0)


@dataclass(frozen=True)
class Individual:
    """A permutation of all customers, with its plan."""

    order: tuple[int, ...]
    state: Ints
    makespan: float
    excess: float


def crossover(first: Sequence[int], second: Sequence[int], kept: Sequence[int]) -> list[int]:
    """The kept customers stay where `first` has them; the rest follow in `second`'s order."""
    keep = set(kept)
    others = (j for j in second if j not in keep)
    return [j if j in keep else next(others) for j in first]


class Evolution:
    """A population and its operators. `relaxed` admits plans that break the endurance."""

    def __init__(self, rules: Rules, budget: Budget, seed: int, *, relaxed: bool) -> None:
        self.rules, self.budget, self.relaxed = rules, budget, relaxed
        self.random = random.Random(seed)
        self.customers = range(1, len(rules.drive) - 1)
        self.eligible = [j for j in self.customers if rules.eligible[j]]
        self.population: list[Individual] = []
        self.penalty = 1.0
        self.restraint = 0  # how many fewer customers the split for several drones flies

    def records(self, generations: int) -> Iterator[Ints]:
        """Each feasible plan that beats all before it."""
        best = float("inf")
        for generation in range(-FOUNDERS, generations):
            if self.budget.expired:
                return
            if generation < 0:
                order = self.random.sample(self.customers, len(self.customers))
                child = self._educate(state_of(self.rules, order))
                self.population.append(child)
            else:
                child = self._raise(self._cross(self._tournament(), self._tournament()))
                self._admit(child)
            if not child.excess and child.makespan < best:
                best = child.makespan
                yield child.state

    def _fitness(self, individual: Individual) -> float:
        return individual.makespan + self.penalty * individual.excess

    def _tournament(self) -> Individual:
        return min(self.random.choices(self.population, k=2), key=self._fitness)

    def _cross(self, first: Individual, second: Individual) -> list[int]:
        flown = {j for _, j, _ in sorties_of(first.state)}
        by_drone = bool(flown) and (len(flown) == len(first.order) or self.random.random() < 0.5)
        kind = [j for j in first.order if (j in flown) == by_drone]
        low, high = sorted(self.random.choices(range(len(kind)), k=2))
        return crossover(first.order, second.order, kind[low : high + 1])

    def _raise(self, order: list[int]) -> Individual:
        child = self._educate(self._split(order))
        if child.excess and self.random.random() < REPAIR_CHANCE:
            return self._educate(state_of(self.rules, child.order))
        step = PENALTY_RISE if child.excess else PENALTY_FALL
        self.penalty = min(max(self.penalty * step, PENALTY_RANGE[0]), PENALTY_RANGE[1])
        return child

    def _split(self, order: list[int]) -> Ints:
        if self.rules.drones > 1:
            flown = self.random.sample(self.eligible, self._fleet_load() - self.restraint)
            truck = [j for j in order if j not in flown]
            return assign(self.rules, truck, flown, self.budget, within_endurance=not self.relaxed)
        return self._split_at_random(order) if self.relaxed else state_of(self.rules, order)

    def _fleet_load(self) -> int:
        return min(len(self.customers) - least_truck_load(self.rules), len(self.eligible))

    def _split_at_random(self, order: list[int]) -> Ints:
        nodes = [0, *order, len(order) + 1]
        count = self.random.randint(0, len(self.eligible) // 2)
        drawn = set(self.random.sample(self.eligible, count))
        flown = [p for p, j in enumerate(nodes) if j in drawn and nodes[p + 1] not in drawn]
        sorties, recovery = [], 0
        for p, following in zip(flown, [*flown[1:], len(nodes)], strict=False):
            launch = self.random.randrange(recovery, p)
            recovery = self.random.randrange(p + 1, following)
            sorties.append((nodes[launch], nodes[p], nodes[recovery]))
        by_drone = {nodes[p] for p in flown}
        return state_of(self.rules, [j for j in order if j not in by_drone], sorties)

    def _educate(self, state: Ints) -> Individual:
        *_, state = state, *improvements(self.rules, state, self.budget, self.penalty)
        nodes = [0, *truck_customers(state), len(self.customers) + 1]
        for launch, customer, recovery in sorties_of(state):
            place = self.random.randint(nodes.index(launch) + 1, nodes.index(recovery))
            nodes.insert(place, customer)
        return Individual(tuple(nodes[1:-1]), state, *retime(self.rules, state))

    def _admit(self, child: Individual) -> None:
        if self.relaxed:
            self.population.append(child)
            self._cull()
            return
        twins = [other for other in self.population if other.order == child.order]
        rival = max(twins or self.population, key=self._fitness)
        if not twins or child.makespan < rival.makespan:
            self.population = [child if other is rival else other for other in self.population]

    def _cull(self) -> None:
        infeasible = sum(bool(individual.excess) for individual in self.population)
        if infeasible > MAX_INFEASIBLE:
            self.restraint = (self.restraint + 1) % max(1, self._fleet_load() // 2)
        elif len(self.population) - infeasible <= MAX_FEASIBLE:
            return
        originals: dict[tuple[int, ...], Individual] = {}
        ranked = sorted(self.population, key=self._fitness)
        for individual in ranked:
            originals.setdefault(individual.order, individual)
        ranked.sort(key=lambda individual: originals[individual.order] is not individual)
        self.population = ranked[:-MAX_INFEASIBLE]
