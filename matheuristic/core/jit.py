"""Numba compilation: the kinds of compiled function, and the notice while they compile."""

import logging
import subprocess
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event

from matheuristic.core.cache import KernelCache, can_cache
from matheuristic.core.interpreter import start_python

HELPER_SECONDS = 60.0
"""The longest wait for a second process that compiles. What it has not done by then, we do."""

Function = TypeVar("Function", bound=Callable[..., Any])
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}
# Without the runtime nothing can be allocated, but arrays are not reference-counted either, which
# makes calls several times cheaper. Fast maths assumes that no value is infinite or NaN.
_LEAN: dict[str, Any] = {**_OPTIONS, "_nrt": False, "fastmath": True}
_STEP: dict[str, Any] = {**_LEAN, "no_cpython_wrapper": True}

as_bool: Any = np.bool_
as_int: Any = np.int64
"""For a kernel's arguments: a constant or a narrow integer would compile the callee anew."""


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL, and is cached on disk."""
    return _cached(function, _OPTIONS)


def lean_kernel(function: Function) -> Function:
    """Like `kernel`, for a function that allocates nothing and meets only finite numbers."""
    return _cached(function, _LEAN)


def step(function: Function) -> Function:
    """Compile a lean function that only kernels call."""
    return cast(Function, numba.njit(**_STEP)(function))


def inlined(function: Function) -> Function:
    """Like `step`, for a small function of an innermost loop, whose call would cost as much."""
    return cast(Function, numba.njit(**_STEP, forceinline=True)(function))


def cached_step(function: Function) -> Function:
    """Like `step`, but cached on its own, so that a second process can compile it meanwhile."""
    return _cached(function, _STEP)


@contextmanager
def announced(what: str, meanwhile: Callable[[], None] | None = None) -> Iterator[None]:
    """Log one line if anything has to be compiled inside the block.

    In that case `meanwhile`, a module's function, fills the cache from a second process, since
    Numba compiles on one core. If that fails, its kernels are simply compiled on their first use.
    """
    helpers: list[subprocess.Popen[bytes]] = []

    class Listener(event.Listener):
        said = False

        def on_start(self, _: event.Event) -> None:
            if self.said:
                return
            self.said = True
            caching = can_cache()
            kept = "once; later runs use the cache" if caching else "with nowhere to cache"
            logging.getLogger("amdrpg").info("Compiling %s (%s)", what, kept)
            if meanwhile and caching:
                with suppress(OSError):
                    helpers.append(_in_another_process(meanwhile))

        def on_end(self, _: event.Event) -> None:
            pass

    try:
        with event.install_listener("numba:compile", Listener()):
            yield
        deadline = time.monotonic() + HELPER_SECONDS
        while any(helper.poll() is None for helper in helpers) and time.monotonic() < deadline:
            time.sleep(0.05)  # on Windows, `wait` would hold back Ctrl-C
    finally:
        for helper in helpers:
            helper.kill()
            helper.wait()


def _in_another_process(function: Callable[[], None]) -> "subprocess.Popen[bytes]":
    code = f"from {function.__module__} import {function.__name__} as work; work()"
    quiet = subprocess.DEVNULL
    return start_python(["-c", code], stdin=quiet, stdout=quiet, stderr=quiet)


def _cached(function: Function, options: dict[str, Any]) -> Function:
    compiled: Any = numba.njit(nogil=True, **options)(function)
    compiled._cache = KernelCache(compiled)
    return cast(Function, compiled)
