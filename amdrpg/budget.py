"""A run's time limit and stop signal, shared by all its methods and threads."""

import math
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager

DEFAULT_TIME_LIMIT = 10.0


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

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Leave the time of a block, such as one-off compilation, out of the count."""
        started = time.perf_counter()
        try:
            yield
        finally:
            self._root._uncounted += time.perf_counter() - started

    def _now(self) -> float:
        return time.perf_counter() - self._root._uncounted


def available_cores() -> int:
    """The cores this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
