"""Rounds, in which each walker anneals the order and the flights and polishes, at the true cost."""

import math
from collections import ChainMap
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from matheuristic.core.spaces import Sample
from matheuristic.core.tables import Flights, Plan, spliced
from matheuristic.search.placing import price_spots
from matheuristic.search.record import Record
from matheuristic.search.walker import Walker

Span = tuple[int, int]


def window_of(count: int, size: int, turn: int, wander: float) -> tuple[Span, int]:
    """The positions that a step works on in a turn, and how often they have had one."""
    windows = math.ceil(count / size)
    sweep, k = divmod(turn - 1, windows)
    shift = wander * math.sin(2.0 * sweep)
    borders = [0, *(int((k + shift) * count / windows) for k in range(1, windows)), count]
    return (borders[k], borders[k + 1]), sweep + 1


def spans_of(record: Record, count: int) -> list[Span]:
    """Each walker's stretch of so many sorties. One sortie between two stretches stays."""
    walkers, shift = len(record.walkers), record.shared.params.span_shift
    cuts = np.arange(1, walkers) + record.rng.uniform(-shift, shift, walkers - 1)
    kept = (cuts * count / walkers).astype(int).tolist()
    return [(low + 1, high) for low, high in pairwise([-1, *kept, count])]


class Effort(NamedTuple):
    """How hard a round tries. Walkers may `restart` a short tour, or go `deep` in a long one."""

    level: float
    restart: bool
    deep: bool


class Rounds:
    """A step of the search: on the whole tour, or each walker on its own stretch of a long one."""

    def __init__(self, record: Record) -> None:
        self._record, self._turn = record, 0
        self._sliding = np.mean(record.shared.targets.edges["share"] < 1)
        self.go_deep = True

    def __call__(self, _: int) -> float:
        record, params = self._record, self._record.shared.params
        self._turn += 1
        size, count = record.shared.space.window, len(record.best.order)
        (low, high), sweep = window_of(count, size, self._turn, params.window_shift)
        window, walkers = record.best.stretch(low, high), len(record.walkers)
        is_long, mixing = count > params.region, sweep % params.mixing == 3
        level = params.effort(sweep) / (2 if is_long and mixing else 1)
        effort = Effort(level, not is_long and sweep > 2, is_long and mixing and self.go_deep)
        spans = [(0, high - low)] * walkers
        if high - low > walkers * params.region and not mixing:
            spans = spans_of(record, high - low)
        record.absorb(record.within_endurance(partial(self._round, window, low, spans, effort)))
        edges = np.diff(record.shared.targets.first)[window.order].mean()
        work = max(b - a for a, b in spans) * params.round_work(level, edges, self._sliding * edges)
        return float(
            work + effort.deep * params.wide * params.round_work(params.depth * level, 0, 0)
        )

    def _round(self, window: Plan, low: int, spans: list[Span], effort: Effort) -> list[Plan]:
        record, shared = self._record, self._record.walkers[0].shared
        sample = shared.space.sample(window, shared.targets.centre, record.rng)
        sample.spots.travel[:] *= shared.rates.ship
        reach = np.zeros((2, sample.spots.candidates.shape[1]), np.float32)
        strict = shared.rates._replace(penalty=shared.params.spot_penalty * shared.rates.penalty)
        price_spots(sample.spots, strict, shared.pool, window.order, reach)
        results = record.each(partial(_walk, window, sample, effort), spans)
        for plan, explored in results:
            record.remember(explored, plan.order, age=1)
        parts = [{low + span[0]: plan} for span, (plan, _) in zip(spans, results, strict=True)]
        if spans[0] != spans[-1]:
            parts = [dict(ChainMap(*parts))]
        return [record.shared.priced(spliced(record.best, part, shared.targets)) for part in parts]


def _walk(
    window: Plan, sample: Sample, effort: Effort, walker: Walker, span: Span
) -> tuple[Plan, Flights]:
    plan, spots = window.stretch(*span), sample.of_plan[2 * span[0] : 2 * span[1] + 2]
    params, stop, level = walker.shared.params, walker.shared.team.stop, effort.level
    afresh = effort.restart and walker.rng.random() < params.afresh
    plan = walker.reorder(plan, sample, spots, int(params.order_moves * level), afresh, effort.deep)
    plan = walker.refly(plan, int(params.flight_moves * level))
    plan = plan if stop[0] else walker.polish(plan)
    moves = int(params.explore_moves * level)
    return plan, plan.flights if stop[0] else walker.explore(plan, moves)
