"""The report of predictions for states."""

import pandas as pd
from matplotlib.figure import Figure

from calibration.us2020.prediction import APRIL
from experiments.reports.evidence import SERIES
from experiments.reports.figures import COLOURS, GREY, legend_above, month_ticks, panels
from experiments.reports.formats import fixed
from experiments.reports.page import Block, Page
from experiments.studies.state_predictions import Predicted


def _curves(table: pd.DataFrame) -> Figure:
    names = [name for name in SERIES if name in table]
    figure, all_axes = panels(len(names), columns=3)
    few = table["state"].nunique() <= len(COLOURS)
    for axes, name in zip(all_axes, names, strict=True):
        for at, (state, rows) in enumerate(table.groupby("state", sort=False)):
            look = {"color": COLOURS[at], "label": state} if few else {"color": GREY, "lw": 0.5}
            axes.plot(pd.to_datetime(rows["date"]), 100 * rows[name], **look)
        axes.set(title=SERIES[name], ylabel="change from January, %")
        month_ticks(axes)
    return legend_above(figure) if few else figure


def page(predicted: Predicted) -> Page:
    rows = predicted.predicted
    april = rows[rows["date"].between(APRIL.start, APRIL.stop)].drop(columns="date")
    means = 100 * april.groupby("state", sort=False).mean()
    table = means.apply(fixed, form=".1f").rename(columns=SERIES).reset_index(names="State")
    finding = (
        "Predicted from each state's deaths, orders, ages and jobs. `--evidence` gives the errors "
        "to expect, beside those of a naive guess."
    )
    blocks = [
        Block("From 10 to 30 April", "Change from January, %.", table, brief=table),
        Block(
            "Day by day",
            "Seven-day means, as in the tracker.",
            draw=lambda: _curves(rows),
            opens=True,
        ),
    ]
    return Page("Predictions for states in 2020", [finding], blocks, predicted.notes)
