"""Numbers as people type them: with units, per cent signs or decimal commas."""

import re
import unicodedata
from collections.abc import Mapping

from amdrpg.problem import fields
from amdrpg.problem.errors import InputError

Quantity = float | str

METRES = {"m": 1.0, "cm": 0.01, "km": 1000.0, "ft": 0.3048}
SECONDS = {"s": 1.0, "min": 60.0, "h": 3600.0}
SPEEDS = {"m/s": 1.0, "km/h": 1 / 3.6, "mph": 0.44704, "kn": 1852 / 3600, "ft/s": 0.3048}
_SPELLINGS = {
    "m": "metre metres meter meters",
    "ft": "foot feet",
    "s": "sec secs second seconds",
    "min": "mins minute minutes",
    "h": "hr hrs hour hours",
    "m/s": "mps",
    "km/h": "kmh kph kmph km/hr",
    "kn": "kt kts knot knots",
}
_UNIT = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
_NUMBER = r"[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[-+]?\d+)?"
_TERM = re.compile(rf"({_NUMBER})([a-z/%]*)")


def speed(value: Quantity, place: str) -> float:
    """Metres per second."""
    return fields.positive(_measure(value, SPEEDS, place), place)


def duration(value: Quantity, place: str) -> float:
    """Seconds, above 0."""
    return fields.positive(_seconds(value, place), place)


def pause(value: Quantity, place: str) -> float:
    """Seconds, or 0."""
    return fields.number(_seconds(value, place), place, low=0)


def length(value: Quantity, place: str) -> float:
    """Metres."""
    return fields.number(_measure(value, METRES, place), place, low=0)


def share(value: Quantity, place: str) -> float:
    """A fraction, from 0.8 or "80%"."""
    return fields.share(_measure(value, {"%": 0.01}, place), place)


def decimal(text: str) -> float | None:
    """The number in a text, with a decimal point or comma, or None if it is not one."""
    text = _plain(text).strip()
    return float(text.replace(",", ".")) if re.fullmatch(_NUMBER, text) else None


def _seconds(value: Quantity, place: str) -> float:
    """Terms add up, as in "1h30min"."""
    terms = re.split(r"(?<=[a-df-z])\s*(?=\d)", value) if isinstance(value, str) else [value]
    if len(terms) > 1 and str(terms[-1]).strip()[-1].isdigit():
        raise InputError(f"found {fields.shown(value)}; give each number its unit", place)
    return (
        sum(_measure(term, SECONDS, place) for term in terms) if isinstance(value, str) else value
    )


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text).lower().replace("\N{MINUS SIGN}", "-")


def _measure(value: Quantity, factors: Mapping[str, float], place: str) -> float:
    if not isinstance(value, str):
        return value
    match = _TERM.fullmatch(re.sub(r"(?<!\d)\s+|\s+(?!\d)", "", _plain(value)))
    unit = _UNIT.get(match[2], match[2]) if match else ""
    if not match or (unit and unit not in factors):
        cure = f"give a number, alone or followed by {', '.join(factors)}"
        raise InputError(f"found {fields.shown(value)}; {cure}", place)
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", match[1]):
        cure = "the comma may mark thousands or decimals; leave it out, or use a point"
        raise InputError(f"found {fields.shown(value)}: {cure}", place)
    return float(match[1].replace(",", ".")) * factors.get(unit, 1.0)
