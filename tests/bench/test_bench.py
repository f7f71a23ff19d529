import os
import subprocess
import sys
import threading
import time
from dataclasses import replace

import pytest

import amdrpg
from amdrpg import InputError, Progress, bench
from amdrpg.bench import Row, executors, isolate
from amdrpg.bench.archive import BestKnown
from amdrpg.bench.jobs import jobs_of, named_instances, settings_of
from amdrpg.bench.presets import EXPERIMENTS
from amdrpg.bench.rows import ResultsFile, read_rows, thinned
from amdrpg.cli import main
from tests.bench import stand_in
from tests.bench.helpers import is_gone, named, wait_until
from tests.samples import INSTANCE, ROOT, SOLUTION, plan_from_origin


@pytest.fixture
def output(tmp_path):
    return tmp_path / "runs.csv"


@pytest.fixture
def stand_in_worker(monkeypatch, tmp_path):
    monkeypatch.setattr(isolate, "WORKER", stand_in.COMMAND)
    monkeypatch.setenv("STAND_IN_FOLDER", str(tmp_path))


@pytest.fixture
def started(monkeypatch):
    """The rows of the jobs that were run, in no process at all."""
    rows = []

    def run(job, _):
        rows.append(job.row)
        return isolate.Outcome(replace(job.row, status="unknown"), None)

    monkeypatch.setattr(executors, "run_isolated", run)
    return rows


def test_the_command_with_the_real_search(output, tmp_path, capsys):
    options = f"--method search --iterations 2 --time-limit 600 -o {output} --keep {tmp_path}/kept"
    assert main(["bench", str(INSTANCE), *options.split()]) == 0
    (row,) = read_rows(output)
    assert row.objective == amdrpg.solve(INSTANCE, method="search", iterations=2).objective
    assert 0 <= row.time_to_first <= row.time_to_best <= row.time < row.wall_time
    assert 20 < row.peak_memory_mb < 2000
    assert (row.space, row.coverage, row.targets, row.edges) == ("network", "mixed", 3, 3)
    assert "numba=" in row.versions
    assert "cores" in row.hardware
    assert amdrpg.check(*sorted((tmp_path / "kept").iterdir())).objective == row.objective
    assert "[1/1] instance-v1, search: " in capsys.readouterr().err


def test_failures_become_rows_and_the_rest_go_on(stand_in_worker, output):
    rows = bench(map(named, ["crash", "raise", "refuse", "cheat", "=fine"]), output)
    assert [row.status for row in rows] == ["failed"] * 4 + ["feasible"]
    assert [row.stopped for row in rows[:4]] == ["crashed", "crashed", "refused", "invalid plan"]
    for row, words in zip(rows, ["signal 9", "a bug", "licence", "0 sorties"], strict=False):
        assert words in row.message
    fine = rows[-1]
    assert (fine.objective, fine.gap, fine.time_to_first, fine.time_to_best) == (25, 0.5, 0.2, 0.5)
    assert set(read_rows(output)) == set(rows)
    assert "\n'=fine," in output.read_text()


def test_a_host_without_a_python_is_told_so(output, monkeypatch):
    monkeypatch.setattr(sys, "frozen", True, raising=False)
    with pytest.raises(InputError, match="call it from a plain Python"):
        bench(named("a"), output)


def test_no_temporary_folder_is_no_traceback(output, monkeypatch, tmp_path):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "gone"))
    with pytest.raises(InputError, match=r"TMPDIR.*cannot write it"):
        bench(named("a"), output)


def test_a_hang_is_killed(stand_in_worker, output):
    (row,) = bench(named("hang"), output, time_limit=0.1, grace=0.5)
    assert (row.status, row.stopped) == ("failed", "hung")


def test_compilation_is_no_hang(stand_in_worker, output, monkeypatch, tmp_path):
    class Clock:
        """Jumps far past the grace period once the worker has said that it compiles."""

        sleep = staticmethod(time.sleep)

        @staticmethod
        def monotonic():
            return time.monotonic() + 200 * any(tmp_path.glob("amdrpg-*/compiling"))

    monkeypatch.setattr(isolate, "time", Clock)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    monkeypatch.setenv("STAND_IN_SECONDS", "0.5")
    assert bench(named("compile"), output)[0].status == "feasible"


