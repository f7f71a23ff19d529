"""One self-contained HTML page for an instance or a plan."""

import base64
import hashlib
import html
import json
from dataclasses import asdict
from importlib.resources import files
from string import Template
from typing import Any

import numpy as np

from amdrpg.io.files import PathLike, write_text
from amdrpg.problem.evaluate import check
from amdrpg.problem.instance import Instance
from amdrpg.problem.solution import Solution

_SCRIPTS = ("report_text.js", "report_map.js", "report.js")
_HEADLINE = (
    *("status", "objective", "lower_bound", "gap", "method"),
    *("mission_time", "mothership_distance", "drone_distance"),
)


def write_report(
    instance: Instance, solution: Solution | None, path: PathLike, *, title: str | None = None
) -> None:
    """Write a page that works offline: the map, and with a plan its playback and figures.

    The plan is checked first. A solution that holds no plan gives the map and the reason.
    """
    data = json.dumps(_content(instance, solution), separators=(",", ":"), allow_nan=False)
    script = "\n".join(map(_asset, _SCRIPTS))
    page = Template(_asset("report.html")).substitute(
        title=html.escape(title or instance.name or "Mothership and drone"),
        style=_asset("report.css"),
        data=data.replace("<", "\\u003c"),  # so that no name can end the element it is in
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
    write_text(path, page)


def _asset(name: str) -> str:
    return files("amdrpg.plot").joinpath(name).read_text(encoding="utf-8")


def _content(instance: Instance, solution: Solution | None) -> dict[str, Any]:
    ends = np.array([instance.origin, instance.destination])
    points = np.vstack([ends, *(target.nodes for target in instance.targets)])
    unit = float(np.ptp(points, axis=0).max()) or 1.0

    def placed(coordinates: Any) -> list[Any]:
        """Near zero and with y down: a canvas draws in single precision, too coarse for UTM."""
        return ((np.asarray(coordinates) - ends[0]) / (unit, -unit)).round(7).tolist()

    network = instance.network
    content = {
        "metric": instance.crs is not None and _is_in_metres(instance.crs),
        "unit": unit,
        "ends": placed(ends),
        "endurance": instance.drone.endurance,
        "mothership_speed": instance.mothership.speed,
        "drone_speed": instance.drone.speed,
        "roads": network and {"nodes": placed(network.nodes), "edges": network.edges.tolist()},
        "targets": [
            {
                "name": target.name or f"target {number}",
                "nodes": placed(target.nodes),
                "edges": target.edges.tolist(),
                "length": float(target.lengths.sum()),
            }
            for number, target in enumerate(instance.targets)
        ],
    }
    if solution is None:
        return content
    if solution.status in ("infeasible", "unknown") and not solution.sorties:
        return content | {"note": f"No plan ({solution.status}). {solution.message or ''}"}
    plan = check(instance, solution)
    sorties = [
        asdict(visit) | {"path": placed(flight)}
        for visit, flight in zip(plan.timetable, plan.drone_paths, strict=True)
    ]
    figures = {key: getattr(plan, key) for key in _HEADLINE}
    return content | {"plan": figures | {"route": placed(plan.mothership_path), "sorties": sorties}}


def _is_in_metres(crs: str) -> bool:
    """Imported maps always are. A system written in by hand may be in feet."""
    try:
        from pyproj import CRS

        return CRS(crs).axis_info[0].unit_conversion_factor == 1
    except ImportError:
        return True
    except (RuntimeError, IndexError):
        return False
