"""Proposes sets of sites that too few links leave, by parity or for connection."""

import numpy as np

from amdrpg.bounds.links import Links
from amdrpg.problem.roads import component_labels
from matheuristic.core.jit import lean_kernel
from matheuristic.core.tables import Array

SHORT = 0.005
"""A set is proposed if it lacks this much of a link."""
GROWTH = 0.25, 0.5, 0.8
"""Unused cells join an odd set, up to these shares of the way to the next terminal."""


def short_sets(links: Links, distances: Array, pairs: Array, amounts: Array) -> Array:
    """Rows of masks over the sites, given the amount of each of some pairs."""
    ends, is_link = np.column_stack([links.a[pairs], links.b[pairs]]), ~links.anchors[pairs]
    pieces, terminals, odd = links.pieces, len(links.degrees), links.odd
    apart = light_cuts(pieces[ends], amounts * (2 - is_link), pieces.max() + 1, 2 - SHORT)
    sets = list(apart[:, pieces])
    is_unused = np.bincount(ends[is_link].ravel(), minlength=len(pieces)) == 0
    is_unused[:terminals] = False
    is_link &= (amounts < 1 - 1e-6) | (ends[:, 0] < 2) | (ends[:, 1] >= terminals)  # or a lone pair
    used, ends = np.unique(ends[is_link], return_inverse=True)
    cuts = light_cuts(ends.reshape(-1, 2), amounts[is_link], len(used), 1 - SHORT)
    for cut in cuts[np.count_nonzero(cuts & odd[used], axis=1) % 2 == 1]:
        inside, away = np.zeros(len(pieces), bool), distances[used[cut]].min(axis=0)
        inside[used[cut]] = True
        reach = away[odd & ~inside].min()
        sets += [inside | (is_unused & (away < share * reach)) for share in GROWTH]
    return np.array(sets, bool).reshape(-1, len(pieces))


def light_cuts(ends: Array, amounts: Array, count: int, below: float) -> Array:
    """Masks of the components, and of both sides of the light edges of their Gomory-Hu trees.

    If any set of nodes is left by less than `below`, one of these is. If the set has an odd number
    of some marked nodes, so has that one (Padberg and Rao).
    """
    if not count:
        return np.zeros((0, 0), bool)
    labels, order = component_labels(ends, count), ends.ravel().argsort()
    nodes, arcs = np.zeros(count + 1, _NODE), np.zeros(len(order), _ARC)
    nodes["first"] = np.searchsorted(ends.ravel()[order], np.arange(count + 1))
    nodes["parent"][:-1] = np.unique(labels, return_index=True)[1][labels]
    arcs["head"], arcs["twin"] = ends.ravel()[order ^ 1], order.argsort()[order ^ 1]
    arcs["amount"], sides = amounts[order // 2], np.zeros((count, count), bool)
    _gusfield(nodes, arcs, below, sides)
    light = np.flatnonzero(sides.diagonal())
    wholes = labels == np.arange(labels.max() + 1)[:, None]
    return np.r_[wholes, sides[light], sides[light] ^ wholes[labels[light]]]


def rehearse_cuts() -> None:
    """Compile or load the kernel."""
    light_cuts(np.array([[0, 1]]), np.ones(1), 2, 1.0)


_NODE = np.dtype([(key, "i8") for key in ("first", "parent", "via", "queue")] + [("flow", "f8")])
_ARC = np.dtype([("head", "i8"), ("twin", "i8"), ("amount", "f8"), ("room", "f8")])


@lean_kernel
def _gusfield(nodes: Array, arcs: Array, below: float, sides: Array) -> None:
    """Row k of `sides` gets the subtree of node k, if less than `below` flows to its parent."""
    count = len(sides)
    for source in range(count):
        sink, flow = nodes[source].parent, 0.0
        for arc in arcs:
            arc.room = arc.amount
        while source != sink and flow < below:
            for node in nodes:
                node.via = -1
            nodes[0].queue, nodes[source].via, done, size = source, 0, 0, 1
            while done < size and nodes[sink].via < 0:
                tail, done = nodes[done].queue, done + 1
                for k in range(nodes[tail].first, nodes[tail + 1].first):
                    if arcs[k].room > 1e-7 and nodes[arcs[k].head].via < 0:
                        nodes[arcs[k].head].via, nodes[size].queue = k, arcs[k].head
                        size += 1
            if nodes[sink].via < 0:
                break
            more = below
            for sending in range(2):
                at = sink
                while at != source:
                    arc = arcs[nodes[at].via]
                    more, at = min(more, arc.room), arcs[arc.twin].head
                    arc.room -= sending * more
                    arcs[arc.twin].room += sending * more
            flow += more
        nodes[source].flow = below if source == sink else flow
        if nodes[source].flow < below:
            above = nodes[sink].parent
            for k in range(count):
                if k != source and nodes[k].parent == sink and nodes[k].via >= 0:
                    nodes[k].parent = source
            if nodes[above].via >= 0:
                nodes[source].parent, nodes[sink].parent = above, source
                nodes[source].flow, nodes[sink].flow = nodes[sink].flow, flow
    for k in range(count):
        at = k
        while nodes[at].parent != at:
            sides[at, k], at = nodes[at].flow < below, nodes[at].parent
