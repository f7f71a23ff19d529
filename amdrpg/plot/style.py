"""What all figures share: colours, type, safe labels and saving. matplotlib loads on use."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from amdrpg.io.files import PathLike, replacing, require_writable
from amdrpg.problem.errors import InputError
from amdrpg.problem.titles import drone_colour

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

IMAGE_SUFFIXES = (".png", ".svg", ".pdf")

# The Okabe-Ito colours, which colour-blind readers can tell apart.
MOTHERSHIP = "#0072B2"
DRONE = drone_colour(0)
LAUNCH = "#009E73"
RENDEZVOUS = "#CC79A7"
LAUNCH_TEXT = "#00704F"
RENDEZVOUS_TEXT = "#A2457A"
SERIES = (MOTHERSHIP, DRONE, LAUNCH, RENDEZVOUS, "#E69F00", "#56B4E9", "#000000")
INK = "#222222"
TARGET = "#6E6E6E"
ROAD = "#D5D5D5"
NO_STOPPING = "#EBC3C0"
ONE_WAY = "#8F8F8F"
NO_FLY = "#C62828"

_SETTINGS: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.linewidth": 0.6,
    "axes.edgecolor": TARGET,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-5, 9),
    "xtick.color": TARGET,
    "ytick.color": TARGET,
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
    "grid.color": "#E8E8E8",
    "grid.linewidth": 0.6,
    "legend.frameon": False,
    "legend.fontsize": 8,
    "lines.solid_capstyle": "round",
    "text.usetex": False,
    "text.parse_math": True,  # `plain` relies on it
    "agg.path.chunksize": 20_000,
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "svg.fonttype": "none",
    "svg.hashsalt": "amdrpg",
}
_NO_DATE = {".svg": {"Date": None}, ".pdf": {"CreationDate": None}}


@contextmanager
def styled() -> Iterator[None]:
    """The project's matplotlib settings, for one block."""
    import matplotlib

    with matplotlib.rc_context(_SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", message="Glyph .* missing from")
        yield


@contextmanager
def canvas(
    path: PathLike | None, ax: "Axes | None" = None, size: tuple[float, float] = (6.4, 4.0)
) -> Iterator["Axes"]:
    """Axes to draw on in the project's style, saved to `path`, if given, when the block ends.

    With neither a path nor axes the figure is pyplot's, so that `pyplot.show` shows it.
    """
    if path is not None:
        require_image(path)
    with styled():
        if ax is None and path is None:
            from matplotlib import pyplot

            ax = pyplot.figure(figsize=size, layout="constrained").add_subplot()
        elif ax is None:
            from matplotlib.figure import Figure

            ax = Figure(figsize=size, layout="constrained").add_subplot()
        yield ax
    if path is not None:
        save(figure_of(ax), path)


def figure_of(ax: "Axes") -> "Figure":
    """The whole figure that the axes are part of."""
    figure: Any = ax.figure
    return figure.figure  # a subfigure's root, or the figure itself


def require_image(path: PathLike, suffixes: tuple[str, ...] = IMAGE_SUFFIXES) -> None:
    """Refuse, before any long work, a picture that cannot be written."""
    if Path(path).suffix.lower() not in suffixes:
        raise InputError(
            f"is no known kind of picture; end the name in {', '.join(suffixes)}", file=str(path)
        )
    require_writable(path)


def save(figure: "Figure", path: PathLike) -> None:
    """Write a figure atomically. The same figure gives the same bytes."""
    require_image(path)
    suffix = Path(path).suffix.lower()
    with styled(), replacing(path) as scratch:
        figure.savefig(
            scratch, format=suffix[1:], dpi=200, bbox_inches="tight", metadata=_NO_DATE.get(suffix)
        )


def plain(text: str, limit: int = 60) -> str:
    """A user's text as a label: one short line that matplotlib neither parses nor hides."""
    line = "".join(c if c.isprintable() else " " for c in text)
    line = line if len(line) <= limit else line[: limit - 1] + "\N{HORIZONTAL ELLIPSIS}"
    guard = "\N{ZERO WIDTH SPACE}" if line.startswith("_") else ""  # legends skip "_..."
    return guard + line.replace("$", r"\$")
