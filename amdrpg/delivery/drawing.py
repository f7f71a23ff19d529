"""What the delivery maps share."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from amdrpg.delivery.result import Result
from amdrpg.plot import style
from amdrpg.problem.fields import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAP_SIZE = (6.4, 5.6)
MAX_LABELS = 60


def colour(index: int) -> str:
    """A drone's colour. The first of the series is the truck's."""
    return style.SERIES[1 + index % (len(style.SERIES) - 1)]


def arrows(ax: "Axes", points: Floats, **look: Any) -> None:
    """A path with an arrowhead in the middle of each leg."""
    (line,) = ax.plot(*points.T, zorder=2, **look)
    head = {"arrowstyle": "-|>", "color": line.get_color(), "lw": 0, "shrinkA": 0, "shrinkB": 0}
    for start, end in pairwise(points[:MAX_LABELS]):
        if (start != end).any():
            ax.annotate("", 0.42 * start + 0.58 * end, (start + end) / 2, arrowprops=head)


def places(ax: "Axes", points: Floats, names: Iterable[object], **look: Any) -> None:
    """Marked points, named where they are few enough to read."""
    ax.scatter(*points.T, zorder=3, **{"s": 16, "color": style.INK, **look})
    if len(points) <= MAX_LABELS:
        for point, name in zip(points, names, strict=False):
            ax.annotate(str(name), point, (4, 4), textcoords="offset points", fontsize=7)


def finish(ax: "Axes", name: str, result: Result[Any] | None, measure: str) -> None:
    """The title, and a legend that names each label once."""
    parts: Sequence[str] = [style.plain(name)] if name else []
    if result is not None:
        parts = [*parts, f"{measure} {result.objective:.6g} ({result.status})"]
    ax.set_title(": ".join(parts))
    handles, labels = ax.get_legend_handles_labels()
    named = dict(zip(labels, handles, strict=True))
    if named:
        ax.legend(named.values(), named.keys(), loc="upper left", bbox_to_anchor=(1.01, 1))
