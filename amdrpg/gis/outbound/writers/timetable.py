"""A plan as a CSV timetable."""

import csv
import io

from amdrpg.gis.outbound.atlas import Atlas, clock

_FIGURES = (
    *("launch_time", "rendezvous_time", "flight_distance", "approach_distance"),
    *("mothership_distance", "drone_wait", "mothership_wait"),
)


def timetable(atlas: Atlas) -> str:
    """A row for each sortie. Places are in degrees, or x and y if the instance is not a map."""
    is_map = atlas.instance.crs is not None
    axes = ("lon", "lat") if is_map else ("x", "y")
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(
        ["sortie", "target", "name", *_FIGURES, "battery_percent"]
        + [f"{stop}_{axis}" for stop in ("launch", "rendezvous") for axis in axes]
        + (["launch_clock", "rendezvous_clock"] if is_map else [])
        + list(atlas.crew_columns)
    )
    plan = atlas.plan
    for number, (sortie, visit) in enumerate(zip(plan.sorties, plan.timetable, strict=True), 1):
        stops, battery = [sortie.launch, sortie.rendezvous], atlas.battery_used(visit)
        figures = [getattr(visit, figure) for figure in _FIGURES]
        writer.writerow(
            [number, visit.target, _inert(visit.name)]
            + [f"{figure:.2f}" if is_map else f"{figure:.10g}" for figure in figures]
            + ["" if battery is None else f"{100 * battery:.1f}"]
            + [f"{x:.12g}" for stop in (atlas.degrees(stops) if is_map else stops) for x in stop]
            + ([clock(visit.launch_time), clock(visit.rendezvous_time)] if is_map else [])
            + list(atlas.crew_facts(visit).values())
        )
    return "\ufeff" + text.getvalue()  # without the mark, Excel reads the names in a code page


def _inert(name: str) -> str:
    """A name that a spreadsheet will not run as a formula."""
    return f"'{name}" if name.lstrip().startswith(("=", "+", "-", "@")) else name
