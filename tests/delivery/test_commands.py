import json
import subprocess
import sys
from pathlib import Path

import pytest

from amdrpg.cli import main
from amdrpg.delivery import sidekick, stops, wind

SAMPLES = Path(__file__).parent / "samples"
EXAMPLES = Path(__file__).parents[2] / "instances" / "delivery"
MODELS = {"sidekick": sidekick, "stops": stops, "wind": wind}
every_kind = pytest.mark.parametrize("kind", MODELS)


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(*words):
    return main(["delivery", *map(str, words)])


def edited(name, /, **changes):
    Path(name).write_text(json.dumps(json.loads((SAMPLES / name).read_text()) | changes))
    return name


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        ("sidekick", "--endurance inf --drones 2 --iterations 500 --gantt chart.svg"),
        ("stops", "--objective time --weights 0.5,0.5 --single-entry --battery-chart chart.svg"),
        ("stops", "--pareto --method search --iterations 300"),
        ("wind", "--wind-speed 5 --allow-idle"),
    ],
)
def test_solve_save_draw_and_check(kind, options, capsys):
    file = edited(f"{kind}.json", name=r"$\broken$ [red]")
    words = [*options.split(), "--time-limit", 600, "--plot", "map.svg"]
    assert run(kind, file, "-o", "plan.json", *words) == 0
    saved = json.loads(Path("plan.json").read_text())
    assert saved["status"] in ("optimal", "feasible")
    assert f"{saved['objective']:.8g}" in capsys.readouterr().out
    assert ("front" in saved) == ("--pareto" in options)
    assert all("<svg" in Path(word).read_text() for word in words if str(word).endswith(".svg"))
    assert run("check", kind, file, "plan.json") == 0


@every_kind
def test_version_1_files_stay_readable(kind):
    model, path = MODELS[kind], SAMPLES / f"{kind}-solution.json"
    result = model.check(SAMPLES / f"{kind}.json", path)
    assert result.objective == pytest.approx(json.loads(path.read_text())["objective"])
    model.write(result, "again.json")
    assert model.read_solution("again.json") == model.read_solution(path)


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        ("sidekick", ""),
        ("stops", "--stops 7 --customers 10 --drones 2 --slots 12 --seed 1"),
        ("wind", "--customers 6 --drones 3 --seed 1"),
    ],
)
def test_examples_come_from_the_generators(kind, options, capsys):
    assert run("generate", kind, *options.split()) == 0
    MODELS[kind].write(MODELS[kind].read(EXAMPLES / f"{kind}.json"), "copy.json")
    assert capsys.readouterr().out == Path("copy.json").read_text()
    assert MODELS[kind].plot("copy.json", path="map.png").collections


@pytest.mark.parametrize(
    ("kind", "changes", "message"),
    [
        ("sidekick", {"drone_time": [[0]]}, "drone_time: has 1 entries; give 5"),
        ("sidekick", {"drone_eligible": [9]}, "drone_eligible[0]: found 9"),
        ("sidekick", {"launch_time": -1}, "launch_time: found -1"),
        ("stops", {"short_arcs": "yes"}, "short_arcs: found 'yes'; give true or false"),
        ("stops", {"drone": 2}, "unknown key 'drone'; did you mean 'drones'?"),
        ("stops", {"version": 2}, "version: found 2"),
        ("wind", {"demands": [1.5, 1, 1]}, "demands[0]: found 1.5"),
        ("wind", {"nodes": [[0, 0], [1, 1], [2, 0], [1, 1]]}, "nodes[3]: is at the same place"),
        ("wind", {"format": "amdrpg-instance"}, "format: found 'amdrpg-instance'"),
    ],
)
def test_bad_input_names_file_and_place(kind, changes, message, capsys):
    assert run(kind, edited(f"{kind}.json", **changes)) == 2
    assert f"{kind}.json: {message}" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"objective": 1}, "the stated objective is 1"),
        ({"upper_bound": 1}, "refutes the stated bound"),
        ({"upper_bound": None}, "no stated bound proves it"),
        ({"settings": {"wind_speed": 19}}, "empties its battery"),
    ],
)
def test_false_claims_are_refused(changes, message, capsys):
    assert run("check", "wind", SAMPLES / "wind.json", edited("wind-solution.json", **changes)) == 1
    assert message in capsys.readouterr().err


def test_infeasible_is_saved_and_exits_1(capsys):
    assert run("stops", SAMPLES / "stops.json", "--slots", 2, "--drones", 1, "-o", "out.json") == 1
    assert "add drones or slots" in capsys.readouterr().err
    assert stops.read_solution("out.json").status == "infeasible"


def test_nothing_is_overwritten_in_vain():
    file = edited("stops.json")
    assert run("stops", file, "-o", file) == 2
    Path("plan.json").write_text("earlier")
    assert run("stops", file, "-o", "plan.json", "--time-limit", 0) == 1
    assert Path("plan.json").read_text() == "earlier"


@every_kind
def test_ctrl_c_keeps_the_best_plan(kind):
    def interrupt(step):
        if step.objective is not None:
            raise KeyboardInterrupt

    model, file = MODELS[kind], EXAMPLES / f"{kind}.json"
    result = model.solve(file, time_limit=600, progress=interrupt, gap=0)
    assert result.stopped in ("interrupted", "gap")
    assert model.check(file, result).objective == result.objective


def test_imports_stay_light():
    script = """
import sys, amdrpg, amdrpg.cli.app
assert "amdrpg.delivery" not in sys.modules
from amdrpg.delivery import sidekick, stops, wind
assert not {"numba", "cvxpy", "ortools", "matplotlib", "shapely"} & set(sys.modules)
"""
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
