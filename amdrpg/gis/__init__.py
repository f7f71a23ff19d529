"""From map files to an instance, and from a plan to maps, timetables and autopilot missions."""

from amdrpg.gis.inbound.importer import import_
from amdrpg.gis.outbound.exporter import export

__all__ = ["export", "import_"]
