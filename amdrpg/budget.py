"""A run's time limit and stop signal, shared by all its methods and threads."""

import gc
import math
import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path, PurePosixPath

DEFAULT_TIME_LIMIT = 10.0
POLL_SECONDS = 0.05
CGROUPS, OWN_CGROUPS = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")

# Libraries that load on use need this module, which cannot load once the main thread has ended.
with suppress(RuntimeError):
    import_module("concurrent.futures.thread")


class Budget:
    """Time to spend. It ends at its limit, when it is stopped, or when its parent ends."""

    def __init__(self, seconds: float = math.inf, parent: "Budget | None" = None) -> None:
        self.seconds = seconds
        self._parent = parent
        self._root: Budget = self if parent is None else parent._root
        self._uncounted = 0.0
        self._reason: str | None = None
        self._started = self._now()

    @property
    def elapsed(self) -> float:
        """Seconds counted so far."""
        return self._now() - self._started

    @property
    def remaining(self) -> float:
        """Seconds left; zero once stopped."""
        own = 0.0 if self._reason else max(0.0, self.seconds - self.elapsed)
        return own if self._parent is None else min(own, self._parent.remaining)

    @property
    def expired(self) -> bool:
        """Whether work should end now."""
        return self.remaining <= 0

    @property
    def reason(self) -> str:
        """Why work ended: the reason given to `stop`, or "time limit", or "finished"."""
        return self._reason or ("time limit" if self.expired else "finished")

    def part(self, seconds: float) -> "Budget":
        """A budget for one step, within this one."""
        return Budget(seconds, self)

    def stop(self, reason: str) -> None:
        """End this budget and its parts. Safe from any thread."""
        self._reason = self._reason or reason

    def stop_if_spent(self, seconds_left: float) -> None:
        """End at the time limit if a method has no time left but what it keeps for handing over."""
        if seconds_left <= 0:
            self.stop("time limit")

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Leave the time of a block, such as one-off compilation, out of the count."""
        started = time.perf_counter()
        try:
            yield
        finally:
            self._root._uncounted += time.perf_counter() - started

    def supervise(self, work: Callable[[], object], halt: Callable[[], object]) -> None:
        """Run a native solver in a thread, so that this one can see Ctrl-C and the budget's end.

        After either, `halt` is called until the work ends. Only then is any exception raised.
        """
        watched, done = threading.Event(), threading.Event()
        errors: list[BaseException] = []

        def guarded() -> None:
            watched.wait()  # else an early Ctrl-C would free the model under the running solver
            try:
                work()
            except BaseException as error:
                errors.append(error)
            done.set()

        try:
            threading.Thread(target=guarded, name="amdrpg-solver", daemon=True).start()
        except RuntimeError:  # the host allows no more threads; the solver has its own time limit
            work()
            return
        while not done.is_set():
            try:
                watched.set()
                if not done.wait(POLL_SECONDS) and (errors or self.expired):
                    halt()
            except BaseException as error:  # Ctrl-C, or SystemExit from a signal handler
                errors.append(error)
        if errors:
            raise errors[0]

    def _now(self) -> float:
        return time.perf_counter() - self._root._uncounted


def available_cores() -> int:
    """The cores this process may use, within a container's CPU quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(1, int(min([cores or 1, *_quotas()])))


def _quotas() -> Iterator[float]:
    """In cores, of each Linux control group that holds this process, in version 1 or 2."""
    try:
        lines = OWN_CGROUPS.read_text(encoding="utf-8", errors="replace").splitlines()
    except OSError:
        return
    for _, controllers, name in (line.split(":", 2) for line in lines):
        if controllers and "cpu" not in controllers.split(","):
            continue
        root = CGROUPS / "cpu" if controllers else CGROUPS
        files = ["cpu.cfs_quota_us", "cpu.cfs_period_us"] if controllers else ["cpu.max"]
        own = PurePosixPath(name.lstrip("/"))
        for group in (own, *own.parents):  # a container sees its own group as the root
            with suppress(OSError, ValueError):  # no such group, or the quota "max"
                text = " ".join((root / group / file).read_text("ascii") for file in files)
                quota, period = map(int, text.split())
                if quota > 0:
                    yield quota / period


@contextmanager
def uncollected() -> Iterator[None]:
    """Pause the garbage collector, which would go through a large plan again and again."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collecting:
            gc.enable()
