"""Comparisons on a preset's ensemble."""

import numpy as np
import pandas as pd
import pytest
from helpers import CASH, assert_mean, replacement
from scipy import stats

import experiments
from abm import Scenario
from experiments.reports.compare import page
from experiments.reports.doubt import sign_holds
from experiments.reports.run import group_means
from experiments.studies import doubt, notes
from experiments.studies.intervals import ENSEMBLE, band, estimate

BASE = Scenario(preset="us2020@1").replace(
    {"population.size": 2000, "days": 40, "replicates": 6, "disease.initial_infected": 0.02}
)
PAID = BASE.replace({"policy": [replacement(0.8)]})


def test_each_replicate_runs_on_its_member_and_intervals_are_over_members():
    comparison = experiments.compare(BASE, PAID)
    effects = []
    for member in range(3):
        own = [
            experiments.run(arm.replace({"member": member})).outcomes.days_isolated[member::3]
            for arm in (BASE, PAID)
        ]
        effects.append((own[1] - own[0]).mean())
    row = comparison.differences.set_index("measure").loc["days_isolated"]
    half = stats.t.ppf(0.975, 2) * np.std(effects, ddof=1) / np.sqrt(3)
    assert [row.low, row.high] == pytest.approx([np.mean(effects) - half, np.mean(effects) + half])
    assert estimate([1.0] * 11 + [40.0], ENSEMBLE).high == 40
    split = comparison.doubt.set_index("measure").loc["days_isolated"]
    assert [split.lowest, split.highest] == pytest.approx([min(effects), max(effects)])
    assert comparison.headline.rule.nunique() == 3
    assert "3 calibrations" in " ".join(page(comparison).findings)


def test_members_that_fit_worse_count_for_less(monkeypatch):
    weights = np.array([0.7, 0.29, 0.01])
    monkeypatch.setattr(doubt, "weights_of", lambda scenario: weights)
    comparison = experiments.compare(
        *(each.replace({"days": 15, "replicates": 7}) for each in (BASE, PAID))
    )
    base, paid = (each.outcomes for each in comparison.results.values())
    gains = (base.welfare_loss - paid.welfare_loss).groupby(base.member).mean()
    for table in (comparison.differences, comparison.doubt, comparison.headline):
        row = table[table.measure == "net_benefit"].iloc[0]
        assert row.difference == pytest.approx(weights @ gains)
    days = paid.groupby("member").days_isolated.mean()
    assert comparison.results["other"].summary["mean"]["days_isolated"] == pytest.approx(
        weights @ days
    )
    daily = comparison.results["other"].daily
    last = daily[daily.day == 15].groupby(daily.replicate % 3).exposure.mean()
    assert band(daily, "day", "exposure")["mean"][15] == pytest.approx(weights @ last)
    old = "age_group == '65+' and wage_group == 'none'"
    groups = comparison.results["other"].groups.query(old)
    by_member = groups.groupby(groups.replicate % 3).attack_rate.mean()
    shown = group_means(comparison.results["other"], ["attack_rate"]).query(old)
    assert shown["mean"].item() == pytest.approx(weights @ by_member)


def test_a_sign_holds_if_only_members_that_hardly_count_dispute_it():
    row = {
        "difference": 1,
        "lowest": -1,
        "highest": 2,
        "members": 12,
        "agreeing": 9,
        "hangs_on": "",
    }
    for weight, holds in ((0.994, True), (0.9, False)):
        rows = pd.DataFrame([row | {"agreeing_weight": weight}] * 2, ["net_benefit", "attack_rate"])
        assert ("does not hold" not in sign_holds("it", rows)) == holds


def test_an_interval_need_not_cover_a_member_that_hardly_counts():
    effects = [*range(11), 40.0]
    assert estimate(effects, ENSEMBLE, [*[0.088] * 11, 0.032]).high == 40
    assert estimate(effects, ENSEMBLE, [*[0.09] * 11, 0.01]).high == 10
    assert estimate(effects, ENSEMBLE, [2] * 12) == pytest.approx(estimate(effects, ENSEMBLE))


def test_cash_changes_no_infection_under_any_member():
    comparison = experiments.compare(BASE, BASE.replace({"policy": [CASH]}))
    row = comparison.doubt.set_index("measure").loc["attack_rate"]
    assert row.lowest == row.highest == row.doubt == 0


def test_a_named_member_or_no_preset_gives_chance_alone_and_says_so():
    one = {"member": "paper", "replicates": 4, "days": 5}
    comparison = experiments.compare(BASE.replace(one), PAID.replace(one))
    assert comparison.doubt is None
    assert notes.ONE_MEMBER in comparison.notes
    assert notes.ILLUSTRATIVE not in comparison.notes
    assert notes.ILLUSTRATIVE in experiments.run(Scenario().replace({"days": 1}).resized(100)).notes


def test_chance_and_doubt_are_told_apart_and_the_setting_is_found():
    members = [BASE.replace({"member": at, "disease.r0": 2 + at // 2 % 3}) for at in range(12)]
    r0 = np.tile([member.disease.r0 for member in members], 3)
    rng, zeros = np.random.default_rng(1), pd.DataFrame(0.0, range(36), list(doubt.MEASURES))
    base, rows = zeros.rename_axis("replicate").reset_index(), []
    for _ in range(10):
        other = base + np.outer(r0 - 2.5 + rng.normal(0, 0.1, 36), base.columns != "replicate")
        rows.append(next(doubt.split(base, other, members)))
    found = pd.DataFrame(rows)
    assert_mean((found.doubt / 1.96) ** 2, r0[:12].var(ddof=1))
    assert_mean((found.chance / stats.t.ppf(0.975, 24)) ** 2, 0.1**2 / 36)
    assert set(found.hangs_on) == {"disease.r0"}
    assert set(found.agreeing) == {8}
