"""CSV files, as programs write them and as spreadsheets save them again."""

import csv
import io
import math
import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

from amdrpg.problem.errors import InputError
from amdrpg.problem.fields import shown

BLANKS = ("", "-", "na", "n/a", "#n/a", "nan", "null", "none")
_FORMULA_STARTS = ("=", "+", "-", "@", "'")
_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
_DECIMAL_COMMA = re.compile(r"[+-]?[0-9.]*,[0-9]+([eE][+-]?[0-9]+)? ?%?")


class Sheet(NamedTuple):
    """Lower-case column names, and the cells of each row by its line number."""

    columns: list[str]
    rows: dict[int, dict[str, str]]
    decimal_comma: bool

    def number(self, line: int, column: str) -> float | None:
        """A cell as a finite number, or None if it is blank. 5% is 0.05."""
        cell = self.rows[line][column]
        if cell.lower() in BLANKS:
            return None
        digits = cell.removesuffix("%").rstrip().replace("\N{MINUS SIGN}", "-")
        if self.decimal_comma:
            digits = digits.replace(".", "?").replace(",", ".")
        if not _NUMBER.fullmatch(digits) or not math.isfinite(float(digits)):
            mark = "comma, as elsewhere in the file" if self.decimal_comma else "point"
            raise InputError(
                f"found {shown(cell)}; give a number with a decimal {mark}, and no other marks",
                f"line {line}, column {shown(column)}",
            )
        return float(digits) / (100 if cell.endswith("%") else 1)

    def text(self, line: int, column: str) -> str:
        """A cell as the text that `csv_line` was given."""
        cell = one_line(self.rows[line][column])
        return cell[1:] if cell[:1] == "'" and cell[1:].startswith(_FORMULA_STARTS) else cell


def parse_sheet(text: str, key: str) -> Sheet:
    """The table under the first line that has a column named `key`."""
    lines = text.split("\n")
    start, delimiter = _find_header(lines, key)
    reader = csv.reader(
        io.StringIO("\n".join(lines[start:])), delimiter=delimiter, skipinitialspace=True
    )
    try:
        (_, header), *body = [
            (start + reader.line_num, [cell.strip() for cell in row]) for row in reader
        ]
    except csv.Error as error:
        raise InputError(
            f"broken CSV ({error}); check the quotes", f"line {start + reader.line_num}"
        ) from None
    header = [name.lower() for name in header]
    columns = [name for name in header if name]
    if len(set(columns)) < len(columns):
        raise InputError("has a column name twice; rename one", f"line {start + 1}")
    rows = {}
    for line, cells in body:
        if any(cells[len(header) :]):
            raise InputError(
                f"has {len(cells)} cells for {len(header)} columns; check its separators",
                f"line {line}",
            )
        if any(cells) and [cell.lower() for cell in cells] != header:
            rows[line] = dict.fromkeys(columns, "") | dict(zip(header, cells, strict=False))
    commas = delimiter != "," and any(
        _DECIMAL_COMMA.fullmatch(cell) for row in rows.values() for cell in row.values()
    )
    return Sheet(columns, rows, commas)


def csv_line(cells: Iterable[object]) -> str:
    """One row on one line. Text that a spreadsheet would run as a formula gets an apostrophe."""
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerow(map(_inert, cells))
    return buffer.getvalue()


def one_line(text: str) -> str:
    """Text as a cell gives it back: printable, with single spaces and composed accents."""
    if not text.isprintable():
        text = "".join(c if c.isprintable() else " " for c in text)
    return " ".join(unicodedata.normalize("NFC", text).split())


def _inert(cell: object) -> object:
    if not isinstance(cell, str):
        return cell
    cell = one_line(cell)
    return "'" + cell if cell.startswith(_FORMULA_STARTS) else cell


def _find_header(lines: list[str], key: str) -> tuple[int, str]:
    for number, line in enumerate(lines[:50]):
        for delimiter in ",;\t|":
            names = [name.strip().strip('"').strip().lower() for name in line.split(delimiter)]
            if key in names and len(names) > 1:
                return number, delimiter
    raise InputError(f"has no header line with the column '{key}' and others; add one")
