"""Which columns of a table hold the geometry, and the numbers in them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from amdrpg.gis.layer import key_of
from amdrpg.gis.units import decimal

WKT = re.compile(
    r"(?:srid=(\d+);\s*)?(?=(?:multi)?(?:point|linestring|polygon)\s*[zm]*\s*(?:\(|empty)"
    r"|geometrycollection)",
    re.IGNORECASE,
)
_WKT_NAMES = ("wkt", "geometry", "geom", "thegeom", "wktgeom", "geometrywkt", "geomwkt")
_DEGREE_NAMES = (
    "lon|long|lng|longitude|longitud|longitudine|länge|längengrad|долгота|shapeptlon",
    "lat|latitude|latitud|latitudine|breite|breitengrad|широта|shapeptlat",
)
_GRID_NAMES = (
    "x|easting|eastings|east|xcoord|coordx|pointx|rechtswert",
    "y|northing|northings|north|ycoord|coordy|pointy|hochwert",
)
_ENDS = ("1|start|from|begin|a", "2|end|to|b")
_ANGLE = re.compile(
    r"([nsew-]?)\s*([\d.,]+)\s*[°º]?\s*(?:([\d.,]+)\s*['\u2032\u2019]\s*)?"
    r"(?:([\d.,]+)\s*(?:[\"\u2033\u201d]|'')\s*)?([nsew]?)"
)


@dataclass(frozen=True)
class Columns:
    """The numbers of the geometry's columns: WKT; x and y; or x and y of a segment's two ends."""

    numbers: tuple[int, ...]
    in_degrees: bool = False


def find_columns(header: Sequence[str], named: str | None) -> Columns | None:
    """The geometry's columns, if this row is a header. `named` is the user's list of them."""
    if named is not None:
        keys, wanted = [key_of(cell) for cell in header], [key_of(n) for n in named.split(",")]
        return Columns(tuple(map(keys.index, wanted))) if set(wanted) <= set(keys) else None
    names = [bare(cell) for cell in header]
    if (wkt := position(names, "|".join(_WKT_NAMES))) is not None:
        return Columns((wkt,))
    for axes in (_DEGREE_NAMES, _GRID_NAMES):
        segment = [f"({end})({axis})|({axis})({end})" for end in _ENDS for axis in axes]
        for patterns in (segment, axes):
            found = [n for pattern in patterns if (n := position(names, pattern)) is not None]
            if len(found) == len(patterns):
                return Columns(tuple(found), axes is _DEGREE_NAMES)
    return None


def bare(cell: str) -> str:
    """A column's name without case, punctuation or a unit in brackets."""
    return re.sub(r"\(.*?\)|\[.*?\]|[\W_]", "", cell.casefold())


def position(names: Sequence[str], pattern: str) -> int | None:
    """The number of the first name that matches."""
    return next((i for i, name in enumerate(names) if re.fullmatch(pattern, name)), None)


def coordinate(cell: str) -> float | None:
    """A number, with any grouping of thousands, or an angle such as 10°06'30"N."""
    text = re.sub(r"(?<=\d)[\s'\u2019](?=\d{3}(?!\d))", "", cell.strip().lower()).lstrip("'")
    if re.fullmatch(r"-?\d{1,3}((,\d{3})+\.|(\.\d{3})+,)\d+", text):
        text = re.sub(r"[.,](?=.*[.,])", "", text)
    if (number := decimal(text)) is not None:
        return number
    if not (angle := _ANGLE.fullmatch(text)):
        return None
    degrees, minutes, seconds = (decimal(part or "0") for part in angle.groups()[1:4])
    if degrees is None or minutes is None or seconds is None or max(minutes, seconds) > 60:
        return None
    is_negative = set(angle[1] + angle[5]) & set("-sw")
    return (degrees + minutes / 60 + seconds / 3600) * (-1 if is_negative else 1)
