"""The two faults a caller can meet: bad input, and a plan that breaks a rule."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """Bad data or options. The text names the file, the place in it and the cure."""

    def __init__(self, problem: str, place: str = "", file: str = "") -> None:
        super().__init__(problem, place, file)
        self.problem, self.place, self.file = problem, place, file

    def __str__(self) -> str:
        return ": ".join(part for part in (self.file, self.place, self.problem) if part)


class PlanError(ValueError):
    """A plan that breaks a rule. The text names the rule and the sortie."""


@contextmanager
def located(place: str = "", file: object = "") -> Iterator[None]:
    """Add an outer place, or the file, to any `InputError` raised inside."""
    try:
        yield
    except InputError as error:
        dot = "." if place and error.place and not error.place.startswith("[") else ""
        raise InputError(
            error.problem, f"{place}{dot}{error.place}", error.file or str(file)
        ) from None


def suggestion(word: object, known: Iterable[str]) -> str:
    """The cure for an unknown word: the nearest known one, or else all of them."""
    known = list(known)
    close = difflib.get_close_matches(str(word).lower()[:100], known, n=1)
    return f"did you mean '{close[0]}'?" if close else f"use one of {', '.join(known)}"


def missing_extra(extra: str, purpose: str) -> InputError:
    """The error for an optional dependency that is not installed."""
    return InputError(
        f"{purpose} needs the '{extra}' extra; in the amdrpg folder run: pip install \".[{extra}]\""
    )
