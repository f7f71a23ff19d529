"""Sorties that are over the endurance, each worked on alone and without regard to its cost."""

from dataclasses import replace

import numpy as np

from matheuristic.core.polish import endurance_shares, priced
from matheuristic.core.tables import Array, Plan, spliced
from matheuristic.search.walker import Walker

ATTEMPTS = 4


def repair(walker: Walker, plan: Plan) -> Plan:
    """A priced plan in which such sorties are replaced by any shorter ones found."""
    shared = walker.shared
    shares = endurance_shares(plan, shared.targets, shared.rates)
    for _ in range(ATTEMPTS):
        over = np.flatnonzero(shares > 1 + 5e-7)
        if not len(over) or shared.team.stop[0]:
            break
        rows = np.r_[0, np.column_stack([2 * over + 1, 2 * over + 2]).ravel(), -1]
        trial = _attempt(
            walker, Plan(plan.order[over], plan.points[rows], plan.places[rows], plan.flights)
        )
        found = endurance_shares(trial, shared.targets, shared.rates)
        better = np.flatnonzero(found < shares[over])
        plan = spliced(
            plan, {over[k]: trial.stretch(k, k + 1) for k in better.tolist()}, shared.targets
        )
        shares[over[better]] = found[better]
    return priced(plan, shared.targets, shared.rates, shared.space)


def _attempt(walker: Walker, plan: Plan) -> Plan:
    """Start from random points of each target, then adapt flight and points to each other."""
    targets, rng, count = walker.shared.targets, walker.rng, len(plan.order)
    rows = rng.integers(targets.first[plan.order], targets.first[plan.order + 1], (2, count))
    launch, rendezvous = targets.edges["start"][rows] + targets.edges["span"][rows] / 2
    plan = _moved(walker, plan, launch, np.where(rng.random(count) < 0.5, launch, rendezvous))
    plan = walker.refly(plan, 100, pull=float(rng.random() < 0.7))
    if rng.random() < 0.7:
        first = targets.first[plan.order]
        flown = plan.flights.passes[np.stack([first, first + plan.flights.counts[plan.order] - 1])]
        edges = targets.edges[first + flown["edge"]]
        entry, tail = edges["start"] + [flown["start"][0], flown["end"][1]] * edges["span"]
        inward = (tail - entry) * rng.uniform(-0.5, 0.5, count).clip(0)
        plan = _moved(walker, plan, entry + inward, tail - inward)
    return walker.polish(walker.refly(walker.polish(plan), 100))


def _moved(walker: Walker, plan: Plan, launch: Array, rendezvous: Array) -> Plan:
    inner = np.column_stack([launch, rendezvous]).ravel()
    points, places = walker.shared.space.snap(np.r_[plan.points[0], inner, plan.points[-1]])
    return replace(plan, points=points, places=places)
