"""What a map shows of the instance: zones, roads, targets, and the mission's two ends."""

import numpy as np
from matplotlib.lines import Line2D

from amdrpg.plot import style
from amdrpg.plot.sheet import NO_SEGMENTS, Sheet
from amdrpg.plot.steps import lengths_of
from amdrpg.problem.fields import Floats
from amdrpg.problem.instance import Instance, Network

ONE_WAY_SPACING = 1 / 22
"""The share of the view that has room for one sign."""


def draw_ground(sheet: Sheet, instance: Instance, pen: float, fine_pen: float) -> None:
    """Zones, roads and targets."""
    sheet.areas(instance.no_fly, "No-fly zone", style.NO_FLY)
    if instance.network is not None:
        _draw_roads(sheet, instance.network)
    edges = np.vstack([NO_SEGMENTS, *(target.segments for target in instance.targets)])
    sheet.lines(edges, "Target", style.TARGET, 0.7 * fine_pen)
    points = [target for target in instance.targets if not target.lengths.any()]
    passed = [target.nodes[0] for target in points if not target.dwell]
    sheet.markers(passed, "Point target", "o", style.INK, 4.5 * pen)
    held = [target.nodes[0] for target in points if target.dwell]
    sheet.markers(held, "Point with dwell", "p", style.INK, 6 * pen)


def draw_terminals(sheet: Sheet, instance: Instance) -> None:
    """The origin and the destination."""
    origin, destination = instance.origin, instance.destination
    if origin == destination:
        sheet.markers([origin], "Origin and destination", "s", style.INK, 10, 5)
    else:
        sheet.markers([origin], "Origin", "s", style.INK, 10, 5)
        sheet.markers([destination], "Destination", "D", style.INK, 9, 5)


def _draw_roads(sheet: Sheet, network: Network) -> None:
    segments, drawn = network.segments, len(sheet.ink)
    width = float(np.clip(25 / np.sqrt(len(segments)), 0.35, 4))
    stopping = np.ones(len(segments), bool) if network.stopping is None else network.stopping
    sheet.lines(segments[stopping], "Road", style.ROAD, width)
    sheet.lines(segments[~stopping], "No stopping", style.NO_STOPPING, max(width, 1.1))
    del sheet.ink[drawn:]  # a label may hide a road
    if network.oneway is not None:
        _draw_one_way_signs(sheet, segments[network.oneway], 4 + 1.5 * width)


def _draw_one_way_signs(sheet: Sheet, segments: Floats, size: float) -> None:
    """One on the longest edge in each cell of a grid; two where traffic goes both ways."""
    segments = segments[sheet.in_view(segments.mean(axis=1, keepdims=True))]
    segments = segments[np.argsort(-lengths_of(segments), kind="stable")]
    cells = (segments.mean(axis=1) - sheet.low) // (ONE_WAY_SPACING * sheet.extent)
    is_forward = (segments[:, 1] - segments[:, 0]).sum(axis=1) > 0
    cells = np.column_stack([cells, is_forward])
    for start, end in segments[np.unique(cells, axis=0, return_index=True)[1]]:
        sheet.arrowhead((start + end) / 2, end - start, style.ONE_WAY, size, layer=2)
    if len(segments):
        sheet.keys.append(Line2D([], [], c=style.ONE_WAY, marker=">", ms=4, ls="", label="One way"))
