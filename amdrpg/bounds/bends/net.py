"""The links, bends and cuts that have multipliers. New links and bends come after the old.

A *link* joins two nodes, and has a *half* at each. A *bend* is a node with two of its halves.
Half t is node t's *far* half, which stands for all its links that have no halves of their own.
The other halves follow in pairs.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csr_array, hstack, vstack

from matheuristic.core.tables import Array, Rates, ranges

NODE = np.dtype([("target", "i8"), ("centre", "c16"), ("radius", "f8"), ("least", "f8")])
"""The origin and the destination have the target -1."""
HALF = np.dtype(
    [
        *[("node", "i4"), ("is_own", "i4"), ("span", "c16")],
        *[("pull", "c16"), ("lean", "f8"), ("price", "f8")],
        *[("size", "f8"), ("flow", "f8"), ("by_pull", "c16"), ("by_lean", "f8")],
    ]
)
"""`span` leads to the link's other node. The second row has the multipliers, and the third is
the proposer's."""
BEND = np.dtype(
    [
        *[("node", "i4"), ("halves", "i4", 2), ("leg", "c16"), ("aims", "c16", 2), ("cost", "f8")],
        *[("outs", "c16", 2), ("stops", "c16", 2), ("waiting", "f8"), ("over", "f8")],
        ("flow", "f8"),
    ],
    align=True,
)
"""Only the first row enters the proof."""


class Cuts(NamedTuple):
    """Rows that no path exceeds `most` in. The columns are the links, and then the bends."""

    first: Array
    columns: Array
    signs: Array
    most: Array
    prices: Array


class Net(NamedTuple):
    """`nodes` holds some targets, then the origin and the destination.

    A far link costs `far` a unit, which is at most the mothership's weight. `table` holds those
    costs, and is work space for the pairs that have a link of their own.
    """

    rates: Rates
    supports: Array
    far: float
    nodes: Array
    halves: Array
    bends: Array
    cuts: Cuts
    table: Array


def new_net(rates: Rates, supports: Array, nodes: Array, far: float) -> Net:
    """A net in which all links are far, and which has no bends yet."""
    halves = np.zeros(len(nodes), HALF)
    halves["node"], halves["lean"] = np.arange(len(nodes)), far
    table = far * np.abs(nodes["centre"][:, None] - nodes["centre"])
    table[-1, -2] = table[-2, -1] = 1e6  # a path with targets never takes this link
    cuts = cuts_of(csr_array((0, 0)), np.zeros(0), np.zeros(0))
    return Net(rates, supports, far, nodes, halves, np.zeros(0, BEND), cuts, table)


def with_links(net: Net, pairs: Array) -> Net:
    """The net with links for more pairs of nodes, no cheaper than far ones. It needs new cuts."""
    centres, ends = net.nodes["centre"], pairs.ravel()
    new = np.zeros(len(ends), HALF)
    new["node"], new["span"] = ends, centres[pairs[:, ::-1].ravel()] - centres[ends]
    new["is_own"], new["pull"] = 1, net.far * np.exp(1j * np.angle(new["span"]))
    new["price"] = net.far * np.abs(new["span"]) / 2 + net.halves["price"][ends]
    halves = np.r_[net.halves, new]

    # A half bends with each earlier one at its node. A far half, or one at an end, has one bend.
    nodes, count, numbers = halves["node"], len(centres), np.arange(len(halves))
    by_node = nodes.argsort(kind="stable")
    first = np.searchsorted(nodes[by_node], nodes)
    earlier = np.where((numbers < count) | (nodes >= count - 2), 1, by_node.argsort() - first)
    bends = np.zeros(earlier.sum(), BEND)
    bends["node"], bends["waiting"] = nodes.repeat(earlier), 1.0
    bends["halves"] = np.column_stack([numbers.repeat(earlier), by_node[ranges(first, earlier)]])
    bends[: len(net.bends)] = net.bends
    return net._replace(halves=halves, bends=bends)


def triples(net: Net) -> tuple[Array, Array]:
    """The bends with no far half, and the nodes that their two halves lead to."""
    count = len(net.nodes)
    rows = np.flatnonzero(net.bends["halves"][:, 1] >= count)
    return rows, net.halves["node"][(net.bends["halves"][rows] - count ^ 1) + count]


def triangle_rows(net: Net) -> csr_array:
    """A path that takes a link does not go on to the same third node from both its ends.

    Each row is at most 0. Those of earlier links come first.
    """
    count, (rows, others) = len(net.nodes), triples(net)
    links = (net.bends["halves"][rows].astype(int) - count) // 2
    keys, first_bend = (links * count + others[:, ::-1]).ravel(), (len(net.halves) - count) // 2
    order = keys.argsort(kind="stable")
    twins = np.flatnonzero(np.diff(keys[order]) == 0)
    pairs = order[twins[order[twins + 1].argsort(), None] + [0, 1]]
    columns = np.column_stack([links.ravel()[pairs[:, 0]], first_bend + rows[pairs // 2]])
    entries = np.tile([-1.0, 1.0, 1.0], len(pairs)), columns.ravel(), 3 * np.arange(len(pairs) + 1)
    return csr_array(entries, shape=(len(pairs), first_bend + len(net.bends)))


def set_rows(net: Net, sets: csr_array) -> csr_array:
    """A path passes from one node of a set to the next, directly or by one bend outside it.

    It does so once less than the set has nodes.
    """
    count, (rows, others), members = len(net.nodes), triples(net), sets.tocsc()
    ends = net.halves["node"][count:]
    around = members[:, others[:, 0]] * members[:, others[:, 1]]
    bends = coo_array(around - around * members[:, net.bends["node"][rows]])
    bends = coo_array((bends.data, (bends.row, rows[bends.col])), (sets.shape[0], len(net.bends)))
    return csr_array(hstack([members[:, ends[::2]] * members[:, ends[1::2]], bends]))


def all_rows(net: Net, sets: csr_array) -> tuple[csr_array, Array]:
    """The rows of the sets and then of the triangles, and their limits."""
    triangles = triangle_rows(net)
    most = np.r_[sets.sum(axis=1) - 1, np.zeros(triangles.shape[0])]
    return csr_array(vstack([set_rows(net, sets), triangles])), most


def cuts_of(rows: csr_array, most: Array, prices: Array) -> Cuts:
    """Sparse rows as a kernel takes them."""
    return Cuts(
        rows.indptr.astype(np.int32), rows.indices.astype(np.int32), rows.data, most, prices
    )
