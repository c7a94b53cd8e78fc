"""The split between choice and orders, against four runs made by hand."""

import pandas as pd
import pytest
from helpers import mandate, on_types, scenario

import experiments
from abm import Scenario
from abm.model import simulate
from experiments.reports import page_of

pytestmark = pytest.mark.usefixtures("few_types", "quick_pages")
ORDERS = [mandate(0.4, start=5), {"kind": "mask_order"}]
CASH = {"kind": "isolation_payment", "amount": 5}


@pytest.mark.parametrize(("runner", "run"), [("types", on_types), ("agents", simulate)])
def test_each_factor_gets_the_mean_of_its_two_effects(runner, run, tmp_path):
    both = scenario(
        2000, 30, [*ORDERS, CASH], replicates=2, demand={}, disease__initial_infected=0.02
    )
    both = both.replace({"behaviour.groups": [{"ages": [65, 120], "kappa": 3}]})
    results = experiments.run(both.replace({"report.attribution": runner}), out=tmp_path, workers=1)
    fearless, free = {"behaviour.kappa": 0, "behaviour.groups": []}, {"policy": [CASH]}
    runs = [
        run(both.replace(changes), 0).totals for changes in ({}, fearless, free, fearless | free)
    ]
    table = pd.read_csv(tmp_path / "attribution.csv").query("replicate == 0").set_index("measure")
    for name in ("infections", "mean_work_lost"):
        all_of_it, orders_only, choice_only, neither = (each[name] for each in runs)
        due_to_choice = ((choice_only - neither) + (all_of_it - orders_only)) / 2
        assert table.due_to_choice[name] == pytest.approx(due_to_choice)
        assert table.due_to_orders[name] == pytest.approx(all_of_it - neither - due_to_choice)
    said = " ".join(page_of(results).findings)
    assert "of the fall in infections is due to people's own choices" in said
    assert "Choice would replace part of an order that was lifted" in said


def test_the_presets_orders_are_lifted_too():
    settings = Scenario(preset="us2020").replace(
        {"population.size": 2000, "days": 60, "replicates": 1}
    )
    free = on_types(settings.replace({"drop": ["policies"]})).totals["mean_work_lost"]
    with pytest.warns(UserWarning, match="first cases"):
        table = experiments.run(settings).attribution.set_index("measure")
    assert table.choice_only["mean_work_lost"] == pytest.approx(free)


def test_where_types_cannot_run_a_note_says_how_to_ask():
    results = experiments.run(
        scenario(200, 3, ORDERS, behaviour__children_choose_from=9), workers=1
    )
    assert results.attribution is None
    assert any('report.attribution = "agents"' in note for note in page_of(results).notes)
    assert experiments.run(scenario(200, 3), workers=1).attribution is None
