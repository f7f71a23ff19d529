"""Choosing features by their attributes."""

import operator
import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

from amdrpg.gis.layer import Feature, Layer, key_of
from amdrpg.gis.support import counted, log
from amdrpg.gis.units import decimal
from amdrpg.problem.errors import InputError
from amdrpg.problem.fields import items, shown

Conditions = str | Iterable[str] | Mapping[str, Any] | None

_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_CLASS_KEYS = ("highway", "class", "fclass", "type")
_NOT_ROADS = {
    *("railway", "rail", "subway", "tram", "light_rail", "narrow_gauge", "monorail", "funicular"),
    *("footway", "steps", "path", "cycleway", "bridleway", "pedestrian", "corridor", "platform"),
    *("proposed", "construction", "waterway", "power", "aerialway"),
}


def matching(layer: Layer, conditions: Conditions, option: str) -> Layer:
    """The features that meet every condition, such as "type=river,stream" or "voltage>=110"."""
    for condition in _as_texts(conditions, option):
        match = re.fullmatch(r"([^=<>!]+)(==?|!=|<=?|>=?)(.*)", condition, re.DOTALL)
        if not match:
            cure = "write it as highway=primary,secondary or class!=railway or voltage>=110"
            raise InputError(f"found {shown(condition)}; {cure}", option)
        key = layer.key(match[1], option)
        holds = _test(match[2], match[3].strip().strip("'\""), option)
        kept = [f for f in layer.features if holds(f.attributes.get(key) or ("",))]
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


def drivable(layer: Layer) -> Layer:
    """Without railways, footpaths and the like, unless there is nothing else."""
    kinds = [_other_kind(feature) for feature in layer.features]
    if all(kinds) or not any(kinds):
        return layer
    log.info(
        "%s: skipped what is not a road (%s); to choose for yourself, give --roads-where",
        layer.source,
        ", ".join(f"{count} {kind}" for kind, count in Counter(filter(None, kinds)).most_common()),
    )
    return replace(layer, features=[f for f, k in zip(layer.features, kinds, strict=True) if not k])


def _other_kind(feature: Feature) -> str:
    """What OpenStreetMap's tags call the feature, if that is not a road."""
    classes = [feature.text(key).casefold() for key in _CLASS_KEYS]
    if classes[0]:  # a street with tram tracks is still a street
        classes = classes[:1]
    else:
        classes += [key for key in ("railway", "waterway", "power") if feature.text(key)]
    return next((kind for kind in classes if kind in _NOT_ROADS), "")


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
