"""A state: the built-in people weighted to be like its own, with its orders and its news.

It has no epidemic of its own. Its people hear of the infections that its later deaths imply.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from abm.settings.inputs import InputReader
from abm.settings.scenario import Scenario
from abm.types.people import Types, chosen_types
from agents.people.groups import age_group
from agents.people.sectors import NO_SECTOR
from agents.surveys.sectors import sector_of_naics
from calibration.fitting.group_shares import OnTypes
from calibration.fitting.news import DAYS_TO_DEATH, daily_deaths
from calibration.fitting.places import Site
from calibration.us2020 import orders
from calibration.us2020.files import WORKERS, Files

TYPES, RAKING_ROUNDS = 1500, 30
AGE_BANDS = (0, 18, 30, 50, 65)
LEISURE = ("71", "72")  # in NAICS
# Elasticities, to the share of a state's workers who are in the top quartile, or in leisure.
LINKS = ("states.kappa_by_wages", "states.orders_by_wages", "states.demand_by_leisure")
# The part of the orders felt in a state that are the nation's. Chains, employers and cities did not
# wait for a governor. It was chosen by leaving states out.
NATIONAL_PART = 0.5
NO_EPIDEMIC = {
    "disease": {"initial_infected": 0, "imported_per_100k": 0},
    "contacts.structure": "mixed",
}


def _news(files: Files, scenario: Scenario, state: str) -> dict[str, Any]:
    """Daily deaths per person, which `per` turns into the share infected."""
    days = pd.date_range(scenario.start_date, periods=scenario.days) + pd.Timedelta(
        days=DAYS_TO_DEATH
    )
    nation = daily_deaths(files.national_weekly_deaths, days) / files.population.sum()
    own = daily_deaths(files.weekly_deaths[state], days) / files.population[state]
    return {"values": np.maximum(nation, 0).round(12), "own_values": np.maximum(own, 0).round(12)}


def _by_job(workers: pd.DataFrame) -> np.ndarray:
    """Shares by sector and then by the nation's wage quartile."""
    counts = np.zeros((NO_SECTOR + 2, len(WORKERS)))
    sectors = [sector_of_naics(code) for code in workers["sector"]]
    np.add.at(counts, sectors, workers[WORKERS].fillna(0).to_numpy())
    return counts[:NO_SECTOR].ravel() / counts[:NO_SECTOR].sum()


def raked(shares: np.ndarray, margins: list[tuple[np.ndarray, np.ndarray]]) -> np.ndarray:
    """A margin is each one's kind, below 0 for those whom it does not cover, and a factor on each
    kind's share among them. They are all met as nearly as these people can."""
    weight = shares.copy()
    for _ in range(RAKING_ROUNDS):
        for kind, factors in margins:
            covered = kind >= 0
            at_first, have = (
                np.bincount(kind[covered], w[covered], len(factors)) for w in (shares, weight)
            )
            wanted = at_first * factors * have.sum() / (at_first @ factors)
            weight[covered] *= wanted[kind[covered]] / have[kind[covered]]
    return weight / weight.sum()


def weighted(files: Files, state: str, people: Types) -> OnTypes:
    """The built-in people's margins are moved by the ratio of the state's to the nation's."""

    def ratio(own: np.ndarray, nation: np.ndarray) -> np.ndarray:
        return (own + 1e-6) / (nation + 1e-6)

    bands = files.ages.T.groupby(age_group(files.ages.columns.to_numpy(), AGE_BANDS)).sum()
    ages = bands[state] / bands[state].sum(), bands.sum(axis=1) / bands.to_numpy().sum()
    margins = [(age_group(people.age, AGE_BANDS).astype(int), ratio(*map(np.array, ages)))]
    if state in files.workers.index:
        quartile = people.wage_group.astype(int) - 1
        job = np.where(quartile < 0, -1, people.sector.astype(int) * len(WORKERS) + quartile)
        margins.append((job, ratio(_by_job(files.workers.loc[[state]]), _by_job(files.workers))))
    can = np.where(people.employed, people.wage_kept > 0.5, -1)
    shares = (
        files.teleworkable[state],
        files.teleworkable.mul(files.population / files.population.sum()).sum(),
    )
    margins.append((can, ratio(*(np.array([1 - share, share]) for share in shares))))
    in_order_picked = raked(people.share, margins)[np.argsort(people.drawn_as)]
    return OnTypes(TYPES, tuple(in_order_picked.tolist()))


