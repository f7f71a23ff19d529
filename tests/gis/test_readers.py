"""Every format, and every way of saving it, gives the same instance."""

import json
import sqlite3
from zipfile import ZipFile

import geopandas
import networkx
import numpy as np
import pytest
import shapely

from amdrpg import InputError
from amdrpg.gis import import_
from amdrpg.gis.inbound.readers.columns import coordinate
from tests.gis.maps import CORNER, CRS, degrees, length, line, names, save

PATHS = {"Línea Süd": [(0, 0), (300, 0), (300, 400)], "Norte": [(0, 900), (500, 900)]}
SHAPES = [shapely.LineString(degrees(path)) for path in PATHS.values()]
WKT_ROWS = [f'{name},"{shape.wkt}"' for name, shape in zip(PATHS, SHAPES, strict=True)]
VERTICES = [(name, *point) for name, path in PATHS.items() for point in degrees(path)]


def frame():
    return geopandas.GeoDataFrame({"name": list(PATHS)}, geometry=SHAPES, crs=4326)


def assert_is_the_map(instance):
    assert names(instance) == list(PATHS)
    assert instance.crs == CRS
    for target, path in zip(instance.targets, PATHS.values(), strict=True):
        assert target.nodes - CORNER == pytest.approx(np.array(path), abs=0.01)
        assert len(target.edges) == len(path) - 1


def written(path, text, encoding="utf-8"):
    path.write_bytes(text.encode(encoding))
    return path


def zipped(path, files, folder=""):
    with ZipFile(path, "w") as archive:
        for file in files:
            archive.write(file, folder + file.name)
            archive.writestr(f"__MACOSX/._{file.name}", "junk")
    return path


@pytest.mark.parametrize("suffix", [".geojson", ".shp", ".gpkg", ".kml"])
@pytest.mark.parametrize("crs", [4326, 3857, 32630])
def test_files_written_by_gdal(tmp_path, suffix, crs):
    driver = "KML" if suffix == ".kml" else None
    frame().to_crs(crs).to_file(tmp_path / f"a{suffix}", driver=driver)
    assert_is_the_map(import_(tmp_path / f"a{suffix}"))


def test_gpx_tracks_routes_and_waypoints(tmp_path):
    frame().to_file(tmp_path / "a.gpx", driver="GPX")
    assert_is_the_map(import_(tmp_path / "a.gpx"))
    points = '<trkpt lat="40.8" lon="-3.2"/><trkpt lat="40.81" lon="-3.2"><ele>9</ele></trkpt>'
    text = f'<gpx><wpt lat="40.8" lon="-3.21"/><trk><trkseg>{points}</trkseg></trk></gpx>'
    path = written(tmp_path / "b.GPX", text)
    assert [len(target.edges) for target in import_(path).targets] == [1, 0]
    assert len(import_(path, where="kind=track").targets) == 1


def test_archives(tmp_path):
    frame().to_file(tmp_path / "a.shp")
    assert_is_the_map(import_(zipped(tmp_path / "z.zip", list(tmp_path.glob("a.*")), "data/")))
    frame().to_file(tmp_path / "doc.kml", driver="KML")
    assert_is_the_map(import_(zipped(tmp_path / "z.kmz", [tmp_path / "doc.kml"])))


def test_shapefile_in_capitals_and_a_code_page(tmp_path):
    frame().to_file(tmp_path / "a.shp", encoding="cp1252")
    (tmp_path / "a.cpg").unlink()
    for file in list(tmp_path.iterdir()):
        file.rename(file.with_name(file.name.upper()))
    assert_is_the_map(import_(tmp_path / "A.SHP"))


def test_shapefile_without_a_system(tmp_path):
    frame().to_crs(CRS).to_file(tmp_path / "a.shp")
    (tmp_path / "a.prj").unlink()
    with pytest.raises(InputError, match=r"a\.shp: names no coordinate system.*--crs"):
        import_(tmp_path / "a.shp")
    assert_is_the_map(import_(tmp_path / "a.shp", crs=32630))


def test_layers(tmp_path):
    path = tmp_path / "a.gpkg"
    frame().to_file(path, layer="power")
    frame()[:1].to_file(path, layer="streets")
    with pytest.raises(InputError, match="power, streets; choose one with --layer"):
        import_(path)
    with pytest.raises(InputError, match="--roads-layer"):
        import_(path, layer="power", roads=path)
    instance = import_(path, layer="POWER", roads=path, roads_layer="streets")
    assert_is_the_map(instance)
    assert instance.network.lengths.sum() == pytest.approx(700)


def test_frames():
    assert_is_the_map(import_(frame().set_geometry(shapely.force_3d(SHAPES, 650), crs=4326)))
    assert length(import_(frame().geometry)) == pytest.approx(1200)
    assert length(import_(frame()[["geometry"]])) == pytest.approx(1200)
    with pytest.raises(InputError, match="names no coordinate system"):
        import_(geopandas.GeoSeries(SHAPES))


