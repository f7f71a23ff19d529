"""What a road's tags say: whether and which way to drive it, how fast, and whether to stop."""

import re
from dataclasses import dataclass, replace
from typing import NamedTuple

from amdrpg.gis import units
from amdrpg.gis.inbound.drivable import CLASS_KEYS, tally
from amdrpg.gis.layer import Feature, Layer
from amdrpg.gis.support import log
from amdrpg.problem.errors import InputError
from amdrpg.problem.fields import shown

YES, NO = {"yes", "y", "true", "t", "1"}, {"no", "n", "false", "f", "0"}
TOP_SPEEDS = {
    **{"motorway": 100, "trunk": 90, "primary": 80, "secondary": 70, "tertiary": 60},
    **{"unclassified": 50, "residential": 50, "service": 30, "track": 20, "living_street": 10},
}
"""In km/h: what a van keeps up on each class of road, whatever the limit."""
_FASTEST = max(TOP_SPEEDS.values())
_ZONES = {"urban": 50, "rural": 80, "walk": 7, "living_street": 7, "bicycle_road": 30}
_FAST_ROADS = ("motorway", "trunk")
_ACCESS_KEYS = ("motorcar", "motor_vehicle", "vehicle", "access")
_CLOSED = NO | {"private", "agricultural", "forestry", "military", "emergency", "psv", "bus"}
_BLOCKS = {"bollard", "block", "chain", "cycle_barrier", "jersey_barrier", "stile", "bus_trap"}
_WAYS = dict.fromkeys([*YES, "ft", "forward"], 1) | dict.fromkeys(["-1", "tf", "reverse"], -1)
_WAYS |= dict.fromkeys([*NO, "b", "both", "alternating"], 0) | {"backward": -1}
_GEOFABRIK_WAYS = {"f": 1, "t": -1}


class Fields(NamedTuple):
    """The attribute behind each rule. None stands for OpenStreetMap's tags, "none" for no rule."""

    oneway: str | None = None
    speed: str | None = None
    access: str | None = None
    stopping: str | None = None


class Rule(NamedTuple):
    """`way` is 1 or -1 on a one-way road. `no_stopping` is the reason, if there is one."""

    way: int
    speed: float
    no_stopping: str


