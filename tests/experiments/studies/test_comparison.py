import numpy as np
import pandas as pd
import pytest
from helpers import (
    CASH,
    Z,
    assert_share,
    finished,
    payment,
    replacement,
    scenario,
)
from scipy import stats

import experiments
from experiments.reports.compare import page as comparison_page
from experiments.studies.intervals import cost_per_case, difference, estimate


@pytest.fixture(scope="module")
def comparison():
    base = scenario(30_000, 90, replicates=4, disease__initial_infected=0.005)
    other = base.replace({"policy": [replacement(0.8)], "seed": 9})
    return experiments.compare(base, other, base, names=["none", "paid", "same"])


def test_differences_are_paired_t_intervals_overall_and_by_group(comparison):
    before, after = (comparison.results[name] for name in ("none", "paid"))
    assert after.scenario.seed == before.scenario.seed
    overall = comparison.differences.set_index(["scenario", "measure"]).loc["paid", "attack_rate"]
    group = "age_group == '40-64' and wage_group == 'q2'"
    (cell,) = comparison.group_differences.query(
        f"scenario == 'paid' and measure == 'days_isolated' and {group}"
    ).itertuples()
    for row, test in (
        (overall, stats.ttest_rel(after.outcomes.attack_rate, before.outcomes.attack_rate)),
        (cell, stats.ttest_rel(*(r.groups.query(group).days_isolated for r in (after, before)))),
    ):
        assert (row.low, row.high) == pytest.approx(tuple(test.confidence_interval()))
    same = comparison.differences.query("scenario == 'same'").dropna(subset="difference")
    assert (same.difference == 0).all() and not same.distinct.any()


def test_the_headline_covers_both_rules_and_twice_the_horizon(comparison):
    rows = comparison.headline.query("scenario == 'paid'").set_index(["measure", "rule", "horizon"])
    cost, averted = rows.difference["fiscal_cost"], -rows.difference["infections"]
    assert set(cost.index) == {("paper", 90), ("net_loss", 90), ("paper", 180)}
    assert averted["net_loss", 90] > averted["paper", 90]
    np.testing.assert_allclose(rows.value["cost_per_infection_averted"], cost / averted)
    assert any("only be delayed" in note for note in comparison.notes)


def test_the_report_says_when_a_difference_cannot_be_told_from_zero():
    base = scenario(3000, 30, replicates=2, disease__initial_infected=0.01)
    result = experiments.compare(base, base.replace({"policy": [payment(3)]}))
    rows = result.differences.set_index("measure")
    rows.loc["attack_rate", ["difference", "low", "high", "distinct"]] = (
        -0.001,
        -0.003,
        0.001,
        False,
    )
    result.differences[:] = rows.reset_index()[list(result.differences)]
    assert "cannot be told from zero" in comparison_page(result).findings[1]


def test_fiellers_interval_covers_the_true_ratio():
    rng, covered = np.random.default_rng(0), []
    for _ in range(2000):
        averted = rng.normal(10, 3, 8)
        interval = cost_per_case(50 + 2 * (averted - 10) + rng.normal(0, 5, 8), averted)
        covered.append(interval.low <= 5 <= interval.high)
    assert_share(covered, 0.95)
    assert np.isnan(cost_per_case([5, 5, 5], [1, -1, 2]).mean)
    assert not estimate([1, -1, 2]).distinct


@pytest.mark.slow
def test_pairing_cuts_the_standard_error_at_least_two_and_a_half_times():
    base, replicates = scenario(100_000, 120), 30
    paid = base.replace({"policy": [replacement(0.8)]})
    attack = pd.DataFrame(
        [1 - finished(each, k).susceptible for each in (base, paid)] for k in range(replicates)
    )
    # Independent seeds would give the sum of the two variances.
    assert np.sqrt(attack.var().sum()) / (attack[1] - attack[0]).std() >= 2.5
    assert (attack[1] - attack[0]).mean() < -Z * (attack[1] - attack[0]).sem()


def test_a_few_replicates_that_tie_give_no_interval():
    assert np.isnan(difference([-1, -1]).low) and not difference([0.3, 0.1 + 0.2]).distinct
    assert difference([0, 0]) == (0, 0, 0)
    assert difference([5] * 6).distinct and not difference([5] * 5).distinct
    assert difference([5e6] * 3, is_money=True).distinct
    assert np.isnan(cost_per_case([10, 12], [1, 1]).mean)
    base = scenario(300, 5, replicates=2)
    result = experiments.compare(base, base.replace({"policy": [CASH | {"ages": [0, 120]}]}))
    for table in (result.differences, result.group_differences):
        assert not (table.distinct & (table.high - table.low < 1e-9)).any()
    assert any("no interval for transfers" in note for note in result.notes)


def test_work_lost_by_cause_has_no_difference_from_a_base_that_does_not_count_it():
    base = scenario(2000, 20, replicates=2)
    closure = {"kind": "mandate", "share": 1, "sectors": ["retail"]}
    comparison = experiments.compare(base, base.replace({"policy": [closure]}))
    row = comparison.differences.set_index("measure").loc["mean_work_lost_orders"]
    assert row.value > 0 and np.isnan(row.difference) and not row.distinct
    assert "Work lost to orders" in comparison._repr_html_()
