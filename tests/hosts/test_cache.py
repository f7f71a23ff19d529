"""The compiled cache: what it notices, and what it survives."""

import errno
import itertools
import logging
import os
import sys
import tempfile
import types
from pathlib import Path

import pytest

from matheuristic.core import cache
from matheuristic.core.jit import announced

INNER = """
from typing import NamedTuple
import numpy as np
from matheuristic.core.jit import step
class Pair(NamedTuple):
    left: int
    right: int
SHIFT, TABLE, FAR = 0, np.array([0, 0]), 0
@step
def value(extra=0):
    return 1 + extra
"""
OUTER = """
import inner
from inner import SHIFT, TABLE, value
from matheuristic.core.jit import lean_kernel
@lean_kernel
def total(pair):
    return 2 * value() + SHIFT + TABLE[1] + inner.FAR + pair.left
"""


@pytest.fixture
def folders(tmp_path, monkeypatch):
    """The three places of the cache, in order."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "named"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "home"))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temporary"))
    cache._warn_once.cache_clear()
    return cache._folders()


@pytest.fixture
def run(folders, monkeypatch, caplog):
    """Loads the two modules afresh. Gives the kernel's answer, and whether it was compiled."""

    def load_and_call(inner=INNER):
        for name, source in (("inner", inner), ("outer", OUTER)):
            monkeypatch.setitem(sys.modules, name, types.ModuleType(name))
            exec(source, vars(sys.modules[name]))
        caplog.clear()
        with caplog.at_level(logging.INFO, "amdrpg"), announced("it"):
            answer = sys.modules["outer"].total(sys.modules["inner"].Pair(10, 20))
        return answer, "Compiling it" in caplog.text

    return load_and_call


def test_every_edit_that_matters_is_noticed_and_no_other(run):
    assert [run(), run(), run("# a remark\nUNUSED = 1" + INNER)] == [(12, True)] + [(12, False)] * 2
    edits = {
        ("return 1 +", "return 4 +"): 18,
        ("extra=0", "extra=1"): 14,
        ("FAR = 0,", "FAR = 5,"): 17,
        ("[0, 0]", "[0, 7]"): 19,
        ("]), 0", "]), 3"): 15,
        ("left: int\n    right", "right: int\n    left"): 22,
    }
    assert [run(INNER.replace(*edit)) for edit in edits] == [(n, True) for n in edits.values()]


def test_a_damaged_file_is_compiled_again_and_mended(run, folders):
    run()
    (file,) = folders[0].iterdir()
    whole = file.read_bytes()
    half = len(whole) // 2
    for damaged in (b"", whole[:half], whole[:half] + bytes(500) + whole[half + 500 :]):
        file.write_bytes(damaged)
        assert [run(), run()] == [(12, True), (12, False)]


def test_a_blocked_folder_gives_way_to_the_next(run, folders):
    for folder in folders[:2]:
        folder.parent.write_text("a file, so no folder can be made under it")
    assert [run(), run()] == [(12, True), (12, False)]
    assert len(list(folders[2].iterdir())) == 1


@pytest.mark.parametrize("code", [errno.ENOSPC, errno.EROFS])
def test_without_writing_the_old_is_read_and_the_new_compiled(
    run, folders, monkeypatch, caplog, code
):
    def refuse(*_):
        raise OSError(code, os.strerror(code))

    run()
    monkeypatch.setattr(Path, "write_bytes", refuse)
    assert run() == (12, False)
    assert run(INNER.replace("[0, 0]", "[0, 1]")) == (13, True)
    assert "set NUMBA_CACHE_DIR" in caplog.text
    assert len(list(itertools.chain(*map(Path.iterdir, folders)))) == 1


def test_a_container_with_no_folder_at_all(run, folders, monkeypatch, caplog):
    def none_usable():
        raise FileNotFoundError("No usable temporary directory found")

    monkeypatch.setattr(tempfile, "gettempdir", none_usable)
    for folder in folders[:2]:
        folder.parent.touch()
    assert run() == (12, True)
    assert "nowhere to cache" in caplog.text


@pytest.mark.skipif(cache._USER != 0, reason="only root can give a folder away")
def test_another_users_folder_is_neither_read_nor_written(run, folders):
    run()
    os.chown(folders[0], 4321, -1)
    assert run() == (12, True)
    assert len(list(folders[1].iterdir())) == 1
