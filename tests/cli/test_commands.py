import json
import shutil
import signal
import subprocess
import sys
from dataclasses import replace

import pytest

import amdrpg
from amdrpg.cli import main
from amdrpg.cli import solve as solve_command
from tests.samples import CREW_INSTANCE, CREW_SOLUTION, INSTANCE, ROOT, SOLUTION, instance_of

QUICK = "--method search --iterations 2"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs a command line in a folder with the samples: exit status, output and errors."""
    monkeypatch.chdir(tmp_path)
    shutil.copy(INSTANCE, "instance.json")
    shutil.copy(SOLUTION, "solution.json")
    return lambda line: (main(line.split()), *capsys.readouterr())


def test_generate_solve_check_plot(run, tmp_path):
    assert (
        run("generate delaunay --targets 3 --nodes 4,5 --network star --seed 4 -o a.json")[0] == 0
    )
    expected = amdrpg.generate("delaunay", targets=3, nodes=[4, 5], network="star", seed=4)
    assert amdrpg.read("a.json") == expected
    status, output, errors = run(f"solve a.json -o plan.json {QUICK} --seed 1 --timetable")
    plan = amdrpg.read("plan.json")
    assert status == 0
    assert plan.sorties == amdrpg.solve(expected, method="search", iterations=2, seed=1).sorties
    assert output.startswith(plan.summary())
    assert len(output.split("\n\n")[1].splitlines()) == 4
    assert f"best {plan.objective:.8g}" in errors
    assert "\x1b" not in errors
    assert run("check a.json plan.json")[1].startswith(f"valid: objective {plan.objective:.10g}")
    assert run("plot a.json plan.json --history -o a.svg") == (0, "", "")
    assert "Cost of the best plan" in (tmp_path / "a.svg").read_text(encoding="utf-8")


def test_generate_to_standard_output(run):
    assert len(json.loads(run("generate grid --preset experiment1")[1])["targets"]) == 10


def test_quiet_with_a_warm_start_and_a_plot(run, tmp_path):
    line = (
        f"solve instance.json {QUICK} --warm-start solution.json -o solution.json --plot a.png -q"
    )
    assert run(line) == (0, "", "")
    plan = amdrpg.check(INSTANCE, "solution.json")
    assert (plan.method, plan.objective <= 65) == ("search", True)
    assert (tmp_path / "a.png").stat().st_size > 10_000


@pytest.mark.parametrize("origin", [(0, 0), (412_345.6, 6_178_901.2)])
@pytest.mark.parametrize("on_roads", [False, True])
def test_collinear_repeated_and_zero_length_edges(run, origin, on_roads):
    # Moving the mothership never pays, so the drone flies 3 out and 3 back.
    nodes = [(origin[0] + x, origin[1]) for x in (1, 2, 3, 3)]
    target = amdrpg.Target(nodes, [(0, 1), (1, 2), (2, 1), (2, 3), (0, 0)])
    roads = amdrpg.Network([origin, nodes[0]], [(0, 1), (1, 0), (1, 1)]) if on_roads else None
    options = {"origin": origin, "network": roads, "mothership": amdrpg.Mothership(1, 9)}
    for targets, cost in [([target], 6), ([], 0)]:
        amdrpg.write(instance_of(*targets, waiting="free", **options), "odd.json")
        assert run(f"solve odd.json {QUICK} -o plan.json")[0] == 0
        assert amdrpg.check("odd.json", "plan.json").objective == pytest.approx(cost, rel=1e-5)


def test_options_reach_the_library(run, monkeypatch):
    received = {}
    plan = amdrpg.read(SOLUTION)
    monkeypatch.setattr(solve_command, "solve", lambda _, **given: received.update(given) or plan)
    run(
        "solve instance.json --method sec --solver scip --time-limit 3 --gap 0.1 --threads 1 "
        "--subtours mtz --warm-start none --solver-parameter a/b=2 --solver-parameter c=0.5 "
        "--solver-parameter d=TRUE --solver-parameter e=x"
    )
    assert received.pop("solver_parameters") == {"a/b": 2, "c": 0.5, "d": True, "e": "x"}
    assert received.items() >= {"method": "sec", "solver": "scip", "time_limit": 3}.items()
    assert received.items() >= {"gap": 0.1, "threads": 1, "subtours": "mtz"}.items()
    assert received["warm_start"] == "none"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("-o no/plan.json", "there is no folder"),
        ("-o instance.json", "would be lost"),
        ("--plot a.gif", "end the name in"),
        ("-o a.png --plot a.png", "would be lost"),
        ("--warm-start serch", "did you mean 'search'"),
        ("--solver-parameter x", "give NAME=VALUE"),
    ],
)
def test_faults_are_found_before_the_work(run, monkeypatch, options, message):
    monkeypatch.setattr(solve_command, "solve", lambda *_, **__: pytest.fail("work began"))
    status, _, errors = run(f"solve instance.json {options}")
    assert status == 2
    assert message in errors


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("solve none.json", "error: none.json: cannot read it"),
        ("solve solution.json", "error: solution.json: format:"),
        ("solve instance.json --method mzt", "did you mean 'mtz'"),
        ("solve instance.json --time-limit nan", "time_limit: found nan"),
        ("solve instance.json --seed x", "Invalid value"),
        ("generate grid --nodes four", "as 4,6,8"),
        ("plot instance.json", "Missing option"),
    ],
)
def test_bad_input_is_status_2(run, line, message):
    status, output, errors = run(line)
    assert (status, output) == (2, "")
    assert message in errors


def test_an_invalid_plan_is_status_1(run):
    instance = amdrpg.read(INSTANCE)
    amdrpg.write(replace(instance, drone=amdrpg.Drone(2, endurance=7)), "short.json")
    status, _, errors = run("check short.json solution.json")
    assert status == 1
    assert "solution.json: invalid: sorties[0], target 0 ('spur'): endurance" in errors


def test_a_target_beyond_the_endurance_is_status_1(run):
    amdrpg.write(replace(amdrpg.read(INSTANCE), drone=amdrpg.Drone(2, endurance=5)), "short.json")
    status, _, errors = run("solve short.json -o plan.json")
    assert (status, amdrpg.read("plan.json").status) == (1, "infeasible")
    assert "('spur') needs at least" in errors


def test_a_fruitless_run_spares_an_earlier_plan(run, monkeypatch):
    monkeypatch.setattr(solve_command, "solve", lambda *_, **__: amdrpg.Solution(status="unknown"))
    assert run("solve instance.json -o solution.json")[0] == 1
    assert amdrpg.read("solution.json") == amdrpg.read(SOLUTION)


def test_names_cannot_drive_the_terminal(run):
    instance = amdrpg.read(INSTANCE)
    targets = [replace(target, name="[/red]\x1b[2J") for target in instance.targets]
    amdrpg.write(replace(instance, targets=targets), "odd.json")
    assert r"[/red]\x1b[2J" in run("check odd.json solution.json --timetable")[1]


@pytest.mark.parametrize("group", ["", "delivery"])
def test_no_summary_of_a_command_is_cut_short(run, group):
    assert "..." not in run(f"{group} --help")[1].partition("Commands:")[2]


def test_version(run):
    status, output, _ = run("--version")
    assert (status, output[:9]) == (0, "amdrpg 0.")


@pytest.mark.parametrize(
    ("ending", "method"), [(signal.SIGINT, "auto"), (signal.SIGTERM, "search")]
)
def test_an_interrupt_still_writes_the_plan(tmp_path, ending, method):
    instance = amdrpg.generate(targets=100)
    amdrpg.write(instance, tmp_path / "a.json")
    line = f"-m amdrpg solve a.json -o plan.json --time-limit 600 --threads 1 --method {method}"
    with subprocess.Popen(
        [sys.executable, *line.split()],
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        text=True,
    ) as process:
        next(line for line in process.stderr if " best " in line)
        process.send_signal(ending)
        assert "Traceback" not in process.stderr.read()
    assert process.returncode == 0
    assert amdrpg.check(instance, tmp_path / "plan.json").stopped == "interrupted"


def test_a_crews_timetable(run):
    shutil.copy(CREW_INSTANCE, "crew.json")
    shutil.copy(CREW_SOLUTION, "plan.json")
    verdict, heading, first, second, _ = run("check crew.json plan.json --timetable")[
        1
    ].splitlines()
    assert verdict.endswith("sorties 3, drones 2")
    assert heading.split()[:3] == ["sortie", "drone", "target"]
    assert " ".join(first.split()) == "1 0 0 (+1) 0.000 16.000 30.000 0.000 10.500 line, tower"
    assert " ".join(second.split()) == "2 1 0 4.000 21.000 30.000 5.000 11.500 line"


def test_generate_a_crews_job(run):
    assert run("generate grid --sorties grouped --drones 3 -o a.json")[0] == 0
    assert amdrpg.read("a.json") == amdrpg.generate(sorties="grouped", drones=3)


def test_the_crews_example_becomes_a_mission_for_each_sortie(run, tmp_path):
    shutil.copy(ROOT / "instances/crew.json", "crew.json")
    status, output, _ = run(f"solve crew.json -o plan.json {QUICK} -q --timetable --plot a.html")
    assert status == run("export crew.json plan.json -o m.plan")[0] == 0
    rows = [line.split()[:2] for line in output.splitlines()[1:]]
    expected = {f"m-drone{drone}-{int(sortie):02}.plan" for sortie, drone in rows}
    assert {path.name for path in tmp_path.glob("m-*")} == expected
    assert len(expected) == len(amdrpg.read("plan.json").sorties) > 1
