"""Exports, read back with other people's readers."""

import csv
import json
import zipfile
from dataclasses import replace

import geopandas
import numpy as np
import pytest
from pymavlink import mavutil, mavwp

import amdrpg
from amdrpg import Drone, InputError, Instance, Mothership, Solution, Sortie, Target
from amdrpg.cli import main
from amdrpg.gis import export
from tests.gis.maps import CORNER, CRS, degrees, geodesic_length

NAMES = ["<script>alert(1)</script> & Ü", "=1+1"]
FLIGHT = [(0, 0), (0, 100), (400, 100), (400, 0)]
MAVLINK = mavutil.mavlink


def instance(names=NAMES, crs=CRS):
    line = Target(
        CORNER + np.array([(0, 100), (150, 100), (400, 100)]), [(0, 1), (1, 2)], name=names[0]
    )
    return Instance(
        origin=CORNER,
        targets=[line, Target([np.add(CORNER, (400, 50))], name=names[1])],
        mothership=Mothership(5, 1 / 5),
        drone=Drone(10, 0, 100),
        crs=crs,
    )


END = np.add(CORNER, (400, 0))
PLAN = Solution((Sortie(0, CORNER, END, [(0, 0, 1), (1, 0, 1)]), Sortie(1, END, END)))


def test_geojson(tmp_path):
    (path,) = export(instance(), PLAN, tmp_path / "a.geojson")
    frame = geopandas.read_file(path)
    assert frame.crs.to_epsg() == 4326
    assert list(frame[frame.kind == "target"].name) == NAMES
    lengths = frame.to_crs(CRS).geometry.length.groupby(frame.kind).sum()
    assert list(lengths[["target", "flight", "route"]]) == pytest.approx([400, 700, 800], abs=0.01)
    assert list(frame[frame.kind == "rendezvous"].time) == pytest.approx([80, 90])


@pytest.mark.parametrize("suffix", [".kml", ".kmz"])
def test_kml(tmp_path, suffix):
    (path,) = export(instance(), PLAN, tmp_path / f"a{suffix}", altitude="100ft")
    if suffix == ".kmz":  # not every build of GDAL opens the archive
        with zipfile.ZipFile(path) as archive:
            path = archive.extract("doc.kml", tmp_path)
    assert list(geopandas.read_file(path, layer="Targets").Name) == NAMES
    flight = np.array(geopandas.read_file(path, layer="Flights").geometry[0].coords)
    assert geodesic_length(flight[:, :2]) == pytest.approx(600, rel=1e-3)
    assert set(flight[:, 2]) == {0}  # without terrain, its height above the ground is unknown


def test_gpx(tmp_path):
    (path,) = export(instance([NAMES[0], "bell\a"]), PLAN, tmp_path / "a.gpx")
    stops = geopandas.read_file(path, layer="waypoints")
    assert list(stops.name[:3]) == ["origin", f"launch 1: {NAMES[0]}", f"rendezvous 1: {NAMES[0]}"]
    assert stops.geometry[2].coords[0] == pytest.approx(degrees([(400, 0)])[0], abs=1e-7)
    assert geopandas.read_file(path, layer="tracks").to_crs(CRS).length[0] == pytest.approx(
        800, abs=0.01
    )


@pytest.mark.parametrize("crs", [CRS, None])
def test_timetable(tmp_path, crs):
    (path,) = export(instance(crs=crs), PLAN, tmp_path / "a.csv")
    first, second = csv.DictReader(path.read_text("utf-8-sig").splitlines())
    assert [first["name"], second["name"]] == [NAMES[0], "'=1+1"]
    figures = ("rendezvous_time", "flight_distance", "drone_wait", "battery_percent")
    assert [float(first[key]) for key in figures] == [80, 600, 20, 80]
    key, value = ("launch_lat", degrees(FLIGHT)[0][1]) if crs else ("launch_y", CORNER[1])
    assert float(first[key]) == pytest.approx(value, abs=1e-7)


