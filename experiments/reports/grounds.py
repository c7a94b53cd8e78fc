"""What an answer rests on: the few things that whoever quotes it will be asked."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from abm.settings import editions
from abm.settings.countries import CURRENCY
from abm.settings.policies import Policy
from abm.settings.scenario import Scenario
from abm.settings.transfers import (
    Cash,
    IsolationPayment,
    SickPay,
    UnemploymentBenefit,
    WageReplacement,
)
from experiments.reports.assumptions import people_of
from experiments.reports.formats import number
from experiments.reports.units import Units
from experiments.studies.doubt import FEWEST_RUNS, members_used, replicates_for_all, weights_of

# By kind of policy, from "What to distrust" in docs/evidence.md.
WEAK_EVIDENCE = {
    (WageReplacement, IsolationPayment): (
        "No study that the preset was tested against measures a payment for staying home. The "
        "response rests on the cost of a day at home, which the data of 2020 hardly pin down."
    ),
    (SickPay,): (
        "Sick pay does far less in the preset than three studies found, so its gain is likely to "
        "be too low."
    ),
    (Cash,): (
        "The preset understates what cash does for health. A study of poor regions found that "
        "poverty spreads the disease, and in the preset it does not."
    ),
    (UnemploymentBenefit,): (
        "Job finding responds to benefits far more in the preset than in studies of individuals, "
        "so their cost in lost work is overstated."
    ),
}


class Grounds(NamedTuple):
    """In a sentence or two for the terminal, and by topic for the report."""

    brief: str
    topics: dict[str, str]


def weak_evidence(scenario: Scenario, judged: Iterable[Policy] | None = None) -> list[str]:
    """For the policies being judged, which by default are all of the scenario's."""
    if not scenario.preset or editions.edition_of(scenario.preset) < 2:  # the first was not scored
        return []
    policies = list(scenario.policy if judged is None else judged)
    return [
        text for kinds, text in WEAK_EVIDENCE.items() if any(isinstance(p, kinds) for p in policies)
    ]


def day_in_words(scenario: Scenario, day: int) -> str:
    start = scenario.start_date
    if not start or day > (date.max - start).days:
        return f"day {day}"
    when = start + timedelta(day - 1)
    return f"{when.day} {when:%B %Y}"


def _intervals(scenario: Scenario, members: int, drawn: bool) -> str:
    if scenario.replicates == 1:
        return "One run gives no intervals."
    if drawn:
        return "Intervals of differences hold 95% of the effects under a fit's draws."
    if not members:
        return (
            "Brackets are 95% confidence intervals for Monte Carlo error, and leave out parameter "
            "uncertainty."
        )
    whole = len(weights_of(scenario))
    some = f"all {whole}" if members == whole else f"{members} of the {whole}"
    also = " and Monte Carlo error" * (scenario.solver == "agents")
    tails = ", less outliers with under 2.5% of the weight" * bool(np.ptp(weights_of(scenario)))
    return f"Intervals of differences cover {some} calibrations{also}{tails}."


def _calibrations(scenario: Scenario, members: int, drawn: bool) -> str:
    said = _intervals(scenario, members, drawn)
    if members:
        more = f" --set replicates={replicates_for_all(scenario)} takes them all."
        said += more * (members < len(weights_of(scenario)))
        return f"{said} They show parameter uncertainty, and take the model as true."
    if scenario.preset and not drawn:
        which = "its best" if scenario.member is None else f"member {scenario.member}"
        return f"One of the preset's calibrations, {which}. {said}"
    return said


def _valuation(scenario: Scenario, units: Units) -> str:
    traits, welfare, people = scenario.traits, scenario.welfare, scenario.population
    said = "Health is valued by people's own cost of infection."
    # A person file, or a distribution imposed on μ, can replace the cost that the traits give.
    if people.source == "us" and not traits.mu_distribution:
        years = traits.infection_cost_scale * traits.life_years[1]
        said = (
            "Health is valued as people value it. At ages 19–64, the median value of a statistical "
            f"life is {number(years, digits=2)} years of the mean wage, with an elasticity of "
            f"{traits.eta:g} to a person's own wage."
        )
    public = {
        "a statistical life": welfare.value_of_life,
        "a life-year": welfare.value_of_life_year,
        "a case": welfare.value_of_case,
    }
    given = [f"{units.money(number(each))} for {what}" for what, each in public.items() if each]
    said += f" The public values are {' and '.join(given)}." * bool(given)
    said += " Money is in international dollars of 2019." * (units.currency == CURRENCY)
    return f"{said} Raising public money costs {welfare.cost_of_funds:.0%} on top of the sum."


def _either(texts: Iterable[str]) -> str:
    return "; ".join(dict.fromkeys(texts))


def world_of(scenarios: Sequence[Scenario]) -> dict[str, str]:
    """The topics that every study of scenarios opens with."""

    def preset(each: Scenario) -> str:
        own = ", with some parameters fitted to your data" * bool(each.fit and each.fit.parameters)
        if not each.preset:
            return f"none{own or ', so the parameters are assumed'}"
        pathogen = f", with the pathogen {each.pathogen}" * bool(each.pathogen)
        return f"{each.preset}, fitted to the United States in 2020{pathogen}{own}"

    periods = (
        f"{each.days} days" + f" from {day_in_words(each, 1)}" * bool(each.start_date)
        for each in scenarios
    )
    return {
        "Preset": _either(map(preset, scenarios)),
        "People": f"{_either(map(people_of, scenarios))}, over {_either(periods)}",
    }


def grounds(scenarios: Sequence[Scenario], members: int = 0, drawn: bool = False) -> Grounds:
    """Of a study's scenarios, which took so many of a preset's calibrations, or a fit's draws."""
    first, drawn = scenarios[0], drawn and not members  # an ensemble's runs are drawn too
    runs = f"{first.replicates} runs" if first.replicates > 1 else "1 run"
    if first.solver == "types":
        runs += " on types, a fast approximation that simulates no individuals."
        needed = FEWEST_RUNS["agents"] * len(weights_of(first)) if members else 0
        again = f" --set replicates={needed}" * (first.replicates < needed)
        runs += f" Confirm on agents with --set solver=agents{again}."
    else:
        runs += (
            f" of {_either(f'{each.population.size:,}' for each in scenarios)} simulated people."
        )
    paired = " Scenarios are paired by common random numbers." * (len(scenarios) > 1)
    topics = {
        **world_of(scenarios),
        "Runner": runs + paired,
        "Calibrations" if first.preset else "Intervals": _calibrations(first, members, drawn),
        "Valuation": _valuation(first, Units.of(*scenarios)),
    }
    world = _either(f"Preset {each.preset}" if each.preset else "No preset" for each in scenarios)
    return Grounds(f"{world}. {runs} {_intervals(first, members, drawn)}", topics)


def grounds_of_a_search(scenarios: Mapping[str, Scenario]) -> Grounds:
    """Its plans are confirmed on agents, and on a preset's ensemble as a comparison would be."""
    on_agents = {name: each.replace({"solver": "agents"}) for name, each in scenarios.items()}
    brief, topics = grounds([*on_agents.values()], members_used(on_agents))
    topics["Runner"] = f"The search is approximate. Its plans are confirmed on {topics['Runner']}"
    return Grounds(brief, topics)
