"""What it takes to come near to many places: the length of a way, or a number of stops."""

import numpy as np

from matheuristic.core.tables import Array

DIRECTIONS = 128
MAX_DISCS, MAX_PACKED = 4000, 600
"""Of more discs only a sample is looked at, which can only lower a bound."""


def way_round(centres: Array, radii: Array, ends: tuple[complex, complex]) -> float:
    """A bound on a way between two ends that touches every disc, by Cauchy's formula."""
    every = len(centres) // MAX_DISCS + 1
    centres, radii = np.r_[centres[::every], ends], np.r_[radii[::every], 0, 0]
    turns = np.exp(2j * np.pi * np.arange(DIRECTIONS) / DIRECTIONS)[:, None]
    extents, direct = ((centres * turns).real - radii).max(axis=1), abs(ends[1] - ends[0])
    return max(float(2 * np.sin(np.pi / DIRECTIONS) * extents.sum()) - direct, direct)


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
