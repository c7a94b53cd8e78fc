"""A line for each case of a long table."""

from collections.abc import Mapping

import pandas as pd
from matplotlib.axes import Axes

from experiments.reports.figures import COLOURS, GREY


def draw_cases(
    axes: Axes, daily: pd.DataFrame, column: str, labels: Mapping[str, str], factor: float = 100
) -> None:
    """`labels` names the cases to draw, of which the first is the base case."""
    for (case, label), colour in zip(labels.items(), (GREY, *COLOURS), strict=False):
        rows = daily[daily["case"] == case]
        axes.plot(rows["day"], factor * rows[column], color=colour, label=label)
    axes.set_xlabel("day")
