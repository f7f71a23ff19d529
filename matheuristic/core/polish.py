"""With the order and the pass sequences fixed, all positions at once: one cone program."""

import math
from dataclasses import replace

import numpy as np

from matheuristic.core.cones import Points, Program
from matheuristic.core.passes import Passes, pass_ends
from matheuristic.core.spaces import WHILE_FLYING, Space
from matheuristic.core.tables import NO_LIMIT, Array, Plan, Rates, Targets

OVER_ENDURANCE = 1e4
"""The price of a unit over the endurance: high enough to be paid only when it cannot be helped."""
SLACK = 5e-7
"""The share of the endurance by which a sortie may go over: half of what the rules allow."""
OUT_OF_REACH = 10.0
"""A limit so many times the plan's own sizes gets no rows: it would only blunt the solver."""
PASSES_A_SECOND = 5000
"""The solver cannot be stopped while it sets up, so no more passes move than it has time for."""


def polish(
    plan: Plan,
    targets: Targets,
    rates: Rates,
    space: Space,
    rng: np.random.Generator,
    seconds: float = math.inf,
) -> Plan:
    """The plan with its best launch points, rendezvous points and pass positions, and its cost.

    Where the solver does not converge, its last point is used only if it is better than the plan.
    """
    program, count = Program(), len(plan.order)
    freed = space.free(program, plan, rng)
    passes = Passes(program, plan, targets, rng, PASSES_A_SECOND * max(seconds, 2))
    sortie = passes.sortie

    # Each pass is entered from the launch or the pass before; the last leads to the rendezvous.
    opens = np.r_[True, sortie[1:] != sortie[:-1]]
    sources = np.where(opens, len(sortie) + 2 * sortie + 1, np.arange(len(sortie)) - 1)
    closing = np.flatnonzero(np.roll(opens, -1))
    starts = Points.joined(passes.tails, freed.points).take(np.r_[sources, closing])
    ends = Points.joined(passes.heads, freed.points.take(np.s_[2::2]))
    owner = np.r_[sortie, np.arange(count)]
    loose = starts.factors.any(axis=1) | ends.factors.any(axis=1)
    hops = program.distances(starts.take(loose), ends.take(loose))
    settled = np.bincount(owner, np.abs(ends.base - starts.base) * ~loose, count)
    settled += np.bincount(sortie, passes.fixed_lengths, count)
    flight, charged = program.variables(count), program.variables(count)
    program.at_least(settled, (flight, 1.0), (hops, -1.0, owner[loose]), *passes.covered(-1.0))

    zeros, legs = np.zeros(count), freed.legs[1::2]
    program.at_least(zeros, (charged, 1.0), (flight, -rates.wait))
    program.at_least(zeros, (charged, 1.0), (legs, -1.0))
    program.charge(flight, rates.drone)
    program.charge(np.r_[charged, freed.legs[::2]], rates.ship)
    if rates.penalty:
        size = 100 + flight_lengths(plan, targets).max() + space.legs(plan, WHILE_FLYING).max()
        for columns, limit in ((flight, rates.max_flight), (legs, rates.max_leg)):
            if limit > OUT_OF_REACH * size:
                continue
            over = program.variables(count, low=0.0)
            program.at_least(zeros - limit, (over, OVER_ENDURANCE**-0.5), (columns, -1.0))
            program.charge(over, OVER_ENDURANCE**0.5)

    outcome = program.solve_quickly(seconds)
    plans = [] if outcome.usable else [plan]
    if (np.abs(outcome.x) < NO_LIMIT).all():
        points, places = freed.read(outcome.x)
        plans.append(replace(plan, points=points, places=places, flights=passes.read(outcome.x)))
    return min((priced(p, targets, rates, space) for p in plans or [plan]), key=lambda p: p.cost)


def priced(plan: Plan, targets: Targets, rates: Rates, space: Space) -> Plan:
    """The plan with its cost, and whether it keeps to the endurance."""
    flight, legs = flight_lengths(plan, targets), space.legs(plan)
    over = np.maximum(flight - rates.max_flight * (1 + SLACK), 0)
    over += np.maximum(legs[1::2] - rates.max_leg * (1 + SLACK), 0)
    costs = rates.ship * legs
    costs[1::2] = np.maximum(costs[1::2], rates.ship * rates.wait * flight)
    costs[1::2] += rates.drone * flight + OVER_ENDURANCE * over
    return replace(plan, cost=float(costs.sum()), feasible=not over.any(), legs=legs, costs=costs)


def endurance_shares(plan: Plan, targets: Targets, rates: Rates, space: Space) -> Array:
    """The share of the endurance that each sortie takes."""
    flying = flight_lengths(plan, targets) / rates.max_flight
    return np.maximum(flying, space.legs(plan, WHILE_FLYING) / rates.max_leg)


def flight_lengths(plan: Plan, targets: Targets) -> Array:
    """The length of each sortie's flight."""
    sortie, heads, tails = pass_ends(plan, targets)
    opens = np.r_[True, sortie[1:] != sortie[:-1]]
    sources = np.where(opens, plan.points[2 * sortie + 1], np.roll(tails, 1))
    lengths = np.bincount(sortie, np.abs(heads - sources) + np.abs(tails - heads))
    return lengths + np.abs(plan.points[2::2] - tails[np.roll(opens, -1)])