def test_osmnx_graph_and_graphml(tmp_path, caplog):
    graph = networkx.MultiDiGraph(crs="epsg:4326")
    for i, (name, shape) in enumerate(zip(PATHS, SHAPES, strict=True)):
        for node, (x, y) in ((2 * i, shape.coords[0]), (2 * i + 1, shape.coords[-1])):
            graph.add_node(node, x=x, y=y)
        for ends, course in (((2 * i, 2 * i + 1), shape), ((2 * i + 1, 2 * i), shape.reverse())):
            bends = {"geometry": course} if len(shape.coords) > 2 else {}
            graph.add_edge(*ends, name=name, oneway=False, lanes=["1", str(i + 2)], **bends)
    assert_is_the_map(import_(graph))
    for *_, data in [*graph.nodes(data=True), *graph.edges(data=True)]:
        data.update({key: str(value) for key, value in data.items()})
    networkx.write_graphml(graph, path := tmp_path / "a.graphml")
    assert_is_the_map(import_(path, roads=path))
    assert "marked here" not in caplog.text
    assert names(import_(path, where="lanes=3")) == ["Norte"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_encodings(tmp_path, encoding):
    clean = save(tmp_path / "a.geojson", *(line(p, NAME=name) for name, p in PATHS.items()))
    frame().to_file(tmp_path / "a.kml", driver="KML")
    texts = {file.name: file.read_text("utf-8") for file in (clean, tmp_path / "a.kml")}
    texts["a.csv"] = "\r\n".join(["name,WKT", *WKT_ROWS])
    for name, text in texts.items():
        assert_is_the_map(import_(written(tmp_path / name, text, encoding)))


def test_code_pages_are_never_guessed_in_silence(tmp_path, caplog):
    path = written(tmp_path / "a.csv", "name,lon,lat\nРаменка,37.5,55.7", "cp1251")  # noqa: RUF001
    assert names(import_(path)) == ["Раменка"]
    assert "read it as cp1251" in caplog.text and "--encoding" in caplog.text
    path = written(path, "name,lon,lat\nŁódź,19.4,51.7", "cp1250")
    assert names(import_(path, encoding="cp1250")) == ["Łódź"]
    with pytest.raises(InputError, match="--encoding"):
        import_(written(path, "name,lon,lat\n多摩川の支流,139.6,35.6", "cp932"))
    path.write_bytes("name,lon,lat\nSüd,1,2\n".encode() + "Río,1,2.1".encode("cp1252"))
    assert names(import_(path)) == ["Süd", "Río"]
    with pytest.raises(InputError, match="--encoding"):
        import_(path, encoding="klingon")


@pytest.mark.parametrize(
    "rows",
    [
        ["Survey of 2024, final", "", " Name , Course", "", *WKT_ROWS, ",", ""],
        ["name,geom", *(row.replace('"L', '"SRID=4326;L') for row in WKT_ROWS)],
        ["line,lon,lat", ",deg,deg", *(f"{n},{x},{y}" for n, x, y in VERTICES), "Total,-16,204"],
        ["name,wkt", *(row.replace("ea S", "ea\xa0S").replace("ü", "u\u0308") for row in WKT_ROWS)],
        ["sep=;", "Title;;", "LATITUDE;Longitude (°);Line ID"]
        + [f"{y};{x};{n}".replace(".", ",") for n, x, y in VERTICES],
        ["line\tx\ty\tseq"]
        + [f"{v[0]}\t{v[1]}\t{v[2]}\t{i}" for i in (2, 0, 4, 1, 3) for v in [VERTICES[i]]],
        ["name,from_lon,from_lat,to_lon,to_lat"]
        + [",".join(map(str, VERTICES[i] + VERTICES[i + 1][1:])) for i in (0, 1, 3)],
    ],
)
def test_tables(tmp_path, rows):
    assert_is_the_map(import_(written(tmp_path / "a.csv", "\n".join(rows))))


def test_table_with_names_of_its_own(tmp_path):
    rows = [f"{n},{x},{y}" for n, path in PATHS.items() for x, y in CORNER + path]
    path = written(tmp_path / "a.csv", "\n".join(["circuit,E,N", *rows]))
    with pytest.raises(InputError, match="--columns"):
        import_(path)
    with pytest.raises(InputError, match="--crs"):
        import_(path, columns="e,n")
    assert len(import_(path, columns="e,n", crs=CRS).targets) == 5
    assert_is_the_map(import_(path, columns="e,n", crs=CRS, line_by="circuit"))


def test_a_cell_longer_than_the_csv_module_allows(tmp_path):
    wkt = shapely.LineString(degrees([(x, 0) for x in range(4001)])).wkt
    assert length(import_(written(tmp_path / "a.csv", f'wkt\n"{wkt}"'))) == pytest.approx(4000)


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("-3,25", -3.25),
        ("547 243,5", 547243.5),
        ("547.243,5", 547243.5),
        ("4,516,000.5", 4516000.5),
        ("3°15'36\"W", -3.26),
        ("N 40° 30.6'", 40.51),
        ("1.2.3", None),
        ("nan", None),
    ],
)
def test_coordinates(cell, value):
    assert coordinate(cell) == pytest.approx(value)


