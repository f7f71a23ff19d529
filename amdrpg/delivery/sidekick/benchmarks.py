"""Other authors' files: Murray and Chu's folders, Agatz and Bouman's text, and bare matrices."""

import math
import re
from pathlib import Path
from typing import Any

import numpy as np

from amdrpg.delivery import values
from amdrpg.delivery.sidekick.problem import MAX_CUSTOMERS, Instance
from amdrpg.io.files import PathLike, read_json, read_text
from amdrpg.io.sheets import read_numbers
from amdrpg.problem import fields
from amdrpg.problem.errors import InputError, located
from amdrpg.problem.fields import Floats

_FOLDER_FILES = ("tau.csv", "tauprime.csv", "Cprime.csv", "nodes.csv")
_REMARKS = ("source", "units", "notes", "reconstruction", "reference")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)


def read_benchmark(source: PathLike) -> Instance | None:
    """The instance in a file or folder of one of these kinds, or None for our own format."""
    path = Path(source)
    if path.is_dir():
        return _murray_chu(path)
    if path.name in _FOLDER_FILES and path.exists():
        return _murray_chu(path.parent)
    text = read_text(path, encoding="latin-1")  # only names and comments can be other than ASCII
    if path.suffix.lower() != ".json" and not text.lstrip().startswith(("{", "[")):
        return _agatz_bouman(text, path.stem)
    data = read_json(path)
    if not isinstance(data, dict) or "format" in data or "truck_time" not in data:
        return None
    content = {key: value for key, value in data.items() if key not in _REMARKS}
    if "plot_xy" in content:
        content["coordinates"] = content.pop("plot_xy")
    return values.build(Instance, content, strict=True)


def _murray_chu(folder: Path) -> Instance:
    truck = _times(folder / "tau.csv")
    drone = _times(folder / "tauprime.csv", len(truck) + 1)
    with located(file=folder / "Cprime.csv"):
        numbers = [number for row in read_numbers(folder / "Cprime.csv") for number in row]
        eligible = values.each(values.whole(1, len(truck) - 1))(numbers, "customers")
    coordinates = None
    if (folder / "nodes.csv").exists():
        with located(file=folder / "nodes.csv"):
            rows = read_numbers(folder / "nodes.csv")[: len(truck)]
            if [row[0] for row in rows] != list(range(len(truck))):
                raise InputError(f"give a line 'id, x, y' for each node from 0 to {len(truck) - 1}")
            coordinates = fields.points([row[1:3] for row in rows], "nodes")
    name = folder.resolve().name
    return Instance(truck, drone, name=name, drone_eligible=eligible, coordinates=coordinates)


def _times(path: Path, size: int | None = None) -> Floats:
    """A table whose last node is the depot again, without that node."""
    with located(file=path):
        table = values.matrix(read_numbers(path), "rows", MAX_CUSTOMERS + 2, size)
        if len(table) < 2 or table[0, -1] != 0:
            raise InputError("the last row and column must be the depot again; add them")
    times = table[:-1, :-1].copy()
    times[:, 0] = table[:-1, -1]
    return times


def _agatz_bouman(text: str, name: str) -> Instance:
    bare = re.sub(r"/\*.*?(\*/|\Z)", lambda m: " " + "\n" * m[0].count("\n"), text, flags=re.S)
    rows = [(i, line.split()) for i, line in enumerate(bare.split("\n"), 1) if line.strip()]
    restrictions = [(i, words) for i, words in rows if words[0].startswith("#")]
    rows = [(i, words) for i, words in rows if not words[0].startswith("#")]
    if len(rows) < 4 or any(len(words) != 1 for _, words in rows[:3]):
        raise InputError(
            "is no sidekick instance; give JSON, a Murray-Chu folder, or an Agatz-Bouman file "
            "(truck factor, drone factor and node count on a line each, then 'x y name' lines)"
        )
    truck, drone = (fields.positive(_number(w[0], i), f"line {i}") for i, w in rows[:2])
    line, (word,) = rows[2]
    count = fields.integer(_number(word, line), f"line {line}", 1, MAX_CUSTOMERS + 1)
    if len(rows) - 3 != count:
        raise InputError(
            f"announces {count} nodes, but {len(rows) - 3} follow; make them agree", f"line {line}"
        )
    points = np.array(
        [fields.point([_number(word, i) for word in w[:2]], f"line {i}") for i, w in rows[3:]]
    )
    lengths = values.distances(points, points)
    limits = _restricted(restrictions, count)
    return Instance(lengths * truck, lengths * drone, name=name, coordinates=points, **limits)


def _restricted(lines: list[tuple[int, list[str]]], nodes: int) -> dict[str, Any]:
    """The authors' #MAXFLY is in the drone's time, and leaves hovering out."""
    longest, barred = math.inf, set()
    for line, (keyword, *words) in lines:
        place = f"line {line}"
        if keyword.upper() not in ("#MAXFLY", "#NOVISIT") or len(words) != 1:
            found = fields.shown(" ".join([keyword, *words]))
            raise InputError(f"found {found}; give '#MAXFLY TIME' or '#NOVISIT NODE'", place)
        if keyword.upper() == "#NOVISIT":
            barred.add(fields.integer(_number(words[0], line), place, 0, nodes - 1))
        elif words[0].lower() not in ("infinity", "inf"):
            longest = min(longest, values.amount(_number(words[0], line), place))
    eligible = [node for node in range(1, nodes) if node not in barred]
    return {"longest_flight": longest, "drone_eligible": eligible if barred else None}


def _number(word: str, line: int) -> float:
    if not _NUMBER.fullmatch(word):
        raise InputError(
            f"found {fields.shown(word)}; give numbers only, written like 1234.5", f"line {line}"
        )
    return float(word)
