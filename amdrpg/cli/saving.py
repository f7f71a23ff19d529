"""Saving what a run found."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from amdrpg.cli.console import note


def save(write: Callable[[Any, Path], None], found: Any, output: Path, status: str) -> None:
    """A run that found and proved nothing does not overwrite an earlier plan."""
    if status == "unknown" and output.is_file():
        note(f"warning: {output} is left as it was, for there is no plan to put in its place")
    else:
        write(found, output)
