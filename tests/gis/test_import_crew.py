"""A crew's job from maps: its options, towers, no-fly zones and what cannot be flown."""

import geopandas
import numpy as np
import pytest
import shapely

import amdrpg
from amdrpg import Drone, InputError, import_
from amdrpg.cli import main
from tests.gis.maps import CORNER, CRS, area, box, degrees, length, line, save


@pytest.fixture
def maps(tmp_path):
    return lambda name, *features: save(tmp_path / f"{name}.geojson", *features)


def solved(instance):
    return amdrpg.solve(instance, method="search", iterations=1, threads=1)


def no_fly(instance):
    return shapely.union_all([shapely.Polygon(zone - CORNER) for zone in instance.no_fly])


def test_options(maps, tmp_path, caplog):
    lines = maps("lines", line([(0, 0), (9000, 0)]), line([(0, 500)]))
    paper = import_(lines, endurance="5min")
    assert not paper.crew_keys
    assert len(paper.targets) > 3
    assert caplog.text.count("for a crew's job") == 1
    assert import_(lines, endurance="5min", drones=1).sorties == "split"
    words = "--drones 3 --together --takeoff 0 --landing 1min --turnaround 90 --pass-speed 18km/h"
    words += " --dwell 5s --range 2km --parks --clearance 100ft --endurance 5min --sorties grouped"
    assert main(["import", str(lines), *words.split(), "-o", str(tmp_path / "a.json")]) == 0
    job = amdrpg.read(tmp_path / "a.json")
    times = {"landing": 60, "turnaround": 90, "pass_speed": 5, "range": 2000}
    assert job.drone == Drone(12, 0, 300, count=3, together=True, **times)
    assert (job.mothership.parks, job.mothership.clearance) == (True, pytest.approx(30.48))
    assert (job.sorties, [target.dwell for target in job.targets]) == ("grouped", [0, 5])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"drones": 0}, "--drones"),
        ({"sorties": "splt"}, "--sorties.*split"),
        ({"pass_speed": "60km/h"}, "--pass-speed.*at most"),
        ({"takeoff": "-1s"}, "--takeoff"),
        ({"range": 0}, "--range"),
        ({"endurance": "25", "landing": 40}, "--endurance.*25min"),
        ({"no_fly_buffer": 5}, "add --no-fly$"),
        ({"roads_speed_by": "v"}, "add --roads$"),
    ],
)
def test_bad_options(maps, options, message):
    with pytest.raises(InputError, match=message):
        import_(maps("lines", line([(0, 0), (90, 0)])), **options)


def test_roads_that_all_lie_within_the_clearance(maps):
    street = maps("street", line([(0, 0), (90, 0)]))
    with pytest.raises(InputError, match="allows a launch; lower --clearance from 20 m"):
        import_(street, roads=street, clearance=20)


def test_towers_are_passed_with_their_line(maps):
    towers = [line([(x, y)]) for x, y in [(0, 0), (150, 1), (400, 0), (400, 80)]]
    lines = maps("lines", line([(0, 0), (400, 0), (800, 0)]), *towers)
    assert len(import_(lines).targets) == 5
    assert len(import_(lines, sorties="single").targets) == 2
    assert len(import_(lines, sorties="split", coverage=0.5).targets) == 5
    hovering = import_(lines, dwell=10, takeoff=30)
    assert [target.dwell for target in hovering.targets] == [0, 10, 10, 10, 10]
    assert len(solved(hovering).sorties) == 1


@pytest.mark.parametrize("suffix", [".geojson", ".kml", ".gpkg", ".shp", ".csv", None])
def test_zones_keep_their_holes(maps, tmp_path, suffix):
    holes = [box(100, 600, 300, 800), box(200, 850, 700, 900), box(500, 600, 700, 800)]
    shape = shapely.Polygon(box(0, 500, 1000, 1000), holes) | shapely.box(150, 650, 200, 700)
    zones = geopandas.GeoSeries([shapely.transform(shape, lambda xy: xy + CORNER)], crs=CRS)
    if suffix:
        frame, zones = zones.to_crs(4326), tmp_path / f"zones{suffix}"
        options = {".csv": {"GEOMETRY": "AS_WKT"}, ".kml": {"driver": "KML"}}.get(suffix, {})
        frame.to_file(zones, **options)
    instance = import_(maps("lines", line([(0, 0), (900, 0)])), no_fly=zones)
    assert no_fly(instance).symmetric_difference(shape).area < 50
    assert len(no_fly(instance).geoms) == 2


