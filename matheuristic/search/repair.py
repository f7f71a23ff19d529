"""Sorties that are over the endurance, each worked on alone and without regard to its cost."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial

import numpy as np

from matheuristic.core.polish import SLACK
from matheuristic.core.tables import Array, Plan, Targets, ranges
from matheuristic.search.walker import Shared, Walker


def repair(walker: Walker, plan: Plan) -> Plan:
    """A priced plan in which such sorties are replaced by any shorter ones found."""
    stop, count = walker.shared.team.stop, walker.shared.params.attempts
    attempts = (partial(_attempt, walker) for _ in range(count) if not stop[0])
    return retried(plan, walker.shared, attempts)


def retried(plan: Plan, shared: Shared, attempts: Iterable[Callable[[Plan], Plan]]) -> Plan:
    """The plan, priced, after attempts, each of which gets the sorties that are still over."""
    targets, shares = shared.targets, shared.shares(plan)
    for attempt in attempts:
        over = np.flatnonzero(shares > 1 + SLACK)
        if not len(over):
            break
        rows = np.r_[0, _stops(over), -1]
        trial = attempt(Plan(plan.order[over], plan.points[rows], plan.places[rows], plan.flights))
        found = shared.shares(trial)
        better = np.flatnonzero(found < shares[over])
        points, places, flights = plan.points.copy(), plan.places.copy(), plan.flights.copy()
        old, new, changed = _stops(over[better]), _stops(better), trial.order[better]
        points[old], places[old] = trial.points[new], trial.places[new]
        flights.counts[changed] = trial.flights.counts[changed]
        rows = ranges(targets.first[changed], flights.counts[changed])
        flights.passes[rows], shares[over[better]] = trial.flights.passes[rows], found[better]
        plan = Plan(plan.order, points, places, flights)
    return shared.priced(plan)


def at_flight_ends(shared: Shared, plan: Plan) -> Plan:
    """Launch and land by the flights' ends, drawn together as far as the mothership needs."""
    entry, tail = _flight_ends(plan, shared.targets)
    way = np.abs(tail - entry).clip(shared.rates.max_leg)
    inward = (tail - entry) * (1 - shared.rates.max_leg / way) / 2
    return _moved(shared, plan, entry + inward, tail - inward)


def _attempt(walker: Walker, plan: Plan) -> Plan:
    """Move some stops to random points of their targets, then adapt flights and stops in turn."""
    shared, rng, count = walker.shared, walker.rng, len(plan.order)
    targets, params, moves = shared.targets, shared.params, shared.params.repair_moves
    rows = rng.integers(targets.first[plan.order], targets.first[plan.order + 1], (2, count))
    drawn = targets.edges["start"][rows] + targets.edges["span"][rows] * rng.random((2, count))
    kept = rng.random((2, count)) < params.stop_kept
    launch, rendezvous = np.where(kept, plan.points[1:-1].reshape(-1, 2).T, drawn)
    rendezvous = np.where(rng.random(count) < params.parked, launch, rendezvous)
    plan = _moved(shared, plan, launch, rendezvous)
    plan = walker.refly(plan, moves, pull=float(rng.random() >= params.ends_free))
    if rng.random() < params.stops_follow:
        entry, tail = _flight_ends(plan, targets)
        inward = (tail - entry) * rng.uniform(-0.5, 0.5, count).clip(0)
        plan = _moved(shared, plan, entry + inward, tail - inward)
    return walker.polish(walker.refly(walker.polish(plan), moves))


def _flight_ends(plan: Plan, targets: Targets) -> Array:
    """Where the flights' first passes start, and where their last ones end."""
    first = targets.first[plan.order]
    flown = plan.flights.passes[np.stack([first, first + plan.flights.counts[plan.order] - 1])]
    edges = targets.edges[first + flown["edge"]]
    return edges["start"] + [flown["start"][0], flown["end"][1]] * edges["span"]


def _moved(shared: Shared, plan: Plan, launch: Array, rendezvous: Array) -> Plan:
    inner = np.column_stack([launch, rendezvous]).ravel()
    points, places = shared.space.snap(np.r_[plan.points[0], inner, plan.points[-1]])
    return replace(plan, points=points, places=places)


def _stops(positions: Array) -> Array:
    """The rows of some sorties' launches and rendezvous among a plan's points."""
    return np.add.outer(2 * positions, [1, 2]).ravel()
