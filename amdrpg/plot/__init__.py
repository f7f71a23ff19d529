"""Pictures of instances and plans."""

from pathlib import Path
from typing import TYPE_CHECKING

from amdrpg.gis.outbound.flying import ALTITUDE, TERRAIN_TOLERANCE, Tiles, flying_of
from amdrpg.gis.units import Quantity
from amdrpg.io.documents import as_instance, as_solution
from amdrpg.io.files import PathLike, require_writable
from amdrpg.plot import style
from amdrpg.problem import fields
from amdrpg.problem.errors import InputError, suggestion
from amdrpg.problem.evaluate import evaluate
from amdrpg.problem.instance import Instance
from amdrpg.problem.solution import Solution

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["plot"]

SUFFIXES = (*style.IMAGE_SUFFIXES, ".html")


def plot(
    instance: Instance | PathLike,
    solution: Solution | PathLike | None = None,
    path: PathLike | None = None,
    *,
    ax: "Axes | None" = None,
    target: int | str | None = None,
    history: bool = False,
    labels: bool | None = None,
    legend: bool = True,
    title: str | None = None,
    terrain: Tiles = None,
    altitude: Quantity = ALTITUDE,
    terrain_tolerance: Quantity = TERRAIN_TOLERANCE,
) -> "Axes | None":
    """Draw an instance, with its plan if there is one.

    Parameters
    ----------
    path
        A .png, .svg or .pdf file to write, or .html for an interactive report.
    ax
        matplotlib axes to draw on. With neither `path` nor `ax`, a pyplot figure is made.
    target
        Zoom in on this target, given by number or name, and number its passes.
    history
        Draw cost and bound over the run's time, in place of the map.
    labels
        Whether to number the points and name the targets. The default is yes where they fit.
    title
        In place of the instance's name and the cost. "" leaves the title out.
    terrain, altitude, terrain_tolerance
        As for `export`. With terrain, the HTML report shows each sortie's height profile.

    Returns
    -------
    The axes, or None for an HTML report.
    """
    flying = flying_of(altitude, terrain, terrain_tolerance)
    if path is not None:
        style.require_image(path, SUFFIXES)
        require_writable(path, *(f for f in (instance, solution) if isinstance(f, str | Path)))
    instance = as_instance(instance)
    solution = None if solution is None else as_solution(solution)
    plan = _plan(instance, solution)
    is_page = path is not None and Path(path).suffix.lower() == ".html"
    if flying.terrain and not (is_page and solution):
        raise InputError(
            "is for the height profiles of a plan; give one, and write .html", "--terrain"
        )
    if path is not None and is_page:
        if history or target is not None or ax is not None:
            raise InputError("target, history and ax are for pictures; write .png, .svg or .pdf")
        from amdrpg.plot.report import write_report

        write_report(instance, plan or solution, path, title=title, flying=flying)
        return None
    from amdrpg.plot.history import draw_history
    from amdrpg.plot.plan import PlanPicture

    focus = None if target is None else _target_number(instance, target)
    if history and (solution is None or not solution.history or focus is not None):
        raise InputError("needs a solution made by solve, and no target", "history")
    heading = _title(instance, plan or solution, focus) if title is None else title
    picture = PlanPicture(instance, plan, focus)
    with style.canvas(path, ax, (6.4, 3.6) if history else picture.size) as axes:
        axes.set_title(style.plain(heading, 120))
        if history and solution is not None:
            draw_history(axes, solution, legend)
        else:
            picture.draw(axes, labels, legend)
    return axes


def _plan(instance: Instance, solution: Solution | None) -> Solution | None:
    if solution is None or (solution.status in ("infeasible", "unknown") and not solution.sorties):
        return None
    return evaluate(instance, solution)


def _target_number(instance: Instance, target: int | str) -> int:
    if not instance.targets:
        raise InputError("the instance has no targets; leave it out", "target")
    names = [member.name for member in instance.targets]
    if isinstance(target, str) and not target.isdecimal():
        if target in names:
            return names.index(target)
        known = [name for name in names if name]
        cure = suggestion(target, known) if 0 < len(known) <= 30 else "give its number"
        raise InputError(f"none is named {fields.shown(target)}; {cure}", "target")
    number = int(target[:18]) if isinstance(target, str) else target
    return fields.integer(number, "target", 0, len(names) - 1)


def _title(instance: Instance, solution: Solution | None, focus: int | None) -> str:
    name, facts = instance.name[:50], []
    if focus is not None:
        facts.append(instance.targets[focus].name[:50] or f"target {focus}")
    elif solution is not None and solution.objective is None:
        facts.append(f"no plan ({solution.status})")
    elif solution is not None:
        facts.append(f"cost {solution.objective:.6g}")
        if instance.crew_keys:
            facts.append(f"{len(solution.sorties)} sortie{'s' * (len(solution.sorties) != 1)}")
        if solution.gap is not None:
            facts.append("optimal" if solution.status == "optimal" else f"gap {solution.gap:.2%}")
    return ": ".join(part for part in (name, ", ".join(facts)) if part)
