"""The main commands: demo, run, compare and validate, and the examples to run."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

import experiments
from experiments.commands.carrying_out import Work, carried_out
from experiments.commands.options import Changes, ScenarioFile, load, settings
from experiments.locations import EXAMPLES

US_CENSUS_2020 = 331_449_281


@carried_out("plugins", "threads", out="stayhome-demo")
def demo(changes: Changes = None) -> Work:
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
    return "Comparing", partial(experiments.compare, *scenarios, names=names)


@carried_out("plugins", "threads", "workers", "scheduler")
def run(scenario: ScenarioFile, changes: Changes = None) -> Work:
    """Run one scenario."""
    return "Running", partial(experiments.run, load(scenario, changes))


@carried_out("plugins", "threads", "workers", "scheduler")
def compare(
    base: Annotated[Path, typer.Argument(help="The scenario to compare with.")],
    others: Annotated[list[Path], typer.Argument(help="One or more other scenarios.")],
    draws: Annotated[
        Path | None, typer.Option(help="A fit's draws.csv, to carry its uncertainty.")
    ] = None,
    changes: Changes = None,
) -> Work:
    """Give paired differences from the first scenario. --set changes them all."""
    from experiments.studies.arms import load_arms
    from experiments.studies.comparison import name_scenarios

    files = [base, *others]
    arms, names = load_arms(files, settings(changes)), name_scenarios(files)
    return "Comparing", partial(experiments.compare, *arms, names=names, draws=draws)


@carried_out("threads")
def validate(
    seed: Annotated[int, typer.Option(min=0, help="Seed of the agents' runs.")] = 1,
) -> Work:
    """Check the agents against the limits and the paper. Exits with 1 on a miss."""
    return "Validating", partial(experiments.validate, seed=seed)
