"""A flight over a set of edges, built outright: the proof that they fit one battery."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import dijkstra

from amdrpg.gis.postman import closed_tour
from amdrpg.problem.fields import Floats, Ints
from amdrpg.problem.roads import Roads
from amdrpg.problem.solution import Pass, Sortie

OPENINGS_TRIED = 3


@dataclass(frozen=True)
class Ground:
    """Where the mothership can go, and how far it gets during one sortie."""

    roads: Roads | None
    drive: float

    def gaps(self, points: Floats) -> Floats:
        """Each point's distance from the nearest place where the mothership can be."""
        return np.zeros(len(points)) if self.roads is None else self.roads.nearest(points)[2]

    def stops(self, entry: Floats, exit_: Floats) -> tuple[Floats, Floats]:
        """A launch point nearest the entry, and the rendezvous in its reach nearest the exit."""
        if self.roads is None:
            share = self.drive / max(math.dist(entry, exit_), self.drive)
            return entry, entry + share * (exit_ - entry)
        network = self.roads.network
        (edge,), (fraction,), _ = self.roads.nearest(entry[None])
        ends, (a, b) = network.edges[edge], network.segments[edge]
        launch = a + fraction * (b - a)
        to_ends = np.array([[fraction], [1 - fraction]]) * network.lengths[edge]
        driven = (dijkstra(self.roads.matrix, indices=ends, limit=self.drive) + to_ends).min(axis=0)
        arcs = np.vstack([network.edges, network.edges[:, ::-1]])
        arcs = arcs[driven[arcs[:, 0]] <= self.drive]
        starts = np.vstack([launch, launch, network.nodes[arcs[:, 0]]])
        steps = network.nodes[np.r_[ends, arcs[:, 1]]] - starts
        left = self.drive - np.r_[0, 0, driven[arcs[:, 0]]]
        lengths = np.maximum(np.hypot(*steps.T), 1e-9)
        along = np.clip(((exit_ - starts) * steps).sum(1) / lengths, 0, np.minimum(left, lengths))
        places = starts + (along / lengths)[:, None] * steps
        return launch, places[np.hypot(*(places - exit_).T).argmin()]


@dataclass(frozen=True)
class Survey:
    """Edges to fly, each with its share, and each node's gap from the roads.

    With `pooled`, the shares only fix the total length to cover, wherever it lies.
    """

    nodes: Floats
    edges: Ints
    shares: Floats
    pooled: bool
    gaps: Floats

    def only(self, edges: Ints) -> "Survey":
        """The survey of some of the edges."""
        return Survey(self.nodes, self.edges[edges], self.shares[edges], self.pooled, self.gaps)


def flight_within(limit: float, survey: Survey, ground: Ground) -> Sortie | None:
    """A sortie no longer than the limit that covers the survey, if this construction finds one."""
    lengths = np.hypot(*np.diff(survey.nodes[survey.edges], axis=1)[:, 0].T)
    required = float(lengths @ survey.shares)
    if required > limit:
        return None
    wanted = np.flatnonzero((survey.shares > 0) | survey.pooled)
    if not required:  # one touch is all that the rules ask
        wanted = survey.gaps[survey.edges].min(axis=1).argmin(keepdims=True)
    order, backwards = closed_tour(survey.nodes, survey.edges[wanted])
    order = wanted[order]
    for first in _openings(survey, order, backwards):
        onward = np.roll(order, -first), np.roll(backwards, -first)
        for edges, flipped in (onward, (onward[0][::-1], ~onward[1][::-1])):
            shares = survey.shares[edges]
            if survey.pooled:  # fly whole edges until enough is covered
                missing = required - np.cumsum(lengths[edges]) + lengths[edges]
                shares = np.clip(missing / lengths[edges], 0, 1)[: max(1, (missing > 0).sum())]
            size = len(shares)
            if sortie := _sortie(limit, survey, ground, edges[:size], flipped[:size], shares):
                return sortie
    return None


def _openings(survey: Survey, order: Ints, backwards: Ints) -> list[int]:
    """The best places to open the tour: at a long hop, or near a road."""
    entries = survey.edges[order, backwards.astype(int)]
    exits = np.roll(survey.edges[order, 1 - backwards.astype(int)], 1)
    hops = np.hypot(*(survey.nodes[entries] - survey.nodes[exits]).T)
    detours = survey.gaps[entries] + survey.gaps[exits] - hops
    # The last choice needs no drive at all, which suits a slow mothership or winding roads.
    best = [*np.argsort(detours, kind="stable")[:OPENINGS_TRIED], survey.gaps[entries].argmin()]
    return list(dict.fromkeys(map(int, best)))


def _sortie(
    limit: float, survey: Survey, ground: Ground, edges: Ints, flipped: Ints, shares: Floats
) -> Sortie | None:
    fractions = np.column_stack([flipped, np.where(flipped, 1 - shares, shares)])
    starts, ends = survey.nodes[survey.edges[edges]].transpose(1, 0, 2)
    path = (starts[:, None] + fractions[..., None] * (ends - starts)[:, None]).reshape(-1, 2)
    inner = np.hypot(*np.diff(path, axis=0).T).sum()
    if inner > limit or inner + ground.gaps(path[[0, -1]]).sum() > limit:
        return None
    launch, rendezvous = ground.stops(path[0], path[-1])
    if inner + math.dist(launch, path[0]) + math.dist(path[-1], rendezvous) > limit:
        return None
    passes = tuple(map(Pass, edges.tolist(), *fractions.T.tolist()))
    return Sortie(0, launch.tolist(), rendezvous.tolist(), passes)
