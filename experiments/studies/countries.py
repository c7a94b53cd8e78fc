"""What a study says of a scenario's country: where its figures are from, and what to distrust."""

from typing import Any

import numpy as np
import pandas as pd

from abm.settings.scenario import Scenario
from agents.countries.builder import gini_of, per_head
from agents.countries.demography import BAND_YEARS, demography_of
from agents.countries.facts import FIRST_ADULT_BAND, known_of, published
from agents.errors import listing
from agents.people.population import Population
from agents.people.records import DAYS_PER_YEAR
from agents.people.sectors import SECTOR_NAMES
from calibration.world.prediction import shipped

# The World Bank's, with the GDP per head from which a country is taken to be in each.
INCOME_GROUPS = {
    "LIC": ("low income", 0),
    "LMIC": ("lower middle income", 2_800),
    "UMIC": ("upper middle income", 11_000),
    "HIC": ("high income", 26_000),
}
FROM_A_FILE = ("ages", "gini", "mean_wage", "employment_rate", "household_size")
KEYS = {  # that can take a fact's place
    "informal_share": "population.informal.share",
    "telework_share": "traits.telework_by_quartile",
    "beds_per_1000": "severity.beds_per_100k",
}
FEWEST_TO_JUDGE = 10  # countries


def facts_table(scenario: Scenario, people: Population) -> pd.DataFrame:
    """Each fact, its basis, and what the simulated people have."""
    if not (scenario.country or scenario.facts):
        return pd.DataFrame()
    known, workers = known_of(scenario.country, scenario.facts), people.employed
    adult = people.age >= BAND_YEARS * FIRST_ADULT_BAND
    ages, sectors = known.values["ages"], known.values["sectors"]
    largest = max(sectors, key=sectors.get)
    incomes = per_head(people.household, people.wage + people.income_besides)
    beds = scenario.severity and scenario.severity.beds_per_100k

    def of_workers(values: Any) -> float:
        return float(values[workers].mean()) if workers.any() and values is not None else np.nan

    own = {
        "gini": gini_of(incomes),
        "ages": 1 - adult.mean(),
        "mean_wage": DAYS_PER_YEAR * of_workers(people.wage),
        "employment_rate": workers.sum() / max(adult.sum(), 1),
        "informal_share": of_workers(people.informal),
        "telework_share": of_workers(people.wage_kept),
        "household_size": people.profiles / len(np.unique(people.household)),
        "beds_per_1000": beds / 100 if beds else np.nan,
        "sectors": of_workers(people.sector == SECTOR_NAMES.index(largest)),
    }
    values = known.values | {
        "ages": sum(ages[:FIRST_ADULT_BAND]) / sum(ages),
        "sectors": sectors[largest] / sum(sectors.values()),
    }
    shown = {"ages": "ages: the share under 15", "sectors": f"sectors: the share in {largest}"}
    return pd.DataFrame(
        {"fact": shown.get(name, name), "value": values[name], "simulated": own.get(name, np.nan)}
        | {"basis": basis}
        for name, basis in _bases(scenario).items()
    )


def _bases(scenario: Scenario) -> dict[str, str]:
    stated, of_people = scenario.departures(), (*FROM_A_FILE, "sectors")
    return {
        **known_of(scenario.country, scenario.facts).basis,
        **{fact: "replaced by a stated key" for fact, key in KEYS.items() if key in stated},
        **{fact: "replaced by the people" for fact in of_people if not scenario.has_built_people},
    }


def _where_it_does_badly(gdp_per_head: float) -> list[str]:
    group = [code for code, (_, least) in INCOME_GROUPS.items() if gdp_per_head >= least][-1]
    rows = [row for row in shipped()["scores"] if row["income_group"] == group]
    faults = [
        f"it missed {'time at home' if row['series'] == 'residential' else 'visits to workplaces'} "
        f"by {row['model']:.1f} points, where a naive guess missed by {naive:.1f}"
        for row in rows
        if row["model"] >= (naive := min(row["average"], row["stringency"]))
    ]
    if (count := rows[0]["countries"] if rows else 0) < FEWEST_TO_JUDGE:
        faults.append(f"only {count} of them could be tested")
    where = f"countries of {INCOME_GROUPS[group][0]}"
    note = f"The model is weak in {where}: in 2020 {'; and '.join(faults)}."
    return [note] * bool(faults)


def notes(scenario: Scenario) -> list[str]:
    if not (scenario.country or scenario.facts):
        return []
    known, name = known_of(scenario.country, scenario.facts), scenario.country or "[facts]"
    by_basis: dict[str, list[str]] = {}
    for fact, basis in _bases(scenario).items():
        by_basis.setdefault(basis, []).append(fact)
    said = ", ".join(f"{basis} ({listing(facts, 12)})" for basis, facts in by_basis.items())
    elsewhere = " Behaviour, savings and paid leave are those of the United States in 2020."
    found = [f"The figures of {name}, by source, are {said}.{elsewhere * bool(scenario.preset)}"]
    own = published().get(demography_of(scenario.country).iso3, {}) if scenario.country else {}
    usual, taken = own.get("gdp_per_head"), known.values["gdp_per_head"]
    if usual and not 2 / 3 < taken / usual < 1.5:
        found.append(
            f"[facts] replaces the GDP per head of {name}, {usual:,}, by "
            f"{taken:,.0f}. If those facts are another country's, give each "
            "a scenario of its own."
        )
    if not scenario.country:
        found.append("With no country, contacts and years of life left are the American ones.")
    if scenario.preset and scenario.setting("preset").startswith("us2020"):
        found.append('us2020 has the dates and orders of the United States. "calibrated" has none.')
    return found + _where_it_does_badly(taken) * bool(scenario.preset)
