"""Scenarios that start from a preset."""

import numpy as np
import pandas as pd
import pytest
from helpers import assert_same, assert_share, daily, mandate, replacement

from abm import Scenario, StayHomeModel
from abm.settings import editions
from agents import InputError
from calibration.us2020 import package
from experiments.explorer import plans, wording
from experiments.locations import EXAMPLES
from experiments.studies.arms import load_arms

ORDERS = ["schools", "closures", "stay_home"]
SMALL = {"population.size": 3000, "days": 50, "disease.initial_infected": 0.01}
KAPPAS = [member["settings"]["behaviour.kappa"] for member in editions.ensemble()]


def names(scenario):
    return [policy.name or policy.kind for policy in scenario.policy]


def test_a_scenarios_keys_go_on_top_and_its_policies_come_first(load):
    own = load("""preset = "us2020"
        behaviour.softness = 2
        policy = [{ kind = "cash", amount = 5 }, { name = "closures", share = 0.1 }]""")
    usual = Scenario(preset="us2020")
    assert own.departures() == {"behaviour.softness": 2}
    assert names(own) == ["cash", "closures", "schools", "stay_home"]
    assert own.policy[1] == usual.policy[1].model_copy(update={"share": 0.1})
    assert str(usual.with_dates(pd.DataFrame({"day": [usual.days]})).date[0]) == "2020-12-31"


@pytest.mark.parametrize(
    ("text", "changes", "policies"),
    [
        ('drop = ["stay_home"]', {"drop": ["stay_home"]}, ORDERS[:2]),
        ('drop = ["policies", "demand"]', {"drop": ["policies", "demand"]}, []),
        ('drop = ["layoffs"]', {"layoffs": None}, ORDERS),
        ("member = 3", {"member": 3}, ORDERS),
        ('member = "paper"\ndisease.r0 = 2', {"disease.r0": 2, "member": "paper"}, ORDERS),
        (
            'policy = [{ kind = "mandate", share = 1 }]',
            {"policy": [mandate(1)]},
            ["mandate", *ORDERS],
        ),
    ],
)
def test_a_file_a_change_and_a_saved_scenario_agree(load, text, changes, policies):
    written = load(f'preset = "us2020"\n{text}')
    assert names(written) == policies
    assert load('preset = "us2020"', changes) == written
    assert Scenario(preset="us2020").replace(changes) == written
    assert load(written.to_toml()) == written


def test_one_preset_can_be_changed_for_another_or_for_none():
    own = {"policy": [replacement(0.5)], "disease.r0": 2}
    start = Scenario(preset="us2020").replace(own)
    for name in ("calibrated", None):
        assert start.replace({"preset": name}) == Scenario(preset=name).replace(own)
    assert start.replace({"drop": ["policies"]}).replace({"drop": None}) == start


def test_what_a_scenario_states_holds_in_every_member(load):
    stated = load(Scenario(preset="us2020").replace({"disease.r0": 2.2}).to_toml())
    members = [stated.replace({"member": at}) for at in range(len(KAPPAS))]
    assert {member.disease.r0 for member in members} == {2.2}
    assert [member.behaviour.kappa for member in members] == KAPPAS
    assert {member.behaviour.logit_of for member in members} == {"paper", "net_loss"}
    assert stated.replace({"member": "paper"}).behaviour.logit_of == "paper"


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ('preset = "us2021"', r"no preset 'us2021'.*us2020'\?$"),
        ('preset = "us2020"\nmember = 99', "give 0 to"),
        ('preset = "us2020"\nmember = true', "give 0 to"),
        ('preset = "us2020"\ndrop = ["lockdown"]', "no 'lockdown'; it has schools"),
        ('preset = "calibrated"\ndrop = "policies"', "must be a list"),
        ("member = 1", "needs a preset"),
        ('preset = "us2020"\nstart_date = 2020-04-01', "policy.schools.start = 2020-03-15 is"),
        ('preset = "us2020"\npolicy = [{ name = "closure", share = 1 }]', "kind is missing"),
    ],
)
def test_a_wrong_use_is_explained(load, text, complaint):
    with pytest.raises(InputError, match=complaint):
        load(text)


