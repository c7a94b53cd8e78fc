"""Settings that are accepted, but can do nothing beside the scenario's other settings."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from abm.settings.fatality import relative_fatality
from abm.settings.inputs import Inputs
from abm.settings.responses import Offices, Precautions
from abm.settings.scenario import Scenario
from abm.settings.scenario_text import differing
from abm.settings.sections import Severity
from abm.settings.work import Demand, Layoffs, Savings
from agents.errors import InputError, listing
from experiments.studies.inert_cases import BY_TABLE, gives_all, of_a_policy
from experiments.studies.solvers import searched

NO_EFFECT = "no effect"
OPTIONAL_TABLES = {
    "severity": Severity(),
    "demand": Demand(),
    "layoffs": Layoffs(),
    "offices": Offices(),
    "precautions": Precautions(),
    "savings": Savings(),
}


def notes(*runs: tuple[Scenario, Inputs]) -> list[str]:
    """On the settings that have no effect in any of a study's scenarios. It takes as stated those
    that differ from the preset's or the default, since a stored file lists all."""
    reasons: dict[str, str] = {}
    effective, found = set[str](), []
    for scenario, inputs in runs:
        known = _reasons(scenario, inputs)
        for key in _stated(scenario):
            if reason := _covering(known, key):
                reasons.setdefault(key, reason)
            else:
                effective.add(key)
        found += _on_fatality(scenario, inputs)
    for reason in dict.fromkeys(reasons.values()):
        if idle := [key for key, own in reasons.items() if own == reason and key not in effective]:
            found.append(
                f"{listing(idle, 12)} {'has' if len(idle) == 1 else 'have'} {NO_EFFECT}: {reason}."
            )
    return list(dict.fromkeys(found))


def among_searched(
    scenario: Scenario, inputs: Inputs, ranges: Mapping[str, tuple[Any, Any]]
) -> list[str]:
    """On the settings of a search that have no effect at any end of its ranges."""
    ends, found = list(searched(scenario, ranges)), []
    for key in ranges:
        reasons = [_reason(end, inputs, key) for end in ends]
        if all(reasons):
            found.append(f"{key} is searched, but has {NO_EFFECT}: {reasons[-1]}.")
    return found


def _reason(scenario: Scenario, inputs: Inputs, key: str) -> str | None:
    try:
        if place := scenario.policy_setting(key):
            key = f"{_table_of(scenario, place[0])}.{place[1]}"
    except InputError:
        return None
    return _covering(_reasons(scenario, inputs), key)


def _covering(reasons: Mapping[str, str], key: str) -> str | None:
    """That of the key, or of a table that it is in."""
    return next((why for own, why in reasons.items() if f"{key}.".startswith(f"{own}.")), None)


def _table_of(scenario: Scenario, position: int) -> str:
    policy = scenario.policy[position]
    is_unique = sum(each.name == policy.name for each in scenario.policy) == 1
    return f"policy.{policy.name if policy.name and is_unique else position}"


def _stated(scenario: Scenario) -> list[str]:
    def given(table: str, settings: Any) -> list[str]:
        names = settings.model_dump(exclude_defaults=True) if settings else ()
        return [f"{table}.{name}" for name in names]

    whole = {
        "population.informal": scenario.population.informal,
        "behaviour.news": scenario.behaviour.news,
    }
    keys: list[str] = []
    for key, value in scenario.departures().items():
        if key in OPTIONAL_TABLES and value:
            keys += differing(value, OPTIONAL_TABLES[key].model_dump(mode="json"), f"{key}.")
        else:
            keys += given(key, whole[key]) if whole.get(key) else [key]
    keys += given("facts", scenario.facts)
    if "layoffs.kinds" in keys and scenario.layoffs:
        for at, kind in enumerate(scenario.layoffs.kinds):
            keys += given(f"layoffs.kinds.{at}", kind)
    for at, policy in enumerate(scenario.policy):
        keys += given(_table_of(scenario, at), policy)
    return keys


def _reasons(scenario: Scenario, inputs: Inputs) -> dict[str, str]:
    """By each key that can have no effect, of which the first reason counts."""
    tables = [(table, cases(scenario, inputs)) for table, cases in BY_TABLE.items()]
    for at, policy in enumerate(scenario.policy):
        tables.append((_table_of(scenario, at), of_a_policy(policy, scenario, inputs)))
    found: dict[str, str] = {}
    for table, cases in tables:
        for keys, applies, reason in cases:
            for key in keys.split() if applies else ():
                found.setdefault(f"{table}.{key}", reason)
    return found


def _on_fatality(scenario: Scenario, inputs: Inputs) -> list[str]:
    """`death_share` has its effect on deaths, but φ may not follow it as usual."""
    if np.all(relative_fatality(scenario) == 1) and not scenario.pathogen:
        return []
    if gives_all(inputs, "infection_cost"):
        return ["severity.death_share does not change φ, which the person file gives."]
    if scenario.traits.mu_distribution or scenario.population.source == "paper":
        return ["severity.death_share changes only the ranks of μ, whose distribution is imposed."]
    twice = [key for key in scenario.departures() if key.startswith("traits.ifr_")]
    note = (
        f"severity.death_share scales the fatality in φ, on top of {listing(twice)}. To count a "
        "deadlier disease once, change death_share alone."
    )
    return [note] * bool(twice and not scenario.pathogen)
