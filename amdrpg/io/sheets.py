"""CSV files, as programs write them and as spreadsheets save them again."""

import csv
import io
import math
import re
import unicodedata
from collections.abc import Iterable
from itertools import islice
from typing import NamedTuple

from amdrpg.io.encodings import read_any_text
from amdrpg.io.files import PathLike
from amdrpg.problem.errors import InputError, located
from amdrpg.problem.fields import shown

DELIMITERS = ";\t|,"
MAX_TITLE_ROWS = 50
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


def read_sheet(path: PathLike, key: str) -> Sheet:
    """The table in a file of any encoding, under the first line that has a column named `key`."""
    with located(file=path):
        return parse_sheet(read_any_text(path), key)


def read_numbers(path: PathLike) -> list[list[float]]:
    """The rows of a table of numbers alone. Titles above it are passed over."""
    with located(file=path):
        text = read_any_text(path)
        start = re.search(r'^[ \t"]*[-+\N{MINUS SIGN}]?[.,]?[0-9]', text, re.MULTILINE)
        if start is None:
            raise InputError("holds no numbers; restore it")
        body = "\n" * text.count("\n", 0, start.start()) + text[start.start() :]
        delimiter = next((mark for mark in DELIMITERS if mark in body), ",")
        rows = {}
        for line, cells in split_rows(body, delimiter):
            while not cells[-1]:
                cells.pop()
            rows[line] = {str(column): cell for column, cell in enumerate(cells, 1)}
        sheet = Sheet([], rows, _has_decimal_commas(rows, delimiter))
        return [[_required(sheet, line, column) for column in row] for line, row in rows.items()]


def split_rows(text: str, delimiter: str, most: int | None = None) -> list[tuple[int, list[str]]]:
    """The rows that are not blank, or the first of them: each one's line and its trimmed cells."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows = ((reader.line_num, [cell.strip() for cell in cells]) for cells in reader)
    # A cell may hold a whole line of a map. The limit is the process's, so it is only ever raised.
    csv.field_size_limit(max(csv.field_size_limit(), len(text)))
    try:
        return list(islice((row for row in rows if any(row[1])), most))
    except csv.Error as error:
        place = f"line {reader.line_num}"
        raise InputError(f"broken CSV ({error}); check the quotes", place) from None


def parse_sheet(text: str, key: str) -> Sheet:
    """The table under the first line that has a column named `key`."""
    lines = text.split("\n")
    start, delimiter = _find_header(lines, key)
    (_, header), *body = split_rows("\n" * start + "\n".join(lines[start:]), delimiter)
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
        if [cell.lower() for cell in cells] != header:
            rows[line] = dict.fromkeys(columns, "") | dict(zip(header, cells, strict=False))
    return Sheet(columns, rows, _has_decimal_commas(rows, delimiter))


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


def _required(sheet: Sheet, line: int, column: str) -> float:
    if (number := sheet.number(line, column)) is None:
        raise InputError("has no value; give a number", f"line {line}, column {shown(column)}")
    return number


def _has_decimal_commas(rows: dict[int, dict[str, str]], delimiter: str) -> bool:
    cells = (cell for row in rows.values() for cell in row.values())
    return delimiter != "," and any(map(_DECIMAL_COMMA.fullmatch, cells))


def _inert(cell: object) -> object:
    if not isinstance(cell, str):
        return cell
    cell = one_line(cell)
    return "'" + cell if cell.startswith(_FORMULA_STARTS) else cell


def _find_header(lines: list[str], key: str) -> tuple[int, str]:
    for index, line in enumerate(lines[:MAX_TITLE_ROWS]):
        for delimiter in DELIMITERS:
            names = [name.strip().strip('"').strip().lower() for name in line.split(delimiter)]
            if key in names and len(names) > 1:
                return index, delimiter
    raise InputError(f"has no header line with the column '{key}' and others; add one")
