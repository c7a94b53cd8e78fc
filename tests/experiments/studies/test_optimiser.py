"""The search for plans of a few rules."""

from datetime import date
from itertools import combinations_with_replacement, product
from unittest.mock import Mock

import numpy as np
import pandas as pd
import pytest
from helpers import mandate, on_types, payment, replacement, scenario

import experiments
from abm import Scenario
from abm.settings.inputs import InputReader
from agents import InputError
from experiments.reports.optimize import page
from experiments.studies import optimiser
from experiments.studies.plans import evaluation, refinement, screening, search
from experiments.studies.plans.rules import PAYMENT, REPLACEMENT, Plan, Rule


@pytest.fixture(autouse=True)
def small_search(monkeypatch, quick_pages, few_types):
    monkeypatch.setattr(screening, "AGES", (0, 18, 65))
    monkeypatch.setattr(search, "STEPS", {1: (1,)})
    monkeypatch.setattr(search, "PROPOSALS", 2)
    monkeypatch.setattr(search, "LIFE_VALUES", [1, 30])


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    """Three ages, of which the middle one has no wage, a low one or a high one."""
    people = pd.DataFrame({"age": [10, 40, 40, 40, 75], "wage": [0, 0, 15_000, 80_000, 0]})
    path = tmp_path_factory.mktemp("town") / "people.csv"
    people.to_csv(path, index=False)
    disease = {"r0": 2.5, "infectious_days": 4, "initial_infected": 0.03}
    return scenario(
        6000, 18, population__source=path, disease=disease, behaviour__kappa=0.1, replicates=6
    )


@pytest.fixture(scope="module")
def every_flat_plan(town):
    """By brute force, on the people whom the search sees."""
    searched = town.replace({"seed": 2})
    ages = [
        (a[0], b[1]) for a, b in combinations_with_replacement([(0, 17), (18, 64), (65, 120)], 2)
    ]
    groups = [["none"], ["q1"], ["q3"], ["none", "q1"], ["q1", "q3"], ["none", "q1", "q3"]]
    policies = [
        policy | {"ages": age, "wage_groups": own}
        for age, own in product(ages, groups)
        for policy in (*map(payment, np.geomspace(2, 300, 12)), *map(replacement, (0.3, 0.6, 1)))
        if own[0] == "none" or age == (18, 64)
    ]
    arms = [searched, *(searched.replace({"policy": [each]}) for each in policies)]
    return pd.DataFrame(on_types(arm).totals for arm in arms)


@pytest.mark.parametrize(
    ("objective", "harm", "budget"),
    [
        ("infections", "infections", 6e5),
        ("deaths", "expected_deaths", 3e5),
        ("welfare", "welfare_loss", None),
    ],
)
@pytest.mark.slow
def test_it_beats_or_ties_every_flat_plan(town, every_flat_plan, objective, harm, budget):
    result = experiments.optimize(town, budget, objective=objective, frontier=[], workers=1)
    affordable = every_flat_plan[every_flat_plan.fiscal_cost <= (budget or np.inf)]
    by_hand = every_flat_plan[harm][0] - affordable[harm].min()
    plans = result.plans.set_index("rules")
    assert plans.predicted_averted[1] >= by_hand > 0
    assert plans.predicted_averted.is_monotonic_increasing
    assert all(len(each.policy) <= rules for rules, each in result.by_rules.items())

    before, after = (experiments.run(each).outcomes for each in (town, result.best))
    assert result.best.economy.budget is None
    assert after.fiscal_cost.mean() <= (budget or np.inf)
    assert plans.averted[3] == pytest.approx((before[harm] - after[harm]).mean())
    assert plans.plan[3] in page(result).findings[0]


def test_a_plan_for_welfare_is_raised_to_a_budget_that_binds(town):
    """As where it took the whole budget on fewer types, and costs less on more."""
    brief = search.Brief("types", 0, "welfare_loss")
    fine = search._refinement(town, InputReader().read(town), brief, 20_000, fine=True)
    found = search._finished(fine, Plan((Rule(PAYMENT, (18, 64), value=0.001),)))
    assert 0.99 * 20_000 < found["cost"] <= 20_000
    assert found["averted"] > 0


