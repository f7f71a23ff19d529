"""The command line: the only part of the package that prints."""

import atexit
import gc
import io
import logging
import signal
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from typing import Annotated

import typer

from amdrpg.bench.machine import version_of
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
        say(f"amdrpg {version_of('amdrpg') or '(not installed)'}")
        raise typer.Exit


def _global_options(
    version: Annotated[
        bool,
        typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True),
    ] = False,
) -> None:
    """Plan a mothership and its drones over target graphs."""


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
    """`timeout`, batch systems and a closing terminal should keep the best plan as Ctrl-C does.

    A signal that is ignored, as under `nohup`, or that a host handles, is left alone.
    """
    with ExitStack() as stack:
        for name in ("SIGTERM", "SIGHUP", "SIGBREAK"):
            number = getattr(signal, name, None)
            if number is not None and signal.getsignal(number) == signal.SIG_DFL:
                with suppress(ValueError):  # only the main thread may handle signals
                    signal.signal(number, signal.default_int_handler)
                    stack.callback(signal.signal, number, signal.SIG_DFL)
        yield
