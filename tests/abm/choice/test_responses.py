"""Alarm, fatigue's ceiling, offices and precautions, against closed forms."""

import numpy as np
import pytest
from helpers import (
    NO_EPIDEMIC,
    assert_same,
    assert_share,
    daily,
    day_by_day,
    finished,
    on_types,
    person_file,
    replacement,
    scenario,
)

from abm import StayHomeModel

NEWS = [0.0, 0.004, 0.016, 0.001, 0.0, 0.0, 0.03, 0.0]
RESPONSE = {"most": 0.7, "half_at": 0.01, "half_life": 2}
RUNNERS = pytest.mark.parametrize(
    "run", [daily, lambda s: on_types(s).daily], ids=["agents", "types"]
)
pytestmark = pytest.mark.usefixtures("few_types")


def hearing(size=2000, policy=(), **changes):
    return scenario(size, 9, policy, behaviour__news={"values": NEWS}, **NO_EPIDEMIC, **changes)


def response(risks, ordered=0):
    levels = [0]
    for risk, floor in zip(risks, np.broadcast_to(ordered, len(risks)), strict=True):
        levels.append(max(0.7 * risk / (risk + 0.01), floor, levels[-1] / np.sqrt(2)))
    return np.array(levels[1:])


@RUNNERS
def test_alarm_is_a_power_of_the_news(run):
    risk = run(hearing(behaviour__kappa=0.2, behaviour__alarm_exponent=0.5)).perceived_risk
    assert risk.to_numpy() == pytest.approx(0.2 * np.sqrt([0, *NEWS]))


@pytest.mark.parametrize("ceiling", [1, 1.75, 2])
def test_fatigue_stops_at_its_ceiling(ceiling):
    settings = scenario(
        500, 9, [{"kind": "mandate", "share": 1}], behaviour__fatigue=0.5, **NO_EPIDEMIC
    )
    settings = settings.replace({"behaviour.fatigue_ceiling": ceiling})
    people = finished(settings).people()
    days = np.minimum(1 + 0.5 * np.arange(9), ceiling).sum()
    assert people.isolation_cost.to_numpy() == pytest.approx(days * people.inconvenience.to_numpy())
    mu = people.eval(
        f"((2 - wage_kept) * wage + {ceiling} * inconvenience) / (wage + infection_cost)"
    )
    assert people.threshold.to_numpy() == pytest.approx(mu.to_numpy(), rel=1e-5)
    fresh = on_types(settings.replace({"behaviour.fatigue": 0})).totals["isolation_cost"]
    assert on_types(settings).totals["isolation_cost"] == pytest.approx(fresh * days / 9)


def test_days_at_home_keep_their_cost_when_the_ceiling_changes(tmp_path):
    model = StayHomeModel(scenario(50, 6, [{"kind": "mandate", "share": 1}], behaviour__fatigue=1))
    for _ in range(4):
        model.step()
    model.save(tmp_path / "model")
    loaded = StayHomeModel.load(tmp_path / "model", {"behaviour.fatigue_ceiling": 2})
    loaded.run_model()
    people = loaded.people()
    assert (people.isolation_cost / people.inconvenience).to_numpy() == pytest.approx(
        1 + 2 + 3 + 4 + 2 + 2
    )


@RUNNERS
def test_precautions_rise_with_the_alarm_or_an_order_and_fade(run):
    masks = {"kind": "mask_order", "share": 0.5, "start": 5, "end": 5}
    days = run(hearing(policy=[masks], precautions=RESPONSE))
    assert days.precautions.to_numpy() == pytest.approx(
        response(days.perceived_risk, 0.5 * (days.day == 5))
    )


@RUNNERS
def test_masks_are_a_factor_on_transmission(run):
    free = scenario(5000, 20, disease__initial_infected=0.02)
    masked = run(free.replace({"policy": [{"kind": "mask_order", "share": 0.5}]}))
    lower = run(free.replace({"disease.r0": 3 * (1 - 0.5 * 0.19)}))
    assert masked.infected.to_numpy() == pytest.approx(lower.infected.to_numpy())


def test_masks_do_nothing_at_home():
    layered = scenario(5000, 2, disease__initial_infected=0.2, contacts__structure="layers")
    masks = {"policy": [{"kind": "mask_order"}], "precautions.efficacy": 1}
    day = daily(layered.replace(masks)).iloc[1]
    assert day.caught_other == day.caught_work == 0 < day.caught_home


def test_employers_send_home_those_who_can_work_there():
    order = {"kind": "work_from_home", "share": 0.6, "start": 5, "end": 5}
    settings = hearing(20_000, [order], offices=RESPONSE)
    days, model = day_by_day(settings)
    shown, can = model.daily(), days[0].wage_kept == 1
    levels = response(shown.perceived_risk, 0.6 * (shown.day == 5))
    for people, level, column in zip(days, levels, shown.sent_home, strict=True):
        assert_share(people.sent_home[can], level)
        assert (
            not people.sent_home[~can].any() and not (people.sent_home & people.at_workplace).any()
        )
        assert column == pytest.approx(people.sent_home[people.employed].mean())
    assert not days[-1].income_lost[can].any()


def test_being_sent_home_costs_the_contacts_at_work_and_no_wage(tmp_path):
    source = person_file(tmp_path, age=[30, 30], wage=[36_500, 36_500], tau=[0.5, 0.5])
    support = {"kind": "remote_work", "gain": 0.5, "amount": 3}
    policies = [{"kind": "work_from_home"}, replacement(0.4), support]
    settings = scenario(
        20_000, 1, policies, population__source=source, behaviour__kappa=0, **NO_EPIDEMIC
    )
    model, types = finished(settings), on_types(settings)
    people = model.people()
    assert_share(people.sent_home, 0.5)
    assert not people.income_lost.any() and not people.transfers.any()
    assert model._outcomes().totals["fiscal_cost"] == pytest.approx(3 * people.sent_home.sum())
    day = types.daily.iloc[0]
    assert day.exposure == pytest.approx(1 - 0.5 * day.sent_home)
    assert types.totals["fiscal_cost"] == pytest.approx(3 * 20_000 * day.sent_home)


def test_attendance_is_still_counted_once_the_order_is_withdrawn(tmp_path):
    model = StayHomeModel(scenario(500, 4, [{"kind": "work_from_home"}], **NO_EPIDEMIC))
    model.step()
    model.save(tmp_path / "model")
    loaded = StayHomeModel.load(tmp_path / "model", {"policy": []})
    loaded.run_model()
    assert loaded.daily().at_workplace[1:].tolist() == [1, 1, 1]


@pytest.mark.parametrize("kind", ["work_from_home", "mask_order"])
@pytest.mark.parametrize("structure", ["mixed", "layers"])
def test_an_order_changes_nothing_before_it_starts(kind, structure, tmp_path):
    free = scenario(
        4000, 12, disease__initial_infected=0.05, contacts__structure=structure, demand={}
    )
    free = free.replace({"behaviour.kappa": 0.2})
    order = {"policy": [{"kind": kind, "start": 6}]}
    before, after = daily(free), daily(free.replace(order))
    assert_same(after[before.columns][:5], before[:5])
    assert after.susceptible.iloc[-1] > before.susceptible.iloc[-1]
    model = StayHomeModel(free)
    for _ in range(5):
        model.step()
    model.save(tmp_path / "model")
    branch = StayHomeModel.load(tmp_path / "model", order)
    branch.run_model()
    assert_same(branch.daily()[5:], after[5:])
