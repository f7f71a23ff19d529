"""Retracing: a step for long tours whose cost is nearly all the drone's own track."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from matheuristic.core.passes import flight_ends
from matheuristic.core.polish import flight_lengths
from matheuristic.core.spaces import Plane
from matheuristic.core.tables import Array, Plan, spliced
from matheuristic.search.merging import merged
from matheuristic.search.moves import layout_of
from matheuristic.search.pool import SLOTS
from matheuristic.search.record import Record
from matheuristic.search.rounds import window_of
from matheuristic.search.track import VISIT, Terms, anneal_track, choose_flights
from matheuristic.search.walker import Shared, Walker


def track_share(record: Record) -> float:
    """About what share of the cost is flying, or 0 where there is no retracing."""
    shared, params, count = record.shared, record.shared.params, len(record.best.order)
    if not (isinstance(shared.space, Plane) and count > params.region and shared.has_flights):
        return 0.0
    plan = record.best.stretch(0, min(count, params.traced))
    plan = record.walkers[0].settled(plan, params.settling)
    return float(shared.flying * flight_lengths(plan, shared.targets).sum() / (plan.cost or 1))


def retrace(record: Record, turn: int) -> float:
    """Each walker anneals the track and seeks new flights along it. What is better is kept."""
    shared, params, best = record.shared, record.shared.params, record.best
    (low, high), sweep = window_of(len(best.order), params.traced, turn, params.window_shift)
    plan = window = shared.priced(best.stretch(low, high))
    effort = params.effort(sweep)
    plans, tracks = zip(*record.each(partial(_retraced, window, effort)), strict=True)
    edges, walkers = np.diff(shared.targets.first)[window.order], len(record.walkers)
    by_size = window.order[edges.argsort(kind="stable")]
    explore = partial(_explore, record, tracks, int(params.track_flight_moves * effort))
    record.each(explore, (by_size[k::walkers] for k in range(walkers)))
    for found in plans:
        plan = merged(shared, plan, found, by_flights=True)
    if plan is not window:
        plan = min(plan, record.walkers[0].settled(plan, params.resettling), key=lambda p: p.cost)
        record.absorb([shared.priced(spliced(best, {low: plan}, shared.targets))])
    return (high - low) * params.retrace_work(effort, edges.mean())


def _retraced(plan: Plan, effort: float, walker: Walker) -> tuple[Plan, Array]:
    """A plan along an annealed track, and a track along which to seek new flights."""
    params, rng = walker.shared.params, walker.rng
    heats = params.track_heat * params.track_range ** rng.random(), params.track_cold
    visits = _annealed(walker, plan, int(params.track_moves * effort), heats)
    points = np.repeat((visits["exit"][:-1] + visits["entry"][1:]) / 2, 2)
    points[[0, -1]] = plan.points[[0, -1]]
    found = replace(plan, order=visits["target"][1:-1].copy(), points=points)
    found = walker.settled(found, params.settling)
    if rng.random() < params.astray:  # another order can only win once it has flights that suit it
        visits = _annealed(walker, found, params.stray_moves, (params.track_heat,) * 2)
    return found, visits


def _annealed(walker: Walker, plan: Plan, moves: int, heats: tuple[float, float]) -> Array:
    """The plan's track after so many moves a target, with the best flights for its new order."""
    shared, targets = walker.shared, walker.shared.targets
    layout = layout_of(plan, targets.centre, shared.near, walker.seed())
    visits = np.zeros(len(layout.rows), VISIT)
    visits["entry"] = visits["exit"] = visits["centre"] = layout.rows
    inner, ends = visits[1:-1], flight_ends(plan, targets)
    inner["target"], inner["entry"], inner["exit"] = plan.order, *ends
    hops = np.abs(ends - plan.points[1:-1].reshape(-1, 2).T).sum(axis=0)
    inner["inner"] = flight_lengths(plan, targets) - hops
    terms, shape = _terms(shared), (len(visits), 2 * SLOTS)
    schedule = moves * len(plan.order), heats[0] * shared.spacing, heats[1] * shared.spacing
    anneal_track(visits, visits.copy(), layout, shared.pool, terms, *schedule, shared.team.stop)
    choose_flights(visits, shared.pool, terms, np.zeros(shape, VISIT), np.zeros(shape, np.int64))
    return visits


def _terms(shared: Shared) -> Terms:
    rates, size = shared.rates, shared.targets.spacing.mean()
    return Terms(shared.spacing, size, rates.wait, rates.ship / shared.flying)


def _explore(
    record: Record, tracks: Sequence[Array], moves: int, walker: Walker, own: Array
) -> None:
    """Pool flights over the walker's `own` targets, between about their neighbours on each track.

    No other walker touches these targets, so each new flight can build on the one before.
    """
    shared, rng, best = walker.shared, walker.rng, record.best
    for visits in tracks:
        rows = np.flatnonzero(np.isin(visits["target"][1:-1], own)) + 1
        order = visits["target"][rows]
        points = np.column_stack([visits["exit"][rows - 1], visits["entry"][rows + 1]])
        away = shared.params.track_scatter * shared.targets.spacing[order, None]
        away = away * rng.random(points.shape) ** 2 * np.exp(2j * np.pi * rng.random(points.shape))
        plan = shared.flown(best, order, np.r_[0, (points + away).ravel(), 0], best.places)
        record.remember(walker.refly(plan, moves).flights, order, age=1)
