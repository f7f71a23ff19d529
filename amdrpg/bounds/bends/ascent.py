"""Raises the bound of one net, in rounds of sweeps with ever smaller steps."""

import math
import time

import numpy as np

from amdrpg.bounds.bends.growth import Growth
from amdrpg.bounds.bends.net import cuts_of, new_net
from amdrpg.bounds.bends.params import PARAMS
from amdrpg.bounds.bends.proof import net_bound
from amdrpg.bounds.bends.stops import review
from amdrpg.bounds.bends.sweeps import Steps, sweep
from amdrpg.bounds.oracle import Pair
from matheuristic.core.tables import Array, Rates


class Ascent:
    """An anytime bound on the plans for some targets alone.

    `spare` is how much longer than its inner length a flight may typically be.
    """

    def __init__(self, rates: Rates, supports: Array, nodes: Array, spare: float) -> None:
        self._growth = growth = Growth(nodes["centre"])
        free = min(rates.drone + rates.wait * rates.ship, rates.ship)
        far = rates.ship if 3 * growth.size > spare or not free else free
        net = new_net(rates, supports, nodes, far)
        net.halves["size"], net.halves["price"][:-2] = growth.size, (free - far) * spare / 2
        net.nodes["least"] = 1e9  # so that the first review works on every bend
        self.net, self._work = growth.grown(net, is_cutting=False), np.zeros((4, len(nodes)))
        self.bound, self._pace, self._rounds, self._estimate = 0.0, PARAMS.first_pace, 0, -math.inf

    @property
    def finished(self) -> bool:
        """Whether the steps have become too small to gain."""
        return self._pace < PARAMS.last_pace

    def resume(self) -> None:
        """Go on, for the supports have risen."""
        self._pace = max(self._pace, PARAMS.resumed_pace)

    def duals(self) -> dict[int, Pair]:
        """The vectors of each target's cheapest bend."""
        bends, rates = self.net.bends, self.net.rates
        order = np.lexsort([-bends["flow"], bends["node"]])
        best = bends[order[np.unique(bends["node"][order], return_index=True)[1][:-2]]]
        prices = rates.drone + rates.wait * rates.ship * best["waiting"] + best["over"] + 1e-12
        vectors = map(tuple, (-best["outs"] / prices[:, None]).tolist())
        return dict(zip(self.net.nodes["target"].tolist(), vectors, strict=False))

    def advance(self, seconds: float, stop: Array) -> None:
        """One round. The pace shrinks sooner if the ascent would not end within `seconds`."""
        started, growth = time.perf_counter(), self._growth
        if self._rounds and not self._rounds % PARAMS.rounds:
            self.net = growth.grown(self.net, self._pace < PARAMS.cutting_pace)
        self._rounds += 1
        steps = Steps(PARAMS.sweeps, self._pace, self._pace * growth.size * self.net.far)
        awake = self._prove(PARAMS.margin * steps.price, stop)
        if stop[0]:
            return
        estimate, far_links = self._sweep(awake, steps, stop), growth.book(steps.number)
        if estimate - self._estimate < PARAMS.good_gain * steps.price * len(self.net.nodes):
            self._pace *= PARAMS.shrink ** (1 / (1 + far_links))
        self._estimate = estimate
        rounds_left = min(seconds / (time.perf_counter() - started + 1e-9), 100)
        in_time = PARAMS.last_pace / PARAMS.hurried_shrink**rounds_left
        self._pace = min(self._pace, max(in_time, PARAMS.hurried_shrink * steps.vector))

    def _prove(self, margin: float, stop: Array) -> Array:
        """Raise `bound`, and return the bends that are within a margin of their node's cheapest."""
        net, reduced = self.net, np.zeros(self._growth.rows.shape[1])
        estimated = net.nodes["least"].copy()
        review(net, reduced, margin, stop)
        self.bound = max(self.bound, net_bound(net, reduced, self._work))
        limits = np.maximum(net.nodes["least"], estimated) + margin
        return np.flatnonzero(reduced[-len(net.bends) :] < limits[net.bends["node"]])

    def _sweep(self, awake: Array, steps: Steps, stop: Array) -> float:
        """Sweep over a copy of some bends, with the cuts that matter to them."""
        net, links = self.net, self._growth.rows.shape[1] - len(self.net.bends)
        rows = self._growth.rows[:, np.r_[:links, links + awake]]
        live = np.flatnonzero((np.diff(rows.indptr) > 2) | (net.cuts.prices > 0))
        cuts = cuts_of(rows[live], net.cuts.most[live], net.cuts.prices[live])
        part = net._replace(bends=net.bends[awake], cuts=cuts)
        estimate = sweep(part, steps, np.zeros(rows.shape[1]), self._work, self._growth.used, stop)
        net.bends[awake], net.cuts.prices[live] = part.bends, cuts.prices
        return estimate
