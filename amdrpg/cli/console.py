"""Printing. Results go to standard output, and all else to standard error."""

import logging
import re
import sys

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def say(text: str) -> None:
    """Print a result."""
    print(_inert(text), flush=True)


def note(text: str) -> None:
    """Print progress, a warning or an error."""
    print(_inert(text), file=sys.stderr, flush=True)


def hush() -> None:
    """Let only the library's warnings through, for the rest of this command."""
    logging.getLogger("amdrpg").setLevel(logging.WARNING)


def _inert(text: str) -> str:
    """Control characters in a user's text are shown, for a terminal would obey them."""
    return _CONTROL.sub(lambda match: f"\\x{ord(match[0]):02x}", text)
