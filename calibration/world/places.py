"""A country in 2020: its own people, with its orders and its news, and no epidemic of its own."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from abm.settings.fit import Series
from abm.settings.inputs import InputReader
from abm.settings.scenario import Scenario
from agents.countries.demography import demography_of
from agents.errors import InputError, suggestion
from calibration.fitting.group_shares import OnTypes
from calibration.fitting.news import DAYS_TO_DEATH, daily_deaths
from calibration.fitting.observations import Observed
from calibration.fitting.places import Site
from calibration.fitting.predictions import WORK_IN_TIME_AWAY
from calibration.public_files import PublicFiles
from calibration.world.facts import FACTS, facts_by_country, sectors_by_country

SCENARIO = Path(__file__).with_name("fit.toml")
WEEKLY, TYPES, WEEK = "weekly2020.csv", OnTypes(400), 7
# By Google's names. A week's error is much like the next one's, so each is given thrice its size.
SERIES = {
    "residential": Series(column="residential", measure="time_away", error=15),
    "workplaces": Series(column="workplaces", measure="attendance", error=30),
}
OF_THE_SERIES = ("world.residential", "world.workplaces", "world.holiday")  # and not of a run
DEATHS_PER_INFECTIOUS = 0.001  # reported in a day, as in the states of the US
DAYS_TO_REPORT = DAYS_TO_DEATH + 3  # an assumption


class Files(PublicFiles):
    @cached_property
    def facts(self) -> pd.DataFrame:
        return facts_by_country(self)

    @cached_property
    def sectors(self) -> pd.DataFrame:
        return sectors_by_country(self)

    def _by_week(self, *columns: str) -> dict[str, pd.DataFrame]:
        table = self.read(WEEKLY, ["iso3"], ["week"], columns)
        if len(twice := table[table.duplicated(["iso3", "week"])]):
            code, week = twice.iloc[0][["iso3", "week"]]
            raise InputError(f"{self.path(WEEKLY)}: has two rows for {code} on {week:%Y-%m-%d}.")
        return {name: table.pivot(index="week", columns="iso3", values=name) for name in columns}

    @cached_property
    def known(self) -> dict[str, pd.DataFrame]:
        """By the Monday of each week, and country."""
        return self._by_week("stringency", "deaths")

    @cached_property
    def mobility(self) -> dict[str, pd.DataFrame]:
        """Likewise. No prediction reads it."""
        return self._by_week(*SERIES)

    def code_of(self, name: str) -> str:
        listed = self.known["stringency"].dropna(axis=1, how="all").columns
        code = name.upper() if name.upper() in self.known["deaths"] else demography_of(name).iso3
        if code not in listed:
            raise InputError(
                f"{self.path(WEEKLY)}: has no orders for {code}. {suggestion(code, listed)}"
            )
        return code

    def fitting_countries(self) -> list[str]:
        """Those that have mobility, orders and facts, from the poorest to the richest."""
        tables = (*self.mobility.values(), self.known["stringency"])
        has_all = pd.concat([each.notna().any() for each in tables], axis=1).all(axis=1)
        facts = self.facts.reindex(has_all.index[has_all]).dropna(
            subset=["gdp_per_head", "children"]
        )
        return facts["gdp_per_head"].sort_values().index.tolist()


def _facts(files: Files, code: str) -> tuple[str, dict[str, Any]]:
    """The country whose ages it has, and its facts. What cannot be inferred is its region's."""
    if code not in files.facts.index:
        raise InputError(f"{files.path('countries.csv')}: has no row for {code}. Add its facts.")
    own, others = files.facts.loc[code], files.facts.dropna(subset=["gdp_per_head", "children"])
    for column in ("region", "income_group"):
        alike = others[others[column] == own[column]]
        others = alike if alike["gini"].notna().any() else others
    facts = others[["gdp_per_head", "gini"]].median().to_dict() | own[FACTS].dropna().to_dict()
    if code in files.sectors.index:
        facts["sectors"] = files.sectors.loc[code].to_dict()
    nearest = (others["gdp_per_head"] - facts["gdp_per_head"]).abs().idxmin()
    return (nearest if np.isnan(own["children"]) else code), facts


def _news(files: Files, scenario: Scenario, code: str) -> dict[str, Any]:
    """Daily deaths per person, in the world and there, on the days that they were infectious."""
    deaths = files.known["deaths"].clip(lower=0).fillna(0)
    deaths.index += pd.Timedelta(days=WEEK - 1)
    deaths = deaths.reindex(
        [deaths.index[0] - pd.Timedelta(days=WEEK), *deaths.index], fill_value=0
    )
    days = pd.date_range(scenario.start_date, periods=scenario.days)
    days += pd.Timedelta(days=DAYS_TO_REPORT)
    people = files.facts["population"].reindex(deaths.columns).dropna()
    world, own = (
        daily_deaths(deaths[some].sum(axis=1), days[days <= deaths.index[-1]]) / people[some].sum()
        for some in (people.index, [code])
    )
    values, own = (np.maximum(each, 0).round(12) for each in (world, own))
    return {"values": values, "own_values": own, "per": DEATHS_PER_INFECTIOUS}


@dataclass(frozen=True, eq=False)
class Country(Site):
    """It gives Google's two series, by day."""

    stringency: tuple[float, ...] = ()  # by week of the run, from 0 to 1

    def predict(self, settings: dict[str, Any]) -> list[np.ndarray]:
        own = tuple((key, value) for key, value in settings.items() if key not in OF_THE_SERIES)
        time_away, attendance = _run(self, own)
        on_holiday = settings["world.holiday"] * (np.arange(len(attendance))[::-1] < 2 * WEEK)
        return [
            settings["world.residential"] * (WORK_IN_TIME_AWAY * on_holiday - time_away),
            settings["world.workplaces"] * (attendance - on_holiday),
        ]

    def content(self) -> list[bytes]:
        return [*super().content(), repr(self.stringency).encode()]


@lru_cache(16)
def _run(country: Country, settings: tuple[tuple[str, float], ...]) -> list[np.ndarray]:
    own: dict[str, Any] = dict(settings)
    strict = np.array(country.stringency) ** own.pop("world.stringency_power")
    fading = 0.5 ** (WEEK * np.arange(len(strict)) / own.pop("world.order_half_life"))
    own |= {"policy.stay_home.by_week": strict * fading, "policy.offices.by_week": strict}
    return Site.predict(country, own)


def last_days(scenario: Scenario, weeks: pd.Index) -> np.ndarray:
    return (weeks - pd.Timestamp(scenario.start_date)).days.to_numpy() + WEEK


def site(files: Files, code: str, with_mobility: bool) -> Country:
    country, facts = _facts(files, code)
    scenario = Scenario.load(SCENARIO, {"country": country, "facts": facts})
    scenario = scenario.replace({"fit": None, "behaviour.news": _news(files, scenario, code)})
    mondays = pd.date_range(scenario.start_date, periods=scenario.days // WEEK, freq=f"{WEEK}D")
    stringency = files.known["stringency"][code].reindex(mondays).ffill().fillna(0) / 100
    evidence = []
    for name, series in SERIES.items():
        seen = (
            files.mobility[name][code].dropna() if with_mobility else pd.Series(index=mondays[:0])
        )
        evidence.append(
            Observed(series, last_days(scenario, seen.index), seen.to_numpy(float), WEEK)
        )
    return Country(code, scenario, InputReader().read(scenario), evidence, TYPES, (*stringency,))
