"""Cost, bound and gap as a run goes: one live line on a terminal, plain lines elsewhere."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress

from amdrpg.cli.console import hush, note, on_terminal
from amdrpg.problem.solution import Progress

SECONDS_BETWEEN_LINES = 1.0
Report = Callable[[Progress], None]


def showing_progress(quiet: bool = False) -> AbstractContextManager[Report]:
    """A block that gives the function to call, from any thread, with each `Progress`.

    `quiet` shows nothing, and also holds back the library's notes.
    """
    if quiet:
        hush()
        return nullcontext(lambda step: None)
    return _live_line() if on_terminal() else _plain_lines()


def describe(step: Progress, seconds: float) -> str:
    """One line of progress."""
    # A model that maximises, as delivery in wind does, reports an upper bound.
    bound = getattr(step, "upper_bound", None) if step.lower_bound is None else step.lower_bound
    parts = [f"{seconds:7.1f} s"]
    parts.append("no plan yet" if step.objective is None else f"best {step.objective:<11.8g}")
    if bound is not None:
        parts.append(f"bound {bound:<11.8g}")
    if step.gap is not None:
        parts.append(f"gap {step.gap:.2%}")
    return "  ".join(parts).rstrip()


@contextmanager
def _live_line() -> Iterator[Report]:
    from rich.console import Console
    from rich.live import Live
    from rich.spinner import Spinner
    from rich.text import Text

    latest, received = Progress(0.0, None, None), time.monotonic()
    spinner = Spinner("line")

    def report(step: Progress) -> None:
        nonlocal latest, received
        latest, received = step, time.monotonic()

    def render() -> Spinner:
        line = Text(describe(latest, latest.time + time.monotonic() - received))
        spinner.update(text=line.append("   Ctrl-C keeps the best plan", style="dim"))
        return spinner

    console = Console(stderr=True)
    live = Live(console=console, get_renderable=render, transient=True, redirect_stdout=False)
    try:
        live.start()
        yield report
    finally:
        with suppress(OSError):  # the terminal was closed, and the plan is still to be saved
            live.stop()


@contextmanager
def _plain_lines() -> Iterator[Report]:
    """The first plan at once, then the latest news at intervals, and what is left at the end.

    News that waits comes before any note of the library, which may belong to a later step.
    """
    waiting: Progress | None = None
    has_plan = False
    lock, done = threading.RLock(), threading.Event()

    def flush() -> None:
        nonlocal waiting
        with lock:
            if waiting is not None:
                note(describe(waiting, waiting.time))
            waiting = None

    def report(step: Progress) -> None:
        nonlocal waiting, has_plan
        with lock:
            waiting = step
            if step.objective is not None and not has_plan:
                has_plan = True
                flush()

    def flush_at_intervals() -> None:
        while not done.wait(SECONDS_BETWEEN_LINES):
            flush()

    def flush_first(record: logging.LogRecord) -> bool:
        flush()
        return True

    log = logging.getLogger("amdrpg")
    log.addFilter(flush_first)
    threading.Thread(target=flush_at_intervals, daemon=True).start()
    try:
        yield report
    finally:
        log.removeFilter(flush_first)
        done.set()
        flush()
