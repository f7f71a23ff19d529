"""Each mission format against its limits and its specification."""

import json
import re
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely
from djikmz.model.kml import KML as Template
from hypothesis import given, settings
from hypothesis import strategies as st

from amdrpg import Drone, InputError, Solution
from amdrpg.gis import export
from tests.gis.maps import CORNER, degrees
from tests.gis.missions import FORMATS, KML, TO_METRES, items, job, member, places, read
from tests.gis.test_export import PLAN, instance
from tests.gis.test_export_crew import JOB, JOB_PLAN

LINE = [(0, 100), (150, 100), (300, 100)]
SQUARE = [(-50, 30), (40, 30), (40, 70), (-50, 70)]


def zigzag(count, width):
    return [(10 * k, 100 + width * (k % 2)) for k in range(count)]


def advice(text):
    """The options that a message gives, as keywords."""
    pairs = re.findall(r"--([a-z-]+) ([\d.]+m)", text.split("give ")[-1])
    return {name.replace("-", "_"): value for name, value in pairs}


@pytest.mark.parametrize("name", FORMATS)
def test_speeds_dwell_hover_and_photos(tmp_path, name):
    # The flight takes 10 + 75 + 10 + 70 + 20 s, and the mothership 200 s.
    pair = job(LINE, rendezvous=(300, 0), dwell=70, ship=1.5)
    (path,) = export(*pair, tmp_path, format=name, altitude=42, photo_every="120m")
    assert path.stem == "drone0-01"
    expected = [(0, 0, 42, 10, 0, 0, 0), (0, 100, 42, 4, 0, 120, 0), (300, 100, 42, 10, 0, 0, 0)]
    if name == "dji-fly":
        expected[1:] = [(x, 100, 42, 4 if x < 300 else 10, 0, 0, 1) for x in (0, 100, 200, 300)]
    expected += [(300, 200, 42, 10, 70, 0, 0), (300, 0, 42, 10, 15, 0, 0)]
    assert np.array(read(path).tolist()) == pytest.approx(np.array(expected), abs=0.01)


@pytest.mark.parametrize("name", ["plan", "dji", "litchi"])
def test_photos_stop_on_a_hop_of_the_same_speed_and_heading(tmp_path, name):
    pair = job([(100, 0), (200, 0)], rendezvous=(300, 0), drone=Drone(10))
    assert list(read(*export(*pair, tmp_path, format=name, photo_every=9)).trigger) == [0, 9, 0, 0]
    assert list(read(*export(*pair, tmp_path, format=name)).trigger) == [0, 0]


@pytest.mark.parametrize(("name", "longest"), [("plan", 900), ("dji-fly", 2000), ("litchi", 2000)])
def test_long_legs_are_divided(tmp_path, name, longest):
    (path,) = export(*job([(0, 100), (5000, 100)]), tmp_path, format=name)
    legs = np.hypot(*np.diff(places(read(path)), axis=0).T)
    assert legs.max() < longest
    assert legs.sum() == pytest.approx(5100 + np.hypot(5000, 100), abs=0.01)


@pytest.mark.parametrize("name", ["dji", "dji-fly", "litchi"])
@pytest.mark.parametrize("line", [[(0, 0), (0, 0)], [(0, 0.2), (0.1, 0.3), (0.2, 0.2), (90, 0)]])
def test_no_two_waypoints_are_too_close(tmp_path, name, line):
    rows = read(*export(*job(line), tmp_path, format=name, simplify=0))
    legs = np.linalg.norm(np.diff([rows.x, rows.y, rows.height]), axis=0)
    assert legs.min() > 0.6
    assert rows.height == pytest.approx(50, abs=0.71)


def test_litchi_holds_longer_than_one_waypoint_can(tmp_path):
    (path,) = export(*job(LINE, dwell=1000), tmp_path, format="litchi")
    assert read(path).hold.sum() == pytest.approx(1000, abs=0.01)
    header, *lines = (line.split(",") for line in path.read_text().splitlines())
    assert {len(header), *map(len, lines)} == {46}
    assert max(int(cell) for line in lines for cell in line[9:38:2]) == 32_000


@pytest.mark.parametrize(("name", "most"), [("litchi", 99), ("dji-fly", 200)])
def test_a_waypoint_limit_simplifies_or_refuses_with_a_cure(tmp_path, caplog, name, most):
    rows = read(*export(*job(zigzag(300, 1.5)), tmp_path / "a", format=name))
    assert len(rows) <= most
    assert "sortie 1: simplified to within 2 m" in caplog.text
    assert (
        shapely.distance(shapely.LineString(places(rows)), shapely.points(zigzag(300, 1.5))).max()
        <= 2
    )
    wide = job(zigzag(300, 8))
    with pytest.raises(InputError, match=f"takes {most} waypoints, and sortie 1") as refusal:
        export(*wide, tmp_path / "b", format=name)
    assert not (tmp_path / "b").exists()
    assert advice(str(refusal.value)) == {"max_simplify": "10m"}
    assert len(read(*export(*wide, tmp_path / "b", format=name, max_simplify="10m"))) <= most


