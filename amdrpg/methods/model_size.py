"""Whether a model can be built in the time and memory there is. It imports no solver."""

import sys

from amdrpg.budget import Budget
from amdrpg.problem.instance import Instance

MAX_VARIABLES = 250_000
"""SCIP needs about 2 GB for a model of this size."""
SECONDS_PER_VARIABLE = 6e-5
"""Compiling, loading and freeing a model, of which only the loading can be cut short."""
SECONDS_TO_IMPORT = 1.5


def variables(instance: Instance, name: str, roads: int | None = None) -> int:
    """About how many variables a formulation has, if it may stop on this many roads, or on all."""
    counts = [max(len(target.edges), 1) for target in instance.targets]
    targets, edges = len(counts), sum(counts)
    gates, links = (
        (edges * targets, targets + 1) if name == "stages" else (edges, targets**2 + targets)
    )
    if instance.network is not None and roads is None:
        roads = len(instance.network.edges)
    per_leg = 5 if roads is None else 11 * roads
    hops = sum(count * (count - 1) for count in counts)
    return 7 * edges + 5 * (hops + 2 * gates) + per_leg * (links + targets)


def obstacle(size: int, budget: Budget) -> str | None:
    """Why a model with this many variables should not be built, or None."""
    if size > MAX_VARIABLES:
        return (
            f"would have about {size:,} variables, and over {MAX_VARIABLES:,} take too much memory"
        )
    needed = size * SECONDS_PER_VARIABLE + (0 if "cvxpy" in sys.modules else SECONDS_TO_IMPORT)
    if budget.remaining <= needed:
        return f"needs about {needed:.2g} s to build, and {budget.remaining:.2g} s were left"
    return None
