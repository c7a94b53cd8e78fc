"""One plan for several scenarios."""

import numpy as np
import pytest
from helpers import assert_same, daily, on_types, payment, scenario

import experiments
from abm import StayHomeModel
from agents import InputError
from experiments.reports import page_of
from experiments.studies.plans import evaluation
from experiments.studies.preparedness import MEAN

WORLD = scenario(
    4000,
    40,
    disease__infectious_days=5,
    disease__initial_infected=0.002,
    behaviour__rule="logit",
    behaviour__logit_of="net_loss",
    behaviour__kappa=0.02,
    replicates=2,
)
WORLDS = {"mild": WORLD.replace({"disease.r0": 0.5}), "severe": WORLD.replace({"disease.r0": 2})}


@pytest.mark.parametrize("solver", ["agents", "types"])
def test_a_transfer_pays_from_the_day_after_its_trigger_until_the_signal_has_fallen(solver):
    cash = {"kind": "cash", "amount": 1, "ages": [0, 120], "on_above": 0.05, "off_below": 0.01}
    settings = WORLD.replace({"disease.r0": 4, "days": 60, "solver": solver})
    infected = experiments.run(settings.replace({"replicates": 1})).daily.infected.to_numpy()
    first = np.argmax(infected > 0.05)
    days = np.argmax(infected[first:] < 0.01)
    assert days > 5
    paid = experiments.run(settings.replace({"policy": [cash], "replicates": 1}))
    assert paid.outcomes.fiscal_cost[0] == pytest.approx(4000 * days)


def test_a_trigger_is_remembered_by_a_saved_model_and_named_if_it_is_never_met(tmp_path):
    policy = payment(30, on_above=0.003, off_below=1e-6)
    settings = WORLD.replace(
        {"disease.r0": 1, "disease.initial_infected": 0.004, "policy": [policy]}
    )
    whole, model = daily(settings), StayHomeModel(settings)
    for _ in range(np.argmax(whole.infected < 0.003) + 2):
        model.step()
    model.save(tmp_path / "model.npz")
    again = StayHomeModel.load(tmp_path / "model.npz")
    again.run_model()
    assert_same(again.daily(), whole)
    never = experiments.run(settings.replace({"policy.0.on_above": 0.5}))
    assert any("never rose above" in note for note in never.notes)


def test_an_order_follows_its_weeks():
    order = {"kind": "mandate", "share": 0.8, "start": 3, "by_week": [1, 0.25, 0.5]}
    settings = scenario(1000, 30, [order], disease__initial_infected=0)
    expected = [0] * 2 + [0.8] * 7 + [0.2] * 7 + [0.4] * 14
    assert on_types(settings).daily.mandated.tolist() == pytest.approx(expected, abs=0.002)


@pytest.mark.slow
def test_the_plan_passes_over_a_mild_epidemic_and_no_single_payment_beats_it(
    monkeypatch, quick_pages
):
    monkeypatch.setitem(evaluation.COARSE, "types", 0.05)
    study = experiments.optimize(WORLDS, objective="welfare", workers=1)
    rows = study.results.query("plan == 'best'").set_index(["measure", "scenario"]).difference
    assert rows["fiscal_cost", "mild"] == 0 < rows["fiscal_cost", "severe"]
    assert rows["net_benefit", MEAN] == pytest.approx(rows["net_benefit"][[*WORLDS]].mean())
    own = experiments.compare(WORLDS["severe"], study.best["severe"]).headline.set_index("measure")
    assert rows["net_benefit", "severe"] == pytest.approx(own.difference["net_benefit"].iloc[0])

    def loss(scenarios):
        return np.mean([on_types(each).totals["welfare_loss"] for each in scenarios])

    best = loss(study.best.values())
    assert best < loss(WORLDS.values())
    for amount in (3, 10, 30):
        for aim in ({}, {"ages": [0, 120]}, {"ages": [65, 120]}):
            rival = {"policy": [payment(amount, **aim)]}
            assert best < loss(each.replace(rival) for each in WORLDS.values())
    assert page_of(study).blocks[0].table.Scenario.tolist() == [*WORLDS, MEAN]


def test_the_command_makes_its_scenarios_and_keeps_to_the_mean_budget(
    stayhome, tmp_path, quick_pages, monkeypatch
):
    monkeypatch.setitem(evaluation.COARSE, "types", 0.02)
    (tmp_path / "a.toml").write_text(WORLD.replace({"days": 10}).to_toml())
    line = (
        "optimize a.toml --vary disease.r0=1.5,3 --budget 5000 --levers 65+ --workers 1 --out out"
    )
    code, out, errors = stayhome(*line.split())
    assert code == 0, errors
    assert "from age 65" in " ".join(out.split())
    plans = (tmp_path / "out/plans.csv").read_text().splitlines()
    assert 4900 <= float(plans[-1].rpartition(",")[2]) <= 5000


@pytest.mark.parametrize(
    ("scenarios", "more", "complaint"),
    [
        ([], {}, "1 to 50"),
        ([WORLD, WORLD.replace({"days": 9})], {}, "another days"),
        ([WORLD.replace({"policy": [payment(50)], "days": 5})], {}, "leaves nothing"),
        (WORLDS, {"levers": ["q9"]}, "not a lever"),
        (WORLDS, {"ranges": {"policy.0.end": (1, 2)}}, "for one scenario"),
    ],
)
def test_a_fault_is_named(scenarios, more, complaint):
    with pytest.raises(InputError, match=complaint):
        experiments.optimize(scenarios, 100, **more)
