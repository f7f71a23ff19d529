"""Where runs go: to this machine's cores, or to a Dask cluster's. Outcomes come as they end."""

import logging
import threading
from collections.abc import Generator
from concurrent.futures import ThreadPoolExecutor, as_completed

from amdrpg.bench.isolate import Outcome, ended, run_isolated
from amdrpg.bench.jobs import Job
from amdrpg.budget import available_cores
from amdrpg.problem.errors import InputError, missing_extra

CONNECT_SECONDS = 10
log = logging.getLogger("amdrpg")


class Cores:
    """Starts a run only when there is a free core for each of its threads."""

    def __init__(self, count: int) -> None:
        self.count = self._free = count
        self._changed = threading.Condition()
        self.cancelled = threading.Event()

    def run(self, job: Job) -> Outcome | None:
        """Wait for cores, then run the job, unless the experiment was cancelled meanwhile."""
        needed = min(job.row.threads, self.count)
        with self._changed:
            self._changed.wait_for(lambda: self._free >= needed)
            self._free -= needed
        try:
            return None if self.cancelled.is_set() else run_isolated(job, self.cancelled)
        finally:
            with self._changed:
                self._free += needed
                self._changed.notify_all()


def run_locally(jobs: list[Job], at_once: int | None) -> Generator[Outcome, None, None]:
    """Run jobs in processes of this machine. Closing the generator kills those still running."""
    cores = Cores(available_cores())
    if any(job.row.threads > cores.count for job in jobs):
        log.warning("some runs ask for more threads than the %d cores here", cores.count)
    pool = ThreadPoolExecutor(min(at_once or cores.count, cores.count))
    try:
        for future in as_completed([pool.submit(cores.run, job) for job in jobs]):
            if (outcome := future.result()) is not None:
                yield outcome
    finally:
        cores.cancelled.set()
        pool.shutdown(cancel_futures=True)


def run_on_cluster(jobs: list[Job], address: str) -> Generator[Outcome, None, None]:
    """Run jobs on a Dask scheduler's workers. A lost worker's jobs go to the others."""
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
            yield outcome


_worker_cores: dict[str, Cores] = {}


def _on_worker(job: Job) -> Outcome | None:
    """A Dask worker's threads stand for the cores it was given."""
    from distributed import get_worker

    worker = get_worker()
    return _worker_cores.setdefault(worker.address, Cores(worker.state.nthreads)).run(job)
