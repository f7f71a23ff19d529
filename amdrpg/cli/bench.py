"""`amdrpg bench`."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from amdrpg.bench import Row, bench, report
from amdrpg.bench.experiment import GRACE
from amdrpg.bench.presets import EXPERIMENTS
from amdrpg.bench.rows import FAILED
from amdrpg.budget import DEFAULT_TIME_LIMIT
from amdrpg.cli import options
from amdrpg.cli.console import hush, note, on_terminal, say
from amdrpg.options import METHODS, OPTIMAL_GAP, SOLVERS, WARM_STARTS
from amdrpg.problem.errors import PlanError


def _varied(text: str) -> object:
    return Option(help=f"{text} Repeat for more.")


def command(
    output: Annotated[
        Path, Option("--output", "-o", metavar="RESULTS.csv", help="Made, or else resumed.")
    ],
    instances: Annotated[
        list[Path] | None, Argument(metavar="INSTANCE", help="Files, or folders of them.")
    ] = None,
    method: Annotated[list[str] | None, _varied(options.one_of(METHODS))] = None,
    solver: Annotated[list[str] | None, _varied(options.one_of(SOLVERS))] = None,
    warm_start: Annotated[list[str] | None, _varied(options.one_of(WARM_STARTS))] = None,
    seed: Annotated[list[int] | None, _varied("The default is 0.")] = None,
    threads: Annotated[list[int] | None, _varied("Of one run. The default is 1.")] = None,
    time_limit: Annotated[list[float] | None, _varied("Seconds. The default is 10.")] = None,
    gap: options.Gap = OPTIMAL_GAP,
    iterations: options.Iterations = None,
    subtours: options.Subtours = None,
    solver_parameters: options.SolverParameters = None,
    preset: Annotated[
        str | None, Option(help=f"An experiment of the paper. {options.one_of(EXPERIMENTS)}")
    ] = None,
    replicates: Annotated[int, Option(help="A preset's instances of each kind.")] = 5,
    keep: Annotated[Path | None, Option(help="A folder for every run's plan.")] = None,
    best: Annotated[
        Path | None, Option(help="A folder for each instance's best plan and bound so far.")
    ] = None,
    jobs: Annotated[int | None, Option(help="The most local runs at a time.")] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
    ] = None,
    grace: Annotated[
        float, Option(help="Seconds beyond 1.25 times its limit before a run counts as hung.")
    ] = GRACE,
    retry_failed: Annotated[bool, Option("--retry-failed", help="Repeat failed runs.")] = False,
    quiet: options.Quiet = False,
) -> None:
    """Compare methods and solvers.

    Every combination of the repeated options is run. After a kill, the same command does what is
    missing.
    """
    with _progress_bar(quiet, output) as progress:
        rows = bench(
            instances or [],
            output,
            method=method or None,
            solver=solver or "auto",
            warm_start=warm_start or None,
            seed=seed or 0,
            threads=threads or 1,
            time_limit=time_limit or DEFAULT_TIME_LIMIT,
            gap=gap,
            iterations=iterations,
            subtours=subtours,
            solver_parameters=options.parameters_of(solver_parameters),
            preset=preset,
            replicates=replicates,
            keep=keep,
            best=best,
            jobs=jobs,
            scheduler=scheduler,
            grace=grace,
            retry_failed=retry_failed,
            progress=progress,
        )
    if not quiet:
        say(report(output).rstrip())
    if failed := sum(row.status == FAILED for row in rows):
        text = (
            f"{failed} of {len(rows)} runs failed; {output} says why, --retry-failed repeats them"
        )
        if failed == len(rows):
            raise PlanError(text)
        note(f"warning: {text}")


@contextmanager
def _progress_bar(quiet: bool, output: Path) -> Iterator[Callable[[int, int, Row | None], None]]:
    """A line for each run that ends, above a bar where there is a terminal."""
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress, TimeElapsedColumn

    if quiet:
        hush()
    bar = Progress(
        *Progress.get_default_columns(),
        MofNCompleteColumn(),
        TimeElapsedColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
        speed_estimate_period=86_400,
        disable=quiet or not on_terminal(),
    )
    task = bar.add_task("runs", total=None)

    def show(done: int, total: int, row: Row | None) -> None:
        if row is None:
            bar.reset(task, total=total, completed=done)
            return
        bar.advance(task)
        if not quiet:
            note(f"[{done}/{total}] {_describe(row)}")

    try:
        if not bar.disable:
            bar.start()
        yield show
    except KeyboardInterrupt:
        note(f"interrupted; finished runs are in {output}, and the same command resumes")
        raise
    finally:
        if not bar.disable:
            bar.stop()


def _describe(row: Row) -> str:
    facts = [row.status]
    if row.objective is None:
        facts += filter(None, [row.stopped, row.message])
    else:
        facts.append(f"cost {row.objective:.8g}")
        facts += [] if row.gap is None else [f"gap {row.gap:.2%}"]
        facts.append(f"{row.time:.1f} s")
    setting = [row.instance, row.method, row.solver_used or row.solver]
    setting += [f"from {row.warm_start}"] * (row.warm_start != "none")
    setting += [f"{row.threads} threads"] * (row.threads > 1)
    setting += [f"seed {row.seed}"] * (row.seed > 0)
    return f"{', '.join(filter(None, setting))}: {', '.join(facts)}"
