"""The tables of an optimisation."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import pandas as pd

from abm.settings.scenario import Scenario
from experiments.studies.comparison import HEADLINE
from experiments.studies.plans.confirmation import Confirmation
from experiments.studies.plans.evaluation import Outcome
from experiments.studies.plans.rules import REPLACEMENT, Plan
from experiments.studies.plans.search import Found
from experiments.studies.verdicts import PER_CASE, economic_cost

ALLOCATION = (
    *("budget", "plan", "lever", "kind", "value", "money_per_day"),
    *("youngest", "oldest", "wage_groups", "start", "end"),
)


class Arm(NamedTuple):
    found: Found
    scenario: Scenario


def _by_budget(arms: Mapping[Any, Arm]) -> list[tuple[str, float, Arm]]:
    return [(key[0], key[1], arm) for key, arm in arms.items() if isinstance(key, tuple)]


def allocation(arms: Mapping[Any, Arm], mean_wage: float, base: Scenario) -> pd.DataFrame:
    rows = [
        (
            *(budget, plan, rule.name, rule.kind, rule.value),
            rule.value * mean_wage if rule.kind != REPLACEMENT else math.nan,
            *(*rule.ages, " ".join(rule.wage_groups), rule.start, rule.end or base.days),
        )
        for plan, budget, arm in _by_budget(arms)
        for rule in arm.found.plan.rules
    ]
    return pd.DataFrame(rows, columns=list(ALLOCATION))


def _effect(arm: Arm, agents: Confirmation, harm: str) -> dict[str, Any]:
    after = agents.means(arm.scenario)
    gains = agents.means(agents.base)[harm] - after[harm]
    averted = agents.estimate(gains)
    return (
        {"predicted_cost": arm.found.cost, "predicted_averted": arm.found.averted}
        | {"cost": agents.estimate(after["fiscal_cost"]).mean, "averted": averted.mean}
        | {"low": averted.low, "high": averted.high}
        | ({"members": len(gains), "gains_in": int((gains > 0).sum())} if agents.members else {})
    )


def frontier(arms: Mapping[Any, Arm], agents: Confirmation, harm: str) -> pd.DataFrame:
    return pd.DataFrame(
        {"budget": budget, "plan": plan, **_effect(arm, agents, harm)}
        for plan, budget, arm in _by_budget(arms)
    )


def plans(
    arms: Mapping[int, Arm], agents: Confirmation, harm: str, mean_wage: float
) -> pd.DataFrame:
    return pd.DataFrame(
        {"rules": rules, "plan": arm.found.plan.in_words(agents.base, mean_wage)}
        | _effect(arm, agents, harm)
        for rules, arm in arms.items()
    )


def headline(sets: Sequence[Mapping[str, Scenario]], agents: Confirmation) -> pd.DataFrame:
    return pd.DataFrame(
        {"plan": plan, "against": against}
        | {"rule": "the ensemble" if agents.members else each[plan].behaviour.label}
        | {"horizon": each[plan].days, **row}
        for each in sets
        for plan, against in (("best", "base"), ("uniform", "base"), ("best", "uniform"))
        for row in agents.paired(each[against], each[plan])
        # At equal cost, a cost per case between the two plans would be noise.
        if row["measure"] in (*HEADLINE, "net_benefit_public")
        and (against == "base" or row["measure"] not in PER_CASE)
    )


def trade_off(
    searched: Sequence[tuple[Plan, Outcome]],
    arms: Mapping[str, Scenario],
    agents: Confirmation,
    mean_wage: float,
) -> pd.DataFrame:
    """Against the scenario as it stands. The first of `searched` is that, as the search saw it."""
    base, size, rows = agents.means(agents.base), agents.base.population.size, []
    for name, arm in arms.items():
        after = agents.means(arm)
        cost = economic_cost(after) / after["people"] - economic_cost(base) / size
        deaths = base["expected_deaths"] - after["expected_deaths"] * size / after["people"]
        averted = agents.estimate(deaths)
        rows.append(
            {"plan": name, "source": "agents", "economic_cost": agents.estimate(cost).mean}
            | {"deaths_averted": averted.mean, "low": averted.low, "high": averted.high}
        )

    def economic(outcome: Outcome) -> float:
        return outcome.welfare_loss - outcome.health_cost

    most = -math.inf
    for plan, outcome in sorted(searched, key=lambda each: economic(each[1])):
        if (saved := searched[0][1].expected_deaths - outcome.expected_deaths) > most:
            most, cost = saved, economic(outcome) - economic(searched[0][1])
            words = plan.in_words(agents.base, mean_wage)
            rows.append(
                {"plan": words, "source": "search", "economic_cost": cost, "deaths_averted": saved}
            )
    return pd.DataFrame(rows)
