"""The rows of an experiment, grouped for tables and figures."""

import logging
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeVar

from amdrpg.bench.rows import Row

SETTINGS = ("method", "solver", "warm_start", "threads", "time_limit", "options")
GROUPS = (
    *("family", "space", "coverage", "targets", "edges", "sorties", "drones"),
    *("instance", "seed", "hardware"),
)
K = TypeVar("K")
log = logging.getLogger("amdrpg")


class Results:
    """Rows that can be compared: the last of each run, on the last version of each instance.

    Attributes
    ----------
    by
        The properties that split every table, beside the settings.
    best
        The lowest cost found for each instance.
    """

    def __init__(self, rows: Sequence[Row], by: Sequence[str]) -> None:
        current = {row.instance: row.instance_hash for row in rows}
        latest = {
            (row.instance, row.seed, *(getattr(row, name) for name in SETTINGS)): row
            for row in rows
            if row.instance_hash == current[row.instance]
        }
        if len(latest) < len(rows):
            log.warning(
                "left out %d rows that later runs or changed instances supersede",
                len(rows) - len(latest),
            )
        self.rows, self.by = list(latest.values()), list(by)
        plans = grouped((r for r in self.rows if r.objective is not None), lambda r: r.instance)
        self.best = {name: min(r.objective or 0.0 for r in runs) for name, runs in plans.items()}
        self._varying = [n for n in SETTINGS if len({getattr(r, n) for r in self.rows}) > 1]
        if len({row.solver for row in self.rows} - {""}) == 1 and "solver" in self._varying:
            self._varying.remove("solver")  # a method that needs none is no second solver

    def label(self, row: Row, without: str = "") -> str:
        """A row's method, with those of its settings in which the experiment's runs differ."""
        parts = {
            "solver": row.solver if row.solver != "auto" else "",
            "warm_start": "" if row.warm_start == "none" else f"from {row.warm_start}",
            "threads": f"{row.threads} thread{'s' * (row.threads > 1)}",
            "time_limit": f"{row.time_limit:g} s",
            "options": row.options,
        }
        shown = (text for name, text in parts.items() if name in self._varying and name != without)
        return ", ".join(part for part in (row.method, *shown) if part)

    def lines(self, rows: Iterable[Row], without: str = "") -> list[tuple[list[str], list[Row]]]:
        """The lines of a table: the cells that name each, and its rows."""
        groups = grouped(
            rows, lambda row: (*(_group(row, name) for name in self.by), self.label(row, without))
        )
        return [(list(map(str, key)), groups[key]) for key in sorted(groups, key=natural_order)]

    def series(self) -> dict[str, list[Row]]:
        """The rows of each setting."""
        groups = grouped(self.rows, self.label)
        return {name: groups[name] for name in sorted(groups, key=natural_order)}

    def ratio(self, row: Row, cost: float) -> float:
        """A cost as a multiple of the best for the row's instance."""
        return ratio(cost, self.best[row.instance])


def ratio(value: float, base: float) -> float:
    """value / base, where nothing is as much as nothing."""
    return value / base if base else 1.0 if not value else float("inf")


def grouped(rows: Iterable[Row], key: Callable[[Row], K]) -> dict[K, list[Row]]:
    """Rows by key, in the order of first appearance."""
    groups = defaultdict(list)
    for row in rows:
        groups[key(row)].append(row)
    return dict(groups)


def natural_order(key: object) -> list[Any]:
    """Sorts 5 before 10, also inside names."""
    text = "\0".join(map(str, key)) if isinstance(key, tuple) else str(key)
    parts = re.split(r"([0-9]{1,18})", text)
    return [int(part) if i % 2 else part for i, part in enumerate(parts)]


def _group(row: Row, name: str) -> object:
    if name == "family":
        words = [word for word in re.split(r"[-_ ]", row.instance) if not word.isdecimal()]
        return "-".join(words)
    return getattr(row, name)
