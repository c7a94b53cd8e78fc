"""Taking a scenario, with its plan, to another country or pathogen."""

from collections.abc import Sequence
from functools import cache
from typing import Any

from abm.settings import editions
from abm.settings.countries import US_MEAN_WAGE
from abm.settings.policies import Policy
from abm.settings.scenario import Scenario
from agents.countries.demography import demography_of
from agents.countries.facts import known_of, published
from experiments.explorer.levers import LEVERS, START_IN_2020
from experiments.explorer.plans import ADDED, BASELINE, arms

IN_2020 = "us2020"  # stands among the countries
PATHOGENS = {
    "influenza_1918": "Influenza of 1918",
    "influenza_1957": "Influenza of 1957",
    "influenza_2009": "Influenza of 2009",
    "sars_cov_1": "SARS of 2003",
    "sars_cov_2_ancestral": "SARS-CoV-2, ancestral",
    "sars_cov_2_delta": "SARS-CoV-2, Delta",
    "sars_cov_2_omicron": "SARS-CoV-2, Omicron",
}
SUMS = {"amount", "cap", "floor", "supplement", "per_child", "per_episode", "income_limit", "up_to"}
INCOMES = {"wage", "household_income", "income_per_adult"}


@cache
def countries() -> list[str]:
    """Those built in. Without the extra, the InputError says how to install it."""
    return sorted(demography_of(code).name for code in published() if code.isupper())


def is_dated(scenario: Scenario) -> bool:
    return editions.world_of(scenario.preset) == IN_2020


def _mean_wage(scenario: Scenario) -> float:
    """Of a year, roughly. A person file's is taken to stay as it is."""
    if scenario.has_built_people:
        return known_of(scenario.country, scenario.facts).values["mean_wage"]
    return US_MEAN_WAGE


def _scaled(value: Any, factor: float, keys: set[str], is_money: bool = False) -> Any:
    """Settings with all that lies under these keys multiplied, and rounded as a law would be."""
    if isinstance(value, dict):
        return {k: _scaled(each, factor, keys, is_money or k in keys) for k, each in value.items()}
    if isinstance(value, list):
        return [_scaled(each, factor, keys, is_money) for each in value]
    is_number = is_money and isinstance(value, int | float)
    return float(f"{value * factor:.2g}") if is_number and factor != 1 else value


def _carried(policy: Policy, old: Scenario, new: Scenario) -> dict[str, Any]:
    """Its sums keep their size against the mean wage, and its days go with the calendar."""
    in_money = getattr(policy, "unit", "") == "money"
    keys = {"budget", *INCOMES, *(SUMS if in_money else ())}
    own = _scaled(policy.as_given(), _mean_wage(new) / _mean_wage(old), keys)
    if is_dated(old) != is_dated(new):
        lever = LEVERS.get((policy.name or "").removeprefix(ADDED))
        first = lever.start_in_2020 if lever else START_IN_2020
        own |= {"start": first if is_dated(new) else 1, "end": None}
    if old.population.informal and not new.population.informal and policy.where:
        own["where"] = {k: v for k, v in own["where"].items() if k != "informal"} or None
    return own


def relocated(
    scenario: Scenario, pinned: Sequence[Policy] | None, changes: dict[str, Any]
) -> tuple[Scenario, tuple[Policy, ...] | None]:
    """Both, under a new `country` or `pathogen`. The orders and dates of 2020 belong to the United
    States and COVID-19, so any other choice is a new epidemic, on the preset `calibrated`."""
    if scenario.preset:
        edition = editions.edition_of(scenario.preset)
        if changes.get("country") == IN_2020:
            changes = dict.fromkeys(("country", "pathogen"))
            changes["preset"] = editions.with_edition(IN_2020, edition)
        elif is_dated(scenario):
            changes = changes | {"preset": editions.with_edition("calibrated", edition)}
    if "country" in changes and scenario.facts:  # they were another country's
        changes = changes | {"facts": None}
    own = [policy for policy in scenario.policy if not scenario.is_of_the_preset(policy)]
    # By their days, since the new world may have no dates.
    undated = [policy.model_dump(mode="json", exclude_unset=True) for policy in own]
    world = scenario.replace(changes | {"policy": undated})

    def with_policies(policies: Sequence[Policy]) -> Scenario:
        return world.replace({"policy": [_carried(each, scenario, world) for each in policies]})

    if pinned:
        others = [policy for policy in arms(scenario)[BASELINE].policy if policy in own]
        pinned = with_policies([*pinned, *others]).policy[: len(pinned)]
    return with_policies(own), None if pinned is None else tuple(pinned)
