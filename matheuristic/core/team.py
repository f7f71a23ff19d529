"""Threads for compiled kernels, watched from the calling thread."""

import threading
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future, wait
from contextlib import suppress
from typing import Any

import numpy as np

_Waiting = deque[tuple[Callable[[], Any], Future[Any]]]


class Team:
    """Runs jobs off the calling thread, which stays free to watch the clock and take Ctrl-C.

    Its threads end with their jobs. An executor's would refuse work once the main thread has ended.

    Attributes
    ----------
    remaining
        Gives the seconds left.
    stop
        One flag, set once the time is up. Kernels poll it, and wind up.
    """

    def __init__(self, threads: int, remaining: Callable[[], float]) -> None:
        self.threads, self.remaining = threads, remaining
        self.stop = np.zeros(1, np.uint8)

    def run(self, jobs: Sequence[Callable[[], Any]]) -> list[Any]:
        """The jobs' results, in order."""
        self.stop[0] = self.remaining() <= 0
        futures: list[Future[Any]] = [Future() for _ in jobs]
        waiting = deque(zip(jobs, futures, strict=True))
        try:
            if not _start(min(self.threads, len(jobs)), waiting):
                _work(waiting)
            while wait(futures, timeout=0.02).not_done:
                self.stop[0] = self.remaining() <= 0
        except BaseException:
            self.stop[0] = True
            waiting.clear()
            raise
        return [future.result() for future in futures]


def _start(count: int, waiting: _Waiting) -> int:
    """How many threads began. A container's limit, or an ending interpreter, may allow none."""
    for started in range(count):
        try:
            threading.Thread(target=_work, args=(waiting,), name="amdrpg").start()
        except RuntimeError:
            return started
    return count


def _work(waiting: _Waiting) -> None:
    with suppress(IndexError):  # no job is left
        while True:
            job, future = waiting.popleft()
            try:
                future.set_result(job())
            except BaseException as error:
                future.set_exception(error)
