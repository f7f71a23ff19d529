"""The instance and plan of a vehicle with stops and a recharging drone fleet."""

from dataclasses import KW_ONLY, dataclass, field

import numpy as np

from amdrpg.delivery.values import (
    amount,
    each,
    matrix,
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

MAX_STOPS, MAX_CUSTOMERS, MAX_DRONES, MAX_SLOTS = 100, 500, 32, 96
TOLERANCE = 1e-9
TERMS = ("vehicle_energy", "drone_energy", "stored_charge", "last_delivery_slot", "served")
CRITERIA = {
    "energy": ("vehicle_energy", "drone_energy", "stored_charge"),
    "time": ("energy", "last_delivery_slot"),
    "service": ("energy", "served"),
    "consumption": ("vehicle_energy", "drone_energy"),
}
SWITCHES = (
    "short_arcs",
    "several_missions",
    "deliver_at_rest",
    "forced_recharge",
    "single_entry",
    "skip_unreachable",
)


@dataclass(frozen=True, eq=False)
class Instance:
    """Stops (stop 0 is the depot) and customers in km; energy in Wh; time in hours.

    Attributes
    ----------
    slots
        How many there are. They count from 0, in which the vehicle leaves the depot.
    drone_consumption, vehicle_consumption
        Wh per km.
    road_distances
        The vehicle's km from the row's stop to the column's. The default is straight lines.
    route
        Fixes the vehicle's stop at the start of each slot, and after the last.
    objective, weights
        "energy", "time", "service" or "consumption", and a weight for each of its `criteria`.
    scales
        What vehicle energy, drone energy and stored charge are divided by. By default, the
        most of each that a search finds.
    short_arcs, several_missions, deliver_at_rest, forced_recharge, single_entry
        Zanoni's rules.
    skip_unreachable
        Leave out the customers that no stop reaches, rather than be infeasible.
    """

    stops: Floats = field(repr=False)
    customers: Floats = field(repr=False)
    _: KW_ONLY
    name: str = ""
    drones: int = 4
    slots: int = 16
    slot_hours: float = 0.5
    battery_max: float = 48.0
    battery_min: float = 4.0
    drone_consumption: float = 3.0
    drone_speed: float = 30.0
    vehicle_consumption: float = 1150.0
    vehicle_speed: float = 15.0
    road_distances: Floats | None = field(default=None, repr=False)
    route: tuple[int, ...] | None = None
    objective: str = "energy"
    weights: tuple[float, ...] | None = None
    scales: tuple[float, ...] | None = None
    short_arcs: bool = False
    several_missions: bool = False
    deliver_at_rest: bool = False
    forced_recharge: bool = False
    single_entry: bool = False
    skip_unreachable: bool = False

    def __post_init__(self) -> None:
        validate(self, stops=lambda value, place: fields.points(value, place, MAX_STOPS))
        stops = len(self.stops)
        if stops < 2:
            raise InputError("give the depot and at least one more stop", "stops")
        positive = ["slot_hours", "battery_max", "drone_speed", "vehicle_speed"]
        validate(
            self,
            customers=lambda value, place: fields.points(value, place, MAX_CUSTOMERS),
            name=fields.text,
            drones=whole(1, MAX_DRONES),
            slots=whole(2, MAX_SLOTS),
            **dict.fromkeys(positive, fields.positive),
            battery_min=lambda value, place: fields.number(value, place, 0, self.battery_max),
            drone_consumption=amount,
            vehicle_consumption=amount,
            road_distances=optional(lambda value, place: matrix(value, place, MAX_STOPS, stops)),
            route=optional(each(whole(0, stops - 1))),
            objective=lambda value, place: fields.choice(value, place, list(CRITERIA)),
            weights=optional(each(amount)),
            scales=optional(each(fields.positive)),
            **dict.fromkeys(SWITCHES, switch),
        )
        if not len(self.customers):
            raise InputError("is empty; give at least one customer", "customers")
        require_length(self.route, "route", self.slots + 1, "a stop for each slot and then 0")
        require_length(self.scales, "scales", 3, f"for {', '.join(TERMS[:3])}")
        criteria = self.criteria
        require_length(self.weights, "weights", len(criteria), f"for {', '.join(criteria)}")
        if self.weights is not None and not any(self.weights):
            raise InputError("are all zero; give at least one above 0", "weights")

    @property
    def criteria(self) -> tuple[str, ...]:
        """What the weights apply to. A fixed route leaves the vehicle's energy out."""
        fixed = () if self.route is None else ("vehicle_energy",)
        return tuple(name for name in CRITERIA[self.objective] if name not in fixed)

    @property
    def weighting(self) -> dict[str, float]:
        """Each criterion's weight. They are equal unless given."""
        equal = [1 / len(self.criteria)] * len(self.criteria)
        return dict(zip(self.criteria, self.weights or equal, strict=True))


@dataclass(frozen=True)
class Mission:
    """A round trip to a customer from the stop where the vehicle starts the slot."""

    slot: int
    drone: int
    customer: int

    def __post_init__(self) -> None:
        validate(self, slot=fields.integer, drone=fields.integer, customer=fields.integer)


@dataclass(frozen=True)
class Recharge:
    """A slot that fills a drone's battery."""

    slot: int
    drone: int

    def __post_init__(self) -> None:
        validate(self, slot=fields.integer, drone=fields.integer)


@dataclass(frozen=True)
class Plan:
    """The vehicle's stop at the start of each slot and after the last, and the drones' work."""

    route: tuple[int, ...]
    missions: tuple[Mission, ...] = ()
    recharges: tuple[Recharge, ...] = ()

    def __post_init__(self) -> None:
        validate(
            self, route=each(fields.integer), missions=records(Mission), recharges=records(Recharge)
        )


def generate(
    *, stops: int = 18, customers: int = 30, drones: int = 4, slots: int = 16, seed: int = 0
) -> Instance:
    """Stops spread over a square of 15 km, and each customer within 4 km of one of them."""
    stops = fields.integer(stops, "stops", 2, MAX_STOPS)
    customers = fields.integer(customers, "customers", 1, MAX_CUSTOMERS)
    random = np.random.default_rng(fields.integer(seed, "seed"))
    places = random.uniform(0, 15, (stops, 2)).round(3)
    angle, radius = random.uniform(0, 2 * np.pi, customers), 4 * random.random(customers) ** 0.5
    offsets = radius[:, None] * np.column_stack([np.cos(angle), np.sin(angle)])
    homes = (places[random.integers(1, stops, customers)] + offsets).round(3)
    name = f"stops-{stops}-{customers}-{seed}"
    return Instance(places, homes, name=name, drones=drones, slots=slots)
