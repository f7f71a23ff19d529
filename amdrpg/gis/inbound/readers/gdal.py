"""Shapefiles, GeoPackages, FlatGeobuf and File Geodatabases, through pyogrio.

GDAL picks its driver by a file's name and content, and some drivers open other files or the
network. So it only sees copies, under names of our own, that start as the format must.
"""

import re
import shutil
import sqlite3
import warnings
from collections.abc import Mapping, Sequence
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import shapely

from amdrpg.gis.inbound.readers.text import ENCODING_CURE
from amdrpg.gis.layer import Layer, Reading, feature, paths_of
from amdrpg.gis.support import require_extra
from amdrpg.io.encodings import guess_code_page, is_unicode
from amdrpg.io.files import MAX_BYTES, read_bytes
from amdrpg.problem.errors import InputError, suggestion
from amdrpg.problem.fields import shown

SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
GEODATABASE_PARTS = (".gdbtable", ".gdbtablx")


def read_shapefile(path: Path, reading: Reading) -> Layer:
    """A .shp file and those beside it."""
    parts = {".shp": read_bytes(path)}
    for other in path.parent.iterdir():
        if other.stem.lower() == path.stem.lower() and other.suffix.lower() in SHAPEFILE_PARTS[1:]:
            parts[other.suffix.lower()] = read_bytes(other)
    return from_shapefile_parts(parts, reading, path.name)


def from_shapefile_parts(parts: Mapping[str, bytes], reading: Reading, name: str) -> Layer:
    """A shapefile from the content of its files, by suffix."""
    shapes = parts[".shp"]
    if not shapes.startswith(b"\0\0\x27\x0a"):
        raise InputError("is not a shapefile; check the file's extension")
    if len(shapes) < 2 * int.from_bytes(shapes[24:28]):
        raise InputError("is cut short; copy or export it again")
    if ".shx" not in parts:
        raise InputError("its .shx file is missing; keep .shp, .shx, .dbf and .prj together")
    table = parts.get(".dbf", b"")
    records = table[int.from_bytes(table[8:10], "little") :].replace(b"\0", b" ")
    encoding = reading.encoding
    # Byte 29 names a code page; writers also put 87, "the system's", when they do not know.
    if ".cpg" not in parts and table[29:30] in (b"\0", b"\x57"):
        encoding = (
            "utf-8"
            if is_unicode(records)
            else encoding or guess_code_page(records, name, ENCODING_CURE)
        )
    with TemporaryDirectory() as folder:
        for suffix, content in parts.items():
            Path(folder, f"map{suffix}").write_bytes(content)
        return read_copy(Path(folder, "map.shp"), encoding=encoding)


def read_geopackage(path: Path, reading: Reading) -> Layer:
    """One layer of a GeoPackage."""
    content = read_bytes(path)
    if not content.startswith(b"SQLite format 3\0"):
        raise InputError("is not a GeoPackage; check the file's extension")
    with TemporaryDirectory() as folder:
        copy = Path(folder, "map.gpkg")
        copy.write_bytes(content)
        if (journal := Path(f"{path}-wal")).is_file():  # the latest edits, while QGIS has it open
            shutil.copyfile(journal, f"{copy}-wal")
        return read_copy(copy, layer=chosen_layer(_geopackage_layers(copy), reading))


def read_flatgeobuf(path: Path, reading: Reading) -> Layer:
    """The one layer of a .fgb file."""
    content = read_bytes(path)
    if not content.startswith(b"fgb\3fgb") or b"\0" not in content[:12]:
        raise InputError("is not FlatGeobuf; check the file's extension")
    with TemporaryDirectory() as folder:
        copy = Path(folder, "map.fgb")
        copy.write_bytes(content)
        layer = read_copy(copy)
        from pyogrio import read_info

        if len(layer.features) < read_info(copy)["features"]:
            raise InputError("is cut short; copy or export it again")
        return layer


