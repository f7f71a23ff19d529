"""The folder of a plan, which holds no stale file of ours and loses none of the user's."""

import hashlib
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

from amdrpg.gis.outbound.formats import output_of
from amdrpg.gis.support import log
from amdrpg.io.disks import is_same
from amdrpg.io.files import PathLike, require_writable, write_text, writing
from amdrpg.problem import fields
from amdrpg.problem.errors import InputError

RECORD = ".amdrpg-plan"
"""The checksums of what was written. Only a file that still has its checksum is ever deleted."""
ASIDE = "earlier"


class Files(NamedTuple):
    """What a plan writes. The last is a folder."""

    instance: Path
    solution: Path
    report: Path
    timetable: Path
    route: Path
    missions: Path

    @classmethod
    def under(cls, folder: Path) -> "Files":
        """Their paths."""
        names = "instance.json solution.json report.html timetable.csv driver.gpx missions"
        return cls._make(folder / name for name in names.split())


class Folder:
    """Refuses at once a place that cannot be written, or where an input would be replaced."""

    def __init__(self, path: PathLike, inputs: Iterable[Any]) -> None:
        if not isinstance(path, str | os.PathLike) or not os.fspath(path):
            raise InputError(f"found {fields.shown(path)}; give the path of a folder to write")
        self.path, self.files = Path(path), Files.under(Path(path))
        members = (
            m for item in inputs for m in (item if isinstance(item, list | tuple) else [item])
        )
        paths = [member for member in members if isinstance(member, str | os.PathLike)]
        with writing(path):
            for folder in (self.path, self.files.missions):
                nearest = next(
                    p for p in (folder, *folder.absolute().parents) if os.path.lexists(p)
                )
                if not nearest.is_dir():
                    raise InputError(
                        "is not a folder; move it, or choose another", file=str(nearest)
                    )
                require_writable(nearest / RECORD)
            for file in self._in_the_way():
                if any(is_same(other, os.path.realpath(file)) for other in paths):
                    raise InputError("is an input; choose another folder", file=str(file))

    @contextmanager
    def renewed(self) -> Iterator[Files]:
        """Clear away the earlier plan, and record what the block writes, however it ends."""
        with writing(self.path):
            self.files.missions.mkdir(parents=True, exist_ok=True)
            record = self.path / RECORD
            ours = record.read_text("ascii", "replace").splitlines() if record.exists() else []
            old = self._in_the_way()
            others = [file for file in old if self._entry(file) not in set(ours) - {""}]
            self._put_aside(others)
            for file in set(old) - set(others):
                file.unlink()
        try:
            yield self.files
        finally:
            write_text(record, "".join(f"{self._entry(file)}\n" for file in self._in_the_way()))

    def _in_the_way(self) -> list[Path]:
        """All that has the name of a file of ours, or of a mission in any format."""
        missions = self.files.missions
        named = [missions / name for name in output_of(f"{missions}/", None).leftovers([])]
        return [file for file in (*self.files[:-1], *named) if os.path.lexists(file)]

    def _entry(self, file: Path) -> str:
        """Its line in the record, which a folder or a link does not have."""
        if not file.is_file() or file.is_symlink():
            return ""
        with file.open("rb") as stream:
            digest = hashlib.file_digest(stream, "sha256").hexdigest()
        return f"{digest}  {file.relative_to(self.path).as_posix()}"

    def _put_aside(self, files: list[Path]) -> None:
        if not files:
            return
        folders = (self.path / f"{ASIDE}-{number}" for number in count(1))
        aside = next(folder for folder in folders if not os.path.lexists(folder))
        aside.mkdir()
        for file in files:
            file.rename(aside / file.name)
        log.warning(
            "moved to %s what was edited or is not by `plan`; it is no part of this plan: %s",
            *(aside, ", ".join(file.name for file in files)),
        )
