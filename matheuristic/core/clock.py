"""Time limits for plain Python, which calls a `Check` now and then. Kernels poll a flag instead."""

import time
from collections.abc import Callable

Check = Callable[[], None]


class OutOfTimeError(Exception):
    """The time ran out in the middle of a piece of work."""


def unhurried() -> None:
    """The check that always passes."""


def within(seconds: float) -> Check:
    """A check that raises `OutOfTimeError` once so many seconds have passed."""
    end = time.perf_counter() + seconds

    def check() -> None:
        if time.perf_counter() > end:
            raise OutOfTimeError

    return check