def test_a_killed_experiment_leaves_no_process_and_resumes(stand_in_worker, output, tmp_path):
    code = (
        "from tests.bench.test_bench import *; isolate.WORKER = stand_in.COMMAND; "
        "bench([named('fine'), named('wait')], sys.argv[1], jobs=1)"
    )
    environment = os.environ | {"TMPDIR": str(tmp_path)}
    with subprocess.Popen(
        [sys.executable, "-c", code, output], cwd=ROOT, env=environment
    ) as parent:
        try:
            marker = wait_until(lambda: next(tmp_path.glob("started-*"), None))
            (first,) = wait_until(lambda: read_rows(output))
            worker = int(marker.name.split("-")[2])
        finally:
            parent.kill()
    wait_until(lambda: is_gone(worker))
    (tmp_path / "go").touch()
    rows = bench([named("fine"), named("wait")], output)
    assert (rows[0], rows[1].status, read_rows(output)) == (first, "feasible", rows)


def test_an_interrupt_saves_no_half_run(stand_in_worker, output):
    def interrupt(done, total, row):
        if row is not None:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        bench([named("fine"), named("wait"), named("hang")], output, progress=interrupt)
    assert [row.instance for row in read_rows(output)] == ["fine"]


@pytest.mark.parametrize(
    "change",
    [
        {"instances": named("a", distance=6)},
        {"instances": named("b")},
        {"method": "sec"},
        {"solver": "scip"},
        {"warm_start": "none"},
        {"seed": 1},
        {"threads": 2},
        {"time_limit": 11},
        {"gap": 0.01},
        {"iterations": 5},
        {"subtours": "sec"},
        {"solver_parameters": {"limits/nodes": 1}},
    ],
    ids=lambda change: next(iter(change)),
)
def test_only_the_same_run_counts_as_done(started, output, change):
    same = {"instances": named("a"), "output": output, "method": "mtz"}
    bench(**same)
    bench(**same, time_limit=10, warm_start="matheuristic", jobs=1)
    assert len(started) == 1
    bench(**(same | change))
    assert len(started) == len(read_rows(output)) == 2


def test_a_row_cut_anywhere_is_run_again(started, output):
    bench([named("a"), named("b")], output, jobs=1)
    whole = output.read_bytes()
    for size in [0, 20, *range(len(whole) - 2, len(whole) - 100, -7)]:
        output.write_bytes(whole[:size])
        bench([named("a"), named("b")], output, jobs=1)
        assert sorted(output.read_bytes().splitlines()) == sorted(whole.splitlines())


def test_a_file_saved_by_a_spreadsheet_resumes(started, output):
    rows = bench(named("a"), output, time_limit=1.5)
    output.write_text(output.read_text().replace(",", ";").replace("1.5", "1,5"), "utf-16")
    assert bench(named("a"), output, time_limit=1.5) == rows
    assert len(started) == 1


def test_failed_runs_are_repeated_only_on_request(started, output):
    (row,) = bench(named("a"), output)
    with ResultsFile(output) as results:
        results.replace([replace(row, status="failed")])
    assert bench(named("a"), output)[0].status == "failed"
    assert bench(named("a"), output, retry_failed=True) == read_rows(output) == [row]


def test_other_files_and_files_in_use_are_spared(started, output):
    with ResultsFile(output), pytest.raises(InputError, match="in use by another experiment"):
        bench(named("a"), output)
    for text in ("instance,best_known\na,1\n", "notes"):
        output.write_text(text)
        with pytest.raises(InputError, match=r"runs\.csv: has no"):
            bench(named("a"), output)
        assert output.read_text() == text


