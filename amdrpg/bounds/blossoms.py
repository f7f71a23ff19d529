"""Proposes the odd sets that a programme of links would otherwise find one in each round.

From each odd cluster that no link leaves, it grows Edmonds's alternating tree on the reduced costs,
and notes the blossoms. It never opens one again or augments: that is left to the programme.
"""

import heapq
from collections.abc import Iterator

import numpy as np

from amdrpg.bounds.links import Links
from amdrpg.problem.roads import component_labels
from matheuristic.core.tables import Array

REACH = 500
"""The trees grow past other roots until they have about so many nodes between them, less the
share of even sites: those would each give a dense set of little use."""
Arcs = list[list[tuple[float, int]]]


def blossoms(
    links: Links, pairs: Array, amounts: Array, reduced: Array, moats: Array, short: Array
) -> list[Array]:
    """Masks over the sites, from some pairs, the odd sets with a price, and sets that are short.

    The emptiest short odd set that is left at all counts as one that no link leaves.
    """
    odd, (a, b) = links.odd, (links.a[pairs], links.b[pairs])
    is_open, is_used, short = (
        ~links.anchors[pairs],
        amounts > 1e-6,
        short[links.needs(short)[0] == 1],
    )
    leaving = ((short[:, a[is_used]] != short[:, b[is_used]]) * amounts[is_used]).sum(axis=1)
    if leaving.any():
        emptiest = short[np.where(leaving > 0, leaving, np.inf).argmin()]
        is_open &= emptiest[a] == emptiest[b]
    ends, reduced, count = np.column_stack([a, b])[is_open], reduced[is_open], len(odd)
    used = ends[is_used[is_open]]
    clusters = component_labels(used, count)
    is_root = (np.bincount(clusters, odd) % 2 == 1)[clusters]
    if not is_root.any():
        return []
    moats = moats ^ (2 * np.count_nonzero(moats, axis=1) > count)[:, None]
    moats = moats[~(moats & is_root).any(axis=1)]
    which, inside = np.divmod(np.flatnonzero(moats), count)
    shrunk = np.column_stack([moats.argmax(axis=1)[which], inside])
    nodes = component_labels(shrunk, count)
    groups = component_labels(nodes[used], nodes.max() + 1)
    is_pair = (np.bincount(groups) == 2)[groups] & (np.bincount(nodes, odd) % 2 == 1)
    is_pair[nodes[is_root]] = False
    own = np.arange(len(groups))
    mates = np.where(is_pair, np.bincount(groups, own)[groups] - own, own).astype(int)
    nodes = np.where(is_pair, own, np.unique(groups, return_index=True)[1][groups])[nodes]

    arcs: Arcs = [[] for _ in own]
    is_between = nodes[ends[:, 0]] != nodes[ends[:, 1]]
    costs = reduced[is_between].tolist()
    for (i, j), cost in zip(nodes[ends[is_between]].tolist(), costs, strict=True):
        arcs[i].append((cost, j))
        arcs[j].append((cost, i))
    roots, sets, partners = set(nodes[is_root].tolist()), [], mates.tolist()
    reach = REACH * odd.mean() ** 2 / len(roots)
    for root in sorted(roots):
        for members in _grown(root, roots, arcs, partners, reach):
            mask = np.zeros(len(own), bool)
            mask[members] = True
            sets.append(mask[nodes])
    return sets


def _grown(
    root: int, roots: set[int], arcs: Arcs, mates: list[int], reach: float
) -> Iterator[list[int]]:
    """The blossoms that gain a price as the tree grows, until it meets another root.

    At a time, an outer node's price has risen by the time since its start. A node that is its own
    mate is even, and joins the blossom that reaches it.
    """
    starts: dict[int, float] = {}
    inner: dict[int, float] = {}
    heap: list[tuple[float, int, int]] = []
    parent, base, members = {root: root}, {root: root}, {root: [root]}

    def make_outer(node: int, start: float) -> None:
        starts[node] = start
        for cost, other in arcs[node]:
            if other in starts:
                heapq.heappush(heap, ((start + starts[other] + cost) / 2, node, other))
            elif other not in inner:
                heapq.heappush(heap, (start + cost, node, other))

    def ancestors(node: int) -> list[int]:
        path = [base[node]]
        while path[-1] != root:
            path.append(base[parent[path[-1]]])
        return path

    make_outer(root, 0.0)
    fresh, clock = {root}, 0.0
    while heap:
        time, a, b = heapq.heappop(heap)
        if b in base and (b not in starts or base[a] == base[b]):
            continue
        if time > clock + 1e-7:
            yield from (members[k] for k in fresh if k in members)
            fresh, clock = set(), time
        if b != root and b in roots:
            if len(base) > reach:
                return
            continue
        if b not in base:
            mate = mates[b]
            parent[mate], inner[b] = b, time
            parent[b], base[b], base[mate], members[b], members[mate] = a, b, mate, [b], [mate]
            make_outer(mate, time)
            if mate != b:
                continue
        left, right = ancestors(a), ancestors(b)
        cycle = set(left) ^ set(right)
        stem = next(k for k in left if k not in cycle)
        for k in cycle:
            base.update(dict.fromkeys(members[k], stem))
            members[stem] += members.pop(k)
            if k not in starts:
                make_outer(k, 2 * time - inner[k])
        fresh.add(stem)
