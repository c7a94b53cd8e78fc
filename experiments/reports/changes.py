"""Paired differences, as a figure, a sentence and a table."""

from typing import Any

import pandas as pd

from abm.settings.scenario import Scenario
from experiments.reports.formats import (
    NOTHING,
    as_shown,
    capitalised,
    in_two_lines,
    interval,
    mean_of,
    number,
    scaled,
)
from experiments.reports.units import DEATH_RATE, NO_UNITS, Units
from experiments.reports.verdict import change_of, gain_of
from experiments.studies.verdicts import PER_CASE, RATIOS

UNCLEAR = "† marks a difference that cannot be told from zero."


def show_change(row: Any) -> str:
    measure, change = as_shown(row["measure"]), change_of(row)
    if pd.isna(change.mean) and row["measure"] not in RATIOS:
        return measure.show(change.mean)
    if row["measure"] in RATIOS or pd.isna(row["base"]):
        return measure.show_interval(change)
    unclear = not change.distinct and abs(change.mean) > NOTHING
    return measure.show_interval(change, signed=True) + (" †" if unclear else "")


def effect(name: str, rows: pd.DataFrame, scenario: Scenario, units: Units | None = None) -> str:
    """What a scenario does to infections and deaths, and at what cost, from its rows by measure."""
    units, change = units or Units.of(scenario), scaled(change_of(rows.loc["attack_rate"]), 100)
    subject = f"the share infected by day {scenario.days}"
    # A level is less sure than a paired difference, so it gets no more than two digits.
    before = number(100 * rows.loc["attack_rate", "base"], digits=2)
    if change.mean == 0 and not change.high > 0:
        text = f"{name} leaves {subject} at {before}%."
    elif change.distinct or scenario.replicates == 1:
        way, size = ("lowers", scaled(change, -1)) if change.mean < 0 else ("raises", change)
        text = f"{name} {way} {subject} from {before}%, by {interval(size)} percentage points"
        text += (
            "." if change.distinct else " in the one run, which cannot rule out Monte Carlo error."
        )
    else:
        points = f"{interval(change, signed=True)} percentage points"
        text = f"The effect of {name} on {subject} cannot be told from zero: {points}."
    if DEATH_RATE in rows.index and (saved := gain_of(rows, DEATH_RATE)).distinct:
        verb, deaths = ("averts", saved) if saved.mean > 0 else ("adds", scaled(saved, -1))
        text += f" It {verb} {interval(deaths)} deaths per 100,000 people."
    cost = scaled(change_of(rows.loc["fiscal_cost"]), 1 / scenario.population.size)
    # Without a rate the arms differ in size, and a difference of totals says nothing per head.
    if DEATH_RATE in rows.index and cost.mean and (cost.distinct or pd.isna(cost.low)):
        each = units.money(mean_of(scaled(cost, 1 if cost.mean > 0 else -1)))
        verb = "costs" if cost.mean > 0 else "saves"
        more = " more" * bool(cost.mean > 0 and rows.loc["fiscal_cost", "base"])
        text += f" It {verb} the state {each}{more}"
        per_case = change_of(rows.loc["cost_per_infection_averted"])
        per_infection = f", or {units.money(mean_of(per_case))} per infection averted"
        text += f" per inhabitant{per_infection if per_case.mean > 0 else ''}."
    return capitalised(text)


def headline_table(
    headline: pd.DataFrame, labels: dict[str, str], units: Units = NO_UNITS
) -> pd.DataFrame:
    """Deaths are per 100,000 where the table has that rate."""
    deaths = DEATH_RATE if (headline["measure"] == DEATH_RATE).any() else "expected_deaths"
    columns = {
        name: as_shown(name, units).heading(difference=True)
        for name in ("net_benefit", "attack_rate", deaths, "fiscal_cost", *PER_CASE)
    }
    return pd.DataFrame(
        [
            dict(zip(labels.values(), key, strict=True))
            | {
                columns[row["measure"]]: in_two_lines(show_change(row))
                for row in rows.to_dict("records")
                if row["measure"] in columns
            }
            for key, rows in headline.groupby(list(labels), sort=False)
        ],
        columns=[*labels.values(), *columns.values()],
    ).fillna("–")


def without_intervals(table: pd.DataFrame) -> pd.DataFrame:
    """For a terminal, which also has no room for the last column, the cost per death."""
    return table.iloc[:, :-1].replace(r"\n\(.*\)", "", regex=True)
