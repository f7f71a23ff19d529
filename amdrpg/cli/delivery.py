"""`amdrpg delivery`. The models are imported on use: nothing else depends on them."""

import importlib
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option, Typer

from amdrpg.cli.console import say
from amdrpg.cli.options import Gap, Iterations, Quiet, one_of
from amdrpg.cli.progress import showing_progress
from amdrpg.cli.saving import save
from amdrpg.io.files import json_text, require_writable
from amdrpg.options import OPTIMAL_GAP, SOLVERS
from amdrpg.plot.style import require_image
from amdrpg.problem import fields
from amdrpg.problem.errors import InputError, PlanError

KINDS = ("sidekick", "stops", "wind")
app = Typer(help="Solve three related truck-and-drone delivery models.", no_args_is_help=True)


def _picture(name: str, what: str) -> Any:
    return Option(name, metavar="FILE", help=f"Draw {what}: .png, .svg or .pdf.")


def _setting(text: str) -> Any:
    return Option(help=f"{text} The default is the file's.")


Kind = Annotated[str, Argument(metavar="|".join(KINDS), help="The model.")]
File = Annotated[Path, Argument(metavar="FILE", help="An instance.")]
Output = Annotated[
    Path | None, Option("--output", "-o", metavar="SOLUTION", help="Save the plan here.")
]
Map = Annotated[Path | None, _picture("--plot", "the map")]
TimeLimit = Annotated[float | None, Option(help="Seconds; the default is 10.")]
Seed = Annotated[int, Option(help="Of the random choices.")]
Solver = Annotated[str, Option(help=f"For the MILP. {one_of(SOLVERS)}")]
Drones = Annotated[int | None, _setting("How many.")]
WindSpeed = Annotated[float | None, _setting("m/s.")]
WindDirection = Annotated[
    float | None, _setting("Where it blows towards, in degrees anticlockwise from the x axis.")
]


@app.command()
def sidekick(
    file: Annotated[
        Path, Argument(metavar="FILE", help="JSON, a Murray-Chu folder or an Agatz-Bouman file.")
    ],
    output: Output = None,
    method: Annotated[
        str,
        Option(
            help="One of auto, search, milp, local-search, genetic, genetic-infeasible, "
            "constructive."
        ),
    ] = "auto",
    solver: Solver = "auto",
    time_limit: TimeLimit = None,
    gap: Gap = OPTIMAL_GAP,
    seed: Seed = 0,
    iterations: Iterations = None,
    endurance: Annotated[float | None, _setting("A sortie's longest time, or inf.")] = None,
    launch_time: Annotated[float | None, _setting("For each launch on the way.")] = None,
    recovery_time: Annotated[float | None, _setting("For each recovery.")] = None,
    service_time: Annotated[float | None, _setting("At each customer.")] = None,
    drones: Drones = None,
    plot: Map = None,
    gantt: Annotated[Path | None, _picture("--gantt", "the Gantt chart")] = None,
    quiet: Quiet = False,
) -> None:
    """The flying-sidekick TSP. A truck and its drones serve customers in the least time."""
    _solve("sidekick", {"plot": "plot", "gantt": "plot_gantt"}, **locals())


@app.command()
def stops(
    file: File,
    output: Output = None,
    method: Annotated[str, Option(help="One of auto, search, milp.")] = "auto",
    solver: Solver = "auto",
    time_limit: TimeLimit = None,
    gap: Gap = OPTIMAL_GAP,
    seed: Seed = 0,
    iterations: Iterations = None,
    objective: Annotated[str | None, _setting("energy, time, service or consumption.")] = None,
    weights: Annotated[str | None, _setting("One for each criterion, as 0.05,0.95.")] = None,
    drones: Drones = None,
    slots: Annotated[int | None, _setting("How many.")] = None,
    short_arcs: Annotated[bool | None, _setting("An arc must fit in one slot.")] = None,
    several_missions: Annotated[bool | None, _setting("As many as fit in a slot.")] = None,
    deliver_at_rest: Annotated[bool | None, _setting("No mission on the move.")] = None,
    forced_recharge: Annotated[bool | None, _setting("Low drones recharge on the move.")] = None,
    single_entry: Annotated[bool | None, _setting("Enter each stop at most once.")] = None,
    skip_unreachable: Annotated[bool | None, _setting("Leave out such customers.")] = None,
    pareto: Annotated[
        bool,
        Option("--pareto", help="Sweep the weights, 10 s each by default; --plot draws the front."),
    ] = False,
    plot: Map = None,
    battery_chart: Annotated[Path | None, _picture("--battery-chart", "the charges")] = None,
    quiet: Quiet = False,
) -> None:
    """A vehicle with stops. It carries a fleet of recharging drones, slot by slot."""
    options: dict[str, Any] = locals() | {"weights": None if weights is None else _numbers(weights)}
    _solve("stops", {"plot": "plot", "battery_chart": "plot_battery"}, **options)


