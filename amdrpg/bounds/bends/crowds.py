"""Proposes sets of nodes whose cut the bends' flows break."""

import numpy as np
from scipy.sparse import csr_array, vstack

from amdrpg.bounds.bends.net import Net, triples
from matheuristic.core.tables import Array

LARGEST = 6
BROKEN = 0.1


def with_crowds(net: Net, flows: Array, sets: csr_array) -> csr_array:
    """The sets and more: from each node grows one, by the node that adds most to its row."""
    count, (rows, others) = len(net.nodes), triples(net)
    is_used = flows[rows] > 0.02
    (a, b), flows, middle = (
        others[is_used].T,
        flows[rows[is_used]],
        net.bends["node"][rows[is_used]],
    )
    joins = np.zeros((count, count))
    np.add.at(joins, (np.r_[middle, middle, a], np.r_[a, b, b]), np.r_[flows / 2, flows / 2, flows])
    joins += joins.T
    corners, seeds = np.array([a, middle, b]), np.arange(count)
    places = corners.ravel(), np.tile(np.arange(len(a)), 3)
    at = csr_array((np.ones(corners.size), places), shape=(count, len(a)))
    gains, members = joins.copy(), np.column_stack([seeds] * LARGEST)
    values, inside = np.zeros((count, LARGEST)), at
    for size in range(1, LARGEST):
        seed, bend = (inside == 2).nonzero()  # its third node would end such a bend's part
        net_gains = gains.copy()
        np.subtract.at(net_gains, (seed, corners[:, bend]), flows[bend])
        np.put_along_axis(net_gains, members, -np.inf, 1)
        members[:, size] = chosen = net_gains.argmax(axis=1)
        values[:, size] = values[:, size - 1] + net_gains[seeds, chosen] - 1
        gains, inside = gains + joins[chosen], inside + at[chosen]
    sizes = (values - 0.03 * np.arange(LARGEST)).argmax(axis=1) + 1
    found = {
        tuple(np.unique(members[k, : sizes[k]]).tolist()) for k in seeds[values.max(1) > BROKEN]
    }
    known = {tuple(row.tolist()) for row in np.split(sets.indices, sets.indptr[1:-1])}
    new = sorted(found - known)
    first = np.cumsum([0, *map(len, new)])
    entries = np.ones(first[-1]), np.array([node for row in new for node in row], int), first
    return csr_array(vstack([sets, csr_array(entries, shape=(len(new), count))]))