def test_a_ragged_zone_is_smoothed_outwards(maps):
    turns = np.exp(2j * np.pi * np.arange(3000) / 3000) * (400 + 3 * np.sin(np.arange(3000)))
    shape = shapely.Polygon(np.column_stack([turns.real, turns.imag + 600]))
    zones = geopandas.GeoSeries([shapely.transform(shape, lambda xy: xy + CORNER)], crs=CRS)
    smooth = no_fly(import_(maps("lines", line([(0, 0), (900, 0)])), no_fly=zones))
    assert smooth.contains(shape) and shape.buffer(20).contains(smooth)
    assert len(smooth.exterior.coords) <= 500


def test_buffers_and_zones_that_are_no_areas(maps):
    lines = maps("lines", line([(0, 0), (900, 0)]))
    zones = maps("zones", line([(0, 400)]), area([(500, 300), (700, 500), (700, 300), (500, 500)]))
    with pytest.raises(InputError, match=r"feature 1: is a point.*--no-fly-buffer"):
        import_(lines, no_fly=zones)
    more = maps("more", line([(0, 900), (900, 900)]), area(box(-3e5, 0, -2e5, 900)))
    whole = no_fly(import_(lines, no_fly=[zones, more], no_fly_buffer="0.1km"))
    drawn = shapely.multipoints([(0, 400), (500, 300), (700, 500), (700, 300), (450, 900)])
    assert whole.contains(drawn)
    assert 99.9 <= whole.boundary.distance(drawn) <= 100.1
    assert whole.bounds[0] > -104
    with pytest.raises(InputError, match="no zone within 50 km"):
        import_(lines, no_fly=more, no_fly_axes="latlon", no_fly_buffer=1)


@pytest.mark.parametrize(
    ("limit", "why"), [({"range": 1000}, "range"), ({"endurance": 230, "takeoff": 30}, "reach")]
)
def test_out_of_reach(maps, tmp_path, limit, why):
    lines = maps("lines", line([(0, 100), (0, 700), (0, 1500)], name="spur"), line([(99, 1800)]))
    options = {"roads": maps("roads", line([(-500, 0), (500, 0)])), "drone_speed": 10} | limit
    lon, lat = degrees([(0, 1500)])[0]
    message = rf"(?s)spur: out of {why}, (499.9|500.0) m .*{lon:.5f},{lat:.5f}.*--skip-unreachable"
    with pytest.raises(InputError, match=message):
        import_(lines, **options)
    instance = import_(lines, skip_unreachable=True, **options)
    assert length(instance) == pytest.approx(850, abs=0.1)
    assert [t.lengths.sum() for t in instance.left_out] == pytest.approx([550, 0], abs=0.1)
    assert solved(instance).objective
    amdrpg.write(instance, tmp_path / "a.json")
    assert amdrpg.read(tmp_path / "a.json") == instance


def test_in_a_zone_and_behind_one(maps):
    lines = maps("lines", line([(0, 200), (2000, 200)], name="a"))
    zones = maps("zones", area(box(500, 10, 1100, 500), box(700, 100, 900, 300)))
    options = {"roads": maps("roads", line([(0, 0), (2000, 0)])), "no_fly": zones}
    with pytest.raises(InputError, match=r"(?s)600.0 m of line.*a: in a no-fly zone, 200.0 m"):
        import_(lines, **options)
    instance = import_(lines, skip_unreachable=True, clearance=20, **options)
    reasons = sorted((t.name, round(t.lengths.sum())) for t in instance.left_out)
    assert reasons == [("a: cut off by no-fly zones", 198), *[("a: in a no-fly zone", 202)] * 2]
    assert length(instance) == pytest.approx(1398, abs=0.1)
    assert solved(instance).objective