def test_waypoint_files(tmp_path, caplog):
    paths = export(instance(), PLAN, tmp_path / "a.waypoints", altitude=35)
    assert [path.name for path in paths] == ["a-01.waypoints", "a-02.waypoints"]
    loader = mavwp.MAVWPLoader()
    assert loader.load(str(paths[0])) == 8  # the collinear vertex is gone
    home, takeoff, first, speed, *course, land = loader.wpoints
    assert (first.command, first.x, first.y) == (MAVLINK.MAV_CMD_NAV_WAYPOINT, home.x, home.y)
    assert (takeoff.command, land.command) == (
        MAVLINK.MAV_CMD_NAV_TAKEOFF,
        MAVLINK.MAV_CMD_NAV_LAND,
    )
    assert (speed.command, speed.param2) == (MAVLINK.MAV_CMD_DO_CHANGE_SPEED, 10)
    places = np.array([(item.y, item.x) for item in (home, takeoff, *course, land)])
    assert places == pytest.approx(np.array(degrees([FLIGHT[0], *FLIGHT, FLIGHT[-1]])), abs=1e-7)
    heights = {(item.frame, item.z) for item in (takeoff, first, *course)}
    assert heights == {(MAVLINK.MAV_FRAME_GLOBAL_RELATIVE_ALT, 35)}
    assert course[-1].param1 == 20  # it hovers until the mothership is due
    assert "7 mission items" in caplog.text
    assert loader.load(str(paths[1])) == 7  # out to the point and back


def test_ground_control_plans_hold_the_same_mission(tmp_path):
    document = json.loads(export(instance(), PLAN, tmp_path / "a.plan")[0].read_text())
    loader = mavwp.MAVWPLoader()
    loader.load(str(export(instance(), PLAN, tmp_path / "a.wpl")[0]))
    home, *expected = loader.wpoints
    assert (document["fileType"], document["version"]) == ("Plan", 1)
    assert {document[key]["version"] for key in ("mission", "geoFence", "rallyPoints")} == {2}
    assert document["mission"]["plannedHomePosition"] == [home.x, home.y, 0]
    for item, other in zip(document["mission"]["items"], expected, strict=True):
        assert (item["command"], item["frame"]) == (other.command, other.frame)
        assert item["params"][:2] == [other.param1, other.param2]
        assert item["params"][4:] == [other.x, other.y, other.z]


def test_long_missions_and_leftovers_get_a_warning(tmp_path, caplog):
    zigzag = Target.from_lines([(CORNER + np.array([(x, x % 2 / 2) for x in range(300)])).tolist()])
    problem = Instance(
        origin=CORNER, targets=[zigzag], mothership=Mothership(5), drone=Drone(9), crs=CRS
    )
    plan = Solution((Sortie(0, CORNER, CORNER, [(edge, 0, 1) for edge in range(299)]),))
    export(instance(), PLAN, tmp_path / "a.plan")
    export(problem, plan, tmp_path / "a.plan")
    assert "fail above 250 items" in caplog.text
    assert "do not fly them: a-02.plan" in caplog.text
    (path,) = export(problem, plan, tmp_path / "b.wpl", simplify="1m")
    assert len(path.read_text().splitlines()) == 8


@pytest.mark.parametrize(
    ("crs", "name", "message"),
    [
        (None, "a.plan", "has no 'crs'"),
        ("EPSG:4326", "a.kml", "are not places in"),
        ("nowhere", "a.gpx", "not a known coordinate system"),
        (CRS, "a.shp", "names no format"),
    ],
)
def test_refusals_write_nothing(tmp_path, crs, name, message):
    with pytest.raises(InputError, match=message):
        export(instance(crs=crs), PLAN, tmp_path / name)
    assert not list(tmp_path.iterdir())


def test_command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    amdrpg.write(instance(), "a.json")
    amdrpg.write(PLAN, "plan.json")
    assert main(["export", "a.json", "plan.json", "-o", "m.plan", "--altitude", "40"]) == 0
    assert "40 m above each launch point" in capsys.readouterr().err
    amdrpg.write(replace(PLAN, sorties=PLAN.sorties[:1]), "plan.json")
    assert main(["export", "a.json", "plan.json", "-o", "m.kml"]) == 1
    assert not (tmp_path / "m.kml").exists()


@pytest.mark.parametrize("suffix", [".geojson", ".kml", ".gpx", ".csv", ".plan", ".waypoints"])
def test_a_mission_that_never_moves(tmp_path, suffix):
    targets = [Target([CORNER, CORNER], [(0, 1)])]
    problem = Instance(
        origin=CORNER, targets=targets, mothership=Mothership(5), drone=Drone(9), crs=CRS
    )
    (path,) = export(
        problem, Solution((Sortie(0, CORNER, CORNER, [(0, 0, 1)]),)), tmp_path / f"a{suffix}"
    )
    assert f"{degrees([(0, 0)])[0][1]:.8f}"[:8] in path.read_text("utf-8")
