import pickle
from dataclasses import FrozenInstanceError, replace

import numpy as np
import pytest
import shapely

import amdrpg
from amdrpg import Drone, InputError, Network, Solution, Sortie, Target
from tests.samples import INSTANCE, instance_of

NODES, EDGES = [(0, 0), (3, 0), (3, 4)], [(0, 1), (1, 2)]
CORNER = Target(NODES, EDGES)


def test_lists_arrays_and_lines_build_the_same_target():
    assert Target(np.array(NODES), np.array(EDGES, np.int32), edge_coverage=np.ones(2)) == CORNER
    assert Target(np.array(NODES, np.float32), np.array(EDGES, float)) == CORNER
    for lines in (
        NODES,
        np.array(NODES),
        [NODES[:2], NODES[1:], NODES[1::-1]],
        shapely.LineString([(*node, 9) for node in NODES]),
        shapely.MultiLineString([NODES[:2], NODES[1:]]),
    ):
        assert Target.from_lines(lines) == CORNER


def test_a_polygon_is_its_rings():
    frame = shapely.box(0, 0, 4, 4).difference(shapely.box(1, 1, 2, 2))
    assert Target.from_lines(frame, graph_coverage=0.5).required_length == 10


def test_geopandas_tables_are_their_lines():
    geopandas = pytest.importorskip("geopandas")
    table = geopandas.GeoDataFrame(geometry=[shapely.LineString(NODES)])
    assert Target.from_lines(table) == Target.from_lines(table.geometry) == CORNER


def test_networkx_graphs():
    networkx = pytest.importorskip("networkx")
    graph = networkx.DiGraph(["ab", "ba", "bc"])
    with pytest.raises(InputError, match="node 'a': has no position"):
        Target.from_graph(graph)
    with pytest.raises(InputError, match=r"use Network\.from_graph"):
        Network(graph)
    networkx.set_node_attributes(graph, {"a": {"pos": (0, 0)}, "b": {"x": 3, "y": 0}})
    graph.nodes["c"]["pos"] = shapely.Point(3, 4)
    assert Target.from_graph(graph) == CORNER
    assert Network.from_graph(networkx.grid_2d_graph(3, 3)).lengths.sum() == 12


def test_data_is_frozen_and_copied():
    nodes = np.array(NODES, float)
    target = Target(nodes, EDGES)
    nodes[0] = 9
    assert target == CORNER
    with pytest.raises(ValueError, match="read-only"):
        target.nodes[0] = 9
    with pytest.raises(FrozenInstanceError):
        instance_of().origin = (1, 1)


def test_instances_are_values():
    instance = amdrpg.read(INSTANCE)
    assert pickle.loads(pickle.dumps(instance)) == instance
    assert len({instance, amdrpg.read(INSTANCE)}) == 1
    assert replace(instance, drone=Drone(5)) != instance
    assert replace(CORNER, edge_coverage=0.5).required_length == 3.5


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Target(shapely.LineString(NODES)), r"use Target\.from_lines"),
        (lambda: Target.from_lines([1, 2]), r"lines\[0\]: found 1; give a list"),
        (lambda: Target.from_lines("LINESTRING (0 0, 1 1)"), "give a list"),
        (lambda: Target(np.zeros((2, 3)), [(0, 1)]), "give two coordinates"),
        (lambda: Target(NODES, EDGES, edge_coverage=np.array([1, np.nan])), r"edge_coverage\[1\]"),
        (lambda: instance_of(NODES), r"targets\[0\]: .*amdrpg\.Target"),
        (lambda: instance_of(drone=3), r"drone: .*amdrpg\.Drone"),
        (lambda: Sortie(0, (0, 0), (0, 0), [(0, 1)]), r"passes\[0\]: .*\(edge, from, to\)"),
        (lambda: Solution([(0, (0, 0), (0, 0))]), r"sorties\[0\]"),
        (lambda: Solution(status="optimum"), "did you mean 'optimal'"),
    ],
)
def test_bad_arguments(build, message):
    with pytest.raises(InputError, match=message):
        build()


def test_errors_survive_another_process():
    error = pickle.loads(pickle.dumps(InputError("is bad; mend it", "origin", "a.json")))
    assert str(error) == "a.json: origin: is bad; mend it"


def test_each_part_of_a_multipolygon_is_a_zone():
    parts = [shapely.box(1, 1, 2, 2), shapely.box(4, 4, 5, 5)]
    both, instance = shapely.MultiPolygon(parts), amdrpg.read(INSTANCE)
    zones = [replace(instance, no_fly=given).no_fly for given in (parts, both, [both])]
    assert len(zones[0]) == 2
    assert zones[0] == zones[1] == zones[2]
