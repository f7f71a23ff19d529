"""The map: roads, targets, the mothership's path and the sorties."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import ScaledTranslation

from amdrpg.plot import style
from amdrpg.plot.labels import Label, place_labels
from amdrpg.problem.fields import Floats, Point
from amdrpg.problem.instance import Instance
from amdrpg.problem.solution import Solution

MAX_LABELLED = 30
MAX_NUMBERED_PASSES = 60
MAX_VECTOR_SEGMENTS = 50_000
DASHED = (0, (3, 1.6))
NO_SEGMENTS = np.empty((0, 2, 2))


class PlanPicture:
    """An instance and its evaluated plan, whole or zoomed in on the target `focus`."""

    def __init__(self, instance: Instance, plan: Solution | None, focus: int | None) -> None:
        self.instance, self.plan, self.focus = instance, plan, focus
        self.shown = range(len(instance.targets)) if focus is None else [focus]
        flown = zip(plan.sorties, plan.drone_paths, strict=True) if plan else ()
        self.flights = {
            number: np.array(path)
            for number, (sortie, path) in enumerate(flown, 1)
            if sortie.target in self.shown
        }
        self.low, self.high = self._view()
        edges = sum(len(instance.targets[t].edges) for t in self.shown)
        crowding = max(len(self.shown) / 20, edges / 400, 1)
        self.pen = max(0.25, crowding**-0.35) * (1 if focus is None else 1.3)
        # Edges that are short on the page need a finer pen, or a target becomes a blot.
        lengths = np.concatenate([[], *(instance.targets[t].lengths for t in self.shown)])
        typical = lengths.mean() / (self.high - self.low).max() if edges else 1.0
        self.fine_pen = min(self.pen, max(0.55, 22 * typical))
        self._legend: list[Line2D] = []
        self._ink: list[Floats] = []

    @property
    def size(self) -> tuple[float, float]:
        """Inches of a figure that the view fills."""
        width, height = self.high - self.low
        longer = 5.8 if self.pen > 0.6 else 8.0
        scale = longer / max(width, height)
        return scale * width + 0.6, scale * height + 1.1

    def draw(self, ax: Axes, labels: bool | None, legend: bool) -> None:
        """Draw from the ground up."""
        self.ax = ax
        ax.set(xlim=(self.low[0], self.high[0]), ylim=(self.low[1], self.high[1]), aspect="equal")
        ax.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
        ax.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
        self._draw_ground()
        if self.plan is not None:
            self._draw_mothership(self.plan.mothership_path)
            self._draw_sorties()
        self._draw_terminals()
        if legend:
            columns = 4 if self.size[0] > 4.5 else 2
            below = ax.transAxes + ScaledTranslation(0, -16 / 72, ax.figure.dpi_scale_trans)
            ax.legend(
                handles=self._legend,
                loc="upper center",
                bbox_to_anchor=(0.5, 0),
                bbox_transform=below,
                ncols=columns,
                columnspacing=1.4,
            )
        if labels or (labels is None and len(self.shown) <= MAX_LABELLED):
            place_labels(ax, self._labels(bool(labels)), np.vstack([NO_SEGMENTS, *self._ink]))

    def _view(self) -> tuple[Floats, Floats]:
        instance = self.instance
        parts: list[Any] = [instance.targets[t].nodes for t in self.shown]
        if self.focus is None:
            parts += [instance.origin, instance.destination, *self.flights.values()]
            parts += [self.plan.mothership_path] if self.plan else []
            context = [] if instance.network is None else [instance.network.nodes]
        else:
            context = [flight[end] for flight in self.flights.values() for end in (0, -1)]
        extent = np.ptp(np.vstack(parts), axis=0).max() or np.inf
        # Whole networks and far launch points are shown only if they leave the subject large.
        room = extent * (1.8 if self.focus is None else 1.4)
        parts += [c for c in context if np.ptp(np.vstack([*parts, c]), axis=0).max() < room]
        points = np.vstack(parts)
        low, high = points.min(axis=0), points.max(axis=0)
        longer = (high - low).max() or max(1.0, 1e-6 * np.abs(points).max())
        margin = 0.06 if self.focus is None else 0.12
        half = np.maximum(high - low, 0.4 * longer if (high > low).any() else longer) / 2
        half += margin * longer
        return (low + high) / 2 - half, (low + high) / 2 + half

    def _draw_ground(self) -> None:
        network, targets = self.instance.network, self.instance.targets
        if network is not None:
            width = float(np.clip(25 / np.sqrt(len(network.edges)), 0.35, 4))
            self._lines(network.segments, "Road", style.ROAD, width, avoid=False)
        edges = np.vstack([NO_SEGMENTS, *(target.segments for target in targets)])
        self._lines(edges, "Target", style.TARGET, 0.7 * self.fine_pen)
        if self.focus is not None and 1 < len(targets[self.focus].nodes) <= 200:
            self.ax.plot(*targets[self.focus].nodes.T, "o", color=style.TARGET, ms=2.5, zorder=4)
        points = [target.nodes[0] for target in targets if not target.lengths.any()]
        self._markers(points, "Point target", "o", style.INK, 4.5 * self.pen)

    def _draw_mothership(self, path: Sequence[Point]) -> None:
        legs = _segments(np.array(path))
        self._lines(legs, "Mothership", style.MOTHERSHIP, 1.5 * self.pen**0.5)
        if self.focus is None and self.pen > 0.6:
            self._arrows(legs, style.MOTHERSHIP)

    def _draw_sorties(self) -> None:
        flights = list(self.flights.values())
        steps = [_segments(flight) for flight in flights]
        # A flight alternates hops and passes, but one over a point target is two hops.
        hops = np.vstack([NO_SEGMENTS, *(s if len(s) == 2 else s[::2] for s in steps)])
        passes = np.vstack([NO_SEGMENTS, *(s[1::2] for s in steps if len(s) > 2)])
        self._lines(hops, "Drone hop", style.DRONE, 0.7 * self.fine_pen, linestyle=DASHED)
        self._lines(passes, "Covered", style.DRONE, 1.6 * self.fine_pen)
        if self.focus is not None and len(passes) <= MAX_NUMBERED_PASSES:
            self._arrows(passes, style.DRONE)
        # Where a rendezvous is the next launch, the triangle sits inside the ring.
        self._markers([f[0] for f in flights], "Launch", "^", style.LAUNCH, 6 * self.pen, 7)
        ring: dict[str, Any] = {"markerfacecolor": "white", "markeredgecolor": style.RENDEZVOUS}
        self._markers(
            [f[-1] for f in flights],
            "Rendezvous",
            "o",
            style.RENDEZVOUS,
            7 * self.pen,
            markeredgewidth=1.2 * self.pen,
            **ring,
        )

    def _draw_terminals(self) -> None:
        origin, destination = self.instance.origin, self.instance.destination
        if origin == destination:
            self._markers([origin], "Origin and destination", "s", style.INK, 10, 5)
        else:
            self._markers([origin], "Origin", "s", style.INK, 10, 5)
            self._markers([destination], "Destination", "D", style.INK, 9, 5)

    def _labels(self, every_pass: bool) -> list[Label]:
        labels = []
        for number, flight in self.flights.items():
            labels.append(Label(f"L{number}", flight[:1], style.LAUNCH_TEXT))
            labels.append(Label(f"R{number}", flight[-1:], style.RENDEZVOUS_TEXT))
            middles = (flight[1:-2:2] + flight[2:-1:2]) / 2
            if self.focus is not None and (every_pass or len(middles) <= MAX_NUMBERED_PASSES):
                labels += [Label(str(i), p[None], style.DRONE) for i, p in enumerate(middles, 1)]
        for number in self.shown if self.focus is None else ():
            target = self.instance.targets[number]
            if target.name or self.plan is None:
                outermost = np.r_[target.nodes.argmin(axis=0), target.nodes.argmax(axis=0)]
                text = style.plain(target.name or str(number), 24)
                labels.append(Label(text, target.nodes[outermost], style.INK))
        return labels

    def _lines(
        self, segments: Floats, name: str, colour: str, width: float, avoid: bool = True, **how: Any
    ) -> None:
        segments = segments[self._in_view(segments)]
        if not len(segments):
            return
        lines = LineCollection(list(segments), colors=colour, linewidths=width, label=name, **how)
        if "linestyle" not in how:
            lines.set_capstyle("round")
        lines.set_rasterized(len(segments) > MAX_VECTOR_SEGMENTS)
        self.ax.add_collection(lines, autolim=False)
        dashes = how.get("linestyle", "-")
        self._legend.append(Line2D([], [], c=colour, lw=max(width, 0.9), ls=dashes, label=name))
        if avoid:
            self._ink.append(segments)

    def _markers(
        self, at: Any, name: str, shape: str, colour: str, size: float, layer: int = 6, **how: Any
    ) -> None:
        points = np.reshape(at, (-1, 2))
        points = points[self._in_view(points[:, None])]
        if not len(points):
            return
        how = {"marker": shape, "color": colour, "linestyle": "", "label": name} | how
        how.setdefault("markeredgewidth", 0)
        self.ax.plot(*points.T, markersize=size, zorder=layer, **how)
        self._legend.append(Line2D([], [], markersize=6, **how))
        self._ink.append(np.repeat(points[:, None], 2, axis=1))

    def _arrows(self, segments: Floats, colour: str) -> None:
        """An arrowhead along each segment that has room for one."""
        room, size = 0.06 * (self.high - self.low).max(), 9.5 * min(self.pen, 1.1)
        for start, end in segments:
            dx, dy = end - start
            if np.hypot(dx, dy) > room:
                # Off the middle, so that there and back again shows two.
                x, y = start + 0.6 * (end - start)
                angle = np.arctan2(dy, dx)
                corners = np.exp(1j * angle) * np.array([1, -1 + 0.65j, -0.5, -1 - 0.65j, 1])
                head = np.column_stack([corners.real, corners.imag])
                self.ax.plot(x, y, marker=head, ms=size, mew=0, color=colour, zorder=4)

    def _in_view(self, shapes: Floats) -> Any:
        return ((shapes.max(axis=1) >= self.low) & (shapes.min(axis=1) <= self.high)).all(axis=1)


def _segments(path: Floats) -> Floats:
    return np.stack([path[:-1], path[1:]], axis=1)
