"""Tables that hold the results against reference values, or against one setting's."""

import logging
import math
from collections.abc import Sequence
from statistics import fmean, median
from typing import NamedTuple

from amdrpg.bench.results import Results, grouped, ratio
from amdrpg.bench.rows import Row
from amdrpg.bench.summaries import figure, gaps, rated, seconds, table, time_to_match
from amdrpg.bench.tables import Table
from amdrpg.io.files import PathLike
from amdrpg.io.sheets import Sheet, read_sheet
from amdrpg.problem import fields
from amdrpg.problem.errors import InputError, located

TIE = 1e-5
"""Costs this close are equal: published ones are rounded."""
MEASURES = {"cost": "objective", "bound": "lower_bound", "gap": "gap", "time": "time"}
_HINTS = {"gap": "gap", "bound": "bound", "second": "time", "time": "time"}
log = logging.getLogger("amdrpg")


class Reference(NamedTuple):
    """One column of a reference file: what it measures, and its value for each instance."""

    column: str
    measure: str
    values: dict[str, float]


def read_references(path: PathLike, wanted: Sequence[str]) -> list[Reference]:
    """The columns given as NAME or NAME=MEASURE, or else all that hold numbers."""
    with located(file=path):
        sheet = read_sheet(path, "instance")
        lines: dict[str, int] = {}
        for line in sheet.rows:
            name = sheet.text(line, "instance").removesuffix(".json")
            if not name:
                raise InputError("names no instance; fill it in, or remove it", f"line {line}")
            if lines.setdefault(name, line) != line:
                raise InputError(f"repeats {fields.shown(name)}; keep one", f"line {line}")
        others = [column for column in sheet.columns if column != "instance"]
        references = []
        for entry in wanted or [column for column in others if _is_numeric(sheet, column)]:
            column, _, measure = entry.lower().partition("=") if wanted else (entry, "", "")
            fields.choice(column, "column", others)
            measure = measure or next((m for hint, m in _HINTS.items() if hint in column), "cost")
            fields.choice(measure, "column", list(MEASURES))
            check = fields.share if measure == "gap" else fields.number
            values = {
                name: check(value, f"line {line}, column {fields.shown(column)}")
                for name, line in lines.items()
                if (value := sheet.number(line, column)) is not None
            }
            references.append(Reference(column, measure, values))
        if not references:
            raise InputError("has no column of numbers; add one beside 'instance'")
    return references


def against_reference(results: Results, reference: Reference) -> Table:
    """Our runs beside one reference column, on the instances that both have."""
    column, measure, values = reference
    shared = [row for row in results.rows if row.instance in values]
    if missing := sorted({row.instance for row in results.rows} - set(values)):
        log.warning(
            "%s has no value for %d instances, such as %s", column, len(missing), missing[0]
        )
    header = ["runs", measure, "reference"]
    if measure == "cost":
        header += ["mean diff", "worst diff", "better", "equal", "worse", "median time to match"]
    lines = []
    for names, rows in results.lines(shared):
        pairs = [(getattr(row, MEASURES[measure]), values[row.instance]) for row in rows]
        if measure == "gap" and (ours := gaps(rows)):
            pairs = [(gap, values[r.instance]) for gap, r in zip(ours, rated(rows), strict=True)]
        pairs = [pair for pair in pairs if pair[0] is not None]
        form = ".2%" if measure == "gap" else ".6g"
        means = [figure((pair[side] for pair in pairs), form) for side in (0, 1)]
        lines.append([*names, str(len(rows)), *means])
        if measure == "cost":
            lines[-1] += _cost_cells(rows, values)
    for row in shared if measure == "cost" else ():
        if (row.lower_bound or 0.0) > values[row.instance] * (1 + TIE):
            log.warning("%s: the bound of %s is above %s", row.instance, row.method, column)
    return table(results, f"Against the reference {column}", header, lines)


def against_baseline(results: Results, baseline: str) -> Table:
    """How soon each other setting matches the plans that one setting ends with."""
    series = results.series()
    named = [label for label in series if label == baseline]
    named = named or [label for label in series if label.startswith(baseline + ",")]
    if len(named) != 1:
        known = "; ".join(map(repr, series))
        raise InputError(f"found {fields.shown(baseline)}; name one of {known}", "baseline")
    # A crash says nothing of how long the baseline needs, so only finished runs are held against.
    runs = grouped((row for row in series[named[0]] if row.time), lambda row: row.instance)
    costs = {
        name: median(math.inf if row.objective is None else row.objective for row in rows)
        for name, rows in runs.items()
    }
    spent = {name: fmean(row.time or 0.0 for row in rows) for name, rows in runs.items()}
    others = (r for r in results.rows if r.instance in runs and results.label(r) != named[0])
    lines = []
    for names, rows in results.lines(others):
        times = [time_to_match(row, costs[row.instance], TIE) for row in rows]
        shares = [time / spent[row.instance] for time, row in zip(times, rows, strict=True)]
        lines.append(
            [
                *names,
                f"{sum(map(math.isfinite, times))}/{len(rows)}",
                seconds(times, median),
                seconds(times, max),
                seconds(spent[row.instance] for row in rows),
                *(figure(shares, ".3%", s).replace("inf%", "-") for s in (median, max)),
            ]
        )
    header = ["matched", "median time", "longest", "baseline time", "median share", "largest"]
    title = f"Seconds to match the final plan of {named[0]}; where it has none, any plan does"
    return table(results, title, header, lines)


def _cost_cells(rows: list[Row], values: dict[str, float]) -> list[str]:
    differences = [
        ratio(row.objective, values[row.instance]) - 1 for row in rows if row.objective is not None
    ]
    better = sum(difference < -TIE for difference in differences)
    equal = sum(abs(difference) <= TIE for difference in differences)
    return [
        figure(differences, "+z.2%"),
        figure(differences, "+z.2%", max),
        *map(str, (better, equal, len(rows) - better - equal)),
        seconds((time_to_match(row, values[row.instance], TIE) for row in rows), median),
    ]


def _is_numeric(sheet: Sheet, column: str) -> bool:
    """By its look alone, so that a column of badly written numbers is refused, not skipped."""
    return any(row[column].lstrip("+-.,$")[:1].isdigit() for row in sheet.rows.values())
