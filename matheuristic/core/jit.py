"""Numba compilation, with a cache that works on read-only installs and notices every edit.

Numba's own cache lives beside the source and is keyed on one file's date, so it misses edits to
callees in other files. Here each module's kernels are cached in the user's cache folder, under
a digest of that module's source and of the kernels and types it imports.
"""

import hashlib
import inspect
import logging
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}
# Without the runtime nothing can be allocated, but arrays are not reference-counted either, which
# makes calls several times cheaper. Fast maths assumes that no value is infinite or NaN.
_LEAN: dict[str, Any] = {**_OPTIONS, "_nrt": False, "fastmath": True}
_STEP: dict[str, Any] = {**_LEAN, "no_cpython_wrapper": True}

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
            kept = "once; later runs use the cache" if _cache_root() else "with nowhere to cache"
            logging.getLogger("amdrpg").info("Compiling %s (%s)", what, kept)
            if meanwhile and _cache_root() and sys.executable and not hasattr(sys, "frozen"):
                with suppress(OSError):
                    helpers.append(_in_another_process(meanwhile))

        def on_end(self, _: event.Event) -> None:
            pass

    try:
        with event.install_listener("numba:compile", Listener()):
            yield
        for helper in helpers:
            helper.wait()
    finally:
        for helper in helpers:
            helper.kill()
            helper.wait()


def _in_another_process(function: Callable[[], None]) -> "subprocess.Popen[bytes]":
    code = f"from {function.__module__} import {function.__name__} as work; work()"
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    quiet = subprocess.DEVNULL
    command = [sys.executable, "-P", "-c", code]
    return subprocess.Popen(command, env=environment, stdin=quiet, stdout=quiet, stderr=quiet)


def _cached(function: Function, options: dict[str, Any]) -> Function:
    compiled = numba.njit(nogil=True, **options)(function)
    root = _cache_root()
    if root is not None:
        config: Any = numba.config
        usual, config.CACHE_DIR = config.CACHE_DIR, str(root / _digest(function.__module__))
        try:
            compiled.enable_caching()
        finally:
            config.CACHE_DIR = usual
    return cast(Function, compiled)


@cache
def _digest(name: str) -> str:
    module = sys.modules[name]
    digest = hashlib.sha256(Path(__file__).read_bytes())
    digest.update(Path(inspect.getfile(module)).read_bytes())
    homes = {
        getattr(value, "py_func", value).__module__
        for value in vars(module).values()
        if hasattr(value, "py_func") or (isinstance(value, type) and issubclass(value, tuple))
    }
    for home in sorted(homes - {name}):
        digest.update(_digest(home).encode())
    return digest.hexdigest()[:20]


@cache
def _cache_root() -> Path | None:
    """The first usable folder of: $NUMBA_CACHE_DIR, the user's cache, a private temporary one."""
    user = os.getuid() if hasattr(os, "getuid") else None
    home = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    places = [
        (os.environ.get("NUMBA_CACHE_DIR"), "amdrpg"),
        (home or os.path.expanduser("~/.cache"), "amdrpg"),
        (tempfile.gettempdir(), f"amdrpg-{user}"),
    ]
    for parent, name in places:
        if not parent or not os.path.isabs(parent):
            continue
        folder = Path(parent, name)
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        if user in (None, folder.lstat().st_uid):  # the cache holds code: trust only our own
            return folder
    return None
