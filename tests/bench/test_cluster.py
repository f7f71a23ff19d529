"""A real Dask scheduler and two workers, each in its own process, on loopback."""

import _thread
import json
import os
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest

import amdrpg
from amdrpg import InputError, bench
from amdrpg.bench import executors
from amdrpg.bench.rows import read_rows
from tests.bench.helpers import is_gone, named, wait_until
from tests.samples import ROOT

distributed = pytest.importorskip("distributed")
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture
def cluster(tmp_path):
    """The scheduler's address, its process and the workers'. They have a folder of their own."""
    folder = tmp_path / "elsewhere"
    folder.mkdir()
    variables = {"PYTHONPATH": str(ROOT), "STAND_IN_FOLDER": str(folder), "TMPDIR": str(folder)}
    with ExitStack() as stack:

        def start(program, *arguments):
            command = [sys.executable, "-m", f"distributed.cli.{program}", *arguments, *LOOPBACK]
            process = subprocess.Popen(command, cwd=folder, env=os.environ | variables)
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        def address():
            try:
                return json.loads((folder / "scheduler.json").read_text())["address"]
            except (OSError, ValueError):
                return None

        scheduler = start("dask_scheduler", "--port", "0", "--scheduler-file", "scheduler.json")
        options = ["--nthreads", "1", "--no-nanny", "--preload", "tests.bench.stand_in"]
        workers = [start("dask_worker", wait_until(address), *options) for _ in range(2)]
        with distributed.Client(address(), timeout=300, set_as_default=False) as client:
            client.wait_for_workers(2)  # till then the scheduler may be too busy to answer
        yield address(), scheduler, workers, folder


def interrupt_once_started(folder):
    marker = wait_until(lambda: next(folder.glob("started-*"), None))
    _thread.interrupt_main()
    return int(marker.name.split("-")[2])


def test_losing_a_worker_then_ctrl_c_then_losing_the_scheduler(cluster, tmp_path):
    address, scheduler, workers, folder = cluster
    output = tmp_path / "runs.csv"
    options = {"scheduler": address, "keep": tmp_path / "kept", "grace": 600}
    pool = ThreadPoolExecutor(1)
    running = pool.submit(bench, [named("wait"), named("crash")], output, seed=range(3), **options)
    wait_until(lambda: any(folder.glob(f"started-{workers[0].pid}-*")))
    workers[0].kill()
    (folder / "go").touch()
    rows = running.result(300)
    assert [row.status for row in rows] == ["feasible"] * 3 + ["failed"] * 3
    assert len(read_rows(output)) == 6
    instance, *plans = sorted((tmp_path / "kept").iterdir(), key=lambda path: ".auto." in path.name)
    assert [amdrpg.check(instance, plan).objective for plan in plans] == [25] * 3

    for marker in [folder / "go", *folder.glob("started-*")]:
        marker.unlink()
    started = pool.submit(interrupt_once_started, folder)
    with pytest.raises(KeyboardInterrupt):
        bench(named("wait"), output, seed=8, **options)
    wait_until(lambda: is_gone(started.result()))

    next(folder.glob("started-*")).unlink()
    running = pool.submit(bench, named("wait"), output, seed=9, **options)
    wait_until(lambda: any(folder.glob("started-*")))
    scheduler.kill()
    with pytest.raises(InputError, match="the connection was lost"):
        running.result(300)
    assert len(read_rows(output)) == 6


def test_no_scheduler_at_the_address(tmp_path, monkeypatch):
    monkeypatch.setattr(executors, "CONNECT_SECONDS", 0.2)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(InputError, match="no Dask scheduler answers"):
            bench(named("a"), tmp_path / "runs.csv", scheduler=address)
