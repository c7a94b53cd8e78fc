"""Welfare and risks, against closed forms, recounts and small simulated changes."""

import warnings

import numpy as np
import pandas as pd
import pytest
from helpers import assert_mean, finished, mandate, replacement, scenario

import experiments
from abm import Health, Scenario, StayHomeModel
from abm.model import simulate
from experiments.reports.compare import page

PARTS = ["income_cost", "isolation_cost", "health_cost", "cost_of_funds"]
BUSY = Scenario(preset="us2020@1").replace(
    {"population.size": 3001, "population.max_profiles": 1100, "days": 70}
    | {"disease.initial_infected": 0.1, "severity.death_share": [0.1] * 18}
    | {"severity.beds_per_100k": 100, "welfare": {"cost_of_funds": 0.4, "value_of_life_year": 7}}
    | {"policy": [replacement(0.5), {"kind": "testing", "symptomatic": 0.5, "cost": 30}]}
)


def differences(base, other):
    return experiments.compare(base, other).differences.set_index("measure")


@pytest.mark.parametrize("delta", [0, 0.25, 1])
def test_cash_nets_exactly_minus_its_cost_of_funds(delta):
    base = scenario(2000, 10, population__other_income=True, welfare__cost_of_funds=delta)
    cash = {"kind": "cash", "amount": 3, "ages": [0, 120]}
    rows = differences(base, base.replace({"policy": [cash]}))
    assert rows.difference["net_benefit"] == pytest.approx(-delta * 30, abs=1e-9)
    assert rows.difference[PARTS[:3]].tolist() == [0, 0, 0]
    if delta < 1:  # equal cash out of proportional taxes goes to the poor
        assert rows.difference["net_benefit_weighted"] > 0


def test_a_mandate_with_no_epidemic_costs_exactly_the_wages_and_inconvenience():
    base = scenario(2000, 12, disease__initial_infected=0, behaviour__fatigue=0.1, replicates=1)
    rows = differences(base, base.replace({"policy": [mandate(1, end=4)]}))
    p = StayHomeModel(base).people()
    cost = 4 * (1 - p.wage_kept) * p.wage + (1 + 1.1 + 1.2 + 1.3) * p.inconvenience
    assert rows.difference["net_benefit"] == pytest.approx(-cost.mean())


