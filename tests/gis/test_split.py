"""Split targets are connected, lose no length, and get a valid plan from the search at once."""

import geopandas
import networkx
import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial import Delaunay

from amdrpg import InputError, Solution, check
from amdrpg.gis import import_
from amdrpg.methods.arrays import sorties_of
from amdrpg.methods.search import new_search
from amdrpg.problem.frame import Frame
from matheuristic.core.team import Team
from tests.gis.maps import CORNER, CRS, length, names


def drawn(*paths):
    shapes = [shapely.LineString(CORNER + path) for path in paths]
    return geopandas.GeoDataFrame({"group": ["all"] * len(paths)}, geometry=shapes, crs=CRS)


def with_range(metres, lines, **options):
    return import_(lines, drone_speed=10, endurance=metres / 10, **options)


def flown(instance):
    """The search's plan before any annealing, as the evaluator finds it."""
    frame = Frame(instance)
    search = new_search(frame.scaled, 0, 1, Team(1, lambda: np.inf))
    search.draft()
    sorties = sorties_of(search.best, frame.scaled, search.shared.targets)
    return check(instance, Solution(frame.to_original(sorties)))


@pytest.mark.parametrize(("metres", "parts"), [(940, 1), (1100, 2), (2700, 3), (9000, 10)])
def test_a_straight_line_gets_the_fewest_parts(metres, parts):
    instance = with_range(1000, drawn([(0, 0), (metres, 0)]), mothership_speed=10)
    assert len(instance.targets) == parts
    assert length(instance) == pytest.approx(metres)
    assert min(target.lengths.sum() for target in instance.targets) > 400
    flown(instance)


def test_the_way_from_the_road_counts():
    lines, road = drawn([(0, 300), (900, 300)]), drawn([(-500, 0), (2000, 0)])
    instance = with_range(1000, lines, roads=road)
    assert names(instance) == ["line (1/3)", "line (2/3)", "line (3/3)"]  # 350 m are left for each
    flown(instance)


def test_the_mothership_s_drive_counts():
    lines = drawn([(0, 0), (900, 0)])
    hairpin = drawn([(0, 0), (0, -5000), (900, -5000), (900, 0)])
    assert len(with_range(1000, lines, mothership_speed=10).targets) == 1
    assert len(flown(with_range(1000, lines, mothership_speed=1)).sorties) == 2
    assert len(flown(with_range(1000, lines, roads=hairpin, mothership_speed=10)).sorties) == 2


def test_dead_heading_counts():
    star = drawn(*([(0, 0), tip] for tip in [(220, 0), (0, 220), (-220, 0), (0, -220)]))
    assert len(flown(with_range(1000, star)).sorties) == 2


def test_partial_coverage_needs_no_split():
    lines = drawn([(0, 0), (1000, 0), (2000, 0)])
    instance = with_range(1000, lines, coverage=0.4, coverage_mode="graph")
    assert len(flown(instance).sorties) == 1


def test_a_scattered_group_stays_whole_only_if_it_fits():
    lines = drawn([(0, 0), (100, 0)], [(500, 0), (600, 0)])
    assert names(with_range(1000, lines, group_by="group")) == ["all"]
    assert names(with_range(500, lines, group_by="group")) == ["all (1/2)", "all (2/2)"]


def test_the_edge_of_the_drone_s_reach():
    lines, road = drawn([(0, 0), (0, 485)]), drawn([(-500, 0), (500, 0)])
    flown(with_range(1000, lines, roads=road))
    with pytest.raises(InputError, match=r"'line': reaches 485.0 m .* --endurance to at least 1.8"):
        with_range(900, lines, roads=road)


@settings(max_examples=8, deadline=None, derandomize=True)
@given(
    seed=st.integers(0, 10_000),
    kept=st.sampled_from([0.3, 0.6, 1]),
    has_roads=st.booleans(),
    speed=st.sampled_from([0.5, 4, 20]),
    coverage=st.sampled_from([1, 1, 0.6, 0]),
    mode=st.sampled_from(["edge", "graph"]),
)
def test_any_map(seed, kept, has_roads, speed, coverage, mode):
    random = np.random.default_rng(seed)
    points = random.integers(0, 1000, (12, 2))
    pairs = {tuple(sorted(t[[i, i - 1]])) for t in Delaunay(points).simplices for i in range(3)}
    paths = [points[list(pair)] for pair in random.permutation(sorted(pairs))]
    lines = drawn(*paths[: int(kept * len(paths))])
    roads = drawn([(0, 200), (1000, 300), (900, 800), (0, 700)]) if has_roads else None
    options = {"mothership_speed": speed, "coverage": coverage, "coverage_mode": mode}
    instance = with_range(1800, lines, roads=roads, **options)
    assert length(instance) == pytest.approx(lines.length.sum())
    assert sum(t.required_length for t in instance.targets) == pytest.approx(
        coverage * length(instance)
    )
    assert all(networkx.is_connected(networkx.Graph(t.edges.tolist())) for t in instance.targets)
    flown(instance)
