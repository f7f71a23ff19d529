"""Missions over ground whose height is known in closed form."""

import gzip
import json
import re
import warnings
from zipfile import ZipFile

import geopandas
import numpy as np
import pytest
from pyproj import Transformer

import amdrpg
from amdrpg import InputError
from amdrpg.cli import main
from amdrpg.gis import export
from amdrpg.gis.outbound import rasters
from tests.gis.maps import CORNER, CRS, degrees
from tests.gis.missions import (
    FORMATS,
    TO_METRES,
    from_origin,
    grid_of,
    hills,
    items,
    job,
    read,
    save_tiff,
)
from tests.gis.test_export_missions import advice

JOB = job([(100, 100), (900, 400), (2400, 100)], (200, 0), (2300, 0), dwell=5)
GRID = grid_of(hills).astype("f4")


def clearances(path, ground=hills):
    """The height above the ground all along a mission."""
    rows = read(path)
    along = np.linspace(0, len(rows) - 1, 500 * len(rows))
    x, y, height = (np.interp(along, range(len(rows)), rows[key]) for key in ("x", "y", "height"))
    return ground(x[0], y[0]) + height - ground(x, y)


@pytest.fixture
def tiff(tmp_path):
    return save_tiff(tmp_path / "höhen #1?!.tif", GRID)


@pytest.mark.parametrize("name", FORMATS)
@pytest.mark.parametrize("tolerance", [2, 8])
def test_the_whole_flight_keeps_its_height(tmp_path, tiff, name, tolerance):
    options = {"format": name, "altitude": 30, "terrain_tolerance": tolerance}
    above = clearances(*export(*JOB, tmp_path, terrain=tiff, **options))
    assert 0.5 * tolerance < np.abs(above - 30).max() <= tolerance
    assert above[[0, -1]] == pytest.approx(30, abs=0.05)


@pytest.mark.parametrize("ends", [[(600, 0), (2300, 0)], [(2300, 0), (600, 0)]])
def test_landing_higher_or_lower(tmp_path, tiff, ends):
    (path,) = export(*job([(100, 100), (900, 400)], *ends), tmp_path, terrain=[tiff])
    start, end = (hills(*place) for place in ends)
    document = json.loads(path.read_text())
    assert abs(end - start) > 4
    assert document["mission"]["plannedHomePosition"][2] == pytest.approx(start, abs=0.05)
    assert [items(path)[k][-1] for k in (0, -1)] == pytest.approx([50, end - start], abs=0.05)
    assert document["rallyPoints"]["points"][0][2] == pytest.approx(end - start + 50, abs=0.05)


def test_a_wall_between_two_waypoints_is_cleared(tmp_path, caplog):
    def wall(x, y):
        return 100 + np.interp(x, [498, 502, 506], [0, 80, 0]) + 0 * y

    tiff = save_tiff(tmp_path / "wall.tif", grid_of(wall))
    above = clearances(*export(*job([(100, 0), (900, 0)]), tmp_path, terrain=tiff), wall)
    assert np.abs(above - 50).max() <= 5
    assert "rises to 130 m above the launch" in caplog.text
    assert "exactly 0 m" not in caplog.text


def test_zeros_that_may_be_voids_are_named(tmp_path, caplog):
    tiff = save_tiff(tmp_path / "a.tif", GRID * (np.arange(GRID.shape[1]) < 500))
    export(*JOB, tmp_path, terrain=tiff)
    assert "sortie 1: the terrain is exactly 0 m" in caplog.text


def test_kml_has_the_real_heights(tmp_path, tiff):
    (path,) = export(*JOB, tmp_path / "a.kml", terrain=tiff)
    lon, lat, height = np.transpose(geopandas.read_file(path, layer="Flights").geometry[0].coords)
    above = height - hills(*(np.transpose(TO_METRES(lon, lat)) - CORNER).T)
    assert above == pytest.approx([0, *[50] * (len(above) - 2), 0], abs=0.05)
    assert path.read_text().count("absolute") == 1
    assert "relativeToGround" not in path.read_text()


@pytest.fixture(scope="module")
def tile():
    """A slope of one metre a cell to the east and two to the south, from 41 N, 4 W."""
    return np.add.outer(2 * np.arange(1201), np.arange(1201)).astype(">i2").tobytes()


def slope(x, y):
    lon, lat = Transformer.from_crs(CRS, 4326, always_xy=True).transform(
        CORNER[0] + x, CORNER[1] + y
    )
    return 1200 * (lon + 4) + 2400 * (41 - lat)


@pytest.mark.parametrize("name", ["N40W004.hgt", "n40w004 (1).HGT", "N40W004.hgt.gz", "a.zip"])
def test_srtm_tiles(tmp_path, tile, name):
    path = tmp_path / name
    path.write_bytes(gzip.compress(tile, 1) if name.endswith(".gz") else tile)
    if name.endswith(".zip"):
        with ZipFile(path, "w") as archive:
            archive.writestr("__MACOSX/._N40W004.hgt", "")
            archive.writestr("tiles/N40W004.hgt", tile)
    (mission,) = export(*JOB, tmp_path, terrain=path)
    home = json.loads(mission.read_text())["mission"]["plannedHomePosition"]
    assert home[2] == pytest.approx(slope(200, 0), abs=0.01)
    assert clearances(mission, slope) == pytest.approx(50, abs=0.05)


