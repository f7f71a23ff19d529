"""Where runs go: to this machine's cores, or to a Dask cluster's. Outcomes come as they end."""

import logging
import threading
from collections import deque
from collections.abc import Callable, Generator
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import TypeVar

from amdrpg.bench.isolate import Outcome, ended, run_isolated
from amdrpg.bench.jobs import Job
from amdrpg.budget import POLL_SECONDS, available_cores
from amdrpg.problem.errors import InputError, missing_extra

CONNECT_SECONDS = 10
T = TypeVar("T")
log = logging.getLogger("amdrpg")


class Cores:
    """Starts a run only when there is a free core for each of its threads."""

    def __init__(self, count: int) -> None:
        self.count = self._free = count
        self._changed = threading.Condition()

    def run(self, job: Job, cancelled: Callable[[], bool]) -> Outcome | None:
        """Wait for cores, then run the job. A cancelled run has no outcome."""
        needed = min(job.row.threads, self.count)
        with self._changed:
            self._changed.wait_for(lambda: self._free >= needed)
            self._free -= needed
        try:
            outcome = None if cancelled() else run_isolated(job, cancelled)
            return None if cancelled() else outcome
        finally:
            with self._changed:
                self._free += needed
                self._changed.notify_all()


def run_locally(jobs: list[Job], at_once: int | None) -> Generator[Outcome, None, None]:
    """Run jobs in processes of this machine. Closing the generator kills those still running."""
    cores = Cores(available_cores())
    if any(job.row.threads > cores.count for job in jobs):
        log.warning("some runs ask for more threads than the %d cores here", cores.count)
    waiting, cancelled = deque(jobs), threading.Event()
    ends: SimpleQueue[Outcome | BaseException | None] = SimpleQueue()

    def work() -> None:
        with suppress(IndexError):  # no job is left
            while job := waiting.popleft():
                try:
                    ends.put(cores.run(job, cancelled.is_set))
                except BaseException as error:
                    ends.put(error)

    # Plain threads, for an executor refuses work once the main thread has ended.
    count = min(at_once or cores.count, cores.count)
    threads = [threading.Thread(target=work) for _ in range(count)]
    try:
        for thread in threads:
            thread.start()
        for _ in jobs:
            if isinstance(end := _next(ends), BaseException):
                raise end
            if end is not None:
                yield end
    finally:
        waiting.clear()
        cancelled.set()
        for thread in filter(threading.Thread.is_alive, threads):
            thread.join()


def _next(queue: SimpleQueue[T]) -> T:
    while True:
        with suppress(Empty):  # on Windows, Ctrl-C cannot break an endless wait
            return queue.get(timeout=POLL_SECONDS)


def run_on_cluster(jobs: list[Job], address: str) -> Generator[Outcome, None, None]:
    """Run jobs on a Dask scheduler's workers. A lost worker's jobs go to the others.

    Closing the generator, or the end of this process, kills the runs still going.
    """
    try:
        import distributed
    except ImportError:
        raise missing_extra("cluster", "a Dask scheduler") from None
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(
            f"no Dask scheduler answers at {address!r}; give its address, as tcp://HOST:8786",
            "scheduler",
        ) from None
    with client:
        if not client.nthreads():
            log.warning("the scheduler has no workers yet; waiting for some")
        pending = {client.submit(_on_worker, job, pure=False): job for job in jobs}
        for future in distributed.as_completed(list(pending), loop=client.loop):
            job = pending.pop(future)
            if future.status == "error":
                message = f"the cluster could not run it: {future.exception()!r}"
                yield Outcome(ended(job.row, stopped="crashed", message=message), None)
                continue
            try:
                outcome = future.result()
            except (OSError, distributed.CancelledError):
                raise InputError(
                    "the connection was lost; restart it and run the same command again",
                    "scheduler",
                ) from None
            yield outcome or Outcome(ended(job.row, stopped="crashed", message="cancelled"), None)


_worker_cores: dict[str, Cores] = {}


def _on_worker(job: Job) -> Outcome | None:
    """A Dask worker's threads stand for the cores it was given."""
    from distributed import get_worker

    worker = get_worker()
    task = worker.state.tasks[worker.get_current_task()]
    cores = _worker_cores.setdefault(worker.address, Cores(worker.state.nthreads))
    # Dask cannot stop a task that nobody wants any more: it only marks it.
    return cores.run(job, lambda: task.state == "cancelled")
