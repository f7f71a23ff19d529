"""A network cut down to what a mission can use."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order

from amdrpg.problem.fields import Floats, Ints, Point, frozen, settle, unchecked
from amdrpg.problem.graph import edge_lengths
from amdrpg.problem.instance import Instance, Network
from amdrpg.problem.roads import Roads, component_labels


def usable_roads(instance: Instance) -> tuple[Network, Point, Point]:
    """The roads on some way from the origin to the destination, and those two as its nodes.

    A network without rules of its own also loses its repeated edges and those of no length.
    """
    roads, network = instance.roads, instance.network
    assert roads is not None and network is not None
    nodes, edges, oneway = network.nodes, network.edges, roads.oneway
    source = np.arange(len(edges))  # the edge of the instance that each is a part of
    terminals: list[int] = []
    for point in (instance.origin, instance.destination):
        index = Roads(_plain(network, nodes, edges), roads.slack) if terminals else roads
        under = index.edges_under(point)
        (edge,), (fraction,), _ = index.nearest(np.array([point]))
        start, end = nodes[edges[edge]]
        terminals.append(len(nodes))
        nodes = np.vstack([nodes, start + fraction * (end - start)])
        middle = np.full(len(under), terminals[-1])
        halves = np.column_stack([edges[under, 0], middle, middle, edges[under, 1]]).reshape(-1, 2)
        whole, apart = np.repeat(under, 2), edge_lengths(nodes, halves) > roads.slack
        edges = np.vstack([np.delete(edges, under, axis=0), halves])
        oneway = np.r_[np.delete(oneway, under), oneway[whole] & apart]
        source = np.r_[np.delete(source, under), source[whole]]

    first, last = terminals
    if not any(key.startswith("network.") for key in instance.crew_keys):
        merged = component_labels(
            edges[edge_lengths(nodes, edges) <= 1e-3 * roads.slack], len(nodes)
        )
        nodes = nodes[np.unique(merged, return_index=True)[1]]
        edges, kept = np.unique(np.sort(merged[edges], axis=1), axis=0, return_index=True)
        oneway, source, (first, last) = oneway[kept], source[kept], merged[terminals]
    arcs = np.vstack([edges, edges[~oneway, ::-1]])
    reached, leads_on = _reached(arcs, first, len(nodes)), _reached(arcs[:, ::-1], last, len(nodes))
    usable = reached[edges[:, 0]] & leads_on[edges[:, 1]] & (edges[:, 0] != edges[:, 1])
    # A node stays a place to stop, as a loop, where only a road that is cut off makes it one.
    stopping = np.ones(len(edges), bool) if network.stopping is None else network.stopping[source]
    serves = np.isin(np.arange(len(nodes)), edges[stopping]) & reached & leads_on
    loops = np.setdiff1d(np.flatnonzero(serves), edges[usable & stopping])
    if not usable.any():  # the mothership cannot move at all
        loops = np.array([first])
    edges = np.vstack([edges[usable], np.column_stack([loops, loops])])
    used, renumbered = np.unique(edges, return_inverse=True)
    result = _plain(network, nodes[used], renumbered.reshape(-1, 2).astype(np.int64))
    if oneway[usable].any():
        settle(result, oneway=np.r_[oneway[usable], np.zeros(len(loops), bool)])
    if network.stopping is not None:
        settle(result, stopping=np.r_[stopping[usable], serves[loops]])
    if network.speeds is not None and "network.speeds" in instance.crew_keys:
        settle(result, speeds=network.speeds[np.r_[source[usable], 0 * loops]])
    return result, tuple(nodes[first]), tuple(nodes[last])


def _plain(network: Network, nodes: Floats, edges: Ints) -> Network:
    """Other roads, without rules. Parts of a valid network need no validation."""
    rules = dict.fromkeys(["oneway", "speeds", "stopping"])
    return unchecked(network, nodes=frozen(nodes), edges=frozen(edges), **rules)


def _reached(arcs: Ints, start: int, size: int) -> np.ndarray:
    graph = csr_array((np.ones(len(arcs)), tuple(arcs.T.astype(np.int32))), shape=(size, size))
    reached = np.zeros(size, bool)
    reached[breadth_first_order(graph, start, return_predecessors=False)] = True
    return reached
