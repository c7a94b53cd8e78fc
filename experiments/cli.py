"""The `stayhome` command."""

import sys

import typer

from experiments.commands import estimate, explore, fit, replicate, runs, start, studies
from experiments.commands.options import Plugins
from experiments.running import startup
from experiments.running.errors import RunError
from experiments.spelling import spell_what_cannot_be_shown

app = typer.Typer(
    help="Simulate who stays home in an epidemic, and what policy changes.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

for command in (
    *(runs.demo, start.init, start.examples, start.check, runs.run, runs.compare, runs.validate),
    *(studies.sweep, studies.sensitivity, studies.optimize),
    *(estimate.estimate, fit.fit, fit.us2020, fit.world2020, replicate.replicate, explore.app),
):
    app.command()(command)


@app.callback()
def _start(context: typer.Context, plugins: Plugins = None) -> None:
    if context.invoked_subcommand not in ("init", "examples", "app"):
        startup.show_loading()
    from experiments.commands import terminal

    terminal.show_input_warnings()


def main() -> None:
    spell_what_cannot_be_shown()
    startup.begin_loading()
    try:
        app()
    except (ValueError, RunError, OSError, MemoryError) as error:
        from agents.errors import InputError
        from experiments.commands import terminal

        if isinstance(error, ValueError) and not isinstance(error, InputError):
            raise
        out_of_memory = isinstance(error, MemoryError)
        terminal.complain(
            "Error", "out of memory. Lower population.size." if out_of_memory else error
        )
        sys.exit(2 if isinstance(error, InputError) else 1)
    finally:
        startup.end_loading()
