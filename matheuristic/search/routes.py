"""Steps that revise the order of a long tour as a whole, on a simpler picture of its sorties."""

from functools import partial

import numpy as np

from matheuristic.core.discs import Schedule, touching_path
from matheuristic.core.spaces import Plane
from matheuristic.core.tables import Array, Plan, spliced
from matheuristic.core.tours import short_path
from matheuristic.search.pool import SLOTS
from matheuristic.search.record import Record
from matheuristic.search.rounds import Span, spans_of, window_of
from matheuristic.search.walker import Shared, Walker


def relink(record: Record, turn: int) -> float:
    """Each walker kicks the tour in places of its own, and all their gains are kept."""
    shared, params, plan = record.shared, record.shared.params, record.best
    kicks = min(int(params.kicks * params.effort(turn) * len(plan.order)), params.most_kicks)
    record.absorb(map(shared.priced, record.each(partial(_relinked, plan, kicks))))
    return kicks * params.kick_work


def _relinked(plan: Plan, kicks: int, walker: Walker) -> Plan:
    """The plan's sorties as they are, in a short order through the middles of their legs."""
    shared, points = walker.shared, plan.points
    middles = np.r_[points[0], (points[1:-1:2] + points[2::2]) / 2, points[-1]]
    order = short_path(middles, kicks, walker.seed(), shared.team.stop)
    path, launches = middles[np.r_[0, order + 1, -1]], 2 * order + 1
    launch, rendezvous = points[launches], points[launches + 1]
    there = np.abs(launch - path[:-2]) + np.abs(rendezvous - path[2:])
    turned = np.abs(rendezvous - path[:-2]) + np.abs(launch - path[2:]) < there
    rows = np.r_[0, np.column_stack([launches + turned, launches + 1 - turned]).ravel(), -1]
    return shared.flown(plan, plan.order[order], points[rows], plan.places[rows])


def pays_to_keep_off(shared: Shared) -> bool:
    """Whether the mothership roams the plane, and only the endurance draws it to many targets."""
    rates, params = shared.rates, shared.params
    return (
        isinstance(shared.space, Plane)
        and params.region < len(shared.near) <= params.most_routed
        and rates.penalty > 0
        and rates.drone < rates.ship * (1 - rates.wait)
    )


def reaches(shared: Shared) -> tuple[Array, Array]:
    """The centres and radii of discs, one for each target, from anywhere in which it is flown."""
    outlines = shared.pool.outlines[::SLOTS]
    entries, exits = outlines["entry"], outlines["exit"]
    spare = shared.rates.max_flight - outlines["inner"] - np.abs(exits - entries)
    return (entries + exits) / 2, spare.clip(0) / 2


def rehearse_rerouting() -> None:
    """Compile or load the kernel of `reroute`, which few instances need."""
    points = np.zeros(3, complex)
    touching_path(points, np.zeros(3), points, Schedule(0, 1.0, 0.0), 0, np.zeros(1, np.uint8))


def reroute(record: Record, discs: tuple[Array, Array], whole: bool, turn: int) -> float:
    """Seek a short path that comes within reach of every target, with each sortie where it passes.

    The walkers each take the `whole` tour, or else stretches of their own.
    """
    shared, params, best = record.shared, record.shared.params, record.best
    count, walkers = len(best.order), len(record.walkers)
    spans = [(0, count)] * walkers
    if not whole:
        (low, high), _ = window_of(count, walkers * params.routed, turn, params.window_shift)
        spans = [(low + a, low + b) for a, b in spans_of(record, high - low)]
    work = partial(_rerouted, best, discs, params.effort(turn))
    plans, works = zip(*record.each(work, spans), strict=True)
    if spans[0] != spans[-1]:
        plans = (
            spliced(best, {a: p for (a, _), p in zip(spans, plans, strict=True)}, shared.targets),
        )
    record.absorb(map(shared.priced, plans))
    return max(works) * params.look_work


def _rerouted(
    best: Plan, discs: tuple[Array, Array], effort: float, walker: Walker, span: Span
) -> tuple[Plan, float]:
    shared, params, plan = walker.shared, walker.shared.params, best.stretch(*span)
    centres = np.r_[plan.points[0], discs[0][plan.order], plan.points[-1]]
    radii = np.r_[0, discs[1][plan.order], 0]
    away = np.r_[plan.points[0], plan.points[1::2]] - centres
    points = centres + away * np.minimum(radii / np.abs(away).clip(1e-12), 1)
    heat = params.route_heat * params.route_range ** walker.rng.random()
    schedule = Schedule(int(params.route_moves * effort), params.route_looks, heat)
    order, points, work = touching_path(
        centres, radii, points, schedule, walker.seed(), shared.team.stop
    )
    points = np.repeat(points, 2)[1:-1]
    found = shared.priced(shared.flown(plan, plan.order[order[1:-1] - 1], points, plan.places))
    if (
        found.cost < shared.priced(plan).cost * params.promising
        and len(order) <= shared.space.window
    ):
        found = walker.polish(found)
    return found, work
