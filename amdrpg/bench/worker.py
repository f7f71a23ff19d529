"""The process of one run. It works in the folder it is given, which `isolate` fills and reads."""

import json
import logging
import os
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path

from amdrpg.bench.isolate import ARGUMENTS, COMPILING, INSTANCE, OUTCOME, SOLUTION
from amdrpg.bench.machine import peak_memory_mb
from amdrpg.io.documents import as_instance, write
from amdrpg.problem.errors import InputError, PlanError
from amdrpg.solve import check, solve


class _CompilationNotice(logging.Handler):
    """Tells the supervisor that the run's clock stands still, so that it is not taken for hung."""

    def __init__(self, folder: Path) -> None:
        super().__init__()
        self.marker = folder / COMPILING

    def emit(self, record: logging.LogRecord) -> None:
        if "compil" in record.getMessage().lower():
            self.marker.touch()


def work(folder: Path) -> dict[str, object]:
    """Solve, save the plan, and check the saved plan. Returns the row's further cells."""
    instance = as_instance(folder / INSTANCE)
    try:
        solution = solve(instance, **json.loads((folder / ARGUMENTS).read_text()))
    except InputError as error:
        return {"stopped": "refused", "message": str(error)}
    if solution.stopped == "interrupted":
        return {"stopped": "crashed", "message": "the run was interrupted from outside"}
    outcome: dict[str, object] = {"peak_memory_mb": peak_memory_mb()}
    write(solution, folder / SOLUTION)
    try:
        if solution.objective is not None:
            check(instance, folder / SOLUTION)
    except PlanError as error:
        outcome |= {"stopped": "invalid plan", "message": str(error)}
    return outcome


def _end_with_supervisor() -> None:
    """The supervisor holds the other end of standard input, which closes however it dies."""
    with suppress(OSError):
        if sys.platform == "win32":
            # While a thread blocks on reading it, SciPy's libraries would wait for ever to load.
            import _winapi
            import msvcrt

            while True:
                _winapi.PeekNamedPipe(msvcrt.get_osfhandle(0))  # fails once the pipe is closed
                time.sleep(0.2)
        else:
            os.read(0, 1)
    os._exit(1)


def main(folder: Path) -> None:
    """Do the run, and leave its outcome in the folder."""
    threading.Thread(target=_end_with_supervisor, daemon=True).start()
    log = logging.getLogger("amdrpg")
    log.setLevel(logging.INFO)
    log.addHandler(_CompilationNotice(folder))
    (folder / OUTCOME).write_text(json.dumps(work(folder)))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