def test_doing_nothing_can_win(town, stayhome, tmp_path):
    (tmp_path / "s.toml").write_text(town.replace({"disease.r0": 0, "days": 6}).to_toml())
    code, out, _ = stayhome(
        "optimize", "s.toml", "--objective", "welfare", "--ages", "65+", "--out", "o"
    )
    assert (code, "Doing nothing wins" in out) == (0, True)
    assert not Scenario.load(tmp_path / "o/best.toml").policy


@pytest.mark.parametrize("as_list", [False, True])
def test_it_says_that_it_confirms_on_agents_whatever_the_solver(town, as_list):
    fast = town.replace({"disease.r0": 0, "days": 3, "solver": "types"})
    found = experiments.optimize([fast] if as_list else fast, objective="welfare", levers=["65+"])
    assert sum("has no effect on optimize" in note for note in found.notes) == 1


@pytest.mark.slow
def test_those_who_are_left_out_are_not_paid_and_the_frontier_rises(town):
    result = experiments.optimize(
        town, 3e5, ages=(18, 120), wage_groups=["none", "q1"], frontier=[0.3], workers=1,
        against={"lockdown": town.replace({"policy": [mandate(0.8)]})},
    )  # fmt: skip
    paid = result.allocation.query("plan == 'best'")
    assert paid.youngest.min() >= 18
    assert set(" ".join(paid.wage_groups).split()) <= {"none", "q1"}
    line = result.trade_off.query("source == 'search'")
    assert len(line) > 1
    assert (
        line.economic_cost.is_monotonic_increasing and line.deaths_averted.is_monotonic_increasing
    )
    rows = experiments.compare(town, town.replace({"policy": [mandate(0.8)]})).differences
    change = rows.set_index("measure").difference
    mark = result.trade_off.set_index("plan").loc["lockdown"]
    assert mark.economic_cost == pytest.approx(change.welfare_loss - change.health_cost)
    assert mark.deaths_averted == pytest.approx(-change.expected_deaths)


def test_a_policys_own_setting_can_be_a_lever(town, stayhome, tmp_path):
    base = town.replace(
        {"start_date": "2020-03-01", "policy": [mandate(1, ages=[0, 17], end=2)], "seed": 0}
    )
    (tmp_path / "s.toml").write_text(base.to_toml())
    dates = "--range=policy.0.end=2020-03-01:2020-03-18"
    code, out, _ = stayhome(
        "optimize", "s.toml", "--objective=welfare", dates, "--levers=q2", "--out=o"
    )
    searched = base.replace({"seed": 1})
    arms = {end: searched.replace({"policy.0.end": end}) for end in range(1, 19)}
    loss = pd.Series({end: on_types(a).totals["welfare_loss"] for end, a in arms.items()})
    assert 2 < loss.idxmin() < 18
    assert (code, Scenario.load(tmp_path / "o/best.toml").policy[0].end) == (0, loss.idxmin())
    assert "et policy.0.end = " in out


@pytest.mark.slow
def test_a_costly_setting_does_not_take_the_money_that_a_rule_uses_better(town):
    base = town.replace({"policy": [payment(50, ages=[0, 17])]})
    asked = {"objective": "deaths", "ages": (65, 120), "frontier": [], "workers": 1}
    result = experiments.optimize(base, 3e5, ranges={"policy.0.amount": (0, 100)}, **asked)
    by_hand = experiments.optimize(town, 3e5, **asked).best
    found, flat = (experiments.run(each).outcomes.mean() for each in (result.best, by_hand))
    assert found.expected_deaths <= 1.01 * flat.expected_deaths
    # Scaling to the budget must not count the payment that the plan has dropped.
    assert 0.9 * 3e5 < found.fiscal_cost <= 3e5
    assert any("as it stands costs" in note for note in result.notes)


def test_settings_just_over_the_budget_are_trimmed_and_not_dropped(town):
    base, key = town.replace({"policy": [payment(10)]}), "policy.0.amount"
    evaluate = evaluation.Evaluator(base, InputReader().read(base), "types", 0)
    dear, cheap = (Plan((), ((key, amount),)) for amount in (10.0, 0.0))
    brief = refinement.Brief("types", 0, "infections", ranges={key: (0.0, 20.0)})
    budget = 0.97 * evaluate(dear).fiscal_cost
    plan = refinement.Refinement(evaluate, brief, budget).affordable(dear, cheap)
    assert 0.9 * budget < evaluate(plan).fiscal_cost <= budget


