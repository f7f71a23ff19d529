"""The map of a sidekick plan, and its Gantt chart."""

from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from amdrpg.delivery import drawing
from amdrpg.delivery.result import Result
from amdrpg.delivery.sidekick.api import documents, read
from amdrpg.delivery.sidekick.evaluate import evaluate
from amdrpg.delivery.sidekick.problem import Instance, Plan
from amdrpg.io.files import PathLike
from amdrpg.plot import style
from amdrpg.problem.fields import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Bar = tuple[float, float, int]


def plot(
    instance: Instance | PathLike,
    solution: Result[Plan] | Plan | PathLike | None = None,
    path: PathLike | None = None,
    *,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw the customers and any plan on `ax`, and save to `path` (PNG, SVG or PDF) if given."""
    problem, result = read(instance), None
    if solution is not None:
        problem, result = documents.checked(problem, solution)
    points = _layout(problem)
    with style.canvas(path, ax, drawing.MAP_SIZE) as ax:
        if result is not None:
            plan, nodes = result.require_plan(), np.vstack([points, points[0]])
            drawing.arrows(ax, nodes[list(plan.route)], color=style.MOTHERSHIP, label="truck")
            for s in plan.sorties:
                look = {"color": drawing.colour(s.drone), "label": f"drone {s.drone}"}
                drawing.arrows(ax, nodes[[s.launch, s.customer, s.recovery]], ls="--", lw=1, **look)
        drawing.places(ax, points[1:], range(1, len(points)), label="customer")
        drawing.places(ax, points[:1], [0], marker="s", s=45, label="depot")
        ax.set_aspect("equal", "datalim")
        drawing.finish(ax, problem.name, result, "makespan")
    return ax


def plot_gantt(
    instance: Instance | PathLike,
    solution: Result[Plan] | Plan | PathLike,
    path: PathLike | None = None,
    *,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw a row for a truck-only tour, the truck and each drone.

    Each bar ends where the node it is labelled with has been reached and served. Waiting,
    launch and recovery are blank.
    """
    from amdrpg.delivery.sidekick.methods import truck_only

    problem, result = documents.checked(instance, solution)
    rows = {
        "truck only": _truck_bars(evaluate(problem, truck_only(problem._rules))),
        "truck": _truck_bars(result),
    }
    flights = zip(result.require_plan().sorties, result.details["drone_timetable"], strict=True)
    for sortie, times in sorted(flights, key=lambda flight: flight[0].drone):
        rows.setdefault(f"drone {sortie.drone}", []).extend(
            [
                (times["departure"], times["served"], sortie.customer),
                (times["served"], times["arrival"], sortie.recovery),
            ]
        )
    colours = [style.TARGET, style.MOTHERSHIP, *map(drawing.colour, range(len(rows)))]
    longest = max(end for bars in rows.values() for _, end, _ in bars)
    with style.canvas(path, ax, (8.0, 1.0 + 0.45 * len(rows))) as ax:
        for y, bars in enumerate(rows.values()):
            spans = [(start, end - start) for start, end, _ in bars]
            ax.broken_barh(spans, (y - 0.3, 0.6), color=colours[y], edgecolor="white")
            for start, end, node in bars:
                if end - start > 0.015 * longest:
                    label = f"{node % (problem.customers + 1)} "
                    ax.text(end, y, label, ha="right", va="center", color="white", fontsize=7)
        ax.set_yticks(range(len(rows)), list(rows))
        ax.set(ylim=(len(rows) - 0.5, -0.5), xlabel="time")
        ax.set_xlim(left=0)
        drawing.finish(ax, problem.name, result, "makespan")
    return ax


def _truck_bars(result: Result[Plan]) -> list[Bar]:
    legs = pairwise(result.details["truck_timetable"])
    return [(start["departure"], end["served"], end["node"]) for start, end in legs]


def _layout(instance: Instance) -> Floats:
    """The coordinates, or else points as far apart as the drone's times (classical scaling)."""
    if instance.coordinates is not None:
        return instance.coordinates
    squares = ((instance.drone_time + instance.drone_time.T) / 2) ** 2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    sizes, axes = np.linalg.eigh(-centred / 2)
    main = [-1, max(-2, -len(sizes))]
    return axes[:, main] * np.sqrt(np.maximum(sizes[main], 0))
