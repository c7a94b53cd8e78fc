"""`stayhome fit`, and its worked example."""

from pathlib import Path
from typing import Annotated

import typer

import experiments
from experiments.commands import options
from experiments.commands.options import (
    Changes,
    ColumnNames,
    Details,
    Out,
    Plugins,
    ScenarioFile,
    Scheduler,
    Where,
    Workers,
    carry_out,
    ranges_option,
)


def fit(
    scenario: ScenarioFile,
    data: Annotated[list[Path], typer.Option(help="Files of observed series.", metavar="FILE...")],
    out: Out,
    # An option takes one value, so the files after the first arrive as arguments.
    more_data: Annotated[list[Path] | None, typer.Argument(hidden=True, metavar="")] = None,
    ranges: Annotated[
        list[str] | None,
        ranges_option("A setting to fit, and its bounds."),
    ] = None,
    where: Where = None,
    column: ColumnNames = None,
    changes: Changes = None,
    plugins: Plugins = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    details: Details = False,
) -> None:
    """Fit settings to observed series. Cases, deaths, time at home or employment."""
    carry_out(
        "Fitting",
        experiments.fit,
        options.with_series_flags(options.load(scenario, changes), where, column),
        [*data, *(more_data or ())],
        ranges=options.ranges(ranges, "--range disease.r0=1:5"),
        workers=workers,
        scheduler=scheduler,
        out=out,
        details=details,
    )


def us2020(
    folder: Annotated[Path, typer.Argument(help="The US files listed in docs/data.md.")],
    out: Out,
    more_states: Annotated[list[str] | None, typer.Argument(hidden=True, metavar="")] = None,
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
    details: Details = False,
) -> None:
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

        carry_out(
            "Predicting",
            predict_states,
            folder,
            [*predict, *(more_states or ())],
            out=out,
            details=details,
        )
    elif evidence or refit:
        from experiments.studies.evidence import weigh_evidence

        where = {"workers": workers, "scheduler": scheduler}
        carry_out(
            "Fitting" if refit else "Checking",
            weigh_evidence,
            folder,
            refit=refit,
            out=out,
            details=details,
            **where,
        )
    else:
        from experiments.studies.us2020 import spring_2020

        carry_out("Fitting", spring_2020, folder, out=out, details=details)


def world2020(
    folder: Annotated[Path, typer.Argument(help="The world's files listed in docs/data.md.")],
    out: Out,
    more_countries: Annotated[list[str] | None, typer.Argument(hidden=True, metavar="")] = None,
    predict: Annotated[
        list[str] | None,
        typer.Option(help="Predict mobility in these countries.", metavar="COUNTRY..."),
    ] = None,
    refit: Annotated[
        bool, typer.Option("--refit", help="First fit the shared settings afresh. It resumes.")
    ] = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
    details: Details = False,
) -> None:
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
        names = [*predict, *(more_countries or ())]
        carry_out("Predicting", predict_countries, folder, names, out=out, details=details)
    else:
        where = {"workers": workers, "scheduler": scheduler}
        carry_out(
            "Fitting" if refit else "Checking",
            world_2020,
            folder,
            refit=refit,
            out=out,
            details=details,
            **where,
        )
