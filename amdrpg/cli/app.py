"""The table of commands."""

import typer

from amdrpg.cli import bench, check, delivery, export, generate, import_, plan, plot, report, solve

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,  # Rich's help pages take a fifth of a second to load
)

for module in (plan, solve, check, generate, plot, import_, export, bench, report):
    app.command(module.__name__.rpartition(".")[2].rstrip("_"))(module.command)
app.add_typer(delivery.app, name="delivery")
