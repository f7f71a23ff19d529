"""`plan`: from maps to a crew's folder."""

import inspect
import json

import pytest
import typer

import amdrpg
from amdrpg.cli import main
from amdrpg.cli.app import app
from tests.gis.maps import line, save

QUICK = {"method": "search", "iterations": 1, "threads": 1}


@pytest.fixture
def lines(tmp_path):
    return save(tmp_path / "lines.geojson", line([(0, 0), (2400, 0)], name="span"))


def contents(folder):
    return {
        p.relative_to(folder).as_posix(): p.read_bytes() for p in folder.rglob("*") if p.is_file()
    }


def test_command(lines, tmp_path, capsys):
    roads = save(tmp_path / "roads.geojson", line([(600, -500), (600, 500)], highway="track"))
    folder = tmp_path / "new" / "job"
    options = "--drones 2 --range 1km --skip-unreachable --iterations 1 --threads 1 --altitude 35"
    assert (
        main(["plan", str(lines), "--roads", str(roads), *options.split(), "-o", str(folder)]) == 0
    )
    instance = amdrpg.read(folder / "instance.json")
    plan = amdrpg.check(instance, folder / "solution.json")
    missions = {f"missions/drone{s.drone}-{n:02}.plan" for n, s in enumerate(plan.sorties, 1)}
    fixed = {"instance.json", "solution.json", "report.html", "timetable.csv", "driver.gpx"}
    assert set(contents(folder)) == missions | fixed | {".amdrpg-plan"}
    assert (
        json.loads((folder / min(missions)).read_text())["mission"]["items"][0]["params"][6] == 35
    )
    assert (instance.mothership.clearance, instance.drone.endurance) == (30, 1500)
    out, err = capsys.readouterr()
    assert "--clearance 30m" in err
    assert "--drones" not in err
    rows = {row[:12].strip(): row[12:] for row in out.splitlines()}
    assert rows["batteries"].startswith(f"{len(plan.sorties)},")
    assert rows["driven"] == f"{plan.mothership_distance / 1000:.1f} km"
    assert float(rows["left out"].removesuffix(" m")) == pytest.approx(850, abs=1)
    assert 0 <= float(rows["proven gap"].partition("%")[0]) - 100 * plan.gap <= 0.1


def test_a_rerun_leaves_nothing_stale_and_loses_nothing_of_the_users(lines, tmp_path):
    folder = tmp_path / "job"
    folder.mkdir()
    (folder / "report.html").write_text("my own")
    first = amdrpg.plan(lines, folder, endurance="3min", **QUICK)
    assert len(first.sorties) > 2
    for name in ("notes.txt", "missions/mine.plan", "missions/drone0-02.plan"):
        (folder / name).write_text(name)
    assert len(amdrpg.plan(lines, folder, format="litchi", **QUICK).sorties) == 1
    found = contents(folder)
    assert {name for name in found if "/" in name} == {
        *("missions/drone0-01.csv", "missions/mine.plan"),
        *("earlier-1/report.html", "earlier-2/drone0-02.plan"),
    }
    assert (found["earlier-1/report.html"], found["notes.txt"]) == (b"my own", b"notes.txt")
    with pytest.raises(amdrpg.PlanError, match=r"infeasible.*Nothing was written"):
        amdrpg.plan(lines, folder, endurance="3min", sorties="single", **QUICK)
    assert contents(folder) == found


def test_the_plan_is_kept_if_its_missions_cannot_be_written(lines, tmp_path):
    folder = tmp_path / "job"
    amdrpg.plan(lines, folder, drone_speed=6, **QUICK)
    with pytest.raises(amdrpg.InputError, match="The plan is kept"):
        amdrpg.plan(lines, folder, format="litchi", altitude=900, **QUICK)
    assert set(contents(folder)) == {"instance.json", "solution.json", ".amdrpg-plan"}


@pytest.mark.parametrize(
    ("output", "options", "message"),
    [
        ("lines.geojson", {}, "is not a folder"),
        ("lines.geojson/job", {}, "is not a folder"),
        (".", {"roads": "driver.gpx"}, "driver.gpx: is an input"),
        ("job", {"format": "dij"}, "--format"),
        ("job", {"altitude": "high"}, "--altitude"),
        ("job", {"terrain": "hills.tif"}, "hills.tif"),
        ("job", {"terrain": "lines.geojson"}, "is no terrain file"),
        ("job", {"method": "mtz"}, "use one of auto, search$"),
        ("job", {"time_limit": -1}, "time_limit"),
        ("job", {"gap": 5}, "gap"),
        ("job", {"drone": 2}, "did you mean 'drones'"),
    ],
)
def test_refusals_come_before_the_work(lines, tmp_path, monkeypatch, output, options, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "driver.gpx").touch()
    with pytest.raises(amdrpg.InputError, match=message):
        amdrpg.plan("not read.geojson", output, **options)
    assert set(contents(tmp_path)) == {"lines.geojson", "driver.gpx"}


def test_the_command_has_the_options_of_import_and_export():
    commands = typer.main.get_command(app).commands
    options = {
        name: {p.name for p in commands[name].params} for name in ("plan", "import", "export")
    }
    assert options["plan"] >= (options["import"] | options["export"]) - {"instance", "solution"}
    assert options["import"] >= set(inspect.signature(amdrpg.import_).parameters)
