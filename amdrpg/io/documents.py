"""`read` and `write`, for both instances and solutions."""

import logging
from pathlib import Path
from typing import Any

from amdrpg.io import instances, solutions
from amdrpg.io.files import PathLike, json_text, read_json, write_text
from amdrpg.problem.errors import InputError, located
from amdrpg.problem.fields import shown
from amdrpg.problem.instance import Instance
from amdrpg.problem.solution import Solution

MAPS = (".geojson", ".kml", ".kmz", ".gpx", ".csv", ".shp", ".gpkg", ".osm", ".pbf", ".zip", ".gz")
PICTURES = (".png", ".svg", ".pdf", ".html")
log = logging.getLogger("amdrpg")


def read(path: PathLike) -> Any:
    """The `Instance` or the `Solution` in a file, whichever its `format` key names."""
    data = _document(path, "the path of a file")
    is_solution = isinstance(data, dict) and data.get("format") == solutions.FORMAT
    with located(file=path):
        return solutions.decode(data) if is_solution else instances.decode(data)


def write(item: Instance | Solution, path: PathLike) -> None:
    """Save an instance or a solution as JSON, atomically."""
    if not isinstance(item, Instance | Solution):
        raise InputError(f"cannot write {shown(item)}; give an Instance or a Solution, then a path")
    data = instances.encode(item) if isinstance(item, Instance) else solutions.encode(item)
    write_text(path, json_text(data))
    if (suffix := Path(path).suffix.lower()) in MAPS + PICTURES:
        maker = "export" if suffix in MAPS else "plot"
        log.warning("%s holds amdrpg's JSON, despite its name; see `amdrpg %s`", path, maker)


def as_instance(source: Instance | PathLike) -> Instance:
    """An instance, or the one in a file."""
    if isinstance(source, Instance):
        return source
    with located(file=source):
        return instances.decode(_document(source, "an Instance or the path of its file"))


def as_solution(source: Solution | PathLike) -> Solution:
    """A solution, or the one in a file."""
    if isinstance(source, Solution):
        return source
    with located(file=source):
        return solutions.decode(_document(source, "a Solution or the path of its file"))


def _document(source: Any, wanted: str) -> Any:
    if not isinstance(source, str) and not hasattr(source, "__fspath__"):
        raise InputError(f"give {wanted}", file=shown(source))
    is_named_so = str(source).lower().endswith(MAPS) and Path(source).is_file()
    try:
        data = read_json(source)
    except InputError:
        if not is_named_so:
            raise
        data = None
    keys = data if isinstance(data, dict) else {}
    if "format" not in keys and (is_named_so or "features" in keys):
        cure = "give a map to `amdrpg plan` or `amdrpg import`"
        raise InputError(f"is neither an instance nor a plan; {cure}", file=str(source))
    return data
