"""One target's sortie, built outright: a postman's tour, opened where it suits the mothership.

The importer cuts lines until this finds a sortie, and the search falls back on it. So what it
tries depends neither on units nor on the limits: more room never loses a sortie.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from matheuristic.core.clock import Check, unhurried
from matheuristic.core.postman import GRID, postman_tour
from matheuristic.core.spaces import Space
from matheuristic.core.tables import PASS, Array, Shape

OPENINGS_TRIED = 3
SNAPPED_AT_ONCE = 5000


class Built(NamedTuple):
    """A sortie: its passes, and its launch and rendezvous as points and as places."""

    passes: Array
    points: Array
    places: Array


def gaps_of(points: Array, space: Space, check: Check = unhurried) -> Array:
    """Each point's distance from the nearest place where the mothership can be."""
    gaps = np.zeros(len(points))
    for low in range(0, len(points), SNAPPED_AT_ONCE):
        check()
        part = points[low : low + SNAPPED_AT_ONCE]
        gaps[low : low + SNAPPED_AT_ONCE] = np.abs(space.snap(part)[0] - part)
    return gaps


def construct(
    shape: Shape,
    gaps: Array,
    space: Space,
    max_flight: float,
    max_leg: float,
    check: Check = unhurried,
) -> Built | None:
    """A sortie within the limits, or None. `gaps` has a row for each edge, with both its ends'.

    Where the shape has shares, every edge gets a pass.
    """
    if shape.need > max_flight:
        return None
    spans = shape.ends - shape.starts
    for passes in _flights(shape, gaps, check):
        fractions = np.column_stack([passes["start"], passes["end"]])
        path = (
            shape.starts[passes["edge"], None] + fractions * spans[passes["edge"], None]
        ).ravel()
        spare, ends = max_flight - np.abs(np.diff(path)).sum(), path[[0, -1]]
        if spare >= 0 and gaps_of(ends, space).sum() <= spare:
            points, places = space.toward(ends[0], ends[1], max_leg)
            if np.abs(points - ends).sum() <= spare:
                return Built(passes, points, places)
    return None


def _flights(shape: Shape, gaps: Array, check: Check) -> Iterator[Array]:
    """The tour, both ways, from each good opening. Without shares it ends once enough is flown."""
    if shape.shares is None and not shape.need:  # one touch is all that the rules ask
        edge, end = divmod(int(gaps.argmin()), 2)
        yield np.array([(edge, end, end)], PASS)
        return
    tour = postman_tour(shape.starts, shape.ends, check)
    for order, backward in (tour, (tour[0][::-1], ~tour[1][::-1])):
        for first, count in _openings(shape, gaps, order, backward):
            check()
            edges, flipped = np.roll(order, -first)[:count], np.roll(backward, -first)[:count]
            shares = np.ones(count) if shape.shares is None else shape.shares[edges]
            if shape.shares is None:
                lengths = np.abs(shape.ends - shape.starts)[edges]
                missing = shape.need - lengths[:-1].sum()
                shares[-1] = np.clip(missing / (lengths[-1] + 1e-300), 0, 1)
            passes = np.zeros(count, PASS)
            passes["edge"], passes["start"] = edges, flipped
            passes["end"] = np.where(flipped, 1 - shares, shares)
            yield passes


def _openings(shape: Shape, gaps: Array, order: Array, backward: Array) -> list[tuple[int, int]]:
    """The first pass and the number of passes of the flights with the least hops and gaps."""
    ends, size = np.column_stack([shape.starts, shape.ends]), len(order)
    entry, exit_ = (order, backward.astype(int)), (order, 1 - backward.astype(int))
    lengths, first = np.abs(ends[exit_] - ends[entry]), np.arange(size)
    last = first + size - 1
    if shape.shares is None:
        covered = np.tile(lengths, 2).cumsum()
        wanted = covered[:size] - lengths + shape.need * (1 - 1e-9)
        last = np.searchsorted(covered, wanted).clip(first, last)
    hopped = np.tile(np.abs(ends[entry] - np.roll(ends[exit_], 1)), 2).cumsum()
    out = gaps[entry] + hopped[last] - hopped[first]
    moving = out + gaps[exit_][last % size]
    # A sortie that needs no drive at all suits a slow mothership or winding roads.
    parked = out + gaps[entry] + np.abs(ends[exit_][last % size] - ends[entry])
    step = (lengths.sum() + parked.max() + 1e-300) / GRID
    ranked = [
        np.round(ways / step).argsort(kind="stable") for ways in (moving, parked, gaps[entry])
    ]
    best = np.r_[ranked[0][:OPENINGS_TRIED], ranked[1][0], ranked[2][0]].tolist()
    return [(k, int(last[k]) - k + 1) for k in dict.fromkeys(best)]
