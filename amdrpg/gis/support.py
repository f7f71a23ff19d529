"""What import and export share: the log, the check for the extra, and the wording of figures."""

import logging
from importlib.util import find_spec

from amdrpg.problem.errors import missing_extra

log = logging.getLogger("amdrpg")


def require_extra(purpose: str, *modules: str) -> None:
    """Give the install command if one of the modules is missing."""
    if not all(find_spec(module) for module in modules):
        raise missing_extra("gis", purpose)


def counted(count: int, noun: str) -> str:
    """Such as "1 line" or "1,200 lines"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def distance_text(metres: float) -> str:
    """Such as "12.5 m" or "1.233 km"."""
    return f"{metres:.1f} m" if metres < 1000 else f"{metres / 1000:,.3f} km"
