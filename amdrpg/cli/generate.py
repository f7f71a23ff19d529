"""`amdrpg generate`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from amdrpg.cli.console import say
from amdrpg.cli.options import one_of
from amdrpg.generate import COVERAGES, NETWORKS, PRESETS, generate
from amdrpg.io import instances
from amdrpg.io.documents import write
from amdrpg.io.files import json_text, require_writable
from amdrpg.problem.errors import InputError
from amdrpg.problem.fields import shown
from amdrpg.problem.instance import SORTIE_RULES, WAITING


def command(
    shape: Annotated[str, Argument(metavar="grid|delaunay", help="The targets' shape.")],
    output: Annotated[
        Path | None,
        Option("--output", "-o", metavar="INSTANCE", help="The default is standard output."),
    ] = None,
    targets: Annotated[int, Option(help="How many.")] = 10,
    preset: Annotated[
        str, Option(help=f"Sets nodes, coverage, share and drone speed. {one_of(PRESETS)}")
    ] = "experiment2",
    nodes: Annotated[
        str | None, Option(help="Node counts that targets take in turn, as 4,6,8. 1 is a point.")
    ] = None,
    coverage: Annotated[str | None, Option(help=one_of(COVERAGES))] = None,
    share: Annotated[float | None, Option(help="The share to cover, from 0 to 1.")] = None,
    drone_speed: Annotated[
        float | None, Option(help="The default is the preset's multiple of the mothership's.")
    ] = None,
    mothership_speed: Annotated[float, Option(help="Distance per unit of time.")] = 1.0,
    drone_weight: Annotated[float, Option(help="The cost of a unit of its distance.")] = 1.0,
    mothership_weight: Annotated[float, Option(help="The cost of a unit of its distance.")] = 3.0,
    endurance: Annotated[float | None, Option(help="A sortie's longest duration.")] = None,
    waiting: Annotated[str, Option(help=one_of(WAITING))] = "charged",
    network: Annotated[str | None, Option(help=f"Roads. {one_of(NETWORKS)}")] = None,
    network_size: Annotated[
        int | None, Option(help="Streets each way of --network grid; the default is 11.")
    ] = None,
    sorties: Annotated[
        str, Option(metavar="RULE", help=f"What a sortie may fly. {one_of(SORTIE_RULES)}")
    ] = "single",
    drones: Annotated[int, Option(metavar="N", help="How many the mothership carries.")] = 1,
    seed: Annotated[int, Option(help="Of the random choices.")] = 0,
) -> None:
    """Make a random instance by the paper's recipes."""
    if output is not None:
        require_writable(output)
    instance = generate(
        shape,
        targets=targets,
        preset=preset,
        nodes=None if nodes is None else _counts(nodes),
        coverage=coverage,
        share=share,
        drone_speed=drone_speed,
        mothership_speed=mothership_speed,
        drone_weight=drone_weight,
        mothership_weight=mothership_weight,
        endurance=endurance,
        waiting=waiting,
        network=network,
        network_size=network_size,
        sorties=sorties,
        drones=drones,
        seed=seed,
    )
    if output is None:
        say(json_text(instances.encode(instance)).rstrip())
    else:
        write(instance, output)


def _counts(text: str) -> list[int]:
    try:
        return [int(part) for part in text.replace(",", " ").split()]
    except ValueError:
        raise InputError(f"found {shown(text)}; give whole numbers, as 4,6,8", "nodes") from None
