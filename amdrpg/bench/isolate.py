"""Each run in a process of its own, so that a crash or a hang costs only its row."""

import json
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple

from amdrpg.bench.jobs import Job
from amdrpg.bench.machine import hardware, versions
from amdrpg.bench.rows import Row, thinned
from amdrpg.budget import POLL_SECONDS
from amdrpg.io.documents import as_solution
from amdrpg.io.files import writing
from amdrpg.io.sheets import one_line
from amdrpg.problem.errors import InputError
from amdrpg.problem.solution import Solution
from matheuristic.core.interpreter import find_python, start_python

WORKER = ["-m", "amdrpg.bench.worker"]
INSTANCE, ARGUMENTS, SOLUTION = "instance.json", "arguments.json", "solution.json"
OUTCOME, COMPILING, OUTPUT = "outcome.json", "compiling", "output.txt"
OVERRUN = 1.25
COMPILATION_SECONDS = 600.0
THREAD_VARIABLES = ("OMP", "OPENBLAS", "MKL", "NUMBA", "RAYON")


class Outcome(NamedTuple):
    """A run's row, and its solution unless it failed."""

    row: Row
    solution: Solution | None


def run_isolated(job: Job, cancelled: Callable[[], bool]) -> Outcome:
    """Run a job. A failure is an outcome like any other."""
    started = time.monotonic()
    if find_python() is None:
        raise InputError(
            f"bench starts a Python for each run, and {sys.exec_prefix} has none; "
            "call it from a plain Python, or use solve"
        )
    with ExitStack() as stack:
        with writing("the temporary folder (TMPDIR)"):
            # Windows may not let go of a killed process's files at once.
            scratch = tempfile.TemporaryDirectory(prefix="amdrpg-", ignore_cleanup_errors=True)
            folder = Path(stack.enter_context(scratch))
            (folder / INSTANCE).write_text(job.instance_text, encoding="utf-8")
            (folder / ARGUMENTS).write_text(json.dumps(job.arguments))
        status = _supervise(job, folder, cancelled)
        seconds = round(time.monotonic() - started, 3)
        if status is None:
            cells = {"stopped": "hung", "message": f"killed after {seconds:.0f} s without ending"}
        elif status or not (folder / OUTCOME).exists():
            cells = {"stopped": "crashed", "message": _last_words(status, folder)}
        else:
            cells = json.loads((folder / OUTCOME).read_text())
        solution = None if "stopped" in cells else as_solution(folder / SOLUTION)
    results = {} if solution is None else _results(solution)
    row = ended(job.row, **cells, **results, wall_time=seconds)
    return Outcome(replace(row, versions=versions(), hardware=one_line(hardware())), solution)


def ended(row: Row, *, message: str = "", **cells: Any) -> Row:
    """A job's row with its outcome and the time of day."""
    now = datetime.now(UTC).isoformat(timespec="seconds")
    return replace(row, **cells, message=one_line(message)[:500].rstrip(), finished=now)


def _supervise(job: Job, folder: Path, cancelled: Callable[[], bool]) -> int | None:
    """The worker's exit status, or None if it had to be killed."""
    variables = {f"{name}_NUM_THREADS": str(job.row.threads) for name in THREAD_VARIABLES}
    variables["PYTHONIOENCODING"] = "utf-8"
    deadline = time.monotonic() + OVERRUN * job.row.time_limit + job.grace
    with (
        open(folder / OUTPUT, "wb") as output,
        # In a session of its own, Ctrl-C cannot cut a run short and pass it off as finished.
        start_python(
            [*WORKER, str(folder)],
            variables,
            stdin=subprocess.PIPE,
            stdout=output,
            stderr=output,
            start_new_session=True,
        ) as process,
    ):
        try:
            while process.poll() is None and not cancelled():
                time.sleep(POLL_SECONDS)
                allowance = COMPILATION_SECONDS if (folder / COMPILING).exists() else 0.0
                if time.monotonic() > deadline + allowance:
                    break
            return process.poll()
        finally:
            process.kill()


def _last_words(status: int, folder: Path) -> str:
    lines = (folder / OUTPUT).read_text("utf-8", "replace").strip().splitlines()
    cause = f"signal {-status} ({signal.strsignal(-status)})" if status < 0 else f"status {status}"
    return ": ".join([f"ended with {cause}", *lines[-1:]])


def _results(solution: Solution) -> dict[str, Any]:
    plans = [step for step in solution.history if step.objective is not None]
    best = (step.time for step in plans if step.objective == solution.objective)
    times = {
        "time": solution.runtime,
        "time_to_first": plans[0].time if plans else None,
        "time_to_best": next(best, None),
    }
    return {name: seconds and round(seconds, 4) for name, seconds in times.items()} | {
        "status": solution.status,
        "objective": solution.objective,
        "lower_bound": solution.lower_bound,
        "gap": solution.gap,
        "stopped": solution.stopped or "",
        "message": solution.message or "",
        "solver_used": solution.solver or "",
        "history": thinned(solution.history),
    }
