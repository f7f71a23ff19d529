"""From map files to an instance, and from a plan to maps, timetables and autopilot missions."""

from amdrpg.gis.exporter import export
from amdrpg.gis.importer import import_

__all__ = ["export", "import_"]
