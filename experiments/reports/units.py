"""What a report's figures are in: its currency, deaths per 100,000, and a country's size."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import pandas as pd

from abm.engine.measure import number
from abm.results import welfare
from abm.settings.countries import CURRENCY
from abm.settings.scenario import Scenario
from calibration.fitting.observations import CHANGES
from experiments.studies.verdicts import BENEFITS, PER_CASE

MONEY = {
    *("income_lost", "transfers", "net_income_lost", "fiscal_cost", "harm_to_others"),
    *("employer_sick_pay", "spending_change"),
    *("break_even_life", "break_even_life_year", *BENEFITS, *PER_CASE, *welfare.MEASURES),
} - {"life_years_lost"}
TOTALS = {
    *("infections", "expected_deaths", "deaths", "life_years_lost"),
    *("fiscal_cost", "tests", "confirmed_cases"),
}
DEATH_RATE, LIFE_YEAR_RATE = "expected_deaths_per_100k", "life_years_lost_per_100k"
DEATH_RATES = {
    DEATH_RATE: number("Expected deaths per 100,000", "`expected_deaths` over `people`."),
    "deaths_per_100k": number("Deaths per 100,000", "`deaths` over `people`."),
    LIFE_YEAR_RATE: number("Life-years lost per 100,000", "`life_years_lost` over `people`."),
}
AMOUNTS = (
    *("base", "value", "difference", "mean", "low", "high"),
    *("chance", "doubt", "lowest", "highest"),
)
OF_SERIES = {
    **dict.fromkeys(("cases", "deaths"), (1e5, "per 100,000 people and day")),
    **dict.fromkeys(CHANGES, (100, "% change from normal")),
    "work_lost": (100, "% of workers' time"),
    "teleworking": (100, "% of those who work"),
    "sent_home": (100, "% of those who work at home"),
    "ill_at_home": (100, "% of the ill"),
}


def unit_of(series: str) -> tuple[float, str]:
    """The factor on an observed series of this measure, and the unit that it then has."""
    return OF_SERIES.get(series, (100, "% of people"))


class Units(NamedTuple):
    currency: str = ""  # unknown, for a person file that names none
    scale_to: int | None = None
    people: str = ""  # whom TOTALS are for, if headings are to say so

    @classmethod
    def of(cls, *scenarios: Scenario) -> "Units":
        """Each is that of the first scenario to name one."""
        built_in = all(each.population.source == "us" for each in scenarios)
        currency = _named(each.report.currency for each in scenarios)
        sizes = [each.report.scale_to for each in scenarios if each.report.scale_to]
        sizes *= len({each.country for each in scenarios}) == 1  # or no one size would suit all
        return cls(currency[0] if currency else "$" * built_in, sizes[0] if sizes else None)

    def counting(self, *scenarios: Scenario) -> "Units":
        """With totals said to be for these scenarios' people, lest they be taken for rates."""
        size, *others = {each.population.size for each in scenarios}
        who = "simulated people" if scenarios[0].solver == "agents" else "people"
        return self._replace(people=f"the {who}" if others else f"{size:,} {who}")

    def money(self, figure: str) -> str:
        """A written number with the unit: a sign goes before it (−$5), and a word after (−5 kr)."""
        if not self.currency or figure == "–":
            return figure
        if self.follows:
            return f"{figure} {self.currency}"
        digits = figure.lstrip("+−")
        return f"{figure.removesuffix(digits)}{self._sign}{digits}"

    @property
    def _sign(self) -> str:
        """Labels give the year, which would crowd a sentence."""
        return "int$" if self.currency == CURRENCY else self.currency

    @property
    def follows(self) -> bool:
        return self._sign[-1:].isalnum() or self._sign.endswith(".")

    def label(self, text: str) -> str:
        """For a column or an axis of money."""
        return f"{text}, {self.currency}" if self.currency else text


NO_UNITS = Units()


def _named(currencies: Iterable[str | None]) -> list[str]:
    return list(dict.fromkeys(filter(None, currencies)))


def currency_notes(scenarios: Sequence[Scenario]) -> list[str]:
    named = _named(each.report.currency for each in scenarios)
    if len(named) > 1:
        return [
            f"The scenarios name different currencies ({', '.join(named)}). Nothing is converted, "
            f"and all money is shown as {named[0]}."
        ]
    built = [each.has_built_people for each in scenarios]
    if any(built) and not all(built):
        return [f"Only a country's built people have wages in {CURRENCY}. Nothing is converted."]
    if any(built) and named and named[0] != CURRENCY:
        return [f"Money is shown as {named[0]}, but is in {CURRENCY}. Nothing is converted."]
    is_us = scenarios[0].population.source == "us" and not scenarios[0].has_built_people
    if named and named[0] not in ("$", "US$", "USD") and is_us:
        return [
            f"Money is shown as {named[0]}, but the built-in people's wages are in US dollars, "
            "times population.income_level. Nothing else is converted."
        ]
    return []


def with_death_rates(table: pd.DataFrame, people: "float | pd.Series[float]") -> pd.DataFrame:
    """A table with a row for each `measure`, in which each row of deaths is followed by its rate.

    `people` is one number, or one for each row. A row for which it is NaN gets no rate.
    """
    rates = table.assign(measure=table["measure"] + "_per_100k")
    for column in table.columns.intersection(AMOUNTS):
        rates[column] = 1e5 * table[column] / people
    wanted = rates["measure"].isin(DEATH_RATES) & pd.Series(people, table.index).notna()
    return pd.concat([table, rates[wanted]]).sort_index(kind="stable").reset_index(drop=True)