def test_too_many_photos_for_dji_fly(tmp_path):
    with pytest.raises(InputError, match="give --photo-every 20m"):
        export(*job([(0, 100), (3000, 100)]), tmp_path, format="dji-fly", photo_every=4)


def test_the_advice_on_a_long_mission_helps(tmp_path, caplog):
    pair = job(zigzag(300, 2.5))
    export(*pair, tmp_path, simplify="2m")
    (warning,) = (text for text in caplog.messages if "fail above" in text)
    assert len(items(*export(*pair, tmp_path, **advice(warning)))) <= 250


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.integers(0, 999), st.floats(0, 40))
def test_a_simplified_course_is_near_the_plan_and_outside_the_zones(tmp_path_factory, seed, within):
    random = np.random.default_rng(seed)
    line = np.column_stack([np.arange(40) * 10, 100 + random.uniform(0, 30, 40)])
    corners = random.choice(np.arange(1, 39, 2), 5, replace=False)
    under = [line[k] + [(0, -0.01), (-0.1, -40), (0.1, -40)] for k in corners]
    folder = tmp_path_factory.mktemp("missions")
    rows = read(*export(*job(line, zones=under), folder, simplify=within))
    flown = shapely.LineString(places(rows))
    assert shapely.distance(flown, shapely.points(line)).max() <= within + 0.01
    assert not any(flown.intersects(shapely.Polygon(zone).buffer(-0.005)) for zone in under)


@pytest.mark.parametrize(
    ("name", "pair", "options", "message"),
    [
        ("litchi", job(LINE, drone=Drone(16)), {}, "up to 15 m/s.*--drone-speed"),
        ("dji-fly", job(LINE, drone=Drone(16)), {}, "up to 15 m/s"),
        ("litchi", job(LINE), {"altitude": 501}, "-200 to 500 m"),
        ("litchi", job([(0, 9), (16_000, 9)]), {}, "up to 30 km"),
        ("dji", job(LINE), {"aircraft": "m30x"}, "did you mean 'm30"),
        ("lichi", job(LINE), {}, "did you mean 'litchi'"),
        ("plan", job(LINE), {"photo_every": 0}, "at least 1m"),
    ],
)
def test_refusals(tmp_path, name, pair, options, message):
    with pytest.raises(InputError, match=message):
        export(*pair, tmp_path, format=name, **options)
    assert not list(tmp_path.iterdir())


def test_fences_and_the_rally_point(tmp_path, caplog):
    far = np.add(SQUARE, (0, 2000))
    (path,) = export(*job(LINE, rendezvous=(300, 0), zones=[SQUARE, far]), tmp_path)
    document = json.loads(path.read_text())
    assert document["rallyPoints"]["points"] == [pytest.approx([*degrees([(300, 0)])[0][::-1], 50])]
    fences = document["geoFence"]["polygons"]
    assert [fence["inclusion"] for fence in fences] == [False, False]
    skirted, other = (
        shapely.Polygon([TO_METRES(lon, lat) - CORNER for lat, lon in fence["polygon"]])
        for fence in fences
    )
    assert skirted.bounds == pytest.approx((-47, 33, 37, 67), abs=0.01)
    assert other.bounds == pytest.approx(shapely.Polygon(far).bounds, abs=0.01)
    assert skirted.distance(shapely.LineString(places(read(path)))) > 2.99
    assert "return-to-home" not in caplog.text


def test_distant_zones_give_way_when_there_are_many_corners(tmp_path, caplog):
    rings = [shapely.Point(150, y).buffer(20, quad_segs=20).exterior.coords for y in (200, 3000)]
    (path,) = export(*job(LINE, zones=rings), tmp_path)
    assert len(json.loads(path.read_text())["geoFence"]["polygons"]) == 1
    assert "fences of over 70 corners" in caplog.text


@pytest.mark.parametrize("name", FORMATS[1:])
def test_without_a_rally_point_the_way_home_is_named(tmp_path, caplog, name):
    export(*job(LINE), tmp_path, format=name)
    assert "return-to-home" not in caplog.text
    assert "not above the ground" in caplog.text
    export(*job(LINE, rendezvous=(300, 0), zones=[SQUARE]), tmp_path, format=name)
    assert "sortie 1: return-to-home leads to the launch, up to 300.0 m" in caplog.text
    assert "has no fences" in caplog.text


