"""Threads, signals, streams and second processes, under hosts that are not a plain terminal."""

import errno
import io
import os
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest
from numba.core import event

import amdrpg
from amdrpg.budget import Budget
from amdrpg.cli import main
from matheuristic.core import jit
from matheuristic.core.interpreter import find_python, start_python
from matheuristic.core.team import Team
from tests.samples import INSTANCE, ROOT

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and programs")
AFTER_THE_MAIN_THREAD = """
import sys, threading, amdrpg
from amdrpg.bench import isolate
from amdrpg.delivery import wind

def late():
    threading.main_thread().join()
    for method in ("auto", "mtz"):
        options = {"method": method, "iterations": 1, "callback": lambda plan: method == "mtz"}
        print(amdrpg.solve(sys.argv[1], time_limit=600, gap=0.9, **options).objective > 0)
    print(wind.solve(wind.generate(customers=3, drones=1), time_limit=600).objective > 0)
    isolate.WORKER = ["-m", "tests.bench.stand_in"]
    print(amdrpg.bench(named("a"), sys.argv[2], grace=600)[0].objective == 25)

from tests.bench.helpers import named
threading.Thread(target=late).start()
"""


def test_every_solver_in_one_thread_that_outlives_the_main_one(tmp_path):
    """OR-Tools comes after cvxpy here, which some releases of highspy do not allow."""
    pytest.importorskip("ortools")
    command = [sys.executable, "-c", AFTER_THE_MAIN_THREAD, INSTANCE, tmp_path / "runs.csv"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.stdout.split() == ["True"] * 4, done.stderr


def test_solves_side_by_side_give_what_each_gives_alone():
    def cost(seed):
        return amdrpg.solve(INSTANCE, method="search", iterations=2, seed=seed).objective

    alone = [cost(seed) for seed in range(3)]
    assert Team(3, lambda: 1.0).run([lambda s=seed: cost(s) for seed in range(3)]) == alone


def test_work_goes_on_where_no_thread_can_start(monkeypatch):
    def refuse(_):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(threading.Thread, "start", refuse)
    assert Team(2, lambda: 1.0).run([lambda: 1, lambda: 2]) == [1, 2]
    done = []
    Budget().supervise(lambda: done.append(1), lambda: None)
    assert done == [1]


def test_a_team_passes_on_an_error_and_keeps_no_thread():
    with pytest.raises(IndexError):
        Team(2, lambda: 1.0).run([lambda: 1, lambda: [][0]])
    for thread in threading.enumerate():
        if thread.name == "amdrpg":
            thread.join(60)
            assert not thread.is_alive()


@posix
def test_a_host_is_not_started_in_place_of_python(tmp_path, monkeypatch):
    (host := tmp_path / "qgis").touch(0o755)
    (tmp_path / "plugin.py").write_text("print('imported')")
    monkeypatch.setattr(sys, "executable", str(host))
    monkeypatch.setattr(sys, "path", [*sys.path, Path("ignored"), str(tmp_path)])
    with start_python(["-c", "import plugin"], stdout=subprocess.PIPE) as process:
        assert process.stdout.read() == b"imported\n"
    for prefix in ("exec_prefix", "base_exec_prefix"):
        monkeypatch.setattr(sys, prefix, str(tmp_path))
    assert find_python() is None
    (tmp_path / "python.exe").touch(0o755)
    assert find_python() == str(tmp_path / "python.exe")


def test_a_second_process_that_never_ends_is_not_awaited(monkeypatch):
    helper = start_python(["-c", "import time; time.sleep(800)"])
    monkeypatch.setattr(jit, "start_python", lambda *_, **__: helper)
    monkeypatch.setattr(jit, "HELPER_SECONDS", 0.1)
    with jit.announced("it", meanwhile=time.time):
        event.start_event("numba:compile")
    assert helper.returncode not in (None, 0)


@pytest.mark.parametrize("code", [None, errno.EPIPE, errno.EIO])
def test_the_plan_is_saved_without_streams_or_with_broken_ones(tmp_path, monkeypatch, code):
    class Broken(io.StringIO):
        def write(self, text):
            if text:
                raise OSError(code, os.strerror(code))

    for name in ("stdout", "stderr"):
        monkeypatch.setattr(sys, name, code and Broken())
    plan = tmp_path / "plan.json"
    status = main(["solve", str(INSTANCE), "--method=search", "--iterations=1", "-o", str(plan)])
    assert status == (2 if code == errno.EIO else 0)
    assert amdrpg.check(INSTANCE, plan).objective > 0


@posix
def test_closing_the_terminal_keeps_the_plan(tmp_path):
    instance = amdrpg.generate(targets=100)
    amdrpg.write(instance, tmp_path / "a.json")
    line = "-m amdrpg solve a.json -o plan.json --method search --time-limit 600 --threads 1"
    screen, terminal = os.openpty()
    with subprocess.Popen(
        [sys.executable, *line.split()],
        cwd=tmp_path,
        env=os.environ | {"TERM": "xterm"},
        stdout=terminal,
        stderr=terminal,
        preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_DFL),  # in case of nohup
    ) as process:
        os.close(terminal)
        shown = b""
        while b"s  best " not in shown:
            shown += os.read(screen, 4096)
        os.close(screen)
        process.send_signal(signal.SIGHUP)
    assert amdrpg.check(instance, tmp_path / "plan.json").stopped == "interrupted"
