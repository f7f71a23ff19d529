"""Exports of a crew's job: the format's sample, put on the map."""

import csv
from dataclasses import replace

import geopandas
import numpy as np
import pytest
import shapely
from pymavlink import mavwp
from pyproj import Transformer

import amdrpg
from amdrpg import Network, Solution, Target
from amdrpg.gis import export
from tests.gis.maps import CORNER, CRS
from tests.gis.test_export import MAVLINK, PLAN, instance
from tests.samples import CREW_INSTANCE, CREW_SOLUTION


def placed(points):
    return np.add(CORNER, points)


SAMPLE = amdrpg.read(CREW_INSTANCE)
ROADS = SAMPLE.network
JOB = replace(
    SAMPLE,
    origin=placed(SAMPLE.origin),
    destination=placed(SAMPLE.destination),
    targets=[Target(placed(t.nodes), t.edges, name=t.name, dwell=t.dwell) for t in SAMPLE.targets],
    network=Network(placed(ROADS.nodes), ROADS.edges, speeds=ROADS.speeds),
    no_fly=[placed(zone) for zone in SAMPLE.no_fly],
    crs=CRS,
)
JOB_PLAN = Solution(
    [
        replace(sortie, launch=placed(sortie.launch), rendezvous=placed(sortie.rendezvous))
        for sortie in amdrpg.read(CREW_SOLUTION).sorties
    ]
)


def course(path):
    """Each waypoint after the launch as x, y, the speed on the way to it, and the hold."""
    loader, rows, speed = mavwp.MAVWPLoader(), [], None
    loader.load(str(path))
    project = Transformer.from_crs(4326, CRS, always_xy=True).transform
    for item in loader.wpoints[3:]:
        if item.command == MAVLINK.MAV_CMD_DO_CHANGE_SPEED:
            speed = item.param2
        elif item.command == MAVLINK.MAV_CMD_NAV_WAYPOINT:
            rows.append([*np.subtract(project(item.y, item.x), CORNER), speed, item.param1])
    return np.array(rows)


def test_missions_keep_speeds_dwell_and_hover(tmp_path):
    paths = export(JOB, JOB_PLAN, tmp_path / "a.waypoints")
    assert [path.stem for path in paths] == ["a-drone0-01", "a-drone1-02", "a-drone0-03"]
    first = [(0, 10, 5, 0), (10, 10, 2, 4), (10, 0, 5, 0)]
    second = [(10, 10, 5, 0), (20, 10, 2, 0), (20, 0, 5, 5)]
    assert course(paths[0]) == pytest.approx(np.array(first), abs=0.01)
    assert course(paths[1]) == pytest.approx(np.array(second), abs=0.01)


@pytest.mark.parametrize("simplify", [0, 0.05, 5])
def test_simplifying_never_cuts_through_a_zone(tmp_path, simplify):
    path = export(JOB, JOB_PLAN, tmp_path / "a.waypoints", simplify=simplify)[2]
    flight = shapely.LineString([(40, 0), *course(path)[:, :2]])
    assert not flight.intersects(shapely.Polygon(SAMPLE.no_fly[0]).buffer(-0.01))
    assert flight.distance(shapely.Point(40, 10)) < 0.01


def test_the_missions_of_a_drone_that_no_longer_flies_are_named(tmp_path, caplog):
    export(JOB, JOB_PLAN, tmp_path / "a.plan")
    export(instance(), PLAN, tmp_path / "a.plan")
    assert "do not fly them: a-drone0-01.plan, a-drone0-03.plan, a-drone1-02.plan" in caplog.text


def test_the_drivers_stops_are_in_the_order_of_time(tmp_path):
    stops = geopandas.read_file(export(JOB, JOB_PLAN, tmp_path / "a.gpx")[0], layer="waypoints")
    assert list(stops.name[1:4]) == [
        "launch 1, drone 0: line, tower",
        "launch 2, drone 1: line",
        "rendezvous 1, drone 0: line, tower",
    ]
    assert stops.desc[3] == "0:00:14 to 0:00:16 after the start"


def test_maps_have_zones_detours_and_a_colour_for_each_drone(tmp_path):
    frame = geopandas.read_file(export(JOB, JOB_PLAN, tmp_path / "a.geojson")[0]).to_crs(CRS)
    flights = frame[frame.kind == "flight"]
    assert list(flights.length) == pytest.approx([30, 30, 16 + 2 * 18**0.5], abs=0.01)
    assert (list(flights.drone), flights.stroke.nunique()) == ([0, 1, 0], 2)
    assert list(frame[frame.kind == "no_fly"].area) == pytest.approx([27], abs=0.05)
    (path,) = export(JOB, JOB_PLAN, tmp_path / "a.kml")
    assert len(geopandas.read_file(path, layer="No-fly zones")) == 1


def test_only_a_crews_timetable_has_more_columns(tmp_path):
    paper, crew = (
        list(csv.reader(export(*pair, tmp_path / "a.csv")[0].read_text("utf-8-sig").splitlines()))
        for pair in [(instance(), PLAN), (JOB, JOB_PLAN)]
    )
    assert crew[0] == [*paper[0], "drone", "targets"]
    assert [row[-2:] for row in crew[1:]] == [["0", "0 1"], ["1", "0"], ["0", "2"]]
