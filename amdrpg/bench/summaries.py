"""The tables that need only the results: an overview, and the paper's two."""

import math
from collections.abc import Callable, Iterable
from statistics import fmean

from amdrpg.bench.results import Results, grouped
from amdrpg.bench.rows import FAILED, Row
from amdrpg.bench.tables import Table
from amdrpg.options import FORMULATIONS

Statistic = Callable[[list[float]], float]


def figure(values: Iterable[float | None], form: str, statistic: Statistic = fmean) -> str:
    """A statistic of the values that are known, or a dash."""
    known = [value for value in values if value is not None]
    return format(statistic(known), form) if known else "-"


def seconds(values: Iterable[float | None], statistic: Statistic = fmean) -> str:
    """A statistic of times, to a precision that suits its size."""
    text = figure(values, ".3f", statistic)
    return text if text == "-" or float(text) < 1 else "never" if text == "inf" else text[:-1]


def gaps(rows: list[Row]) -> list[float]:
    """The gaps of a setting that proves bounds. No plan or no bound is a gap of 100%."""
    if not any(r.lower_bound is not None or r.method in FORMULATIONS for r in rows):
        return []
    return [1.0 if row.gap is None else row.gap for row in rated(rows)]


def rated(rows: list[Row]) -> list[Row]:
    """The runs that have a gap to close: a refusal or a crash says nothing about one."""
    return [row for row in rows if row.status not in ("infeasible", FAILED)]


def overview(results: Results) -> Table:
    """Each setting's outcomes, costs, times and memory."""
    header = ["runs", "plans", "optimal", "failed", "cost", "above best", "gap"]
    header += ["time", "to first", "to best", "peak MB"]
    lines = []
    for names, rows in results.lines(results.rows):
        excess = [results.ratio(r, r.objective) - 1 for r in rows if r.objective is not None]
        counts = [sum(row.status == status for row in rows) for status in ("optimal", FAILED)]
        lines.append(
            [
                *names,
                *map(str, (len(rows), len(excess), *counts)),
                figure((row.objective for row in rows), ".6g"),
                figure(excess, ".2%"),
                figure(gaps(rows), ".2%"),
                seconds(row.time for row in rows),
                seconds(row.time_to_first for row in rows),
                seconds(row.time_to_best for row in rows),
                figure((row.peak_memory_mb for row in rows), ".0f", max),
            ]
        )
    title = "Means by setting; costs are of the runs with a plan, and times in seconds"
    return table(results, title, header, lines)


def gaps_by_solver(results: Results) -> Table:
    """The table of the paper's first experiment."""
    bounded = [row for rows in results.series().values() if gaps(rows) for row in rated(rows)]

    def solver(row: Row) -> str:
        return row.solver and (row.solver_used or row.solver)

    statistics: dict[str, Statistic] = {"mean": fmean, "min": min, "max": max}
    columns = [(name, s) for name in statistics for s in sorted(set(map(solver, bounded)))]
    lines = []
    for names, rows in results.lines(bounded, without="solver"):
        runs = grouped(rows, solver)
        cells = (figure(gaps(runs.get(s, [])), ".2%", statistics[name]) for name, s in columns)
        lines.append([*names, *cells])
    title = (
        "Gap by formulation and solver; a run that ends without a plan or a bound counts as 100%"
    )
    return table(results, title, [" ".join(column).strip() for column in columns], lines)


def warm_starts(results: Results) -> Table:
    """The table of the paper's second experiment."""
    compared = [
        (names, runs)
        for names, rows in results.lines(results.rows, without="warm_start")
        if len(runs := grouped(rows, lambda row: row.warm_start)) > 1
    ]
    starts = sorted({start for _, runs in compared for start in runs}, key=lambda s: s == "none")
    header = [
        f"{'cold' if start == 'none' else start}: {measure}"
        for start in starts
        for measure in ("gap", "cost", "plans", "to first")
    ]
    lines = []
    for names, runs in compared:
        lines.append(names)
        for rows in (runs.get(start, []) for start in starts):
            costs = [row.objective for row in rows if row.objective is not None]
            names += [figure(gaps(rows), ".2%"), figure(costs, ".6g"), f"{len(costs)}/{len(rows)}"]
            names.append(seconds(row.time_to_first for row in rows))
    return table(results, "Means with and without a warm start", header, lines)


def time_to_match(row: Row, cost: float, tolerance: float) -> float:
    """When a run was first within the tolerance of a cost; infinite if it never was."""
    time = row.time_to_reach(cost * (1 + tolerance))
    return math.inf if time is None else time


def table(results: Results, title: str, header: list[str], lines: list[list[str]]) -> Table:
    """A table whose lines begin with the names that `Results.lines` gives."""
    return Table(title, [*results.by, "setting", *header], lines, len(results.by) + 1)
