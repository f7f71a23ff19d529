"""The part of a road map that the mothership uses."""

from dataclasses import dataclass

import numpy as np
import shapely

from amdrpg.gis.inbound.linework import Linework, compact, joined_roads, members_by_label
from amdrpg.gis.layer import Layer
from amdrpg.gis.support import counted, distance_text, log
from amdrpg.problem.fields import Floats, Ints
from amdrpg.problem.instance import Network
from amdrpg.problem.roads import component_labels

SAMPLES = 200
_ONE_WAY = {"1", "-1", "yes", "true", "reverse", "f", "t"}


@dataclass(frozen=True)
class Demand:
    """What the roads must serve: the targets, the given origin and destination, and the reach."""

    work: Linework
    terminals: list[Floats]
    reach: float

    def best(self, roads: Network, labels: Ints) -> Ints:
        """The edges with the label that serves best.

        That is the one that leaves the least beyond the drone's reach, and then the one with the
        least sum of the mean distance to the targets and to the origin and destination.
        """
        samples = shapely.points(_samples(self.work))
        ends = [shapely.Point(end) for end in self.terminals]

        def badness(edges: Ints) -> tuple[float, float, float]:
            stops = edges if roads.stopping is None else edges[roads.stopping[edges]]
            if not len(stops):
                return np.inf, 0, 0
            shape = shapely.multilinestrings(roads.segments[stops])
            gaps = shapely.distance(shape, samples)
            snap = shapely.distance(shape, ends).mean() if ends else 0.0
            return (gaps > self.reach).sum(), round(gaps.mean() + snap), -roads.lengths[edges].sum()

        return min(members_by_label(labels), key=badness)


def plain_network(layer: Layer, tolerance: float, demand: Demand) -> Network:
    """The best connected component of the roads, without any rules."""
    work = joined_roads(layer, tolerance)
    roads = Network(work.nodes, work.edges)
    kept = best_component(roads, demand, layer.source)
    features = [layer.features[i] for i in np.unique(work.edge_features[kept])]
    one_way = sum(feature.text("oneway").casefold() in _ONE_WAY for feature in features)
    marked = f" ({one_way:,} marked here)" if one_way else ""
    log.warning("one-way rules%s and turn restrictions are not applied; check the route", marked)
    return part_of(roads, kept)


def best_component(roads: Network, demand: Demand, source: str) -> Ints:
    """The edges of the connected component that serves the targets best."""
    labels = component_labels(roads.edges, len(roads.nodes))[roads.edges[:, 0]]
    kept = demand.best(roads, labels)
    length = distance_text(roads.lengths[kept].sum())
    if len(kept) == len(labels):
        log.info("%s: %s of road, all connected", source, length)
    else:
        log.info(
            "%s: kept the component that serves the targets best (%s of road); left out %s (%s)",
            source,
            length,
            counted(len(np.unique(labels)) - 1, "other"),
            distance_text(np.delete(roads.lengths, kept).sum()),
        )
    return kept


def part_of(roads: Network, kept: Ints) -> Network:
    """Some of the edges, with their rules."""
    used, edges = compact(roads.edges[kept])
    rules = {key: getattr(roads, key) for key in ("oneway", "speeds", "stopping")}
    return Network(
        roads.nodes[used], edges, **{k: a[kept] for k, a in rules.items() if a is not None}
    )


def _samples(work: Linework) -> Floats:
    """Places spread evenly over the lines, and some of the points."""
    points = work.points[:: len(work.points) // SAMPLES + 1]
    if not len(work.edges):
        return points
    lines = shapely.multilinestrings(work.nodes[work.edges])
    along = shapely.line_interpolate_point(lines, np.linspace(0, 1, SAMPLES), normalized=True)
    return np.vstack([points, shapely.get_coordinates(along)])
