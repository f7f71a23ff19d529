"""The public calls. OR-Tools loads on use, and only `solve` needs it."""

from functools import partial
from importlib.util import find_spec

from amdrpg.delivery.documents import Documents
from amdrpg.delivery.result import Result
from amdrpg.delivery.run import Report, Run, budget_for
from amdrpg.delivery.wind.evaluate import BatteryUse, battery_uses, evaluate
from amdrpg.delivery.wind.problem import Instance, Plan
from amdrpg.delivery.wind.reach import obstacle
from amdrpg.io.files import PathLike
from amdrpg.options import OPTIMAL_GAP, thread_count
from amdrpg.problem.errors import missing_extra

SETTINGS = ("wind_speed", "wind_direction", "drones", "horizon", "allow_idle")

documents = Documents("wind", Instance, Plan, evaluate, SETTINGS)
read, read_solution, write = documents.read, documents.read_solution, documents.write


def solve(
    instance: Instance | PathLike,
    *,
    time_limit: float | None = None,
    gap: float = OPTIMAL_GAP,
    seed: int = 0,
    threads: int | None = None,
    wind_speed: float | None = None,
    wind_direction: float | None = None,
    drones: int | None = None,
    horizon: float | None = None,
    allow_idle: bool | None = None,
    progress: Report | None = None,
) -> Result[Plan]:
    """Maximise the priority-weighted kg delivered. A time-out or Ctrl-C keeps the best plan.

    Parameters
    ----------
    instance
        An instance, or the path of its file.
    time_limit
        Seconds. The default is 10.
    gap
        Stop once the plan is proven to be this close to the optimum, as a fraction.
    seed, threads
        For CP-SAT. The default is every available core; only one thread repeats its plan.
    wind_speed, wind_direction, drones, horizon, allow_idle
        Replace the instance's values.
    progress
        Called, perhaps from another thread, whenever the objective or the bound improves.
    """
    problem, settings = documents.adjusted(
        instance,
        wind_speed=wind_speed,
        wind_direction=wind_direction,
        drones=drones,
        horizon=horizon,
        allow_idle=allow_idle,
    )
    workers = thread_count(threads)
    if find_spec("ortools") is None:
        raise missing_extra("wind", "planning a fleet in wind")
    from amdrpg.delivery.wind.methods import run_cp_sat

    budget, checker = budget_for(time_limit), partial(evaluate, problem)
    run = Run(checker, budget, seed=seed, gap=gap, progress=progress, maximise=True)
    if reason := obstacle(problem):
        run.prove_infeasible(reason)
    run.consider(Plan(()))
    return run.carry_out(partial(run_cp_sat, run, problem, workers), "cp-sat", settings)


def check(
    instance: Instance | PathLike,
    solution: Result[Plan] | Plan | PathLike,
    *,
    wind_speed: float | None = None,
    wind_direction: float | None = None,
) -> Result[Plan]:
    """Hold a plan against the rules, in the wind it was solved for or in another.

    Returns it with its times and energies recomputed, or raises `PlanError` naming the broken
    rule: for an empty battery, the arc where it empties.
    """
    wind = {"wind_speed": wind_speed, "wind_direction": wind_direction}
    return documents.checked(instance, solution, **wind)[1]


def battery_use(
    instance: Instance | PathLike,
    solution: Result[Plan] | Plan | PathLike,
    *,
    wind_speed: float | None = None,
    wind_direction: float | None = None,
) -> tuple[BatteryUse, ...]:
    """What each tour needs in a wind, and where its battery would empty. That is no error here."""
    result = read_solution(solution)
    planned = documents.under(read(instance), result.settings)
    problem, _ = documents.adjusted(planned, wind_speed=wind_speed, wind_direction=wind_direction)
    return battery_uses(problem, result.require_plan())
