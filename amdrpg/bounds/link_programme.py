"""Proposes multipliers for `link_bound`: a linear programme that gains links and sets by turns."""

from typing import Any

import highspy
import numpy as np
from scipy.sparse import csr_array

from amdrpg.bounds.links import Links, Prices, Proof, link_bound
from amdrpg.bounds.moats import short_sets
from matheuristic.core.tables import Array

FIRST_LINKS, NEW_LINKS = 6, 2
"""So many links of each site are there at first, and so many are added in a round."""
PATIENCE = 6
"""A set or a link is dropped after so many rounds without use."""
PENALTY = 3.0
"""The price of breaking a row, in the cost of the dearest link."""


class LinkProgramme:
    """Its rows are the terminals, the resources and the sets. Each has a column that breaks it."""

    def __init__(self, links: Links, distances: Array) -> None:
        self._links, self._distances = links, distances
        self._highs: Any = highspy.Highs()
        for option, value in ("output_flag", False), ("presolve", "off"), ("solver", "simplex"):
            self._highs.setOptionValue(option, value)
        self._fixed = fixed = len(links.degrees) + len(links.uses)
        self._sets, self._set_ages = np.zeros((0, len(links.pieces)), bool), np.zeros(0, int)
        self._ways = self._pairs = self._ages = np.zeros(0, int)
        free = np.full(len(links.uses), np.inf)
        self._add_rows(
            np.zeros((fixed, 0)), np.r_[links.degrees, -free], np.r_[links.degrees, free]
        )
        signs = np.r_[np.ones(len(links.degrees)), -np.ones(len(links.uses))]
        penalty = PENALTY * (links.costs.max() or 1.0)
        self._add_columns(np.diag(np.r_[signs, 1.0])[:, :-1], np.full(fixed + 1, penalty))
        lengths = np.where(links.anchors, -1.0, distances[links.a, links.b])
        nearest = self._best_pairs(lengths, np.inf, FIRST_LINKS)
        for way in range(len(links.costs)):
            self._add_links(np.full(len(nearest), way), nearest)
        self._add_sets(short_sets(links, distances, self._pairs[:0], np.zeros(0)))

    def round(self, stocks: Array, seconds: float) -> tuple[Proof, bool]:
        """Solve for some stocks of the resources, and extend. Also says if nothing was to add."""
        highs, links, fixed = self._highs, self._links, self._fixed
        terminals = len(links.degrees)
        for row, stock in enumerate(stocks.tolist(), terminals):
            highs.changeRowBounds(row, -np.inf, stock)
        highs.setOptionValue("time_limit", highs.getRunTime() + seconds)
        highs.run()
        solution = highs.getSolution()
        duals, amounts = np.array(solution.row_dual), np.array(solution.col_value)[fixed + 1 :]
        if len(duals) != fixed + len(self._sets):
            duals = np.zeros(fixed + len(self._sets))
        prices = Prices(duals[:terminals], -duals[terminals:fixed], duals[fixed:], self._sets)
        proof, status = link_bound(links, prices), highs.getModelStatus()
        if status != highspy.HighsModelStatus.kOptimal:
            return proof, status != highspy.HighsModelStatus.kTimeLimit
        used = amounts > 1e-6
        sets = short_sets(links, self._distances, self._pairs[used], amounts[used])
        is_slack = np.array(solution.row_value)[fixed:] > links.needs(self._sets)[0] + 1e-6
        self._forget(is_slack, proof.reduced[self._ways, self._pairs] > 1e-6)
        proof.reduced[self._ways, self._pairs] = 0.0
        pairs = self._best_pairs(proof.reduced.min(axis=0), -1e-6, NEW_LINKS)
        self._add_links(proof.reduced[:, pairs].argmin(axis=0), pairs)
        return proof, len(pairs) + self._add_sets(sets) == 0

    def _forget(self, idle_sets: Array, idle_links: Array) -> None:
        set_ages, ages = (self._set_ages + 1) * idle_sets, (self._ages + 1) * idle_links
        rows = np.flatnonzero(set_ages > PATIENCE) + self._fixed
        columns = np.flatnonzero(ages > 3 * PATIENCE) + self._fixed + 1
        self._highs.deleteRows(len(rows), rows.astype(np.int32))
        self._highs.deleteCols(len(columns), columns.astype(np.int32))
        self._sets, self._set_ages = (c[set_ages <= PATIENCE] for c in (self._sets, set_ages))
        kept = ages <= 3 * PATIENCE
        self._ways, self._pairs, self._ages = self._ways[kept], self._pairs[kept], ages[kept]

    def _best_pairs(self, values: Array, below: float, each: int) -> Array:
        """For each site, the few pairs with the least values."""
        links, pairs = self._links, np.flatnonzero(values < below)
        pairs = pairs[np.argsort(values[pairs])]
        ends = np.column_stack([links.a[pairs], links.b[pairs]]).ravel().astype(np.int16)
        order = np.argsort(ends, kind="stable")
        ranks = np.arange(len(ends)) - np.searchsorted(ends[order], ends[order])
        return pairs[np.unique(order[ranks < each] // 2)]

    def _add_links(self, ways: Array, pairs: Array) -> None:
        links, terminals = self._links, np.arange(len(self._links.degrees))[:, None]
        at = ((links.a[pairs] == terminals) | (links.b[pairs] == terminals)) & ~links.anchors[pairs]
        entries = np.vstack([at, links.uses[:, ways, pairs], self._leaving(self._sets, pairs)])
        self._add_columns(entries.T, links.costs[ways, pairs])
        self._ways, self._pairs = np.r_[self._ways, ways], np.r_[self._pairs, pairs]
        self._ages = np.r_[self._ages, 0 * pairs]

    def _add_sets(self, sets: Array) -> int:
        known = {row.tobytes() for row in self._sets}
        sets = sets[np.array([row.tobytes() not in known for row in sets], bool)]
        entries = np.pad(self._leaving(sets, self._pairs), ((0, 0), (self._fixed + 1, 0)))
        entries[:, self._fixed] = 1
        self._add_rows(entries, self._links.needs(sets)[0], np.full(len(sets), np.inf))
        self._sets = np.r_[self._sets, sets]
        self._set_ages = np.pad(self._set_ages, (0, len(sets)))
        return len(sets)

    def _leaving(self, sets: Array, pairs: Array) -> Array:
        links = self._links
        entries = (sets[:, links.a[pairs]] != sets[:, links.b[pairs]]).astype(np.int8)
        entries[:, links.anchors[pairs]] *= 2 * links.needs(sets)[1][:, None].astype(np.int8)
        return entries

    def _add_rows(self, entries: Array, low: Array, high: Array) -> None:
        self._highs.addRows(len(low), low.astype(float), high.astype(float), *_packed(entries))

    def _add_columns(self, entries: Array, costs: Array) -> None:
        count = len(costs)
        self._highs.addCols(
            count, costs, np.zeros(count), np.full(count, np.inf), *_packed(entries)
        )


def _packed(entries: Array) -> tuple[int, Array, Array, Array]:
    rows = csr_array(entries)
    starts, places = rows.indptr[:-1].astype(np.int32), rows.indices.astype(np.int32)
    return rows.nnz, starts, places, rows.data.astype(float)
