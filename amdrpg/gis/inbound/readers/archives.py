"""Zipped shapefiles and KMZ. Members are read into memory, never unpacked under their own names."""

import io
import zlib
from collections.abc import Sequence
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from zipfile import BadZipFile, ZipFile

from amdrpg.gis.inbound.readers.gdal import SHAPEFILE_PARTS, chosen_layer, from_shapefile_parts
from amdrpg.gis.inbound.readers.markup import read_kml
from amdrpg.gis.layer import WGS84, Layer, Reading
from amdrpg.io.files import MAX_BYTES, read_bytes
from amdrpg.problem.errors import InputError


def read_zipped_shapefile(path: Path, reading: Reading) -> Layer:
    """One shapefile of a zip file, in whichever folder it lies."""
    members = _members(path, SHAPEFILE_PARTS)
    bases = [member.with_suffix("") for member in members if member.suffix.lower() == ".shp"]
    if not bases:
        raise InputError("holds no .shp file; unzip it and give the map inside")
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
    members = _members(path, [".kml"])
    if not members:
        raise InputError("holds no .kml file; check the file's extension")
    features = []
    with TemporaryDirectory() as folder:
        copy = Path(folder, path.name)
        for content in members.values():
            copy.write_bytes(content)
            try:
                features += read_kml(copy, reading).features
            except InputError as error:
                raise InputError(error.problem, error.place, str(path)) from None
    return Layer(features, WGS84)


def _members(path: Path, suffixes: Sequence[str]) -> dict[PurePosixPath, bytes]:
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
