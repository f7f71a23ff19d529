"""The map of a plan with stops, its battery chart, and the Pareto front."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from amdrpg.delivery import drawing
from amdrpg.delivery.result import Result
from amdrpg.delivery.stops.api import documents, read
from amdrpg.delivery.stops.problem import Instance, Plan
from amdrpg.io.files import PathLike
from amdrpg.plot import style
from amdrpg.problem.errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_AXIS_LABELS = {
    "vehicle_energy": "vehicle energy (Wh)",
    "drone_energy": "drone energy (Wh)",
    "stored_charge": "stored charge (Wh, summed over slots)",
    "energy": "energy terms (normalised)",
    "last_delivery_slot": "last delivery slot",
    "served": "customers served",
}


def plot(
    instance: Instance | PathLike,
    solution: Result[Plan] | Plan | PathLike | None = None,
    path: PathLike | None = None,
    *,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw the places and any plan on `ax`, and save to `path` (PNG, SVG or PDF) if given."""
    problem, result = read(instance), None
    if solution is not None:
        problem, result = documents.checked(problem, solution)
    stops, homes = problem.stops, problem.customers
    with style.canvas(path, ax, drawing.MAP_SIZE) as ax:
        if result is not None:
            plan = result.require_plan()
            drawing.arrows(ax, stops[list(plan.route)], color=style.MOTHERSHIP, label="vehicle")
            for m in sorted(plan.missions, key=lambda mission: mission.drone):
                ends = np.array([stops[plan.route[m.slot]], homes[m.customer]])
                ax.plot(
                    *ends.T, "--", lw=1, color=drawing.colour(m.drone), label=f"drone {m.drone}"
                )
            if unserved := result.details["unserved"]:
                drawing.places(ax, homes[unserved], [], marker="x", s=40, label="not served")
        drawing.places(ax, homes, [], s=10, label="customer")
        numbers = range(1, len(stops))
        drawing.places(ax, stops[1:], numbers, marker="^", s=30, color=style.TARGET, label="stop")
        drawing.places(ax, stops[:1], [0], marker="s", s=45, label="depot")
        ax.set_aspect("equal", "datalim")
        ax.set(xlabel="km", ylabel="km")
        drawing.finish(ax, problem.name, result, "objective")
    return ax


def plot_battery(
    instance: Instance | PathLike,
    solution: Result[Plan] | Plan | PathLike,
    path: PathLike | None = None,
    *,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw each drone's charge after each slot, shading the slots in which the vehicle moves."""
    problem, result = documents.checked(instance, solution)
    with style.canvas(path, ax, (7.0, 3.4)) as ax:
        for slot in np.flatnonzero(np.diff(result.require_plan().route)):
            ax.axvspan(slot - 0.5, slot + 0.5, color=style.ROAD, alpha=0.5, lw=0, label="moving")
        for drone, charge in enumerate(result.details["charge"]):
            ax.plot(charge, "o-", ms=3, lw=1, color=drawing.colour(drone), label=f"drone {drone}")
        ax.axhline(problem.battery_min, color=style.INK, ls=":", lw=1, label="minimum")
        ax.set(xlabel="slot", ylabel="charge after the slot (Wh)", ylim=(0, None))
        ax.locator_params(axis="x", integer=True)
        drawing.finish(ax, problem.name, result, "objective")
    return ax


def plot_front(
    front: Sequence[Result[Plan]], path: PathLike | None = None, *, ax: "Axes | None" = None
) -> "Axes":
    """Draw the results of `pareto`, each with its weights. A third criterion is the colour."""
    if not front or any("criteria" not in result.details for result in front):
        raise InputError("there are no plans to draw; give the results of a sweep that found some")
    names = list(front[0].details["criteria"])
    names = names * 2 if len(names) == 1 else names
    table = np.array([[{**r.details["criteria"], **r.details}[n] for n in names] for r in front])
    weights = [", ".join(f"{w:.2f}" for w in r.settings.get("weights", ())) for r in front]
    with style.canvas(path, ax) as ax:
        if len(names) == 3:
            dots = ax.scatter(
                table[:, 0], table[:, 1], 70, table[:, 2], zorder=4, edgecolors=style.INK
            )
            style.figure_of(ax).colorbar(dots, ax=ax, label=_AXIS_LABELS[names[2]])
        else:
            ax.plot(*table[table[:, 0].argsort()].T, color=style.ROAD)
        drawing.places(ax, table[:, :2], weights, color=style.MOTHERSHIP)
        ax.margins(0.3, 0.15)
        ax.set(xlabel=_AXIS_LABELS[names[0]], ylabel=_AXIS_LABELS[names[1]])
        ax.set_title("Non-dominated plans, with their weights")
    return ax
