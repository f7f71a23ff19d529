"""Arguments and options that several commands share."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from amdrpg.problem.errors import InputError
from amdrpg.problem.fields import shown

InstanceFile = Annotated[Path, Argument(metavar="INSTANCE", help="An instance file.")]
Quiet = Annotated[bool, Option("--quiet", "-q", help="Print only warnings and errors.")]
Gap = Annotated[
    float, Option(help="Stop once the plan is proven this close to the optimum; 0.01 is 1%.")
]
Iterations = Annotated[
    int | None, Option(help="Limit the search; with a seed, this makes it repeatable.")
]
Subtours = Annotated[
    str | None,
    Option(metavar="mtz|sec", help="How the formulations forbid subtours inside a target."),
]
SolverParameters = Annotated[
    list[str] | None,
    Option(
        "--solver-parameter",
        metavar="NAME=VALUE",
        help="Passed to Gurobi or SCIP under its own name. Repeat for more.",
    ),
]


def one_of(words: Iterable[str]) -> str:
    """Choices as the help shows them. The library checks them, and suggests the nearest."""
    return "One of " + ", ".join(words) + "."


def parameters_of(pairs: list[str] | None) -> dict[str, bool | int | float | str]:
    """NAME=VALUE pairs, each value as the narrowest type that reads it."""
    parameters = {}
    for pair in pairs or ():
        name, equals, value = pair.partition("=")
        if not (name and equals):
            raise InputError(f"found {shown(pair)}; give NAME=VALUE", "--solver-parameter")
        parameters[name] = _typed(value)
    return parameters


def _typed(text: str) -> bool | int | float | str:
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return {"true": True, "false": False}.get(text.lower(), text)
