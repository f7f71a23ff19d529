"""A worker whose `solve` is quick, and misbehaves in the way that the instance's name says.

Also a Dask preload, which makes a Dask worker use it.
"""

import logging
import os
import signal
import sys
import time
from dataclasses import replace
from pathlib import Path

from amdrpg import InputError, Progress
from amdrpg.bench import isolate, worker
from tests.samples import plan_from_origin

COMMAND = ["-m", "tests.bench.stand_in"]


def dask_setup(_):
    isolate.WORKER = COMMAND


def solve(instance, seed, **_):
    name = instance.name
    if name == "crash":
        os.kill(os.getpid(), signal.SIGKILL)
    if name == "raise":
        raise RuntimeError("a bug")
    if name == "refuse":
        raise InputError("needs a licence")
    if name == "hang":
        time.sleep(600)
    if name == "compile":
        logging.getLogger("amdrpg").info("Compiling the search")
        time.sleep(float(os.environ["STAND_IN_SECONDS"]))
    if name == "wait":
        folder = Path(os.environ["STAND_IN_FOLDER"])
        (folder / f"started-{os.getppid()}-{os.getpid()}").touch()
        while not (folder / "go").exists():
            time.sleep(0.05)
    plan = plan_from_origin(instance)
    cost, bound = plan.objective, plan.objective / (2 + seed)
    history = (Progress(0.1, None, 0.0), Progress(0.2, 2 * cost, 0.0), Progress(0.5, cost, bound))
    sorties = () if name == "cheat" else plan.sorties
    return replace(plan, sorties=sorties, lower_bound=bound, history=history, runtime=0.75)


if __name__ == "__main__":
    worker.solve = solve
    worker.main(Path(sys.argv[1]))
