"""The maps of one import, each read once and placed on the Earth."""

import os
from collections import Counter
from dataclasses import dataclass, field, replace
from typing import Any

from amdrpg.gis.inbound.readers import read_layer
from amdrpg.gis.inbound.readers.text import require_encoding
from amdrpg.gis.inbound.reference import settled
from amdrpg.gis.inbound.selection import Conditions, matching
from amdrpg.gis.layer import Layer, Reading
from amdrpg.problem.errors import InputError

_THEMES = ("power", "railway", "waterway", "man_made", "aeroway", "landuse", "highway")


@dataclass
class Sources:
    """An extract often serves as both the lines and the roads, so what was read is kept."""

    _read: list[tuple[str, Reading, Layer]] = field(default_factory=list)

    def chosen(self, source: Any, reading: Reading, where: Conditions, role: str) -> Layer:
        """The features that meet the conditions, in a definite system."""
        layer, option = self.whole(source, reading, role), f"{reading.prefix}where"
        if not where and layer.is_extract:
            _require_one_theme(layer, option)
        return settled(matching(layer, where, option), reading)

    def whole(self, source: Any, reading: Reading, role: str) -> Layer:
        """Every feature as it was read. `role` names a source that is not a file."""
        if reading.encoding is not None:
            require_encoding(reading.encoding)
        if not isinstance(source, str | os.PathLike):
            return read_layer(source, reading, role)
        key = os.fspath(source), replace(reading, prefix="", crs=None, axes=None)
        layer = next((entry[2] for entry in self._read if entry[:2] == key), None)
        if layer is None:
            layer = read_layer(source, reading, role)
            self._read.append((*key, layer))
        return layer


def _require_one_theme(layer: Layer, option: str) -> None:
    """A whole extract, with its streets and houses, is hardly ever what is meant."""
    lines = [feature for feature in layer.features if len(feature.paths[0]) > 1]
    if 0 < sum(bool(feature.text("highway")) for feature in lines) < len(lines):
        themes = []
        for key in _THEMES:
            if values := Counter(v for f in lines for v in f.values(key)).most_common(3):
                themes.append(f"{key}={','.join(value for value, _ in values)}")
        cure = f"choose with {option}, such as {option} {' or '.join(themes[:4])}"
        raise InputError(f"holds roads and much else; {cure}", file=layer.source)
