"""The nation and the fitting states, each with what it is fitted to."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from abm.settings.fit import Figure, Parameter, Series
from abm.settings.inputs import InputReader
from abm.settings.scenario import Scenario
from calibration.fitting.group_shares import OnTypes
from calibration.fitting.observations import Observed
from calibration.fitting.places import Site, evidence_of, scenarios_by_place
from calibration.us2020 import orders, package, states
from calibration.us2020.files import Files

SCENARIO = Path(__file__).with_name("fit.toml")
NATION, EACH_STATE = "US", "states"  # the places in that file
# Every second state by population. Mobility and employment elsewhere are kept for testing.
FITTING_STATES = (
    *("TX", "NY", "IL", "GA", "MI", "VA", "AZ", "TN", "MO", "WI", "MN", "AL", "KY"),
    *("OK", "UT", "NV", "MS", "NM", "WV", "HI", "ME", "RI", "SD", "AK", "VT"),
)
NATIONAL_TYPES = OnTypes(2500)
# Assumptions. The errors in that file are for a state of this size; the nation counts as several.
USUAL_STATE, STATES_IN_THE_NATION = 6e6, 4
FIRST_WEEK_OF_DEATHS = "2020-03-28"  # before it, few who died had been tested
DEATHS_PER_REPORTED, DEATHS_ERROR = 1.2, 0.1


def with_error(evidence: Observed | Figure, factor: float) -> Observed | Figure:
    """With its error multiplied."""
    if isinstance(evidence, Figure):
        return evidence.model_copy(update={"error": factor * evidence.error})
    error = factor * (evidence.series.error or 1)
    return replace(evidence, series=evidence.series.model_copy(update={"error": error}))


def _evidence(
    files: Files, scenario: Scenario, place: str, where: dict[str, float]
) -> list[Observed | Figure]:
    assert scenario.fit
    names = next(each.files for each in scenario.fit.places if each.name == place) or ()
    own = scenarios_by_place(scenario)[place].replace({"fit.where": where})
    return evidence_of(scenario, place, own, [files.path(name) for name in names])[0]


def _deaths(files: Files, scenario: Scenario) -> Observed:
    weekly = files.national_weekly_deaths
    days = (weekly.index - pd.Timestamp(scenario.start_date)).days.to_numpy() + 1
    within = (weekly.index >= FIRST_WEEK_OF_DEATHS) & (days <= scenario.days)
    rate = DEATHS_PER_REPORTED * weekly.to_numpy() / 7 / files.population.sum()
    series = Series(column="covid_deaths", measure="deaths", error=DEATHS_ERROR)
    return Observed(series, days[within], rate[within], 7)


def national_scenario(files: Files) -> Scenario:
    """The year as it was, with the transfers that were paid."""
    changes = orders.mandates(files.orders, files.population)
    return package.with_only(Scenario.load(SCENARIO, changes), *package.POLICIES)


def nation(files: Files, scenario: Scenario) -> Site:
    evidence = [
        with_error(each, STATES_IN_THE_NATION**-0.5) if isinstance(each, Observed) else each
        for each in _evidence(files, scenario, NATION, {})
    ]
    own = scenario.replace({"fit": None})
    evidence.append(_deaths(files, scenario))
    return Site(NATION, own, InputReader().read(own), evidence, NATIONAL_TYPES)


def state(files: Files, scenario: Scenario, name: str) -> Site:
    """A small state's series are noisier."""
    site = states.site(files, scenario, name)
    where = {"statefips": files.orders["statefips"][name]}
    factor = float(np.clip((USUAL_STATE / files.population[name]) ** 0.5, 0.75, 3))
    evidence = _evidence(files, scenario, EACH_STATE, where)
    return replace(site, evidence=[with_error(each, factor) for each in evidence])


def on_the_nations_scale(state: Site, time_away_scale: float) -> Site:
    """With its time away in the model's units, so that it has no scale of its own to fit."""

    def converted(evidence: Observed | Figure) -> Observed | Figure:
        if not (isinstance(evidence, Observed) and evidence.series.fit_scale):
            return evidence
        series = evidence.series.model_copy(update={"fit_scale": False})
        own = replace(evidence, series=series, values=evidence.values / time_away_scale)
        return with_error(own, 1 / time_away_scale)

    return replace(state, evidence=list(map(converted, state.evidence)))


def sites(files: Files, scenario: Scenario) -> list[Site]:
    return [nation(files, scenario), *(state(files, scenario, name) for name in FITTING_STATES)]


def parameters(scenario: Scenario, place: str) -> list[Parameter]:
    """The nation's, or the links that all states share."""
    assert scenario.fit
    own = (each for each in scenario.fit.parameters if each.places == (place,))
    return [each.model_copy(update={"places": None}) for each in own]
