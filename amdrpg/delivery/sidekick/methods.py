"""The sidekick methods, each as steps that report to a run."""

from collections.abc import Callable, Iterable
from functools import partial

import numpy as np

from amdrpg.budget import Budget
from amdrpg.delivery.run import Run
from amdrpg.delivery.sidekick import dynamic
from amdrpg.delivery.sidekick.construct import constructions
from amdrpg.delivery.sidekick.genetic import GENERATIONS, Evolution
from amdrpg.delivery.sidekick.local_search import improvements
from amdrpg.delivery.sidekick.problem import Plan, Rules, generate
from amdrpg.delivery.sidekick.search import Search, nearest_neighbour_tour
from amdrpg.delivery.sidekick.state import plan_of, retime, state_of
from amdrpg.problem.fields import Ints
from matheuristic.core.jit import announced

MAX_EXACT_TOUR = 13
Offer = Callable[[Ints], object]


def run_method(
    run: Run[Plan], rules: Rules, method: str, solver: str, iterations: int | None
) -> None:
    """Start from the nearest-neighbour tour, so that there is a plan however the run ends."""
    budget, tour = run.budget, nearest_neighbour_tour(rules)
    run.offer(Plan((0, *tour, len(tour) + 1)))
    if not tour:
        run.prove(0.0)
    if budget.expired:
        return
    is_exact = method == "auto" and rules.drones <= 1 and len(tour) <= dynamic.MAX_CUSTOMERS
    work = partial(_heuristic, method, len(tour), is_exact, run.seed)
    with budget.paused(), announced("the sidekick solver"):
        toy = generate(customers=3)._rules
        work(toy, Budget(), 1, partial(retime, toy))
        if is_exact:
            dynamic.optimum(toy, Budget())
    work(rules, budget, iterations, _offering(run, rules))
    if is_exact and (found := dynamic.optimum(rules, budget)):
        run.offer(plan_of(rules, found[0]))
        run.prove(found[1])
    if method == "milp" and not budget.expired:
        with budget.paused():
            from amdrpg.delivery.sidekick.milp import solve_milp

        solve_milp(run, rules, solver)


def truck_only(rules: Rules) -> Plan:
    """A tour without drones: the best on small instances, else a good one."""
    customers = len(rules.drive) - 2
    with announced("the sidekick solver"):
        moves = min(300 * customers**2, 3_000_000)
        return plan_of(rules, _truck_tour(rules, Budget(), customers, 0, moves))


def _heuristic(
    method: str,
    size: int,
    is_exact: bool,
    seed: int,
    rules: Rules,
    budget: Budget,
    iterations: int | None,
    offer: Offer,
) -> None:
    """`size` picks the steps, so that a run on a toy compiles just what the real one needs."""
    states: Iterable[Ints] = ()
    if method == "constructive":
        states = constructions(rules, budget)
    elif method.startswith("genetic"):
        evolution = Evolution(rules, budget, seed, relaxed=method == "genetic-infeasible")
        states = evolution.records(iterations or GENERATIONS)
    elif method in ("local-search", "milp"):
        offer(tour := _truck_tour(rules, budget.part(budget.remaining / 3), size, seed, iterations))
        states = improvements(rules, tour, budget)
    elif not is_exact or size > MAX_EXACT_TOUR:
        effort = 100 * size**2 if is_exact else 1000 * size**3
        Search(rules, seed, iterations or effort, not iterations, offer).run(budget)
    for state in states:
        offer(state)


def _truck_tour(rules: Rules, budget: Budget, size: int, seed: int, moves: int | None) -> Ints:
    rules = rules._replace(drones=0, eligible=np.zeros_like(rules.eligible))
    if size > MAX_EXACT_TOUR:
        search = Search(rules, seed, moves or 300 * size**2, not moves, lambda state: None)
        return search.over_orders(budget)
    found = dynamic.optimum(rules, budget)
    return found[0] if found else state_of(rules, nearest_neighbour_tour(rules))


def _offering(run: Run[Plan], rules: Rules) -> Offer:
    """Passes on only the states that gain, for the checker is slow beside the kernels."""

    def offer(state: Ints) -> None:
        if retime(rules, state)[0] < (run.best.objective or 0.0) * (1 - 1e-12):
            run.offer(plan_of(rules, state))

    return offer
