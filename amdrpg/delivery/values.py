"""Validation that the delivery models share, on top of `amdrpg.problem.fields`."""

import dataclasses
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import numpy as np

from amdrpg.problem import fields
from amdrpg.problem.errors import InputError, located
from amdrpg.problem.fields import Floats

T = TypeVar("T")
Reader = Callable[[Any, str], Any]


def validate(owner: object, **readers: Reader) -> None:
    """Pass the named fields of a frozen dataclass through their readers."""
    fields.settle(owner, **{k: read(getattr(owner, k), k) for k, read in readers.items()})


def optional(read: Reader) -> Reader:
    """A reader that lets None through."""
    return lambda value, place: None if value is None else read(value, place)


def each(read: Reader) -> Reader:
    """A reader for a list, which it returns as a tuple."""
    return lambda values, place: tuple(
        read(value, f"{place}[{i}]") for i, value in enumerate(fields.items(values, place))
    )


def whole(low: int, high: float) -> Reader:
    """A reader for a whole number in [low, high]."""
    return lambda value, place: fields.integer(value, place, low, high)


def amount(value: Any, place: str) -> float:
    """A finite number that is not negative."""
    return fields.number(value, place, low=0)


def switch(value: Any, place: str) -> bool:
    """True or False, and nothing that merely looks like one."""
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"found {fields.shown(value)}; give true or false", place)
    return bool(value)


def matrix(value: Any, place: str, limit: int, size: int | None = None) -> Floats:
    """A read-only square table of amounts, with `size` rows if that is given."""
    rows = each(each(amount))(fields.items(value, place, limit), place)
    size = max(len(rows), 1) if size is None else size
    require_length(rows, place, size, "a row for each node, the depot first")
    for i, row in enumerate(rows):
        require_length(row, f"{place}[{i}]", size, "one for each node")
    return fields.frozen(np.array(rows, dtype=float))


def require_length(values: Any, place: str, length: int, meaning: str) -> None:
    """Refuse a list of the wrong length."""
    if values is not None and len(values) != length:
        raise InputError(f"has {len(values)} entries; give {length}, {meaning}", place)


def build(kind: type[T], value: Any, place: str = "", *, strict: bool = False) -> T:
    """A dataclass, from itself or from a JSON object. `strict` refuses unknown keys."""
    if isinstance(value, kind):
        return value
    declared = dataclasses.fields(kind)  # type: ignore[arg-type]
    required = [f.name for f in declared if f.default is dataclasses.MISSING]
    others = [f.name for f in declared if f.name not in required]
    with located(place):
        return kind(**fields.record(value, required, others, strict=strict))


def records(kind: type) -> Reader:
    """A reader for a list of dataclasses."""
    return each(lambda value, place: build(kind, value, place))


def plain(value: Any) -> Any:
    """Dataclasses, arrays and tuples as JSON data."""
    if dataclasses.is_dataclass(value):
        return {f.name: plain(getattr(value, f.name)) for f in dataclasses.fields(value)}
    if isinstance(value, Mapping):
        return {key: plain(member) for key, member in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return [plain(member) for member in value] if isinstance(value, list | tuple) else value


def distances(starts: Floats, ends: Floats) -> Floats:
    """The straight distance from each start to each end."""
    return np.linalg.norm(starts[:, None] - ends[None], axis=2)


def listed(numbers: Any, limit: int = 10) -> str:
    """Some numbers for a message."""
    more = f" and {len(numbers) - limit} more" if len(numbers) > limit else ""
    return ", ".join(map(str, numbers[:limit])) + more
