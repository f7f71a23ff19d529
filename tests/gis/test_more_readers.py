"""OpenStreetMap, workbooks, drawings, and the columnar and database formats."""

import bz2
import gzip
import json
import shutil

import geopandas
import openpyxl
import osmium
import pytest
import shapely

from amdrpg import InputError, import_
from tests.gis.maps import CORNER, CRS, box, degrees, length, line, names, save

PLACES = [(0, 0), (300, 0), (300, 400), (0, -50), (600, -50)]
PLACES += box(500, 100, 900, 500) + box(600, 200, 700, 300)
NODES = [
    {"type": "node", "id": i, "lon": round(lon, 7), "lat": round(lat, 7)}
    for i, (lon, lat) in enumerate(degrees(PLACES), 1)
]
NODES[1]["tags"] = {"power": "tower"}
WAYS = [
    {"type": "way", "id": 1, "nodes": [1, 2, 3], "tags": {"power": "line", "name": "Süd"}},
    {"type": "way", "id": 2, "nodes": [4, 5], "tags": {"highway": "primary", "maxspeed": "36"}},
    {"type": "way", "id": 3, "nodes": [6, 7, 8]},
    {"type": "way", "id": 4, "nodes": [6, 9, 8]},
    {"type": "way", "id": 5, "nodes": [10, 11, 12, 13, 10]},
]
RESERVE = {"type": "relation", "id": 1, "tags": {"type": "multipolygon", "leisure": "reserve"}}
RESERVE["members"] = [{"type": "way", "ref": ref, "role": ""} for ref in (3, 4, 5)]
ELEMENTS = [*NODES, *WAYS, RESERVE]


def xml(elements):
    def attributes(values):
        return " ".join(f'{k}="{v}"' for k, v in values.items() if isinstance(v, str | int | float))

    parts = []
    for e in elements:
        inner = [f'<nd ref="{ref}"/>' for ref in e.get("nodes", ())]
        inner += [f"<member {attributes(member)}/>" for member in e.get("members", ())]
        inner += [f'<tag k="{k}" v="{v}"/>' for k, v in e.get("tags", {}).items()]
        parts.append(f"<{e['type']} {attributes(e)}>{''.join(inner)}</{e['type']}>")
    return f'<osm version="0.6">{"".join(parts)}</osm>'


def with_geometry(element):
    if element["type"] == "relation":
        return element | {
            "members": [m | with_geometry(WAYS[m["ref"] - 1]) for m in RESERVE["members"]]
        }
    return element | {"geometry": [NODES[ref - 1] for ref in element.get("nodes", ())]}


EXTRACTS = {
    "a.osm": xml(ELEMENTS).encode(),
    "ways_first.osm": xml(ELEMENTS[::-1]).encode("utf-16"),
    "a.osm.gz": gzip.compress(xml(ELEMENTS).encode()),
    "a.OSM.bz2": bz2.compress(xml(ELEMENTS).encode()),
    "a.osm.pbf": None,
    "body.json": json.dumps({"elements": ELEMENTS[::-1]}).encode(),
    "geom.json": json.dumps(
        {"elements": [with_geometry(e) for e in (*WAYS[:2], RESERVE)]}
    ).encode(),
}


@pytest.mark.parametrize("name", EXTRACTS)
def test_one_extract_as_lines_roads_and_zones(tmp_path, name):
    path = tmp_path / name
    if EXTRACTS[name]:
        path.write_bytes(EXTRACTS[name])
    else:
        with osmium.SimpleWriter(str(path)) as writer:
            for item in osmium.FileProcessor(osmium.io.FileBuffer(EXTRACTS["a.osm"], "osm")):
                writer.add(item)
    zones = {"no_fly": path, "no_fly_where": "leisure=reserve"}
    instance = import_(path, where="power=line,tower", roads=path, **zones)
    assert (names(instance), length(instance)) == (["Süd"], pytest.approx(700, abs=0.05))
    assert instance.network.lengths.sum() == pytest.approx(600, abs=0.05)
    assert instance.network.speeds == pytest.approx([10])
    assert instance.airspace.whole.area == pytest.approx(150_000, abs=30)
    with pytest.raises(InputError, match="--where power=line"):
        import_(path)


def test_clipped_and_edited_extracts(tmp_path, caplog):
    way = WAYS[0] | {"nodes": [1, 2, 99, 4, 5]}
    deleted = {"action": "delete"} | WAYS[0] | {"id": -7}
    (tmp_path / "a.osm").write_text(xml([NODES[0], *NODES[1:], way, deleted]), encoding="utf-8")
    assert length(import_(tmp_path / "a.osm")) == pytest.approx(900, abs=0.05)
    assert "lacks some nodes of 1 feature" in caplog.text


FRAME = geopandas.GeoDataFrame(
    {"name": ["Süd", "mast"]},
    geometry=[shapely.LineString(CORNER + PLACES[:3]), shapely.Point(CORNER + 900)],
    crs=CRS,
)


@pytest.mark.parametrize("name", ["a.fgb", "a.gdb", "a.gdb.zip", "a.parquet"])
def test_files_with_a_system(tmp_path, name):
    frame, path = FRAME[:1].to_crs(4326), tmp_path / name
    if name == "a.parquet":
        frame.to_parquet(path)
    else:
        frame.to_file(
            str(path).removesuffix(".zip"), driver="OpenFileGDB" if "gdb" in name else None
        )
    if name.endswith(".zip"):
        shutil.make_archive(tmp_path / "a.gdb", "zip", tmp_path, "a.gdb")
    instance = import_(path)
    assert (names(instance), length(instance)) == (["Süd"], pytest.approx(700, abs=0.01))


