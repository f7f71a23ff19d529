"""The options of a run, validated once."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from amdrpg.budget import available_cores
from amdrpg.io.documents import as_solution
from amdrpg.io.files import PathLike
from amdrpg.problem import fields
from amdrpg.problem.errors import InputError, PlanError
from amdrpg.problem.evaluate import evaluate
from amdrpg.problem.instance import Instance
from amdrpg.problem.solution import Solution

FORMULATIONS = ("stages", "mtz", "sec")
METHODS = ("auto", "search", "matheuristic", *FORMULATIONS)
SOLVERS = ("auto", "gurobi", "scip")
SUBTOURS = ("mtz", "sec")
WARM_STARTS = ("search", "matheuristic", "none")
OPTIMAL_GAP = 1e-4


@dataclass(frozen=True)
class Options:
    """The options of `solve` that methods read."""

    method: str = "auto"
    solver: str = "auto"
    gap: float = OPTIMAL_GAP
    seed: int = 0
    threads: int = 1
    iterations: int | None = None
    subtours: str | None = None
    solver_parameters: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        fields.choice(self.method, "method", METHODS)
        fields.choice(self.solver, "solver", SOLVERS)
        fields.settle(
            self, gap=fields.share(self.gap, "gap"), seed=fields.integer(self.seed, "seed")
        )
        if self.iterations is not None:
            fields.settle(self, iterations=fields.integer(self.iterations, "iterations", 1))
        if self.subtours is not None:
            fields.choice(self.subtours, "subtours", SUBTOURS)


def thread_count(threads: int | None) -> int:
    """The threads to use: as many as asked for, or else one for each core."""
    return available_cores() if threads is None else fields.integer(threads, "threads", 1, 1024)


def seconds(time_limit: float) -> float:
    """A time limit, which may be infinite."""
    return math.inf if time_limit == math.inf else fields.number(time_limit, "time_limit", low=0)


def starting_plan(instance: Instance, start: Solution | PathLike) -> Solution:
    """A plan to start from, or the one in a file, once it is found valid."""
    try:
        return evaluate(instance, as_solution(start))
    except PlanError as error:
        file = "" if isinstance(start, Solution) else str(start)
        cure = "start from a valid plan of this instance"
        raise InputError(f"{error}; {cure}", "warm start", file) from None
