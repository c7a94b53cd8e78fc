"""Checking what `optimize` is asked, before any work."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import date

from abm.settings.paths import day_of
from abm.settings.scenario import Scenario
from agents.errors import InputError, suggestion
from experiments.studies.comparison import pair_with
from experiments.studies.ensemble import ScenarioLike, as_scenario

HARMS = {
    "infections": "infections",
    "deaths": "expected_deaths",
    "welfare": "welfare_loss",
    "welfare_public": "welfare_loss_public",
    "welfare_weighted": "welfare_loss_weighted",
}
MOST_RANGES = 10

Ranges = Mapping[str, tuple[float | date, float | date]]


def budgets_for(
    base: Scenario, budget: float | None, objective: str, frontier: Sequence[float]
) -> list[float]:
    if objective not in HARMS:
        raise InputError(f"{objective!r} is not an objective. {suggestion(objective, HARMS)}")
    if objective == "welfare_public" and not base.welfare.has_public_values:
        raise InputError(
            "welfare_public needs a value of a life, a life-year or a case in [welfare]."
        )
    if objective == "welfare_weighted" and not base.savings:
        raise InputError("welfare_weighted needs a [savings] table; add that.")
    if base.economy.budget is not None:
        raise InputError(
            "the scenario sets economy.budget. Remove it, and give optimize the budget."
        )
    if budget is None:
        if objective == "welfare_weighted":
            raise InputError(
                "welfare_weighted needs a budget, or the best plan would level all incomes."
            )
        if not objective.startswith("welfare"):
            raise InputError(
                f"averting {objective} needs a budget. Give one, or the objective welfare."
            )
        return [math.inf]
    budgets = sorted({float(budget * multiple) for multiple in (1, *frontier)})
    if not all(0 < money <= 1e18 for money in (budget, *budgets)):
        raise InputError(f"budget = {budget:g}: it and its multiples must be positive amounts.")
    return budgets


def checked_start(base: Scenario, start: int | date) -> int:
    try:
        day = day_of(start, base.start_date, "start")
    except ValueError as error:
        raise InputError(f"{error}.") from None
    if not 1 <= day <= base.days:
        raise InputError(f"start = {start} does not lie within the run. Give one of its days.")
    return day


def checked_ranges(base: Scenario, ranges: Ranges) -> dict[str, tuple[float, float]]:
    """With dates as days, and whole numbers for a setting that takes no others."""
    if len(ranges) > MOST_RANGES:
        raise InputError(f"that is {len(ranges)} settings to vary, and the limit is {MOST_RANGES}.")
    found: dict[str, tuple[float, float]] = {}
    for key, ends in ranges.items():
        if base.policy_setting(key) is None:
            raise InputError(f"{key} is no setting of a policy. Name one, as in policy.0.end.")
        try:
            low, high = (
                day_of(e, base.start_date, key) if isinstance(e, date) else e for e in ends
            )
        except ValueError as error:
            raise InputError(f"{error}.") from None
        if not low < high:
            raise InputError(f"{key}: give the lower end of its range first.")
        base.setting(key)
        # An end may be impossible only beside another setting's present value.
        values, faults = [], []
        for end in (low, high):
            try:
                values.append(base.replace({key: end}).setting(key))
            except InputError as fault:
                faults.append(fault)
        if faults and not (values and key.endswith((".start", ".end"))):
            raise faults[0]
        kind = int if isinstance(values[0], int) else float
        found[key] = kind(low), kind(high)
    return found


def policies_to_place(
    base: Scenario, against: Mapping[str, ScenarioLike]
) -> tuple[dict[str, Scenario], list[str]]:
    """Other policies, to be placed beside the plans."""
    arms, doubts = {}, []
    if base.policy:
        drop = {"drop": [*(base.drop or ()), "policies"]} if base.preset else {}
        with suppress(InputError):  # its behaviour may need its tests
            arms["none of its policies"] = base.replace(drop | {"policy": []})
    for name, other in against.items():
        name += " (given)" * (name in ("best plan", "uniform replacement", *arms))
        arms[name], changed = pair_with(base, name, as_scenario(other))
        doubts += changed
    return arms, doubts
