"""`stayhome app`."""

from pathlib import Path
from typing import Annotated

import typer

from experiments.commands.options import Plugins, load

LOOPBACK = "127.0.0.1"


def app(
    scenario: Annotated[Path | None, typer.Argument(help="A scenario to start from.")] = None,
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free one.")] = 8765,
    host: Annotated[str, typer.Option(help="The address to listen on.")] = LOOPBACK,
    browser: Annotated[bool, typer.Option(help="Open the page.")] = True,
    plugins: Plugins = None,
) -> None:
    """Explore scenarios in the browser."""
    from experiments.commands import terminal
    from experiments.explorer.server import serve
    from experiments.running import startup

    own = {scenario.stem: load(scenario, None)} if scenario else {}
    if host not in (LOOPBACK, "localhost"):
        terminal.complain("Warning", f"there is no password: anyone who reaches {host} can use it.")
    startup.end_loading()
    serve(own, host, port, browser, typer.echo)
