"""From features to targets, roads and vehicles."""

import subprocess
import sys

import geopandas
import numpy as np
import pytest
import shapely

from amdrpg import InputError, read
from amdrpg.cli import main
from amdrpg.gis import import_, units
from tests.gis.maps import CORNER, EXAMPLES, degrees, geodesic_length, length, line, names, save


@pytest.fixture
def lines(tmp_path):
    return save(
        tmp_path / "lines.geojson",
        line([(0, 0), (100, 0), (200, 0)], name="main", kv=110.0, owner="A", part="50%"),
        line([(100, 0.1), (100, 50)], name="spur", kv=20, owner="B", part=None),
        line([(200, 0), (100, 0)], name="copy", kv=20, owner="A", part="0,75"),
        line([(0, 300), (100, 300)], name=None, kv=None, owner="B", part=0),
    )


@pytest.fixture
def roads(tmp_path):
    return save(
        tmp_path / "roads.geojson",
        line([(-5000, -3000), (5000, -3000)], highway="motorway"),
        line([(-100, -40), (400, -40), (400, 500)], highway="residential", oneway="yes"),
        line([(0, 100), (200, 100)], railway="rail"),
    )


def test_lines_join_at_interior_vertices_and_duplicates_go(lines, caplog):
    instance = import_(lines)
    assert names(instance) == ["main", "line"]
    assert [len(target.edges) for target in instance.targets] == [3, 1]
    assert length(instance) == pytest.approx(350, abs=0.11)
    assert "dropped 1 duplicate segment (100.0 m)" in caplog.text
    assert len(import_(lines, tolerance=0).targets) == 3


def test_a_finely_drawn_line_does_not_collapse(tmp_path):
    path = save(
        tmp_path / "a.geojson", line([(x / 10, 0) for x in range(1001)]), line([(0, 9)] * 2)
    )
    fine, speck = import_(path, tolerance="1m").targets
    assert fine.lengths.sum() == pytest.approx(100, abs=0.01)
    assert len(speck.nodes) == 1


def test_groups_names_and_coverage(lines):
    grouped = import_(lines, group_by="OWNER")
    assert names(grouped) == ["A", "B"]
    assert [t.lengths.sum() for t in grouped.targets] == pytest.approx([200, 150], abs=0.11)
    assert names(import_(lines, name_by="kv")) == ["110", "line"]
    by_edge = import_(lines, coverage_by="part", coverage=0.9).targets
    assert [sorted(t.edge_coverage) for t in by_edge] == [[0.5, 0.75, 0.9], [0]]
    pooled = import_(lines, coverage_by="part", coverage_mode="graph").targets[0]
    assert pooled.graph_coverage == pytest.approx((50 + 75 + 50) / 250, abs=1e-3)


@pytest.mark.parametrize(
    ("where", "metres"),
    [
        ("kv=110", 200),
        ("Owner=b", 150),
        ("name=spur,copy", 150),
        ("name!=main,copy", 150),
        ("name=", 100),
        (["kv<100", "owner=A"], 100),
        ({"kv": [20, 110]}, 250),
    ],
)
def test_filters(lines, where, metres):
    assert length(import_(lines, where=where)) == pytest.approx(metres, abs=0.11)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"where": "ownr=A"}, "did you mean 'owner'"),
        ({"where": "owner=C"}, "the values include 'A', 'B'"),
        ({"where": "owner"}, "write it as"),
        ({"coverage_by": "kv"}, "feature 1, kv"),
        ({"coverage": 80}, "80% is 0.8"),
        ({"endurance": "25m"}, "--endurance.*followed by s, min, h"),
        ({"endurance": "1h30"}, "give each number its unit"),
        ({"endurance": "1,500"}, "thousands or decimals"),
        ({"drone_speed": 0}, "--drone-speed"),
        ({"origin": "here"}, "give LON,LAT"),
        ({"origin": "40.79,-3.2"}, "look swapped; give --origin -3.2,40.79"),
        ({"origin": (3.2, 40.79)}, "negative for west"),
        ({"crs": "EPSG:999999"}, "not a known coordinate system"),
        ({"roads_layer": "a"}, "add --roads"),
    ],
)
def test_bad_options(lines, options, message):
    with pytest.raises(InputError, match=message):
        import_(lines, **options)


def test_units_and_the_default_objective(lines):
    instance = import_(lines, drone_speed="43,2 km/h", mothership_speed="10 kn", endurance="25min")
    assert instance.drone.speed == pytest.approx(12)
    assert instance.mothership.speed == pytest.approx(5.14444, rel=1e-5)
    assert (instance.drone.endurance, instance.drone.weight) == (1500, 0)
    assert instance.mothership.weight * instance.mothership.speed == pytest.approx(1)
    assert units.duration("1h 30min", "") == units.duration("5.4e3", "") == 5400


