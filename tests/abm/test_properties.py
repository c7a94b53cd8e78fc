"""What changes nothing, in scenarios with random features and several policies of each kind."""

import pandas as pd
import pytest
from helpers import EVERYTHING, assert_same, finished, scenario
from hypothesis import given
from hypothesis import strategies as st

from abm import StayHomeModel

DAYS = 14
one_of = st.sampled_from
AIM = {
    "start": st.integers(1, 8),
    "end": st.integers(8, DAYS),
    "ages": one_of([[0, 120], [0, 39], [30, 120]]),
    "wage_groups": one_of([["none", "q1"], ["q1", "q2", "q3", "q4"]]),
}
TRIGGER = {"on_above": one_of([0.03, 0.08]), "starts_on": st.booleans()}
MONEY = {"budget": one_of([300, 20_000]), "take_up": one_of([0.3, 0.9])}
LIMITS = MONEY | {"max_days": st.integers(1, 5), "after_days": st.integers(0, 3)}
rates, amounts = one_of([0.1, 0.37, 0.9]), one_of([3.3, 41.7, 150])
WORKPLACES = {"sectors": st.just(["retail", "health", "goods"]), "exempt_essential": st.booleans()}
# Each kind's settings of size, and those that it may have.
KINDS = {
    "mandate": (
        {"share": rates},
        TRIGGER | {"ramp_days": st.just(4), "half_life": st.just(5)} | WORKPLACES,
    ),
    "school_closure": ({}, TRIGGER),
    "testing": (
        {"symptomatic": rates, "asymptomatic": rates},
        {"sensitivity": rates, "cost": amounts},
    ),
    "quarantine": (
        {},
        {"days": st.integers(1, 9), "pressure": one_of([0.01, 0.3])}
        | dict.fromkeys(("household", "enforced", "until_recovered"), st.booleans()),
    ),
    "wage_replacement": ({"rate": rates}, LIMITS | {"keeps_job": st.booleans()}),
    "isolation_payment": ({"amount": amounts}, LIMITS),
    "quarantine_payment": ({"amount": amounts, "rate": rates}, MONEY),
    "cash": (
        {"amount": amounts, "per_child": amounts},
        MONEY | {"once": st.booleans(), "every_days": st.just(3), "income_limit": st.just(40_000)},
    ),
    "unemployment_benefit": ({"rate": rates, "supplement": amounts}, LIMITS),
    "vaccination": (
        {"daily_share": one_of([0.013, 0.09])},
        dict.fromkeys(("uptake", "efficacy", "lowers_perceived_risk"), rates)
        | {"order": st.just("random"), "cost": amounts, "budget": st.just(300)},
    ),
    "sick_pay": ({"rate": rates}, MONEY),
    "remote_work": ({"gain": rates, "amount": amounts}, MONEY),
}
FEATURES = {key: value for key, value in EVERYTHING.items() if key != "policy"} | {
    "behaviour.mandate_rotation": True,
    "economy.budget": 30_000,
    "population.source": "paper",
    "population.max_profiles": 100,
}


def policies(kind):
    size, more = KINDS[kind]
    return st.fixed_dictionaries({"kind": st.just(kind), **size}, optional=AIM | more)


def possible_kinds(features, listed):
    kinds = {policy["kind"] for policy in listed}
    lacking = {
        "school_closure": features.get("contacts.structure") != "layers",
        "quarantine": "testing" not in kinds,
        "quarantine_payment": "quarantine" not in kinds,
    }
    return [kind for kind in KINDS if not lacking.get(kind)]


@st.composite
def worlds(draw):
    """The features, and the policies."""
    features = {key: value for key, value in FEATURES.items() if draw(st.booleans())}
    features |= {"disease.initial_infected": 0.05, "seed": draw(st.integers(0, 99))}
    listed = []
    for kind in KINDS:
        if kind in possible_kinds(features, listed):
            listed += [draw(policies(kind)) for _ in range(draw(one_of([2, 0, 1, 3])))]
    return features, listed


def build(features, listed):
    return scenario(401, DAYS).replace(features | {"policy": listed})


def tables(model):
    return model.daily(), model.groups(), model.daily_groups(), model.people()


def saved_on(day, settings, path):
    model = StayHomeModel(settings)
    for _ in range(day):
        model.step()
    model.save(path)
    return model


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("saved") / "model.npz"


@pytest.mark.slow
@given(worlds(), st.data())
def test_shuffling_the_policies(world, data):
    features, listed = world
    shuffled = data.draw(st.permutations(listed))
    one, other = (finished(build(features, each)) for each in (listed, shuffled))
    for pair in zip(tables(one), tables(other), strict=True):
        assert_same(*pair)


@pytest.mark.slow
@given(worlds(), st.data())
def test_adding_a_policy_of_size_zero(world, data):
    features, listed = world
    added = listed[:]
    for kind in possible_kinds(features, listed):
        size = dict.fromkeys(KINDS[kind][0], 0) or {"ages": [120, 120]}
        added.insert(data.draw(st.integers(0, len(added))), data.draw(policies(kind)) | size)
    without, with_them = (finished(build(features, each)) for each in (listed, added))
    for before, after in zip(tables(without), tables(with_them), strict=True):
        assert_same(before, after[list(before)])
        assert not after.drop(columns=[*before, *after.filter(like="work_lost_")]).any(axis=None)


@given(worlds(), st.integers(0, DAYS), st.data())
@pytest.mark.slow
def test_saving_and_loading_even_with_the_policies_reordered(path, world, day, data):
    settings = build(*world)
    unbroken = saved_on(day, settings, path)
    StayHomeModel.load(path).save(path)
    changes = data.draw(st.none() | st.permutations(world[1]).map(lambda p: {"policy": p}))
    loaded = StayHomeModel.load(path, changes)
    assert_same(loaded.people(), unbroken.people())
    for model in (loaded, unbroken):
        model.run_model()
    for triple in zip(*map(tables, (loaded, unbroken, finished(settings))), strict=True):
        assert_same(*triple[:2])
        assert_same(*triple[1:])


@pytest.mark.slow
@given(worlds(), st.integers(0, 7), st.data())
def test_a_branch_equals_a_run_that_had_planned_its_policies(path, world, day, data):
    features, listed = world
    named = [policy | {"name": f"p{at}"} for at, policy in enumerate(listed)]
    fates = [data.draw(one_of(["kept", "added", "withdrawn"])) for _ in named]
    before, after, planned = [], [], []
    for policy, fate in zip(named, fates, strict=True):
        needed = {"testing": "quarantine", "quarantine": "quarantine_payment"}.get(policy["kind"])
        kinds = [each["kind"] for each in named]
        if needed in kinds and policy is named[kinds.index(policy["kind"])]:
            fate = "kept"
        start = policy.get("start", 1)
        before += [policy] * (fate != "added")
        after += [policy] * (fate != "withdrawn")
        if fate == "kept":
            planned.append(policy)
        elif fate == "added":
            planned.append(policy | {"start": max(start, day + 1)})
        elif start <= day:
            planned.append(policy | {"end": day})
    saved_on(day, build(features, before), path)
    branch = StayHomeModel.load(path, {"policy": after})
    branch.run_model()
    for got, expected in zip(
        tables(branch), tables(finished(build(features, planned))), strict=True
    ):
        # Causes are counted only from the day on which a job can go.
        known = [name for name in expected if "work_lost_" not in name or "demand" in features]
        pd.testing.assert_frame_equal(got[known], expected[known], rtol=1e-9)
