"""Starting another Python like this one, also from a program that only embeds it, such as QGIS."""

import os
import re
import subprocess
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any


def find_python() -> str | None:
    """The interpreter of this installation, if it has one. `sys.executable` may be its host."""
    if getattr(sys, "frozen", False):
        return None
    places = [Path(sys.executable or "")]
    for prefix in (sys.exec_prefix, sys.base_exec_prefix):
        places += [Path(prefix, "bin", "python{}.{}".format(*sys.version_info))]
        places += [Path(prefix, "Scripts", "python.exe"), Path(prefix, "python.exe")]
    for place in places:
        named = re.fullmatch(r"python[\d.]*[tdw]?(\.exe)?", place.name, re.IGNORECASE)
        if named and os.path.isfile(place) and os.access(place, os.X_OK):
            return str(place)
    return None


def start_python(
    arguments: Sequence[str], variables: Mapping[str, str] | None = None, **options: Any
) -> "subprocess.Popen[bytes]":
    """A process that imports what this one does. `options` are those of `subprocess.Popen`."""
    python = find_python()
    if python is None:
        raise FileNotFoundError(f"there is no Python interpreter in {sys.exec_prefix}")
    # Imports pass over entries that are not text, such as a Path.
    folders = [os.path.abspath(entry) for entry in sys.path if isinstance(entry, str)]
    environment = {**os.environ, **(variables or {}), "PYTHONPATH": os.pathsep.join(folders)}
    if sys.platform == "win32":  # a console of its own, unseen, which our Ctrl-C does not reach
        options["creationflags"] = subprocess.CREATE_NO_WINDOW
    return subprocess.Popen([python, "-P", *arguments], env=environment, **options)
