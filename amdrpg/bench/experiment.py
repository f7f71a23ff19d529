"""`bench`: many runs of `solve`, resumable, with a row for each."""

import json
import logging
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from typing import Any

from amdrpg.bench import archive
from amdrpg.bench.jobs import Sources, jobs_of, named_instances, settings_of
from amdrpg.bench.presets import EXPERIMENTS
from amdrpg.bench.rows import FAILED, ResultsFile, Row
from amdrpg.budget import DEFAULT_TIME_LIMIT
from amdrpg.io.files import PathLike, require_writable
from amdrpg.options import OPTIMAL_GAP
from amdrpg.problem import fields
from amdrpg.problem.errors import InputError

GRACE = 60.0
log = logging.getLogger("amdrpg")


def bench(
    instances: Sources,
    output: PathLike,
    *,
    method: str | Sequence[str] | None = None,
    solver: str | Sequence[str] = "auto",
    warm_start: str | Sequence[str] | None = None,
    seed: int | Sequence[int] = 0,
    threads: int | Sequence[int] = 1,
    time_limit: float | Sequence[float] = DEFAULT_TIME_LIMIT,
    gap: float = OPTIMAL_GAP,
    iterations: int | None = None,
    subtours: str | None = None,
    solver_parameters: Mapping[str, Any] | None = None,
    preset: str | None = None,
    replicates: int = 5,
    keep: PathLike | None = None,
    best: PathLike | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    grace: float = GRACE,
    retry_failed: bool = False,
    progress: Callable[[int, int, Row | None], object] | None = None,
) -> list[Row]:
    """Solve every instance under every combination of settings, and save a CSV row for each run.

    Runs that `output` already holds are not repeated. Returns the rows of all the runs asked for.

    Parameters
    ----------
    instances
        Instances, their files, or folders of files.
    method, solver, warm_start, seed, threads, time_limit
        As for `solve`, but each may be a list.
    gap, iterations, subtours, solver_parameters
        As for `solve`, the same in every run.
    preset, replicates
        "experiment1", "experiment2" or "network": the paper's methods and warm starts and, if
        `instances` is empty, `replicates` generated instances of each of its kinds.
    keep
        A folder for every run's plan.
    best
        A folder for each instance's best plan and bound, over this and earlier experiments.
    jobs
        The most local runs at a time. They never have more threads than there are cores.
    scheduler
        The address of a Dask scheduler, to run there.
    grace
        Seconds that a run may take beyond 1.25 times its limit before it counts as hung.
    retry_failed
        Repeat the runs that failed earlier, in place of their rows.
    progress
        Called with the runs done, the runs in all, and the new row, which is None at the start.
    """
    from amdrpg.bench.executors import run_locally, run_on_cluster

    named = named_instances(instances)
    if preset is not None:
        experiment = EXPERIMENTS[fields.choice(preset, "preset", list(EXPERIMENTS))]
        count = fields.integer(replicates, "replicates", 1, 1000)
        named = named or named_instances(experiment.instances(count))
        method, warm_start = method or experiment.method, warm_start or experiment.warm_start
    if not named:
        raise InputError("there are none; give instance files, or a preset", "instances")
    method = "auto" if method is None else method
    settings = settings_of(method, solver, warm_start, threads, time_limit, seed)
    shared = _shared_options(gap, iterations, subtours, solver_parameters)
    grace = fields.number(grace, "grace", low=0)
    wanted = {job.row.run: job for job in jobs_of(named, settings, shared, grace)}
    at_once = None if jobs is None else fields.integer(jobs, "jobs", 1)
    require_writable(output)
    folder = None if keep is None else archive.prepared(keep)
    best_known = None if best is None else archive.BestKnown(best)

    with ResultsFile(output) as results:
        if retry_failed:
            results.replace(r for r in results.rows if r.status != FAILED or r.run not in wanted)
        done = {row.run: row for row in results.rows if row.run in wanted}
        if done:
            log.info("%d of the %d runs are already in %s", len(done), len(wanted), output)
        if folder and any(
            row.status != FAILED and not archive.plan_file(folder, row).exists()
            for row in done.values()
        ):
            log.warning("some finished runs kept no plan in %s; a new output repeats them", folder)
        if progress is not None:
            progress(len(done), len(wanted), None)
        todo = [job for run, job in wanted.items() if run not in done]
        remote = scheduler if todo else None
        outcomes = run_on_cluster(todo, remote) if remote else run_locally(todo, at_once)
        with closing(outcomes):
            for row, solution in outcomes:
                # Plans go first: a row is the promise that all of its run is saved.
                if solution is not None and folder is not None:
                    archive.keep_run(folder, row, solution, wanted[row.run].instance_text)
                if solution is not None and best_known is not None:
                    best_known.offer(row, solution)
                results.append(row)
                done[row.run] = row
                if progress is not None:
                    progress(len(done), len(wanted), row)
    return [done[run] for run in wanted]


def _shared_options(gap: Any, iterations: Any, subtours: Any, parameters: Any) -> dict[str, Any]:
    """Those that are not at their defaults, checked here so that no run has to fail on them."""
    options: dict[str, Any] = {}
    if fields.share(gap, "gap") != OPTIMAL_GAP:
        options["gap"] = float(gap)
    if iterations is not None:
        options["iterations"] = fields.integer(iterations, "iterations", 1)
    if subtours is not None:
        options["subtours"] = fields.choice(subtours, "subtours", ("mtz", "sec"))
    if parameters:
        try:
            options["solver_parameters"] = json.loads(json.dumps(dict(parameters)))
        except (TypeError, ValueError):
            raise InputError("give names with numbers or text", "solver_parameters") from None
    return options