def test_a_setting_that_changes_nothing_is_left_as_it_stands(town):
    base = town.replace({"disease.r0": 0, "policy": [mandate(0, end=7)], "days": 9})
    result = experiments.optimize(
        base, objective="welfare", ranges={"policy.0.end": (1, 9)}, levers=["q1"], workers=1
    )
    assert result.best.policy[0].end == 7


def test_the_plan_described_is_the_best_also_if_a_smaller_budget_found_it():
    poor, good = (search.Found(Plan(), averted, 1) for averted in (1, 2))
    searcher = Mock()
    searcher.starts.return_value = [(Plan(), Mock(fiscal_cost=0))]
    searcher.plans.return_value = dict.fromkeys((1, 2, 3, 6), poor), {5: good}
    searcher.trade_offs.return_value = []
    by_rules, best, _ = optimiser._searched(searcher, (), 10, [5, 10])
    assert best[10] == by_rules[3] == by_rules[6] == good


def test_public_values_are_also_given_at_twice_the_horizon(town):
    base = town.replace({"welfare.value_of_life": 1e8, "days": 8})
    result = experiments.optimize(base, objective="welfare_public", levers=["65+"], workers=1)
    assert "runs on to day 16" in page(result).findings[1]


@pytest.mark.parametrize("levers", [None, ["q1", "65+"]])
@pytest.mark.slow
def test_no_plan_pays_before_the_start(town, levers):
    base = town.replace({"start_date": "2020-03-01", "days": 12})
    result = experiments.optimize(
        base, 1e5, levers=levers, start=date(2020, 3, 5), frontier=[], workers=1
    )
    paying = [*result.best.transfers, *result.uniform.transfers]
    assert result.best.transfers
    assert min(policy.start for policy in paying) == 5
    with pytest.raises(InputError, match="does not lie within the run"):
        experiments.optimize(base, 1e5, start=13)


@pytest.mark.slow
def test_on_a_preset_it_says_under_how_many_fits_the_plan_gains():
    small = {"population.size": 3000, "days": 30, "replicates": 4, "disease.initial_infected": 0.01}
    base = Scenario(preset="calibrated").replace(small)
    result = experiments.optimize(base, 2e5, ages=(0, 17), frontier=[], workers=1)
    assert result.method == "mean_field"
    doubt = experiments.compare(base, result.best).doubt.set_index("measure")
    best = result.plans.set_index("rules").loc[3]
    assert best.averted == pytest.approx(-3000 * doubt.difference["attack_rate"])
    assert (best.members, best.gains_in) == (2, doubt.agreeing["attack_rate"])


@pytest.mark.parametrize(
    ("rule", "words"),
    [
        (
            Rule(PAYMENT, (50, 120), ("q1",), 1.1),
            "110 a day at home to those from age 50 in wage quartile q1",
        ),
        (
            Rule(PAYMENT, (0, 39), ("none",), 0.15, end=5),
            "15 a day at home to those under 40 with no wage, until day 5",
        ),
        (
            Rule(REPLACEMENT, (0, 120), ("q1", "q2", "q3", "q4"), 0.5, 3),
            "50% of the wage lost at home to earners, from day 3",
        ),
    ],
)
def test_a_plan_is_a_sentence(rule, words):
    assert Plan((rule,)).in_words(scenario(), 100) == f"Pay {words}."


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"budget": None}, "needs a budget"),
        ({"objective": "welfare_public"}, "needs a value"),
        ({"ranges": {"disease.r0": (1, 2)}}, "no setting of a policy"),
        ({"ranges": {"policy.0.share": (0, 2)}}, "less than or equal to 1"),
        ({"ranges": {"policy.0.shar": (0, 1)}}, "Did you mean 'share'"),
        ({"wage_groups": ["q9"]}, "wage_groups"),
        ({"ages": (100, 110)}, "nobody is of those ages"),
        ({"ages": (18, 64), "levers": ["q1"]}, "already say who"),
    ],
)
def test_what_cannot_be_optimised_is_explained(arguments, message):
    with pytest.raises(InputError, match=message):
        experiments.optimize(scenario(1000, 5, [mandate(0.5)]), **{"budget": 1e4} | arguments)
