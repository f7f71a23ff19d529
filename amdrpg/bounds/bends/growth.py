"""Which links and cuts a net gets: those that its trees and flows show to be needed."""

import numpy as np
from scipy.sparse import csr_array

from amdrpg.bounds.bends.crowds import with_crowds
from amdrpg.bounds.bends.net import Net, all_rows, cuts_of, with_links
from amdrpg.bounds.bends.params import PARAMS
from matheuristic.core.tables import Array


class Growth:
    """The record of a net's use since it last grew.

    Attributes
    ----------
    size
        The typical distance between near nodes.
    used
        How often each pair of nodes was in a tree.
    rows
        Those of the net's cuts.
    """

    def __init__(self, centres: Array) -> None:
        count, apart = len(centres), np.abs(centres[:, None] - centres)
        near = np.argpartition(apart, range(min(PARAMS.neighbours + 1, count)), axis=1)
        self._near = near[:, : PARAMS.neighbours + 1].copy()
        self.size = max(float(np.take_along_axis(apart, self._near[:, 1:4], 1).mean()), 1e-3)
        self._has, self.used = np.eye(count, dtype=bool), np.zeros((count, count), np.int32)
        self._has[-1, -2] = self._has[-2, -1] = True
        self.rows = self._sets = csr_array((0, count))
        self._sweeps = 0

    def book(self, sweeps: int) -> float:
        """Count some sweeps. Returns how many far links a tree has had on average."""
        self._sweeps += sweeps
        return float(self.used.sum(where=~self._has)) / self._sweeps

    def grown(self, net: Net, is_cutting: bool) -> Net:
        """The net with more links, and perhaps other sets. What stays keeps its multipliers."""
        by_set, by_triangle = np.split(net.cuts.prices, [self._sets.shape[0]])
        if is_cutting:
            kept, flows = np.flatnonzero(by_set), net.bends["flow"] / self._sweeps
            self._sets, by_set = with_crowds(net, flows, self._sets[kept]), by_set[kept]
        old, net = len(net.halves), with_links(net, self._new_pairs(net))
        lengths, new = np.abs(net.halves["span"][old:]), net.halves[old:]
        new["size"] = np.maximum(lengths, self.size / 2) / 2
        is_long = lengths > PARAMS.long_link * self.size
        new["lean"] = is_long * min(net.rates.ship - net.far, net.far) / 2
        self.rows, most = all_rows(net, self._sets)
        prices = np.zeros(len(most))
        prices[: len(by_set)] = by_set
        prices[self._sets.shape[0] :][: len(by_triangle)] = by_triangle
        net.bends["flow"], self.used[:], self._sweeps = 0.0, 0, 0
        return net._replace(cuts=cuts_of(self.rows, most, prices))

    def _new_pairs(self, net: Net) -> Array:
        is_roomy = len(net.bends) < PARAMS.most_bends
        wanted = (self.used + self.used.T > PARAMS.in_trees * self._sweeps) & ~self._has & is_roomy
        a, b = np.nonzero(wanted)
        is_long = net.table[a, b] > PARAMS.long_link * self.size * net.far
        wanted[a[is_long, None], self._near[b[is_long]]] = True
        np.put_along_axis(wanted, self._near, True, 1)
        pairs = np.argwhere(np.triu((wanted | wanted.T) & ~self._has))
        self._has[pairs, pairs[:, ::-1]] = True
        return pairs
