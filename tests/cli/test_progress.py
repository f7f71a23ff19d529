import io
import logging
import sys
import time

from amdrpg import Progress
from amdrpg.cli import _library_log, progress


def test_plain_lines_give_the_first_plan_and_the_last_news(capsys, monkeypatch):
    monkeypatch.setattr(progress, "SECONDS_BETWEEN_LINES", 600)
    with progress.showing_progress() as report:
        report(Progress(0.0, None, 10))
        for cost in range(200, 99, -1):
            report(Progress(2 - cost / 100, cost, 90))
    assert [line.split() for line in capsys.readouterr().err.splitlines()] == [
        ["0.0", "s", "best", "200", "bound", "90", "gap", "55.00%"],
        ["1.0", "s", "best", "100", "bound", "90", "gap", "10.00%"],
    ]


def test_news_that_waits_comes_before_a_later_note(capsys, monkeypatch):
    monkeypatch.setattr(progress, "SECONDS_BETWEEN_LINES", 600)
    with _library_log(), progress.showing_progress() as report:
        report(Progress(1.0, 200, None))
        report(Progress(2.0, 100, None))
        logging.getLogger("amdrpg").info("wrote it")
    assert [line.split()[-1] for line in capsys.readouterr().err.splitlines()] == [
        "200",
        "100",
        "it",
    ]


def test_a_terminal_gets_one_line_that_is_redrawn(monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    with progress.showing_progress() as report:
        report(Progress(1.0, 100, 90))
        deadline = time.monotonic() + 60
        while "gap 10.00%" not in terminal.getvalue() and time.monotonic() < deadline:
            time.sleep(0.02)
    assert "gap 10.00%" in terminal.getvalue()
    assert "\r\x1b[2K" in terminal.getvalue()
