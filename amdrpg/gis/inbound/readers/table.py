"""CSV with a WKT column or coordinate columns, as spreadsheets save it."""

import re
from dataclasses import replace
from itertools import zip_longest
from pathlib import Path

import numpy as np
import shapely

from amdrpg.gis.inbound.readers.columns import (
    WKT,
    Columns,
    bare,
    coordinate,
    find_columns,
    position,
)
from amdrpg.gis.inbound.readers.text import read_map_text
from amdrpg.gis.layer import WGS84, Feature, Layer, Reading, feature, paths_of
from amdrpg.gis.support import log
from amdrpg.gis.units import decimal
from amdrpg.io.sheets import DELIMITERS, MAX_TITLE_ROWS, split_rows
from amdrpg.problem.errors import InputError
from amdrpg.problem.fields import shown

Row = tuple[str, list[str]]
Rows = list[tuple[int, list[str]]]

_LINE_NAMES = "(line|path|track|route|way|shape|road)(id|no|number|name)?"
_TOTAL_NAMES = "(grand)?totals?|sum|summe"
_ORDER_NAMES = "seq|sequence|order|vertex|vertexindex|shapeptsequence"


def read_table(path: Path, reading: Reading) -> Layer:
    """A text table, under the delimiter that gives the widest header."""
    text = read_map_text(path, reading)

    def fit(delimiter: str) -> tuple[int, int]:
        top = split_rows(text, delimiter, MAX_TITLE_ROWS)
        found = find_header(top, reading)
        return (len(top[found[0]][1]), -found[0]) if found else (0, 0)

    return from_rows(split_rows(text, max(DELIMITERS, key=fit)), reading, path.name, "line")


def from_rows(numbered: Rows, reading: Reading, source: str, unit: str) -> Layer:
    """A feature for each row, or for each run of vertices with the same line name."""
    header, columns, rows = _table(numbered, reading, unit)
    names = ", ".join(header[number] for number in columns.numbers)
    log.info("%s: took the geometry from %s", source, names)
    if rows and len(columns.numbers) > 1 and not re.search(r"\d", "".join(rows[0][1])):
        log.info("%s: skipped %s, which has no numbers", source, rows.pop(0)[0])
    if rows and re.fullmatch(_TOTAL_NAMES, bare(rows[-1][1][0])):
        log.info("%s: skipped the totals on %s", source, rows.pop()[0])
    features = [_feature(header, columns, row) for row in rows]
    if len(columns.numbers) == 2:
        features = _strung(Layer(features), header, reading, source)
    if crs := _embedded_crs(columns, rows):
        return Layer(features, crs)
    return Layer(features, WGS84, presumed=not columns.in_degrees)


def find_header(rows: Rows, reading: Reading) -> tuple[int, Columns] | None:
    """The widest of the first rows that has geometry columns, and those."""
    if reading.columns is not None and reading.columns.count(",") not in (0, 1, 3):
        cure = "name one WKT column, or X,Y, or X1,Y1,X2,Y2"
        raise InputError(f"found {shown(reading.columns)}; {cure}", f"{reading.prefix}columns")
    top = [cells for _, cells in rows[:MAX_TITLE_ROWS]]
    found = [
        (number, columns)
        for number, (cells, below) in enumerate(zip(top, [*top[1:], []], strict=False))
        if (columns := _geometry_columns(cells, below, reading))
    ]
    return max(found, key=lambda entry: len(top[entry[0]]), default=None)


def _table(numbered: Rows, reading: Reading, unit: str) -> tuple[list[str], Columns, list[Row]]:
    """The header, its geometry columns and the rows below it."""
    found = find_header(numbered, reading)
    if not found:
        option = f"{reading.prefix}columns"
        if reading.columns is not None:
            raise InputError(f"no row holds {shown(reading.columns)}; check the names", option)
        cure = f"call them WKT, or lon and lat, or x and y, or name them with {option}"
        raise InputError(f"has no header with geometry columns; {cure}")
    (_, header), *rows = numbered[found[0] :]
    return header, found[1], [(f"{unit} {n}", cells) for n, cells in rows if cells != header]