def test_roads(lines, roads, caplog):
    origin, destination = degrees([(0, -70), (410, 600)])
    instance = import_(lines, roads=roads, origin=origin, destination=destination)
    assert instance.network.lengths.sum() == pytest.approx(1040)
    assert instance.origin - CORNER == pytest.approx((0, -40), abs=0.01)
    assert instance.destination - CORNER == pytest.approx((400, 500), abs=0.01)
    for words in ("1 railway", "1 other (10.000 km)", "origin 30.0 m", "destination 100.5 m"):
        assert words in caplog.text
    assert "one-way rules (1 marked here)" in caplog.text
    by_rail = import_(lines, roads=roads, roads_where="railway=rail")
    assert by_rail.network.lengths.sum() == pytest.approx(200)
    assert "no --origin was given; chose -3.2" in caplog.text


@pytest.mark.parametrize(
    ("lon", "lat", "crs", "expected"),
    [
        (151.2, -33.9, 4326, "EPSG:32756"),
        (0.14, 52.25, 27700, "EPSG:27700"),
        (37.5, 55.7, 3857, "EPSG:32637"),
        (-74.0, 40.7, 2263, "EPSG:32618"),  # in feet
        (179.995, -16.8, 4326, "EPSG:32701"),
        (15.6, 78.2, 4326, "EPSG:32633"),
    ],
)
def test_lengths_are_true_anywhere(lon, lat, crs, expected):
    path = [(lon, lat), ((lon + 180.02) % 360 - 180, lat + 0.01)]
    series = geopandas.GeoSeries([shapely.LineString(path)], crs=4326).to_crs(crs)
    instance = import_(series, axes="lonlat")
    assert instance.crs == expected
    assert length(instance) == pytest.approx(geodesic_length(path), rel=0.002)


def test_wide_maps():
    path = [(lon, 40.0) for lon in np.linspace(-5, 5, 50)]
    instance = import_(geopandas.GeoSeries([shapely.LineString(path)], crs=4326))
    assert length(instance) == pytest.approx(geodesic_length(path), rel=0.001)
    with pytest.raises(InputError, match="stray coordinates"):
        import_(geopandas.GeoSeries([shapely.LineString([(0, 0), (151, -33)])], crs=4326))


@pytest.mark.parametrize("corner", [(-111.8, 33.3), (-84.5, 10.1), (77.2, 28.6)])
def test_swapped_axes(corner):
    path = np.array([corner, np.add(corner, 0.01)])
    right, wrong = (
        geopandas.GeoSeries([shapely.LineString(p)], crs=4326) for p in (path, path[:, ::-1])
    )
    with pytest.raises(InputError, match=r"look swapped.*--axes latlon"):
        import_(wrong)
    assert import_(wrong, axes="latlon") == import_(right)


def test_swapped_roads_are_found_by_their_distance(lines):
    roads = geopandas.GeoSeries([shapely.LineString([(40.79, -3.2), (40.8, -3.2)])], crs=4326)
    with pytest.raises(InputError, match="--roads-axes latlon"):
        import_(lines, roads=roads)
    assert import_(lines, roads=roads, roads_axes="latlon").network is not None


def test_metres_that_claim_to_be_degrees():
    with pytest.raises(InputError, match=r"not a longitude and latitude.*--crs"):
        import_(geopandas.GeoSeries([shapely.LineString([CORNER, CORNER + 9])], crs=4326))


def test_command(tmp_path, capsys):
    lines, roads = (str(EXAMPLES / f"valley_{kind}.geojson") for kind in ("lines", "roads"))
    output = tmp_path / "a.json"
    options = ["--roads", roads, "--origin", "-3.2,40.8", "--endurance", "10min"]
    assert main(["import", lines, *options, "--where", "kv>1", "-o", str(output)]) == 0
    assert "read 7 features" in capsys.readouterr().err
    same = import_(lines, roads=roads, origin=(-3.2, 40.8), endurance=600, where="kv>1")
    assert read(output) == same
    assert main(["import", str(output), "-o", str(output)]) == 2
    assert read(output) == same


def test_without_the_extra(lines):
    script = (
        "import sys; sys.modules.update(pyproj=None, pyogrio=None, geopandas=None, networkx=None)\n"
        "import amdrpg.gis; assert not {'shapely', 'scipy'} & set(sys.modules)\n"
        "from amdrpg.cli import main; sys.exit(main(sys.argv[1:]))"
    )
    command = [sys.executable, "-c", script, "import", lines, "-o", lines.with_name("a.json")]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 2
    assert 'pip install ".[gis]"' in result.stderr
