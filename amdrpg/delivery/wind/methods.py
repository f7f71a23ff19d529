"""Solve the routing alone and time its tours; only if they do not fit, solve the whole model."""

import random
from collections.abc import Sequence
from dataclasses import replace

from ortools.sat.python import cp_model

from amdrpg.budget import Budget
from amdrpg.delivery.run import Run
from amdrpg.delivery.wind.greedy import greedy_tours
from amdrpg.delivery.wind.model import Routing, Schedule
from amdrpg.delivery.wind.problem import Instance, Plan, Tour
from amdrpg.delivery.wind.takeoffs import Spacing

ORDERS_TRIED = 100


def run_cp_sat(run: Run[Plan], instance: Instance, threads: int) -> None:
    """Report plans and bounds until the budget ends or the gap closes."""
    budget, run.solver = run.budget, "cp-sat"
    if budget.expired:
        return
    for most_visits in (1, 2, len(instance.demands)):
        _offer(run, instance, greedy_tours(instance, most_visits))
    routing = Routing(instance)
    tours = _solve(run, routing, budget.part(0.5 * budget.remaining), threads)
    if tours and not budget.expired:
        routing.shorten(tours)  # short tours cross less, and leave more time to wait
        _solve(run, routing, budget.part(0.15 * budget.remaining), threads, is_bounding=False)
    if not budget.expired:
        schedule = Schedule(instance, budget)
        schedule.hint(run.best.plan or Plan(()))
        _solve(run, schedule, budget, threads)


def _solve(
    run: Run[Plan], layer: Routing, budget: Budget, threads: int, *, is_bounding: bool = True
) -> list[Tour]:
    """Offer each solution's tours, and return the last."""

    class Listener(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self) -> None:
            _offer(run, layer.instance, layer.tours(self))

    if budget.expired:
        return []
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = threads
    solver.parameters.random_seed = run.seed
    solver.parameters.max_time_in_seconds = budget.remaining
    solver.parameters.catch_sigint_signal = False  # it would hide Ctrl-C from the caller
    if is_bounding:
        solver.best_bound_callback = run.prove
    budget.supervise(lambda: solver.solve(layer.model, Listener()), solver.stop_search)
    status = solver.response_proto.status
    if status == cp_model.INFEASIBLE and is_bounding:
        run.prove_infeasible(
            f"{layer.instance.drones} drones cannot all fly within their batteries and the horizon "
            "and keep apart; lengthen the horizon, use fewer drones, or set allow_idle"
        )
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return []
    if is_bounding:
        run.prove(solver.best_objective_bound)
    return layer.tours(solver)


def _offer(run: Run[Plan], instance: Instance, tours: Sequence[Tour]) -> None:
    """Offer the tours with the exact take-offs, of those found, that end soonest."""
    spacing = Spacing(instance, [tour.customers for tour in tours])
    shuffler = random.Random(run.seed)
    orders = (shuffler.sample(spacing.drones, len(tours)) for _ in range(ORDERS_TRIED))
    found = [takeoffs for takeoffs in map(spacing.one_by_one, orders) if takeoffs is not None]

    def lateness(takeoffs: list[float]) -> float:
        return max((t - last for t, last in zip(takeoffs, spacing.latest, strict=True)), default=0)

    best = min(found, key=lateness) if found else spacing.like([tour.takeoff for tour in tours])
    timed = [replace(tour, takeoff=time) for tour, time in zip(tours, best, strict=True)]
    run.consider(Plan(tuple(sorted(timed, key=lambda tour: tour.takeoff))))
