"""The deterministic limit of a well-mixed scenario as the population grows."""

from collections.abc import Callable

import pandas as pd

from abm.results.welfare import expected_deaths
from abm.settings.inputs import InputReader
from abm.settings.scenario import Scenario
from abm.types.compartments import days_matter
from abm.types.people import drawn_types
from abm.types.refusals import NeedsAgents
from abm.types.runner import Run
from agents.errors import InputError

PROFILES = 200_000


class NoLimit(InputError):
    """The scenario has something that types cannot run, or only approximate."""

    def __init__(self, feature: str) -> None:
        super().__init__(f"the limit cannot follow {feature}. Run the agents instead.")


def limit(
    scenario: Scenario, profiles: int | None = None, progress: Callable[[float], None] | None = None
) -> pd.DataFrame:
    """The columns of daily.csv for an endless population.

    `fiscal_cost` and `expected_deaths` are running totals for the scenario's number of people.
    The attributes are integrated over up to 200,000 profiles, drawn from the scenario's seed;
    fewer `profiles` are faster and rougher.
    """
    if scenario.contacts.structure == "layers":
        raise NoLimit("layers")
    if scenario.behaviour.rule == "logit" and (days_matter(scenario) or scenario.layoffs):
        raise NoLimit("logit with time limits, fatigue or layoffs")
    if scenario.savings:
        raise NoLimit("savings")
    inputs, totals = InputReader().read(scenario), []
    try:
        people = drawn_types(scenario, inputs, profiles or PROFILES)
        run, fatality = Run(scenario, inputs, people, in_full=False), scenario.fatality_by_age()
        while run.day < scenario.days:
            run.step()
            totals.append((run.spent, expected_deaths(run.lives(), fatality[people.age]).sum()))
            if progress:
                progress(run.day / scenario.days)
    except NeedsAgents as refusal:
        raise NoLimit(refusal.feature) from None
    return run.daily().join(pd.DataFrame(totals, columns=["fiscal_cost", "expected_deaths"]))
