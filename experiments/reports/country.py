"""Totals for a whole country, where a scenario has `report.scale_to`."""

from collections.abc import Mapping, Sequence

import pandas as pd

from experiments.reports.formats import as_shown, in_two_lines, interval, number, scaled
from experiments.reports.page import Block
from experiments.reports.units import Units
from experiments.studies.intervals import Estimate

PER_PERSON = {"net_benefit": "Net benefit", "income_lost": "Income lost"}
TOTALS = ("infections", "expected_deaths", "life_years_lost", "fiscal_cost")
SCALED = (*TOTALS, *PER_PERSON)


def country_block(
    labels: pd.DataFrame,
    rows: Sequence[Mapping[str, Estimate]],
    people: Sequence[float],
    units: Units,
    differences: bool = False,
) -> list[Block]:
    """A row for each of `labels`, from its estimates by measure among so many simulated people."""
    if not (country := units.scale_to) or not len(labels):
        return []
    table, units = labels.reset_index(drop=True), units._replace(people="")
    for name in SCALED:
        if any(name in row and row[name].mean for row in rows):
            factors = [country if name in PER_PERSON else country / size for size in people]
            label = PER_PERSON.get(name)
            table[units.label(label) if label else as_shown(name, units).heading()] = [
                _cell(row.get(name), factor, differences or name == "net_benefit")
                for row, factor in zip(rows, factors, strict=True)
            ]
    caption = (
        f"{'Differences from the base' if differences else 'Results'}, in proportion to "
        "population, with 95% intervals. The country is taken to be like the simulated people, "
        "and to have one epidemic."
    )
    heading = f"Scaled to {number(country) if country >= 1e6 else f'{country:,}'} people"
    brief = table.replace(r"\n.*", "", regex=True)
    return [Block(heading, caption, table, labels=labels.shape[1], brief=brief)]


def _cell(value: Estimate | None, factor: float, signed: bool) -> str:
    return "–" if value is None else in_two_lines(interval(scaled(value, factor), signed))
