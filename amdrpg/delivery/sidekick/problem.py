"""The flying-sidekick instance and plan."""

import math
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from amdrpg.delivery.values import (
    amount,
    distances,
    each,
    matrix,
    optional,
    records,
    require_length,
    validate,
    whole,
)
from amdrpg.problem import fields
from amdrpg.problem.fields import Floats

MAX_CUSTOMERS = 500
MAX_DRONES = 100


class Rules(NamedTuple):
    """An instance as the solvers read it: the depot is both the first node and the last.

    `drive` and `outward` include the service time at the customer they lead to, and so does
    `longest_flight`.
    """

    drive: Floats
    outward: Floats
    homeward: Floats
    eligible: NDArray[np.bool_]
    endurance: float
    longest_flight: float
    launch_time: float
    recovery_time: float
    drones: int


def _limit(value: Any, place: str) -> float | None:
    return None if value in (None, math.inf) else amount(value, place)


@dataclass(frozen=True, eq=False)
class Instance:
    """A truck and its drones serve customers 1 to c from depot 0. All times share one unit.

    Attributes
    ----------
    truck_time, drone_time
        Travel times from the row's node to the column's, the depot first.
    drone_eligible
        The customers a drone may serve. The default is all.
    endurance
        The longest time from leaving the truck to the end of recovery. None is no limit.
    longest_flight
        The most `drone_time` in a sortie's two legs, without hovering. None is no limit.
    service_time
        Spent at each customer, by either vehicle.
    coordinates
        Of each node, for drawing only.
    """

    truck_time: Floats = field(repr=False)
    drone_time: Floats = field(repr=False)
    _: KW_ONLY
    name: str = ""
    drones: int = 1
    endurance: float | None = None
    longest_flight: float | None = None
    launch_time: float = 0.0
    recovery_time: float = 0.0
    service_time: float = 0.0
    drone_eligible: tuple[int, ...] | None = field(default=None, repr=False)
    coordinates: Floats | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        validate(self, truck_time=lambda value, place: matrix(value, place, MAX_CUSTOMERS + 1))
        nodes = len(self.truck_time)
        validate(
            self,
            drone_time=lambda value, place: matrix(value, place, MAX_CUSTOMERS + 1, nodes),
            name=fields.text,
            drones=whole(0, MAX_DRONES),
            endurance=_limit,
            longest_flight=_limit,
            launch_time=amount,
            recovery_time=amount,
            service_time=amount,
            drone_eligible=optional(each(whole(1, nodes - 1))),
            coordinates=optional(fields.points),
        )
        require_length(self.coordinates, "coordinates", nodes, "one for each node")

    @property
    def customers(self) -> int:
        """How many there are. A plan numbers the depot at the end `customers + 1`."""
        return len(self.truck_time) - 1

    @cached_property
    def _rules(self) -> Rules:
        nodes = np.r_[: self.customers + 1, 0]
        drive, fly = (times[np.ix_(nodes, nodes)] for times in (self.truck_time, self.drone_time))
        drive[0, -1] = 0.0  # the truck stays at home, whatever the diagonal holds
        service = self.service_time * (nodes > 0)
        eligible = nodes > 0 if self.drone_eligible is None else np.isin(nodes, self.drone_eligible)
        longest = math.inf if self.longest_flight is None else self.longest_flight
        return Rules(
            np.ascontiguousarray(drive + service),
            np.ascontiguousarray(fly + service),
            np.ascontiguousarray(fly),
            eligible & (self.drones > 0),
            math.inf if self.endurance is None else self.endurance * (1 + 1e-10),
            (longest + self.service_time) * (1 + 1e-10),
            self.launch_time,
            self.recovery_time,
            self.drones,
        )


@dataclass(frozen=True)
class Sortie:
    """A drone leaves the truck at node `launch`, serves `customer` and rejoins at `recovery`."""

    launch: int
    customer: int
    recovery: int
    drone: int = 0

    def __post_init__(self) -> None:
        validate(self, **dict.fromkeys(["launch", "customer", "recovery", "drone"], fields.integer))


@dataclass(frozen=True)
class Plan:
    """The truck's route, from 0 to `customers + 1`, and the drones' sorties."""

    route: tuple[int, ...]
    sorties: tuple[Sortie, ...] = ()

    def __post_init__(self) -> None:
        validate(self, route=each(fields.integer), sorties=records(Sortie))


def generate(*, customers: int = 10, drones: int = 1, seed: int = 0) -> Instance:
    """Customers spread over a square of 8 km round the depot, with times in seconds.

    The truck drives a street grid at 25 km/h and the drones fly straight at 40 km/h. The
    endurance is 1500 s; launch, recovery and service take 60 s each.
    """
    customers = fields.integer(customers, "customers", 1, MAX_CUSTOMERS)
    random = np.random.default_rng(fields.integer(seed, "seed"))
    points = np.vstack([[4.0, 4.0], random.uniform(0, 8, (customers, 2)).round(3)])
    streets = np.abs(points[:, None] - points[None]).sum(axis=2)
    return Instance(
        (streets * 3600 / 25).round(1),
        (distances(points, points) * 3600 / 40).round(1),
        name=f"sidekick-{customers}-{seed}",
        drones=drones,
        endurance=1500,
        launch_time=60,
        recovery_time=60,
        service_time=60,
        coordinates=points,
    )
