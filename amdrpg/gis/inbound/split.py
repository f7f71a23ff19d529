"""Cutting a target into few connected parts that each fit one battery."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from amdrpg.gis.inbound.flight import Ground, Survey, flight_within
from amdrpg.gis.inbound.linework import compact, members_by_label
from amdrpg.gis.support import distance_text
from amdrpg.methods.arrays import space_over
from amdrpg.problem.errors import InputError
from amdrpg.problem.fields import Floats, Ints
from amdrpg.problem.graph import edge_lengths
from amdrpg.problem.instance import MAX_TARGETS, Drone
from amdrpg.problem.roads import Roads, component_labels

USABLE = 0.95
"""The share of the battery that a part may take. The rest is the search's room to move."""
FARTHEST = 0.99
"""The share of the battery beyond which a round trip from the road leaves too little for work."""
CUTS_PER_FLIGHT = 40
MAX_BALANCED = 12

Fits = Callable[[Ints], bool]


@dataclass(frozen=True)
class Battery:
    """What one charge allows, given the drone, the mothership's speed and the roads."""

    drone: Drone
    mothership_speed: float
    roads: Roads | None

    @property
    def range(self) -> float:
        """The longest flight."""
        return self.drone.speed * (self.drone.endurance or np.inf)

    @cached_property
    def ground(self) -> Ground:
        """The mothership's side of a sortie."""
        drive = USABLE * self.mothership_speed * (self.drone.endurance or np.inf)
        return Ground(space_over(self.roads), drive)

    def limit(self, gap: float) -> float:
        """The longest flight to plan on, for a target that reaches this far from the roads."""
        return max(USABLE * self.range, min(self.range, self.range / 2 + gap))

    def require_reach(self, gap: float) -> None:
        """Refuse a place that the drone cannot get to and back from."""
        if 2 * gap > FARTHEST * self.range:
            minutes = np.ceil(2 * gap / USABLE / self.drone.speed / 6) / 10
            raise InputError(
                f"reaches {distance_text(gap)} from the usable roads, and one battery flies "
                f"{distance_text(self.range)}, there and back; raise --endurance to at least "
                f"{minutes:g}min, add roads, or leave it out with --where"
            )


def split(survey: Survey, battery: Battery) -> list[Survey]:
    """The survey itself if it fits, or else connected parts that do, with all of its length."""
    ground = battery.ground
    if flight_within(USABLE * battery.range, survey, ground):
        return [survey]
    survey = _subdivided(survey, battery)
    labels = component_labels(survey.edges, len(survey.nodes))[survey.edges[:, 0]]
    parts = []
    for edges in members_by_label(labels):
        component = survey.only(edges)
        limit = battery.limit(survey.gaps[component.edges].max())
        parts += [component.only(part) for part in _balanced_parts(component, limit, ground)]
    return parts


def _subdivided(survey: Survey, battery: Battery) -> Survey:
    """Edges halved until they offer enough places to cut, and each fits a battery by itself."""
    if edge_lengths(survey.nodes, survey.edges).sum() > MAX_TARGETS * battery.range:
        raise InputError(
            f"would need over {MAX_TARGETS:,} sorties; check the unit of --endurance "
            "(a bare number is seconds)"
        )
    while True:
        battery.require_reach(survey.gaps.max())
        gaps = survey.gaps[survey.edges].max(axis=1)
        spare = np.maximum(USABLE * battery.range, battery.range / 2 + gaps) - 2 * gaps
        longest = np.minimum(battery.range / CUTS_PER_FLIGHT, spare / 4)
        is_long = edge_lengths(survey.nodes, survey.edges) > longest
        if not is_long.any():
            return survey
        middles = survey.nodes[survey.edges[is_long]].mean(axis=1)
        numbers = len(survey.nodes) + np.arange(len(middles))
        origins = np.repeat(np.arange(len(is_long)), 1 + is_long)
        edges, first_halves = survey.edges[origins], np.flatnonzero(np.diff(origins) == 0)
        edges[first_halves, 1] = edges[first_halves + 1, 0] = numbers
        survey = replace(
            survey,
            nodes=np.vstack([survey.nodes, middles]),
            edges=edges,
            shares=survey.shares[origins],
            gaps=np.r_[survey.gaps, battery.ground.gaps(middles)],
        )


