"""Whatever was released stays: surface.txt lists each name, argument, flag and default.

`python -m tests.test_surface > tests/surface.txt` adds what a new release makes public.
"""

import dataclasses
import inspect
from pathlib import Path

import typer

import amdrpg
from amdrpg import delivery, formulations
from amdrpg.cli.app import app
from amdrpg.delivery import sidekick, stops, wind

RELEASED = Path(__file__).with_name("surface.txt")


def shown(parameter, name):
    return name if parameter.default is parameter.empty else f"{name}={parameter.default!r}"


def library():
    for module in (amdrpg, formulations, delivery, sidekick, stops, wind):
        for name in module.__all__:
            item, words = getattr(module, name), []
            if not (inspect.isclass(item) and item.__init__ is ValueError.__init__):
                for k, p in enumerate(inspect.signature(item).parameters.values()):
                    place = f"{k}:" if p.kind is p.POSITIONAL_OR_KEYWORD else ""
                    words.append(place + shown(p, p.name))
            if dataclasses.is_dataclass(item):
                words += [f".{field.name}" for field in dataclasses.fields(item)]
            yield f"{module.__name__}.{name}", words


def commands(group, path="amdrpg"):
    for name, command in group.commands.items():
        if hasattr(command, "commands"):
            yield from commands(command, f"{path} {name}")
            continue
        own = inspect.signature(command.callback).parameters
        flags = [(p, flag) for p in command.params for flag in [*p.opts, *p.secondary_opts]]
        yield f"{path} {name}", [shown(own[p.name], flag) for p, flag in flags]


def surface():
    return dict([*library(), *commands(typer.main.get_command(app))])


def test_nothing_released_is_lost():
    today = surface()
    for row in RELEASED.read_text(encoding="utf-8").splitlines():
        name, *words = row.split(" | ")
        assert set(words) <= set(today[name]), name


if __name__ == "__main__":
    for name, words in surface().items():
        print(name, *words, sep=" | ")
