"""Threads for compiled kernels, watched from the calling thread."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

import numpy as np


class Team:
    """Runs jobs off the calling thread, which stays free to watch the clock and take Ctrl-C.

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
        self._executor = ThreadPoolExecutor(threads)

    def run(self, jobs: Sequence[Callable[[], Any]]) -> list[Any]:
        """The jobs' results, in order."""
        self.stop[0] = self.remaining() <= 0
        futures = [self._executor.submit(job) for job in jobs]
        try:
            while wait(futures, timeout=0.02).not_done:
                self.stop[0] = self.remaining() <= 0
        except BaseException:
            self.stop[0] = True
            for future in futures:
                future.cancel()
            raise
        return [future.result() for future in futures]
