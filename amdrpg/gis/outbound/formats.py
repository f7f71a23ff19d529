"""The formats, and the names of their files."""

import os
import re
from dataclasses import dataclass
from pathlib import Path

from amdrpg.gis.outbound.flying import Limits
from amdrpg.io.files import PathLike
from amdrpg.problem import fields
from amdrpg.problem.errors import InputError


@dataclass(frozen=True)
class Format:
    """A mission format. Without `--format`, the first with the output's suffix is taken."""

    app: str
    suffixes: tuple[str, ...]
    limits: Limits


# Each leg's limit leaves room for a map whose lengths are 5% off, and for rounding.
_MAVLINK = Limits(longest_leg=850)
FORMATS = {
    "plan": Format("QGroundControl", (".plan",), _MAVLINK),
    "waypoints": Format("a waypoint list", (".waypoints", ".wpl", ".txt"), _MAVLINK),
    "dji": Format("DJI Pilot 2", (".kmz",), Limits(65536, 0.7, 1900)),
    "dji-fly": Format("DJI Fly", (".kmz",), Limits(200, 0.7, 1900, speed=15, has_trigger=False)),
    "litchi": Format(
        "Litchi", (".csv",), Limits(99, 0.7, 1900, 30_000, (-200, 500), speed=15, hold=15 * 32)
    ),
}
MAVLINK = ("plan", "waypoints")
DOCUMENTS = (".geojson", ".kml", ".kmz", ".gpx", ".csv")
AIRCRAFT = {
    **{"m3e": (77, 0, 66), "m3t": (77, 1, 67), "m3m": (77, 2, 68)},
    **{"m30": (67, 0, 52), "m30t": (67, 1, 53), "m3d": (91, 0, 80), "m3td": (91, 1, 81)},
    **{"m300": (60, 0, 42), "m350": (89, 0, 42)},
}
"""DJI's numbers for each type, its subtype and its camera."""
DEFAULT_AIRCRAFT = "m3e"


def aircraft_of(name: str | None) -> tuple[int, int, int]:
    """DJI's three numbers, from a name or from text such as "77,1,67"."""
    word = fields.text(DEFAULT_AIRCRAFT if name is None else name, "--aircraft").strip().lower()
    if match := re.fullmatch(r"(\d{1,5}), *(\d{1,5}), *(\d{1,5})", word):
        return int(match[1]), int(match[2]), int(match[3])
    return AIRCRAFT[fields.choice(word, "--aircraft", list(AIRCRAFT))]


@dataclass(frozen=True)
class Output:
    """Where to write. `format` is None for a map or a timetable, and `stem` for a whole folder."""

    folder: Path
    stem: str | None
    suffix: str
    format: str | None

    def missions(self, drones: list[int], is_fleet: bool) -> list[Path]:
        """Numbered as in the timetable. Each drone's stand together in a folder's listing."""
        digits = max(2, len(str(len(drones))))
        first = [] if self.stem is None else [self.stem]
        by_drone = is_fleet or self.stem is None
        return [
            self.folder
            / "-".join([*first, *[f"drone{drone}"] * by_drone, f"{n:0{digits}}{self.suffix}"])
            for n, drone in enumerate(drones, 1)
        ]

    def leftovers(self, written: list[Path]) -> list[str]:
        """Missions of an earlier plan, which could be flown by mistake."""
        start = r"drone\d+" if self.stem is None else rf"{re.escape(self.stem)}(-drone\d+)?"
        suffixes = {self.suffix}.union(
            *(kind.suffixes for kind in FORMATS.values() if not self.stem)
        )
        pattern = re.compile(rf"{start}-\d{{2,}}({'|'.join(map(re.escape, suffixes))})")
        others = set(self.folder.glob("*")) - set(written)
        return sorted(file.name for file in others if pattern.fullmatch(file.name))


def output_of(output: PathLike, name: str | None) -> Output:
    """What an output's name and `--format` ask for."""
    if not isinstance(output, str | os.PathLike) or not os.fspath(output):
        raise InputError(f"found {fields.shown(output)}; give the path of a file to write")
    path, suffix = Path(output), Path(output).suffix.lower()
    if name is not None:
        name = fields.choice(fields.text(name, "--format").lower(), "--format", list(FORMATS))
    implied = next((key for key in MAVLINK if suffix in FORMATS[key].suffixes), None)
    is_folder = os.path.isdir(path) and not implied and suffix not in DOCUMENTS
    if is_folder or os.fspath(output).endswith(("/", os.sep)) or (name and not suffix):
        return Output(path, None, FORMATS[name or "plan"].suffixes[0], name or "plan")
    if name and suffix not in FORMATS[name].suffixes:
        cure = f"end the name in {FORMATS[name].suffixes[0]}, or give a folder"
        raise InputError(f"the extension does not suit --format {name}; {cure}", file=str(output))
    if not (name or implied or suffix in DOCUMENTS):
        known = ", ".join([*DOCUMENTS, *(s for key in MAVLINK for s in FORMATS[key].suffixes)])
        cure = f"end the name in one of {known}, or in / for a folder of missions"
        raise InputError(f"the extension names no format; {cure}", file=str(output))
    return Output(path.parent, path.stem, path.suffix, name or implied)