@pytest.mark.parametrize("suffix", [".csv", ".gpx", ".plan"])
def test_stops_beside_a_target_are_named(tmp_path, caplog, suffix):
    export(*job(LINE, (0, 89.9)), tmp_path / f"a{suffix}")
    assert "within 10 m" not in caplog.text
    export(*job(LINE, rendezvous=(70, 90.1)), tmp_path / f"a{suffix}")
    assert "sortie 1: the launch or the rendezvous is within 10 m of a target" in caplog.text


def test_speeds_and_halts_that_break_the_timetable(tmp_path, caplog):
    pair = job(zigzag(20, 8), drone=Drone(13, endurance=50))
    export(*pair, tmp_path)
    assert "PX4 caps the planned 13 m/s" in caplog.text
    assert "more than the endurance" not in caplog.text
    export(*pair, tmp_path, format="litchi")
    assert "more than the endurance" in caplog.text


def test_pilot_2_template_in_an_independent_reader(tmp_path):
    line = [(0, 100), (150, 110), (300, 100)]
    pair = job(line, rendezvous=(300, 0), dwell=7)
    (path,) = export(*pair, tmp_path / "a.kmz", format="dji", aircraft="M30T", photo_every=25)
    # The reader has its own spelling of one element of the specification.
    text = member(path, "template.kml").replace(":gimbalPitchMode", ":globalGimbalPitchMode")
    template, rows = Template.from_xml(text), read(path)
    config, points = template.mission_config, template.waypoints
    assert (str(config.drone_info.drone_model), config.finish_action) == ("M30T", "autoLand")
    assert template.coordinate_system_param.height_mode == "relativeToStartPoint"
    found = [(*(TO_METRES(p.longitude, p.latitude) - CORNER), p.height, p.speed) for p in points]
    assert np.array(found) == pytest.approx(np.array(rows.tolist())[:, :4])
    assert ["Stop" in p.turn_param.waypoint_turn_mode for p in points] == [1, 1, 0, 1, 1, 1]
    photos = points[1].action_group
    assert (photos.start_waypoint_id, photos.end_waypoint_id, photos.trigger.param) == (1, 3, 25)


@pytest.mark.parametrize(("name", "host"), [("dji", "www.dji.com"), ("dji-fly", "www.uav.com")])
def test_waylines_have_what_the_specification_requires(tmp_path, name, host):
    pair = job(LINE, dwell=7, drone=Drone(15 if name == "dji-fly" else 20))
    (path,) = export(*pair, tmp_path, format=name, photo_every=50)
    root = ElementTree.fromstring(member(path, "waylines.wpml"))
    spaces = {"": f"http://{host}/wpmz/1.0.2"}
    required = {
        ".//missionConfig": "flyToWaylineMode finishAction exitOnRCLost executeRCLostAction "
        "globalTransitionalSpeed droneInfo/droneEnumValue"
        + " takeOffSecurityHeight globalRTHHeight payloadInfo/payloadEnumValue"
        * (name == "dji"),
        f".//{KML}Folder": "templateId waylineId autoFlightSpeed executeHeightMode",
        f".//{KML}Placemark": "index executeHeight waypointSpeed useStraightLine "
        "waypointHeadingParam/waypointHeadingPathMode waypointTurnParam/waypointTurnMode",
        ".//actionGroup": "actionGroupId actionGroupStartIndex actionGroupEndIndex "
        "actionGroupMode actionTrigger/actionTriggerType action/actionId action/actionActuatorFunc",
    }
    for parent, children in required.items():
        assert (found := root.findall(parent, spaces))
        assert all(one.findtext(child, "", spaces) for one in found for child in children.split())
    for tag in ("index", "actionGroupId"):
        numbers = [int(element.text) for element in root.findall(f".//{tag}", spaces)]
        assert numbers == list(range(len(numbers)))
    assert 0 < float(root.findtext(".//globalTransitionalSpeed", None, spaces)) <= 15
    assert ("<Placemark>" in member(path, "template.kml")) == (name == "dji")


def test_a_folder_of_missions(tmp_path, caplog):
    paths = export(JOB, JOB_PLAN, f"{tmp_path}/new/er/")
    assert [path.name for path in paths] == ["drone0-01.plan", "drone1-02.plan", "drone0-03.plan"]
    (tmp_path / "new/er" / "notes-01.csv").touch()
    export(instance(), PLAN, tmp_path / "new/er", format="litchi")
    assert caplog.messages[-1].endswith("fly them: drone0-01.plan, drone0-03.plan, drone1-02.plan")
    with pytest.raises(InputError, match=r"end the name in \.kmz"):
        export(JOB, JOB_PLAN, tmp_path / "a.plan", format="dji")
    export(JOB, JOB_PLAN, tmp_path / "a.kmz", photo_every=5, aircraft="m30")
    assert "no use for --photo-every and --aircraft" in caplog.text


def test_a_plan_without_sorties_has_no_missions(tmp_path, caplog):
    assert export(replace(instance(), targets=[]), Solution([]), tmp_path, format="dji") == []
    assert "no missions" in caplog.text