def test_every_kind_of_geometry(tmp_path, caplog):
    def square(x, side):
        return degrees([(x, x), (x + side, x), (x + side, x + side), (x, x + side), (x, x)])

    geometries = [
        {"type": "MultiPolygon", "coordinates": [[square(0, 100), square(40, 10)]]},
        {"type": "MultiPoint", "coordinates": degrees([(500, 0), (600, 0), (600, 0)])},
        {"type": "GeometryCollection", "geometries": [line([(0, 200), (70, 200)])["geometry"]]},
        None,
    ]
    features = [{"type": "Feature", "properties": None, "geometry": g} for g in geometries]
    instance = import_(save(tmp_path / "a.json", *features))
    assert [t.lengths.sum() for t in instance.targets] == pytest.approx([400, 40, 70, 0, 0])
    assert "skipped 1 feature without a geometry (feature 4)" in caplog.text
    assert "dropped 1 duplicate point" in caplog.text


VIRTUAL = "<OGRVRTDataSource><OGRVRTLayer name='a'><SrcDataSource>a.csv</SrcDataSource>"


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.geojson", "", "is empty"),
        ("a.geojson", '{"type": ', "line 1, column 10: broken JSON"),
        ("a.geojson", "[1]", "is not GeoJSON"),
        ("a.geojson", "[" * 100_000, "nested too deeply"),
        ("a.geojson", '{"type": "FeatureCollection", "features": [3]}', "feature 1: is not a"),
        ("a.geojson", '{"type": "LineString", "coordinates": [[1, NaN], [1, 2]]}', "feature 1"),
        ("a.geojson", '{"type": "LineString", "coordinates": [[[1, 2], [1, 3]]]}', "feature 1"),
        ("a.geojson", '{"type": "LineString", "coordinates": ["1,2", "1,3"]}', "feature 1"),
        ("a.csv", "lon,lat\n1,2\n1,x", "line 3, column lat: found 'x'"),
        ("a.csv", "lon,lat\n1,5,2,5", "line 2: has 4 cells for 2 columns"),
        ("a.csv", "wkt\nLINESTRING (1 2", "line 2: found"),
        ("a.csv", "lon,lat\n", "holds no lines"),
        ("a.kml", "<kml><Placemark>", "broken XML"),
        ("a.kml", "<kml><Placemark><coordinates>1,5,2,5</coordinates></Placemark></kml>", "mark 1"),
        ("a.kml", '<!DOCTYPE a [<!ENTITY b "c">]><kml>&b;</kml>', "entities"),
        ("a.gpx", "<kml/>", "check the file's extension"),
        ("a.graphml", "<graphml/>", "broken GraphML"),
        ("a.zip", "text", "cannot be unzipped"),
        ("a.vrt", VIRTUAL, "not a known kind of map"),
        ("a.shp", VIRTUAL, "is not a shapefile"),
        ("a.gpkg", VIRTUAL, "is not a GeoPackage"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_files(tmp_path, name, text, message):
    with pytest.raises(InputError, match=message) as caught:
        import_(written(tmp_path / name, text))
    assert caught.value.file == str(tmp_path / name)


def test_nothing_but_the_named_file_is_read(tmp_path, caplog):
    other = save(tmp_path / "other.geojson", line([(0, 0), (9, 9)]))
    for source in (other.as_uri(), f"/vsigzip/{other}"):
        with pytest.raises(InputError, match="only local files"):
            import_(source)

    frame().to_file(tmp_path / "other.kml", driver="KML")
    link = "<NetworkLink><Link><href>other.kml</href></Link></NetworkLink>"
    mark = "<Placemark><Point><coordinates>1,2</coordinates></Point></Placemark>"
    assert len(import_(written(tmp_path / "a.kml", f"<kml>{link}{mark}</kml>")).targets) == 1
    assert "links are not followed" in caplog.text

    linked = json.loads(other.read_text()) | {"crs": {"type": "link", "properties": {"href": "p"}}}
    with pytest.raises(InputError, match="--crs"):
        import_(written(other, json.dumps(linked)))

    frame().to_file(package := tmp_path / "a.gpkg")
    database = sqlite3.connect(package)
    database.execute("CREATE VIEW v AS SELECT ogr_datasource_load_layers('other.kml')")
    database.close()
    with pytest.raises(InputError, match="other data sources"):
        import_(package)
