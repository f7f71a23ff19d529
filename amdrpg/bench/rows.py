"""The results file: one CSV row a run, saved as the run ends."""

import math
import os
import sys
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, Self, TextIO, get_args

from amdrpg.io.encodings import read_any_text
from amdrpg.io.files import PathLike, write_text, writing
from amdrpg.io.sheets import Sheet, csv_line, parse_sheet
from amdrpg.options import METHODS
from amdrpg.problem.errors import InputError, located
from amdrpg.problem.fields import choice, integer, shown
from amdrpg.problem.solution import STATUSES, Progress

VERSION = 1
FAILED = "failed"
HISTORY_RESOLUTION = 1.03
"""Of the steps within this factor of time, a row keeps the last."""


@dataclass(frozen=True, kw_only=True)
class Row:
    """One run: its settings, its outcome, and where it ran. docs/experiments.md has the units."""

    instance: str
    method: str
    solver: str = ""
    warm_start: str = "none"
    threads: int = 1
    time_limit: float = 0.0
    options: str = ""
    seed: int = 0
    status: str = FAILED
    objective: float | None = None
    lower_bound: float | None = None
    gap: float | None = None
    time: float | None = None
    time_to_first: float | None = None
    time_to_best: float | None = None
    wall_time: float | None = None
    peak_memory_mb: float | None = None
    stopped: str = ""
    message: str = ""
    solver_used: str = ""
    space: str = ""
    coverage: str = ""
    targets: int = 0
    edges: int = 0
    sorties: str = "single"
    drones: int = 1
    crew_keys: str = ""
    versions: str = ""
    hardware: str = ""
    finished: str = ""
    instance_hash: str = ""
    run: str = ""
    history: tuple[Progress, ...] = field(default=(), repr=False)
    format_version: int = VERSION  # last, so that a row cut short by a kill lacks it

    def time_to_reach(self, cost: float) -> float | None:
        """When the run first had a plan of at most this cost."""
        reached = (s for s in self.history if s.objective is not None and s.objective <= cost)
        return next((step.time for step in reached), None)


COLUMNS = [column.name for column in fields(Row)]
CREW_COLUMNS = ("sorties", "drones", "crew_keys")
"""A file has them only once it holds a run of a crew's job."""
PAPER_COLUMNS = [column for column in COLUMNS if column not in CREW_COLUMNS]


def thinned(history: Sequence[Progress]) -> tuple[Progress, ...]:
    """A history short enough for a cell. It keeps the first plan, and never dates news earlier."""
    first = next((step for step in history if step.objective is not None), None)
    slots = {
        None if step is first else int(math.log(1 + 100 * step.time, HISTORY_RESOLUTION)): step
        for step in history
    }
    kept = set(map(id, slots.values()))
    return tuple(
        Progress(round(s.time, 4), _short(s.objective), _short(s.lower_bound))
        for s in history
        if id(s) in kept
    )


def _short(figure: float | None) -> float | None:
    return figure and float(f"{figure:.10g}")


def read_rows(path: PathLike) -> list[Row]:
    """The finished runs in a results file."""
    return _parse(read_any_text(path), path)[0]


class ResultsFile:
    """A results file, open for more rows and locked against a second experiment."""

    def __init__(self, path: PathLike) -> None:
        self.path = Path(path)
        self._file = self._open()
        try:
            text = read_any_text(path)
            self.rows, columns = ([], []) if _HEADER.startswith(text) else _parse(text, path)
            if extra := [column for column in columns if column not in COLUMNS]:
                raise InputError(
                    f"has a column {shown(extra[0])} that would be lost; remove it, or name a new "
                    "file",
                    file=str(path),
                )
            self.replace(self.rows)  # mends a cut-off row, and undoes a spreadsheet's dialect
        except BaseException:
            self._file.close()
            raise

    def append(self, row: Row) -> None:
        """Save one more row, through to the disk."""
        if row.crew_keys and self._columns != COLUMNS:
            self.replace([*self.rows, row])
            return
        with writing(self.path):
            self._file.write(_line(row, self._columns))
            self._file.flush()
            os.fsync(self._file.fileno())
        self.rows.append(row)

    def replace(self, rows: Iterable[Row]) -> None:
        """Make these the file's only rows, atomically."""
        self.rows = list(rows)
        self._columns = COLUMNS if any(row.crew_keys for row in self.rows) else PAPER_COLUMNS
        text = csv_line(self._columns) + "".join(_line(row, self._columns) for row in self.rows)
        if self.path.read_bytes() != text.encode():
            self._file.close()
            write_text(self.path, text)
            self._file = self._open()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *ending: object) -> None:
        with suppress(OSError):  # closing tries again to write a row that `append` could not
            self._file.close()

    def _open(self) -> TextIO:
        if self.path.exists() and not self.path.is_file():
            raise InputError("cannot be resumed from; name a plain file", file=str(self.path))
        with writing(self.path):
            file = self.path.open("a", encoding="utf-8", newline="")
        if not _lock(file):
            file.close()
            raise InputError(
                "is in use by another experiment; wait for it, or name a new file",
                file=str(self.path),
            )
        return file


_HEADER = csv_line(PAPER_COLUMNS)


def _lock(file: TextIO) -> bool:
    try:
        if sys.platform == "win32":
            import msvcrt

            # Windows bars even reading a locked byte, so take one far beyond the end.
            os.lseek(file.fileno(), 2**30, os.SEEK_SET)
            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:  # some shared file systems have no locks, which is no conflict
        return not isinstance(error, BlockingIOError | PermissionError)
    return True


def _line(row: Row, columns: list[str]) -> str:
    steps = (
        ":".join("" if x is None else str(x) for x in (s.time, s.objective, s.lower_bound))
        for s in row.history
    )
    cells = vars(row) | {"history": " ".join(steps)}
    return csv_line(cells[column] for column in columns)


def _parse(text: str, path: PathLike) -> tuple[list[Row], list[str]]:
    with located(file=path):
        sheet = parse_sheet(text, "instance")
        if missing := [column for column in PAPER_COLUMNS if column not in sheet.columns]:
            raise InputError(
                f"has no column '{missing[0]}', so it is no results file of amdrpg bench; "
                "name another file"
            )
        lines = list(sheet.rows)
        if lines and not sheet.rows[lines[-1]]["format_version"]:
            lines.pop()
        return [_row(sheet, line) for line in lines], sheet.columns


def _row(sheet: Sheet, line: int) -> Row:
    if integer(sheet.number(line, "format_version"), f"line {line}, format_version") > VERSION:
        raise InputError("is from a newer release; upgrade amdrpg", f"line {line}")
    values: dict[str, Any] = {}
    for column in fields(Row):
        name, place = column.name, f"line {line}, column '{column.name}'"
        if name not in sheet.columns:
            continue
        if name == "history":
            values[name] = tuple(_step(step, place) for step in sheet.text(line, name).split())
        elif column.type is str:
            values[name] = sheet.text(line, name)
        elif column.type is int:
            values[name] = integer(sheet.number(line, name), place)
        else:
            values[name] = sheet.number(line, name)
            if values[name] is None and not get_args(column.type):
                raise InputError("is blank; give a number", place)
    for name, known in (("status", (*STATUSES, FAILED)), ("method", METHODS)):
        choice(values[name], f"line {line}, column '{name}'", known)
    return Row(**values)


def _step(text: str, place: str) -> Progress:
    try:
        time, cost, bound = text.split(":")
        return Progress(float(time), float(cost) if cost else None, float(bound) if bound else None)
    except ValueError:
        raise InputError(f"found {shown(text)}; give TIME:COST:BOUND", place) from None
