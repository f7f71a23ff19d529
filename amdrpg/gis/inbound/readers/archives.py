"""Zip files and KMZ. Members are read into memory, never unpacked under their own names."""

import io
import zlib
from collections.abc import Sequence
from pathlib import Path, PurePosixPath
from zipfile import BadZipFile, ZipFile

from amdrpg.gis.inbound.readers.gdal import (
    GEODATABASE_PARTS,
    SHAPEFILE_PARTS,
    chosen_layer,
    from_geodatabase_parts,
    from_shapefile_parts,
)
from amdrpg.gis.inbound.readers.markup import read_kml
from amdrpg.gis.inbound.readers.text import unpacked
from amdrpg.gis.layer import WGS84, Layer, Reading
from amdrpg.io.files import MAX_BYTES, read_bytes
from amdrpg.problem.errors import InputError


def read_zip(path: Path, reading: Reading) -> Layer:
    """One shapefile of a zip file, in whichever folder it lies, or else its File Geodatabase."""
    members = members_of(path, SHAPEFILE_PARTS)
    bases = [member.with_suffix("") for member in members if member.suffix.lower() == ".shp"]
    if not bases:
        tables = members_of(path, GEODATABASE_PARTS)
        if len({member.parent for member in tables}) != 1:
            raise InputError("holds no .shp file, nor one .gdb; unzip it and give the map inside")
        return from_geodatabase_parts({m.name: content for m, content in tables.items()}, reading)
    by_name = {base.name: base for base in bases}
    if len(by_name) < len(bases):
        by_name = {str(base): base for base in bases}
    base = str(by_name[chosen_layer(list(by_name), reading)]).lower()
    parts = {
        member.suffix.lower(): content
        for member, content in members.items()
        if str(member.with_suffix("")).lower() == base
    }
    return from_shapefile_parts(parts, reading, path.name)


def read_kmz(path: Path, reading: Reading) -> Layer:
    """The placemarks of every KML file in the archive."""
    members = members_of(path, [".kml"])
    if not members:
        raise InputError("holds no .kml file; check the file's extension")
    features = []
    for content in members.values():
        with unpacked(content, path) as copy:
            features += read_kml(copy, reading).features
    return Layer(features, WGS84)


def members_of(path: Path, suffixes: Sequence[str]) -> dict[PurePosixPath, bytes]:
    """The content of the files with these suffixes, within the size limit."""
    try:
        with ZipFile(io.BytesIO(read_bytes(path))) as archive:
            wanted = {
                name: entry
                for entry in archive.infolist()
                if (name := PurePosixPath(entry.filename)).suffix.lower() in suffixes
                and not name.name.startswith("._")  # macOS adds one of these for each file
            }
            if sum(entry.file_size for entry in wanted.values()) > MAX_BYTES:
                raise InputError(f"unpacks to over {MAX_BYTES >> 20} MB; clip the map first")
            return {name: archive.read(entry) for name, entry in wanted.items()}
    except (BadZipFile, RuntimeError, EOFError, OSError, zlib.error) as error:
        raise InputError(f"cannot be unzipped ({error}); zip it again, with no password") from None
