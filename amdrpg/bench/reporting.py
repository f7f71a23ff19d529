"""`report`: tables and figures from the results of `bench`."""

import os
from collections.abc import Sequence
from typing import Any

from amdrpg.bench.results import GROUPS, Results
from amdrpg.bench.rows import read_rows
from amdrpg.bench.tables import FORMATS
from amdrpg.io.files import PathLike
from amdrpg.plot import style
from amdrpg.problem import fields
from amdrpg.problem.errors import InputError


def report(
    results: PathLike | Sequence[PathLike],
    *,
    format: str = "text",
    by: str | Sequence[str] = (),
    reference: PathLike | None = None,
    column: str | Sequence[str] = (),
    baseline: str | None = None,
    profile: PathLike | None = None,
    convergence: PathLike | None = None,
) -> str:
    """The tables of one or more results files. Figures are written where they are asked for.

    Parameters
    ----------
    format
        "text", "markdown" or "latex".
    by
        Split the tables by "family" (the name less its numbers), "space", "coverage", "targets",
        "edges", "sorties", "drones", "instance", "seed" or "hardware".
    reference
        A CSV file with the column `instance` and columns of values to compare with.
    column
        The reference's columns to use; the default is all. NAME=cost, NAME=bound, NAME=gap or
        NAME=time says what a column measures, which is otherwise read from its name.
    baseline
        A setting, as the tables name it: adds how soon the others match its final plans.
    profile, convergence
        Picture files for the performance profiles, and for cost and bound over time.
    """
    from amdrpg.bench import comparisons, summaries

    render = FORMATS[fields.choice(format, "format", list(FORMATS))]
    groups = [fields.choice(name, "by", GROUPS) for name in _listed(by, "by")]
    if column and reference is None:
        raise InputError("names a column of the reference; give that file too", "column")
    for picture in filter(None, (profile, convergence)):
        style.require_image(picture)
    files = _listed(results, "results")
    runs = Results([row for file in files for row in read_rows(file)], groups)
    if not runs.rows:
        raise InputError("has no runs; run amdrpg bench first", file=", ".join(map(str, files)))
    tables = [summaries.overview(runs), summaries.gaps_by_solver(runs), summaries.warm_starts(runs)]
    if reference is not None:
        references = comparisons.read_references(reference, _listed(column, "column"))
        if not any(row.instance in entry.values for entry in references for row in runs.rows):
            raise InputError(
                f"has a value for none of the instances; name them as in the results, such as "
                f"{runs.rows[0].instance!r}",
                file=str(reference),
            )
        tables += [comparisons.against_reference(runs, entry) for entry in references]
    if baseline is not None:
        tables.append(comparisons.against_baseline(runs, baseline))
    if profile or convergence:
        from amdrpg.bench import figures

        for path, draw in ((profile, figures.profiles), (convergence, figures.convergence)):
            if path is not None:
                with style.styled():
                    style.save(draw(runs), path)
    return "\n\n".join(render(table) for table in tables if table.rows) + "\n"


def _listed(value: Any, place: str) -> list[Any]:
    return [value] if isinstance(value, str | os.PathLike) else fields.items(value, place)
