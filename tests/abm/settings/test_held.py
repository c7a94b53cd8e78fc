"""What a scenario states on a preset, and what it leaves to the members."""

import tomllib

import pytest
import tomli_w
from helpers import assert_same, daily, mandate, payment

import experiments
from abm import Scenario, StayHomeModel
from abm.settings import editions
from agents import InputError, InputWarning

US = Scenario(preset="us2020")
SMALL = {"population.size": 3000, "days": 50, "disease.initial_infected": 0.01, "replicates": 1}
MEMBERS = [member["settings"] for member in editions.ensemble()]
KAPPA, SHARE = US.behaviour.kappa, US.setting("policy.closures.share")


def by_member(scenario, key):
    return [scenario.replace({"member": at}).setting(key) for at in range(len(MEMBERS))]


def as_format_1(scenario):
    settings = tomllib.loads(scenario.to_toml())
    del settings["held"]
    return settings | {"format_version": 1}


def test_a_stated_value_holds_though_it_is_the_best_fits(load):
    written = load(f'preset = "us2020"\nbehaviour.kappa = {KAPPA}')
    for each in (
        written,
        load(written.to_toml()),
        load('preset = "us2020"', {"behaviour.kappa": KAPPA}),
        load(tomli_w.dumps(as_format_1(US)), {"behaviour.kappa": KAPPA}),
        Scenario(preset="us2020", behaviour={"kappa": KAPPA}),
        US.replace({"behaviour": {"kappa": KAPPA}}),
        Scenario(preset="calibrated", behaviour={"kappa": KAPPA}).replace({"preset": "us2020"}),
    ):
        assert each == written
        assert set(by_member(each, "behaviour.kappa")) == {KAPPA}
        assert by_member(each, "disease.r0") == [member["disease.r0"] for member in MEMBERS]


@pytest.mark.parametrize(
    ("changes", "holds"),
    [
        ({"policy.closures.share": SHARE}, True),
        ({"policy.1.share": SHARE}, True),
        ({"policy": [{"name": "closures", "share": SHARE}]}, True),
        ({"policy": [payment(1), *US.policy]}, False),
        ({"policy": [each.as_given() for each in US.policy]}, False),
        ({"policy.closures.end": 200}, False),
    ],
)
def test_a_policys_value_holds_where_it_is_stated_and_not_just_handed_back(changes, holds):
    fitted = [member["policy.closures.share"] for member in MEMBERS]
    assert by_member(US.replace(changes), "policy.closures.share") == (
        [SHARE] * len(MEMBERS) if holds else fitted
    )


def test_a_stored_scenario_of_either_format_follows_the_members(load):
    assert load(US.to_toml()) == load(tomli_w.dumps(as_format_1(US))) == US
    assert US.replace({"disease.r0": 2}).replace({"disease": {}}) == US
    with pytest.raises(InputError, match=r"held: 'behaviour\.kapa' .* 'behaviour\.kappa'"):
        US.replace({"held": ["behaviour.kapa"]})


def test_a_stated_chance_of_finding_a_job_holds_for_every_kind_of_worker(load):
    written = load('preset = "us2020"\nlayoffs.job_finding = 0.9')
    assert written == US.replace({"layoffs.job_finding": 0.9}) == load(written.to_toml())
    assert written == US.replace({"layoffs": {"job_finding": 0.9}})
    daily_chance = 1 - 0.1 ** (12 / 365)
    for member in (None, 5):
        layoffs = written.replace({"member": member}).layoffs
        assert layoffs.daily_by_kind("job_finding") == pytest.approx([daily_chance] * 3)
    both = US.replace({"layoffs.kinds.0.job_finding": 0.5, "layoffs.job_finding": 0.9})
    assert [kind.job_finding for kind in both.layoffs.kinds] == [0.5, None, None]
    edited = load(US.to_toml().replace("job_finding = 0.3\n", "job_finding = 0.9\n"), SMALL)
    assert any("job_finding has no effect" in note for note in experiments.check(edited).notes)


def test_a_policy_of_another_kind_leaves_the_order_whose_name_it_shares(load):
    base, cent = US.replace(SMALL), payment(0.01, name="stay_home")
    paid = base.replace({"policy": [cent]})
    assert_same(daily(paid), daily(base.replace({"policy": [cent | {"name": "other"}]})))
    assert load(paid.to_toml()) == paid
    moved = paid.replace({"policy.stay_home.end": 40, "member": 3})
    assert (moved.policy[0].end, moved.policy[-1].end) == (40, base.policy[-1].end)
    assert moved.setting("policy.stay_home.share") == MEMBERS[3]["policy.stay_home.share"]
    assert any('drop = ["stay_home"]' in note for note in experiments.check(paid).notes)
    alone = paid.replace({"drop": ["stay_home"]})
    assert [each.kind for each in alone.policy] == ["isolation_payment", "mandate", "mandate"]
    stored = as_format_1(alone)
    del stored["drop"]
    assert load(tomli_w.dumps(stored)) == alone


def test_a_note_lists_departures_among_the_presets_policies():
    own = US.replace(SMALL | {"drop": ["schools"], "policy.closures.end": 40})
    (note,) = (note for note in experiments.run(own).notes if "departs" in note)
    assert "policy.schools (dropped), policy.closures.end" in note and "stay_home" not in note


def test_an_empty_list_keeps_the_presets_policies_and_a_note_names_drop(load):
    with pytest.warns(InputWarning, match="schools, closures, stay_home.*drop") as warned:
        all_ways = [
            US.replace({"policy": []}),
            Scenario(preset="us2020", policy=[]),
            load('preset = "us2020"\npolicy = []'),
        ]
    assert len(warned) == 3
    for each in all_ways:
        assert each == US
        small = each.replace(SMALL)
        assert any("drop" in note for note in experiments.check(small).notes)
        assert experiments.check(small.replace({"drop": ["policies"]})).notes == []
    assert experiments.check(US.replace(SMALL)).notes == []


def test_a_loaded_model_can_drop_the_presets_policies(tmp_path):
    start = US.replace(SMALL | {"drop": ["demand"], "policy": [mandate(0.2, ramp_days=45)]})
    model, path = StayHomeModel(start), tmp_path / "model.npz"
    for _ in range(20):  # before the orders
        model.step()
    model.save(path)
    for drop in (["policies"], ["schools"]):
        model = StayHomeModel.load(path, {"drop": drop})
        model.run_model()
        planned = daily(start.replace({"drop": ["demand", *drop]}))
        assert_same(model.daily(), planned)
    with pytest.raises(InputError, match="layoffs cannot be dropped mid-run"):
        StayHomeModel.load(path, {"drop": ["layoffs"]})


def test_what_a_program_wrote_out_in_full_states_nothing():
    assert Scenario(**{key: value for key, value in US.as_given().items() if key != "held"}) == US
    assert Scenario(preset="us2020", behaviour=US.behaviour.model_dump()) == US
    edited = US.replace({"layoffs": US.layoffs.model_dump() | {"job_finding": 0.9}})
    assert edited == US.replace({"layoffs.job_finding": 0.9})


def test_a_comparison_says_what_it_holds_and_so_leaves_out_of_its_intervals():
    base = US.replace(SMALL | {"replicates": 4, "days": 2, "behaviour.lag": US.behaviour.lag})
    notes = experiments.compare(base, base.replace({"policy": [payment(1)]})).notes
    assert any("so held: behaviour.lag" in note for note in notes)