@app.command()
def wind(
    file: File,
    output: Output = None,
    time_limit: TimeLimit = None,
    gap: Gap = OPTIMAL_GAP,
    seed: Seed = 0,
    threads: Annotated[int | None, Option(help="The default is every core.")] = None,
    wind_speed: WindSpeed = None,
    wind_direction: WindDirection = None,
    drones: Drones = None,
    horizon: Annotated[float | None, _setting("Seconds until all must be back.")] = None,
    allow_idle: Annotated[bool | None, _setting("Drones may stay at the base.")] = None,
    plot: Map = None,
    quiet: Quiet = False,
) -> None:
    """A drone fleet in wind. It delivers as much as it can, without collisions."""
    _solve("wind", {"plot": "plot"}, **locals())


@app.command()
def check(
    kind: Kind,
    file: File,
    solution: Annotated[Path, Argument(metavar="SOLUTION", help="A solution file.")],
    wind_speed: WindSpeed = None,
    wind_direction: WindDirection = None,
    quiet: Quiet = False,
) -> None:
    """Hold a plan against the rules; for wind, also in another wind."""
    model = _model(kind)
    weather = _own(kind, "wind", wind_speed=wind_speed, wind_direction=wind_direction)
    try:
        result = model.check(file, solution, **weather)
    except PlanError as error:
        raise PlanError(f"{solution}: invalid: {error}") from None
    if not quiet:
        # Status and bound are the file's own claims, which no evaluation can confirm.
        facts = {"objective": result.objective, "details": result.details}
        say(type(result)(status="valid", settings=result.settings, **facts).summary())
        for k, tour in enumerate(result.details["timetable"] if kind == "wind" else ()):
            say(f"{f'tour {k}':<21}{tour['battery']:.2%} of the battery")


@app.command()
def generate(
    kind: Kind,
    output: Annotated[
        Path | None,
        Option("--output", "-o", metavar="INSTANCE", help="The default is standard output."),
    ] = None,
    customers: Annotated[int | None, Option(help="By default 10, 30 and 12.")] = None,
    drones: Annotated[int | None, Option(help="By default 1, 4 and 5.")] = None,
    stops: Annotated[int | None, Option(help="For stops: 18 by default, with the depot.")] = None,
    slots: Annotated[int | None, Option(help="For stops: 16 by default.")] = None,
    seed: Seed = 0,
) -> None:
    """Make a random instance."""
    model, sizes = _model(kind), _own(kind, "stops", stops=stops, slots=slots)
    sizes |= _own(kind, kind, customers=customers, drones=drones)
    instance = model.generate(seed=seed, **sizes)
    if output is None:
        say(json_text(model.api.documents.document(instance)).rstrip())
    else:
        model.write(instance, output)


def _model(kind: str) -> Any:
    return importlib.import_module(f"amdrpg.delivery.{fields.choice(kind, 'model', KINDS)}")


def _own(kind: str, owner: str, **options: Any) -> dict[str, Any]:
    """The options that were given, which only one model takes."""
    given = {name: value for name, value in options.items() if value is not None}
    for name in given if kind != owner else ():
        raise InputError(f"is for '{owner}' only; leave it out", f"--{name.replace('_', '-')}")
    return given


def _numbers(text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise InputError(
            f"found {fields.shown(text)}; give numbers, as 0.05,0.95", "weights"
        ) from None


def _solve(
    kind: str,
    charts: Mapping[str, str],
    file: Path,
    output: Path | None,
    quiet: bool,
    pareto: bool = False,
    **options: Any,
) -> None:
    """`charts` names the model's call for each picture option. The other options are `solve`'s."""
    pictures = {call: path for name, call in charts.items() if (path := options.pop(name))}
    taken = [file, *(file.glob("*.csv") if file.is_dir() else ())]
    for path in pictures.values():
        require_image(path)
    for path in filter(None, [output, *pictures.values()]):
        require_writable(path, *taken)
        taken.append(path)
    model = _model(kind)
    instance = model.read(file)
    with showing_progress(quiet) as progress:
        found = (model.pareto if pareto else model.solve)(instance, progress=progress, **options)
    result = found[0] if pareto else found
    if output is not None:
        save(model.write_front if pareto else model.write, found, output, result.status)
    if not quiet:
        say("\n\n".join(each.summary() for each in (found if pareto else [found])))
    if result.plan is None:
        raise PlanError(f"{file}: {result.status}: {result.message}")
    if pareto and "plot" in pictures:
        model.plot_front(found, pictures.pop("plot"))
    for call, path in pictures.items():
        getattr(model, call)(instance, result, path)
