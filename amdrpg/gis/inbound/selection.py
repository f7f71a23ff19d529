"""Choosing features by their attributes."""

import operator
import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

from amdrpg.gis.layer import Layer, key_of
from amdrpg.gis.support import counted, log
from amdrpg.gis.units import decimal
from amdrpg.problem.errors import InputError
from amdrpg.problem.fields import items, shown

Conditions = str | Iterable[str] | Mapping[str, Any] | None

_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


def matching(layer: Layer, conditions: Conditions, option: str) -> Layer:
    """The features that meet every condition, such as "type=river,stream" or "voltage>=110"."""
    for condition in _as_texts(conditions, option):
        name, sign, wanted = _parts(condition, option)
        key, holds = layer.key(name, option), _test(sign, wanted, option)
        # Any of an attribute's several values may match, or else all of them as one text.
        texts = [(*f.attributes.get(key, ()), *f.values(key)) or ("",) for f in layer.features]
        kept = [f for f, own in zip(layer.features, texts, strict=True) if holds(own)]
        words = [own[0] for own in texts if own[0] and sign in _ORDERS and _has_no_number(own)]
        if words and kept:
            features, example = counted(len(words), "feature"), shown(words[0])
            log.warning(
                "%s: %s is no number in %s, such as %s", layer.source, key, features, example
            )
        if not kept:
            common = Counter(f.text(key) for f in layer.features).most_common(8)
            found = ", ".join(shown(value) for value, _ in common)
            raise InputError(
                f"no feature has {condition}; the values include {found}", option, layer.source
            )
        skipped = counted(len(layer.features) - len(kept), "feature")
        log.info("%s: skipped %s by the filter %s", layer.source, skipped, condition)
        layer = replace(layer, features=kept)
    return layer


def named_values(conditions: Conditions, option: str) -> set[tuple[str, str]]:
    """Each attribute and value that the conditions ask for by name."""
    parts = (_parts(condition, option) for condition in _as_texts(conditions, option))
    return {
        (key_of(name), key_of(value))
        for name, sign, wanted in parts
        if sign in ("=", "==")
        for value in wanted.split(",")
    }


def _parts(condition: str, option: str) -> tuple[str, str, str]:
    match = re.fullmatch(r"([^=<>!]+)(==?|!=|<=?|>=?)(.*)", condition, re.DOTALL)
    if not match:
        cure = "write it as highway=primary,secondary or class!=railway or voltage>=110"
        raise InputError(f"found {shown(condition)}; {cure}", option)
    return match[1], match[2], match[3].strip().strip("'\"")


def _has_no_number(texts: tuple[str, ...]) -> bool:
    return all(decimal(text) is None for text in texts)


def _as_texts(conditions: Conditions, option: str) -> list[str]:
    if isinstance(conditions, Mapping):
        return [
            f"{key}={','.join(map(str, value)) if isinstance(value, list | tuple | set) else value}"
            for key, value in conditions.items()
        ]
    if isinstance(conditions, str):
        return [conditions]
    return [str(condition) for condition in items(conditions or (), option)]


def _test(sign: str, wanted: str, option: str) -> Callable[[tuple[str, ...]], bool]:
    if sign in _ORDERS:
        limit = decimal(wanted)
        if limit is None:
            raise InputError(f"found {shown(wanted)} after {sign}; give a number", option)
        return lambda texts: any(
            number is not None and _ORDERS[sign](number, limit) for number in map(decimal, texts)
        )
    choices = {_comparable(choice) for choice in (wanted, *wanted.split(","))}
    return lambda texts: choices.isdisjoint(map(_comparable, texts)) == (sign == "!=")


def _comparable(text: str) -> str | float:
    number = decimal(text)
    return key_of(text) if number is None else number
