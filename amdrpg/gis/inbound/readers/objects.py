"""GeoDataFrames and OSMnx graphs, in memory or as GraphML."""

from pathlib import Path
from typing import Any

import shapely

from amdrpg.gis.inbound.readers.markup import parse_xml
from amdrpg.gis.inbound.readers.text import read_map_text
from amdrpg.gis.layer import Feature, Layer, Reading, feature, paths_of
from amdrpg.gis.support import require_extra
from amdrpg.problem.errors import InputError
from amdrpg.problem.fields import shown


def from_frame(frame: Any) -> Layer:
    """The rows of a GeoDataFrame or a GeoSeries."""
    records: list[dict[Any, Any]] = []
    if hasattr(frame, "columns"):
        table = frame.drop(columns=frame.geometry.name).astype(object)
        records = table.where(table.notna(), None).to_dict("records")
    rows = zip(frame.index, frame.geometry, records or [{}] * len(frame), strict=True)
    features = [feature(paths_of(shape), values, f"row {label}") for label, shape, values in rows]
    return Layer(features, frame.crs)


def from_graph(graph: Any) -> Layer:
    """The edges of a graph whose nodes have `x` and `y`. An edge may have a `geometry`."""
    features = [_edge(graph, start, end, data) for start, end, data in graph.edges(data=True)]
    return Layer(features, graph.graph.get("crs"))


def read_graphml(path: Path, reading: Reading) -> Layer:
    """A graph saved by OSMnx."""
    require_extra("reading GraphML", "networkx")
    import networkx

    text = read_map_text(path, reading).lstrip()
    parse_xml(text, "graphml")
    try:
        graph = networkx.parse_graphml(text, force_multigraph=True)
    except (networkx.NetworkXError, KeyError, ValueError) as error:
        raise InputError(f"broken GraphML ({error}); save it again from OSMnx") from None
    return from_graph(graph)


def _edge(graph: Any, start: Any, end: Any, data: dict[str, Any]) -> Feature:
    place = f"edge {shown(start)} to {shown(end)}"
    attributes = dict(data)
    shape = attributes.pop("geometry", None)
    if isinstance(shape, str) and shape.strip():
        shape = shapely.from_wkt(shape, on_invalid="ignore")
        if shape is None:
            raise InputError("has a geometry that is not valid WKT; mend or remove it", place)
    if data.get("from") == end != start:  # an undirected graph keeps the way's direction apart
        start, end = end, start
    paths = list(paths_of(shape)) or [[_position(graph, start), _position(graph, end)]]
    return feature(paths, attributes, place)


def _position(graph: Any, node: Any) -> tuple[Any, Any]:
    data = graph.nodes[node]
    if "x" not in data or "y" not in data:
        raise InputError("has no position; give it 'x' and 'y'", f"node {shown(node)}")
    return data["x"], data["y"]
