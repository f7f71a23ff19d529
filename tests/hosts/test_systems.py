"""Containers, odd file systems and Windows, with stand-ins for what only they have."""

import errno
import os
import sys
from types import SimpleNamespace

import pytest

from amdrpg import InputError, budget
from amdrpg.bench import archive, rows, worker
from amdrpg.io import disks, files


def failing(code):
    def fail(*_):
        raise OSError(code, os.strerror(code))

    return fail


@pytest.fixture
def windows(monkeypatch):
    for module in (archive, rows, worker, disks, files):
        monkeypatch.setattr(module, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr("time.sleep", lambda _: None)


@pytest.mark.parametrize(
    ("own", "limits", "cores"),
    [
        ("0::/", {"cpu.max": "max 100000"}, 16),
        ("0::/", {"cpu.max": "250000 100000"}, 2),
        ("0::/", {"cpu.max": "20000 100000"}, 1),
        ("0::/", {"cpu.max": "6400000 100000"}, 16),
        ("0::/pod/job", {"pod/cpu.max": "3000 1000", "pod/job/cpu.max": "8000 1000"}, 3),
        ("3:cpu,cpuacct:/a", {"cpu/cpu.cfs_quota_us": "400", "cpu/cpu.cfs_period_us": "100"}, 4),
        ("3:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100"}, 16),
        ("2:cpuset:/", {"cpu.max": "1 1"}, 16),
    ],
)
def test_a_containers_quota_limits_the_cores(tmp_path, monkeypatch, own, limits, cores):
    for name, text in {"own": own, **limits}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    monkeypatch.setattr(budget, "CGROUPS", tmp_path)
    monkeypatch.setattr(budget, "OWN_CGROUPS", tmp_path / "own")
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(16), raising=False)
    assert budget.available_cores() == cores


@pytest.mark.parametrize(
    ("call", "code"), [("replace", errno.EBUSY), ("fsync", errno.EINVAL), ("chmod", errno.EPERM)]
)
def test_writing_to_a_mounted_file_or_a_shared_folder(tmp_path, monkeypatch, call, code):
    (tmp_path / "a").write_text("old")
    monkeypatch.setattr(os, call, lambda *_, **__: failing(code)())
    files.write_text(tmp_path / "a", "new")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["new"]


def test_a_full_disk_keeps_the_old_file(tmp_path, monkeypatch):
    (tmp_path / "a").write_text("old")
    monkeypatch.setattr(os, "fsync", failing(errno.ENOSPC))
    with pytest.raises(InputError, match="free some space"):
        files.write_text(tmp_path / "a", "new")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_an_input_under_another_name_is_not_overwritten(tmp_path):
    (tmp_path / "a").touch()
    (tmp_path / "b").hardlink_to(tmp_path / "a")
    with pytest.raises(InputError, match="would be lost"):
        files.require_writable(tmp_path / "b", tmp_path / "a")


def test_a_name_from_an_undecodable_file_name_is_saved(tmp_path):
    files.write_text(tmp_path / "a.json", files.json_text({"name": "caf\udce9"}))
    assert files.read_json(tmp_path / "a.json") == {"name": "caf\udce9"}


def test_windows_waits_for_a_file_that_is_held_open(windows, tmp_path, monkeypatch):
    answers = [failing(errno.EACCES), os.replace, *[failing(errno.EACCES)] * 9]
    monkeypatch.setattr(os, "replace", lambda *paths: answers.pop(0)(*paths))
    files.write_text(tmp_path / "a", "first")
    with pytest.raises(InputError, match="close it in other programs"):
        files.write_text(tmp_path / "a", "second")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["first"]


def test_windows_locks_the_results_and_still_appends(windows, tmp_path, monkeypatch):
    msvcrt = SimpleNamespace(locking=lambda *_: None, LK_NBLCK=2)
    monkeypatch.setitem(sys.modules, "msvcrt", msvcrt)
    row = rows.Row(instance="a", method="auto")
    with rows.ResultsFile(tmp_path / "runs.csv") as results:
        results.append(row)
        msvcrt.locking = failing(errno.EACCES)
        with pytest.raises(InputError, match="in use by another"):
            rows.ResultsFile(tmp_path / "runs.csv")
    assert rows.read_rows(tmp_path / "runs.csv") == [row]


def test_windows_keeps_no_plan_under_a_devices_name(windows, tmp_path):
    names = [rows.Row(instance=name, method="auto") for name in ("aux.1", "auxerre")]
    assert [archive.plan_file(tmp_path, row).name[:4] for row in names] == ["_aux", "auxe"]


def test_a_worker_on_windows_watches_its_supervisor_without_reading(windows, monkeypatch):
    answers, ends = [lambda: (0, 0), failing(errno.EPIPE)], []
    winapi = SimpleNamespace(PeekNamedPipe=lambda _: answers.pop(0)())
    monkeypatch.setitem(sys.modules, "_winapi", winapi)
    monkeypatch.setitem(sys.modules, "msvcrt", SimpleNamespace(get_osfhandle=int))
    monkeypatch.setattr(worker, "os", SimpleNamespace(_exit=ends.append))
    worker._end_with_supervisor()
    assert (answers, ends) == ([], [1])
