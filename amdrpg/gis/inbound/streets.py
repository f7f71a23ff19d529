"""A map of roads, on its way to the mothership's network."""

from dataclasses import dataclass, replace
from typing import Any

from pyproj import CRS

from amdrpg.gis.inbound.crew_roads import ruled_network
from amdrpg.gis.inbound.drivable import drivable
from amdrpg.gis.inbound.network import Demand, plain_network
from amdrpg.gis.inbound.reference import settled
from amdrpg.gis.inbound.road_rules import Fields, Rulebook
from amdrpg.gis.inbound.selection import Conditions
from amdrpg.gis.inbound.sources import Sources
from amdrpg.gis.layer import Layer, Reading
from amdrpg.gis.projection import projected
from amdrpg.problem.instance import Mothership, Network

_OBSTACLE_KEYS = ("barrier", "bridge", "power")


@dataclass(frozen=True)
class Streets:
    """The roads, what stands on or hangs over them, and in a crew's job their rules' fields."""

    roads: Layer
    obstacles: Layer
    fields: Fields | None

    @classmethod
    def of(
        cls,
        sources: Sources,
        source: Any,
        reading: Reading,
        where: Conditions,
        fields: Fields | None,
    ) -> "Streets":
        """Read and sort one map."""
        whole = sources.whole(source, reading, "roads")
        roads = drivable(whole, where, fields is not None)
        others = [f for f in whole.features if fields and any(map(f.text, _OBSTACLE_KEYS))]
        both, count = (
            settled(replace(roads, features=roads.features + others), reading),
            len(roads.features),
        )
        parts = (
            replace(both, features=part) for part in (both.features[:count], both.features[count:])
        )
        return cls(next(parts), next(parts), fields)

    def network(self, crs: CRS, tolerance: float, demand: Demand, ship: Mothership) -> Network:
        """The part that the mothership uses, in the working system."""
        roads, obstacles = projected(self.roads, crs), self.obstacles
        if self.fields is None:
            return plain_network(roads, tolerance, demand)
        obstacles = projected(obstacles, crs) if obstacles.features else obstacles
        book = Rulebook.of(roads, self.fields, ship.speed)
        return ruled_network(obstacles, roads, book, tolerance, demand, ship.clearance)
