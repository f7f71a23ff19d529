"""The mothership and its drones."""

from dataclasses import KW_ONLY, dataclass

from amdrpg.problem import fields
from amdrpg.problem.errors import InputError
from amdrpg.problem.fields import settle

MAX_DRONES = 1000


@dataclass(frozen=True)
class Mothership:
    """The carrier.

    Parameters
    ----------
    weight
        The cost of a unit of its distance.
    parks
        It does not move while a drone is away.
    clearance
        The least distance of a launch or a rendezvous from any target.
    """

    speed: float
    weight: float = 1.0
    _: KW_ONLY
    parks: bool = False
    clearance: float = 0.0

    def __post_init__(self) -> None:
        settle(
            self,
            speed=fields.positive(self.speed, "speed"),
            weight=fields.number(self.weight, "weight", low=0),
            parks=fields.flag(self.parks, "parks"),
            clearance=fields.number(self.clearance, "clearance", low=0),
        )


@dataclass(frozen=True)
class Drone:
    """The drones, which are all alike.

    Parameters
    ----------
    weight
        The cost of a unit of distance flown.
    endurance
        A sortie's longest duration, with its take-off and landing.
    takeoff, landing
        The first and the last part of a sortie, for which the mothership stands still.
    turnaround
        The least time from a drone's landing to its next launch.
    pass_speed
        The speed on passes. `speed` then holds for hops.
    count
        How many drones there are.
    together
        They fly in groups, which leave from one point and land at one point.
    range
        The whole flight stays this near to its launch and to its rendezvous.
    """

    speed: float
    weight: float = 1.0
    endurance: float | None = None
    _: KW_ONLY
    takeoff: float = 0.0
    landing: float = 0.0
    turnaround: float = 0.0
    pass_speed: float | None = None
    count: int = 1
    together: bool = False
    range: float | None = None

    def __post_init__(self) -> None:
        settle(self, speed=fields.positive(self.speed, "speed"))
        for key in ("weight", "takeoff", "landing", "turnaround"):
            settle(self, **{key: fields.number(getattr(self, key), key, low=0)})
        for key in ("endurance", "pass_speed", "range"):
            if getattr(self, key) is not None:
                settle(self, **{key: fields.positive(getattr(self, key), key)})
        settle(
            self,
            count=fields.integer(self.count, "count", 1, MAX_DRONES),
            together=fields.flag(self.together, "together"),
        )
        if self.pass_speed is not None and self.pass_speed > self.speed:
            raise InputError(
                f"found {self.pass_speed:g}; give at most the drone's speed, {self.speed:g}",
                "pass_speed",
            )
