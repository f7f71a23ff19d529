"""The MILP of Amorosi et al. and Zanoni, with the errata applied, in two layers.

`Outline` has no slots and no single drones, so it is free of their symmetry: it is a small
relaxation, whose bound is close. `Timetable` adds them, which makes the model exact.
"""

from itertools import chain, pairwise
from typing import Any

import cvxpy as cp
import numpy as np

from amdrpg.backends import Values
from amdrpg.delivery.algebra import grouping
from amdrpg.delivery.stops.problem import Plan
from amdrpg.delivery.stops.tables import Tables, plan_of
from amdrpg.problem.fields import Floats

MAX_STOPS_FOR_OWN_FLOWS = 25
STREAK_DEPTH = 3


class Outline:
    """Which arcs are driven, how long each stay is, and which stop serves each customer."""

    def __init__(self, tables: Tables, route: tuple[int, ...] | None) -> None:
        self.tables, self.route = tables, route
        self.stops, self.customers = stops, customers = tables.trip.shape
        self.tail, self.head = np.nonzero(np.isfinite(tables.drive) & ~np.eye(stops, dtype=bool))
        trip = tables.trip.copy()
        trip[0, 0] = 0.0  # never flown, as the depot is not active; cvxpy has no empty variables
        self.stop, self.customer = np.nonzero(np.isfinite(trip))
        self.trip = trip[self.stop, self.customer]
        self.energy = tables.consumption * self.trip
        self.out, self.into = grouping(self.tail, stops), grouping(self.head, stops)
        self.by_stop = grouping(self.stop, stops)
        self.by_customer = grouping(self.customer, customers)
        self.drives = cp.Variable(len(self.tail), boolean=True, name="drives")
        self.serves = cp.Variable(len(self.stop), boolean=True, name="serves")
        self.active = cp.Variable(stops, boolean=True, name="active")
        self.stay = cp.Variable(stops, bounds=[0, tables.slots - 1], name="stay")
        self.working = cp.Variable(stops, integer=True, bounds=[0, tables.slots], name="working")
        self.last = cp.Variable(integer=True, bounds=[0, tables.slots - 1], name="last")
        self.lost = cp.Variable(nonneg=True, name="lost")  # stored charge, short of always full
        self.entries = self.into @ self.drives

    def objective(self, prices: Floats) -> cp.Expression:
        """The priced terms."""
        tables = self.tables
        terms = [
            tables.drive[self.tail, self.head] @ self.drives,
            self.energy @ self.serves,
            tables.full * tables.drones * tables.slots - self.lost,
            self.last,
            cp.sum(self.serves),
        ]
        return cp.sum([price * term for price, term in zip(prices, terms, strict=True)])

    def constraints(self) -> list[Any]:
        """Every plan satisfies these."""
        return [*self._walk(), *self._connection(), *self._service()]

    def values_of(self, plan: Plan) -> Values:
        """A start, which the solver completes."""
        serves = np.zeros(self.tables.trip.shape)
        for mission in plan.missions:
            serves[plan.route[mission.slot], mission.customer] = 1
        return {
            self.drives: self._arcs_of(plan.route),
            self.serves: serves[self.stop, self.customer],
            self.active: serves.max(axis=1),
        }

    def route_of(self, values: Values) -> tuple[int, ...]:
        """A route over the chosen arcs that stays at each stop for its working slots."""
        exits: list[list[int]] = [[] for _ in range(self.stops)]
        for arc in np.flatnonzero(values[self.drives]):
            exits[self.tail[arc]].append(int(self.head[arc]))
        trail, backwards = [0], []
        while trail:  # Hierholzer's algorithm
            if exits[trail[-1]]:
                trail.append(exits[trail[-1]].pop())
            else:
                backwards.append(trail.pop())
        walk, slots = backwards[-2:0:-1], self.tables.slots
        waits = values[self.working] - (not self.tables.deliver_at_rest) * values[self.active]
        route = [0]
        for stop in walk:
            route += [stop] * (1 + int(waits[stop]))
            waits[stop] = 0
        return (*[*route, *[0] * slots][:slots], 0)

    def _arcs_of(self, route: tuple[int, ...]) -> Floats:
        driven = set(pairwise(route))
        return np.array([arc in driven for arc in zip(self.tail, self.head, strict=True)], float)

    def _walk(self) -> list[Any]:
        """A closed walk that passes the depot once and fits the slots."""
        rules = [
            self.out @ self.drives == self.entries,
            self.entries[0] == 1,
            self.entries[1:] <= self.stay[1:],
            cp.sum(self.stay) <= self.tables.slots - 1,
            self.active <= self.entries,
            self.active[0] == 0,
        ]
        if self.tables.single_entry:
            rules.append(self.entries <= 1)
        if self.route is not None:
            stays = np.bincount(self.route, minlength=self.stops)
            rules += [self.drives == self._arcs_of(self.route), self.stay[1:] == stays[1:]]
        return rules

    def _connection(self) -> list[Any]:
        """A flow from the depot to each active stop. One shared flow is weaker, but small."""
        balance = (self.into - self.out)[1:]
        if self.stops > MAX_STOPS_FOR_OWN_FLOWS:
            shared = cp.Variable(len(self.tail), nonneg=True, name="flow")
            return [balance @ shared == self.active[1:], shared <= self.tables.slots * self.drives]
        flow = cp.Variable((len(self.tail), self.stops - 1), nonneg=True, name="flow")
        return [balance @ flow == cp.diag(self.active[1:]), flow <= self.drives[:, None]]

    def _service(self) -> list[Any]:
        """What the fleet can fly in the slots that it works at each stop."""
        tables, serves, working = self.tables, self.serves, self.working
        at_rest, served = int(tables.deliver_at_rest), self.by_customer @ serves
        rules = [
            served >= tables.required,
            served <= 1,
            serves <= self.active[self.stop],
            self.active <= working,
            working[1:] <= self.stay[1:] - at_rest * self.entries[1:],
            cp.sum(working) + at_rest * (cp.sum(self.active) - 1) <= self.last,
        ]
        if tables.several_missions:
            reach = min(tables.slot_range, tables.usable / max(tables.consumption, 1e-12))
            flown = self.by_stop @ cp.multiply(self.trip, serves)
            return [
                *rules,
                flown <= reach * tables.drones * working,
                self.lost >= self.energy @ serves,
            ]
        return [*rules, self.by_stop @ serves <= tables.drones * working, *self._streaks()]

    def _streaks(self) -> list[Any]:
        """A streak is a drone's missions in consecutive slots, on one charge.

        It takes a further slot to recharge. Each mission's energy is missing from the stored
        charge in its own slot, and again for each mission that follows in its streak.
        """
        tables, serves = self.tables, self.serves
        followed = [cp.Variable(len(self.stop), nonneg=True) for _ in range(STREAK_DEPTH)]
        by_at_least = [serves, *followed]
        by_exactly = [cp.sum(more - most) for more, most in pairwise(by_at_least)]
        streaks, taken = by_exactly[0], 2 * serves - followed[0]
        share = self.energy / max(tables.usable, 1e-12)
        # Bin-packing bounds (Fekete and Schepers): a streak holds at most k shares over 1/(k+1).
        shares = [share, *(np.floor((k + 1) * share * (1 - 1e-9)) / k for k in (1, 2, 3))]
        return [
            *(most <= more for more, most in pairwise(by_at_least)),
            *(earlier <= later for later, earlier in pairwise(by_exactly)),
            cp.sum(followed[-1]) <= tables.slots * by_exactly[-1],
            np.array(shares) @ serves <= streaks,
            self.by_stop @ taken <= tables.drones * (self.working + self.entries),
            cp.sum(taken) <= tables.drones * (self.last + 1),
            self.lost >= self.energy @ sum(followed, serves),
        ]


