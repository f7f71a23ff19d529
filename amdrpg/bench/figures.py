"""Performance profiles (Dolan and Moré, 2002) and convergence plots."""

import math
from collections.abc import Iterator
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FormatStrFormatter, NullFormatter, PercentFormatter

from amdrpg.bench.results import Results, grouped
from amdrpg.bench.rows import Row
from amdrpg.bench.summaries import time_to_match
from amdrpg.plot import style
from amdrpg.plot.history import FIRST_SECOND, time_axis
from amdrpg.problem.fields import Floats

NEAR_BEST = 0.01


def profiles(results: Results) -> Figure:
    """The share of runs within each factor of the best: in cost, and in time to a good plan."""

    def time(row: Row) -> float:
        return max(FIRST_SECOND, time_to_match(row, results.best[row.instance], NEAR_BEST))

    solved = grouped((r for r in results.rows if r.instance in results.best), lambda r: r.instance)
    fastest = {name: min(map(time, rows)) for name, rows in solved.items()}
    costs, times = {}, {}
    for label, rows in results.series().items():
        planned = [row for row in rows if row.objective is not None]
        never = [math.inf] * (len(rows) - len(planned))
        costs[label] = [results.ratio(row, row.objective or 0.0) for row in planned] + never
        times[label] = [time(row) / fastest[row.instance] for row in planned] + never
    figure = Figure(figsize=(7.2, 3.3), layout="constrained")
    left, right = figure.subplots(1, 2, sharey=True)
    _profile(left, costs, "Cost / best cost", least=1.01)
    _profile(right, times, f"Time to within {NEAR_BEST:.0%} of the best cost / least time", least=2)
    left.set(ylabel="Share of runs", ylim=(-0.02, 1.02))
    left.yaxis.set_major_formatter(PercentFormatter(1))
    _legend(figure, left)
    return figure


def convergence(results: Results) -> Figure:
    """Each setting's median cost and bound over time, as multiples of the best cost."""
    figure = Figure(figsize=(6.4, 3.9), layout="constrained")
    ax = figure.add_subplot()
    rated = [row for row in results.rows if results.best.get(row.instance)]
    first = max(FIRST_SECOND, min((r.history[0].time for r in rated if r.history), default=0.0))
    last = max([2 * first, *(row.time or 0.0 for row in rated)])
    for (label, rows), pen in zip(results.series().items(), _pens(), strict=False):
        rows = [row for row in rows if results.best.get(row.instance)]
        if not rows:
            continue
        end = max(first, *(row.time or 0.0 for row in rows))
        times = np.append(np.geomspace(first, end, 300)[:-1], end + 1e-3)
        ratios = [_known_at(row, times) / results.best[row.instance] for row in rows]
        costs, bounds = np.median(ratios, axis=0).T
        name = style.plain(label) + ("" if np.isfinite(costs[-1]) else " (too few plans)")
        ax.step(times, costs, where="post", label=name, **pen)
        ax.plot(times[-1], costs[-1], "o", color=pen["color"], markersize=4)
        ax.step(times, bounds, where="post", color=pen["color"], linewidth=1.2, linestyle=":")
    ax.axhline(1, color=style.TARGET, linewidth=0.6, zorder=1)
    ax.set(title="Median cost, and proven bound (dotted)", ylabel="Multiple of the best cost")
    time_axis(ax, first, last)
    _legend(figure, ax)
    return figure


def _known_at(row: Row, times: Floats) -> Floats:
    """Cost and bound at each time: infinite where there is none yet."""
    steps = np.array([(0, None, None), *_steps(row)], float)
    known = steps[np.searchsorted(steps[:, 0], times, side="right") - 1, 1:]
    return np.where(np.isnan(known), (np.inf, -np.inf), known)


def _steps(row: Row) -> list[tuple[float | None, ...]]:
    return [(step.time, step.objective, step.lower_bound) for step in row.history]


def _profile(ax: Axes, ratios: dict[str, list[float]], name: str, least: float) -> None:
    finite = {label: sorted(filter(math.isfinite, values)) for label, values in ratios.items()}
    end = max([least, *(values[-1] for values in finite.values() if values)]) ** 1.08
    for (label, values), pen in zip(finite.items(), _pens(), strict=False):
        shares = np.r_[0 : len(values) + 1, len(values)] / len(ratios[label])
        ax.step([1, *values, end], shares, where="post", label=style.plain(label), **pen)
    if end > 10:
        ax.set_xscale("log")
        ax.xaxis.set_major_formatter(FormatStrFormatter("%g"))
        ax.xaxis.set_minor_formatter(NullFormatter())
    ax.set_xlabel(name)
    ax.grid(True)
    ax.spines[["top", "right"]].set_visible(False)


def _pens() -> Iterator[dict[str, Any]]:
    dashes = ("-", (0, (5, 1.5)), (0, (5, 1.5, 1, 1.5)))
    for colour, dash in zip(cycle(style.SERIES), cycle(dashes)):
        yield {"color": colour, "linestyle": dash, "linewidth": 1.6}


def _legend(figure: Figure, ax: Axes) -> None:
    handles, labels = ax.get_legend_handles_labels()
    if handles:
        columns = max(1, min(len(labels), 90 // (8 + max(map(len, labels)))))
        figure.legend(handles, labels, loc="outside lower center", ncols=columns, handlelength=3)