@dataclass(frozen=True)
class Rulebook:
    """Reads the rules of one map's roads. `speed` holds where a road gives none."""

    keys: Fields
    speed: float
    ways: dict[str, int]

    @classmethod
    def of(cls, layer: Layer, fields: Fields, speed: float) -> "Rulebook":
        """With the fields checked. Geofabrik writes F, T and B, where others mean false or true."""
        keys = Fields._make(
            name and ("none" if name.lower() == "none" else layer.key(name, f"--roads-{rule}-by"))
            for rule, name in fields._asdict().items()
        )
        oneway = keys.oneway or "oneway"
        is_geofabrik = any("b" in f.values(oneway) or f.text("fclass") for f in layer.features)
        return cls(keys, speed, _WAYS | _GEOFABRIK_WAYS if is_geofabrik else _WAYS)

    def open_roads(self, layer: Layer) -> Layer:
        """Without the roads that a van may not use."""
        reasons = [self._closure(feature) for feature in layer.features]
        cure = "if you may use them, give --roads-access-by none"
        if all(reasons):
            raise InputError(f"every road is closed ({tally(reasons)}); {cure}", file=layer.source)
        if any(reasons):
            log.info("%s: skipped closed roads (%s); %s", layer.source, tally(reasons), cure)
        kept = [f for f, reason in zip(layer.features, reasons, strict=True) if not reason]
        return replace(layer, features=kept)

    def is_barrier(self, point: Feature) -> bool:
        """Whether a point on a road is a bollard, a locked gate or the like."""
        if self.keys.access or not point.text("barrier"):
            return False
        if any(map(point.text, _ACCESS_KEYS)):
            return bool(self._closure(point))
        return not _BLOCKS.isdisjoint(point.values("barrier")) or is_set(point, "locked")

    def rules(self, layer: Layer) -> list[Rule]:
        """One for each feature. A value that says nothing known is reported and passed over."""
        unread: list[str] = []
        rules = [
            Rule(self._way(f, unread), self._speed(f, unread), self._no_stopping(f, unread))
            for f in layer.features
        ]
        if unread:
            log.warning("%s: did not understand, so did not apply: %s", layer.source, tally(unread))
        return rules

    def _closure(self, road: Feature) -> str:
        if self.keys.oneway is None and "reversible" in road.values("oneway"):
            return "oneway=reversible"
        keys = [self.keys.access] if self.keys.access else _ACCESS_KEYS
        key = next(filter(road.text, keys), "")  # the most specific decides
        for text in road.attributes.get(key, ()):
            if {value.strip() for value in text.casefold().split(";")} <= _CLOSED:
                return f"{key}={text}"
        return ""

    def _way(self, road: Feature, unread: list[str]) -> int:
        key = self.keys.oneway or "oneway"
        values = road.values(key)
        unread += [f"{key}={shown(value)}" for value in values if value not in self.ways]
        if ways := [self.ways[value] for value in values if value in self.ways]:
            return max(ways, key=abs)
        is_implied = _is_roundabout(road) or any("motorway" in road.values(k) for k in CLASS_KEYS)
        return int(self.keys.oneway is None and is_implied)

    def _speed(self, road: Feature, unread: list[str]) -> float:
        named = self.keys.speed
        limits = []
        for key in [named] if named else ("maxspeed", "maxspeed:forward", "maxspeed:backward"):
            for value in road.values(key):
                if (limit := _limit(value)) is not None:
                    limits.append(limit)
                elif value not in ("0", "signals", "variable"):
                    unread.append(f"{key}={shown(value)}")
        if named:
            return min(limits, default=self.speed)
        classes = _classes(road)
        top = min((TOP_SPEEDS[kind] / 3.6 for kind in classes), default=None)
        usual = top if top and classes <= set(_FAST_ROADS) else self.speed
        return min(min(limits, default=usual), top or max(_FASTEST / 3.6, self.speed))

    def _no_stopping(self, road: Feature, unread: list[str]) -> str:
        if key := self.keys.stopping:
            values = road.values(key)
            unread += [f"{key}={shown(value)}" for value in values if value not in YES | NO]
            return "" if NO.isdisjoint(values) else f"by {key}"
        reasons = {
            "of motorways and trunk roads": _classes(road) & set(_FAST_ROADS)
            or is_set(road, "motorroad"),
            "of tunnels": is_tunnel(road),
            "of bridges": is_set(road, "bridge"),
            "of roundabouts": _is_roundabout(road),
        }
        return next(filter(reasons.get, reasons), "")


def is_set(feature: Feature, key: str) -> bool:
    """Whether a tag such as `bridge` has any value but no."""
    return not NO.issuperset(feature.values(key))


def is_tunnel(road: Feature) -> bool:
    """Whether there is a roof over it."""
    return is_set(road, "tunnel") or is_set(road, "covered")


def _is_roundabout(road: Feature) -> bool:
    return not {"roundabout", "circular"}.isdisjoint(road.values("junction"))


def _classes(road: Feature) -> set[str]:
    values = (value for key in CLASS_KEYS for value in road.values(key))
    return {re.sub(r"_(link|grade\d)$", "", value) for value in values} & TOP_SPEEDS.keys()


def _limit(text: str) -> float | None:
    """In m/s, from "50" (km/h), "30 mph", "none", or a zone such as "de:urban" or "de:zone30"."""
    text = re.sub(r"^[a-z]{2}(-\w+)?:(zone:?)?", "", text)
    if text in _ZONES:
        return _ZONES[text] / 3.6
    if text in ("none", "national", *_FAST_ROADS) or text.startswith("nsl"):
        return _FASTEST / 3.6
    try:
        return units.speed(text if units.decimal(text) is None else f"{text}km/h", "")
    except InputError:
        return None