class Timetable(Outline):
    """The arc in each slot, and each drone's missions and charge in the slots from 1 on."""

    def __init__(self, tables: Tables, route: tuple[int, ...] | None) -> None:
        super().__init__(tables, route)
        self.moves = cp.Variable((len(self.tail), tables.slots), boolean=True, name="moves")
        self.at = cp.Variable((self.stops, tables.slots + 1), boolean=True, name="at")
        shape = (len(self.stop), tables.slots - 1)
        self.flies = [
            cp.Variable(shape, boolean=True, name=f"flies{d}") for d in range(tables.drones)
        ]
        self.moving = cp.sum(self.moves, axis=0)[1:]

    def constraints(self) -> list[Any]:
        """The plans are exactly the solutions of these."""
        batteries, deficits = zip(*map(self._battery, self.flies), strict=True)
        return [
            *super().constraints(),
            *self._vehicle(),
            *self._missions(),
            *chain(*batteries),
            *self._drone_order(),
            self.lost >= cp.sum(cp.hstack(deficits)),
        ]

    def values_of(self, plan: Plan) -> Values:
        """A start, with the drones renumbered as `_drone_order` demands."""
        by_customer = sorted(plan.missions, key=lambda mission: mission.customer)
        drones = list(dict.fromkeys(mission.drone for mission in by_customer))
        flies = np.zeros((self.tables.drones, *self.flies[0].shape))
        for m in plan.missions:
            row = (self.stop == plan.route[m.slot]) & (self.customer == m.customer)
            flies[drones.index(m.drone), row, m.slot - 1] = 1
        start = super().values_of(plan) | dict(zip(self.flies, flies, strict=True))
        return start | {self.at: np.eye(self.stops)[:, plan.route]}

    def plan_of(self, values: Values) -> Plan:
        """The plan in a solution."""
        slots, drones = np.zeros((2, self.customers), np.int64)
        drone, row, column = np.nonzero([values[flies] for flies in self.flies])
        slots[self.customer[row]], drones[self.customer[row]] = column + 1, drone
        return plan_of(self.tables, values[self.at].argmax(axis=0), slots, drones)

    def _vehicle(self) -> list[Any]:
        """One arc or a wait in each slot; away in slot 0, and home once."""
        at, leaving = self.at, self.out @ self.moves
        rules = [
            at[:, 0] == np.eye(self.stops)[0],
            at[0, 1] == 0,
            leaving <= at[:, :-1],
            at[:, 1:] == at[:, :-1] - leaving + self.into @ self.moves,
            cp.sum(self.moves, axis=1) == self.drives,
            cp.sum(at[1:], axis=1) == self.stay[1:],
        ]
        if self.route is not None:
            rules.append(at == np.eye(self.stops)[:, self.route])
        return rules

    def _missions(self) -> list[Any]:
        """Missions start where the vehicle is."""
        flown, present = sum(self.flies[1:], self.flies[0]), self.at[:, 1:-1]
        if self.tables.deliver_at_rest:
            present = present - (self.out @ self.moves)[:, 1:]
        return [
            cp.sum(flown, axis=1) == self.serves,
            flown <= present[self.stop],
            self.by_customer @ flown @ np.arange(1, self.tables.slots) <= self.last,
        ]

    def _battery(self, flies: cp.Variable) -> tuple[list[Any], cp.Variable]:
        """One drone's rules, and the Wh it lacks after each slot. Idle, it recharges."""
        tables = self.tables
        flying = cp.Variable(tables.slots - 1, boolean=True, name="flying")
        deficit = cp.Variable(tables.slots, bounds=[0, tables.usable], name="deficit")
        used = self.energy @ flies
        rules = [
            deficit[1:] >= used,
            deficit[1:] >= deficit[:-1] + used - tables.usable * (1 - flying),
        ]
        if tables.several_missions:
            rules.append(self.by_customer @ flies <= flying[None])
            rules.append(self.trip @ flies <= tables.slot_range * flying)
        else:
            rules.append(cp.sum(flies, axis=0) == flying)
        if tables.low:
            rules.append(tables.full - deficit[:-1] >= tables.low * (self.moving + flying - 1))
        return rules, deficit

    def _drone_order(self) -> list[Any]:
        """The drones are alike, so number them by the first customer that each serves."""
        served = [self.by_customer @ cp.sum(flies, axis=1) for flies in self.flies]
        earlier = np.tri(self.customers, k=-1)
        return [following <= earlier @ previous for previous, following in pairwise(served)]
