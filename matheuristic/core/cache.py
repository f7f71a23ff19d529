"""Compiled kernels on disk. A cache that is damaged, full or read-only costs time and nothing else.

Numba's own cache misses edits to callees in other files, and trusts whatever it finds. Here each
compiled signature is one file, named by its fingerprint and checked against its own digest.
"""

import hashlib
import logging
import os
import pickle
import tempfile
import uuid
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from numba.core import caching, compiler, serialize

from matheuristic.core.fingerprint import fingerprint

log = logging.getLogger("amdrpg")
_USER = os.getuid() if hasattr(os, "getuid") else None
_DIGEST_BYTES = hashlib.sha256().digest_size


class KernelCache(caching.NullCache):
    """What Numba asks before it compiles a kernel, and tells afterwards."""

    def __init__(self, kernel: Any) -> None:
        self._kernel = kernel

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """The compiled code from the first folder that has it whole, or None."""
        target_context.refresh()
        name = self._file_name(sig, target_context.codegen())
        for folder in filter(_trusted, _folders()):
            try:
                content = (folder / name).read_bytes()
                digest, data = content[:_DIGEST_BYTES], content[_DIGEST_BYTES:]
                if digest == _digest(name, data):  # damaged machine code would end the process
                    return compiler.CompileResult._rebuild(target_context, *pickle.loads(data))
            except (OSError, ImportError, AttributeError) as error:
                log.debug("%s is not taken from the cache: %r", name, error)
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        """Keep the compiled code in the first folder that takes it."""
        if cres.library.has_dynamic_globals:  # addresses, which hold in this process only
            return
        name, data = self._file_name(sig, cres.codegen), serialize.dumps(cres._reduce())
        if not any(_store(folder, name, _digest(name, data) + data) for folder in _folders()):
            _warn_once()

    def _file_name(self, sig: Any, codegen: Any) -> str:
        arguments = tuple(getattr(sig, "args", sig))
        key = fingerprint(self._kernel, arguments, codegen.magic_tuple())
        return f"{self._kernel.__name__}-{key}.nbc"


def can_cache() -> bool:
    """Whether some folder takes files now."""
    for folder in _folders():
        with suppress(OSError), tempfile.TemporaryFile(dir=_made(folder), buffering=0) as file:
            return file.write(b"?") == 1
    return False


def _folders() -> list[Path]:
    """Under $NUMBA_CACHE_DIR, the user's cache folder and the temporary one, in that order."""
    home = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    parents = [os.environ.get("NUMBA_CACHE_DIR"), home or os.path.expanduser("~/.cache")]
    folders = [Path(parent, "amdrpg") for parent in parents if parent and os.path.isabs(parent)]
    with suppress(OSError):  # a read-only container has none
        folders.append(Path(tempfile.gettempdir(), f"amdrpg-{_USER}"))
    return folders


def _trusted(folder: Path) -> bool:
    """The cache holds code, so it must be ours, or root's, as in a container's image."""
    try:
        return _USER is None or folder.lstat().st_uid in (_USER, 0)
    except OSError:
        return False


def _made(folder: Path) -> Path:
    folder.mkdir(mode=0o755, parents=True, exist_ok=True)
    if not _trusted(folder):
        raise PermissionError(f"{folder} is another user's")
    return folder


def _store(folder: Path, name: str, content: bytes) -> bool:
    draft = folder / f"{uuid.uuid4().hex}.tmp"
    try:
        _made(folder)
        draft.touch(mode=0o644)
        draft.write_bytes(content)
        draft.replace(folder / name)
    except OSError:
        return False
    finally:
        with suppress(OSError):
            draft.unlink()
    return True


def _digest(name: str, data: bytes) -> bytes:
    return hashlib.sha256(name.encode() + data).digest()


@cache
def _warn_once() -> None:
    log.warning(
        "compiled code cannot be saved, so the next run compiles again; "
        "set NUMBA_CACHE_DIR to a writable folder with free space"
    )
