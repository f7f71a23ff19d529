"""One `Layer` from a map file, a GeoDataFrame or an OSMnx graph."""

import os
import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from amdrpg.gis.inbound.readers import (
    archives,
    drawing,
    gdal,
    geojson,
    markup,
    objects,
    osm,
    parquet,
    table,
    workbook,
)
from amdrpg.gis.layer import Layer, Reading
from amdrpg.gis.support import counted, log
from amdrpg.problem.errors import InputError, located
from amdrpg.problem.fields import shown

READERS: dict[str, Callable[[Path, Reading], Layer]] = {
    ".geojson": geojson.read_geojson,
    ".json": geojson.read_geojson,
    ".shp": gdal.read_shapefile,
    ".zip": archives.read_zip,
    ".gpkg": gdal.read_geopackage,
    ".fgb": gdal.read_flatgeobuf,
    ".gdb": gdal.read_geodatabase,
    ".dxf": drawing.read_dxf,
    ".parquet": parquet.read_parquet,
    ".geoparquet": parquet.read_parquet,
    ".osm": osm.read_osm,
    ".osm.gz": osm.read_osm,
    ".osm.bz2": osm.read_osm,
    ".pbf": osm.read_osm,
    ".kml": markup.read_kml,
    ".kmz": archives.read_kmz,
    ".gpx": markup.read_gpx,
    ".graphml": objects.read_graphml,
    ".csv": table.read_table,
    ".tsv": table.read_table,
    ".txt": table.read_table,
    ".xlsx": workbook.read_workbook,
}
_WITH_LAYERS = (".gpkg", ".zip", ".gdb", ".xlsx")


def read_layer(source: Any, reading: Reading, role: str) -> Layer:
    """The features that have a geometry. `role` names a source that is not a file."""
    is_file = isinstance(source, str | os.PathLike)
    name = os.fspath(source) if is_file else role
    with located(file=name):
        layer = _read_file(name, reading) if is_file else _read_object(source)
        kept = [feature for feature in layer.features if feature.paths]
        if not kept:
            raise InputError("holds no lines, polygons or points; check that it is the right map")
    sizes = [len(path) for feature in kept for path in feature.paths]
    lines, points = counted(len(sizes) - sizes.count(1), "line"), counted(sizes.count(1), "point")
    log.info("%s: read %s (%s, %s)", name, counted(len(kept), "feature"), lines, points)
    if empty := [feature.place for feature in layer.features if not feature.paths]:
        places = ", ".join(empty[:5]) + (", ..." if len(empty) > 5 else "")
        skipped = counted(len(empty), "feature")
        log.warning("%s: skipped %s without a geometry (%s)", name, skipped, places)
    return replace(layer, features=kept, source=name)


def _read_file(name: str, reading: Reading) -> Layer:
    if re.match(r"[a-zA-Z][\w+.-]+://|/vsi\w+[/?]", name):
        raise InputError("only local files are read; download it first")
    suffix = next(filter(Path(name).name.lower().endswith, READERS), None)
    if suffix is None:
        raise InputError(f"is not a known kind of map; give one of {', '.join(READERS)}")
    if reading.layer is not None and suffix not in _WITH_LAYERS:
        raise InputError(
            f"has no layers; leave out {reading.prefix}layer, or filter with {reading.prefix}where"
        )
    return READERS[suffix](Path(name), reading)


def _read_object(source: Any) -> Layer:
    if hasattr(source, "geom_type") and hasattr(source, "crs"):
        return objects.from_frame(source)
    if hasattr(source, "edges") and hasattr(source, "graph"):
        return objects.from_graph(source)
    raise InputError(f"found {shown(source)}; give a path, a GeoDataFrame or an OSMnx graph")
