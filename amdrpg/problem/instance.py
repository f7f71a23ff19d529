"""An instance of the problem: frozen, and validated once, when it is built."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from amdrpg.problem import fields
from amdrpg.problem.errors import InputError
from amdrpg.problem.fields import Point, settle
from amdrpg.problem.graph import MAX_EDGES
from amdrpg.problem.network import Network
from amdrpg.problem.target import EdgeTable, Target, table_of
from amdrpg.problem.vehicles import Drone, Mothership
from amdrpg.problem.zones import Zone, zones

if TYPE_CHECKING:
    from shapely import STRtree

    from amdrpg.problem.airspace import Airspace
    from amdrpg.problem.roads import Roads

MAX_TARGETS = 50_000
WAITING = ("charged", "free")
SORTIE_RULES = ("single", "grouped", "split")
TOLERANCE = 1e-6
"""Relative slack of every rule: coverage, endurance, and lying on the network."""


@dataclass(frozen=True, init=False, repr=False)
class Instance:
    """A mothership, its drones and the targets to visit.

    Parameters
    ----------
    origin, destination
        Where the mothership starts and ends. The destination defaults to the origin.
    targets
        What the drones must fly along or over.
    waiting
        "charged": a waiting mothership pays as if it kept moving. "free": it does not.
    network
        The roads. Without them the mothership moves anywhere, in straight lines.
    crs
        The projected coordinate system, for instances made from maps.
    sorties
        "single": one sortie a target. "grouped": a sortie may fly several targets, each whole.
        "split": passes are dealt out to sorties at will.
    no_fly
        Polygons that no flight enters, as lists of corners or shapely polygons.
    left_out
        What was taken out of the job, named with the reason. It is only shown in the report.
    """

    origin: Point
    destination: Point
    targets: tuple[Target, ...]
    mothership: Mothership
    drone: Drone
    waiting: str
    network: Network | None
    name: str
    crs: str | None
    sorties: str
    no_fly: tuple[Zone, ...]
    left_out: tuple[Target, ...]

    def __init__(
        self,
        *,
        origin: ArrayLike,
        targets: Iterable[Target],
        mothership: Mothership,
        drone: Drone,
        destination: ArrayLike | None = None,
        waiting: str = "charged",
        network: Network | None = None,
        name: str = "",
        crs: str | None = None,
        sorties: str = "single",
        no_fly: Any = (),
        left_out: Iterable[Target] = (),
    ) -> None:
        members = fields.items(targets, "targets", MAX_TARGETS)
        skipped = fields.items(left_out, "left_out", MAX_TARGETS)
        settle(
            self,
            origin=fields.point(origin, "origin"),
            destination=fields.point(origin if destination is None else destination, "destination"),
            targets=tuple(_typed(t, Target, f"targets[{i}]") for i, t in enumerate(members)),
            mothership=_typed(mothership, Mothership, "mothership"),
            drone=_typed(drone, Drone, "drone"),
            waiting=fields.choice(waiting, "waiting", WAITING),
            network=None if network is None else _typed(network, Network, "network"),
            name=fields.text(name, "name"),
            crs=None if crs is None else fields.text(crs, "crs"),
            sorties=fields.choice(sorties, "sorties", SORTIE_RULES),
            no_fly=zones(no_fly),
            left_out=tuple(_typed(t, Target, f"left_out[{i}]") for i, t in enumerate(skipped)),
        )
        if sum(len(target.edges) for target in self.targets) > MAX_EDGES:
            raise InputError(f"have over {MAX_EDGES:,} edges in all; split the problem", "targets")
        if self.roads is not None:
            self.roads.require_route(self.origin, self.destination)

    @cached_property
    def roads(self) -> "Roads | None":
        """Distances along the network (internal)."""
        if self.network is None:
            return None
        from amdrpg.problem.roads import Roads

        return Roads(self.network, self.slack, self.mothership.speed)

    @cached_property
    def airspace(self) -> "Airspace | None":
        """Ways round the no-fly zones (internal)."""
        if not self.no_fly:
            return None
        from amdrpg.problem.airspace import Airspace

        return Airspace(self.no_fly, self.slack)

    @cached_property
    def slack(self) -> float:
        """The distance within which two places count as one (internal)."""
        points = np.concatenate([[self.origin], *(target.nodes for target in self.targets)])
        return TOLERANCE * (float(np.ptp(points, axis=0).max()) or 1.0)

    @cached_property
    def table(self) -> EdgeTable:
        """The targets' edges in one table (internal)."""
        return table_of(self.targets)

    @cached_property
    def target_tree(self) -> "STRtree":
        """An index over the rows of `table` (internal)."""
        from shapely import STRtree

        from amdrpg.problem.roads import segment_shapes

        return STRtree(segment_shapes(self.table.segments))

    @cached_property
    def crew_keys(self) -> tuple[str, ...]:
        """The keys in use that the paper's problem, format version 1, does not have (internal)."""
        ship, drone, network = self.mothership, self.drone, self.network
        used: dict[str, object] = {
            "sorties": self.sorties != "single",
            "drone.takeoff": drone.takeoff,
            "drone.landing": drone.landing,
            "drone.turnaround": drone.turnaround,
            "drone.pass_speed": drone.pass_speed not in (None, drone.speed),
            "drone.count": drone.count > 1,
            "drone.together": drone.together,
            "drone.range": drone.range,
            "mothership.parks": ship.parks,
            "mothership.clearance": ship.clearance,
            "dwell": any(target.dwell for target in self.targets),
            "no_fly": self.no_fly,
        }
        if network is not None:
            used["network.oneway"] = network.oneway is not None
            used["network.speeds"] = network.speeds is not None and np.any(
                network.speeds != ship.speed
            )
            used["network.stopping"] = network.stopping is not None
        return tuple(key for key, value in used.items() if value)

    def require_paper_model(self, user: str) -> None:
        """Refuse a crew's job on behalf of something that knows only the paper's problem."""
        if self.crew_keys:
            cure = "use the method 'auto' or 'search', or remove the key"
            raise InputError(f"{user} cannot model this; {cure}", self.crew_keys[0])

    def label(self, target: int) -> str:
        """A target's number and name, as messages give it."""
        name = self.targets[target].name
        return f"target {target} ({name!r})" if name else f"target {target}"

    def __repr__(self) -> str:
        space = "all-terrain" if self.network is None else "network"
        return f"Instance({self.name!r}, {len(self.targets)} targets, {space})"


def _typed(value: Any, kind: type, place: str) -> Any:
    if not isinstance(value, kind):
        raise InputError(f"found {fields.shown(value)}; give an amdrpg.{kind.__name__}", place)
    return value
