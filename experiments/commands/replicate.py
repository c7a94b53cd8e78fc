"""`stayhome replicate`."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

import experiments
from experiments.commands.carrying_out import Work, carried_out


@carried_out()
def replicate(
    name: Annotated[
        str | None,
        typer.Argument(
            help="gollier, forslid-herzing, toxvaerd, aum-lee-shin, gregory-menzio-wiczer, "
            "chudik-pesaran-rebucci or harvey-kattuman. "
            "By default, all that need no outside data, and those whose data --data holds.",
            metavar="[NAME]",
        ),
    ] = None,
    data: Annotated[
        Path | None, typer.Option(help="Outside data, if the model needs any.", metavar="FOLDER")
    ] = None,
    agents: Annotated[
        bool,
        typer.Option("--agents", help="Also run each paper's experiment on agents. Takes minutes."),
    ] = False,
    size: Annotated[
        int | None,
        typer.Option(help="People in every such run; by default each scenario's own.", metavar="N"),
    ] = None,
) -> Work:
    """Check published models against their published numbers. Exits with 1 on a miss."""
    return "Replicating", partial(experiments.replicate, name, data=data, agents=agents, size=size)
