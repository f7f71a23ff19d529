"""The roads of a crew's job: with their rules, and cut down to where the van can come and go."""

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from amdrpg.gis.inbound import no_stopping
from amdrpg.gis.inbound.linework import Linework, joined_roads
from amdrpg.gis.inbound.network import Demand, best_component, part_of
from amdrpg.gis.inbound.road_rules import Rule, Rulebook
from amdrpg.gis.layer import Layer
from amdrpg.gis.support import counted, distance_text, log
from amdrpg.problem.errors import InputError
from amdrpg.problem.fields import Floats, Ints
from amdrpg.problem.instance import Network

LEAST_CONNECTED = 0.5
"""Where the one-way rules leave less than this share of the roads, they are taken to be broken."""
SLIGHT_LOSS = 2000.0
"""Metres. So much may be lost at the border of any small map."""


def ruled_network(
    obstacles: Layer,
    roads: Layer,
    book: Rulebook,
    tolerance: float,
    demand: Demand,
    clearance: float,
) -> Network:
    """The network of some roads. `obstacles` are the barriers, bridges and wires of their map."""
    source, roads = roads.source, book.open_roads(roads)
    work = joined_roads(roads, tolerance)
    network, reasons = _ruled(work, book.rules(roads), book.speed)
    kept = _unblocked(network, obstacles, book, tolerance)
    kept = kept[best_component(part_of(network, kept), demand, source)]
    kept = kept[_round_trips(part_of(network, kept), demand, source)]
    network, reasons = part_of(network, kept), reasons[kept]
    lengths = {str(r): network.lengths[reasons == r].sum() for r in np.unique(reasons) if r}
    if book.keys.stopping is None:
        before = _stopping_length(network)
        network = no_stopping.barred(network, no_stopping.overhead(obstacles, roads, clearance))
        lengths["near wires, bridges and tunnels"] = before - _stopping_length(network)
    _report(network, lengths, book.speed, source)
    return network


def _ruled(work: Linework, rules: list[Rule], usual: float) -> tuple[Network, np.ndarray]:
    """Each segment once, and why it allows no stop.

    One drawn several times may be driven in each way that any of them allows, and is otherwise
    held to the strictest.
    """
    ways, speeds, reasons = (np.array(a)[work.drawn_features] for a in zip(*rules, strict=True))
    edges, same = np.unique(np.sort(work.drawn), axis=0, return_inverse=True)
    same, ways = same.ravel(), np.where(work.drawn[:, 0] < work.drawn[:, 1], ways, -ways)
    ahead, back = (np.bincount(same, allowed) > 0 for allowed in (ways >= 0, ways <= 0))
    speed, reason = np.full(len(edges), np.inf), np.zeros(len(edges), reasons.dtype)
    np.minimum.at(speed, same, speeds)
    reason[same[reasons != ""]] = reasons[reasons != ""]
    edges = np.where(ahead[:, None], edges, edges[:, ::-1])
    rules_of = {
        "oneway": ahead != back,
        "speeds": None if (speed == usual).all() else speed,
        "stopping": reason == "",
    }
    return Network(work.nodes, edges, **rules_of), reason


def _unblocked(network: Network, obstacles: Layer, book: Rulebook, tolerance: float) -> Ints:
    """The edges that do not end at a barrier."""
    barriers = [
        p[0] for f in obstacles.features if book.is_barrier(f) for p in f.paths if len(p) == 1
    ]
    gaps, nodes = KDTree(network.nodes).query(np.reshape(barriers, (-1, 2)))
    nodes = nodes[gaps <= tolerance]
    kept = np.flatnonzero(~np.isin(network.edges, nodes).any(axis=1))
    cure = "if you can pass them, give --roads-access-by none"
    if not len(kept):
        raise InputError(f"every road ends at a barrier; {cure}", file=obstacles.source)
    if len(nodes):
        log.info(
            "%s: cut the roads at %s; %s", obstacles.source, counted(len(nodes), "barrier"), cure
        )
    return kept


def _round_trips(network: Network, demand: Demand, source: str) -> Ints:
    """The edges from which the one-way rules let the van go on to its destination."""
    edges = network.edges
    if network.oneway is None:
        return np.arange(len(edges))
    arcs = np.vstack([edges, edges[~network.oneway, ::-1]])
    if len(demand.terminals) == 2:  # as if a road led back from the destination to the origin
        lines = shapely.linestrings(network.segments)
        first, last = (shapely.distance(lines, shapely.Point(p)).argmin() for p in demand.terminals)
        arcs = np.vstack([arcs, [edges[last, 1], edges[first, 0]]])
    graph = coo_array(
        (np.ones(len(arcs)), tuple(arcs.T.astype(np.int32))), (len(network.nodes),) * 2
    )
    tails, heads = connected_components(graph, connection="strong")[1][edges].T
    kept = np.flatnonzero(tails == heads)
    if len(kept):
        kept = kept[demand.best(part_of(network, kept), tails[kept])]
    # Motorways that leave the map for good are no sign of a fault, so only places to stop count.
    left, total = (
        _stopping_length(part_of(network, kept)) if len(kept) else 0.0,
        _stopping_length(network),
    )
    if not len(kept) or left < min(LEAST_CONNECTED * total, total - SLIGHT_LOSS):
        raise InputError(
            f"its one-way rules do not connect: a van could come and go on only "
            f"{distance_text(left)} of {distance_text(total)}, as happens where a map was "
            "simplified or clipped; use a fuller map, or give --roads-oneway-by none",
            file=source,
        )
    if len(kept) < len(edges):
        lost = distance_text(np.delete(network.lengths, kept).sum())
        report = log.warning if left < 0.9 * total else log.info
        report("%s: left out %s of road on which the one-way rules do not connect", source, lost)
    return kept


def _stopping_length(network: Network) -> float:
    lengths: Floats = network.lengths
    return float(lengths.sum() if network.stopping is None else lengths[network.stopping].sum())


def _report(network: Network, no_stops: dict[str, float], speed: float, source: str) -> None:
    one_way = 0.0 if network.oneway is None else network.lengths[network.oneway].sum()
    speeds = 3.6 * (np.array([speed]) if network.speeds is None else network.speeds)
    reasons = [f"{distance_text(n)} {reason}" for reason, n in no_stops.items() if n > 0.05]
    log.info(
        "%s: the van has %s of road, %s of it one-way, at %s km/h; turn bans are not applied",
        *(
            source,
            distance_text(network.lengths.sum()),
            distance_text(one_way) if one_way else "none",
        ),
        " to ".join(dict.fromkeys(f"{value:.0f}" for value in (speeds.min(), speeds.max()))),
    )
    stops = f"no stopping on {', '.join(reasons)}" if reasons else "nothing forbids stopping"
    log.info("%s: %s", source, stops)
