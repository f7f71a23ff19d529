"""Keeping plans: every run's, or each instance's best with its best bound."""

import logging
import re
import sys
from dataclasses import replace
from pathlib import Path

from amdrpg.bench.rows import Row
from amdrpg.io.documents import as_solution, write
from amdrpg.io.files import PathLike, require_writable, write_text
from amdrpg.io.sheets import csv_line, read_sheet
from amdrpg.options import OPTIMAL_GAP
from amdrpg.problem.errors import InputError, located
from amdrpg.problem.instance import TOLERANCE
from amdrpg.problem.solution import Solution, relative_gap

BEST_KNOWN = "best_known.csv"
BEST_COLUMNS = ["instance", "best_known", "lower_bound", "instance_hash"]
log = logging.getLogger("amdrpg")


def prepared(folder: PathLike) -> Path:
    """The folder, made if need be, and known to be writable."""
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"cannot be a folder: {error.strerror}; choose another", file=str(folder)
        ) from None
    require_writable(Path(folder, BEST_KNOWN))
    return Path(folder)


def plan_file(folder: Path, row: Row) -> Path:
    """Where a run's plan is kept."""
    return folder / f"{_file_name(row)}.{row.method}.{row.run}.json"


def keep_run(folder: Path, row: Row, solution: Solution, instance_text: str) -> None:
    """Save a run's plan, and its instance, so that the folder can be checked on its own."""
    instance_file = folder / f"{_file_name(row)}.{row.instance_hash}.json"
    if not instance_file.exists():
        write_text(instance_file, instance_text)
    write(solution, plan_file(folder, row))


class BestKnown:
    """A folder with each instance's best plan so far, and a table of costs and bounds."""

    def __init__(self, folder: PathLike) -> None:
        self.folder = prepared(folder)
        self.table = self.folder / BEST_KNOWN
        self.lines: dict[str, list[object]] = {}
        if self.table.exists():
            with located(file=self.table):
                sheet = read_sheet(self.table, "instance")
                if sheet.columns != BEST_COLUMNS:
                    raise InputError("was not made by amdrpg bench; choose another folder")
                for line in sheet.rows:
                    name, digest = sheet.text(line, "instance"), sheet.text(line, "instance_hash")
                    figures = (sheet.number(line, column) for column in BEST_COLUMNS[1:3])
                    self.lines[name] = [name, *figures, digest]

    def offer(self, row: Row, solution: Solution) -> None:
        """Merge a run into what is known. What was known of a changed instance is dropped."""
        if solution.objective is None:
            return
        path, known = self.folder / f"{_file_name(row)}.solution.json", [solution]
        twins = [n for n in self.lines if n != row.instance and n.lower() == row.instance.lower()]
        if twins and row.instance not in self.lines and path.exists():  # Windows and macOS
            raise InputError(
                f"would hold the plans of both {twins[0]!r} and {row.instance!r}; rename one",
                file=str(path),
            )
        if path.exists() and self.lines.get(row.instance, [None])[-1] == row.instance_hash:
            known.insert(0, as_solution(path))
        best = min(known, key=lambda plan: plan.objective or 0.0)
        cost = best.objective or 0.0
        bounds = [plan.lower_bound for plan in known if plan.lower_bound is not None]
        valid = [min(bound, cost) for bound in bounds if bound <= cost * (1 + 10 * TOLERANCE)]
        if len(valid) < len(bounds):
            log.warning("%s: a plan of cost %g refutes a bound; dropped", row.instance, cost)
        bound = max(valid, default=None)
        gap = relative_gap(cost, bound)
        status = "optimal" if gap is not None and gap <= OPTIMAL_GAP else "feasible"
        write(replace(best, status=status, lower_bound=bound, history=()), path)
        self.lines[row.instance] = [row.instance, cost, bound, row.instance_hash]
        lines = (csv_line(self.lines[name]) for name in sorted(self.lines))
        write_text(self.table, csv_line(BEST_COLUMNS) + "".join(lines))


def _file_name(row: Row) -> str:
    """The instance's name, or where a file cannot bear it, a likeness that is still unique."""
    name = re.sub(r"[^\w.-]|^\.", "_", row.instance)[:50]
    if sys.platform == "win32":  # these name devices, whatever follows the dot
        name = re.sub(r"(?i)^(?=(con|prn|aux|nul|com\d|lpt\d)(\.|$))", "_", name)
    return name if name == row.instance else f"{name}-{row.instance_hash[:7]}"
