"""The steps of a solve: the scales, the search, the outline's bound and the whole MILP."""

from collections.abc import Iterator

import numpy as np

from amdrpg.budget import Budget
from amdrpg.delivery.cooling import cooling
from amdrpg.delivery.run import Run
from amdrpg.delivery.stops.evaluate import drive
from amdrpg.delivery.stops.problem import Instance, Plan
from amdrpg.delivery.stops.search import DRONE, ROUTE, SLOT, anneal
from amdrpg.delivery.stops.tables import Tables, ceilings, plan_of, prices_of, tables_of
from amdrpg.delivery.values import listed
from amdrpg.problem.errors import PlanError
from amdrpg.problem.fields import Floats, Ints
from matheuristic.jit import announced

HEAT = (4e-3, 2e-5)  # first and last temperature, as shares of the objective's range
SCALE_MOVES = 30_000
MAX_AUTO_BINARIES = 2_000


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
            costs = [c for _, c in _records(instance, tables, prices, budget, 0, moves, False)]
            if costs and costs[-1] <= 0 and not budget.expired:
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


def run_method(
    run: Run[Plan], instance: Instance, method: str, solver: str, iterations: int | None
) -> None:
    """Search briefly, then bound. What time is left goes to the MILP or to longer searches."""
    budget, tables, prices = run.budget, tables_of(instance), prices_of(instance)
    if skipped := np.flatnonzero(np.isinf(tables.trip).all(axis=0)).tolist():
        run.message = f"no stop reaches customer {listed(skipped)}"

    def search(seconds: float, moves: int, round_: int = 0) -> None:
        part, seed = budget.part(seconds), run.seed + round_
        for state, _ in _records(instance, tables, prices, part, seed, moves, not iterations):
            customers = len(instance.customers)
            route = state[ROUTE, : tables.slots + 1]
            run.offer(plan_of(tables, route, state[SLOT, :customers], state[DRONE, :customers]))

    moves = iterations or _effort(tables)
    if method == "search":
        search(budget.remaining, moves)
        return
    search(budget.remaining / 6, moves)
    is_small = np.isfinite(tables.trip).sum() * tables.drones * tables.slots <= MAX_AUTO_BINARIES
    if method == "auto":
        _solve_model(run, instance, budget.part(budget.remaining * 0.6), solver, exact=False)
    if method == "auto" and not is_small:
        for round_ in range(1, 4):
            search(budget.remaining / (4 - round_), 2 * round_ * moves, round_)
    _solve_model(run, instance, budget, solver, exact=True)


def _solve_model(
    run: Run[Plan], instance: Instance, budget: Budget, solver: str, *, exact: bool
) -> None:
    tables = tables_of(instance)
    if budget.expired:
        return
    from amdrpg.delivery.algebra import minimise
    from amdrpg.delivery.stops.milp import Outline, Timetable

    model = (Timetable if exact else Outline)(tables, instance.route)
    result = minimise(
        run,
        budget,
        model.objective(prices_of(instance)),
        model.constraints(),
        solver=solver,
        start=run.best.plan and model.values_of(run.best.plan),
        plan_of=model.plan_of if isinstance(model, Timetable) else None,
    )
    if result.status in ("infeasible", "unbounded"):  # the objective is bounded
        run.prove_infeasible(
            f"no route lets {instance.drones} drones serve every customer in {instance.slots} "
            "slots; add drones, slots or stops, or use the 'service' objective"
        )


def _effort(tables: Tables) -> int:
    return 50 * tables.trip.size * tables.slots


def _records(
    instance: Instance,
    tables: Tables,
    prices: Floats,
    budget: Budget,
    seed: int,
    moves: int,
    timed: bool,
) -> Iterator[tuple[Ints, float]]:
    """Each better state of one annealing run, with its cost, penalties included."""
    size = float(np.abs(prices) @ ceilings(tables)) or 1.0
    states = np.zeros((2, 3, max(tables.slots + 1, len(instance.customers))), np.int64)
    nearest = 1 + int((tables.drive[0] + tables.drive[:, 0])[1:].argmin())
    route = instance.route or [0, *[nearest] * (tables.slots - 1), 0]
    states[:, ROUTE, : len(route)] = route
    costs, lowest = np.full(2, np.inf), np.inf
    arguments = (tables, prices, 2 * size, states, costs)
    if not budget.expired:
        with budget.paused(), announced("the stops solver"):
            anneal(*arguments, 0, 0.0, 0)
    random, heat = np.random.default_rng(seed), (HEAT[0] * size, HEAT[1] * size)
    batch = 4_000_000 // (tables.slots * tables.drones * len(instance.customers)) + 10
    for step in cooling(budget, random, heat, moves, min(batch, 5000), timed=timed):
        anneal(*arguments, *step)
        if costs[1] < lowest:
            yield states[1], (lowest := float(costs[1]))
