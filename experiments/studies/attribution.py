"""How much of what happens is due to choice, and how much to orders: a Shapley split."""

from collections.abc import Mapping, Sequence

import pandas as pd

from abm.compiling.jit import threads_for
from abm.results.outcomes import Outcomes
from abm.settings.inputs import Inputs
from abm.settings.policies import Switched
from abm.settings.scenario import Scenario
from abm.types import runner
from abm.types.people import chosen_types
from agents.errors import InputError

# Whether the orders hold, and whether κ is as given.
WORLDS = {
    "neither": (False, False),
    "orders_only": (True, False),
    "choice_only": (False, True),
    "both": (True, True),
}
MEASURES = ("infections", "expected_deaths", "mean_work_lost", "days_isolated")
ON_AGENTS = 'For that split on agents, set report.attribution = "agents".'

Totals = Mapping[str, float]


def is_wanted(scenario: Scenario) -> bool:
    return scenario.report.attribution != "none" and bool(scenario.of_kind(Switched))


def worlds(scenario: Scenario) -> dict[str, Scenario]:
    """Copied past the validators, since a preset would bring its orders back."""
    fearless = scenario.behaviour.model_copy(update={"kappa": 0.0, "groups": ()})
    no_orders = tuple(each for each in scenario.policy if not isinstance(each, Switched))
    return {
        name: scenario.model_copy(
            update={
                "policy": scenario.policy if orders else no_orders,
                "behaviour": scenario.behaviour if choice else fearless,
            }
        )
        for name, (orders, choice) in WORLDS.items()
    }


def split(runs: Mapping[str, Sequence[Totals]]) -> pd.DataFrame:
    """From each world's replicates. A factor gets the mean of its effects with the other and
    without it, so that the two add up to `both` less `neither`."""
    table = pd.DataFrame(
        {"replicate": k, "measure": measure} | {name: runs[name][k][measure] for name in WORLDS}
        for k in range(len(runs["both"]))
        for measure in MEASURES
    )
    return table.eval(
        """due_to_choice = (choice_only - neither + both - orders_only) / 2
        due_to_orders = (orders_only - neither + both - choice_only) / 2"""
    )


def on_types(scenario: Scenario, inputs: Inputs) -> pd.DataFrame | str:
    """From one set of few types; or why there is none."""

    def outcomes(world: Scenario) -> Outcomes:
        run = runner.Run(world, inputs, people, in_full=False)
        while run.day < world.days:
            run.step()
        return run.outcomes()

    scenario = scenario.model_copy(update={"daily_measures": ()})
    try:
        if feature := runner.obstacle(scenario, inputs):
            return f"types cannot run {feature}. {ON_AGENTS}"
        people = chosen_types(scenario, inputs, 0, runner.FEW)
        with threads_for(people.profiles):
            return split({name: [outcomes(w).totals] for name, w in worlds(scenario).items()})
    except InputError as error:
        return f"one of its four runs failed: {error}"
