"""Paths joined into one graph."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from amdrpg.gis.layer import Layer
from amdrpg.gis.support import counted, distance_text, log
from amdrpg.problem.errors import InputError
from amdrpg.problem.fields import Floats, Ints
from amdrpg.problem.graph import edge_lengths


@dataclass(frozen=True)
class Linework:
    """Distinct edges and lone points, each with the number of the feature it comes from.

    `drawn` holds the segments as the features have them: in their direction, and with repeats.
    """

    nodes: Floats
    edges: Ints
    edge_features: Ints
    points: Floats
    point_features: Ints
    drawn: Ints
    drawn_features: Ints


def join(layer: Layer, tolerance: float, priorities: Floats | None = None) -> Linework:
    """Merge vertices within the tolerance, and keep one of each repeated segment or point.

    Of a repeated segment, that of the feature with the highest priority stays, or else the first.
    """
    ranks = np.zeros(len(layer.features)) if priorities is None else priorities
    owned = [
        (i, path) for i in np.argsort(-ranks, kind="stable") for path in layer.features[i].paths
    ]
    lines = [(i, path) for i, path in owned if len(path) > 1]
    nodes, drawn, owners, distinct, specks = _join_lines(lines, tolerance, layer.source)
    # A line shorter than the tolerance that touches no other is still a place to visit.
    lone = [(i, path[0]) for i, path in owned if len(path) == 1] + specks
    points = np.reshape([point for _, point in lone], (-1, 2))
    kept = np.unique(_leaders(points, np.arange(len(points)), tolerance))
    if repeats := len(points) - len(kept):
        log.info("%s: dropped %s", layer.source, counted(repeats, "duplicate point"))
    point_features = np.array([i for i, _ in lone], np.int64)
    return Linework(
        nodes, drawn[distinct], owners[distinct], points[kept], point_features[kept], drawn, owners
    )


def compact(edges: Ints) -> tuple[Ints, Ints]:
    """The nodes that the edges use, and the edges in terms of those."""
    used, renumbered = np.unique(edges, return_inverse=True)
    return used, renumbered.reshape(-1, 2)


def joined_roads(roads: Layer, tolerance: float) -> Linework:
    """Like `join`, for a layer that must have some line."""
    work = join(roads, tolerance)
    if not len(work.edges):
        raise InputError("holds only points; give the roads as lines", file=roads.source)
    return work


def members_by_label(labels: Ints) -> list[Ints]:
    """The positions of each label, in the order in which the labels first appear."""
    order = np.argsort(labels, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(labels[order])) + 1) if len(order) else []
    return sorted(groups, key=lambda group: group[0])


def _join_lines(
    lines: list[tuple[int, Floats]], tolerance: float, source: str
) -> tuple[Floats, Ints, Ints, Ints, list[tuple[int, Floats]]]:
    """The nodes, the segments, their features, the distinct ones, and the lines of no length."""
    if not lines:
        return (
            np.empty((0, 2)),
            np.empty((0, 2), np.int64),
            np.empty(0, np.int64),
            np.empty(0, np.int64),
            [],
        )
    sizes = np.array([len(path) for _, path in lines])
    lasts = np.cumsum(sizes) - 1
    firsts = lasts - sizes + 1
    nodes, numbers = np.unique(np.vstack([path for _, path in lines]), axis=0, return_inverse=True)
    numbers = numbers.ravel()
    # Ends lead, so a line that stops just short of another is drawn together with it.
    is_end = np.isin(np.arange(len(nodes)), numbers[np.r_[firsts, lasts]])
    leaders = _leaders(nodes, np.argsort(~is_end, kind="stable"), tolerance)
    if moved := int((leaders != np.arange(len(nodes))).sum()):
        farthest = np.hypot(*(nodes - nodes[leaders]).T).max()
        log.info("%s: joined close vertices, moving %d by up to %.2f m", source, moved, farthest)

    starts = np.delete(np.arange(len(numbers)), lasts)
    edges = leaders[numbers[np.column_stack([starts, starts + 1])]]
    owners = np.repeat([owner for owner, _ in lines], sizes - 1)
    proper = np.flatnonzero(edges[:, 0] != edges[:, 1])
    kept = np.sort(proper[np.unique(np.sort(edges[proper]), axis=0, return_index=True)[1]])
    if repeats := len(proper) - len(kept):
        length = distance_text(edge_lengths(nodes, edges[np.setdiff1d(proper, kept)]).sum())
        log.info("%s: dropped %s (%s)", source, counted(repeats, "duplicate segment"), length)
    shrunk = np.flatnonzero(~np.isin(leaders[numbers[firsts]], edges[kept]))
    if len(shrunk):
        log.info("%s: took %s of no length as points", source, counted(len(shrunk), "line"))
    specks = [(lines[i][0], lines[i][1][0]) for i in shrunk]
    return nodes, edges[proper], owners[proper], np.searchsorted(proper, kept), specks


def _leaders(points: Floats, order: Ints, tolerance: float) -> Ints:
    """The point that each merges into. Merges do not chain, so a finely drawn line survives."""
    leaders = np.arange(len(points))
    if len(points) < 2:
        return leaders
    tree = KDTree(points)
    is_free = tree.query(points, k=2)[0][:, 1] <= tolerance
    for leader in order[is_free[order]]:
        if is_free[leader]:
            near = np.array(tree.query_ball_point(points[leader], tolerance))
            leaders[near[is_free[near]]] = leader
            is_free[near] = False
    return leaders