def _geometry_columns(cells: list[str], below: list[str], reading: Reading) -> Columns | None:
    if any(map(WKT.match, cells)):
        return None
    columns = find_columns(cells, reading.columns)
    if columns or reading.columns is not None:
        return columns
    return next((Columns((i,)) for i, c in enumerate(below[: len(cells)]) if WKT.match(c)), None)


def _feature(header: list[str], columns: Columns, row: Row) -> Feature:
    place, cells = row
    if any(cells[len(header) :]):
        cure = "put quotes round each cell that holds the separator, such as WKT or 1,5"
        raise InputError(f"has {len(cells)} cells for {len(header)} columns; {cure}", place)
    named = list(zip_longest(header, cells[: len(header)], fillvalue=""))
    geometry = [named[number] for number in columns.numbers]
    attributes = dict(pair for i, pair in enumerate(named) if pair[0] and i not in columns.numbers)
    if not any(cell for _, cell in geometry):
        return feature([], attributes, place)
    if len(geometry) == 1:
        return feature(paths_of(_shape(geometry[0][1], place)), attributes, place)
    numbers = [_number(cell, f"{place}, column {name}") for name, cell in geometry]
    return feature([np.reshape(numbers, (-1, 2))], attributes, place)


def _number(cell: str, place: str) -> float:
    number = coordinate(cell)
    if number is None:
        raise InputError(f"found {shown(cell)}; give a coordinate, or remove the row", place)
    return number


def _shape(cell: str, place: str) -> shapely.Geometry:
    text = cell[start.end() :] if (start := WKT.match(cell)) else cell
    for spelling in (text, re.sub(r"(?<=\d),(?=\d)", ".", text)):
        if (shape := shapely.from_wkt(spelling, on_invalid="ignore")) is not None:
            return shape
    raise InputError(f"found {shown(cell)}; give WKT, such as LINESTRING (1 2, 3 4)", place)


def _embedded_crs(columns: Columns, rows: list[Row]) -> str | None:
    """The system that PostGIS writes before each geometry, as in SRID=27700;POINT (1 2)."""
    column = columns.numbers[0]
    matches = [WKT.match(cells[column]) for _, cells in rows if column < len(cells)]
    codes = sorted({match[1] for match in matches if match and match[1]})
    if len(codes) > 1:
        raise InputError(f"mixes the SRIDs {', '.join(codes)}; convert it to one of them")
    return f"EPSG:{codes[0]}" if codes else None


def _strung(points: Layer, header: list[str], reading: Reading, source: str) -> list[Feature]:
    """Rows with the same line name joined into lines, where a column gives such names."""
    option, names = f"{reading.prefix}line-by", [bare(cell) for cell in header]
    line, order = position(names, _LINE_NAMES), position(names, _ORDER_NAMES)
    column = reading.line_by or (None if line is None else header[line])
    if column is None or column.lower() == "none" or not points.features:
        log.info("%s: each row is a point; to join rows into lines, give %s", source, option)
        return points.features
    key = points.key(column, option)
    log.info("%s: joined rows into lines by %s; for points, give %s none", source, column, option)
    lines: dict[object, list[Feature]] = {}
    for point in points.features:
        lines.setdefault((point.paths and point.text(key)) or id(point), []).append(point)
    if lone := [row[0].place for row in lines.values() if len(row) == 1 and row[0].paths]:
        places = ", ".join(lone[:5]) + (", ..." if len(lone) > 5 else "")
        log.warning(
            "%s: rows that share their %s with none stay points: %s", source, column, places
        )
    order_key = None if order is None else points.key(header[order], option)
    return [_line(members, key, order_key) for members in lines.values()]


def _line(points: list[Feature], key: str, order_key: str | None) -> Feature:
    def rank(point: Feature) -> float:
        number = decimal(point.text(order_key or ""))
        if number is None:
            cure = "give each vertex of a line its number"
            raise InputError(f"has no number in the column {order_key}; {cure}", point.place)
        return number

    if len(points) == 1:
        return points[0]
    first, *_ = points = sorted(points, key=rank) if order_key else points
    attributes = dict(first.attributes)
    if len({point.text("name") for point in points} - {""}) != 1:  # names of towers, not the line's
        attributes["name"] = attributes[key]
    return replace(first, paths=[np.vstack([p.paths[0] for p in points])], attributes=attributes)
