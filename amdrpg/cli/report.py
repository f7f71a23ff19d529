"""`amdrpg report`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from amdrpg.bench import report
from amdrpg.bench.results import GROUPS
from amdrpg.bench.tables import FORMATS
from amdrpg.cli.console import say
from amdrpg.cli.options import one_of
from amdrpg.io.files import require_writable, write_text


def command(
    results: Annotated[list[Path], Argument(metavar="RESULTS", help="Files from amdrpg bench.")],
    output: Annotated[
        Path | None, Option("--output", "-o", help="For the tables; or standard output.")
    ] = None,
    format: Annotated[
        str | None, Option(help=f"{one_of(FORMATS)} The default follows the output's suffix.")
    ] = None,
    by: Annotated[
        list[str] | None, Option(help=f"Split the tables; repeat for more. {one_of(GROUPS)}")
    ] = None,
    reference: Annotated[
        Path | None, Option(help="A CSV file with the column 'instance' and values to compare.")
    ] = None,
    column: Annotated[
        list[str] | None,
        Option(help="Use only this reference column: NAME, or NAME=cost|bound|gap|time."),
    ] = None,
    baseline: Annotated[
        str | None, Option(help="Show how soon the others match this setting's final plans.")
    ] = None,
    profile: Annotated[Path | None, Option(help="Draw performance profiles here.")] = None,
    convergence: Annotated[Path | None, Option(help="Draw cost and bound over time here.")] = None,
) -> None:
    """Sum up an experiment in tables and figures."""
    if output is not None:
        require_writable(output, *results, reference)
        format = format or {".md": "markdown", ".tex": "latex"}.get(output.suffix.lower())
    text = report(
        results,
        format=format or "text",
        by=by or (),
        reference=reference,
        column=column or (),
        baseline=baseline,
        profile=profile,
        convergence=convergence,
    )
    if output is None:
        say(text.rstrip())
    else:
        write_text(output, text)
