"""An answer by age and wage, as tables in HTML."""

from collections.abc import Callable
from html import escape
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd

from agents.people.groups import WAGE_GROUPS, age_labels
from experiments.explorer.contrast import BY_GROUP, Contrast
from experiments.reports.figures import WAGE_LABELS
from experiments.reports.formats import as_shown, figures_of, mean_of, number, scaled
from experiments.reports.verdict import change_of
from experiments.studies.comparison import GROUP

TITLES = (
    "Who isolates: days at home",
    "Who is infected: % by the last day",
    "Who pays: income lost after transfers, per person",
    "Who is paid: transfers per person",
)
DEEPEST = 0.55  # of a palette, on which black can still be read

Cell = tuple[str, str, str]  # the colour, the figure, and the small one below it


def _shade(palette: str, share: float) -> str:
    return mpl.colors.to_hex(mpl.colormaps[palette](DEEPEST * max(share, 0)))


def _rows(contrast: Contrast, measure: str) -> pd.DataFrame:
    groups = contrast.groups
    return groups[(groups["measure"] == measure) & np.isfinite(groups["value"])]


def _table(contrast: Contrast, rows: pd.DataFrame, cell: Callable[[Any], Cell]) -> str:
    by_group = rows.set_index(GROUP).to_dict("index")

    def shown(*group: str) -> str:
        if group not in by_group:
            return "<td>–</td>"
        colour, figure, below = cell(by_group[group])
        return f'<td style="background: {colour}">{figure}<small>{below or "&nbsp;"}</small></td>'

    head = "".join(f"<th>{label}</th>" for label in ("age", *WAGE_LABELS))
    body = "".join(
        f"<tr><th>{age}</th>{''.join(shown(age, wage) for wage in WAGE_GROUPS)}</tr>"
        for age in age_labels(contrast.other.scenario.population.age_groups)
    )
    return f'<table class="grid"><tr>{head}</tr>{body}</table>'


def net_benefits(contrast: Contrast) -> str:
    rows = _rows(contrast, "net_benefit")
    one_run = contrast.other.scenario.replicates == 1
    rows = rows.assign(clear=(rows["distinct"] | one_run) & (rows["difference"] != 0))
    top = rows["difference"][rows["clear"]].abs().max()

    def cell(row: Any) -> Cell:
        mean, (figure, *bounds) = row["difference"], figures_of(change_of(row), signed=True)
        if not row["clear"]:
            return "#f3f4f5", figure + "†" * bool(mean), " to ".join(bounds)
        colour = _shade("Blues" if mean > 0 else "Oranges", 0.2 + 0.8 * abs(mean) / top)
        return colour, figure, " to ".join(bounds)

    return _table(contrast, rows, cell)


def _levels(contrast: Contrast, name: str, title: str) -> str:
    rows, measure = _rows(contrast, name), as_shown(name, contrast.units)
    if not (top := rows["value"].abs().max()) > 0:
        return ""

    def cell(row: Any) -> Cell:
        change = scaled(change_of(row), measure.factor)
        below = mean_of(change, signed=True, most_decimals=1) if abs(change.mean) >= 0.05 else ""
        figure = number(measure.factor * row["value"], most_decimals=1)
        return _shade("Blues", row["value"] / top), figure, below

    heading = escape(measure.units.label(title))
    return f"<section><h3>{heading}</h3>{_table(contrast, rows, cell)}</section>"


def levels(contrast: Contrast) -> str:
    """The plan's, with their changes below. A table of zeros is left out."""
    return "".join(_levels(contrast, *each) for each in zip(BY_GROUP, TITLES, strict=True))
