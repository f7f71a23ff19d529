"""Files of heights, opened with GDAL: GeoTIFF and SRTM tiles, also zipped."""

import gzip
import io
import re
import warnings
import zlib
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path, PurePosixPath
from zipfile import BadZipFile, ZipFile

import numpy as np
import rasterio
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.windows import Window

from amdrpg.gis.layer import WGS84
from amdrpg.gis.projection import parse_crs, transform
from amdrpg.io.files import MAX_BYTES, read_bytes
from amdrpg.problem.errors import InputError, located
from amdrpg.problem.fields import Floats, shown

DRIVERS = {".tif": "GTiff", ".tiff": "GTiff", ".hgt": "SRTMHGT"}
LOCAL_ONLY = {"GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR", "GDAL_PAM_ENABLED": "NO"}
"""GDAL then opens no file beside the one named, for those may hold links."""
CACHE_BYTES = 128 * 2**20
MAX_BLOCK_CELLS = 2**25
WINDOW = 512
"""Cells along each side of the pieces in which a raster is read."""
HEIGHTS_ON_EARTH = (-500.0, 9000.0)
"""Anything else marks a void, whether or not the file says so."""
DEGREE = 111_000.0
_UNITS = {r"m|met(er|re)s?": 1.0, r"ft|f(oo|ee)t": 0.3048, r"us.*(ft|foot|feet)|ftus": 1200 / 3937}


class Raster:
    """A grid of heights. `cell` is about the size of its cells in metres."""

    def __init__(self, dataset: rasterio.DatasetReader, name: str) -> None:
        self.name, self._dataset = name, dataset
        if dataset.crs is None or dataset.transform.is_identity or dataset.transform.is_degenerate:
            raise InputError("does not say where it lies; set that with gdal_translate -a_srs")
        if dataset.count > 2 or dataset.dtypes[0] == "uint8" or "complex" in dataset.dtypes[0]:
            raise InputError("is a picture; give an elevation model, with one band of heights")
        if min(dataset.shape) < 2:
            raise InputError("is only one cell wide; give a larger piece of the model")
        if np.prod(dataset.block_shapes[0], dtype=float) > MAX_BLOCK_CELLS:
            cure = "rewrite it with gdal_translate -co TILED=YES"
            raise InputError(f"is stored in blocks of over {MAX_BLOCK_CELLS:,} cells; {cure}")
        self._crs = parse_crs(dataset.crs.to_wkt(), "")
        across = DEGREE if self._crs.is_geographic else dataset.crs.linear_units_factor[1]
        self.cell = min(dataset.res) * across
        self._unit = _metres_in(dataset.units[0], self._crs.is_geographic or across == 1)

    def heights(self, degrees: Floats) -> tuple[Floats, np.ndarray]:
        """Bilinear heights in metres, NaN where there is none; and which places are on the grid."""
        dataset, places = self._dataset, transform(degrees, WGS84, self._crs).copy()
        if self._crs.is_geographic:  # a grid may run past the 180th meridian
            middle = (dataset.bounds.left + dataset.bounds.right) / 2
            places[:, 0] = middle + (places[:, 0] - middle + 180) % 360 - 180
        size, matrix = (
            np.array([dataset.width, dataset.height]),
            np.reshape(~dataset.transform, (3, 3)),
        )
        with np.errstate(invalid="ignore"):
            cells = places @ matrix[:2, :2].T + matrix[:2, 2]
        inside = np.logical_and(*((cells >= 0) & (cells <= size)).T)
        centred = cells[inside] - 0.5
        corners = np.clip(np.floor(centred), 0, size - 2).astype(np.int64)
        pieces, found = corners // WINDOW @ [1, size[0]], np.empty(len(centred))
        for piece in np.unique(pieces):
            own = pieces == piece
            first, last = corners[own].min(axis=0), corners[own].max(axis=0)
            grid = self._read(Window(*first, *(last - first + 2)))
            (x, y), (u, v) = (corners[own] - first).T, (centred[own] - corners[own]).T
            above, below = (grid[row, x] * (1 - u) + grid[row, x + 1] * u for row in (y, y + 1))
            found[own] = above * (1 - v) + below * v
        heights = np.full(len(degrees), np.nan)
        heights[inside] = found
        return heights, inside

    def _read(self, window: Window) -> Floats:
        dataset = self._dataset
        try:
            grid = dataset.read(1, window=window, masked=True).astype(float).filled(np.nan)
        except RasterioError:
            raise InputError("is damaged or cut short; fetch it again", file=self.name) from None
        grid = (grid * dataset.scales[0] + dataset.offsets[0]) * self._unit
        return np.where((grid >= HEIGHTS_ON_EARTH[0]) & (grid <= HEIGHTS_ON_EARTH[1]), grid, np.nan)


