"""The links that join lines and patches into walks, and the proof of what they must cost."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from matheuristic.core.tables import Array

LARGEST = 1e7
"""A greater multiplier counts as 0, for rounding would swamp the bound."""


class Links(NamedTuple):
    """The ways to get between the sites `a` and `b` of each pair.

    Attributes
    ----------
    degrees
        How many links end at each terminal, which are the first sites. An even number ends at
        each other site.
    pieces
        Each site's piece. The links connect all pieces.
    costs, uses
        By way and pair: the cost, and for each resource what it takes of it. A link is no better
        than some mixture of its pair's ways. Only pairs of terminals have negative entries.
    anchors
        Whether each pair is a double link from site 0. That connects, and has no part in parity.
    """

    degrees: Array
    pieces: Array
    a: Array
    b: Array
    costs: Array
    uses: Array
    anchors: Array

    @property
    def odd(self) -> Array:
        """Whether an odd number of links ends at each site."""
        return np.pad(self.degrees % 2 == 1, (0, len(self.pieces) - len(self.degrees)))

    def needs(self, sets: Array) -> tuple[Array, Array]:
        """How many links must leave each set of sites, and whether the reason is connection."""
        leaders = np.unique(self.pieces, return_index=True)[1][self.pieces]
        is_apart = (sets == sets[:, leaders]).all(axis=1) & sets.any(axis=1) & ~sets.all(axis=1)
        return np.where(is_apart, 2, sets[:, self.odd].sum(axis=1) % 2), is_apart


class Prices(NamedTuple):
    """Multipliers: for the terminals, for the resources, and for some sets of sites."""

    terminals: Array
    resources: Array
    moats: Array
    sets: Array


class Proof(NamedTuple):
    """Links that take no more than `stocks` cost at least `value - resources @ stocks`.

    `reduced` holds what is left of each way's cost.
    """

    value: float
    resources: Array
    reduced: Array


def link_bound(links: Links, prices: Prices) -> Proof:
    """A bound from any multipliers and any sets."""
    terminals, resources, moats = (np.where(np.abs(p) < LARGEST, p, 0.0) for p in prices[:3])
    resources, sets, moats = resources.clip(0), prices.sets[moats > 0], moats[moats > 0]
    a, b, count = links.a, links.b, len(links.pieces)
    needs, is_apart = links.needs(sets)
    shared = csr_array(sets.T * moats) @ sets  # a dense product would start threads of its own
    own = shared.diagonal() + np.pad(terminals, (0, count - len(terminals)))
    paid = own[a] + own[b] - 2 * shared[a, b]
    paid[links.anchors] = 2 * (moats * is_apart) @ (sets[:, b[links.anchors]] != sets[:, :1])
    reduced = links.costs - paid
    for price, uses in zip(resources, links.uses, strict=True):
        if price:
            reduced += price * uses

    # A link is charged to a terminal at its end, or else to a cell, which gets at most two.
    least, worst = reduced.min(axis=0), np.zeros(count)
    over = np.flatnonzero(least < 0)
    is_terminal = (a[over] < len(terminals)) & ~links.anchors[over]
    np.minimum.at(worst, a[over[~links.anchors[over]]], least[over[~links.anchors[over]]])
    np.minimum.at(worst, b[over[~is_terminal]], least[over[~is_terminal]])
    most = np.pad(links.degrees, (0, count - len(terminals)), constant_values=2)
    size = np.abs(terminals) @ links.degrees + 2 * moats.sum()
    value = terminals @ links.degrees + moats @ needs + worst @ most - 1e-13 * count * size
    return Proof(float(value), resources, reduced)
