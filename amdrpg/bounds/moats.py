"""Proposes sets of sites that too few links leave, by parity or for connection."""

import heapq
from collections.abc import Iterator

import numpy as np

from amdrpg.bounds.links import Links
from matheuristic.core.tables import Array

SHORT = 0.02
"""A set is proposed if it lacks this much of a link."""
GROWTH = 0.25, 0.5, 0.8
"""Unused cells join an odd set, up to these shares of the way to the next terminal."""


def short_sets(links: Links, distances: Array, pairs: Array, amounts: Array) -> Array:
    """Rows of masks over the sites, given the amount of each of some pairs."""
    a, b, pieces, is_link = links.a[pairs], links.b[pairs], links.pieces, ~links.anchors[pairs]
    count, terminals, odd, sets = len(pieces), len(links.degrees), links.odd, []
    for members in _clusters(pieces[a], pieces[b], amounts * (2 - is_link), pieces.max() + 1, 2):
        sets.append(np.isin(pieces, members))
    a, b, amounts = a[is_link], b[is_link], amounts[is_link]
    is_unused = np.bincount(np.r_[a, b], minlength=count) == 0
    is_unused[:terminals] = False
    for members in _clusters(a, b, amounts, count, 1):
        if odd[members].sum() % 2:
            inside = np.zeros(count, bool)
            inside[members] = True
            away = distances[members].min(axis=0)
            reach = away[odd & ~inside].min()
            sets += [inside | (is_unused & (away < share * reach)) for share in GROWTH]
    found = {row.tobytes(): row for row in (s ^ s[0] for s in sets) if row.any()}
    return np.array(list(found.values()), bool).reshape(-1, count)


def _clusters(a: Array, b: Array, amounts: Array, count: int, need: int) -> Iterator[list[int]]:
    """Merge the two clusters that are joined most strongly, again and again. Gives the short."""
    joins: list[dict[int, float]] = [{} for _ in range(count)]
    for i, j, amount in zip(a.tolist(), b.tolist(), amounts.tolist(), strict=True):
        if i != j:
            joins[i][j] = joins[j][i] = joins[i].get(j, 0.0) + amount
    members, leaving = [[i] for i in range(count)], [sum(row.values()) for row in joins]
    if need > 1:
        yield from ([i] for i in range(count) if leaving[i] < need - SHORT)
    heap = [(-amount, i, j) for i in range(count) for j, amount in joins[i].items() if i < j]
    heapq.heapify(heap)
    while heap:
        amount, i, j = heapq.heappop(heap)
        if joins[i].get(j) != -amount:
            continue
        if len(members[i]) < len(members[j]):
            i, j = j, i
        del joins[i][j], joins[j][i]
        for other, more in joins[j].items():
            del joins[other][j]
            joins[i][other] = joins[other][i] = joins[i].get(other, 0.0) + more
            heapq.heappush(heap, (-joins[i][other], i, other))
        joins[j], members[i] = {}, members[i] + members[j]
        leaving[i] += leaving[j] + 2 * amount
        if leaving[i] < need - SHORT:
            yield members[i]