def open_rasters(paths: tuple[Path, ...], stack: ExitStack) -> list[Raster]:
    """The grids in the files, in their order. They stay open as long as the stack does."""
    stack.enter_context(rasterio.Env(GDAL_CACHEMAX=CACHE_BYTES, **LOCAL_ONLY))
    rasters = []
    for path in paths:
        with located(file=path):
            if not path.is_file():
                cure = "give each tile in it" if path.is_dir() else "check the path"
                raise InputError(f"is not a file; {cure}")
            if DRIVERS.get(path.suffix.lower()) == "GTiff":  # of any size: it is read in pieces
                rasters.append(Raster(_open(path.resolve(), "GTiff", stack), str(path)))
                continue
            for member, content in _contents(path):
                driver = DRIVERS[member.suffix.lower()]
                name = _tile_name(member) if driver == "SRTMHGT" else "heights.tif"
                memory = stack.enter_context(rasterio.MemoryFile(content or b"-", filename=name))
                rasters.append(Raster(_open(memory.name, driver, stack), str(path)))
    return rasters


def _open(path: Path | str, driver: str, stack: ExitStack) -> rasterio.DatasetReader:
    try:
        with warnings.catch_warnings(action="ignore", category=NotGeoreferencedWarning):
            return stack.enter_context(rasterio.open(path, driver=driver))
    except (RasterioError, UnicodeError):
        kind = "GeoTIFF" if driver == "GTiff" else "SRTM tile"
        raise InputError(f"is not a whole {kind}; check its extension, or fetch it again") from None


def _contents(path: Path) -> Iterator[tuple[PurePosixPath, bytes]]:
    """A file or the grids packed in it, in memory."""
    name, suffix = PurePosixPath(path.name), path.suffix.lower()
    too_large = InputError(f"unpacks to over {MAX_BYTES >> 20} MB; unpack it, and give the files")
    try:
        if suffix in DRIVERS:
            yield name, read_bytes(path)
        elif suffix == ".gz" and _is_grid(name.with_suffix("")):
            content = gzip.GzipFile(fileobj=io.BytesIO(read_bytes(path))).read(MAX_BYTES + 1)
            if len(content) > MAX_BYTES:
                raise too_large
            yield name.with_suffix(""), content
        elif suffix == ".zip":
            with ZipFile(io.BytesIO(read_bytes(path))) as archive:
                wanted = [e for e in archive.infolist() if _is_grid(PurePosixPath(e.filename))]
                if not wanted:
                    raise InputError("holds no .hgt or .tif file; give an elevation model")
                if sum(entry.file_size for entry in wanted) > MAX_BYTES:
                    raise too_large
                yield from ((PurePosixPath(e.filename), archive.read(e)) for e in wanted)
        else:
            raise InputError("is no terrain file; give a .tif or .hgt, or either in a .zip or .gz")
    except (BadZipFile, RuntimeError, EOFError, OSError, zlib.error) as error:
        raise InputError(f"cannot be unpacked ({error}); fetch it again") from None


def _is_grid(name: PurePosixPath) -> bool:
    return name.suffix.lower() in DRIVERS and not name.name.startswith("._")


def _tile_name(name: PurePosixPath) -> str:
    """Only its name says where an SRTM tile lies."""
    if match := re.search(r"[NS]\d\d[EW]\d{3}", name.name.upper()):
        return f"{match[0]}.hgt"
    raise InputError(f"{shown(name.name)} does not say where it lies; name it like N49E011.hgt")


def _metres_in(unit: str | None, is_metric: bool) -> float:
    for pattern, metres in _UNITS.items():
        if re.fullmatch(pattern, (unit or "m" * is_metric).strip().lower()):
            return metres
    problem = f"has heights in {shown(unit)}" if unit else "may have heights in feet or in metres"
    raise InputError(f"{problem}; say which with gdal_edit -units ft, or -units m")
