"""Replacing a file, and telling files apart, on the file systems that users have."""

import errno
import os
import secrets
import shutil
import sys
import time
from contextlib import suppress
from pathlib import Path

WINDOWS_PAUSES = (0.05, 0.2, 0.5)
"""Seconds between tries to replace a file, which a virus scanner may hold open for a moment."""


def is_same(path: str | os.PathLike[str], real: str) -> bool:
    """Also by the file itself, for macOS gives one file names that differ in case."""
    with suppress(OSError):
        return os.path.samefile(path, real)
    return os.path.realpath(path) == real


def put_in_place(scratch: Path, target: Path) -> None:
    with open(scratch, "rb+") as file:
        try:
            os.fsync(file.fileno())
        except OSError as error:
            if error.errno not in (errno.EINVAL, errno.ENOTSUP):  # as on some shared folders
                raise
    with suppress(OSError):  # there is no old file, or the file system has no permissions
        shutil.copymode(target, scratch)
    for pause in WINDOWS_PAUSES if sys.platform == "win32" else ():
        with suppress(PermissionError):
            return os.replace(scratch, target)
        time.sleep(pause)
    try:
        os.replace(scratch, target)
    except OSError as error:
        if error.errno != errno.EBUSY:
            raise
        shutil.copyfile(scratch, target)  # a file mounted into a container cannot be replaced


def scratch_beside(target: Path) -> Path:
    return target.with_name(f".{secrets.token_hex(6)}{target.suffix}")