def test_the_clearance_also_holds_for_what_is_left_out(maps):
    lines = maps("lines", line([(0, 15), (900, 15)]), line([(0, -200), (900, -200)]))
    options = {"roads": maps("roads", line([(-300, 0), (900, 0)])), "skip_unreachable": True}
    network = import_(
        lines, no_fly=maps("zones", area(box(-5, 10, 905, 50))), clearance=25, **options
    ).network
    assert network.lengths[network.stopping].sum() == pytest.approx(280, abs=0.2)


@pytest.mark.parametrize("seed", range(4))
def test_what_remains_has_a_plan_and_no_length_is_lost(maps, seed):
    rng = np.random.default_rng(seed)
    paths = rng.uniform(-1500, 1500, (3, 3, 2))
    corners = rng.uniform(-1200, 800, (3, 2))
    instance = import_(
        maps("lines", *map(line, paths)),
        roads=maps("roads", line([(-1500, 0), (0, 100), (1500, -200)])),
        no_fly=maps("zones", *(area(box(*c, *c + rng.uniform(50, 900, 2))) for c in corners)),
        skip_unreachable=True,
        clearance=30,
        parks=seed % 3 == 0,
        **({"range": 700} if seed % 2 else {"endurance": 180, "takeoff": 30}),
    )
    left_out = sum(piece.lengths.sum() for piece in instance.left_out)
    assert length(instance) + left_out == pytest.approx(
        shapely.multilinestrings(paths).length, 1e-5
    )
    assert solved(instance).objective


def test_any_of_several_values_may_match(maps, caplog):
    volts = ["400000;20000", "20000; 110000", "20000", "high"]
    lines = maps("a", *(line([(0, 9 * i), (50, 9 * i)], volts=v) for i, v in enumerate(volts)))
    counts = {"volts>=110000": 2, "volts=20000": 3, "volts!=20000": 1, "volts=400000;20000": 1}
    assert {test: len(import_(lines, where=test).targets) for test in counts} == counts
    assert "volts is no number in 1 feature, such as 'high'" in caplog.text


@pytest.mark.parametrize(
    ("crs", "origin", "message"),
    [("EPSG:2263", (990e3, 200e3), "US survey foot"), ("EPSG:3857", (1e6, 7e6), r"66\.\d% off")],
)
def test_export_refuses_lengths_that_are_not_metres(tmp_path, crs, origin, message):
    vehicles = {"mothership": amdrpg.Mothership(1), "drone": Drone(2)}
    instance = amdrpg.Instance(
        origin=origin, targets=[amdrpg.Target([origin])], crs=crs, **vehicles
    )
    plan = amdrpg.Solution([amdrpg.Sortie(0, origin, origin)])
    for name in ("a.plan", "a.csv", "a.geojson"):
        with pytest.raises(InputError, match=message):
            amdrpg.export(instance, plan, tmp_path / name)


def test_a_datum_without_a_known_shift(caplog):
    def imported(crs, x, y):
        caplog.clear()
        import_(geopandas.GeoSeries([shapely.LineString([(x, y), (x + 90, y)])], crs=crs))
        return caplog.text

    assert "off by hundreds of metres" in imported(2383, 500e3, 3400e3)
    assert "hundreds" not in imported(27700, 400e3, 300e3) + imported(25832, 500e3, 5500e3)


@pytest.mark.parametrize(("endurance", "warns"), [("25", True), (25, True), ("25s", False)])
def test_minutes_given_as_a_bare_number(maps, caplog, endurance, warns):
    import_(maps("lines", line([(0, 0), (100, 0)])), endurance=endurance)
    assert ("for minutes, give 25min" in caplog.text) == warns


def test_only_cures_that_can_help_are_named(maps):
    lines, road = maps("lines", line([(0, 0), (900, 0)])), maps("road", line([(0, 99), (900, 99)]))
    for options, cures in [
        ({"range": 20, "clearance": 30}, "raise --range, or lower --clearance"),
        ({"range": 20, "roads": road}, "raise --range, or add roads"),
        ({"no_fly": maps("zone", area(box(400, -20, 500, 20))), "roads": road}, "shrink the zone"),
    ]:
        with pytest.raises(InputError, match=f"; or {cures}$"):
            import_(lines, **options)
