"""A job astride the 180th meridian."""

import geopandas
import numpy as np
import pytest
import shapely

from amdrpg import Drone, Instance, Mothership, Solution, Sortie, Target
from amdrpg.gis import export
from amdrpg.gis.outbound.writers.meridian import cut_line
from tests.gis.missions import from_origin, items, save_tiff

CRS = "+proj=aeqd +lat_0=-17 +lon_0=180 +datum=WGS84 +units=m"
JOB = Instance(
    origin=(-300, 0),
    targets=[Target([(-200, 100), (400, 100)], [(0, 1)])],
    mothership=Mothership(5),
    drone=Drone(10),
    no_fly=[[(-50, 300), (150, 300), (150, 400), (-50, 400)]],
    crs=CRS,
)
PLAN = Solution([Sortie(0, (-300, 0), (300, 0), [(0, 0, 1)])])


def test_geojson_is_cut_and_loses_nothing(tmp_path):
    frame = geopandas.read_file(*export(JOB, PLAN, tmp_path / "a.geojson")).set_index("kind")
    parts = frame.explode().bounds
    assert (parts.maxx - parts.minx).max() < 0.01
    assert (parts.minx.min(), parts.maxx.max()) == (-180, 180)
    flat = frame.to_crs(CRS)
    lengths = flat.length[["target", "route", "flight"]]
    assert list(lengths) == pytest.approx([600, 1200, 600 + 200 * 2**0.5], abs=0.01)
    assert flat.area["no_fly"] == pytest.approx(20_000, abs=1)
    assert [zone.exterior.is_ccw for zone in frame.geometry["no_fly"].geoms] == [True, True]


@pytest.mark.parametrize(("name", "layer"), [("a.kml", "Flights"), ("a.gpx", "tracks")])
def test_so_are_the_other_maps(tmp_path, name, layer):
    frame = geopandas.read_file(*export(JOB, PLAN, tmp_path / name), layer=layer)
    assert 0.005 < shapely.length(frame.geometry[0]) < 0.02


def test_a_vertex_on_the_meridian():
    assert cut_line([[179, 0], [-180, 1], [-179, 2]]) == [
        [[179, 0], [180, 1]],
        [[-180, 1], [-179, 2]],
    ]
    assert cut_line([[180, 0], [-179, 1]]) == [[[-180, 0], [-179, 1]]]


def test_terrain_that_runs_past_it(tmp_path):
    placing = {"crs": "EPSG:4326", "transform": from_origin(179.99, -16.99, 0.001, 0.001)}
    tiff = save_tiff(tmp_path / "a.tif", np.tile(np.arange(20.0), (20, 1)), **placing)
    (path,) = export(JOB, PLAN, tmp_path, terrain=tiff)
    *_, lon, rise = items(path)[-1]
    assert rise == pytest.approx(2000 * (lon + 180), abs=0.01)
