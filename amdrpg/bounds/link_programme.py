"""Proposes multipliers for `link_bound`: a linear programme that gains links and sets by turns."""

import time
from typing import Any

import highspy
import numpy as np
from scipy.sparse import csr_array, diags_array, hstack

from amdrpg.bounds.blossoms import blossoms
from amdrpg.bounds.links import Links, Prices, Proof, link_bound
from amdrpg.bounds.moats import short_sets
from matheuristic.core.tables import Array

FIRST_LINKS, NEW_LINKS = 6, 2
"""So many links of each site are there at first, and so many are added in a round."""
PATIENCE = 6
"""A set or a link is dropped after so many rounds without use."""
KEPT_LINKS = 8
"""But so many links for each site may always stay."""
PAIRS_A_SOLVE, MOST_SOLVES = 40_000, 6
"""A round solves the programme once more for every so many pairs, up to a limit."""
SORTED = 30
"""More pairs for each site are sifted before they are sorted."""
PENALTY = 3.0
"""The price of breaking a row, in the cost of the dearest link."""


class LinkProgramme:
    """Its rows are the terminals, the resources and the sets. Each has a column that breaks it.

    `used` holds the links of the latest solution: their two sites, and their amounts.
    """

    def __init__(self, links: Links, distances: Array) -> None:
        self._links, self._distances = links, distances
        self._highs: Any = highspy.Highs()
        for option, value in ("output_flag", False), ("presolve", "off"), ("solver", "simplex"):
            self._highs.setOptionValue(option, value)
        self._fixed = fixed = len(links.degrees) + len(links.uses)
        self._sets, self._set_ages = np.zeros((0, len(links.pieces)), bool), np.zeros(0, int)
        self._ways = self._pairs = self._ages = self._needs = np.zeros(0, int)
        self.used = self._pairs, self._pairs, np.zeros(0)
        free = np.full(len(links.uses), np.inf)
        self._add_rows(
            np.zeros((fixed, 0)), np.r_[links.degrees, -free], np.r_[links.degrees, free]
        )
        signs = np.r_[np.ones(len(links.degrees)), -np.ones(len(links.uses))]
        penalty = PENALTY * (links.costs.max() or 1.0)
        self._add_columns(diags_array(signs, shape=(fixed + 1, fixed)), np.full(fixed + 1, penalty))
        lengths = np.where(links.anchors, -1.0, distances[links.a, links.b])
        nearest = self._best_pairs(lengths, np.inf, FIRST_LINKS)
        costs, uses = links.costs[:, nearest], links.uses[..., nearest]
        for way in range(len(costs)):
            is_beaten = (costs[:way] <= costs[way]) & (uses[:, :way] <= uses[:, [way]]).all(axis=0)
            pairs = nearest[~is_beaten.any(axis=0)]
            self._add_links(np.full(len(pairs), way), pairs)
        self._add_sets(short_sets(links, distances, self._pairs[:0], np.zeros(0)))

    def inherit(self, other: "LinkProgramme", sites: Array) -> None:
        """Begin with another's useful sets, given which of its `sites` stands for each of ours."""
        self._add_sets(other._sets[other._set_ages == 0][:, sites])

    def round(self, stocks: Array, seconds: float) -> tuple[Proof, bool]:
        """Solve for some stocks of the resources, and extend. Also says if nothing was to add.

        To price all pairs takes long where there are many, so sets are first added a few times.
        """
        highs, links = self._highs, self._links
        for row, stock in enumerate(stocks.tolist(), len(links.degrees)):
            highs.changeRowBounds(row, -np.inf, stock)
        highs.setOptionValue("time_limit", highs.getRunTime() + seconds)
        end = time.perf_counter() + seconds
        for _ in range(min(1 + len(links.a) // PAIRS_A_SOLVE, MOST_SOLVES)):
            highs.run()
            prices, status = self._prices(), highs.getModelStatus()
            if status != highspy.HighsModelStatus.kOptimal:
                return link_bound(links, prices), status != highspy.HighsModelStatus.kTimeLimit
            if not (added := self._separate(prices)) or time.perf_counter() > end:
                break
        proof = link_bound(links, prices)
        self._forget_links(proof.reduced[self._ways, self._pairs] > 1e-6)
        proof.reduced[self._ways, self._pairs] = 0.0
        pairs = self._best_pairs(proof.reduced.min(axis=0), -1e-6, NEW_LINKS)
        self._add_links(proof.reduced[:, pairs].argmin(axis=0), pairs)
        return proof, len(pairs) + added == 0

    def _prices(self) -> Prices:
        duals, fixed = np.array(self._highs.getSolution().row_dual), self._fixed
        if len(duals) != fixed + len(self._sets):
            duals = np.zeros(fixed + len(self._sets))
        terminals = len(self._links.degrees)
        return Prices(duals[:terminals], -duals[terminals:fixed], duals[fixed:], self._sets)

    def _separate(self, prices: Prices) -> int:
        """Add the sets that the solution leaves too seldom, and say how many."""
        links, solution, fixed = self._links, self._highs.getSolution(), self._fixed
        amounts, reduced = np.array([solution.col_value, solution.col_dual])[:, fixed + 1 :]
        pairs, used = self._pairs, amounts > 1e-6
        self.used = links.a[pairs[used]], links.b[pairs[used]], amounts[used]
        sets = short_sets(links, self._distances, pairs[used], amounts[used])
        moats = self._sets[(prices.moats > 1e-7) & (self._needs == 1)]
        sets = np.vstack([sets, *blossoms(links, pairs, amounts, reduced, moats, sets)])
        self._forget_sets(np.array(solution.row_value)[fixed:] > self._needs + 1e-6)
        return self._add_sets(sets)

    def _forget_sets(self, is_idle: Array) -> None:
        ages = (self._set_ages + 1) * is_idle
        rows, kept = np.flatnonzero(ages > PATIENCE) + self._fixed, ages <= PATIENCE
        self._highs.deleteRows(len(rows), rows.astype(np.int32))
        self._sets, self._needs, self._set_ages = self._sets[kept], self._needs[kept], ages[kept]

    def _forget_links(self, is_idle: Array) -> None:
        ages = (self._ages + 1) * is_idle
        kept = (ages <= 3 * PATIENCE) | (len(ages) < KEPT_LINKS * len(self._links.pieces))
        columns = np.flatnonzero(~kept) + self._fixed + 1
        self._highs.deleteCols(len(columns), columns.astype(np.int32))
        self._ways, self._pairs, self._ages = self._ways[kept], self._pairs[kept], ages[kept]

    def _best_pairs(self, values: Array, below: float, each: int) -> Array:
        """For each site, the few pairs with the least values."""
        links, pairs = self._links, np.flatnonzero(values < below)
        if len(pairs) > SORTED * len(links.pieces):
            table = np.full(self._distances.shape, np.inf, np.float32)
            a, b = links.a[pairs], links.b[pairs]
            table[a, b] = table[b, a] = rounded = values[pairs].astype(np.float32)
            limits = np.partition(table, each, axis=1)[:, each]
            pairs = pairs[rounded <= np.maximum(limits[a], limits[b])]
        pairs = pairs[np.argsort(values[pairs])]
        ends = np.column_stack([links.a[pairs], links.b[pairs]]).ravel().astype(np.int16)
        order = np.argsort(ends, kind="stable")
        ranks = np.arange(len(ends)) - np.searchsorted(ends[order], ends[order])
        return pairs[np.unique(order[ranks < each] // 2)]

    def _add_links(self, ways: Array, pairs: Array) -> None:
        links, ends = self._links, np.column_stack([self._links.a[pairs], self._links.b[pairs]])
        column, side = np.nonzero((ends < len(links.degrees)) & ~links.anchors[pairs, None])
        shape = len(pairs), len(links.degrees)
        at = csr_array((np.ones(len(side)), (column, ends[column, side])), shape=shape)
        uses, leaving = links.uses[:, ways, pairs].T, self._leaving(self._sets, pairs).T
        entries = hstack([at, csr_array(uses), csr_array(leaving)], format="csr")
        self._add_columns(entries, links.costs[ways, pairs])
        self._ways, self._pairs = np.r_[self._ways, ways], np.r_[self._pairs, pairs]
        self._ages = np.r_[self._ages, 0 * pairs]

    def _add_sets(self, sets: Array) -> int:
        known = {row.tobytes() for row in self._sets}
        sets = sets ^ sets[:, :1]
        found = {row.tobytes(): k for k, row in enumerate(sets) if row.any()}
        sets = sets[[k for key, k in found.items() if key not in known]]
        entries = np.pad(self._leaving(sets, self._pairs), ((0, 0), (self._fixed + 1, 0)))
        entries[:, self._fixed] = 1
        needs = self._links.needs(sets)[0]
        self._add_rows(entries, needs, np.full(len(sets), np.inf))
        self._sets, self._needs = np.r_[self._sets, sets], np.r_[self._needs, needs]
        self._set_ages = np.pad(self._set_ages, (0, len(sets)))
        return len(sets)

    def _leaving(self, sets: Array, pairs: Array) -> Array:
        links = self._links
        entries = (sets[:, links.a[pairs]] != sets[:, links.b[pairs]]).astype(np.int8)
        entries[:, links.anchors[pairs]] *= 2 * links.needs(sets)[1][:, None].astype(np.int8)
        return entries

    def _add_rows(self, entries: Array, low: Array, high: Array) -> None:
        self._highs.addRows(len(low), low.astype(float), high.astype(float), *_packed(entries))

    def _add_columns(self, entries: Any, costs: Array) -> None:
        count = len(costs)
        self._highs.addCols(
            count, costs, np.zeros(count), np.full(count, np.inf), *_packed(entries)
        )


def _packed(entries: Any) -> tuple[int, Array, Array, Array]:
    rows = csr_array(entries)
    starts, places = rows.indptr[:-1].astype(np.int32), rows.indices.astype(np.int32)
    return rows.nnz, starts, places, rows.data.astype(float)
