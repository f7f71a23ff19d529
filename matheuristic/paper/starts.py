"""Starts for the sub-solves: nearest neighbour, then 2-opt. They need no solver."""

import numpy as np

from matheuristic.paper.data import Clock, Flight, Floats, Graph, Ints, Mission, Space
from matheuristic.paper.paths import MAX_UNCROSSED, arranged, shaken, uncrossed

RETRIES = 40


def first_order(mission: Mission, centres: Floats, clock: Clock) -> list[int]:
    """A short way from the origin to the destination through the centres."""
    spots = _complex(centres)
    origin, destination = _complex(mission.origin), _complex(mission.destination)
    left = np.argsort(spots)
    order: list[int] = []
    while len(left) and (clock.remaining > 0 or len(spots) <= MAX_UNCROSSED):
        nearest = np.abs(spots[left] - (spots[order[-1]] if order else origin)).argmin()
        order.append(left[nearest])
        left = np.delete(left, nearest)
    path = np.array([*order, *left])
    places, _ = uncrossed(np.column_stack([spots[path]] * 2), origin, destination, clock)
    return path[places].tolist()


def first_flight(
    mission: Mission,
    space: Space,
    target: int,
    here: Floats,
    clock: Clock,
    spare: Flight | None = None,
) -> Flight:
    """A sortie that covers the target, entering on the side of `here`.

    If it outlasts the endurance, the spare is taken, or else other ways in are tried. The
    shortest of those may still be too long.
    """
    graph = mission.graphs[target]
    ends = _complex(here), _complex(mission.destination)
    best, duration = _launched(mission, space, target, *_covering_path(graph, *ends, clock))
    if duration > mission.endurance and spare is not None:
        return spare
    rng = np.random.default_rng(target)
    for attempt in range(min(RETRIES, 4 * len(graph.segments))):
        if duration <= mission.endurance or clock.remaining <= 0:
            break
        # In turn: between the best stops so far, from a random node and back, and between two.
        nodes = rng.integers(len(graph.nodes), size=attempt % 3)
        stops = (
            space.nearest(graph.nodes[nodes])
            if len(nodes)
            else np.array([best.launch, best.rendezvous])
        )
        path = _covering_path(graph, _complex(stops[0]), _complex(stops[-1]), clock, rng)
        flight, lasts = _launched(mission, space, target, *path, stops[[0, -1]])
        if lasts < duration:
            best, duration = flight, lasts
    return best


def _covering_path(
    graph: Graph,
    start: np.ndarray,
    end: np.ndarray,
    clock: Clock,
    rng: np.random.Generator | None = None,
) -> tuple[Ints, Floats]:
    """Edges and spans that meet the coverage. With `rng`, it tries harder, and at random."""
    first, second = _complex(graph.segments).T
    step = second - first
    lengths = np.abs(step)
    shares = np.full(len(step), float(graph.required > 0)) if graph.shares is None else graph.shares
    left = np.flatnonzero(shares) if shares.any() else np.arange(len(step))
    here, missing = start, graph.required
    spans: list[tuple[float, float]] = []
    edges: list[int] = []
    while len(left) and (not edges or (missing > 0 if graph.shares is None else shares.any())):
        if len(step) > MAX_UNCROSSED and clock.remaining <= 0:  # the rest, as they come
            if graph.shares is None:
                left = left[: np.searchsorted(np.cumsum(lengths[left]), missing) + 1]
            edges += left.tolist()
            spans += [(0.0, share) for share in shares[left]]
            break
        share, squares = shares[left], np.maximum(lengths[left] ** 2, np.finfo(float).tiny)
        foot = np.clip(((here - first[left]) * step[left].conj()).real, 0, squares) / squares
        entries = np.array([np.minimum(foot, 1 - share), np.maximum(foot, share)])
        hops = np.abs(first[left] + entries * step[left] - here)
        if rng is not None:
            hops = hops + rng.random(hops.shape) * 0.05 * lengths.mean()
        backward, place = divmod(int(hops.argmin()), len(left))
        edge, entry, taken = left[place], entries[backward, place], share[place]
        if graph.shares is None and lengths[edge] > missing:
            taken = missing / lengths[edge]
        edges.append(edge)
        spans.append((entry, entry - taken if backward else entry + taken))
        here, missing = first[edge] + spans[-1][1] * step[edge], missing - lengths[edge]
        left = np.delete(left, place)
    chosen, pieces = np.array(edges), np.array(spans).clip(0, 1)
    ends = first[chosen, None] + pieces * step[chosen, None]
    places, turned = (
        uncrossed(ends, start, end, clock) if rng is None else shaken(ends, start, end, clock, rng)
    )
    return chosen[places], arranged(pieces, places, turned)


def _launched(
    mission: Mission, space: Space, target: int, edges: Ints, spans: Floats, *hints: Floats
) -> tuple[Flight, float]:
    """The path as a sortie, with its duration.

    The stops are those nearest to its ends, or a hinted pair, as far as the endurance lets.
    """
    segments = mission.graphs[target].segments[edges]
    path = (segments[:, :1] + spans[:, :, None] * np.diff(segments, axis=1)).reshape(-1, 2)
    options = [space.nearest(path[[0, -1]]), *hints]
    if mission.endurance < np.inf:
        options = [pair for stops in options for pair in _in_reach(space, stops, mission.endurance)]
    flights = [_length(np.vstack([launch, path, rendezvous])) for launch, rendezvous in options]
    launch, rendezvous = options[int(np.argmin(flights))]
    return Flight(target, launch, rendezvous, edges, spans), min(flights) / mission.drone_speed


def _in_reach(space: Space, stops: Floats, reach: float) -> list[Floats]:
    """The two stops; or, if they are too far apart, some stretches of the way between them."""
    way, reach = space.way(*stops), reach * (1 - 1e-9)
    marks = np.r_[0, np.cumsum(np.hypot(*np.diff(way, axis=0).T))]
    total = marks[-1]
    if total <= reach:
        return [stops]
    cuts = [((total - reach) / 2, (total + reach) / 2)]
    for driven in (0, reach / 2, reach):
        cuts += [(0, driven), (total - driven, total)]
    return [space.nearest(np.array([np.interp(cut, marks, x) for x in way.T]).T) for cut in cuts]


def _length(path: Floats) -> float:
    return float(np.hypot(*np.diff(path, axis=0).T).sum())


def _complex(points: Floats) -> np.ndarray:
    return np.asarray(points[..., 0] + 1j * points[..., 1])
