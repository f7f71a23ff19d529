import numpy as np
import pytest
import shapely

from amdrpg import InputError, generate


def cells(instance):
    return {tuple(target.nodes.mean(axis=0) // 5) for target in instance.targets}


@pytest.mark.parametrize("shape", ["grid", "delaunay"])
def test_each_target_fills_its_own_cell(shape):
    instance = generate(shape, targets=400)
    assert cells(instance) == {(x, y) for x in range(20) for y in range(20)}
    assert all(np.ptp(target.nodes, axis=0).max() <= 5 for target in instance.targets)
    assert instance.origin == instance.destination == (50, 50)


def test_the_square_grows():
    instance = generate(targets=900, nodes=4)
    assert (len(cells(instance)), max(cells(instance)), instance.origin) == (
        900,
        (29, 29),
        (75, 75),
    )


def test_grids_are_lattices():
    # 2 x 6 has 16 edges, and 3 x 4 has 17.
    assert {len(target.edges) for target in generate(targets=30, nodes=12).targets} == {16, 17}


def test_triangulations_have_all_their_edges():
    for target in generate("delaunay", nodes=[3, 4, 12, 40]).targets:
        on_hull = len(shapely.MultiPoint(target.nodes).convex_hull.exterior.coords) - 1
        assert len(target.edges) == 3 * len(target.nodes) - 3 - on_hull


def test_presets():
    first, second = generate(preset="experiment1"), generate(targets=20)
    assert [len(target.nodes) for target in first.targets] == [4, 4, 4, 6, 6, 6, 8, 8, 8, 10]
    assert {target.graph_coverage for target in first.targets} == {0.8}
    assert (first.drone.speed, first.mothership.weight, second.drone.speed) == (2, 3, 3)
    assert [len(target.nodes) for target in second.targets] == [4, 6, 8, 10, 12] * 4
    shares = np.concatenate([target.edge_coverage for target in second.targets])
    assert shares.min() < 0.1 < 0.4 < shares.mean() < 0.6 < 0.9 < shares.max()


def test_options_override_the_preset():
    instance = generate(preset="experiment1", coverage="edge", share=0, drone_speed=7, nodes=[4, 1])
    assert (instance.targets[0].edge_coverage.tolist(), instance.drone.speed) == ([0] * 4, 7)
    assert len(instance.targets[1].edges) == 0


def test_only_the_seed_moves_the_targets():
    assert generate(seed=3) == generate(seed=3)
    nodes = [
        generate(**options).targets[-1].nodes.tolist()
        for options in ({}, {"coverage": "graph", "network": "star"}, {"seed": 1})
    ]
    assert nodes[0] == nodes[1] != nodes[2]


@pytest.mark.parametrize(
    ("options", "degrees"),
    [
        ({"network": "tree"}, {1: 4, 3: 2}),
        ({"network": "complete"}, {3: 4}),
        ({"network": "star"}, {1: 6, 6: 1}),
        ({"network": "chain"}, {1: 2, 2: 3}),
        ({"network": "grid", "network_size": 2}, {2: 4}),
        ({"network": "grid", "network_size": 101}, {2: 4, 3: 4 * 99, 4: 99**2}),
    ],
)
def test_networks(options, degrees):
    instance = generate(**options)
    found = np.unique(np.bincount(instance.network.edges.ravel()), return_counts=True)
    assert dict(zip(*found, strict=True)) == degrees
    assert set(instance.roads.components) == {0}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"shape": "delauney"}, "did you mean 'delaunay'"),
        ({"nodes": 7}, "7 nodes make no grid"),
        ({"nodes": []}, "is empty"),
        ({"targets": -1}, "targets: found -1"),
        ({"targets": 50_000, "nodes": 100}, "ask for fewer"),
        ({"share": 80}, "80% is 0.8"),
        ({"drone_speed": 0}, r"drone\.speed"),
        ({"network_size": 5}, "choose the network 'grid'"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        generate(**options)


def test_a_crews_job_has_the_same_targets_and_its_own_name():
    paper, crew = generate(seed=3), generate(seed=3, sorties="split", drones=2)
    assert (paper.crew_keys, crew.crew_keys) == ((), ("sorties", "drone.count"))
    assert (paper.name, crew.name) == ("grid-10-edge-3", "grid-10-edge-split-2drones-3")
    assert crew.targets == paper.targets


@pytest.mark.parametrize("options", [{"sorties": "groups"}, {"sorties": None}, {"drones": 0}])
def test_bad_crews(options):
    with pytest.raises(InputError, match=f"^{next(iter(options))}: "):
        generate(**options)
