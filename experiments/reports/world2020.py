"""The report on mobility in the countries of 2020."""

import pandas as pd
from matplotlib.figure import Figure

from experiments.reports.figures import COLOURS, dots, legend_above, month_ticks, panels
from experiments.reports.page import Block, Page
from experiments.studies.countries import INCOME_GROUPS
from experiments.studies.world2020 import World2020

SERIES = {"residential": "Time at home", "workplaces": "Visits to workplaces"}
METHODS = {
    "model": "The model",
    "average": "The week's average",
    "stringency": "A line in stringency",
    "regression": "A regression",
}
GROUPS = {"all": "All"} | {code: name.capitalize() for code, (name, _) in INCOME_GROUPS.items()}
MOST_DRAWN = len(COLOURS)


def _scores_table(scores: pd.DataFrame) -> pd.DataFrame:
    rows = pd.concat(scores[scores["income_group"] == group] for group in GROUPS)
    labels = {"Income": rows["income_group"].map(GROUPS), "Series": rows["series"].map(SERIES)}
    errors = {label: rows[name].map("{:.1f}".format) for name, label in METHODS.items()}
    return pd.DataFrame(labels | {"Countries": rows["countries"].astype(str)} | errors)


def _by_income(rows: pd.DataFrame) -> Figure:
    groups = [group for group in INCOME_GROUPS if group in set(rows["income_group"])]
    figure, all_axes = panels(len(SERIES) * len(groups), columns=len(groups), height=2.5)
    means = rows.groupby(["series", "income_group", "week"])[["observed", "model"]].mean()
    keys = [(series, group) for series in SERIES for group in groups]
    for at, (axes, (series, group)) in enumerate(zip(all_axes, keys, strict=True)):
        own = means.loc[series, group]
        weeks = pd.to_datetime(own.index)
        dots(axes, weeks, own["observed"])
        axes.plot(weeks, own["model"], color=COLOURS[0], label="the model, left out")
        axes.set(title=GROUPS[group], ylabel=f"{SERIES[series]}, %" * (group == groups[0]))
        axes.sharey(all_axes[at - at % len(groups)])
        month_ticks(axes, most=4)
    return legend_above(figure)


def _by_country(predicted: pd.DataFrame) -> Figure:
    figure, all_axes = panels(len(SERIES))
    countries = predicted.groupby("iso3", sort=False)
    for axes, (series, title) in zip(all_axes, SERIES.items(), strict=True):
        for (code, own), colour in zip(countries, COLOURS, strict=False):
            axes.plot(pd.to_datetime(own["week"]), own[series], color=colour, label=code)
        axes.set(title=title, ylabel="change from January, %")
        month_ticks(axes)
    return legend_above(figure)


def page(world: World2020) -> Page:
    scores = pd.DataFrame(world.fitted["scores"]) if world.scores is None else world.scores
    overall = scores[scores["income_group"] == "all"].set_index("series")
    findings = [
        f"Left out, a country's error in {title.lower()} is {own['model']:.1f} points "
        f"in a week. The other countries' average misses by {own['average']:.1f}, a line in "
        f"stringency by {own['stringency']:.1f}, and a regression by {own['regression']:.1f}."
        for title, own in ((title, overall.loc[name]) for name, title in SERIES.items())
    ]
    table = _scores_table(scores)
    caption = (
        "Mean absolute errors in points, with a fifth of the countries left out at a time. The "
        "regression has orders, deaths, income, inequality, age and a constant for each week."
    )
    blocks = [Block("Errors by income group", caption, table, labels=2, brief=table)]
    if (rows := world.left_out) is not None:
        blocks.append(Block("Means by income group", "", draw=lambda: _by_income(rows), opens=True))
    else:
        count = world.predicted["iso3"].nunique()
        findings.insert(
            0, f"predicted.csv has the weeks of {count} countr{'ies' if count > 1 else 'y'}."
        )
        more = f"The first {MOST_DRAWN} countries." * (count > MOST_DRAWN)
        drawn = Block("Predicted", more, draw=lambda: _by_country(world.predicted), opens=True)
        blocks.insert(0, drawn)
    settings = pd.Series(world.fitted["shared"]).map("{:.3g}".format)
    settings = settings.rename_axis("Setting").reset_index(name="Value")
    blocks.append(
        Block("The settings that all countries share", "The rest are the preset's.", settings)
    )
    return Page("Countries in 2020", findings, blocks, world.notes, {})
