"""Validation of single values. Each function returns the clean value or raises `InputError`."""

import math
import reprlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from numbers import Integral, Real
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from amdrpg.problem.errors import InputError, located, suggestion

Point = tuple[float, float]
Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

T = TypeVar("T")

MAX_MAGNITUDE = 1e15
shown = reprlib.repr


def number(value: Any, place: str, low: float = -math.inf, high: float = math.inf) -> float:
    """A finite number in [low, high]."""
    if type(value) is not float and (isinstance(value, bool) or not isinstance(value, Real)):
        hint = " without quotes" if isinstance(value, str) else ""
        raise InputError(f"found {shown(value)}; give a number{hint}", place)
    if not abs(value) <= MAX_MAGNITUDE:  # type: ignore[operator]
        raise InputError(
            f"found {shown(value)}; give a finite number of size at most {MAX_MAGNITUDE:g}", place
        )
    result = float(value)
    if not low <= result <= high:
        cure = f"at least {low:g}" if high == math.inf else f"from {low:g} to {high:g}"
        raise InputError(f"found {result:g}; give a number {cure}", place)
    return result


def positive(value: Any, place: str) -> float:
    """A finite number above zero."""
    result = number(value, place)
    if result < 1 / MAX_MAGNITUDE:
        least = f"of at least {1 / MAX_MAGNITUDE:g}" if result > 0 else "above 0"
        raise InputError(f"found {result:g}; give a number {least}", place)
    return result


def flag(value: Any, place: str) -> bool:
    """True or false."""
    if not isinstance(value, bool | np.bool_):
        hint = ", without quotes" if isinstance(value, str) else ""
        raise InputError(f"found {shown(value)}; give true or false{hint}", place)
    return bool(value)


def figure(value: Any, place: str) -> float:
    """A cost or a time. These are products of the inputs, so they may pass their size limit."""
    is_plain = isinstance(value, float) and math.isfinite(value)
    return float(value) if is_plain else number(value, place)


def for_each_edge(
    value: Any, place: str, edges: int, read: Callable[[Any, str], Any], what: str
) -> NDArray[Any]:
    """A read-only array from one value for all edges, or a list with one for each."""
    if np.isscalar(value):
        return frozen(np.full(edges, read(value, place)))
    values = items(value, place)
    if len(values) != edges:
        raise InputError(
            f"has {len(values)} {what} for {edges} edges; give one for each, or a single one", place
        )
    return frozen(np.array([read(v, f"{place}[{i}]") for i, v in enumerate(values)]))


def integer(value: Any, place: str, low: int = 0, high: float = math.inf) -> int:
    """A whole number in [low, high]; 3.0 counts as one."""
    whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if isinstance(value, bool) or not whole or not low <= int(value) <= high:
        cure = f"of at least {low}" if high == math.inf else f"from {low} to {high:.0f}"
        hint = ", without quotes" if isinstance(value, str) else ""
        raise InputError(f"found {shown(value)}; give a whole number {cure}{hint}", place)
    return int(value)


def share(value: Any, place: str) -> float:
    """A fraction in [0, 1]."""
    result = number(value, place)
    if 1 < result <= 100:
        raise InputError(
            f"found {result:g}; give a share from 0 to 1 ({result:g}% is {result / 100:g})", place
        )
    return number(result, place, 0, 1)


def text(value: Any, place: str) -> str:
    """A string that can be saved as UTF-8."""
    if not isinstance(value, str):
        raise InputError(f"found {shown(value)}; give text in quotes", place)
    try:
        value.encode()
    except UnicodeEncodeError:
        raise InputError("holds half of a Unicode surrogate pair; remove it", place) from None
    return value


def choice(value: Any, place: str, known: Sequence[str]) -> str:
    """One of the known words."""
    if not isinstance(value, str) or value not in known:
        raise InputError(f"found {shown(value)}; {suggestion(value, known)}", place)
    return value


