"""The report of a fit."""

import pandas as pd
from matplotlib.figure import Figure

from agents.errors import listing
from experiments.reports.digits import rounded
from experiments.reports.figures import (
    COLOURS,
    dots,
    legend_above,
    month_ticks,
    panels,
    shade,
)
from experiments.reports.grounds import Grounds, world_of
from experiments.reports.page import Block, Page
from experiments.reports.parameters import in_words
from experiments.reports.units import unit_of
from experiments.studies.fitting import Fitted
from experiments.studies.intervals import estimates_in

MOST_PANELS = 24


def fitted_curves(curves: pd.DataFrame) -> Figure:
    by_series = curves.groupby("series", sort=False)
    figure, all_axes = panels(len(by_series), columns=3 if len(by_series) == 3 else 2)
    for axes, (name, rows) in zip(all_axes, by_series, strict=True):
        factor, unit = unit_of(rows["measure"].iloc[0])
        x = pd.to_datetime(rows["date"]) if "date" in rows else rows["day"]
        dots(axes, x, factor * rows["observed"])
        shade(axes, x, factor * rows["low"], factor * rows["high"])
        axes.plot(x, factor * rows["fitted"], color=COLOURS[0], label="fitted, with its 95% band")
        axes.set(title=name, ylabel=unit, xlabel="day")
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
    rows = map(rounded, estimates_in(parameters, "estimate"))
    return pd.DataFrame(rows, parameters.index).map("{:g}".format)


def fit_blocks(fitted: Fitted) -> list[Block]:
    parameters, series, show = fitted.parameters, fitted.series, "{:.3g}".format
    estimates = _estimates(parameters)
    table = pd.DataFrame(
        {
            "Setting": parameters["setting"],
            "Estimate": estimates["mean"],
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


def fit_grounds(fitted: Fitted) -> Grounds:
    series, count = fitted.series, len(fitted.parameters)
    data = f"{series['values'].sum():,} values of {listing(series['series'])}"
    if fitted.figures is not None:
        data += f", and {len(fitted.figures)} published figure{'s' * (len(fitted.figures) > 1)}"
    if "rms_error_on_agents" in series:
        runner = "Fitted on types, a fast approximation, and checked on one run of agents."
    else:
        runner = "Fitted on one run of agents."
    intervals = (
        "The 95% intervals are a normal approximation around the best fit, within the ranges "
        "searched. They take the model and all other settings as true."
    )
    topics = world_of([*fitted.places.values()] or [fitted.scenario]) | {
        "Data": f"{data}, for {count} parameter{'s' * (count > 1)}",
        "Runner": runner,
        "Intervals": intervals,
    }
    return Grounds(f"{runner} {intervals}", topics)


def page(fitted: Fitted) -> Page:
    parameters = fitted.parameters
    values = parameters["setting"].map(in_words) + " at " + _estimates(parameters)["mean"]
    worst = (fitted.series["rms_error"] / fitted.series["largest"]).max()
    finding = f"The best fit puts {', '.join(values)}. "
    finding += f"It typically misses a series by at most {worst:.0%} of its largest value."
    scenarios, basis = {"the fitted scenario": fitted.scenario}, fit_grounds(fitted)
    return Page("Fit", [finding], fit_blocks(fitted), fitted.notes, scenarios, grounds=basis)
