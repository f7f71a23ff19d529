"""The map: the ground, the mothership's path and the sorties."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from amdrpg.plot import captions, style
from amdrpg.plot.ground import draw_ground, draw_terminals
from amdrpg.plot.labels import Label, place_labels
from amdrpg.plot.sheet import Sheet
from amdrpg.plot.steps import cuts, lengths_of, segments_of, steps_of, stretches
from amdrpg.problem.evaluate import trace
from amdrpg.problem.fields import Floats
from amdrpg.problem.instance import Instance
from amdrpg.problem.solution import Solution
from amdrpg.problem.titles import drone_colour

MAX_LABELLED = 30
MAX_NUMBERED = 60
"""Sorties on the whole map, or passes in a zoom."""
MAX_DRONES_IN_LEGEND = 16
STROKES: dict[str, tuple[str, float, dict[str, Any]]] = {
    "hop": ("Drone hop", 0.7, {"linestyle": (0, (3, 1.6))}),
    "detour": ("Hop round a zone", 1.0, {"linestyle": (0, (1, 1.2))}),
    "pass": ("Covered", 1.6, {}),
}
"""For each kind of step: its name, its width and its dashes."""


class PlanPicture:
    """An instance and its evaluated plan, whole or zoomed in on the target `focus`."""

    def __init__(self, instance: Instance, plan: Solution | None, focus: int | None) -> None:
        self.instance, self.plan, self.focus = instance, plan, focus
        self.shown = range(len(instance.targets)) if focus is None else [focus]
        self.sorties = {
            number: sortie
            for number, sortie in enumerate(plan.sorties if plan else ())
            if focus is None or any(task.target == focus for task in sortie.tasks)
        }
        self.trace = trace(instance, plan.sorties) if plan else None
        self.low, self.high = self._view()
        edges = sum(len(instance.targets[t].edges) for t in self.shown)
        crowding = max(len(self.shown) / 20, edges / 400, 1)
        self.pen = max(0.25, crowding**-0.35) * (1 if focus is None else 1.3)
        # Edges that are short on the page need a finer pen, or a target becomes a blot.
        lengths = np.concatenate([[], *(instance.targets[t].lengths for t in self.shown)])
        typical = lengths.mean() / (self.high - self.low).max() if edges else 1.0
        self.fine_pen = min(self.pen, max(0.55, 22 * typical))
        # A few sorties keep bold strokes and stops, however many targets they fly.
        self.bold_pen = max(self.pen, max(len(self.sorties) / 20, 1) ** -0.35)
        if len(self.sorties) != len(self.shown):
            self.fine_pen = max(self.fine_pen, self.bold_pen * 0.85 * bool(plan))

    @property
    def size(self) -> tuple[float, float]:
        """Inches of a figure that the view fills."""
        width, height = self.high - self.low
        is_busy = self.instance.sorties != "single" and len(self.sorties) > 6
        longer = 8.0 if is_busy or self.pen <= 0.6 else 5.8
        scale = longer / max(width, height)
        return scale * width + 0.6, scale * height + 1.1

    def draw(self, ax: Axes, labels: bool | None, legend: bool) -> None:
        """Draw from the ground up."""
        sheet, instance = Sheet(ax, self.low, self.high), self.instance
        draw_ground(sheet, instance, self.pen, self.fine_pen)
        if self.focus is not None and 1 < len(instance.targets[self.focus].nodes) <= 200:
            nodes = instance.targets[self.focus].nodes
            size = 2.5 if len(nodes) <= MAX_NUMBERED else 1.2
            ax.plot(*nodes.T, "o", color=style.TARGET, ms=size, zorder=4)
        texts: list[Label] = []
        if self.trace is not None:
            steps = steps_of(self.trace.flights)
            steps = steps[np.isin(steps["sortie"], list(self.sorties))]
            self._draw_mothership(sheet, [segments_of(np.array(s.way)) for s in self.trace.stops])
            parts = self._draw_flights(sheet, steps)
            self._draw_stops(sheet)
            texts += self._sortie_labels(steps, parts, bool(labels))
        draw_terminals(sheet, instance)
        if self.focus is None and (labels or len(self.shown) <= MAX_LABELLED):
            texts += captions.target_labels(instance, self.shown, unnamed=self.plan is None)
        if legend:
            sheet.legend(4 if self.size[0] > 4.5 else 2)
        if labels or labels is None:
            place_labels(ax, texts, np.vstack(sheet.ink))

    def _view(self) -> tuple[Floats, Floats]:
        instance = self.instance
        parts: list[Any] = [instance.targets[t].nodes for t in self.shown]
        if self.focus is None:
            parts += [instance.origin, instance.destination]
            parts += [self.plan.mothership_path, *self.plan.drone_paths] if self.plan else []
            context: list[Any] = [] if instance.network is None else [instance.network.nodes]
            context += instance.no_fly[:MAX_LABELLED]
        else:
            context = [stop for s in self.sorties.values() for stop in (s.launch, s.rendezvous)]
        extent = np.ptp(np.vstack(parts), axis=0).max() or np.inf
        # Whole networks and far launch points are shown only if they leave the subject large.
        room = extent * (1.8 if self.focus is None else 1.4)
        parts = [np.vstack(parts)]
        parts += [c for c in context if np.ptp(np.vstack([*parts, c]), axis=0).max() < room]
        points = np.vstack(parts)
        low, high = points.min(axis=0), points.max(axis=0)
        longer = (high - low).max() or max(1.0, 1e-6 * np.abs(points).max())
        margin = 0.06 if self.focus is None else 0.12
        half = np.maximum(high - low, 0.4 * longer if (high > low).any() else longer) / 2
        half += margin * longer
        return (low + high) / 2 - half, (low + high) / 2 + half

    def _draw_mothership(self, sheet: Sheet, ways: list[Floats]) -> None:
        legs = np.vstack(ways)
        width = 1.5 * self.bold_pen**0.5
        sheet.lines(legs[lengths_of(legs) > 0], "Mothership", style.MOTHERSHIP, width)
        if self.focus is None and self.bold_pen > 0.6:
            sheet.arrows(ways, style.MOTHERSHIP, 9.5 * min(self.bold_pen, 1.1))

    def _draw_flights(self, sheet: Sheet, steps: np.ndarray) -> list[np.ndarray]:
        """Returns the parts that have arrows: single passes in a zoom, else unbroken stretches."""
        colours = {number: drone_colour(s.drone) for number, s in self.sorties.items()}
        is_fleet, slack = self.instance.drone.count > 1, self.instance.slack
        passes = steps[steps["kind"] == "pass"]
        # Where sorties tour point targets, their hops are all there is to see.
        is_touring = not len(passes) and self.instance.sorties != "single"
        pen = self.fine_pen * (1.8 if is_touring else 1)
        for kind, (name, width, how) in STROKES.items():
            own = steps[steps["kind"] == kind]
            each = [colours[number] for number in own["sortie"].tolist()]
            key = style.INK if is_fleet else style.DRONE
            sheet.lines(own["ends"], name, each, width * pen, key, **how)
        for drone in sorted({s.drone for s in self.sorties.values()})[:MAX_DRONES_IN_LEGEND]:
            if is_fleet:
                sheet.line_key(f"Drone {drone}", drone_colour(drone), 4)
        if self.instance.sorties == "split":
            sheet.markers(cuts(passes, slack), "Cut", "X", style.INK, 5 * self.bold_pen, 5)
        if self.focus is not None:
            passes = passes[passes["target"] == self.focus]
        singly = self.focus is not None and len(passes) <= MAX_NUMBERED
        parts = list(passes[:, None]) if singly else stretches(passes, slack)
        size = 9.5 * min(self.bold_pen, 1.1)
        pointed = stretches(steps, slack) if is_touring else parts
        for part in pointed if self.focus is not None or self.instance.crew_keys else ():
            sheet.arrows([part["ends"]], colours[part["sortie"][0]], size)
        return parts

    def _draw_stops(self, sheet: Sheet) -> None:
        pen, sorties = self.bold_pen, self.sorties.values()
        launches = [sortie.launch for sortie in sorties]
        ring: dict[str, Any] = {"markerfacecolor": "white", "markeredgewidth": 1.2 * pen}
        if self.instance.mothership.parks:
            sheet.markers(launches, "Parked", "s", style.MOTHERSHIP, 6.5 * pen, 7, **ring)
            return
        # Where a rendezvous is the next launch, the triangle sits inside the ring.
        sheet.markers(launches, "Launch", "^", style.LAUNCH, 6 * pen, 7)
        ends = [sortie.rendezvous for sortie in sorties]
        sheet.markers(ends, "Rendezvous", "o", style.RENDEZVOUS, 7 * pen, **ring)

    def _sortie_labels(
        self, steps: np.ndarray, parts: list[np.ndarray], every: bool
    ) -> list[Label]:
        labels: list[Label] = []
        instance, sorties = self.instance, self.sorties
        if every or len(sorties) <= MAX_LABELLED:
            labels += captions.stop_labels(instance, sorties)
        if self.focus is not None:
            if every or len(parts) <= MAX_NUMBERED:
                labels += captions.pass_labels(parts, sorties)
        elif instance.sorties != "single" and (every or len(sorties) <= MAX_NUMBERED):
            labels += captions.sortie_labels(steps, sorties)
        return labels
