"""What a scenario was understood to mean, without running it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from abm.choice.thresholds import Pay
from abm.memory import bytes_needed
from abm.model import StayHomeModel
from abm.rules.course import NaturalHistory
from abm.settings.inputs import InputReader
from abm.settings.matrices import SETTINGS, Matrices
from abm.settings.scenario import Scenario
from abm.types.people import SAMPLE
from agents.errors import warn
from agents.people.groups import age_group, age_labels
from agents.people.population import Population, profile_count
from agents.people.records import DAYS_PER_YEAR, WORKING_AGE, Records, Survey
from calibration.fitting.observations import Observed, read_observations
from calibration.fitting.predictions import check_measures
from experiments.running.folder import Contents, Saveable
from experiments.studies import countries
from experiments.studies.ensemble import ScenarioLike, as_scenario, prepare
from experiments.studies.fitting import as_paths, how_it_is_fitted
from experiments.studies.solvers import STARTING_SECONDS, seconds_of_a_run

LARGEST_LISTED = 6  # households of this size or more share a row
QUANTILES = (0.1, 0.5, 0.9)


@dataclass(frozen=True, eq=False)
class Checked(Saveable):
    """`totals`, `columns` and `rows` describe the person file, and `course` the disease. `groups`
    (with μ before any payment) and `households` describe the people drawn from it by weight, and
    `policies` whom each reaches. `contacts` and `series` show what was made of the matrices and the
    observations."""

    COMMAND = "check"

    scenario: Scenario
    columns: pd.DataFrame
    rows: pd.DataFrame
    groups: pd.DataFrame
    households: pd.DataFrame
    policies: pd.DataFrame
    seconds: float
    memory_bytes: int
    notes: list[str]
    totals: dict[str, float]
    contacts: pd.DataFrame
    series: pd.DataFrame
    course: dict[str, float] = field(default_factory=dict)
    facts: pd.DataFrame = field(default_factory=pd.DataFrame)  # of a country

    def _contents(self) -> Contents:
        names = ("columns", "rows", "groups", "households", "policies", "contacts", "series")
        tables = {f"{name}.csv": getattr(self, name) for name in (*names, "facts")}
        facts = self.totals | self.course
        return Contents({name: t for name, t in tables.items() if t.shape[1]}, facts)


def _rows(survey: Survey | None) -> dict[str, int]:
    if survey is None:
        return {}
    kept = len(survey.records.age)
    dropped = {f"dropped: {reason}": count for reason, count in survey.dropped.items()}
    return {"read": kept + sum(dropped.values()), "kept": kept} | dropped


def _groups(people: Population, mu: np.ndarray) -> pd.DataFrame:
    rows = []
    for index, (age, wage) in enumerate(people.group_labels):
        if (own := people.group == index).any():
            spread = np.quantile(mu[own], QUANTILES, method="inverted_cdf")
            rows.append(
                {"age_group": age, "wage_group": wage, "share": own.mean()}
                | {"employed": people.employed[own].mean(), "tau": people.wage_kept[own].mean()}
                | {"annual_wage": DAYS_PER_YEAR * people.wage[own].mean()}
                | {f"mu_{100 * q:.0f}": value for q, value in zip(QUANTILES, spread, strict=True)}
            )
    return pd.DataFrame(rows)


def _totals(survey: Survey | None, people: Population) -> dict[str, float]:
    """Of the file itself, by weight; or else of the built-in people."""
    drawn = Records(people.age, people.wage, people.employed, people.household)
    records = survey.records if survey else drawn
    weight = np.ones(len(records.age)) if records.weight is None else records.weight

    def mean(values: np.ndarray, among: np.ndarray) -> float:
        return float(np.average(values[among], weights=weight[among])) if among.any() else np.nan

    sizes = np.bincount(records.household)[records.household]
    return {
        "people": (survey.total or len(weight)) if survey else people.size,
        "employed": mean(records.employed, weight > 0),
        "employed_from_16": mean(records.employed, records.age >= WORKING_AGE),
        "annual_wage": DAYS_PER_YEAR * mean(records.wage, records.wage > 0),
        "household_size": 1 / mean(1 / sizes, weight > 0),
    }


def _course(history: NaturalHistory) -> dict[str, float]:
    before, never = history.shares_of_spread()
    return {
        "generation_time": history.generation_time,
        "spread_before_symptoms": before,
        "spread_without_symptoms": never,
        "days_to_death": (history.days_to_death() or [np.nan])[0],
    }


def _columns(survey: Survey | None) -> pd.DataFrame:
    rows = []
    if survey:
        assumed = f"assumed from its name{f' ({survey.source})' if survey.source else ''}"
        rows = [
            (role, name, assumed if role in survey.assumed else "stated")
            for role, name in survey.columns.items()
        ]
    return pd.DataFrame(rows, columns=["role", "column", "basis"])


def _contacts(matrices: Matrices, people: Population) -> pd.DataFrame:
    """For each band, its share of the people, and one person's daily contacts by setting."""
    ages = matrices.first_ages
    shares = np.bincount(age_group(people.age, ages), minlength=len(ages)) / people.profiles
    by_setting = dict(zip(SETTINGS, matrices.contacts.sum(axis=2), strict=True))
    return pd.DataFrame({"ages": age_labels(ages), "share": shares, **by_setting})


