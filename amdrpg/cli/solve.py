"""`amdrpg solve`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from amdrpg.cli import options
from amdrpg.cli.console import say
from amdrpg.cli.progress import showing_progress
from amdrpg.cli.saving import save
from amdrpg.cli.timetable import timetable_text
from amdrpg.io.documents import as_instance, write
from amdrpg.io.files import require_writable
from amdrpg.options import METHODS, OPTIMAL_GAP, SOLVERS, WARM_STARTS
from amdrpg.plot import SUFFIXES, plot
from amdrpg.plot.style import require_image
from amdrpg.problem.errors import InputError, PlanError, suggestion
from amdrpg.solve import solve


def command(
    instance: options.InstanceFile,
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="SOLUTION", help="Save the plan here.")
    ] = None,
    method: Annotated[str, Option(help=options.one_of(METHODS))] = "auto",
    solver: Annotated[str, Option(help=options.one_of(SOLVERS))] = "auto",
    time_limit: Annotated[
        float | None, Option(help="Seconds: 10 by default, or no limit with --iterations.")
    ] = None,
    gap: options.Gap = OPTIMAL_GAP,
    seed: Annotated[int, Option(help="Of the random choices.")] = 0,
    iterations: options.Iterations = None,
    threads: Annotated[int | None, Option(help="The default is every core.")] = None,
    warm_start: Annotated[
        str | None, Option(help=f"A solution file to start from, or {', '.join(WARM_STARTS)}.")
    ] = None,
    subtours: options.Subtours = None,
    solver_parameters: options.SolverParameters = None,
    picture: Annotated[
        Path | None, Option("--plot", metavar="FILE", help="Draw it: .png, .svg, .pdf or .html.")
    ] = None,
    timetable: Annotated[bool, Option("--timetable", help="Print each sortie's times.")] = False,
    quiet: options.Quiet = False,
) -> None:
    """Find a plan. A time-out or Ctrl-C keeps the best one so far."""
    start_file = None if warm_start in (None, *WARM_STARTS) else warm_start
    if start_file is not None and not Path(start_file).exists():
        cure = suggestion(start_file, WARM_STARTS)
        raise InputError(f"is no file; check the path, or {cure}", "--warm-start", start_file)
    if output is not None:
        require_writable(output, instance, picture)
    if picture is not None:
        require_image(picture, SUFFIXES)
        require_writable(picture, instance, start_file)
    problem = as_instance(instance)
    with showing_progress(quiet) as progress:
        solution = solve(
            problem,
            method=method,
            solver=solver,
            time_limit=time_limit,
            gap=gap,
            seed=seed,
            iterations=iterations,
            threads=threads,
            warm_start=warm_start,
            subtours=subtours,
            solver_parameters=options.parameters_of(solver_parameters),
            progress=progress,
        )
    if output is not None:
        save(write, solution, output, solution.status)
    if not quiet:
        say(solution.summary())
    if timetable and solution.timetable:
        say(("" if quiet else "\n") + timetable_text(problem, solution))
    if picture is not None:
        plot(problem, solution, picture)
    if solution.objective is None:
        raise PlanError(f"{instance}: {solution.status}: {solution.message}")
