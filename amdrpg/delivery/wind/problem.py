"""The instance and plan of a drone fleet in wind, with the physics and geometry of its arcs."""

from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from itertools import combinations

import numpy as np

from amdrpg.delivery.values import (
    amount,
    distances,
    each,
    optional,
    records,
    require_length,
    switch,
    validate,
    whole,
)
from amdrpg.problem import fields
from amdrpg.problem.errors import InputError
from amdrpg.problem.fields import Floats

MAX_CUSTOMERS, MAX_DRONES = 40, 15
MAX_KG = MAX_SECONDS = 10**7
GRAVITY = 9.81
TOUCHING = 1e-6  # metres
Edge = tuple[int, int]


@dataclass(frozen=True, eq=False)
class Instance:
    """Node 0 is the base and the others are customers. Units are m, s, kg and kJ.

    Attributes
    ----------
    demands, priorities
        One for each customer: whole kg, and the worth of a kg, which is 1 by default.
    wind_direction
        Degrees anticlockwise from the x axis to where the wind blows **towards**.
    speed
        Over the ground, in m/s.
    mass
        Of a drone in flight. It does not fall as the drone unloads.
    allow_idle
        Let drones stay at the base.
    """

    nodes: Floats = field(repr=False)
    demands: tuple[int, ...] = field(repr=False)
    _: KW_ONLY
    name: str = ""
    priorities: tuple[float, ...] | None = field(default=None, repr=False)
    drones: int = 3
    wind_speed: float = 10.0
    wind_direction: float = 30.0
    payload: int = 100
    battery: float = 6000.0
    speed: float = 20.0
    mass: float = 100.0
    drag_coefficient: float = 0.54
    frontal_area: float = 1.2
    width: float = 8.7
    air_density: float = 1.225
    horizon: float = 3600.0
    unloading_time: float = 60.0
    takeoff_spacing: float = 30.0
    allow_idle: bool = False

    def __post_init__(self) -> None:
        positive = ["battery", "speed", "mass", "frontal_area", "width", "air_density"]
        times = ["horizon", "unloading_time", "takeoff_spacing"]
        validate(
            self,
            nodes=lambda value, place: fields.points(value, place, MAX_CUSTOMERS + 1),
            demands=each(whole(0, MAX_KG)),
            name=fields.text,
            priorities=optional(each(lambda value, place: fields.number(value, place, 0, 1e6))),
            drones=whole(1, MAX_DRONES),
            wind_speed=amount,
            wind_direction=fields.number,
            payload=whole(1, MAX_KG),
            drag_coefficient=amount,
            **dict.fromkeys(positive, fields.positive),
            **dict.fromkeys(times, lambda v, place: fields.number(v, place, 0, MAX_SECONDS)),
            allow_idle=switch,
        )
        if len(self.nodes) < 2:
            raise InputError("give the base and at least one customer", "nodes")
        for name in ("demands", "priorities"):
            require_length(getattr(self, name), name, len(self.nodes) - 1, "one for each customer")
        for i, j in np.argwhere(np.triu(distances(self.nodes, self.nodes) <= 2 * TOUCHING, 1)):
            raise InputError(f"is at the same place as node {i}; merge them", f"nodes[{j}]")

    @cached_property
    def flight_time(self) -> Floats:
        """Seconds from the row's node to the column's."""
        return fields.frozen(distances(self.nodes, self.nodes) / self.speed)

    @cached_property
    def energy(self) -> Floats:
        """kJ from the row's node to the column's. Infinite where the airspeed would be zero."""
        offset = self.nodes[None] - self.nodes[:, None]
        heading = np.arctan2(offset[..., 1], offset[..., 0])
        wind = self.wind_speed * np.exp(1j * np.radians(self.wind_direction))
        airspeed = np.abs(self.speed * np.exp(1j * heading) - wind)
        stalled = airspeed <= 1e-9 * self.speed
        airspeed[stalled] = 1.0
        drag = 0.5 * self.drag_coefficient * self.frontal_area * self.air_density * airspeed**3
        lift = (self.mass * GRAVITY) ** 2 / (self.air_density * self.width**2 * airspeed)
        energy = np.where(stalled, np.inf, (drag + lift) * self.flight_time / 1000)
        np.fill_diagonal(energy, 0.0)
        return fields.frozen(energy)

    @cached_property
    def _conflicts(self) -> dict[Edge, frozenset[Edge]]:
        """For each edge (i, j), i < j, those it meets other than at a shared end, and itself."""
        import shapely

        edges = list(combinations(range(len(self.nodes)), 2))
        ends, points = np.array(edges), self.nodes - self.nodes[0]
        lines = np.asarray(shapely.linestrings(points[ends]))
        is_end = (ends[:, :, None] == np.arange(len(points))).any(axis=1)
        passes = shapely.dwithin(lines[:, None], shapely.points(points), TOUCHING) & ~is_end
        overlap = passes @ is_end.T
        cross = shapely.intersects(lines[:, None], lines[None]) & ~(is_end @ is_end.T)
        meet = cross | overlap | overlap.T | np.eye(len(edges), dtype=bool)
        pairs = zip(edges, meet, strict=True)
        return {edge: frozenset(edges[e] for e in np.flatnonzero(row)) for edge, row in pairs}


@dataclass(frozen=True)
class Tour:
    """One drone's flight from the base and back: its customers in order, and the kg for each."""

    takeoff: float
    customers: tuple[int, ...]
    quantities: tuple[int, ...]

    def __post_init__(self) -> None:
        numbers = each(fields.integer)
        validate(self, takeoff=fields.number, customers=numbers, quantities=numbers)
        require_length(self.quantities, "quantities", len(self.customers), "one for each customer")


@dataclass(frozen=True)
class Plan:
    """A tour for each drone that flies."""

    tours: tuple[Tour, ...]

    def __post_init__(self) -> None:
        validate(self, tours=records(Tour))


def generate(*, customers: int = 12, drones: int = 5, seed: int = 0) -> Instance:
    """Customers spread over a square of 10 km round the base, wanting 20 to 70 kg each."""
    customers = fields.integer(customers, "customers", 1, MAX_CUSTOMERS)
    random = np.random.default_rng(fields.integer(seed, "seed"))
    nodes = np.vstack([[0.0, 0.0], random.uniform(-5000, 5000, (customers, 2)).round(1)])
    demands = tuple(random.integers(20, 71, customers).tolist())
    return Instance(nodes, demands, name=f"wind-{customers}-{seed}", drones=drones)
