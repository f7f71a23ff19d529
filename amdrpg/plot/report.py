"""One self-contained HTML page for an instance or a plan."""

import base64
import hashlib
import html
import json
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict
from importlib.resources import files
from string import Template
from typing import Any

import numpy as np

from amdrpg.gis.outbound.atlas import Atlas
from amdrpg.gis.outbound.flying import Flying
from amdrpg.gis.outbound.profiles import profiles_of
from amdrpg.io.files import PathLike, write_text
from amdrpg.plot.motion import Moment, mothership_motion, sortie_motions
from amdrpg.plot.steps import cuts, lengths_of, segments_of, steps_of
from amdrpg.problem.errors import InputError
from amdrpg.problem.evaluate import check
from amdrpg.problem.instance import Instance, Network
from amdrpg.problem.schedule import Stop
from amdrpg.problem.solution import Solution
from amdrpg.problem.titles import COLOURS, sortie_title, target_title

_PARTS = ("text", "motion", "drawing", "marks", "map", "timeline", "profile", "sheet", "omissions")
_SCRIPTS = (*(f"report_{part}.js" for part in _PARTS), "report.js")
_HEADLINE = (
    *("status", "objective", "lower_bound", "gap", "method"),
    *("mission_time", "mothership_distance", "drone_distance"),
)


def write_report(
    instance: Instance,
    solution: Solution | None,
    path: PathLike,
    *,
    title: str | None = None,
    flying: Flying | None = None,
) -> None:
    """Write a page that works offline: the map, and with a plan its playback and figures.

    The plan is checked first. A solution that holds no plan gives the map and the reason.
    """
    data = json.dumps(_content(instance, solution, flying), separators=(",", ":"), allow_nan=False)
    script = "\n".join(map(_asset, _SCRIPTS))
    page = Template(_asset("report.html")).substitute(
        title=html.escape(title or instance.name or "Mothership and drone"),
        style="\n".join(map(_asset, ("report.css", "report_sheet.css"))),
        data=data.replace("<", "\\u003c"),  # so that no name can end the element it is in
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
    write_text(path, page)


def _asset(name: str) -> str:
    return files("amdrpg.plot").joinpath(name).read_text(encoding="utf-8")


def _content(
    instance: Instance, solution: Solution | None, flying: Flying | None
) -> dict[str, Any]:
    ends = np.array([instance.origin, instance.destination])
    points = np.vstack([ends, *(target.nodes for target in instance.targets)])
    unit = float(np.ptp(points, axis=0).max()) or 1.0

    def placed(coordinates: Any) -> list[Any]:
        """Near zero and with y down: a canvas draws in single precision, too coarse for UTM."""
        return ((np.asarray(coordinates) - ends[0]) / (unit, -unit)).round(7).tolist()

    network = instance.network
    content = {
        "metric": instance.crs is not None and _is_in_metres(instance),
        "unit": unit,
        "ends": placed(ends),
        "endurance": instance.drone.endurance,
        "turnaround": instance.drone.turnaround,
        "drones": instance.drone.count,
        "parks": instance.mothership.parks,
        "colours": COLOURS,
        "zones": [placed(zone) for zone in instance.no_fly],
        "roads": network and {"nodes": placed(network.nodes)} | _roads(network),
        "targets": [
            {
                "name": target_title(instance, number),
                "nodes": placed(target.nodes),
                "edges": target.edges.tolist(),
                "length": float(target.lengths.sum()),
                "dwell": target.dwell,
            }
            for number, target in enumerate(instance.targets)
        ],
        "left_out": _left_out(instance, placed),
    }
    if solution is None:
        return content
    if solution.status in ("infeasible", "unknown") and not solution.sorties:
        return content | {"note": f"No plan ({solution.status}). {solution.message or ''}"}
    atlas = Atlas(instance, check(instance, solution))
    plan = _plan(atlas, placed) | _stops(atlas)
    for sortie, profile in zip(
        plan["sorties"], profiles_of(atlas, flying) if flying else (), strict=False
    ):
        sortie["profile"] = profile._asdict()
    return content | {"plan": plan}


def _left_out(instance: Instance, placed: Callable[[Any], list[Any]]) -> list[dict[str, Any]]:
    """Each with its two ends, as latitude and longitude where those can be had."""
    atlas, pieces = Atlas(instance, Solution()), []
    for piece in instance.left_out:
        places = piece.nodes[[0, -1] if len(piece.edges) else [0]]
        ends = [f"{x:.8g}, {y:.8g}" for x, y in places]
        with suppress(InputError):
            ends = [f"{lat:.5f}, {lon:.5f}" for lon, lat in atlas.degrees(places)]
        shape = {"nodes": placed(piece.nodes), "edges": piece.edges.tolist()}
        pieces.append(
            shape | {"name": piece.name, "length": float(piece.lengths.sum()), "ends": ends}
        )
    return pieces


def _roads(network: Network) -> dict[str, Any]:
    edges = network.edges
    stopping = np.ones(len(edges), bool) if network.stopping is None else network.stopping
    return {
        "edges": edges[stopping].tolist(),
        "no_stopping": edges[~stopping].tolist(),
        "one_way": [] if network.oneway is None else edges[network.oneway].tolist(),
    }


def _plan(atlas: Atlas, placed: Callable[[Any], list[Any]]) -> dict[str, Any]:
    def track(moments: list[Moment]) -> dict[str, Any]:
        times, places, activities, subjects = zip(*moments, strict=True)
        return {
            "times": times,
            "points": placed(places),
            "activities": activities,
            "subjects": subjects,
        }

    instance, plan, traced = atlas.instance, atlas.plan, atlas.trace
    motions, steps = sortie_motions(instance, plan, traced), steps_of(traced.flights)
    passes = steps[(steps["kind"] == "pass") & (instance.sorties == "split")]
    return {key: getattr(plan, key) for key in _HEADLINE} | {
        "route": track(mothership_motion(instance, traced)),
        "cuts": placed(cuts(passes, instance.slack)),
        "sorties": [
            asdict(visit) | {"name": sortie_title(instance, visit), "track": track(moments)}
            for visit, moments in zip(plan.timetable, motions, strict=True)
        ],
    }


def _stops(atlas: Atlas) -> dict[str, Any]:
    """For the crew's sheet. Places are latitude and longitude where those can be had."""
    origin = atlas.instance.origin
    stops = [Stop(-1, "origin", 0.0, 0.0, (origin,), (0.0,)), *atlas.trace.stops]
    places, in_degrees = [list(stop.way[-1]) for stop in stops], False
    with suppress(InputError):
        places, in_degrees = [place[::-1] for place in atlas.degrees(places)], True
    rows = [
        {key: getattr(stop, key) for key in ("role", "sortie", "start", "end")}
        | {"place": place, "arrival": before.end + stop.times[-1]}
        | {"driven": float(lengths_of(segments_of(np.array(stop.way))).sum())}
        for before, stop, place in zip([stops[0], *stops], stops, places, strict=False)
    ]
    return {"stops": rows, "in_degrees": in_degrees}


def _is_in_metres(instance: Instance) -> bool:
    """Imported maps always are. A system written in by hand may be in feet, or stretch lengths."""
    try:
        from amdrpg.gis.projection import metric_crs

        metric_crs(instance)
    except ImportError:
        return True
    except InputError:
        return False
    return True
