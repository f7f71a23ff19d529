"""Flights seen from afar: an unbroken run of passes as a single edge.

Lines on maps are chains of many short edges. Annealing edge by edge cannot move a chain without
melting it, so the chains are also annealed whole, at a temperature that suits their size.
"""

from typing import NamedTuple

import numpy as np

from matheuristic.core.passes import pass_ends
from matheuristic.core.tables import (
    PASS,
    Array,
    Flights,
    Plan,
    Shape,
    Targets,
    build_targets,
    ranges,
)

FEWEST_PASSES = 16
RANDOM_CUTS = 5


class Runs(NamedTuple):
    """Coarse `targets` and `flights` for the plan's sorties at `positions`.

    `cuts[k]` holds the first pass of each of the k-th target's runs, and the number of passes.
    """

    positions: list[int]
    cuts: list[Array]
    targets: Targets
    flights: Flights


def coarsen(plan: Plan, targets: Targets, rng: np.random.Generator, stop: Array) -> Runs | None:
    """The flights that consist mostly of runs, or None if none does or `stop` is set."""
    positions, cuts, shapes = [], [], []
    counts = plan.flights.counts[plan.order]
    if counts.max() < FEWEST_PASSES:
        return None
    sortie, all_heads, all_tails = pass_ends(plan, targets)
    joints = np.bincount(sortie, np.abs(all_heads - np.roll(all_tails, 1)) < 2e-5)
    ends_at = counts.cumsum()
    for i in np.flatnonzero((counts >= FEWEST_PASSES) & (2 * joints >= counts)).tolist():
        if stop[0]:
            return None
        own = slice(ends_at[i] - counts[i], ends_at[i])
        heads, tails = all_heads[own], all_tails[own]
        places = np.concatenate([heads, tails]).round(5)
        _, place, visits = np.unique(places, return_inverse=True, return_counts=True)
        cut = np.r_[True, places[1 : len(heads)] != places[len(heads) : -1]]
        cut |= visits[place[: len(heads)]] > 2
        if 2 * cut.sum() > len(heads):
            continue
        ends = np.r_[plan.points[2 * i + 1 : 2 * i + 3], rng.choice(heads[cut], 2)]
        for end in ends:  # where a hop from there would best break into another run
            cut[np.where(cut, np.inf, np.abs(heads - end)).argmin()] = True
        cut[rng.integers(len(heads), size=RANDOM_CUTS + cut.sum() // 8)] = True
        positions.append(i)
        cuts.append(np.flatnonzero(np.r_[cut, True]))
        shapes.append(Shape(heads[cut], tails[cuts[-1][1:] - 1], np.ones(cut.sum()), 0.0))
    if not shapes:
        return None
    coarse = build_targets(shapes)
    passes, counts = np.zeros(len(coarse.edges), PASS), np.diff(coarse.first)
    passes["edge"], passes["end"] = ranges(0 * counts, counts), 1.0
    return Runs(positions, cuts, coarse, Flights(counts, passes))


def rearrange(flights: Flights, order: Array, targets: Targets, runs: Runs) -> None:
    """Put the passes in the order and directions that their runs have now."""
    for k, (position, cuts) in enumerate(zip(runs.positions, runs.cuts, strict=True)):
        coarse = runs.flights.passes[slice(*runs.targets.first[k : k + 2])]
        starts, sizes = cuts[coarse["edge"]], np.diff(cuts)[coarse["edge"]]
        rows, backward = ranges(starts, sizes), np.repeat(coarse["end"] < coarse["start"], sizes)
        rows = np.where(backward, np.repeat(2 * starts + sizes - 1, sizes) - rows, rows)
        first = targets.first[order[position]]
        flown = flights.passes[first + rows]
        start, end = flown["start"].copy(), flown["end"]
        flown["start"], flown["end"] = (
            np.where(backward, end, start),
            np.where(backward, start, end),
        )
        flights.passes[first : first + len(rows)] = flown
