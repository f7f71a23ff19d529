"""Software, hardware and memory, as a row records them."""

import platform
import re
import sys
from functools import cache
from pathlib import Path

from amdrpg.budget import available_cores

PACKAGES = ("amdrpg", "numpy", "scipy", "numba", "clarabel", "cvxpy", "pyscipopt", "gurobipy")


@cache
def version_of(package: str) -> str | None:
    """The installed version, if there is one."""
    from importlib import metadata

    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return None


def versions() -> str:
    """Of Python and of the packages that a result depends on."""
    installed = (f"{name}={version_of(name)}" for name in PACKAGES if version_of(name))
    return " ".join([*installed, f"python={platform.python_version()}"])


@cache
def hardware() -> str:
    """The processor, the usable cores and the operating system."""
    processor = _kernel_fact("cpuinfo", "model name") or platform.processor() or platform.machine()
    return f"{processor}, {available_cores()} cores, {platform.system()}"


def peak_memory_mb() -> float | None:
    """The most resident memory this process has had."""
    # On Linux getrusage would start from the parent's figure, which survives exec.
    if peak := _kernel_fact("self/status", "VmHWM"):
        return round(int(peak.split()[0]) / 2**10, 1)
    if sys.platform == "win32":
        return None
    import resource

    unit = 2**20 if sys.platform == "darwin" else 2**10
    return round(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / unit, 1)


def _kernel_fact(file: str, name: str) -> str | None:
    try:
        match = re.search(rf"^{name}\s*:\s*(.+)$", Path("/proc", file).read_text(), re.MULTILINE)
    except OSError:
        return None
    return match[1] if match else None
