"""GeoParquet, through pyarrow and GeoPandas."""

import io
from pathlib import Path

from amdrpg.gis.inbound.readers.objects import from_frame
from amdrpg.gis.layer import Layer, Reading
from amdrpg.gis.support import require_extra
from amdrpg.io.files import MAX_BYTES, read_bytes
from amdrpg.problem.errors import InputError

MAX_ROWS = 2_000_000


def read_parquet(path: Path, reading: Reading) -> Layer:
    """The rows of one file, with its primary geometry."""
    require_extra("reading GeoParquet", "geopandas", "pyarrow")
    import geopandas
    from pyarrow import ArrowException, parquet
    from shapely.errors import ShapelyError

    content = read_bytes(path)
    try:
        facts = parquet.read_metadata(io.BytesIO(content))
        size = sum(facts.row_group(i).total_byte_size for i in range(facts.num_row_groups))
        if size > MAX_BYTES or facts.num_rows > MAX_ROWS:
            limits = f"{MAX_BYTES >> 20} MB or {MAX_ROWS:,} rows"
            raise InputError(f"unpacks to over {limits}; clip the map first")
        if b"geo" not in (facts.metadata or {}):
            raise InputError("is Parquet without a geometry; save it as GeoParquet, or as CSV")
        frame = geopandas.read_parquet(io.BytesIO(content))
    except InputError:
        raise
    except (
        ArrowException,
        ShapelyError,
        OSError,
        RuntimeError,
        ValueError,
        LookupError,
        TypeError,
    ) as error:
        raise InputError(f"is no sound GeoParquet file ({error}); export it again") from None
    return from_frame(frame)
