"""The main commands: demo, run, compare and validate, and the examples to run."""

from pathlib import Path
from typing import Annotated, Any

import typer

import experiments
from experiments.commands.options import (
    Changes,
    Details,
    Out,
    Plugins,
    ScenarioFile,
    Scheduler,
    Threads,
    Workers,
    carry_out,
    load,
    settings,
)
from experiments.locations import EXAMPLES

US_CENSUS_2020 = 331_449_281


def demo(
    out: Out = Path("stayhome-demo"),
    changes: Changes = None,
    plugins: Plugins = None,
    threads: Threads = None,
    details: Details = False,
) -> None:
    """Try 80% wage replacement in the US of 2020, on top of its orders.

    It runs on types; --set solver=agents confirms it.
    """
    from abm.settings.inputs import InputReader
    from experiments.studies.arms import load_arms
    from experiments.studies.solvers import solver_for

    files = [EXAMPLES / "us2020.toml", EXAMPLES / "us2020_wage_replacement.toml"]
    usual: dict[str, Any] = {
        "population.size": 80_000,
        "replicates": 12,
        "report.scale_to": US_CENSUS_2020,
    }
    scenarios = load_arms(files, usual | settings(changes))
    usual["solver"] = solver_for(scenarios, InputReader().read(scenarios[-1])).name
    scenarios = load_arms(files, usual | settings(changes))
    # The base has 2020's orders, as the report says. Programs know its file and rows by this name.
    names = ["no policy", "80% wage replacement"]
    carry_out(
        "Comparing",
        experiments.compare,
        *scenarios,
        names=names,
        out=out,
        details=details,
        threads=threads,
    )


def run(
    scenario: ScenarioFile,
    out: Out,
    changes: Changes = None,
    plugins: Plugins = None,
    threads: Threads = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    details: Details = False,
) -> None:
    """Run one scenario."""
    loaded = load(scenario, changes)
    where = {"threads": threads, "workers": workers, "scheduler": scheduler}
    carry_out("Running", experiments.run, loaded, out=out, details=details, **where)


def compare(
    base: Annotated[Path, typer.Argument(help="The scenario to compare with.")],
    others: Annotated[list[Path], typer.Argument(help="One or more other scenarios.")],
    out: Out,
    draws: Annotated[
        Path | None, typer.Option(help="A fit's draws.csv, to carry its uncertainty.")
    ] = None,
    changes: Changes = None,
    plugins: Plugins = None,
    threads: Threads = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    details: Details = False,
) -> None:
    """Give paired differences from the first scenario. --set changes them all."""
    from experiments.studies.arms import load_arms
    from experiments.studies.comparison import name_scenarios

    files = [base, *others]
    where = {"threads": threads, "workers": workers, "scheduler": scheduler}
    arms, names = load_arms(files, settings(changes)), name_scenarios(files)
    carry_out(
        "Comparing",
        experiments.compare,
        *arms,
        names=names,
        draws=draws,
        out=out,
        details=details,
        **where,
    )


def validate(
    out: Out,
    seed: Annotated[int, typer.Option(min=0, help="Seed of the agents' runs.")] = 1,
    threads: Threads = None,
    details: Details = False,
) -> None:
    """Check the agents against the limits and the paper. Exits with 1 on a miss."""
    result = carry_out(
        "Validating", experiments.validate, seed=seed, out=out, details=details, threads=threads
    )
    raise typer.Exit(0 if result.passed else 1)
