"""`stayhome estimate`."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any, cast

import typer

import experiments
from experiments.commands.carrying_out import Work, carried_out
from experiments.commands.options import ColumnNames, Where, column_names, rows_where


@carried_out()
def estimate(
    source: Annotated[
        Path,
        typer.Argument(
            help="A folder of Johns Hopkins files, or a table of date, confirmed, recovered and "
            "deaths, as running totals.",
            metavar="FOLDER_OR_FILE",
        ),
    ],
    # An option takes one value, so the names after the first arrive as arguments.
    more_regions: Annotated[
        list[str] | None, typer.Argument(help="More names, after --region.", metavar="[NAME]...")
    ] = None,
    region: Annotated[
        list[str] | None,
        typer.Option(help="One or more provinces or countries.", metavar="NAME..."),
    ] = None,
    start: Annotated[str | None, typer.Option(help="First day used.", metavar="DATE")] = None,
    end: Annotated[str | None, typer.Option(help="Last day used.", metavar="DATE")] = None,
    population: Annotated[
        float | None, typer.Option(help="People in the region, if the files do not say.")
    ] = None,
    r0: Annotated[float, typer.Option(help="R0 that the two-step estimator assumes.")] = 3.0,
    reported: Annotated[float, typer.Option(help="Share of infections that are confirmed.")] = 0.5,
    date_order: Annotated[
        str | None, typer.Option(help="How to read 03/04/20.", metavar="dmy|mdy|ymd")
    ] = None,
    decimal: Annotated[
        str | None, typer.Option(help="The decimal mark, if 1,234 is unclear.", metavar=".|,")
    ] = None,
    sheet: Annotated[str | None, typer.Option(help="A workbook's sheet, if unclear.")] = None,
    encoding: Annotated[str | None, typer.Option(help="The code page, if misread.")] = None,
    where: Where = None,
    column: ColumnNames = None,
    draws: Annotated[int, typer.Option(help="Simulated epidemics to try both on.")] = 100,
) -> Work:
    """Estimate the removal rate and exposed share from cases."""
    from agents.errors import InputError

    if more_regions and not region:
        raise InputError(f"Put --region before {more_regions[0]!r}, or quote a path with spaces.")
    return "Estimating", partial(
        experiments.estimate,
        source,
        [*(region or ()), *(more_regions or ())],
        start=start,
        end=end,
        population=population,
        r0=r0,
        reported=reported,
        date_order=cast(Any, date_order),
        decimal=decimal,
        sheet=sheet,
        encoding=encoding,
        where=rows_where(where),
        columns=column_names(column),
        draws=draws,
    )
