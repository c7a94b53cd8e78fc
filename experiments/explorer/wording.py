"""A scenario's world, plan and sums of money in words."""

from typing import Any

from abm.settings.policies import Policy, Quarantine
from abm.settings.scenario import Scenario
from experiments.explorer import plans, worlds
from experiments.explorer.levers import LEVERS
from experiments.reports.grounds import day_in_words
from experiments.reports.units import Units


def period_of(policy: Any, key: str) -> str | None:
    """For which a setting's money is paid; None if it is not money."""
    if key == "cost":
        return "a test" if policy.kind == "testing" else "a dose"
    if key not in worlds.SUMS:
        return None
    if policy.kind == "cash" and key != "income_limit":
        return (
            "once" if policy.once else f"every {policy.every_days} days".replace(" 1 days", " day")
        )
    return {"per_episode": "each time", "income_limit": "a year"}.get(key, f"a {policy.sums_per}")


def sum_in_words(figure: str, policy: Policy, key: str, units: Units) -> str:
    """With its unit and period."""
    if getattr(policy, "unit", "") == "mean_wage":
        return f"{figure} mean wages {period_of(policy, key)}"
    return f"{money(figure, units)} {period_of(policy, key)}"


def money(figure: str, units: Units) -> str:
    return units.money(figure) if units.currency else f"{figure} in the wages' currency,"


def _terms(policy: Policy, scenario: Scenario) -> str:
    """Its days, and whether it is aimed, since those controls are folded away."""
    usual = type(policy).model_fields
    aimed = any(
        getattr(policy, key) != usual[key].default for key in ("ages", "wage_groups", "where")
    )
    text = " (targeted)" * aimed + f" from {day_in_words(scenario, policy.start)}" * (
        policy.start > 1
    )
    return f"{text} to {day_in_words(scenario, policy.end)}" if policy.end else text


def plan_in_words(scenario: Scenario) -> str:
    plan, units, words = plans.plan_of(scenario), Units.of(scenario), []
    rest = [p for p in plan if not (isinstance(p, Quarantine) and plans.is_added(p))]
    for name, lever in LEVERS.items():
        at = plans.position(scenario, name)
        if at is None or (policy := scenario.policy[at]) not in plan:
            continue
        if value := getattr(policy, lever.size):
            size = f"{100 * value:.4g}%"
            if period_of(policy, lever.size):
                size = sum_in_words(f"{value:,.10g}", policy, lever.size, units)
            words.append(f"{lever.label.lower()} {size}{_terms(policy, scenario)}")
            rest = [other for other in rest if other is not policy]
    return "; ".join(words + [p.name or p.kind for p in rest]) or "no policy"


def orders_in_words(scenario: Scenario) -> str:
    """Those of the baseline, which has the preset's as the scenario leaves them."""
    kept = {p.name: p.as_given(True) for p in scenario.policy if scenario.is_of_the_preset(p)}
    if not kept:
        return "no orders"
    usual = Scenario(preset=scenario.preset, member=scenario.member).policy
    same = kept == {p.name: p.as_given(True) for p in usual}
    return "the orders of 2020" + ("" if same else " (as this scenario changes them)")


def world_in_words(scenario: Scenario) -> str:
    """What a verdict rests on."""
    if not scenario.preset:
        return "Nothing here is calibrated: the costs of isolating and of infection are assumed."
    text = "The model is calibrated to COVID-19 in the United States of 2020"
    pathogen = worlds.PATHOGENS.get(scenario.pathogen or "", scenario.pathogen)
    if applied := " in ".join(filter(None, (pathogen, scenario.country))):
        return f"{text}, and that behaviour is assumed to hold for {applied}."
    return f"{text}." if worlds.is_dated(scenario) else f"{text}, and runs a new epidemic."
