"""Printing. Results go to standard output, and all else to standard error."""

import logging
import os
import re
import sys
from contextlib import suppress
from typing import TextIO

from amdrpg.problem.errors import InputError

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def say(text: str) -> None:
    """Print a result."""
    try:
        print(_inert(text), flush=True)
    except BrokenPipeError:  # the reader has all it wants, as `head` does; files are still to come
        _abandon(sys.stdout)
    except OSError as error:
        _abandon(sys.stdout)
        raise InputError(f"cannot write the standard output: {error.strerror}") from None


def note(text: str) -> None:
    """Print progress, a warning or an error. A terminal that is gone must not end a run."""
    try:
        if sys.stderr is not None:
            print(_inert(text), file=sys.stderr, flush=True)
    except OSError:
        _abandon(sys.stderr)


def on_terminal() -> bool:
    """Whether notes go to a terminal. A host's stream may be missing, or a bare stand-in."""
    return hasattr(sys.stderr, "isatty") and sys.stderr.isatty()


def hush() -> None:
    """Let only the library's warnings through, for the rest of this command."""
    logging.getLogger("amdrpg").setLevel(logging.WARNING)


def _abandon(stream: TextIO) -> None:
    """Send the rest nowhere, or Python would fail on it once more as it exits."""
    with suppress(OSError, AttributeError), open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())


def _inert(text: str) -> str:
    """Control characters in a user's text are shown, for a terminal would obey them."""
    return _CONTROL.sub(lambda match: f"\\x{ord(match[0]):02x}", text)
