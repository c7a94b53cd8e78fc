"""Carrying a preset's ensemble into a comparison, and telling its doubt from chance."""

from collections.abc import Iterator, Mapping
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from scipy import special

from abm.settings import editions, presets
from abm.settings.presets import RULE
from abm.settings.scenario import Scenario
from experiments.studies.arms import has_setting
from experiments.studies.intervals import TAIL, WEIGHT
from experiments.studies.verdicts import LOSSES

MEASURES = (
    *("net_benefit", "net_benefit_weighted", "attack_rate", "expected_deaths"),
    *("days_isolated", "income_lost", "fiscal_cost"),
)
# Of one member. Agents need two, to tell its Monte Carlo error.
FEWEST_RUNS = {"agents": 2, "types": 1}
FEWEST_TO_RANK = 6  # members, among which a setting is looked for
DRIFT = ("disease.path.", "disease.initial_infected")  # which follow the other settings
_Numbers = TypeVar("_Numbers", int, pd.Series, pd.Index)


def member_of(replicate: _Numbers, members: int) -> _Numbers:
    """The replicates take turns through the members."""
    return replicate % members


def members_of(scenario: Scenario, count: int) -> list[Scenario]:
    """The scenario under each of the first `count` calibrations of its preset."""
    return [scenario.replace({"member": at}) for at in range(count)]


def members_used(arms: Mapping[str, Scenario]) -> int:
    """0 if the arms do not take the ensemble."""
    if not all(arm.preset and arm.member is None for arm in arms.values()):
        return 0
    if not any(arm.fit and arm.fit.member_weights for arm in arms.values()) and all(
        {*presets.fitted_values(arm.preset or "", None, arm.pathogen)} <= {*(arm.held or ())}
        for arm in arms.values()
    ):
        return 0
    base = next(iter(arms.values()))
    count = min(len(weights_of(base)), base.replicates // FEWEST_RUNS[base.solver])
    return count if count > 1 else 0


def replicates_for_all(scenario: Scenario) -> int:
    """The fewest that take its preset's whole ensemble."""
    return FEWEST_RUNS[scenario.solver] * len(weights_of(scenario))


def weights_of(scenario: Scenario) -> np.ndarray:
    """Of its preset's members: by their fit to its own data, or else to 2020."""
    own = scenario.fit.member_weights if scenario.fit else None
    return np.array(own or [each["weight"] for each in editions.ensemble(scenario.preset)])


def with_weights(table: pd.DataFrame, scenario: Scenario, members: int) -> pd.DataFrame:
    """With each replicate's part of its member's weight, unless they all count alike."""
    if not members or not np.ptp(weights := weights_of(scenario)[:members]):
        return table
    member = member_of(table["replicate"], members)
    replicates = table["replicate"].groupby(member).transform("nunique")
    return table.assign(**{WEIGHT: weights[member] / weights.sum() / replicates})


def by_member(table: pd.DataFrame, members: int) -> pd.DataFrame:
    """Means over each member's replicates, with its number as the `replicate`."""
    own = table.select_dtypes("number").assign(replicate=member_of(table["replicate"], members))
    runs = own.groupby("replicate", as_index=False)
    return runs.mean().assign(**runs[[WEIGHT]].sum()) if WEIGHT in own else runs.mean()


def _hangs_on(effects: pd.Series, settings: pd.DataFrame) -> tuple[str, float]:
    """The setting that explains most of the members' disagreement, and the share that it does."""
    if not effects.var() > 0 or len(effects) < FEWEST_TO_RANK:
        return "", np.nan
    rules, shares = settings[RULE], {}
    within = effects - effects.groupby(rules).transform("mean")
    shares[RULE] = 1 - within.var() / effects.var()
    # The rules' fits differ in every setting, so the others are compared within a rule.
    for key, values in settings.drop(columns=RULE).items():
        apart = values - values.groupby(rules).transform("mean")
        if (
            apart.var() > 1e-12 * values.mean() ** 2
            and within.var() > 0
            and not key.startswith(DRIFT)
        ):
            shares[key] = (1 - shares[RULE]) * within.corr(apart) ** 2
    return max(shares.items(), key=lambda item: item[1])


def split(
    base: pd.DataFrame, other: pd.DataFrame, members: list[Scenario]
) -> Iterator[dict[str, Any]]:
    """A row for each of MEASURES, from two tables with a row per replicate."""
    settings = pd.DataFrame(map(_stated, members))
    changes = other.set_index("replicate") - base.set_index("replicate")
    changes = changes.assign(
        **{name: -changes[loss] for name, loss in LOSSES.items() if loss in changes}
    )
    weights = weights_of(members[0])[: len(members)]
    weights = weights / weights.sum()
    for measure in MEASURES:
        runs = changes[measure].groupby(member_of(changes.index, len(members)))
        effects, counts = runs.mean(), runs.count()
        freedom = (counts - 1).sum()
        # Of one member. With one run of each it is unknown, and so is its margin below.
        chance = (runs.var() * (counts - 1)).sum() / max(freedom, 1) * (1 / counts).mean()
        mean = np.average(effects, weights=weights)
        doubt = max(np.cov(effects, aweights=weights) - chance, 0)
        agrees = np.sign(effects) == np.sign(mean)
        setting, share = "", np.nan
        if doubt > chance:
            setting, share = _hangs_on(effects[weights > TAIL], settings[weights > TAIL])
        yield {
            "measure": measure,
            "difference": mean,
            "chance": special.stdtrit(freedom, 0.975) * np.sqrt(chance * (weights**2).sum()),
            "doubt": 1.96 * np.sqrt(doubt),
            **{"lowest": effects.min(), "highest": effects.max()},
            **{"members": len(members), "agreeing": int(agrees.sum())},
            **{"hangs_on": setting, "explained": share},
            "agreeing_weight": weights[agrees].sum(),
        }


def _stated(member: Scenario) -> dict[str, Any]:
    """The fitted settings as this member runs them, since a scenario may fix some."""
    keys = presets.fitted_values(member.preset or "", None, member.pathogen)
    return {key: member.setting(key) for key in keys if has_setting(member, key)}
