"""Parts of roads from which no drone can climb, since something hangs over them."""

import numpy as np
import shapely

from amdrpg.gis.inbound.road_rules import is_set, is_tunnel
from amdrpg.gis.layer import Layer
from amdrpg.problem.instance import Network

MARGIN = 10.0
"""Metres to keep from a bridge, a tunnel's mouth, and at the least from a wire."""
SLIVER = 0.1


def overhead(obstacles: Layer, roads: Layer, clearance: float) -> np.ndarray:
    """Areas round the bridges and power lines of a map, and round the mouths of its tunnels."""
    shapes, widths = [], []
    for feature in obstacles.features:
        is_wire = not {"line", "minor_line"}.isdisjoint(feature.values("power"))
        if is_wire or is_set(feature, "bridge"):
            lines = [shapely.LineString(path) for path in feature.paths if len(path) > 1]
            shapes += lines
            widths += [max(MARGIN, clearance * is_wire)] * len(lines)
    mouths = [
        shapely.multipoints(p[[0, -1]]) for f in roads.features if is_tunnel(f) for p in f.paths
    ]
    return shapely.buffer(np.array(shapes + mouths, object), widths + [MARGIN] * len(mouths))


def barred(network: Network, areas: np.ndarray) -> Network:
    """The same roads without stopping in the areas. An edge is cut where it enters one."""
    count = len(network.edges)
    stopping = np.ones(count, bool) if network.stopping is None else network.stopping
    lines, parts = (
        shapely.linestrings(network.segments),
        shapely.get_parts(shapely.union_all(areas)),
    )
    crossed, part = shapely.STRtree(parts).query(lines, "intersects")
    touched = np.unique(crossed[stopping[crossed]])
    nodes, whole = network.nodes.tolist(), np.setdiff1d(np.arange(count), touched)
    edges, sources, allowed = (
        network.edges[whole].tolist(),
        whole.tolist(),
        stopping[whole].tolist(),
    )
    for edge in touched.tolist():
        line, area = lines[edge], shapely.multipolygons(parts[part[crossed == edge]])
        borders = shapely.points(shapely.get_coordinates(line.intersection(area)))
        marks = [0.0]
        for mark in np.sort(shapely.line_locate_point(line, borders)).tolist():
            if marks[-1] + SLIVER < mark < line.length - SLIVER:
                marks.append(mark)
        first, last = network.edges[edge].tolist()
        chain = [first, *range(len(nodes), len(nodes) + len(marks) - 1), last]
        nodes += [line.interpolate(mark).coords[0] for mark in marks[1:]]
        for i, (start, end) in enumerate(zip(marks, [*marks[1:], line.length], strict=True)):
            edges.append(chain[i : i + 2])
            sources.append(edge)
            allowed.append(not area.intersects(line.interpolate((start + end) / 2)))
    oneway, speeds = (a if a is None else a[sources] for a in (network.oneway, network.speeds))
    return Network(nodes, edges, oneway=oneway, speeds=speeds, stopping=allowed)
