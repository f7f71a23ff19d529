"""Features as read from any source, before they are projected."""

import ast
import math
import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np

from amdrpg.problem.errors import InputError, suggestion
from amdrpg.problem.fields import Floats, shown

WGS84 = "OGC:CRS84"
_PACKED_TAG = re.compile(r'"((?:[^"\\]|\\.)*+)"=>"((?:[^"\\]|\\.)*+)"')


@dataclass(frozen=True)
class Reading:
    """The user's word on how to read one source. `prefix` starts the names of its options."""

    prefix: str = "--"
    crs: Any = None
    axes: str | None = None
    layer: str | None = None
    encoding: str | None = None
    columns: str | None = None
    line_by: str | None = None


class Ring(NamedTuple):
    """The outline of a polygon, or of a hole in the polygon before it."""

    vertices: Any
    is_hole: bool


@dataclass(frozen=True)
class Feature:
    """Paths as (n, 2) arrays, a point being a path of one vertex, and what is known of them.

    Attributes have lower-case keys. Each holds several texts where OSMnx merged several ways.
    `shells` and `holes` are the numbers of the paths that are rings of polygons.
    """

    paths: list[Floats]
    attributes: dict[str, tuple[str, ...]]
    place: str
    shells: frozenset[int] = frozenset()
    holes: frozenset[int] = frozenset()

    def text(self, key: str) -> str:
        """An attribute as one text, which is empty if it is missing."""
        return " / ".join(self.attributes.get(key, ()))

    def values(self, key: str) -> list[str]:
        """Each value of an attribute, in lower case. OpenStreetMap joins several with ";"."""
        parts = (part for text in self.attributes.get(key, ()) for part in text.split(";"))
        return [value for part in parts if (value := part.strip().casefold())]


@dataclass(frozen=True)
class Layer:
    """The features of one source. `presumed` marks a `crs` that the source does not state.

    `is_extract` marks raw OpenStreetMap data, which may hold anything.
    """

    features: list[Feature]
    crs: Any = None
    presumed: bool = False
    source: str = ""
    is_extract: bool = False

    @property
    def vertices(self) -> Floats:
        """Every vertex of every path."""
        return np.concatenate([path for feature in self.features for path in feature.paths])

    def with_vertices(self, vertices: Floats) -> "Layer":
        """The same features at other coordinates, given in the order of `vertices`."""
        sizes = [len(path) for feature in self.features for path in feature.paths]
        paths = iter(np.split(vertices, np.cumsum(sizes)[:-1]))
        features = [replace(f, paths=[next(paths) for _ in f.paths]) for f in self.features]
        return replace(self, features=features)

    def key(self, name: str, option: str) -> str:
        """The key of the attribute that an option names."""
        known = sorted({key for feature in self.features for key in feature.attributes})
        if key_of(name) not in known:
            cure = suggestion(name, known) if known else "this source has none"
            raise InputError(f"there is no attribute {shown(name)}; {cure}", option, self.source)
        return key_of(name)


def key_of(name: object) -> str:
    """An attribute's name without regard to case and outer spaces."""
    return tidy(str(name)).casefold()


def tidy(text: str) -> str:
    """Text without the differences that nobody can see, such as no-break spaces."""
    return unicodedata.normalize("NFC", text.replace("\xa0", " ")).strip().rstrip("\0")


def feature(paths: Iterable[Any], attributes: Mapping[Any, Any], place: str) -> Feature:
    """A feature from raw values. Heights are dropped."""
    parts = [path for path in paths if len(path.vertices if isinstance(path, Ring) else path)]
    rings = {i: part.is_hole for i, part in enumerate(parts) if isinstance(part, Ring)}
    texts = {key_of(key): _texts(value) for key, value in attributes.items()}
    # GDAL packs most of OpenStreetMap's tags into one attribute.
    for packed in (*texts.get("other_tags", ()), *texts.get("all_tags", ())):
        for key, value in _PACKED_TAG.findall(packed):
            texts[key_of(key)] = texts.get(key_of(key)) or _texts(re.sub(r"\\(.)", r"\1", value))
    return Feature(
        [_path(part.vertices if i in rings else part, place) for i, part in enumerate(parts)],
        texts,
        place,
        frozenset(i for i, is_hole in rings.items() if not is_hole),
        frozenset(i for i, is_hole in rings.items() if is_hole),
    )


def paths_of(geometry: Any) -> Iterator[Any]:
    """The points, lines and polygon outlines of a shapely geometry, which may be missing."""
    if hasattr(geometry, "geoms"):
        for part in geometry.geoms:
            yield from paths_of(part)
    elif hasattr(geometry, "exterior"):
        for i, ring in enumerate((geometry.exterior, *geometry.interiors)):
            yield Ring(np.asarray(ring.coords), i > 0)
    elif hasattr(geometry, "coords"):
        yield np.asarray(geometry.coords)


def _path(vertices: Any, place: str) -> Floats:
    try:
        if not isinstance(vertices, np.ndarray):
            vertices = [() if isinstance(vertex, str) else vertex[:2] for vertex in vertices]
        path = np.array(vertices, float)[:, :2]
        if path.ndim == 2 and path.shape[1] == 2 and (np.abs(path) < 1e12).all():
            return path
    except (TypeError, ValueError, LookupError, OverflowError):
        pass
    raise InputError("has a vertex that is not a pair of numbers; mend or remove it", place)


def _texts(value: Any) -> tuple[str, ...]:
    if isinstance(value, str) and re.fullmatch(r"\[['\"\dTF].{0,2000}\]", value):
        try:  # GraphML holds OSMnx's lists as Python text
            value = ast.literal_eval(value)
        except (ValueError, SyntaxError, TypeError):
            return (_text(value),)
    members = value if isinstance(value, list | tuple | set | np.ndarray) else [value]
    return tuple(sorted(filter(None, map(_text, members))))


def _text(value: Any) -> str:
    if value is None or (isinstance(value, Real) and value != value):
        return ""
    if isinstance(value, Real) and not isinstance(value, Integral) and math.isfinite(value):
        return str(int(float(value))) if float(value).is_integer() else str(value)
    return tidy(str(value)).encode(errors="replace").decode()
