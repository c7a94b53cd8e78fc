"""The report of `check`."""

from datetime import timedelta
from typing import Any

import numpy as np
import pandas as pd

from experiments.reports.formats import number
from experiments.reports.page import Block, Page
from experiments.reports.units import unit_of
from experiments.studies.inspection import Checked
from experiments.studies.solvers import duration

PROGRAM_BYTES = 300e6  # Python and its libraries
MOST_BANDS = 20


def _threshold(mu: float) -> str:
    return number(mu) if np.isfinite(mu) else "always" if mu < 0 else "never"


def _totals(checked: Checked) -> pd.DataFrame:
    totals, weighted = checked.totals, checked.columns["role"].str.endswith("weight").any()
    cells = {
        "Weighted total" if weighted else "People": (totals["people"], "{:,.0f}"),
        "Employment rate": (totals["employed"], "{:.1%}"),
        "Of those 16 and over": (totals["employed_from_16"], "{:.1%}"),
        "Mean wage of earners, a year": (totals["annual_wage"], "{:,.0f}"),
        "Mean household size": (totals["household_size"], "{:.2f}"),
    }
    return _one_row(cells)


def _course(course: dict[str, float]) -> pd.DataFrame:
    return _one_row(
        {
            "Generation time, days": (course["generation_time"], "{:.1f}"),
            "Spread before symptoms": (course["spread_before_symptoms"], "{:.0%}"),
            "By those with none": (course["spread_without_symptoms"], "{:.0%}"),
            "Days to death": (course["days_to_death"], "{:.1f}"),
        }
    )


def _facts(facts: pd.DataFrame) -> pd.DataFrame:
    if facts.empty:
        return facts
    shown = {name: facts[name].map(number) for name in ("value", "simulated")}
    return facts[["fact", "basis"]].assign(**shown).rename(columns=str.title)


def _one_row(cells: dict[str, tuple[float, str]]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            name: ["none" if np.isnan(value) else form.format(value)]
            for name, (value, form) in cells.items()
        }
    )


def _contacts(bands: pd.DataFrame) -> pd.DataFrame:
    """Of many bands, some are shown, evenly spaced."""
    settings = bands.columns[2:]
    mean = {"ages": f"All {len(bands)} bands", "share": 1.0}
    mean |= {name: bands[name] @ bands["share"] for name in settings}
    shown = np.unique(np.linspace(0, len(bands) - 1, MOST_BANDS).round().astype(int))
    table = pd.concat([bands.iloc[shown], pd.DataFrame([mean])])
    forms = {"share": "{:.1%}".format} | dict.fromkeys(settings, "{:.2f}".format)
    table = table.assign(**{name: table[name].map(form) for name, form in forms.items()})
    return table.rename(columns={"share": "people"}).rename(columns=str.title)


def _series(checked: Checked) -> pd.DataFrame:
    def day(number: int) -> str:
        start = checked.scenario.start_date
        return str(start + timedelta(int(number) - 1)) if start else f"day {number}"

    def value(row: dict[str, Any]) -> str:
        factor, unit = unit_of(row["measure"])
        return f"{number(factor * row['peak'])} {unit}"

    return pd.DataFrame(
        {
            "Series": row["series"],
            "Measure": row["measure"],
            "Read as": "running total"
            if row["summed"] == "cumulative"
            else f"{row['summed']} of {row['span']} days"
            if row["span"] > 1
            else "daily",
            "Values": f"{row['values']:,}",
            "From": day(row["first_day"]),
            "To": day(row["last_day"]),
            "Peak": day(row["peak_day"]),
            "Value then": value(row),
        }
        for row in checked.series.to_dict("records")
    )


def page(checked: Checked) -> Page:
    scenario, groups, percent = checked.scenario, checked.groups, "{:.1%}".format
    people = pd.DataFrame(
        {
            "Age": groups["age_group"],
            "Wage": groups["wage_group"],
            "People": groups["share"].map(percent),
            "Employed": groups["employed"].map(percent),
            "Mean wage a year": groups["annual_wage"].map(number),
            "Mean τ": groups["tau"].map("{:.2f}".format),
            **{f"μ, {q}th centile": groups[f"mu_{q}"].map(_threshold) for q in (10, 50, 90)},
        }
    )
    ages = groups.groupby("age_group", sort=False)["share"].sum()
    tables = {
        "The people": _totals(checked),
        f"The figures of {scenario.country or 'the country'}": _facts(checked.facts),
        "Columns used": checked.columns.rename(columns=str.title),
        "Rows": checked.rows.set_axis(["Rows", "Count"], axis=1).map(
            lambda cell: cell if isinstance(cell, str) else f"{cell:,}"
        ),
        "People by age": ages.map(percent).to_frame().T,
        "Households by size": checked.households.set_index("size").map(percent).T,
        "People by age and wage; each stays home when the perceived risk is above their μ": people,
        "The disease, with nobody isolating": _course(checked.course),
        "Policies": pd.DataFrame(
            {"Kind": checked.policies["kind"], "Reaches": checked.policies["reaches"].map(percent)}
        ),
    }
    if len(checked.contacts):
        tables["Daily contacts of one person, by age band"] = _contacts(checked.contacts)
    tables["Observed series"] = _series(checked)
    blocks = [
        Block(heading, "", table, labels=2, brief=table, opens=True)
        for heading, table in tables.items()
        if len(table)
    ]
    runs, take = ("replicate", "takes") if scenario.replicates == 1 else ("replicates", "take")
    finding = (
        f"The scenario can be run. {scenario.replicates} {runs} of "
        f"{scenario.population.size:,} people over {scenario.days} days {take} roughly "
        f"{duration(checked.seconds)} on two cores, and "
        f"{(checked.memory_bytes + PROGRAM_BYTES) / 1e9:.1f} GB."
    )
    return Page("What was understood", [finding], blocks, checked.notes, {"the scenario": scenario})
