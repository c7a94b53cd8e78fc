"""What a report's scenarios assume, in words."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

from abm.rules.course import NaturalHistory
from abm.settings.scenario import Scenario
from experiments.reports.formats import number

PEOPLE = {"us": "synthetic US people (ACS 2024)", "paper": "people with the paper's uniform μ"}
MIXING = {
    "density": "contacts with people at home are lost",
    "frequency": "people who are out keep their number of contacts",
    "paper": "eqs 17–19 as printed",
}
# The settings that the sentences below state. Any other is listed if it is not at its default.
STATED = {
    *("days", "seed", "replicates", "population.size", "population.source", "policy", "fit"),
    *("preset", "pathogen"),
    *("report.currency", "report.scale_to", "report.attribution", "report.by"),  # assume nothing
    *("disease.r0", "disease.infectious_days", "disease.initial_infected"),
    *("contacts.mixing", "contacts.structure", "behaviour.rule", "behaviour.kappa"),
    *("traits.inconvenience", "traits.illness_cost_days", "traits.eta"),
}


def assumptions(scenarios: Mapping[str, Scenario]) -> dict[str, list[str]]:
    """By topic: one line if the scenarios agree, and otherwise a line for each."""
    said = {name: _topics(scenario) for name, scenario in scenarios.items()}
    lines = {}
    for topic in next(iter(said.values()), ()):
        texts = {name: topics[topic] for name, topics in said.items()}
        alike = len(set(texts.values())) == 1
        lines[topic] = [*{*texts.values()}] if alike else [f"{n}: {t}" for n, t in texts.items()]
    return lines


def people_of(scenario: Scenario) -> str:
    people = scenario.population
    if scenario.has_built_people:
        return f"people built from the figures of {scenario.country or '[facts]'}"
    name = people.source_name
    return f"people drawn from {name}" if people.from_file else PEOPLE[name]


def _topics(scenario: Scenario) -> dict[str, str]:
    disease, traits, size = scenario.disease, scenario.traits, scenario.population.size
    layered = scenario.contacts.structure == "layers"
    changed = dict(_flat(scenario.model_dump(mode="json", exclude_defaults=True)))
    if scenario.preset or scenario.pathogen or scenario.country or scenario.facts:
        changed = {key: value for key, value in scenario.departures().items() if key != "fit"}
    policies = [
        f"{policy.kind} ({_listed(policy.model_dump(mode='json', exclude_defaults=True))})"
        for policy in scenario.policy
    ]
    preset = "none, so the defaults are illustrative"
    if scenario.preset:
        member = "its best calibration" if scenario.member is None else f"member {scenario.member}"
        preset = f"{scenario.preset}; the values below are those of {member}"
    return {
        "Preset": preset,
        "Runs": f"{scenario.replicates} of {scenario.days} days, seed {scenario.seed}",
        "People": f"weighted types of {people_of(scenario)}, with totals for {size:,}"
        if scenario.solver == "types"
        else f"{size:,} {people_of(scenario)}",
        "Disease": f"{scenario.pathogen}, "
        * bool(scenario.pathogen)
        + f"R0 = {disease.r0:.3g}, {disease.infectious_days:.3g} days infectious, "
        f"{number(1e5 * disease.initial_infected)} first cases per 100,000",
        "Course": _course(scenario),
        "Contacts": f"{'households, work, school and community' if layered else 'well mixed'}; "
        + MIXING[scenario.contacts.mixing],
        "Choice": f"rule {scenario.behaviour.label}, κ = {scenario.behaviour.kappa:.3g}",
        "Costs": f"a day at home typically weighs as much as {traits.inconvenience:.3g} days of "
        f"the mean wage; an infection, {traits.illness_cost_days:.3g} days and the risk of death, "
        f"with an elasticity of {traits.eta:.3g} to the person's own wage",
        "Policies": "; ".join(policies).replace(" ()", "") or "none",
        "Other settings": _listed({k: v for k, v in changed.items() if k not in STATED})
        or ("as in the preset" if scenario.preset else "all at their defaults"),
    }


def _course(scenario: Scenario) -> str:
    history = NaturalHistory.of(scenario)
    before, never = history.shares_of_spread()
    said = (
        f"with nobody isolating, a generation takes {history.generation_time:.1f} days, and "
        f"{before:.0%} of the spread by those who get symptoms comes before them"
    )
    said += f"; {never:.0%} of all is by those who get none" * bool(never)
    if death := history.days_to_death():
        mean, spread = death
        said += f"; death comes after {mean:.1f} days, with a standard deviation of {spread:.1f}"
    return said


def _flat(table: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        if isinstance(value, dict) and value and key not in STATED:
            yield from _flat(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _listed(settings: dict[str, Any]) -> str:
    def text(value: Any) -> str:
        if isinstance(value, float):
            return f"{value:,.0f}" if value >= 1000 else f"{value:.3g}"
        return "on" if value == {} else json.dumps(value, ensure_ascii=False).replace('"', "")

    return ", ".join(f"{key} = {text(value)}" for key, value in settings.items())