def items(value: Any, place: str, limit: float = math.inf) -> list[Any]:
    """The members of a list, tuple, array or other collection, at most `limit` of them."""
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if type(value) not in (list, tuple) and (
        isinstance(value, str | bytes | Mapping) or not isinstance(value, Iterable)
    ):
        raise InputError(f"found {shown(value)}; give a list", place)
    result = list(value)
    if len(result) > limit:
        raise InputError(
            f"has {len(result):,} entries and the limit is {limit:,}; split the problem", place
        )
    return result


def point(value: Any, place: str) -> Point:
    """An [x, y] pair, or a shapely point."""
    if getattr(value, "geom_type", None) == "Point" and not value.is_empty:
        value = (value.x, value.y)
    pair = items(value, place)
    if len(pair) != 2:
        raise InputError(f"found {shown(pair)}; give two coordinates, [x, y]", place)
    return number(pair[0], f"{place}[0]"), number(pair[1], f"{place}[1]")


def points(value: Any, place: str, limit: float = math.inf) -> Floats:
    """A read-only (n, 2) array of coordinates."""
    rows = items(value, place, limit)
    array = _plain_pairs(rows, {int, float})
    if array is None or not (np.abs(array) <= MAX_MAGNITUDE).all():
        array = np.array([point(row, f"{place}[{i}]") for i, row in enumerate(rows)])
    return frozen(array.reshape(-1, 2))


def index_pairs(value: Any, place: str, nodes: int, limit: float = math.inf) -> Ints:
    """A read-only (m, 2) array of node numbers below `nodes`."""
    rows = items(value, place, limit)
    array = _plain_pairs(rows, {int})
    if array is None or not ((array >= 0) & (array < nodes)).all():
        array = np.array([_index_pair(row, f"{place}[{i}]", nodes) for i, row in enumerate(rows)])
    return frozen(array.reshape(-1, 2).astype(np.int64))


def record(
    value: Any, required: Sequence[str], optional: Sequence[str] = (), *, strict: bool = True
) -> dict[str, Any]:
    """The known keys of a JSON object. An optional key that is null counts as absent.

    An unknown key is refused when `strict`, and left out otherwise.
    """
    if not isinstance(value, Mapping):
        raise InputError(f"found {shown(value)}; give an object with {', '.join(required)}")
    known = [*required, *optional]
    for key in value:
        if strict and key not in known:
            raise InputError(f"unknown key {shown(key)}; {suggestion(key, known)}")
    for key in required:
        if key not in value:
            raise InputError(f"the key '{key}' is missing; add it")
    return {k: value[k] for k in known if k in required or value.get(k) is not None}


def frozen(array: NDArray[Any]) -> NDArray[Any]:
    """The same array, made read-only."""
    array.flags.writeable = False
    return array


def settle(owner: object, **values: Any) -> None:
    """Store validated values on a frozen dataclass."""
    for name, value in values.items():
        object.__setattr__(owner, name, value)


def unchecked(item: T, **changes: Any) -> T:
    """Like `dataclasses.replace`, without validation and without what the original has cached."""
    copy, old = object.__new__(type(item)), vars(item)
    vars(copy).update(
        {name: old[name] for name in vars(type(item))["__dataclass_fields__"]}, **changes
    )
    return copy


def _plain_pairs(rows: list[Any], kinds: set[type]) -> Floats | None:
    """The fast path for clean data. numpy alone would accept "1" and True as numbers."""
    try:
        if {type(row) for row in rows} <= {list, tuple} and {
            kind for a, b in rows for kind in (type(a), type(b))
        } <= kinds:
            return np.array(rows, dtype=float)
    except (ValueError, OverflowError):
        pass
    return None


def _index_pair(value: Any, place: str, nodes: int) -> list[int]:
    with located(place):
        pair = [integer(end, "") for end in items(value, "")]
        if len(pair) != 2:
            raise InputError(f"found {shown(pair)}; give two node numbers, [from, to]")
        if max(pair) >= nodes:
            raise InputError(
                f"there is no node {shown(max(pair))}; nodes count from 0 to {nodes - 1}"
            )
    return pair
