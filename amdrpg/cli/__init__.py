"""The command line: the only part of the package that prints."""

import atexit
import gc
import io
import logging
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Annotated

import typer

from amdrpg.cli.console import note, say
from amdrpg.problem.errors import InputError, PlanError


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command. Returns 0 when done, 1 for no plan or an invalid one, 2 for bad input."""
    if arguments is None:  # the process is ours: collecting over the libraries' objects costs 0.5 s
        gc.set_threshold(50_000)
        atexit.register(gc.freeze)
    from amdrpg.cli.app import app

    app.callback()(_global_options)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a name may not fit the code page
    try:
        with _library_log(), _termination_as_interrupt():
            app(args=arguments, prog_name="amdrpg")
    except (InputError, PlanError) as error:
        note(f"error: {error}")
        return 2 if isinstance(error, InputError) else 1
    except SystemExit as ending:
        return int(ending.code or 0)
    return 0


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        say(f"amdrpg {version('amdrpg')}")
        raise typer.Exit


def _global_options(
    version: Annotated[
        bool,
        typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True),
    ] = False,
) -> None:
    """Plan a mothership and its drone over target graphs."""


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        note(("warning: " if record.levelno >= logging.WARNING else "") + record.getMessage())


@contextmanager
def _library_log() -> Iterator[None]:
    log, handler = logging.getLogger("amdrpg"), _Notes()
    level = log.level
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)


@contextmanager
def _termination_as_interrupt() -> Iterator[None]:
    """`timeout` and batch systems send SIGTERM, which should keep the best plan as Ctrl-C does."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, previous)