def _series(observed: list[Observed]) -> pd.DataFrame:
    """`peak` is per person and day."""
    rows = []
    for each in (each for each in observed if len(each.days)):
        peak = np.abs(each.values).argmax()
        rows.append(
            {"series": each.name, "measure": each.series.measure, "summed": each.series.summed}
            | {"span": each.span, "values": len(each.days)}
            | {"first_day": each.days[0], "last_day": each.days[-1]}
            | {"peak_day": each.days[peak], "peak": each.values[peak]}
        )
    return pd.DataFrame(rows)


def check(scenario: ScenarioLike, data: str | Path | Sequence[str | Path] = ()) -> Checked:
    """Read a scenario, its files and any `data` for `fit`, and describe them. No day is run."""
    scenario = as_scenario(scenario)
    inputs, notes = prepare(scenario, InputReader())
    paths = as_paths(data)
    observed, doubts = read_observations(scenario, paths) if paths else ([], [])
    check_measures(scenario, [each.series for each in observed])
    warn(doubts)
    notes += doubts + countries.notes(scenario)
    if scenario.fit or paths:
        notes.append(how_it_is_fitted(scenario, inputs, observed))
    if scenario.fit and not paths:
        notes.append("To see what is made of the series to fit, add --data and their files.")
    profiles = profile_count(scenario.population.size, scenario.population.max_profiles)
    # One of each profile, in a model that is built and never stepped.
    model = StayHomeModel(scenario.resized(profiles), _inputs=inputs)
    people, thresholds = model._world.people, model._world.choices.preview()
    mu = thresholds.given(Pay.NONE).values
    if thresholds.rule_reads:
        notes.append("This rule is asked afresh every day, and the μ shown is that of day 1.")
    model.close()
    sizes = np.minimum(np.bincount(people.household), LARGEST_LISTED)
    shares = np.bincount(sizes, minlength=LARGEST_LISTED + 1)[1:] / len(sizes)
    labels = [*map(str, range(1, LARGEST_LISTED)), f"{LARGEST_LISTED}+"]
    policies = [(policy.kind, policy.reached(people).mean()) for policy in scenario.policy]
    survey = inputs.survey if scenario.population.from_file else None
    has_own_contacts = scenario.contacts.matrix or (
        scenario.country and scenario.contacts.structure == "layers"
    )
    return Checked(
        scenario,
        _columns(survey),
        pd.DataFrame(_rows(survey).items(), columns=["rows", "count"]),
        _groups(people, mu),
        pd.DataFrame({"size": labels, "share": shares}),
        pd.DataFrame(policies, columns=["kind", "reaches"]),
        STARTING_SECONDS + scenario.replicates * seconds_of_a_run(scenario),
        bytes_needed(scenario if scenario.solver == "agents" else scenario.resized(SAMPLE)),
        notes,
        _totals(survey, people),
        _contacts(inputs.matrices, people) if has_own_contacts else pd.DataFrame(),
        _series(observed),
        _course(NaturalHistory.of(scenario, people)),
        countries.facts_table(scenario, people),
    )
