"""Sorties that are over the endurance, each worked on alone and without regard to its cost."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from matheuristic.core.construction import gaps_of
from matheuristic.core.passes import flight_ends
from matheuristic.core.polish import SLACK
from matheuristic.core.tables import Array, Plan, Targets
from matheuristic.search.walker import Shared, Walker


def repair(walkers: Sequence[Walker], plan: Plan) -> Plan:
    """The plan, priced, with such sorties replaced by the shortest that any walker finds."""
    shared = walkers[0].shared

    def work(walker: Walker) -> Plan:
        turns = (k for k in range(shared.params.attempts) if not shared.team.stop[0])
        return retried(plan, shared, (partial(_attempt, walker) for _ in turns))

    best, *others = shared.team.run([partial(work, walker) for walker in walkers])
    for other in others:
        better = np.flatnonzero(shared.shares(other) < shared.shares(best))
        best = _replaced(best, better, other, better, shared.targets)
    return shared.priced(best)


def retried(plan: Plan, shared: Shared, attempts: Iterable[Callable[[Plan], Plan]]) -> Plan:
    """The plan after attempts, each of which gets the sorties that are still over."""
    shares = shared.shares(plan)
    for attempt in attempts:
        over = np.flatnonzero(shares > 1 + SLACK)
        if not len(over):
            break
        rows = np.r_[0, _stops(over), -1]
        trial = attempt(Plan(plan.order[over], plan.points[rows], plan.places[rows], plan.flights))
        found = shared.shares(trial)
        better = np.flatnonzero(found < shares[over])
        plan = _replaced(plan, over[better], trial, better, shared.targets)
        shares[over[better]] = found[better]
    return plan


def at_flight_ends(shared: Shared, plan: Plan) -> Plan:
    """Launch and land by the flights' ends, drawn together as far as the mothership needs."""
    entry, tail = flight_ends(plan, shared.targets)
    way = np.abs(tail - entry).clip(shared.rates.max_leg)
    inward = (tail - entry) * (1 - shared.rates.max_leg / way) / 2
    return _moved(shared, plan, entry + inward, tail - inward)


def _attempt(walker: Walker, plan: Plan) -> Plan:
    """Draw the flights' ends to random points, then adapt stops and flights to each other."""
    shared, rng, count = walker.shared, walker.rng, len(plan.order)
    targets, params, moves = shared.targets, shared.params, shared.params.repair_moves
    to_beat = shared.shares(plan)
    kept = rng.random((2, count)) < params.end_kept
    entry, tail = np.where(kept, flight_ends(plan, targets), _drawn(walker, plan.order))
    tail = np.where(rng.random(count) < params.round_trip, entry, tail)
    plan = _moved(shared, plan, entry, tail)
    if rng.random() < params.from_target:
        plan.points[1:-1] = np.column_stack([entry, tail]).ravel()
    effort = int(moves * params.hastiest ** rng.random())
    plan = walker.refly(plan, effort, pull=float(rng.random() >= params.ends_free))
    entry, tail = flight_ends(plan, targets)
    inward = (tail - entry) * rng.uniform(-0.5, 0.5, count).clip(0)
    ends = np.stack([entry + inward, tail - inward])
    gaps = gaps_of(ends.ravel(), shared.space).reshape(2, -1)
    aside = gaps * rng.uniform(-1, 1, gaps.shape).clip(0)  # the nearest road may not be the best
    plan = _moved(shared, plan, *(ends + aside * np.exp(2j * np.pi * rng.random(gaps.shape))))
    plan = walker.refly(walker.polish(plan), moves)
    return walker.polish(plan) if (shared.shares(plan) < params.promising * to_beat).any() else plan


def _drawn(walker: Walker, order: Array) -> Array:
    """Two random points of each target, the likelier the nearer they are to a road."""
    shared, rng = walker.shared, walker.rng
    shape, first = (shared.params.draws, 2, len(order)), shared.targets.first
    edges = shared.targets.edges[rng.integers(first[order], first[order + 1], shape)]
    points = edges["start"] + edges["span"] * rng.uniform(-0.5, 1.5, shape).clip(0, 1)
    nearest = gaps_of(points.ravel(), shared.space).reshape(shape).argmin(axis=0)
    return np.take_along_axis(points, nearest[None], axis=0)[0]


def _moved(shared: Shared, plan: Plan, launch: Array, rendezvous: Array) -> Plan:
    inner = np.column_stack([launch, rendezvous]).ravel()
    points, places = shared.space.snap(np.r_[plan.points[0], inner, plan.points[-1]])
    return replace(plan, points=points, places=places)


def _replaced(plan: Plan, positions: Array, other: Plan, chosen: Array, targets: Targets) -> Plan:
    """The plan with the sorties at some positions replaced by another's for the same targets."""
    points, places, flights = plan.points.copy(), plan.places.copy(), plan.flights.copy()
    old, new, changed = _stops(positions), _stops(chosen), other.order[chosen]
    points[old], places[old] = other.points[new], other.places[new]
    flights.take(other.flights, targets, changed)
    return Plan(plan.order, points, places, flights)


def _stops(positions: Array) -> Array:
    """The rows of some sorties' launches and rendezvous among a plan's points."""
    return np.add.outer(2 * positions, [1, 2]).ravel()
