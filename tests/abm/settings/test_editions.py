"""Which edition a preset's name means, and what the second accepts of the first."""

import json
import tomllib

import numpy as np
import pytest
from helpers import assert_same, daily

from abm import Scenario, StayHomeModel
from abm.settings import editions, presets
from abm.settings.inputs import InputReader
from agents import InputError
from experiments.studies import inert

SMALL = {"population.size": 1000, "days": 4}
WORLDS = pytest.mark.parametrize("name", ["us2020", "calibrated"])


@WORLDS
def test_a_bare_name_is_the_first_edition_only_in_a_file_of_the_first_format(load, name):
    first, second = (Scenario(preset=f"{name}@{edition}") for edition in (1, 2))
    assert first.savings is None
    assert second.savings is not None
    assert load(f'preset = "{name}"') == second
    assert load(f'format_version = 1\npreset = "{name}"') == first
    assert load(f'format_version = 1\npreset = "{name}@2"') == second
    assert second.preset == name


@pytest.mark.parametrize(("name", "stored"), [("us2020", "us2020@2"), ("us2020@1", "us2020@1")])
def test_what_is_stored_names_its_edition(load, tmp_path, name, stored):
    scenario = Scenario(preset=name).replace(SMALL)
    assert tomllib.loads(scenario.to_toml())["preset"] == stored
    assert json.loads(scenario.model_dump_json())["preset"] == stored
    assert load(scenario.to_toml()) == scenario
    model = StayHomeModel(scenario)
    model.step()
    model.save(tmp_path / "model.npz")
    again = StayHomeModel.load(tmp_path / "model.npz")
    again.run_model()
    assert_same(again.daily(), daily(scenario))


def test_a_scenario_moves_to_another_edition_with_what_it_states(load):
    edited = {"name": "stay_home", "end": "2020-07-31", "share": 0.9}
    own = {"disease.r0": 2, "policy": [{"kind": "cash", "amount": 1}, edited]}
    own |= {"drop": ["schools", "layoffs"]}
    first, second = (Scenario(preset=f"us2020@{edition}").replace(own) for edition in (1, 2))
    assert first.replace({"preset": "us2020"}) == second
    assert load(first.to_toml(), {"preset": "us2020"}) == second
    assert load(second.to_toml(), {"preset": "us2020@1"}) == first


def test_values_by_member_follow_their_policy_in_an_edited_file(load):
    shares = [0.1 + at / 100 for at in range(12)]
    fitted = f"""preset = "calibrated"
        policy = [{{ kind = "cash", amount = 0 }}, {{ kind = "mandate", share = 0.1 }}]
        [fit]
        parameters = [{{ setting = "policy.0.share", low = 0, high = 1, by_member = {shares} }}]"""
    assert load(fitted, {"member": 7}).policy[1].share == shares[7]


def test_an_edition_that_does_not_exist_is_refused(load):
    with pytest.raises(InputError, match=r"no preset 'us2020@3'.*us2020@"):
        load('preset = "us2020@3"')


@WORLDS
def test_the_first_editions_keys_and_members_are_accepted(name):
    old = presets.fitted_values(f"{name}@1", 1)
    stated = Scenario(preset=name, held=list(old)).replace(old)
    assert {key: stated.setting(key) for key in old} == old
    (note,) = (n for n in inert.notes((stated, InputReader().read(stated))) if "ill_pressure" in n)
    assert inert.NO_EFFECT in note
    for member in (*range(len(editions.ensemble(f"{name}@1"))), "paper", "net_loss"):
        rule = Scenario(preset=name, member=member).behaviour.logit_of
        assert isinstance(member, int) or rule == member


@pytest.mark.parametrize(
    "stated",
    [
        {"disease.latent_days": 0},
        {"disease.latent_days": 1.5},
        *({"disease.infectious_days": days} for days in (1, 1.5, 2, 2.5, 3.5)),
        {"severity.hospital_days": 1},
        {"contacts.mixing": "paper", "contacts.leak": 0},
    ],
    ids=str,
)
def test_what_the_first_edition_could_run_the_second_can(load, stated):
    scenario = Scenario(preset="calibrated").replace(stated | SMALL)
    assert {key: scenario.setting(key) for key in stated} == stated
    assert load(scenario.to_toml()) == scenario
    assert len(daily(scenario)) == 4


def test_a_pathogen_keeps_the_imports_and_not_the_susceptibility():
    usual, influenza = (Scenario(preset="calibrated", pathogen=p) for p in (None, "influenza_1918"))
    assert influenza.disease.imported_per_100k == usual.disease.imported_per_100k > 0
    assert influenza.disease.susceptibility == Scenario().disease.susceptibility


def test_the_members_differ_in_structure_and_count_by_their_misfit():
    members = editions.ensemble()
    for key in (presets.RULE, "contacts.household_attack_rate", "behaviour.response_to_pay"):
        assert len({each["settings"][key] for each in members}) > 1
    assert len({each["settings"]["savings.most_need"] for each in members}) > 1
    misfit, weight = (np.array([each[key] for each in members]) for key in ("misfit", "weight"))
    halvings = (misfit - misfit[0]) / misfit.min() / 0.15
    assert weight / weight[0] == pytest.approx(0.5**halvings, rel=0.002)
    assert {each["weight"] for each in editions.ensemble("us2020@1")} == {1 / 12}


def test_changes_in_format_1_name_the_first_edition():
    changed = Scenario().replace({"preset": "us2020", "format_version": 1})
    assert changed == Scenario(preset="us2020@1")