def test_calibrated_has_no_dates_and_is_the_same_in_any_currency(tmp_path):
    calibrated, us = Scenario(preset="calibrated"), Scenario(preset="us2020")
    assert not (calibrated.policy or calibrated.disease.path or calibrated.start_date)
    for table in ("behaviour", "traits", "demand", "layoffs", "severity", "contacts"):
        assert getattr(calibrated, table) == getattr(us, table)
    runs = []
    for factor in (1, 1024):
        ages = np.arange(200) % 90
        people = pd.DataFrame({"age": ages, "wage": factor * 700 * ages * (ages // 20 % 3 > 0)})
        people.to_csv(tmp_path / f"{factor}.csv", index=False)
        changes = SMALL | {"population.source": tmp_path / f"{factor}.csv"}
        runs.append(daily(calibrated.replace(changes)))
    pd.testing.assert_frame_equal(*runs)
    assert runs[0].idled.max() > 0.01


def test_a_saved_model_keeps_its_preset_when_it_is_given_a_policy(tmp_path):
    start, policy = Scenario(preset="us2020").replace(SMALL), [replacement(0.8, start=41)]
    model = StayHomeModel(start)
    for _ in range(40):
        model.step()
    model.save(tmp_path / "model.npz")
    model = StayHomeModel.load(tmp_path / "model.npz", {"policy": policy})
    model.run_model()
    assert_same(model.daily(), daily(start.replace({"policy": policy})))


def test_the_people_have_the_incomes_and_the_values_of_health_that_are_cited():
    people = StayHomeModel(
        Scenario(preset="us2020").replace({"population.size": 100_000})
    )._world.people
    retired = people.other_income[(people.age >= 65) & (people.wage == 0)]
    assert_share(retired > 0, 0.96)
    assert_share(365 * retired[retired > 0] > 28_000 * 55_629 / 69_847, 0.5)
    assert not people.other_income[people.age < 18].any()
    aged_40 = people.infection_cost[(people.age == 40) & (people.wage == 0)]
    mean = 5300 + 11.4e6 * 10 ** (-5.27 + 0.0524 * 40)
    assert_share(aged_40 > mean * np.exp(-0.5), 0.5)  # the median of a log-normal with that mean


def test_the_example_of_the_package_is_the_one_that_was_checked():
    usual = Scenario(preset="us2020")
    checked = package.without(usual)
    example = Scenario.load(EXAMPLES / "us2020_package.toml")
    assert {p.name: p for p in example.policy} == {p.name: p for p in checked.policy}


def test_policies_that_are_no_list_are_explained_under_another_member(load):
    with pytest.raises(InputError, match="policy must be a table"):
        load('preset = "us2020"\npolicy = 3', {"member": 1})


@pytest.mark.parametrize("drop", ["[]", '["schools"]'])
@pytest.mark.parametrize("own", ['kind = "cash", amount = 5', 'kind = "mandate", share = 0.1'])
def test_a_position_means_ones_own_policy_though_the_base_has_the_presets(tmp_path, own, drop):
    paths = [tmp_path / "base.toml", tmp_path / "mine.toml"]
    paths[0].write_text('preset = "us2020"')
    paths[1].write_text(f'preset = "us2020"\ndrop = {drop}\npolicy = [{{ {own} }}]')
    base, mine = load_arms(paths, {"policy.0.start": 40, "policy.closures.share": 0.2})
    assert base == Scenario(preset="us2020").replace({"policy.closures.share": 0.2})
    assert (mine.policy[0].start, mine.setting("policy.closures.share")) == (40, 0.2)


def test_the_explorers_baseline_tells_ones_own_orders_from_the_presets(load):
    usual = Scenario(preset="us2020")
    assert wording.orders_in_words(plans.opened(usual)) == "the orders of 2020"
    assert "changes them" in wording.orders_in_words(usual.replace({"policy.stay_home.end": 200}))
    own = load("""preset = "us2020"
        drop = ["policies"]
        policy = [{ kind = "mandate", name = "stay_home", share = 0.5 }]""")
    assert [names(arm) for arm in plans.arms(plans.opened(own)).values()] == [[], ["stay_home"]]