def _balanced_parts(survey: Survey, limit: float, ground: Ground) -> list[Ints]:
    """Few parts; then as few under a lower limit, so that all have slack and none is a crumb."""
    parts = _parts(survey, limit, ground)
    longest_edge = edge_lengths(survey.nodes, survey.edges).max()
    low = max(limit / 2, 2 * (survey.gaps[survey.edges].max() + longest_edge))
    for _ in range(4 if 1 < len(parts) <= MAX_BALANCED and low < limit else 0):
        middle = (low + limit) / 2
        if len(tighter := _parts(survey, middle, ground)) <= len(parts):
            parts, limit = tighter, middle
        else:
            low = middle
    return parts


def _parts(survey: Survey, limit: float, ground: Ground) -> list[Ints]:
    """Peel parts off the ends of a connected survey, so that the rest stays connected."""

    def fits(edges: Ints) -> bool:
        return flight_within(limit, survey.only(edges), ground) is not None

    lengths = edge_lengths(survey.nodes, survey.edges)
    needs = lengths * survey.shares
    parts, pending = [], [np.arange(len(lengths))]
    while pending:
        rest = pending.pop()
        if len(rest) == 1 or fits(rest):
            parts.append(rest)
            continue
        edges = compact(survey.edges[rest])[1]
        peels = [
            _peel(rest, edges, order, int((needs[rest[order]].cumsum() <= limit).sum()), fits)
            for order in _sweeps(edges, lengths[rest])
        ]
        parts.append(max(peels, key=lambda part: lengths[part].sum()))
        left = ~np.isin(rest, parts[-1])
        labels = component_labels(edges[left], edges.max() + 1)[edges[left, 0]]
        pending += [rest[left][members] for members in members_by_label(labels)]
    return _merged(parts, survey.edges, lengths, fits)


def _sweeps(edges: Ints, lengths: Floats) -> list[Ints]:
    """The edges by their distance from each of three far ends. Every prefix is connected."""
    size = edges.max() + 1
    graph = csr_array((lengths, tuple(edges.T.astype(np.int32))), shape=(size, size))
    remoteness, orders = dijkstra(graph, directed=False, indices=0), []
    for sweep in range(3):
        distances = dijkstra(graph, directed=False, indices=remoteness.argmax())
        remoteness = np.minimum(remoteness, distances) if sweep else distances
        orders.append(np.lexsort((distances[edges].max(axis=1), distances[edges].min(axis=1))))
    return orders


def _peel(numbers: Ints, edges: Ints, order: Ints, most: int, fits: Fits) -> Ints:
    """The longest prefix of a sweep that fits, together with the branches that it cuts off."""
    best, low, high = numbers[order[:1]], 0, min(most, len(order) - 1)
    while low < high:
        count = (low + high + 1) // 2
        rest = order[count:]
        labels = component_labels(edges[rest], edges.max() + 1)[edges[rest, 0]]
        part = np.delete(numbers, rest[labels == np.bincount(labels).argmax()])
        if fits(part):
            best, low = part, count
        else:
            high = count - 1
    return best


def _merged(parts: list[Ints], edges: Ints, lengths: Floats, fits: Fits) -> list[Ints]:
    """Each part, shortest first, joined to a neighbour with room for it."""
    waiting, done = sorted(parts, key=lambda part: lengths[part].sum()), []
    while waiting:
        part = waiting.pop(0)
        touched = np.zeros(edges.max() + 1, bool)
        touched[edges[part]] = True
        for i, other in enumerate(waiting):
            if touched[edges[other]].any() and fits(union := np.union1d(part, other)):
                waiting[i] = union
                break
        else:
            done.append(part)
    return sorted(done, key=lambda part: part[0])