def read_geodatabase(path: Path, reading: Reading) -> Layer:
    """One feature class of a .gdb folder."""
    files = [file for file in path.glob("*") if file.suffix.lower() in GEODATABASE_PARTS]
    if sum(file.stat().st_size for file in files if file.is_file()) > MAX_BYTES:
        raise InputError(f"is over {MAX_BYTES >> 20} MB; export the layer by itself")
    return from_geodatabase_parts({file.name: read_bytes(file) for file in files}, reading)


def from_geodatabase_parts(parts: Mapping[str, bytes], reading: Reading) -> Layer:
    """A File Geodatabase from the content of its tables, by their file names."""
    require_extra("reading a File Geodatabase", "pyogrio")
    from pyogrio import list_layers

    with TemporaryDirectory() as folder:
        copy = Path(folder, "map.gdb")
        copy.mkdir()
        for name, content in parts.items():
            if re.fullmatch(r"a[0-9a-f]{8}\.\w+", name.lower()):
                (copy / name.lower()).write_bytes(content)
        try:
            names = [name for name, geometry in list_layers(copy) if geometry]
        except RuntimeError:
            raise InputError("is no sound File Geodatabase; give the whole .gdb folder") from None
        return read_copy(copy, layer=chosen_layer(names, reading))


def chosen_layer(names: Sequence[str], reading: Reading) -> str:
    """The layer the user named, or the only one."""
    option = f"{reading.prefix}layer"
    if not names:
        raise InputError("holds no layer of lines, polygons or points; check that it is the map")
    if reading.layer is None:
        if len(names) > 1:
            raise InputError(f"has the layers {', '.join(names)}; choose one with {option}")
        return names[0]
    alike = [name for name in names if name.casefold() == reading.layer.casefold()]
    if not alike:
        cure = suggestion(reading.layer, names)
        raise InputError(f"there is no layer {shown(reading.layer)}; {cure}", option)
    return reading.layer if reading.layer in alike else alike[0]


def _geopackage_layers(path: Path) -> list[str]:
    try:
        with closing(sqlite3.connect(path)) as database:
            schema = " ".join(sql or "" for (sql,) in database.execute(_SCHEMA)).lower()
            if "virtualogr" in schema or "ogr_datasource" in schema:
                raise InputError("refers to other data sources; export the layer itself")
            return [name for (name,) in database.execute(_LAYERS)]
    except sqlite3.Error as error:
        raise InputError(f"is not a sound GeoPackage ({error}); export it again") from None


_SCHEMA = "SELECT sql FROM sqlite_master"
_LAYERS = "SELECT table_name FROM gpkg_contents WHERE data_type = 'features' ORDER BY 1"


def read_copy(path: Path, **options: Any) -> Layer:
    """The features of a file that is known to be what its name says."""
    require_extra("reading this kind of map", "pyogrio")
    from pyogrio import raw

    try:
        with warnings.catch_warnings(action="ignore"):  # on measures and heights, which go anyway
            meta, _, blobs, columns = raw.read(
                path, force_2d=True, datetime_as_string=True, **options
            )
    except UnicodeError:
        raise InputError("its text is not in the encoding it names; give --encoding") from None
    except IndexError:
        raise InputError("cannot be read, for it has no layer; export it again") from None
    except (RuntimeError, ValueError) as error:
        cause = str(error).replace(f"{path.parent}/", "")
        raise InputError(f"cannot be read ({cause}); export it again") from None
    shapes = [] if blobs is None else shapely.from_wkb(blobs, on_invalid="fix")
    features = [
        feature(paths_of(shape), dict(zip(meta["fields"], values, strict=True)), f"feature {i}")
        for i, (shape, *values) in enumerate(zip(shapes, *columns, strict=True), 1)
    ]
    # A GeoPackage cannot leave the system out, so it has entries that stand for none.
    is_undefined = "undefined" in (meta["crs"] or "")[:40].lower()
    return Layer(features, None if is_undefined else meta["crs"])