@pytest.mark.parametrize(
    ("grid", "details"),
    [(GRID / 0.3048, {"units": "ft"}), ((GRID * 10).round().astype("i2"), {"scale": 0.1})],
)
def test_units_and_scales(tmp_path, grid, details):
    tiff = save_tiff(tmp_path / "a.tif", grid, **details)
    assert np.abs(clearances(*export(*JOB, tmp_path, terrain=tiff)) - 50).max() <= 5


def test_tiles_join_and_fill_each_others_voids(tmp_path, tiff):
    holed = GRID.copy()
    holed[:, 100:110] = -9999
    west = save_tiff(tmp_path / "west.tif", holed[:, :300])
    east = save_tiff(tmp_path / "east.tif", GRID[:, 300:], west=1000)
    with pytest.raises(InputError) as refusal:
        export(*job([(0, 100), (1500, 100)]), tmp_path / "a.plan", terrain=west)
    lon, lat = degrees([(198.5, 100)])[0]
    assert re.search(r"no file covers 1\.00\d km of sortie 1.*SRTM: N40W004", str(refusal.value))
    voids = rf"west.tif has voids under 8\d\.\d m of sortie 1, first at {lat:.5f} N, {-lon:.3f}"
    assert re.search(voids[:-1], str(refusal.value))
    assert not list(tmp_path.glob("*.plan"))
    above = clearances(*export(*JOB, tmp_path, terrain=[west, east, tiff]))
    assert np.abs(above - 50).max() <= 5


def test_terrain_that_needs_too_many_waypoints(tmp_path):
    def ripples(x, y):
        return 100 + 4 * np.sin(x / 8) + 0 * y

    options = {"format": "litchi", "terrain": save_tiff(tmp_path / "a.tif", grid_of(ripples))}
    with pytest.raises(InputError, match="takes 99 waypoints") as refusal:
        export(*JOB, tmp_path, terrain_tolerance=2, **options)
    assert list(cure := advice(str(refusal.value))) == ["terrain_tolerance"]
    assert len(read(*export(*JOB, tmp_path, **options, **cure))) <= 99


def unplaced(path):
    with warnings.catch_warnings(action="ignore"):
        return save_tiff(path, GRID, crs=None, transform=None)


def in_feet(path):
    return save_tiff(path, GRID, crs="EPSG:2229", transform=from_origin(6e6, 2e6, 3, 3))


LINKED = """<VRTDataset rasterXSize="9" rasterYSize="9"><VRTRasterBand dataType="Int16" band="1">
<SimpleSource><SourceFilename>other.tif</SourceFilename></SimpleSource></VRTRasterBand></VRTDataset>"""


@pytest.mark.parametrize(
    ("name", "make", "message"),
    [
        ("a.tif", lambda path: None, "is not a file; check the path"),
        ("a.tif", lambda path: path.write_text(LINKED), "is not a whole GeoTIFF"),
        ("a.vrt", lambda path: path.write_text(LINKED), "is no terrain file"),
        ("a.tif", lambda p: p.write_bytes(save_tiff(p, GRID).read_bytes()[:9999]), "fetch it"),
        ("a.tif", lambda path: save_tiff(path, np.ones((3, 9, 9), "u1")), "is a picture"),
        ("a.tif", unplaced, "does not say where it lies"),
        ("a.tif", in_feet, "feet or in metres"),
        ("N40W004.hgt", lambda path: path.write_bytes(bytes(5000)), "not a whole SRTM tile"),
        ("N40W004.hgt", lambda path: path.touch(), "not a whole SRTM tile"),
        ("valley.hgt", lambda path: path.touch(), "name it like N49E011.hgt"),
        ("a.zip", lambda path: path.write_text("no"), "cannot be unpacked"),
        ("a.zip", lambda path: ZipFile(path, "w").close(), "holds no .hgt or .tif"),
        ("N40W004.hgt.gz", lambda p: p.write_bytes(gzip.compress(bytes(2 << 20))), "unpacks to"),
    ],
)
def test_bad_files(tmp_path, monkeypatch, name, make, message):
    monkeypatch.setattr(rasters, "MAX_BYTES", 1 << 20)
    make(tmp_path / name)
    with pytest.raises(InputError, match=message) as refusal:
        export(*JOB, tmp_path / "a.plan", terrain=tmp_path / name)
    assert refusal.value.file == str(tmp_path / name)


def test_command(tmp_path, tiff, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    amdrpg.write(JOB[0], "a.json")
    amdrpg.write(JOB[1], "plan.json")
    command = ["export", "a.json", "plan.json", "-o", "m/", "--terrain", tiff.name]
    assert main([*command, "--format", "dji", "--photo-every", "20m", "--altitude", "40"]) == 0
    assert "40 m above the terrain model, within 5 m" in capsys.readouterr().err
    assert np.abs(clearances(tmp_path / "m" / "drone0-01.kmz") - 40).max() <= 5
    assert main([*command, "--altitude", "5"]) == 2
    assert "touch the ground" in capsys.readouterr().err
