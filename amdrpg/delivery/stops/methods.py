"""The steps of a solve: the scales, the search, the outline's bound and the whole MILP."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np

from amdrpg.budget import Budget
from amdrpg.delivery.cooling import cooling
from amdrpg.delivery.run import Run
from amdrpg.delivery.stops.evaluate import drive
from amdrpg.delivery.stops.problem import Instance, Plan
from amdrpg.delivery.stops.search import DRONE, ROUTE, SLOT, anneal
from amdrpg.delivery.stops.tables import Tables, ceilings, plan_of, prices_of, tables_of
from amdrpg.delivery.values import listed
from amdrpg.problem.errors import InputError, PlanError
from amdrpg.problem.fields import Floats, Ints
from matheuristic.core.jit import announced

# First and last temperatures, as shares of the objective's range.
HEAT = (4e-3, 3e-5)
WARM_HEAT = (6e-4, 3e-5)
SCALE_MOVES = 30_000
SMALL_MILP, LARGE_MILP, HUGE_MILP = 2_000, 50_000, 500_000  # mission variables
ROUNDS = 40


def find_scales(instance: Instance, budget: Budget) -> tuple[float, ...]:
    """The most vehicle energy, drone energy and stored charge that a search for each finds.

    Its seed and length are fixed, so that runs agree on the objective. Where it finds no plan,
    or is cut short, a simple upper bound stands in.
    """
    tables = tables_of(instance)
    scales = ceilings(tables)[:3]
    moves = min(SCALE_MOVES, _effort(tables))
    for term in range(3):
        if scales[term] > 0 and not budget.expired:
            prices = -np.eye(5)[term] / scales[term]
            found = _records(tables, prices, instance.route, budget, 0, moves, timed=False)
            costs = [cost for _, cost in found]
            if costs and not budget.expired:
                scales[term] *= -costs[-1]
    return tuple(float(f"{scale:.12g}") if scale > 1e-9 else 1.0 for scale in scales)


def obstacle(instance: Instance) -> str | None:
    """A plain reason why there is no plan, if there is one."""
    tables = tables_of(instance)
    reachable = np.isfinite(tables.trip).any(axis=0)
    if len(lost := np.flatnonzero(tables.required & ~reachable)):
        return (
            f"no drone can fly from a stop to customer {listed(lost)} and back, on one charge and "
            "in one slot; add a stop nearby, or set skip_unreachable"
        )
    if instance.route is not None:
        try:
            drive(instance, instance.route)
        except PlanError as error:
            return f"{error}; mend the fixed route"
    if min(np.isfinite(tables.drive[0]).sum(), np.isfinite(tables.drive[:, 0]).sum()) < 2:
        return "no stop is within one slot's drive of the depot; add one, or drop short_arcs"
    most = instance.drones * (instance.slots - 1 - instance.deliver_at_rest)
    if not instance.several_missions and tables.required.sum() > most:
        return (
            f"{tables.required.sum()} customers must be served, but the fleet can fly only {most} "
            "missions; add drones or slots, or allow several_missions"
        )
    return None


class Solver:
    """The methods, which share a run."""

    def __init__(self, run: Run[Plan], instance: Instance, solver: str, moves: int | None) -> None:
        self.run, self.instance, self.solver = run, instance, solver
        self.tables, self.prices = tables_of(instance), prices_of(instance)
        self.moves, self.timed = moves or _effort(self.tables), moves is None
        self.seeds = itertools.count(run.seed)

    def solve(self, method: str) -> None:
        """Search briefly, then bound. What time is left goes to more searches and the MILP."""
        tables, budget = self.tables, self.run.budget
        if reason := obstacle(self.instance):
            self.run.prove_infeasible(reason)
            return
        size = np.isfinite(tables.trip).sum() * tables.drones * tables.slots
        if method == "milp" and size > HUGE_MILP:
            raise InputError(f"the MILP would have {size:,} binaries; use 'auto'", "method")
        if skipped := np.flatnonzero(np.isinf(tables.trip).all(axis=0)).tolist():
            self.run.message = f"no stop reaches customer {listed(skipped)}"
        self._search(budget.remaining / (1 if method == "search" else 8), self.moves)
        if method == "auto" and self.run.best.plan is None:  # the models are slower to find one
            self._search(budget.remaining / 2, self.moves)
        if method == "auto":
            routes = self._model(budget.part(budget.remaining * 0.6), exact=False)
            if size > SMALL_MILP:
                self._intensify(routes)
        if method == "milp" or (method == "auto" and size <= LARGE_MILP):
            self._model(budget, exact=True)

    def _intensify(self, routes: list[tuple[int, ...]]) -> None:
        """Short searches in turn: from a route of the outline, from the best plan's, and afresh."""
        budget = self.run.budget
        promising = itertools.cycle(routes[::-1][:3] or [None])
        for _ in range(ROUNDS):
            best = self.run.best.plan
            for route in (next(promising), None if best is None else best.route, None):
                self._search(budget.remaining / 2, self.moves // 2 + 1, route)

    def _search(self, seconds: float, moves: int, route: tuple[int, ...] | None = None) -> None:
        tables, customers = self.tables, len(self.instance.customers)
        budget, route = self.run.budget.part(seconds), self.instance.route or route
        found = _records(tables, self.prices, route, budget, next(self.seeds), moves, self.timed)
        for state, _ in found:
            tasks = state[SLOT, :customers], state[DRONE, :customers]
            self.run.offer(plan_of(tables, state[ROUTE, : tables.slots + 1], *tasks))

    def _model(self, budget: Budget, *, exact: bool) -> list[tuple[int, ...]]:
        """Solve the whole MILP, or the outline. Returns the outline's routes, the best last."""
        run, instance = self.run, self.instance
        routes: list[tuple[int, ...]] = []
        if budget.expired:
            return routes
        with budget.paused():
            from amdrpg.delivery.algebra import minimise
            from amdrpg.delivery.stops.milp import Outline, Timetable

        model = (Timetable if exact else Outline)(self.tables, instance.route)

        def found(values: Any) -> None:
            if isinstance(model, Timetable):
                run.consider(model.plan_of(values))
            else:
                routes.append(model.route_of(values))

        start = None if run.best.plan is None else model.values_of(run.best.plan)
        goal, rules = model.objective(self.prices), model.constraints()
        result = minimise(run, budget, goal, rules, solver=self.solver, start=start, found=found)
        if result.status in ("infeasible", "unbounded"):  # the objective is bounded
            run.prove_infeasible(
                f"no route lets {instance.drones} drones serve every customer in {instance.slots} "
                "slots; add drones, slots or stops, or use the 'service' objective"
            )
        return routes


def _effort(tables: Tables) -> int:
    return 50 * tables.trip.size * tables.slots


def _records(
    tables: Tables,
    prices: Floats,
    route: tuple[int, ...] | None,
    budget: Budget,
    seed: int,
    moves: int,
    timed: bool,
) -> Iterator[tuple[Ints, float]]:
    """Each better feasible state of one annealing run, with its objective."""
    size = float(np.abs(prices) @ ceilings(tables)) or 1.0
    states = np.zeros((2, 3, max(tables.slots + 1, tables.trip.shape[1])), np.int64)
    nearest = 1 + int((tables.drive[0] + tables.drive[:, 0])[1:].argmin())
    states[:, ROUTE, : tables.slots + 1] = route or [0, *[nearest] * (tables.slots - 1), 0]
    costs, lowest, penalty = np.full((2, 2), 1e18), np.inf, 0.1 * size
    if not budget.expired:
        with budget.paused(), announced("the stops solver"):
            anneal(tables, prices, penalty, states, costs, 0, 0.0, 0)
    hot, cold = HEAT if route is None else WARM_HEAT
    random, heat = np.random.default_rng(seed), (hot * size, cold * size)
    batch = 4_000_000 // (tables.slots * tables.drones * tables.trip.shape[1]) + 10
    held = tables._replace(fixed_route=True)  # a given route first gets its missions
    for count, step in enumerate(
        cooling(budget, random, heat, moves, min(batch, 300), timed=timed)
    ):
        anneal(held if route and count < 10 else tables, prices, penalty, states, costs, *step)
        # Keep the walk at the edge of what is feasible: the way to a tighter plan leads across.
        penalty = min(max(penalty * (1.3 if costs[0, 1] else 0.9), 1e-4 * size), 2 * size)
        if costs[1, 1] == 0 and costs[1, 0] < lowest:
            yield states[1], (lowest := float(costs[1, 0]))
