"""Putting each label where it hides the least."""

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke

from amdrpg.plot.style import figure_of
from amdrpg.problem.fields import Floats

FONT_SIZE = 7.5
GAPS = (4.5, 8.0, 14.0)
"""Distances, in points, that a label may keep from its anchor."""
DIRECTIONS = np.array([(np.cos(a), np.sin(a)) for a in np.linspace(0, 2 * np.pi, 17)[:-1]])


class Label(NamedTuple):
    """A text that may stand beside any one of its anchors, and wants `margin` points round it."""

    text: str
    anchors: Floats
    colour: str
    margin: float = 0.0


def place_labels(ax: Axes, labels: list[Label], segments: Floats) -> None:
    """Write the labels clear of the segments, the frame and each other, as far as there is room."""
    if not labels:
        return
    figure = figure_of(ax)
    figure.draw_without_rendering()  # the layout settles how large the axes are
    corner, size = np.reshape(ax.bbox.bounds, (2, 2)) * 72 / figure.dpi

    def in_points(data: Floats) -> Floats:
        return ax.transData.transform(data.reshape(-1, 2)) * 72 / figure.dpi - corner

    taken = _raster(in_points(segments).reshape(-1, 2, 2), size)
    for label in labels:
        anchors = in_points(label.anchors)
        if not ((anchors >= 0) & (anchors <= size)).all():
            continue
        half = np.array([0.31 * len(label.text) + 0.1, 0.5]) * FONT_SIZE
        room = half + label.margin
        # Beside a busy anchor, a name could be read as that of something else.
        busy = [taken[_box(anchor, np.full(2, 4.0))].sum() for anchor in anchors]
        _, anchor, offset = min(
            (3 * _clash(taken, anchors[i] + offset, room) + gap + busy[i] / 4, i, tuple(offset))
            for i in range(len(anchors))
            for gap in GAPS
            for offset in _offsets(half, gap)
        )
        taken[_box(anchors[anchor] + offset, half + 1)] += 5
        ax.annotate(
            label.text,
            tuple(label.anchors[anchor]),
            offset,
            textcoords="offset points",
            ha="center",
            va="center_baseline",
            color=label.colour,
            fontsize=FONT_SIZE,
            path_effects=[withStroke(linewidth=1.6, foreground="white")],
            zorder=8,
            in_layout=False,
        )


def _offsets(half: Floats, gap: float) -> Floats:
    """Centres, all round the anchor, of a box whose side is `gap` away from it."""
    reach = (half / np.maximum(np.abs(DIRECTIONS), 1e-9)).min(axis=1, keepdims=True)
    return DIRECTIONS * (reach + gap)


def _raster(segments: Floats, size: Floats) -> Floats:
    """How much is drawn in each square point of the axes. A marker is a segment of no length."""
    taken = np.zeros(np.ceil(size).astype(int) + 1)
    lengths = np.hypot(*(segments[:, 1] - segments[:, 0]).T)
    counts = np.minimum(lengths, 2000).astype(int) + 1
    share = (np.arange(counts.sum()) - np.repeat(counts.cumsum() - counts, counts))[:, None]
    start, end = np.repeat(segments, counts, axis=0).transpose(1, 0, 2)
    dots = start + share / np.repeat(counts, counts)[:, None] * (end - start)
    dots = dots[((dots >= 0) & (dots <= size)).all(axis=1)]
    taken[tuple(dots.astype(int).T)] = 1
    for marker in segments[lengths == 0, 0]:
        taken[_box(marker, np.full(2, 3.5))] = 2
    return taken


def _box(centre: Floats, half: Floats) -> tuple[slice, ...]:
    low, high = np.maximum([centre - half, centre + half + 1], 0).astype(int)
    return tuple(map(slice, low, high))


def _clash(taken: Floats, centre: Floats, half: Floats) -> float:
    outside = ((centre - half < 1) | (centre + half > np.array(taken.shape) - 2)).any()
    return float(taken[_box(centre, half)].sum() + 1000 * outside)