def _as_score(logs: pd.Series, files: Files, state: str) -> float:
    """How far a state's lies from the nation's mean; 0 if it has none. No state is taken to lie
    further out than the second furthest, since the District of Columbia is a city."""
    centred = logs - np.average(logs, weights=files.population[logs.index])
    lowest, highest = centred.sort_values().iloc[[1, -2]] if len(logs) > 3 else (0, 0)
    return float(np.clip(centred.get(state, 0), lowest, highest))


@dataclass(frozen=True, eq=False)
class State(Site):
    """Its κ, its customers and the strictness of its orders follow from these, by LINKS."""

    high_earners: float = 0.0  # their share of its workers, in logarithms, less the nation's mean
    leisure: float = 0.0  # likewise. It stands for visitors, who stayed away more than locals did.
    had_order: bool = True  # to stay home

    def predict(self, settings: dict[str, Any]) -> list[np.ndarray]:
        kappa_by_wages, orders_by_wages, demand_by_leisure = (settings[key] for key in LINKS)
        strictness, usual = np.exp(orders_by_wages * self.high_earners), self.scenario.setting
        own = {key: value for key, value in settings.items() if key not in LINKS}
        for key, factor, most in (
            ("behaviour.kappa", np.exp(kappa_by_wages * self.high_earners), np.inf),
            ("demand.scale", np.exp(demand_by_leisure * self.leisure), np.inf),
            ("policy.closures.share", strictness, 1.0),
            ("policy.stay_home.share", strictness * (1 if self.had_order else NATIONAL_PART), 1.0),
        ):
            own[key] = min(most, float(usual(key) * factor))
        return super().predict(own)

    def content(self) -> list[bytes]:
        facts = self.high_earners, self.leisure, self.had_order
        return [*super().content(), repr(facts).encode()]


def under(state: Site, member: dict[str, Any]) -> Site:
    """With a member's settings, but for the nation's epidemic."""
    settings = member["settings"].items()
    return state.changed({key: value for key, value in settings if not key.startswith("disease.")})


def _logs_of_high_earners(files: Files, workers: pd.DataFrame) -> pd.Series:
    """Where there is no table of jobs, from a line in the share that can be done at home."""
    known, at_home = np.log(workers[WORKERS[-1]] / workers.sum(axis=1)), files.teleworkable
    line = np.polynomial.Polynomial.fit(at_home[known.index], known, 1)
    return known.combine_first(at_home.map(line)).reindex(files.population.index)


def site(files: Files, nation: Scenario, state: str) -> State:
    """With no evidence yet."""
    files.check_state(state)
    felt = NATIONAL_PART * files.population / files.population.sum()
    felt[state] += 1 - NATIONAL_PART
    changes = orders.mandates(files.orders, felt) | {"fit": None}
    changes |= NO_EPIDEMIC | {"behaviour.news": _news(files, nation, state)}
    scenario = nation.replace(changes)
    inputs = InputReader().read(scenario)
    types = weighted(files, state, chosen_types(scenario, inputs, 0, TYPES))
    workers, in_leisure = (
        table[WORKERS].groupby("state").sum()
        for table in (files.workers, files.workers[files.workers["sector"].isin(LEISURE)])
    )
    return State(
        *(state, scenario, inputs, (), types),
        high_earners=_as_score(_logs_of_high_earners(files, workers), files, state),
        leisure=_as_score(
            np.log(in_leisure.sum(axis=1) / workers.sum(axis=1)).dropna(), files, state
        ),
        had_order=bool(pd.notna(files.orders["stay_home"][state])),
    )
