"""What it takes to come near to many places: the length of a way, or a number of stops."""

import numpy as np

from amdrpg.bounds.links import Links
from matheuristic.core.tables import Array

DIRECTIONS = 128
MAX_DISCS, MAX_PACKED = 4000, 600
"""Of more discs only a sample is looked at, which can only lower a bound."""


def farthest_errand(centres: Array, radii: Array, ends: tuple[complex, complex]) -> float:
    """A bound on the longest of the ways between two ends that each touch one disc."""
    out, back = ((np.abs(centres - end) - radii).clip(0) for end in ends)
    return float((out + back).max())


def way_round(centres: Array, radii: Array, ends: tuple[complex, complex]) -> float:
    """A bound on a way between two ends that touches every disc, by Cauchy's formula."""
    every, least = len(centres) // MAX_DISCS + 1, farthest_errand(centres, radii, ends)
    centres, radii = np.r_[centres[::every], ends], np.r_[radii[::every], 0, 0]
    turns = np.exp(2j * np.pi * np.arange(DIRECTIONS) / DIRECTIONS)[:, None]
    extents, direct = ((centres * turns).real - radii).max(axis=1), abs(ends[1] - ends[0])
    return max(float(2 * np.sin(np.pi / DIRECTIONS) * extents.sum()) - direct, direct, least)


def discs_apart(centres: Array, radii: Array) -> int:
    """The size of a set of discs of which no two meet. Those that meet the fewest go first."""
    every = len(centres) // MAX_PACKED + 1
    centres, radii = centres[::every], radii[::every]
    meets = np.abs(centres[:, None] - centres) <= radii[:, None] + radii
    left, degrees, count = np.ones(len(centres), bool), meets.sum(axis=1), 0
    while left.any():
        met = left & meets[np.where(left, degrees, len(left) + 1).argmin()]
        left, degrees, count = left & ~met, degrees - meets[met].sum(axis=0), count + 1
    return count


def spread_out(centres: Array, radii: Array, count: int) -> tuple[Array, Array]:
    """Up to so many discs, each the farthest from those before it, and how far that is."""
    sample = np.arange(0, len(centres), len(centres) // MAX_DISCS + 1)
    centres, radii, away = centres[sample], radii[sample], np.full(len(sample), np.inf)
    order, spacings = [], []
    for _ in range(min(count, len(sample))):
        order.append(k := int(away.argmax()))
        spacings.append(away[k])
        away = np.minimum(away, np.abs(centres - centres[k]) - radii - radii[k])
    return sample[order], np.array(spacings)


def tour_links(centres: Array, radii: Array, ends: tuple[complex, complex]) -> tuple[Links, Array]:
    """The links of a way between two ends that touches every disc, and their table of lengths."""
    centres, radii = np.r_[ends, centres], np.r_[0, 0, radii]
    distances = (np.abs(centres[:, None] - centres) - radii[:, None] - radii).clip(0)
    pieces, (a, b) = np.r_[0, : len(centres) - 1], np.triu_indices(len(centres), 1)
    uses, anchors = np.zeros((0, 1, len(a))), np.zeros(len(a), bool)
    return Links(np.ones(2, int), pieces, a, b, distances[a, b][None], uses, anchors), distances
