"""The report of a fit."""

import pandas as pd
from matplotlib.figure import Figure

from experiments.reports.digits import rounded
from experiments.reports.figures import COLOURS, GREY, legend_above, month_ticks, panels
from experiments.reports.page import Block, Page
from experiments.reports.units import unit_of
from experiments.studies.fitting import Fitted
from experiments.studies.intervals import Estimate

MOST_PANELS = 24


def fitted_curves(curves: pd.DataFrame) -> Figure:
    by_series = curves.groupby("series", sort=False)
    figure, all_axes = panels(len(by_series), columns=3 if len(by_series) == 3 else 2)
    for axes, (name, rows) in zip(all_axes, by_series, strict=True):
        factor, unit = unit_of(rows["measure"].iloc[0])
        x = pd.to_datetime(rows["date"]) if "date" in rows else rows["day"]
        axes.plot(x, factor * rows["observed"], "o", color=GREY, ms=2.5, label="observed")
        axes.fill_between(
            x, factor * rows["low"], factor * rows["high"], color=COLOURS[0], alpha=0.2, lw=0
        )
        axes.plot(x, factor * rows["fitted"], color=COLOURS[0], label="fitted, with its 95% band")
        axes.set(title=name, ylabel=unit, xlabel="" if "date" in rows else "day")
        if "date" in rows:
            month_ticks(axes)
    return legend_above(figure)


def _figures_block(figures: pd.DataFrame) -> Block:
    words = figures[["summed", "measure", "age_group", "wage_group", "sectors", "place"]].fillna("")
    names = words.agg(lambda row: ", ".join(filter(None, row)), axis=1)
    numbers = figures[["value", "error", "fitted"]].map("{:.3g}".format)
    numbers.columns = ["Published", "Its error", "Fitted"]
    relative = figures["relative_to"].map(lambda ages: f", over {ages}" * isinstance(ages, str))
    table = pd.concat([(names + relative).rename("Figure"), numbers], axis=1)
    return Block("Single figures", "These were fitted too.", table, brief=table)


def _estimates(parameters: pd.DataFrame) -> pd.DataFrame:
    """As text, with the digits that each interval supports. A setting can be as small as 1e-07."""
    values = parameters[["estimate", "low", "high"]]
    rows = [rounded(Estimate(*row)) for row in values.to_numpy(float)]
    return pd.DataFrame(rows, values.index, values.columns).map("{:g}".format)


def fit_blocks(fitted: Fitted) -> list[Block]:
    parameters, series, show = fitted.parameters, fitted.series, "{:.3g}".format
    estimates = _estimates(parameters)
    table = pd.DataFrame(
        {
            "Setting": parameters["setting"],
            "Estimate": estimates["estimate"],
            "95% interval": estimates["low"] + " to " + estimates["high"],
            "Range searched": parameters["from"].map(show) + " to " + parameters["to"].map(show),
            "Status": parameters["status"],
        }
    )
    errors = pd.DataFrame(
        {
            "Series": series["series"],
            "Values": series["values"],
            "Typical error, % of its largest value": (
                100 * series["rms_error"] / series["largest"]
            ).map("{:.1f}".format),
            "Share that it shows": series["scale"].map(show),
            "Persistence of errors": series["persistence"].map("{:.2f}".format),
        }
    )
    drawn = fitted.curves[fitted.curves["series"].isin(series["series"][:MOST_PANELS])]
    more = f" The first {MOST_PANELS} series are drawn; curves.csv has all."
    return [
        Block(
            "The fit",
            "The band shows parameter uncertainty, not the noise in the data."
            + more * (len(series) > MOST_PANELS),
            draw=lambda: fitted_curves(drawn),
            opens=True,
        ),
        Block(
            "The fitted settings",
            "Intervals take the model as true, apart from noise.",
            table,
            brief=table,
        ),
        Block(
            "How closely each series is met", "Errors are root mean squares.", errors, brief=errors
        ),
        *([] if fitted.figures is None else [_figures_block(fitted.figures)]),
    ]


def page(fitted: Fitted) -> Page:
    values = ", ".join(
        fitted.parameters["setting"] + " = " + _estimates(fitted.parameters)["estimate"]
    )
    worst = (fitted.series["rms_error"] / fitted.series["largest"]).max()
    finding = f"The best fit has {values}. "
    finding += f"It typically misses a series by at most {worst:.0%} of its largest value."
    return Page(
        "Fit", [finding], fit_blocks(fitted), fitted.notes, {"the fitted scenario": fitted.scenario}
    )
