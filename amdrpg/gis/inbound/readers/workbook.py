"""Excel workbooks, whose sheets are read as a CSV is."""

import io
import warnings
from pathlib import Path
from typing import Any

from amdrpg.gis.inbound.readers.archives import members_of
from amdrpg.gis.inbound.readers.gdal import chosen_layer
from amdrpg.gis.inbound.readers.table import Rows, find_header, from_rows
from amdrpg.gis.layer import Layer, Reading
from amdrpg.gis.support import require_extra
from amdrpg.io.files import read_bytes
from amdrpg.problem.errors import InputError

MAX_CELLS = 10_000_000


def read_workbook(path: Path, reading: Reading) -> Layer:
    """The sheet that the user names, or the only one with geometry columns."""
    require_extra("reading Excel workbooks", "openpyxl")
    content = read_bytes(path)
    if not content.startswith(b"PK"):
        raise InputError("is not an Excel workbook, or has a password; save it again as .xlsx")
    if any(b"<!ENTITY" in part for part in members_of(path, [".xml", ".rels"]).values()):
        raise InputError("defines XML entities, which are not read; save it again")
    sheets = _sheets(content)
    names = [name for name, rows in sheets.items() if find_header(rows, reading)]
    if reading.layer is not None or not names:
        names = list(sheets)[: None if reading.layer is not None else 1]
    return from_rows(sheets[chosen_layer(names, reading)], reading, path.name, "row")


def _sheets(content: bytes) -> dict[str, Rows]:
    """Each sheet's rows that are not blank. A formula gives the value that was last computed."""
    from openpyxl import load_workbook

    sheets: dict[str, Rows] = {}
    size = 0
    try:
        with warnings.catch_warnings(action="ignore"):  # on styles and the like, which go anyway
            book = load_workbook(io.BytesIO(content), True, data_only=True, keep_links=False)
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # some programs state them wrongly
                rows = sheets[sheet.title] = []
                for number, values in enumerate(sheet.values, 1):
                    if (size := size + 1 + len(values)) > MAX_CELLS:
                        raise InputError(f"has over {MAX_CELLS:,} cells; save the list by itself")
                    if any(cells := list(map(_text, values))):
                        rows.append((number, cells))
    except InputError:
        raise
    except Exception as error:  # openpyxl has no common class for its errors
        raise InputError(f"is no sound workbook ({error}); save it again as .xlsx") from None
    return sheets


def _text(value: Any) -> str:
    return "" if value is None else str(value).strip()
