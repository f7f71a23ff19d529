"""Polish a plan without building a formulation: the SOCP that its discrete choices leave.

Those choices are the order, the passes' edges and directions and, on a network, each stop's edge
and each leg's way round.
"""

from collections.abc import Callable, Sequence
from itertools import pairwise

import cvxpy as cp
import numpy as np

from amdrpg import backends
from amdrpg.budget import Budget
from amdrpg.formulations.draft import Draft, along, sums
from amdrpg.formulations.edges import Edges
from amdrpg.formulations.road_map import Places, places_of, ways_round
from amdrpg.formulations.stops import PlaneStops
from amdrpg.problem.fields import Floats, Point
from amdrpg.problem.instance import Instance
from amdrpg.problem.roads import Roads
from amdrpg.problem.solution import Pass, Sortie

_Stops = tuple[cp.Expression, cp.Expression, Callable[[backends.Values], list[Point]]]


def refit(instance: Instance, sorties: Sequence[Sortie], budget: Budget) -> list[Sortie] | None:
    """The best plan with the same choices, or None if none fits the endurance or the time."""
    draft, count, drone = Draft(), len(sorties), instance.drone
    targets = [instance.targets[sortie.target] for sortie in sorties]
    if instance.roads is None:
        stops, ways, read_stops = _in_plane(draft, instance, count)
    else:
        points = [p for sortie in sorties for p in (sortie.launch, sortie.rendezvous)]
        known = np.array([instance.origin, *points, instance.destination])
        stops, ways, read_stops = _on_roads(draft, instance.roads, known)

    table = Edges(targets)
    passes = [sortie.passes or (Pass(0, 0, 0),) for sortie in sorties]
    owner = np.repeat(np.arange(count), [len(own) for own in passes])
    flat = np.array([p for own in passes for p in own], float)
    edges = flat[:, 0].astype(int) + table.first[owner]
    start, end = (cp.Variable(len(edges), bounds=[0, 1]) for _ in range(2))
    share = cp.multiply(np.where(flat[:, 2] >= flat[:, 1], 1, -1), end - start)
    covered = sums(owner, count) @ cp.multiply(table.lengths[edges], share)
    required = np.array([t.required_length if t.graph_coverage else 0 for t in targets])
    draft.require(share >= table.shares[edges], covered >= required)

    # Each pass is reached from the one before it, or from the launch; then comes the way back.
    entries, exits = along(table.segments[edges], start), along(table.segments[edges], end)
    opens = np.flatnonzero(np.diff(owner, prepend=-1))
    source = np.arange(len(edges)) - 1
    source[opens] = len(edges) + 1 + 2 * np.arange(count)
    hops = draft.distance("hop", cp.vstack([exits, stops])[source], entries)
    back = draft.distance("back", exits[np.r_[opens[1:], len(edges)] - 1], stops[2:-1:2])
    flight, leg = covered + sums(owner, count) @ hops + back, ways[1::2]
    if drone.endurance is not None:
        draft.require(leg <= drone.endurance, flight <= drone.endurance * drone.speed)
    if instance.waiting == "charged":
        leg = cp.maximum(leg, flight / drone.speed)
    sailed = cp.sum(ways[::2]) + cp.sum(leg)
    cost = drone.weight * cp.sum(flight) + instance.mothership.weight * sailed

    program = backends.Program(cp.Problem(cp.Minimize(cost), draft.constraints))
    values = backends.polish(program, {}, budget.remaining)
    if values is None:
        return None
    fitted = list(
        map(Pass, flat[:, 0].astype(int).tolist(), *(values[v].tolist() for v in (start, end)))
    )
    points = read_stops(values)
    return [
        Sortie(s.target, points[2 * k], points[2 * k + 1], tuple(fitted[at : at + len(s.passes)]))
        for k, (s, at) in enumerate(zip(sorties, opens, strict=True))
    ]


def _in_plane(draft: Draft, instance: Instance, count: int) -> _Stops:
    stops, starts = PlaneStops(draft, instance, 2 * count), np.arange(2 * count + 1)
    return stops.points, stops.distance("way", starts, starts + 1), stops.decode


def _on_roads(draft: Draft, roads: Roads, points: Floats) -> _Stops:
    edges, fractions = places_of(roads, points)
    free = cp.Variable(len(points) - 2, bounds=[0, 1])
    at = cp.hstack([fractions[:1], free, fractions[-1:]])
    lengths = roads.network.lengths[edges]
    # A way is the larger of two affine functions of its stops' fractions, which differ only
    # where both stops are on one edge.
    terms = np.zeros((len(points) - 1, 2, 3))
    for way, (i, j) in enumerate(pairwise(range(len(points)))):
        if edges[i] == edges[j]:
            terms[way] = lengths[i] * np.array([[1, -1, 0], [-1, 1, 0]])
            continue
        options = ways_round(roads, *(Places(edges[[k]], fractions[[k]]) for k in (i, j)))
        slopes = lengths[[i, j]] * (1 - 2 * np.array(divmod(int(options.argmin()), 2)))
        terms[way] = *slopes, options.min() - slopes @ fractions[[i, j]]
    ways = cp.Variable(len(terms))
    for first, second, constant in terms.transpose(1, 2, 0):
        draft.require(ways >= cp.multiply(first, at[:-1]) + cp.multiply(second, at[1:]) + constant)

    def read(values: backends.Values) -> list[Point]:
        return list(map(roads.point_on, edges[1:-1], values[free]))

    return along(roads.network.segments[edges], at), ways, read
