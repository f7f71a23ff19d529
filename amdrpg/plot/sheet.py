"""Drawing on a map, with a record of what the legend explains and the labels avoid."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import ScaledTranslation

from amdrpg.plot.steps import along, lengths_of
from amdrpg.problem.fields import Floats

MAX_VECTOR_SEGMENTS = 50_000
NO_SEGMENTS = np.empty((0, 2, 2))
ARROWHEAD = np.array([1, -1 + 0.65j, -0.5, -1 - 0.65j])
"""Its corners as complex numbers, pointing right."""


class Sheet:
    """Axes that show the box from `low` to `high`. What lies outside is left out of the legend."""

    def __init__(self, ax: Axes, low: Floats, high: Floats) -> None:
        self.ax, self.low, self.high = ax, low, high
        self.extent = float((high - low).max())
        self.keys: list[Artist] = []
        self.ink: list[Floats] = [NO_SEGMENTS]
        ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
        ax.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
        ax.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))

    def lines(
        self, segments: Floats, name: str, colour: Any, width: float, key: str = "", **how: Any
    ) -> None:
        """Segments in one colour, or in one each with the colour `key` in the legend."""
        seen = self.in_view(segments)
        if not seen.any():
            return
        colours = np.asarray(colour)[seen].tolist() if key else colour
        segments = segments[seen]
        lines = LineCollection(list(segments), colors=colours, linewidths=width, label=name, **how)
        if "linestyle" not in how:
            lines.set_capstyle("round")
        lines.set_rasterized(len(segments) > MAX_VECTOR_SEGMENTS)
        self.ax.add_collection(lines, autolim=False)
        self.line_key(name, key or colour, max(width, 0.9), how.get("linestyle", "-"))
        self.ink.append(segments)

    def line_key(self, name: str, colour: str, width: float, dashes: Any = "-") -> None:
        """A line in the legend."""
        self.keys.append(Line2D([], [], c=colour, lw=width, ls=dashes, label=name))

    def markers(
        self, at: Any, name: str, shape: str, colour: str, size: float, layer: int = 6, **how: Any
    ) -> None:
        """Points, all alike. Without a name they stay out of the legend."""
        points = np.reshape(at, (-1, 2))
        points = points[self.in_view(points[:, None])]
        if not len(points):
            return
        how = {"marker": shape, "color": colour, "linestyle": "", "label": name} | how
        how.setdefault("markeredgewidth", 0)
        self.ax.plot(*points.T, markersize=size, zorder=layer, **how)
        self.keys += [Line2D([], [], markersize=6, **how)] if name else []
        self.ink.append(np.repeat(points[:, None], 2, axis=1))

    def areas(self, polygons: Iterable[Any], name: str, colour: str) -> None:
        """Tinted polygons, under all else."""
        seen = [corners for corners in polygons if self.in_view(np.array([corners]))[0]]
        if seen:
            how: dict[str, Any] = {"facecolor": (colour, 0.13), "edgecolor": (colour, 0.7)}
            how |= {"linewidth": 0.6, "label": name}
            self.ax.add_collection(PolyCollection(seen, zorder=1, **how), autolim=False)
            self.keys.append(Patch(**how))

    def arrows(self, ways: Iterable[Floats], colour: str, size: float) -> None:
        """An arrowhead along each way that has room for one, and more along a long way."""
        for segments in ways:
            length = lengths_of(segments).sum() / self.extent
            count = int(length > 0.06) + min(int(length / 0.4), len(segments) - 1, 20)
            for k in range(count):
                # Off the middle, so that there and back again shows two.
                self.arrowhead(*along(segments, (k + 0.6) / count), colour, size)

    def arrowhead(
        self, place: Floats, heading: Floats, colour: str, size: float, layer: float = 4
    ) -> None:
        """One arrowhead."""
        corners = np.exp(1j * np.arctan2(heading[1], heading[0])) * ARROWHEAD[[0, 1, 2, 3, 0]]
        head = np.column_stack([corners.real, corners.imag])
        self.ax.plot(*place, marker=head, ms=size, mew=0, color=colour, zorder=layer)

    def legend(self, columns: int) -> None:
        """Below the axes."""
        ax = self.ax
        ax.legend(
            handles=self.keys,
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            bbox_transform=ax.transAxes + ScaledTranslation(0, -16 / 72, ax.figure.dpi_scale_trans),
            ncols=columns,
            columnspacing=1.4,
        )

    def in_view(self, shapes: Floats) -> Any:
        """Whether each shape's box meets the view."""
        return ((shapes.max(axis=1) >= self.low) & (shapes.min(axis=1) <= self.high)).all(axis=1)
