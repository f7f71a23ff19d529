"""Which features of a map are roads."""

from collections import Counter
from dataclasses import replace

from amdrpg.gis.inbound.selection import Conditions, matching, named_values
from amdrpg.gis.layer import Feature, Layer
from amdrpg.gis.support import log
from amdrpg.problem.errors import InputError

OPTION = "--roads-where"
CLASS_KEYS = ("highway", "class", "fclass", "type")
_OTHER_KEYS = ("railway", "waterway", "power", "aerialway")
_NOT_ROADS = {
    *("rail", "subway", "tram", "light_rail", "narrow_gauge", "monorail", "funicular"),
    *("footway", "steps", "path", "cycleway", "bridleway", "pedestrian", "corridor", "platform"),
    *("elevator", "via_ferrata", "bus_stop", "busway", "bus_guideway", "raceway", "escape"),
    *("proposed", "planned", "construction", "abandoned", "disused", "razed"),
    *("services", "rest_area", *_OTHER_KEYS),
}
_UNTAGGED = "with no highway tag"


def drivable(layer: Layer, conditions: Conditions, is_crew: bool) -> Layer:
    """The lines that meet the conditions, without railways, footpaths and the like.

    Those stay where a condition asks for them by name. Outside a crew's job they also stay, with
    a warning, if they meet the conditions or there is nothing else.
    """
    layer = matching(layer, conditions, OPTION)
    lines = [feature for feature in layer.features if any(len(p) > 1 for p in feature.paths)]
    if not lines:
        raise InputError("holds only points; give the roads as lines", file=layer.source)
    named = named_values(conditions, OPTION)
    needs_tag = not named and any(feature.text("highway") for feature in lines)
    kinds = [_other_kind(feature, named, needs_tag) for feature in lines]
    if not is_crew and (conditions or all(kinds)):
        if doubtful := [kind for kind in kinds if kind not in ("", _UNTAGGED)]:
            log.warning(
                "%s: THE ROUTE MAY USE WHAT IS NOT A ROAD (%s); name the roads, as in %s %s",
                *(layer.source, tally(doubtful), OPTION, "highway=primary,residential,track"),
            )
        kinds = [kind if kind == _UNTAGGED else "" for kind in kinds]
    if all(kinds):
        example = "=".join(_tag_of(lines[0]) or ("highway", "path"))
        cure = f"to drive on those, ask for them by name, as in {OPTION} {example}"
        raise InputError(f"holds no roads ({tally(kinds)}); {cure}", file=layer.source)
    if any(kinds):
        log.info(
            "%s: skipped what is not a road (%s); to drive on it, name it with %s",
            *(layer.source, tally(kinds), OPTION),
        )
    return replace(layer, features=[f for f, kind in zip(lines, kinds, strict=True) if not kind])


def tally(kinds: list[str]) -> str:
    """Such as "3 footway, 1 steps". Empty texts do not count."""
    return ", ".join(f"{n:,} {kind}" for kind, n in Counter(filter(None, kinds)).most_common())


def _other_kind(feature: Feature, named: set[tuple[str, str]], needs_tag: bool) -> str:
    """What the feature is, if it is neither a road nor asked for."""
    if tag := _tag_of(feature):
        key, value = tag
        # A railway's kind may stand under another key than the one that calls it a railway.
        is_named = any(
            v in feature.values(k) and (k in _OTHER_KEYS or v in _NOT_ROADS) for k, v in named
        )
        return "" if is_named else key if key in _OTHER_KEYS else value
    return _UNTAGGED if needs_tag and not feature.text("highway") else ""


def _tag_of(feature: Feature) -> tuple[str, str] | None:
    """The key and the value by which OpenStreetMap's tags say that this is no road."""
    # A street with tram tracks is still a street.
    keys = ("highway",) if feature.text("highway") else (*CLASS_KEYS, *_OTHER_KEYS)
    for key in keys:
        for value in feature.values(key):
            if key in _OTHER_KEYS or value in _NOT_ROADS:
                return key, value
    return None
