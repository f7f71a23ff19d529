"""The normalised weighted-sum sweep of Amorosi et al., and its non-dominated plans."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import permutations
from typing import Any

import numpy as np

from amdrpg.budget import DEFAULT_TIME_LIMIT
from amdrpg.delivery.result import Result
from amdrpg.delivery.run import Report, budget_for
from amdrpg.delivery.stops.api import adjusted, documents, scaled_in_time, solve_within
from amdrpg.delivery.stops.problem import Instance, Plan
from amdrpg.io.files import PathLike
from amdrpg.ledger import log
from amdrpg.options import OPTIMAL_GAP
from amdrpg.problem.errors import InputError

STEP = 0.9
SAME = 1e-9


def weightings(count: int) -> list[tuple[float, ...]]:
    """Equal weights, then a step of 0.9 / count moved from each weight to each other one."""
    equal, unit = np.full(count, 1 / count), np.eye(count)
    moved = [equal + STEP / count * (unit[b] - unit[a]) for a, b in permutations(range(count), 2)]
    return [tuple(weights.round(12).tolist()) for weights in [equal, *moved]]


def pareto(
    instance: Instance | PathLike,
    *,
    method: str = "auto",
    solver: str = "auto",
    time_limit: float | None = None,
    gap: float = OPTIMAL_GAP,
    seed: int = 0,
    iterations: int | None = None,
    progress: Report | None = None,
    **settings: Any,
) -> tuple[Result[Plan], ...]:
    """Solve for each of the paper's weightings, and keep the plans that no other dominates.

    The options are those of `solve`, but `time_limit` is for the whole sweep; its default is
    10 s a solve. Where there is no plan, the only result says why.
    """
    if settings.get("weights") is not None:
        raise InputError("the sweep chooses them; leave them out", "weights")
    problem, changes = adjusted(instance, settings)
    sweep = weightings(len(problem.criteria))
    if time_limit is None and (iterations is None or method != "search"):
        time_limit = DEFAULT_TIME_LIMIT * len(sweep)
    budget = budget_for(time_limit, counted=True)
    problem = scaled_in_time(problem, budget)
    options: dict[str, Any] = {"gap": gap, "seed": seed, "progress": progress}
    results: list[Result[Plan]] = []
    for done, weights in enumerate(sweep):
        log.info("Weights %s", ", ".join(f"{weight:.3g}" for weight in weights))
        part = budget.part(budget.remaining / (len(sweep) - done))
        starts = [result.plan for result in results if result.plan]
        weighted, used = replace(problem, weights=weights), changes | {"weights": list(weights)}
        results.append(
            solve_within(part, weighted, used, starts, method, solver, iterations, **options)
        )
        if results[-1].status == "infeasible":
            return (results[-1],)
        if "interrupted" in (budget.reason, results[-1].stopped):
            results = [replace(result, stopped="interrupted") for result in results]
            break
    return _undominated([result for result in results if result.plan]) or (results[0],)


def write_front(front: Sequence[Result[Plan]], path: PathLike) -> None:
    """Save a sweep as the solution file of its first result, with all of them under "front"."""
    points = [documents.encode(replace(result, history=())) for result in front if result.plan]
    documents.write(replace(front[0], details={**front[0].details, "front": points}), path)


def _undominated(results: list[Result[Plan]]) -> tuple[Result[Plan], ...]:
    points = [np.array(list(result.details["criteria"].values())) for result in results]

    def gives_way(i: int, to: int) -> bool:
        covered = (points[to] <= points[i] + SAME).all()
        return bool(covered and (to < i or (points[to] < points[i] - SAME).any()))

    others = range(len(results))
    return tuple(r for i, r in enumerate(results) if not any(gives_way(i, to) for to in others))
