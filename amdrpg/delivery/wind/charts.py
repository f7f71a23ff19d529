"""The map of a fleet's tours in wind."""

from typing import TYPE_CHECKING, Any

import numpy as np

from amdrpg.delivery import drawing
from amdrpg.delivery.result import Result
from amdrpg.delivery.wind.api import documents, read
from amdrpg.delivery.wind.problem import Instance, Plan
from amdrpg.io.files import PathLike
from amdrpg.plot import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DASHES = ("-", "--", "-.", ":")


def plot(
    instance: Instance | PathLike,
    solution: Result[Plan] | Plan | PathLike | None = None,
    path: PathLike | None = None,
    *,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw the nodes, the wind and any plan on `ax`, and save to `path` (PNG, SVG or PDF)."""
    problem, result = read(instance), None
    if solution is not None:
        problem, result = documents.checked(problem, solution)
    nodes, kilos = problem.nodes, [f"{demand} kg" for demand in problem.demands]
    with style.canvas(path, ax, (7.6, 5.6)) as ax:
        if result is not None:
            kilos = [f"{a}/{b}" for a, b in zip(result.details["received"], kilos, strict=True)]
            for k, tour in enumerate(result.require_plan().tours):
                battery = result.details["timetable"][k]["battery"]
                label = f"tour {k}: off at {tour.takeoff:.0f} s, {battery:.0%} of battery"
                look = {"color": drawing.colour(k), "ls": _DASHES[k % len(_DASHES)], "lw": 1.3}
                drawing.arrows(ax, nodes[[0, *tour.customers, 0]], label=label, **look)
        drawing.places(ax, nodes[1:], (f"{j}: {kg}" for j, kg in enumerate(kilos, 1)))
        drawing.places(ax, nodes[:1], [0], marker="s", s=45, label="base")
        _draw_wind(ax, problem)
        ax.margins(0.16)
        ax.set_aspect("equal", "datalim")
        ax.set(xlabel="m", ylabel="m")
        drawing.finish(ax, problem.name, result, "objective")
    return ax


def _draw_wind(ax: "Axes", instance: Instance) -> None:
    angle = np.radians(instance.wind_direction)
    look: dict[str, Any] = {"transform": ax.transAxes, "color": style.TARGET}
    if instance.wind_speed:
        size: dict[str, Any] = {"pivot": "middle", "units": "inches", "width": 0.02, "scale": 2.5}
        ax.quiver(0.07, 0.09, np.cos(angle), np.sin(angle), **size, **look)
    ax.text(0.02, 0.015, f"wind {instance.wind_speed:g} m/s", fontsize=8, **look)