def test_runs_never_have_more_threads_than_cores(output, monkeypatch):
    running, loads, pair = [], [], threading.Barrier(2, timeout=60)

    def run(job, _):
        running.append(job.row.threads)
        loads.append(sum(running))
        if job.row.instance == "together":
            pair.wait()
        time.sleep(0.01)
        running.remove(job.row.threads)
        return isolate.Outcome(job.row, None)

    monkeypatch.setattr(executors, "run_isolated", run)
    monkeypatch.setattr(executors, "available_cores", lambda: 4)
    bench(named("a"), output, threads=[1, 3, 2], seed=range(6))
    bench(named("together"), output, threads=2, seed=range(2))
    assert (len(loads), max(loads)) == (20, 4)


def test_options_that_a_method_ignores_do_not_multiply_it():
    settings = settings_of(["search", "mtz"], ["scip", "gurobi"], ["search", "none"], 1, 10, [0, 1])
    assert [setting.method for setting in settings] == ["search"] * 2 + ["mtz"] * 8


def test_files_of_one_name_stay_apart(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for distance, folder in enumerate("xy", 1):
        os.mkdir(folder)
        amdrpg.write(named("", distance), f"{folder}/a.json")
    amdrpg.write(amdrpg.read(SOLUTION), "x/plan.json")
    assert list(named_instances(["x", "y/a.json", "y"])) == ["x/a", "y/a"]


@pytest.mark.parametrize(
    ("preset", "runs"), [("experiment1", 2 * 3), ("experiment2", 16 * 2), ("network", 12 * 4)]
)
def test_presets(started, output, preset, runs):
    rows = bench([], output, preset=preset, replicates=1, time_limit=3)
    assert len({row.run for row in rows}) == runs
    assert {row.method for row in rows} == set(EXPERIMENTS[preset].method)
    assert {row.space for row in rows} == {"network" if preset == "network" else "plane"}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"instances": []}, "give instance files, or a preset"),
        ({"instances": [named("a"), named("a", 6)]}, "two are named 'a'"),
        ({"instances": SOLUTION}, "give an 'amdrpg-instance' file"),
        ({"method": ["mtz", "serch"]}, "did you mean 'search'"),
        ({"time_limit": float("inf")}, "time_limit"),
        ({"keep": INSTANCE}, "cannot be a folder"),
    ],
)
def test_bad_requests_start_nothing(output, options, message):
    with pytest.raises(InputError, match=message):
        bench(**({"instances": named("a"), "output": output} | options))
    assert not output.exists()


def test_best_known_merges_plans_and_bounds(tmp_path):
    def offer(cost, bound, digest="i1"):
        plan = replace(plan_from_origin(named("a")), objective=cost, lower_bound=bound)
        BestKnown(tmp_path).offer(Row(instance="a", method="auto", instance_hash=digest), plan)
        kept = amdrpg.read(tmp_path / "a.solution.json")
        line = f"a,{kept.objective},{kept.lower_bound or ''},{digest}"
        assert (tmp_path / "best_known.csv").read_text().splitlines()[1:] == [line]
        return kept.objective, kept.lower_bound, kept.status

    assert offer(30.0, 20.0) == (30, 20, "feasible")
    assert offer(40.0, 25.0) == (30, 25, "feasible")
    assert offer(25.0, None) == (25, 25, "optimal")
    assert offer(24.0, None) == (24, None, "feasible")
    assert offer(50.0, 5.0, "i2") == (50, 5, "feasible")


def test_a_long_history_fits_a_cell_and_keeps_its_ends():
    history = [Progress(step / 10, 1e6 - step, None) for step in range(72_000)]
    kept = thinned(history)
    assert (kept[0], kept[-1]) == (history[0], history[-1])
    assert set(kept) <= set(history)
    assert len(kept) < 500


def test_the_test_bed_holds_what_its_table_says():
    folder = ROOT / "instances/testbed"
    instances = named_instances(folder)
    jobs = jobs_of(instances, settings_of("auto", "auto", None, 1, 1, 0), {}, 0)
    table = BestKnown(folder / "best").lines
    assert len(table) == len(instances) >= 12
    for name, digest in ((job.row.instance, job.row.instance_hash) for job in jobs):
        plan = amdrpg.check(instances[name], folder / "best" / f"{name}.solution.json")
        assert table[name] == [name, pytest.approx(plan.objective), plan.lower_bound, digest]
