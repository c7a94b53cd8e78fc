"""Sweeps, sensitivity and the optimiser."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from helpers import assert_same, mandate, on_types, payment, replacement, scenario

import experiments
from abm import Scenario
from abm.model import simulate
from agents import InputError, register_rule
from experiments.studies import sobol


def test_a_sweep_has_a_row_for_each_point_and_replicate(stayhome, tmp_path):
    base = scenario(3000, 20, [replacement(0.5)], replicates=2, disease__initial_infected=0.02)
    (tmp_path / "s.toml").write_text(base.to_toml())
    vary = ["policy.0.rate=0,.9", "behaviour.rule=paper,net_loss", "policy.0.ages=[18,64],[65,120]"]
    code, out, _ = stayhome("sweep", "s.toml", *(f"--vary={v}" for v in vary), "--out", "swept")
    table = pd.read_csv(tmp_path / "swept" / "sweep.csv")
    assert (code, len(table)) == (0, 16)
    assert "Over 8 points" in out
    assert table.iloc[13, :4].tolist() == [0.9, "net_loss", "[18, 64]", 1]
    alone = base.replace(
        {"policy.0.rate": 0.9, "behaviour.rule": "net_loss", "policy.0.ages": [18, 64]}
    )
    assert table.iloc[13, 4:-2].to_dict() == pytest.approx(simulate(alone, 1).totals, rel=1e-12)


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ({"disease.r0": [2, -1]}, "disease.r0 = -1"),
        ({"disease.r0": [2, 2.0]}, "listed twice"),
        ({"behaviour.kapa": [1]}, "Did you mean 'kappa'"),
        ({"disease.r0": []}, "needs a setting and its values"),
        (dict.fromkeys(["days", "seed", "disease.r0"], range(1, 101)), "1,000,000 points"),
    ],
)
def test_a_bad_sweep_is_refused_before_any_work(vary, message, tmp_path):
    with pytest.raises(InputError, match=message):
        experiments.sweep(scenario(), vary, out=tmp_path / "swept")
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_sobol_indices_match_the_closed_form_of_a_product():
    """With everyone at home and paid, the cost is amount × people."""
    base = scenario(10, 1, [mandate(1), payment(1, ages=[0, 120])])
    ranges = {
        "policy.1.amount": (0, 2),
        "policy.0.share": (0.99999, 1),
        "population.size": (20, 60),
    }
    result = experiments.sensitivity(base, outcome="fiscal_cost", ranges=ranges, samples=64)
    (amount, size), (amount_var, size_var) = (1, 40), (2**2 / 12, 40**2 / 12)
    alone = np.array([amount_var * size**2, 0, size_var * amount**2])
    joint = amount_var * size_var * np.array([1, 0, 1])
    found = result.indices.set_index("setting").loc[list(ranges)]
    for name, expected in (("first_order", alone), ("total", alone + joint)):
        gap = np.abs(found[name] - expected / (alone.sum() + joint[0]))
        assert (gap <= found[f"{name}_ci"]).all()
    assert not any("is Monte Carlo error" in note for note in result.notes)


def test_sensitivity_warns_when_chance_is_most_of_the_variance():
    base = scenario(300, 10, disease__initial_infected=0.05)
    result = experiments.sensitivity(base, ranges={"disease.r0": (2.99, 3)}, samples=8)
    assert any("is Monte Carlo error" in note for note in result.notes)


def test_sensitivity_of_an_effect_covers_the_assumptions(stayhome, tmp_path):
    base = scenario(2000, 15, disease__initial_infected=0.02)
    paid = base.replace({"policy": [payment(40)]})
    for name, each in (("base", base), ("paid", paid)):
        (tmp_path / f"{name}.toml").write_text(each.to_toml())
    arguments = ["paid.toml", "--base", "base.toml", "--outcome", "days_isolated", "--samples", 4]
    code, out, _ = stayhome("sensitivity", *arguments, "--out", "s")
    assert (code, "the effect on" in out) == (0, True)
    assert set(pd.read_csv(tmp_path / "s" / "sensitivity.csv").setting) == {"behaviour.kappa"} | {
        key for ranges in sobol.ASSUMPTIONS.values() for key in ranges
    }
    *point, replicate, value = pd.read_csv(tmp_path / "s" / "samples.csv").iloc[-1].items()
    after, before = (
        simulate(s.replace(dict(point)), 3).totals["days_isolated"] for s in (paid, base)
    )
    assert (replicate[1], value[1]) == (3, pytest.approx(after - before))


@pytest.mark.slow
def test_the_optimum_matches_a_brute_force_grid(few_types, stayhome, tmp_path):
    base, budget = scenario(20_000, 40, replicates=4, disease__initial_infected=0.01), 1.2e6
    (tmp_path / "s.toml").write_text(base.to_toml())
    arguments = ["--budget", budget, "--levers", "q1,q2", "--frontier", 0.5, "--out", "o"]
    code, out, _ = stayhome("optimize", "s.toml", *arguments)
    assert (code, "If the epidemic runs on to day 80" in out) == (0, True)

    def searched(first, second):
        policies = [replacement(first, wage_groups=["q1"]), replacement(second, wage_groups=["q2"])]
        totals = on_types(base.replace({"policy": policies, "seed": 2})).totals
        return -totals["infections"], totals["fiscal_cost"]

    grid = [searched(*rates) for rates in product(np.linspace(0, 1, 13), repeat=2)]
    best_on_grid = max(spared for spared, cost in grid if cost <= budget) - grid[0][0]
    assert any(cost > budget for _, cost in grid)
    chosen = pd.read_csv(tmp_path / "o" / "allocation.csv").query("plan == 'best'").value[-2:]
    spared, cost = searched(*chosen)
    assert cost <= budget
    # The search stops within 0.2% of the budget, and one profile tipping over is worth about that.
    assert spared - grid[0][0] >= 0.99 * best_on_grid
    frontier = pd.read_csv(tmp_path / "o" / "frontier.csv").set_index(["plan", "budget"])
    assert frontier.predicted_averted["best"].is_monotonic_increasing
    assert (frontier.cost <= frontier.index.get_level_values("budget") * (1 + 1e-12)).all()
    costs = frontier.predicted_cost
    np.testing.assert_allclose(costs["uniform"], costs["best"], rtol=0.01)
    again = experiments.compare(base, Scenario.load(tmp_path / "o" / "best.toml")).differences
    confirmed = -again.set_index("measure").difference["infections"]
    assert confirmed == frontier.averted["best", budget]


def test_the_search_falls_back_on_agents_where_there_is_no_limit(few_types):
    @register_rule
    def ill_are_keen(people):
        loss = people.wage - people.payment + people.inconvenience
        return loss / (people.wage + people.infection_cost) - (people.health > 0)

    base = scenario(6000, 15, behaviour__rule="ill_are_keen", disease__initial_infected=0.02)
    result = experiments.optimize(base, 5e4, levers=["20-39"], frontier=[], objective="deaths")
    assert result.method == "agents"
    assert (result.frontier.predicted_cost <= 5e4).all()
    assert_same(result.frontier, result.frontier.dropna())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"budget": -1}, "must be positive"),
        ({"budget": float("nan")}, "must be positive"),
        ({"budget": 1, "objective": "death"}, "Did you mean 'deaths'"),
        ({"budget": 1, "levers": ["q9"]}, "not a lever"),
        ({"budget": 1, "levers": ["q1"], "frontier": []}, "own policies cost"),
    ],
)
def test_an_impossible_optimisation_is_refused(few_types, arguments, message):
    with pytest.raises(InputError, match=message):
        experiments.optimize(scenario(1000, 5, [mandate(0.5), payment(10)]), **arguments)
