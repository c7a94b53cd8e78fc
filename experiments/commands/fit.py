"""`stayhome fit`, and its worked example."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

import experiments
from experiments.commands import options
from experiments.commands.carrying_out import Work, carried_out
from experiments.commands.options import (
    Changes,
    ColumnNames,
    MoreFiles,
    MoreNames,
    ScenarioFile,
    Scheduler,
    Where,
    Workers,
    ranges_option,
)


@carried_out("plugins", "workers", "scheduler")
def fit(
    scenario: ScenarioFile,
    data: Annotated[list[Path], typer.Option(help="Files of observed series.", metavar="FILE...")],
    more_data: MoreFiles = None,
    ranges: Annotated[list[str] | None, ranges_option("A setting to fit, and its bounds.")] = None,
    where: Where = None,
    column: ColumnNames = None,
    changes: Changes = None,
) -> Work:
    """Fit settings to observed series. Cases, deaths, time at home or employment."""
    return "Fitting", partial(
        experiments.fit,
        options.with_series_flags(options.load(scenario, changes), where, column),
        [*data, *(more_data or ())],
        ranges=options.ranges(ranges, "--range disease.r0=1:5"),
    )


@carried_out()
def us2020(
    folder: Annotated[Path, typer.Argument(help="The US files listed in docs/data.md.")],
    more_states: MoreNames = None,
    predict: Annotated[
        list[str] | None,
        typer.Option(help="Predict time away and employment in these states.", metavar="STATE..."),
    ] = None,
    evidence: Annotated[
        bool, typer.Option("--evidence", help="Check the preset against 2020. Takes minutes.")
    ] = False,
    refit: Annotated[
        bool, typer.Option("--refit", help="First fit the preset afresh. It resumes if stopped.")
    ] = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> Work:
    """Test the model on the US in 2020. By default, fit the spring and forecast."""
    from agents.errors import InputError

    if more_states and not predict:
        raise InputError(f"us2020 takes one folder. If {more_states[0]} is a state, add --predict.")
    if predict and (evidence or refit):
        raise InputError(
            "--predict uses the shipped settings. Give it without --evidence or --refit."
        )
    if (workers or scheduler) and not (evidence or refit):
        raise InputError("--workers and --scheduler are for --evidence and --refit.")
    if predict:
        from experiments.studies.state_predictions import predict_states

        return "Predicting", partial(predict_states, folder, [*predict, *(more_states or ())])
    if evidence or refit:
        from experiments.studies.evidence import weigh_evidence

        study = partial(weigh_evidence, folder, refit=refit, workers=workers, scheduler=scheduler)
        return "Fitting" if refit else "Checking", study
    from experiments.studies.us2020 import spring_2020

    return "Fitting", partial(spring_2020, folder)


@carried_out()
def world2020(
    folder: Annotated[Path, typer.Argument(help="The world's files listed in docs/data.md.")],
    more_countries: MoreNames = None,
    predict: Annotated[
        list[str] | None,
        typer.Option(help="Predict mobility in these countries.", metavar="COUNTRY..."),
    ] = None,
    refit: Annotated[
        bool, typer.Option("--refit", help="First fit the shared settings afresh. It resumes.")
    ] = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> Work:
    """Test the model on other countries in 2020. By default, on those left out of its fit."""
    from agents.errors import InputError
    from experiments.studies.world2020 import predict_countries, world_2020

    if more_countries and not predict:
        raise InputError(
            f"world2020 takes one folder. If {more_countries[0]} is a country, add --predict."
        )
    if predict and refit:
        raise InputError("--predict uses the shipped settings. Give it without --refit.")
    if (workers or scheduler) and not refit:
        raise InputError("--workers and --scheduler are for --refit.")
    if predict:
        return "Predicting", partial(predict_countries, folder, [*predict, *(more_countries or ())])
    study = partial(world_2020, folder, refit=refit, workers=workers, scheduler=scheduler)
    return "Fitting" if refit else "Checking", study
