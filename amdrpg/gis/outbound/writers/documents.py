"""The formats that hold a whole plan in one file."""

from amdrpg.gis.outbound.atlas import Atlas
from amdrpg.gis.outbound.course import course_of
from amdrpg.gis.outbound.flying import Flying, Limits
from amdrpg.gis.outbound.terrain import Terrain
from amdrpg.gis.outbound.writers import maps
from amdrpg.gis.outbound.writers.markup import zipped
from amdrpg.gis.outbound.writers.timetable import timetable


def document(atlas: Atlas, suffix: str, flying: Flying, terrain: Terrain | None) -> bytes:
    """A map, the driver's route or the timetable."""
    if writer := {".geojson": maps.geojson, ".gpx": maps.gpx, ".csv": timetable}.get(suffix):
        return writer(atlas).encode(errors="backslashreplace")
    flown = range(len(atlas.plan.sorties) if terrain else 0)
    text = maps.kml(atlas, [course_of(atlas, k, flying, terrain, Limits()) for k in flown])
    return zipped({"doc.kml": text}) if suffix == ".kmz" else text.encode(errors="backslashreplace")