@pytest.mark.parametrize("aversion", [0, 1, 2])
def test_the_totals_equal_a_recount_from_the_people(aversion):
    settings = BUSY.replace({"welfare.inequality_aversion": aversion})
    model, days_home, isolation, days_dead = StayHomeModel(settings), 0, 0, 0
    while model.running:
        model.step()
        p = model.people()
        isolation += p.isolating * p.inconvenience * (1 + settings.behaviour.fatigue * days_home)
        days_home, days_dead = days_home + p.isolating, days_dead + (p.health == Health.DEAD)
    np.testing.assert_allclose(p.isolation_cost, isolation)
    np.testing.assert_allclose(p.wages_after_death, p.wage * days_dead)
    assert p.wages_after_death.any()

    totals, groups = simulate(settings, 0).totals, model.groups()
    usual, lost = 70 * (p.wage + p.other_income), p.income_lost - p.wages_after_death
    bill = 1.4 * totals["fiscal_cost"] * usual / usual.sum()
    # φ is 36 days and the fatality times a life; the preset's fatality is scaled to 10%.
    life = 365 * np.select([p.age < 19, p.age < 65], [375, 212], 66)
    presets = np.array(Scenario(preset="us2020").severity.death_share)[np.minimum(p.age // 5, 17)]
    fatality = np.minimum(0.25, 10 ** (-5.27 + 0.0524 * p.age)) * 0.1 / presets
    no_bed = (p.health == Health.DEAD) & (
        model._world.luck.of("severity", p.index.to_numpy()) >= 0.1
    )
    assert no_bed.any()
    infections = (p.health != Health.SUSCEPTIBLE) + no_bed * life / (36 + fatality * life)
    others = isolation + p.infection_cost * infections
    loss = lost + others - p.transfers + bill
    assert totals["welfare_loss"] == pytest.approx(loss.mean())
    assert totals["welfare_loss"] == pytest.approx(sum(totals[part] for part in PARTS))
    by_group = groups.set_index(["age_group", "wage_group"]).sort_index()
    np.testing.assert_allclose(
        by_group.welfare_loss, loss.groupby([p.age_group, p.wage_group]).mean()
    )

    def utility(income):
        """By adding up marginal utility."""
        share = income.groupby(p.household).transform("mean") / usual.mean()
        grid = np.linspace(-1, share.max(), 400_001)
        worth = np.maximum(grid, 0.2) ** -aversion
        return usual.mean() * np.interp(share, grid, np.cumsum(worth) * (grid[1] - grid[0]))

    fall = utility(usual) - utility(usual - lost + p.transfers - bill)
    assert totals["welfare_loss_weighted"] == pytest.approx((fall + others).mean(), abs=0.5)
    public = totals["welfare_loss"] - totals["health_cost"] + 7 * totals["life_years_lost"] / 3001
    assert totals["welfare_loss_public"] == pytest.approx(public)


def test_life_years_are_the_years_left_to_those_expected_to_die():
    flat = simulate(BUSY.replace({"welfare.life_expectancy": [12]}), 0).totals
    assert flat["life_years_lost"] == pytest.approx(12 * flat["expected_deaths"])
    model = finished(
        scenario(2000, 5, disease__initial_infected=0.5, welfare__life_expectancy=[20, 0])
    )
    age = model.people().query("health != 0").age
    years = 10 ** (-5.27 + 0.0524 * age) * np.maximum(20 - 2.0 * age, 0)
    assert model.groups().life_years_lost.sum() == pytest.approx(years.sum())


def test_days_at_home_keep_their_cost_when_a_loaded_model_tires_otherwise(tmp_path):
    model = StayHomeModel(scenario(500, 5, [mandate(1)], behaviour__fatigue=1))
    for change in (0, 0.5):
        model.step()
        model.step()
        model.save(tmp_path / "model.npz")
        model = StayHomeModel.load(tmp_path / "model.npz", {"behaviour.fatigue": change})
    model.run_model()
    p = model.people()
    np.testing.assert_allclose(p.isolation_cost, (1 + 2 + 1 + 1 + 3) * p.inconvenience)


@pytest.mark.slow
def test_a_policy_breaks_even_at_the_value_that_is_given():
    base = scenario(20_000, 60, disease__initial_infected=0.02)
    paid = base.replace({"policy": [replacement(0.8)]})
    comparison = experiments.compare(base, paid)
    assert (
        page(comparison).findings[0].startswith("At these assumed settings, “other” is not worth")
    )
    rows = comparison.differences.set_index("measure")
    factor = rows.value["break_even_health"]
    assert rows.difference["net_benefit"] - (factor - 1) * rows.difference[
        "health_cost"
    ] == pytest.approx(0, abs=1e-6)
    for name in ("life", "life_year"):
        valued = paid.replace({f"welfare.value_of_{name}": rows.value[f"break_even_{name}"]})
        assert differences(base, valued).difference["net_benefit_public"] == pytest.approx(
            0, abs=1e-6
        )
    groups = comparison.group_differences.pivot_table(
        "difference", ["age_group", "wage_group"], "measure"
    )
    assert groups.net_benefit.min() < 0 < groups.net_benefit.max()


@pytest.mark.parametrize(
    ("days", "words"), [(5, "is worth exactly its cost"), (6, "There is no verdict")]
)
def test_the_verdict_on_cash_from_free_funds(days, words):
    base = scenario(1000, 5, welfare__cost_of_funds=0)
    cash = base.replace({"policy": [{"kind": "cash", "amount": 10}], "days": days})
    with warnings.catch_warnings(action="ignore"):
        assert words in page(experiments.compare(base, cash)).findings[0]


def test_a_sweep_pairs_each_point_with_the_first_values_of_the_policy():
    base = scenario(1000, 10, [{"kind": "cash", "amount": 0, "ages": [0, 120]}], replicates=2)
    swept = experiments.sweep(base, {"disease.r0": [1, 4], "policy.0.amount": [2, 6]}, workers=1)
    assert swept.table.net_benefit.tolist() == pytest.approx([0, 0, -10, -10] * 2)
    assert "No point gains" in swept._repr_html_()
    assert "net_benefit" not in experiments.sweep(base, {"disease.r0": [1]}, workers=1).table


def test_the_risks_perceived_and_run_are_those_of_the_days_spent_out():
    settings = scenario(20_000, 30, disease__initial_infected=0.02, contacts__leak=0.25)
    runs = [simulate(settings, k) for k in range(8)]
    d, totals = runs[0].daily, pd.DataFrame([run.totals for run in runs])
    assert totals.risk_perceived[0] == pytest.approx(
        np.average(d.perceived_risk, weights=d.exposure)
    )
    one_day = scenario(
        20_000, 2, disease__initial_infected=0.3, contacts__leak=0.25, behaviour__kappa=0
    )
    # Nobody is infected after the second day's meetings, which the run does not reach.
    assert_mean(
        [simulate(one_day, k).totals["risk_run"] for k in range(8)], 0.75 * 0.7 * 0.3 * 3 / 14 / 2
    )


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"contacts.leak": 0.3, "disease.latent_days": 3},
        {
            "disease.immunity_days": 4,
            "disease.presymptomatic_days": 2,
            "disease.infectious_shape": 2,
        }
        | {"disease.symptomatic_share": 0.5, "disease.asymptomatic_infectiousness": 0.4},
    ],
)
def test_the_harm_to_others_predicts_the_effect_of_a_small_order(tmp_path, changes):
    """Children have nothing at stake here, so all the health that they save is others'."""
    people = pd.DataFrame(
        {"age": [10, 30, 30, 70], "wage": 0, "a": [1, 1, 30, 5], "phi": [0, 1e3, 1e3, 5e3]}
    )
    people.to_csv(tmp_path / "people.csv", index=False)
    news = {"values": [0, 0, 0.003, 0.004], "start": 20}  # so that nobody else's choices change
    base = scenario(
        40_000,
        45,
        population__source=tmp_path / "people.csv",
        disease={"r0": 2, "infectious_days": 5, "initial_infected": 0.01},
    ).replace({"behaviour": {"news": news, "kappa": 1, "mandate_rotation": True}} | changes)
    ordered, share, gaps = base.replace({"policy": [mandate(0.04, ages=[0, 19])]}), 0.04, []
    for k in range(10):
        before, after = (simulate(each, k) for each in (base, ordered))
        # The slope halfway, by the trapezoid rule.
        harm = np.mean([run.groups.harm_to_others[0] for run in (before, after)])
        saved = before.totals["health_cost"] - after.totals["health_cost"]
        gaps.append((saved, harm * 45 * share / 4))
    saved, predicted = np.array(gaps).T
    assert_mean(saved - predicted, 0)
    assert 4 * (saved - predicted).std() / np.sqrt(10) < 0.3 * saved.mean()