def test_flatgeobuf_that_ends_between_two_features(tmp_path):
    for count in (1, 2):
        FRAME.iloc[[0] * count].to_file(tmp_path / f"{count}.fgb", SPATIAL_INDEX="NO")
    one, two = ((tmp_path / f"{count}.fgb").read_bytes() for count in (1, 2))
    (tmp_path / "a.fgb").write_bytes(two[: len(one)])
    with pytest.raises(InputError, match=r"cut short|cannot be read"):
        import_(tmp_path / "a.fgb")


def test_layers_of_a_geodatabase(tmp_path):
    for row, layer in enumerate(("lines", "masts")):
        FRAME[row : row + 1].to_file(tmp_path / "a.gdb", driver="OpenFileGDB", layer=layer)
    with pytest.raises(InputError, match="lines, masts; choose one with --layer"):
        import_(tmp_path / "a.gdb")
    assert names(import_(f"{tmp_path / 'a.gdb'}/", layer="masts")) == ["mast"]


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_drawing(tmp_path, encoding):
    x, y = CORNER
    entities = f"LINE 8 Süd 10 {x} 20 {y} 11 {x + 300} 21 {y + 400}"
    entities += f" 0 TEXT 8 Süd 10 {x} 20 {y + 50} 40 2 1 label"
    entities += f" 0 LINE 8 frame 67 1 10 0 20 0 11 297 21 0 0 POINT 8 mast 10 {x} 20 {y + 90}"
    words = f"999 comment 0 SECTION 2 ENTITIES 0 {entities} 0 ENDSEC 0 EOF".split()
    (tmp_path / "a.dxf").write_bytes(" \r\n".join(words).encode(encoding))
    with pytest.raises(InputError, match="--crs"):
        import_(tmp_path / "a.dxf")
    instance = import_(tmp_path / "a.dxf", crs=CRS, name_by="layer")
    assert (names(instance), length(instance)) == (["Süd", "mast"], pytest.approx(500))


def test_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("Towers")
    a, b, c = degrees(PLACES[:3])
    text = [str(number).replace(".", ",") for number in c]
    rows = [["Towers, 2031"], [], [None, "Line", "Seq", "Longitude", "Latitude"]]
    for row in [*rows, [None, 7, 3, *text], [None, 7, 1, *a], [], [None, 7, 2, *b]]:
        sheet.append(row)
    book.save(tmp_path / "a.xlsx")
    instance = import_(tmp_path / "a.xlsx")
    assert (names(instance), length(instance)) == (["7"], pytest.approx(700, abs=0.01))
    book.copy_worksheet(sheet)["D4"] = "#REF!"
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(InputError, match="choose one with --layer"):
        import_(tmp_path / "a.xlsx")
    with pytest.raises(InputError, match="row 4, column Longitude: found '#REF!'"):
        import_(tmp_path / "a.xlsx", layer="towers copy")


@pytest.mark.parametrize(
    "pattern",
    [
        "{},{},0, {},{},0, {},{},0",
        "{},{}, {},{}, {},{},",
        "{}, {}, 9, {}, {}, 9, {}, {}, 9",
        "{},{},{},{},{},{}",
    ],
)
def test_kml_with_commas_between_its_vertices(tmp_path, pattern):
    text = pattern.format(*(number for place in degrees(PLACES[:3]) for number in place))
    mark = f"<Placemark><LineString><coordinates>{text}</coordinates></LineString></Placemark>"
    (tmp_path / "a.kml").write_text(f"<kml>{mark}</kml>")
    assert length(import_(tmp_path / "a.kml")) == pytest.approx(700, abs=0.01)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.osm", xml(ELEMENTS)[:-30], "no sound OpenStreetMap file"),
        ("a.osm", '<osm version="0.6"><node id="1" lat="x" lon="1"/></osm>', "no sound"),
        ("a.osm", '<!DOCTYPE a [<!ENTITY b "c">]><osm version="0.6"/>', "entities"),
        ("a.osm", xml(WAYS), "out geom"),
        ("a.osm.gz", EXTRACTS["a.osm.gz"][:-20], "cannot be unpacked"),
        ("a.pbf", b"\0\0\0\x0d\n\x09OSMHeader\x18\x7fcut", "no sound"),
        ("a.json", '{"elements": [], "remark": "runtime error: timed out"}', "incomplete"),
        ("a.json", '{"elements": [7]}', "elements"),
        ("a.json", '{"elements": [{"type": "Node", "id": 1}]}', "did you mean 'node'"),
        ("a.xlsx", "lon,lat", "not an Excel workbook"),
        ("a.xlsx", b"PK\5\6" + bytes(18), "no sound workbook"),
        ("a.parquet", "PAR1", "no sound GeoParquet"),
        ("a.fgb", b"fgb\3fgb\0 cut short", "cannot be read"),
        ("a.dxf", b"AC1032\0\0", "ASCII DXF"),
        ("a.gdb", "", "whole .gdb folder"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_bad_files(tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    with pytest.raises(InputError, match=f"{name}.*{message}"):
        import_(tmp_path / name)


@pytest.mark.parametrize("name", ["a.fgb", "a.dxf"])
def test_a_file_cannot_point_to_another(tmp_path, name):
    other = save(tmp_path / "other.geojson", line(PLACES[:3]))
    layer = f'<OGRVRTLayer name="other"><SrcDataSource>{other}</SrcDataSource></OGRVRTLayer>'
    start = {"a.fgb": "fgb\3fgb", "a.dxf": "0\nSECTION\n"}[name]
    (tmp_path / name).write_text(f"{start}<OGRVRTDataSource>{layer}</OGRVRTDataSource>")
    with pytest.raises(InputError, match="is not"):
        import_(tmp_path / name)
