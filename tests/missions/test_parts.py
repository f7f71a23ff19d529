"""The kernels' geometry and road times, against shapely and scipy."""

import numpy as np
import pytest
import shapely
from scipy.sparse.csgraph import floyd_warshall

from amdrpg import Drone, Mothership, Network, Target
from amdrpg.methods.jobs import job_of
from amdrpg.problem.frame import Frame
from matheuristic.core.tables import as_complex, as_pairs
from matheuristic.missions import ground
from matheuristic.missions.boxes import box_tree
from matheuristic.missions.polish import find_bends, find_feet
from matheuristic.missions.splitting import drives, stops_near
from tests.samples import instance_of

CORNERS = Target([(-50, -50), (50, 50)], [(0, 1)], edge_coverage=0)  # so that scaling is no change


@pytest.mark.parametrize("count", [1, 2, 3, 37, 64])
def test_the_box_tree_finds_the_nearest_segment(count):
    rng = np.random.default_rng(count)
    segments, points = rng.uniform(0, 9, (count, 2, 2)), rng.uniform(-5, 14, (50, 2))
    feet = as_complex(points)
    find_feet(box_tree(*as_complex(segments).T, np.arange(count)), feet)
    expected = shapely.distance(shapely.points(points), shapely.multilinestrings(segments))
    assert np.abs(feet - as_complex(points)) == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(4))
def test_detours_are_the_evaluators(seed):
    rng = np.random.default_rng(seed)
    zones = shapely.buffer(shapely.points(rng.uniform(-40, 40, (25, 2))), 7, quad_segs=2)
    job = instance_of(CORNERS, no_fly=zones)
    ends = rng.uniform(-50, 50, (40, 2, 2))
    ends = np.array([pair for pair in ends if job.airspace.detour(pair) is not None])
    ways = np.column_stack([as_complex(ends), np.zeros(len(ends))])
    bends = np.zeros(len(ends), bool)
    find_bends(job_of(Frame(job).scaled)[0].world(1).airspace, ways, bends)
    assert (bends == job.airspace.blocks(ends)).all() and bends.sum() > 3
    for pair, way in zip(ends[bends], ways[bends], strict=True):
        path = as_complex(np.vstack([pair[0], job.airspace.detour(pair), pair[1]]))
        length = abs(way[0] - path[0]) + way[2].real + abs(way[1] - path[-1])
        assert length == pytest.approx(np.abs(np.diff(path)).sum())


@pytest.mark.parametrize("table_bytes", [1, 1e8])
def test_driving_times_with_a_full_table_or_a_tiny_one(table_bytes, monkeypatch):
    monkeypatch.setattr(ground, "TABLE_BYTES", table_bytes)
    rng, cells = np.random.default_rng(0), np.arange(144).reshape(12, 12)
    nodes = np.column_stack(np.divmod(cells.ravel(), 12)) * 8.0 - 44
    pairs = (cells[:-1], cells[1:]), (cells[:, :-1], cells[:, 1:])
    edges = np.vstack([np.column_stack([a.ravel(), b.ravel()]) for a, b in pairs])
    edges = rng.permuted(edges[rng.random(len(edges)) < 0.8], axis=1)
    speeds, oneway = rng.uniform(1, 4, len(edges)), rng.random(len(edges)) < 0.2
    network = Network(nodes, edges, speeds=speeds, oneway=oneway)
    options = {"mothership": Mothership(1), "drone": Drone(1), "origin": nodes[78]}
    job = job_of(Frame(instance_of(CORNERS, network=network, **options)).scaled)[0]
    stops = stops_near(job.verges, as_complex(nodes[rng.integers(144, size=300)]), rng)
    at_node = np.linalg.norm(as_pairs(stops["point"])[:, None] - nodes, axis=2).argmin(axis=1)
    matrix, times = np.zeros((144, 144)), np.zeros(150)
    matrix[tuple(edges.T)] = 8 / speeds
    matrix[tuple(edges[~oneway].T[::-1])] = 8 / speeds[~oneway]
    drives(job.world(1).roads, stops[:150], stops[150:], times)
    assert times == pytest.approx(floyd_warshall(matrix)[at_node[:150], at_node[150:]], abs=1e-4)
