"""Cost and proven bound over a run's time."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FormatStrFormatter, NullFormatter

from amdrpg.plot import style
from amdrpg.problem.solution import Solution

FIRST_SECOND = 1e-3
"""Where a logarithmic time axis begins at the earliest."""


def draw_history(ax: Axes, solution: Solution, legend: bool) -> None:
    """Two staircases, with the unproven gap shaded between them."""
    steps = np.array([(s.time, s.objective, s.lower_bound) for s in solution.history], float)
    end = max(solution.runtime or 0.0, steps[-1, 0], 2 * FIRST_SECOND)
    times, costs, bounds = np.vstack([steps, (end, *steps[-1, 1:])]).T
    times = np.maximum(times, FIRST_SECOND)
    for values, name, colour in (
        (costs, "Cost of the best plan", style.DRONE),
        (bounds, "Proven lower bound", style.MOTHERSHIP),
    ):
        if np.isfinite(values).any():
            ax.step(times, values, where="post", color=colour, linewidth=1.6, label=name)
            ax.plot(end, values[-1], "o", color=colour, markersize=4)
    if np.isfinite(costs - bounds).any():
        ax.fill_between(times, bounds, costs, step="post", color="#ECECEC", lw=0, label="Gap")
    time_axis(ax, times[0], end)
    ax.set_ylabel("Cost")
    if legend and np.isfinite(steps[:, 1:]).any():
        ax.legend()


def time_axis(ax: Axes, first: float, last: float) -> None:
    """Seconds, on a logarithmic scale where most of the progress is early."""
    if last > 20 * first:
        ax.set_xscale("log")
        ax.xaxis.set_major_formatter(FormatStrFormatter("%g"))
        ax.xaxis.set_minor_formatter(NullFormatter())
    ax.set_xlabel("Time (s)")
    ax.set_axisbelow(True)
    ax.grid(True)
    ax.spines[["top", "right"]].set_visible(False)
