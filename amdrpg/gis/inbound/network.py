"""The part of a road map that the mothership uses."""

import numpy as np
import shapely

from amdrpg.gis.inbound.linework import Linework, compact, edge_lengths, join, members_by_label
from amdrpg.gis.layer import Layer
from amdrpg.gis.support import counted, distance_text, log
from amdrpg.problem.errors import InputError
from amdrpg.problem.fields import Floats
from amdrpg.problem.instance import Network
from amdrpg.problem.roads import component_labels

SAMPLES = 200
_ONE_WAY = {"1", "-1", "yes", "true", "reverse", "f", "t"}


def best_network(
    layer: Layer, tolerance: float, work: Linework, terminals: list[Floats], reach: float
) -> Network:
    """The connected component that serves the targets best.

    That is the one that leaves the least beyond the drone's reach, and then the one with the
    least sum of the mean distance to the targets and to the origin and destination, if given.
    """
    roads = join(layer, tolerance)
    if not len(roads.edges):
        raise InputError("holds only points; give the roads as lines", file=layer.source)
    if len(roads.points):
        log.info("%s: skipped %s", layer.source, counted(len(roads.points), "point"))
    labels = component_labels(roads.edges, len(roads.nodes))[roads.edges[:, 0]]
    components, lengths = members_by_label(labels), edge_lengths(roads.nodes, roads.edges)
    samples, ends = shapely.points(_samples(work)), [shapely.Point(end) for end in terminals]

    def badness(number: int) -> tuple[int, float, float]:
        shape = shapely.multilinestrings(roads.nodes[roads.edges[components[number]]])
        gaps = shapely.distance(shape, samples)
        snap = shapely.distance(shape, ends).mean() if ends else 0.0
        return (gaps > reach).sum(), round(gaps.mean() + snap), -lengths[components[number]].sum()

    kept = components[min(range(len(components)), key=badness)]
    length = distance_text(lengths[kept].sum())
    if len(components) == 1:
        log.info("%s: %s of road, all connected", layer.source, length)
    else:
        log.info(
            "%s: kept the component that serves the targets best (%s of road); left out %s (%s)",
            layer.source,
            length,
            counted(len(components) - 1, "other"),
            distance_text(lengths.sum() - lengths[kept].sum()),
        )
    features = [layer.features[i] for i in np.unique(roads.edge_features[kept])]
    one_way = sum(feature.text("oneway").casefold() in _ONE_WAY for feature in features)
    marked = f" ({one_way:,} marked here)" if one_way else ""
    log.warning("one-way rules%s and turn restrictions are not applied; check the route", marked)
    used, edges = compact(roads.edges[kept])
    return Network(roads.nodes[used], edges)


def _samples(work: Linework) -> Floats:
    """Places spread evenly over the lines, and some of the points."""
    points = work.points[:: len(work.points) // SAMPLES + 1]
    if not len(work.edges):
        return points
    lines = shapely.multilinestrings(work.nodes[work.edges])
    along = shapely.line_interpolate_point(lines, np.linspace(0, 1, SAMPLES), normalized=True)
    return np.vstack([points, shapely.get_coordinates(along)])
