"""What a crew's job takes from the roads' tags."""

import numpy as np
import pytest

import amdrpg
from amdrpg import InputError, import_
from tests.gis.maps import CORNER, degrees, line, save

STREET, LOOP = [(0, 0), (1000, 0)], [(1000, 0), (1000, -300), (0, -300), (0, 0)]


@pytest.fixture
def job(tmp_path):
    lines = save(tmp_path / "lines.geojson", line([(300, 60), (700, 60)]))

    def make(*roads, **options):
        options = {"sorties": "split"} | options
        return import_(lines, roads=save(tmp_path / "roads.geojson", *roads), **options)

    return make


def street(job, tags, **options):
    """Its way (1 is east), km/h and stopping; or None if it is gone."""
    roads = line(STREET, **{"highway": "primary"} | tags), line(LOOP, highway="unclassified")
    instance = job(*roads, **options)
    (edge,), _, (gap,) = instance.roads.nearest(CORNER + np.array([[500, 0]]))
    if gap > 1:
        return None
    (start, _), (end, _) = instance.network.segments[edge]
    way = int(np.sign(end - start)) * instance.roads.oneway[edge]
    stopping = instance.network.stopping is None or instance.network.stopping[edge]
    return way, round(3.6 / instance.roads.paces[edge]), stopping


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ({}, (0, 30, True)),
        ({"oneway": "Yes", "maxspeed": "50"}, (1, 50, True)),
        ({"oneway": -1, "maxspeed": "25 mph"}, (-1, 40, True)),
        ({"oneway": True, "maxspeed": "FR:urban"}, (1, 50, True)),
        ({"oneway": "F", "maxspeed": "DE:zone:20"}, (0, 20, True)),
        ({"oneway": "F", "fclass": "primary", "maxspeed": 0, "bridge": "F"}, (1, 30, True)),
        ({"oneway": "T", "fclass": "primary", "bridge": "T"}, (-1, 30, False)),
        ({"maxspeed": "['70', '40']"}, (0, 40, True)),
        ({"maxspeed": "none"}, (0, 80, True)),
        ({"highway": "track", "maxspeed": "100"}, (0, 20, True)),
        ({"highway": "motorway"}, (1, 100, False)),
        ({"highway": "motorway", "oneway": "no"}, (0, 100, False)),
        ({"highway": "trunk_link", "maxspeed": "60"}, (0, 60, False)),
        ({"junction": "roundabout"}, (1, 30, False)),
        ({"tunnel": "building_passage"}, (0, 30, False)),
        ({"other_tags": '"oneway"=>"-1","note"=>"a \\"b\\"","bridge"=>"yes"'}, (-1, 30, False)),
        ({"access": "no", "motor_vehicle": "destination"}, (0, 30, True)),
        ({"access": "private"}, None),
        ({"access": "yes", "vehicle": "agricultural;forestry"}, None),
        ({"oneway": "reversible"}, None),
        ({"highway": "['residential', 'steps']"}, None),
        ({"highway": None}, None),
    ],
)
def test_tags(job, tags, expected):
    assert street(job, tags) == expected


def test_other_fields_and_none(job, caplog):
    tags = {"dir": "TF", "kmh": "110", "halt": "no", "open": "no", "access": "private"}
    fields = {"roads_oneway_by": "dir", "roads_speed_by": "KMH", "roads_stopping_by": "halt"}
    assert street(job, tags, roads_access_by="none", **fields) == (-1, 110, False)
    assert "1.000 km of it one-way, at 30 to 110 km/h" in caplog.text
    assert street(job, tags, roads_access_by="open") is None
    nothing = dict.fromkeys(fields, "none")
    assert street(job, {"highway": "motorway"}, **nothing) == (0, 30, True)
    assert street(job, {"oneway": "sundays", "maxspeed": "brisk"}) == (0, 30, True)
    assert "did not apply: 1 oneway='sundays', 1 maxspeed='brisk'" in caplog.text
    with pytest.raises(InputError, match="--roads-speed-by: there is no attribute"):
        street(job, {}, roads_speed_by="kmh")


def test_footpaths_only_by_name(job, caplog):
    steps = {"highway": "steps"}
    assert street(job, steps, roads_where="highway!=motorway") is None
    assert street(job, steps, roads_where="highway=steps,unclassified")
    merged = {"highway": "['steps', 'unclassified']"}
    assert street(job, merged, roads_where="highway=unclassified") is None
    assert "NOT A ROAD" not in caplog.text
    assert street(job, steps, roads_where="highway!=motorway", sorties=None)
    assert "NOT A ROAD (1 steps)" in caplog.text
    assert street(job, {"highway": None}, sorties=None) is None
    with pytest.raises(InputError, match=r"holds no roads.*--roads-where railway=rail"):
        job(line(STREET, railway="rail"))


def test_a_street_drawn_once_each_way_is_two_way(job):
    east, west = line(STREET, oneway="yes", maxspeed=40), line(STREET[::-1], oneway=1, maxspeed=18)
    network = job(east, west).network
    assert network.oneway is None
    assert network.speeds == pytest.approx([5])


def test_one_way_rules_that_do_not_connect(job):
    with pytest.raises(InputError, match=r"do not connect.*--roads-oneway-by none"):
        job(line([(0, 0), (3000, 0)], oneway="yes"), line([(0, 0), (0, 50)]))
    origin, destination = degrees([(100, 0), (900, 0)])
    through = job(line(STREET, oneway="yes"), origin=origin, destination=destination)
    assert through.network.lengths.sum() == pytest.approx(1000, abs=0.01)
    exit_road = line([(0, 0), (-9000, 0)], highway="motorway")
    network = job(line(STREET, highway="primary"), exit_road).network
    assert network.lengths.sum() == pytest.approx(1000, abs=0.01)


@pytest.mark.parametrize(
    ("tags", "metres"),
    [
        ({"barrier": "bollard"}, 600),
        ({"barrier": "gate"}, 1000),
        ({"barrier": "gate", "access": "private"}, 600),
    ],
)
def test_barriers(job, tags, metres):
    road = line([(0, 0), (600, 0), (610, 0), (620, 0), (1000, 0)], highway="service")
    network = job(road, line([(610, 0)], **tags)).network
    assert network.lengths.sum() == pytest.approx(metres, abs=0.01)


def test_no_stopping_under_other_wires_and_bridges(job):
    wire = line([(200, -90), (200, 90)], power="line")
    viaduct = line([(800, -90), (800, 90)], railway="rail", bridge="viaduct")
    network = job(line(STREET, highway="primary"), wire, viaduct, clearance=25).network
    barred = np.sort(network.segments[~network.stopping][..., 0].ravel()) - CORNER[0]
    assert barred == pytest.approx([175, 225, 790, 810], abs=0.01)
    assert network.lengths.sum() == pytest.approx(1000, abs=0.01)


def test_the_plan_keeps_off_the_motorway_and_goes_round(job):
    origin, destination = degrees([(1000, 0), (0, 0)])
    roads = line(STREET, highway="motorway"), line(LOOP, highway="tertiary")
    instance = job(*roads, origin=origin, destination=destination)
    plan = amdrpg.solve(instance, method="search", iterations=1, threads=1)
    assert plan.mothership_distance == pytest.approx(1600, abs=0.1)
