"""Two choices, against the best of a worker's four days and against recounts."""

from types import SimpleNamespace

import numpy as np
import pytest
from helpers import (
    Z,
    assert_mean,
    assert_same,
    daily,
    day_by_day,
    finished,
    mandate,
    on_types,
    payment,
    person_file,
    quarantine,
    replacement,
    scenario,
    screening,
)

from abm import Health, Place, StayHomeModel
from agents import InputError

AT_WORK, VALUE, KAPPA, FLAT, RATE = 0.4, 0.7, 0.3, 30, 0.6
FATIGUE, CEILING = 0.2, 1.7


def two_choices(size=3000, days=14, policy=(), **changes):
    settings = scenario(
        size, days, outings={"workplace_value": VALUE}, contacts__work_share=AT_WORK
    )
    basics = {"disease.initial_infected": 0.05, "behaviour.rule": "net_loss"}
    dotted = {key.replace("__", "."): value for key, value in changes.items()}
    return settings.replace(basics | {"behaviour.kappa": KAPPA, "policy": list(policy)} | dotted)


def watched(settings):
    days, model = day_by_day(settings)
    r = SimpleNamespace(**{name: np.array([day[name] for day in days]) for name in days[0]})
    r.model, r.daily, r.totals = model, model.daily(), model._outcomes().totals
    r.risk, r.day = r.daily.perceived_risk.to_numpy()[:, None], r.daily.day.to_numpy()[:, None]
    return r


@pytest.fixture(scope="module")
def town():
    """With both kinds of payment, fatigue, and the outings of some stopped for a while."""
    policies = [
        payment(FLAT),
        replacement(RATE),
        mandate(1, ages=[30, 50], start=8, stops="outings"),
    ]
    r = watched(
        two_choices(policy=policies, behaviour__fatigue=FATIGUE, behaviour__fatigue_ceiling=CEILING)
    )
    r.stopped = (r.age >= 30) & (r.age <= 50) & (r.day >= 8)
    before = np.cumsum(r.isolating, axis=0) - r.isolating
    r.a = r.inconvenience * np.minimum(1 + FATIGUE * before, CEILING)
    r.loss, r.adult = (1 - r.wage_kept) * r.wage, r.age >= 18
    r.off_work = r.employed & ~r.at_workplace
    return r


def best_day(r, is_paid):
    """Whether they stay off work and give up outings, from the pay-offs of all four days."""
    flat, replaced = is_paid * r.adult * FLAT, is_paid * r.adult * RATE * r.loss
    of_work = r.risk * AT_WORK * (r.wage + r.infection_cost)
    of_work = of_work - r.loss + replaced - VALUE * r.inconvenience
    of_outings = r.risk * np.where(r.employed, 1 - AT_WORK, 1) * r.infection_cost - r.a
    of_work = np.where(r.employed, of_work, 0)
    gains = np.array([0 * of_work, of_work, of_outings, of_work + of_outings + flat])
    gains[:2, r.stopped] = gains[2, ~r.employed] = -np.inf
    best = gains.argmax(axis=0)
    return r.employed & (best % 2 == 1), best >= 2


def test_a_worker_takes_the_best_of_four_days(town):
    off_work, no_outings = best_day(town, is_paid=True)
    np.testing.assert_array_equal(town.off_work, off_work)
    np.testing.assert_array_equal(town.isolating, no_outings)
    days = {*zip(off_work[town.employed], no_outings[town.employed], strict=True)}
    assert len(days) == 4


def test_each_threshold_has_its_own_stake(town):
    r, workers = town, town.employed
    for_work = ((1 - RATE * r.adult) * r.loss + VALUE * r.inconvenience) / (
        r.wage + r.infection_cost
    )
    for_outings = (r.a - FLAT * r.adult * ~r.at_workplace) / r.infection_cost
    assert r.work_threshold[workers] == pytest.approx(for_work[workers] / AT_WORK, rel=1e-5)
    shown = r.threshold * np.where(workers, 1 - AT_WORK, 1)
    assert shown == pytest.approx(for_outings, rel=1e-4, abs=1e-6)


def test_wages_follow_work_and_flat_payments_the_whole_day(town):
    r, all_day = town, town.isolating & ~town.at_workplace
    lost = np.where(r.health == Health.ILL, r.wage, r.loss * r.off_work)
    paid = r.adult * (RATE * r.loss * r.off_work + FLAT * all_day)
    assert r.income_lost[-1] == pytest.approx(lost.sum(axis=0), rel=1e-5, abs=1e-2)
    assert r.transfers[-1] == pytest.approx(paid.sum(axis=0))
    cost = r.a * r.isolating + VALUE * r.inconvenience * r.off_work
    assert r.isolation_cost[-1] == pytest.approx(cost.sum(axis=0))
    assert r.totals["isolation_cost"] == pytest.approx(cost.sum(axis=0).mean())
    off_unpaid, in_unpaid = best_day(r, is_paid=False)
    home_unpaid = in_unpaid & (off_unpaid | ~r.employed)
    anyway = r.adult * (RATE * r.loss * r.off_work * off_unpaid + FLAT * all_day * home_unpaid)
    assert r.totals["anyway_share"] == pytest.approx(anyway.sum() / paid.sum())


def test_the_daily_columns_have_a_recount(town):
    r, is_out = town, town.place == Place.OUT
    kept = np.where(r.employed, AT_WORK * r.at_workplace + (1 - AT_WORK) * is_out, is_out)
    for column, counted in {
        "exposure": kept.mean(axis=1),
        "voluntary": (r.isolating & ~r.stopped).mean(axis=1),
        "mandated": r.stopped.mean(axis=1),
        "at_workplace": r.at_workplace.sum(axis=1) / r.employed[0].sum(),
        "at_home_all_day": (r.isolating & ~r.at_workplace).mean(axis=1),
        "employment_loss": (r.off_work * 1 + (r.health == Health.ILL)).mean(axis=1),
    }.items():
        assert r.daily[column].to_numpy() == pytest.approx(counted), column


def test_a_time_limit_counts_the_days_that_are_paid():
    policies = [replacement(1, max_days=4, ages=[18, 40]), payment(25, max_days=3, ages=[41, 120])]
    r = watched(two_choices(policy=policies, behaviour__kappa=0.5))
    young, loss = (r.age[0] >= 18) & (r.age[0] <= 40), (1 - r.wage_kept[0]) * r.wage[0]
    off_work = (r.employed & ~r.at_workplace).sum(axis=0)
    all_day = (r.isolating & ~r.at_workplace).sum(axis=0)
    due = np.where(
        young, loss * np.minimum(off_work, 4), 25 * np.minimum(all_day, 3) * (r.age[0] > 40)
    )
    assert r.transfers[-1] == pytest.approx(due)
    assert (r.employed & ~r.at_workplace & ~r.isolating)[:, young & (loss > 0)].any()


@pytest.fixture
def workers(tmp_path):
    return person_file(tmp_path, age=[30] * 4, wage=[30_000] * 4, tau=[1, 0, 0, 0])


@pytest.mark.parametrize("leak", [0, 0.2])
@pytest.mark.parametrize(("stops", "lost"), [("work", AT_WORK), ("outings", 1 - AT_WORK)])
def test_an_order_takes_away_the_contacts_of_what_it_stops(workers, stops, lost, leak):
    settings = two_choices(40_000, 2, [mandate(1, stops=stops)], behaviour__kappa=0)
    settings = settings.replace(
        {"population.source": workers, "contacts.leak": leak, "disease.r0": 14}
    )
    chance = 0.05 * (1 - lost * (1 - leak)) ** 2
    assert on_types(settings).daily.susceptible[1] == pytest.approx(0.95 * (1 - chance))
    assert_mean([daily(settings, k).susceptible[1] for k in range(6)], 0.95 * (1 - chance))
    day = daily(settings).iloc[0]
    assert (day.idled, day.sent_home) == pytest.approx((0.75, 0.25) if stops == "work" else (0, 0))


@pytest.mark.parametrize(
    ("stops", "gone", "left"), [("work", "work", "other"), ("outings", "other", "work")]
)
def test_with_layers_each_choice_has_its_settings(workers, stops, gone, left):
    free = two_choices(40_000, 2, behaviour__kappa=0, population__source=workers, disease__r0=14)
    free = free.replace({"contacts.structure": "layers"})
    ordered = free.replace({"policy": [mandate(1, stops=stops)]})
    expected = on_types(free).daily[f"caught_{left}"][1]
    for run in (daily(ordered), on_types(ordered).daily):
        assert run[f"caught_{gone}"][1] == 0
        assert run[f"caught_{left}"][1] == pytest.approx(
            expected, rel=Z / np.sqrt(40_000 * expected)
        )


def test_customers_follow_outings_and_not_work():
    def at_home(stops):
        orders = [mandate(1, stops=stops)]
        settings = two_choices(
            days=2, policy=orders, behaviour__kappa=0, demand={"smoothing_days": 1}
        )
        return daily(settings).customers_at_home[0]

    assert (at_home("work"), at_home("outings")) == pytest.approx((0, 1))


def test_only_days_off_work_cost_a_job():
    def laid_off(order):
        settings = two_choices(policy=[order], behaviour__kappa=0, layoffs={"permanent_share": 1})
        return daily(settings).laid_off[1]

    assert laid_off(mandate(1, stops="outings")) == 0
    assert laid_off(mandate(1)) == laid_off(mandate(1, stops="work")) > 0.5


def test_a_quarantine_is_kept_only_by_staying_home_for_both():
    policies = [screening(symptomatic=1, sensitivity=1), quarantine(household=False, pressure=0.02)]
    r = watched(
        two_choices(days=3, policy=policies, behaviour__kappa=0, disease__initial_infected=0.5)
    )
    told = r.confirmed
    for_work = ((1 - r.wage_kept) * r.wage + VALUE * r.inconvenience) / (r.wage + r.infection_cost)
    off_work = ~r.employed | (for_work < 0.02 * AT_WORK)
    no_outings = r.inconvenience / r.infection_cost < 0.02 * np.where(r.employed, 1 - AT_WORK, 1)
    np.testing.assert_array_equal(r.place == Place.QUARANTINED, told & off_work & no_outings)
    np.testing.assert_array_equal(r.at_workplace, r.employed & ~(told & off_work))
    broken = (told & ~(off_work & no_outings)).mean(axis=1)
    assert r.daily.quarantine_broken.to_numpy() == pytest.approx(broken)


def test_a_saved_model_goes_on_as_it_would_have(tmp_path):
    policies = [payment(9), mandate(0.3, stops="outings"), {"kind": "work_from_home", "end": 3}]
    settings = two_choices(policy=policies, offices={}, precautions={}, behaviour__rule="logit")
    settings = settings.replace({"economy.sick_pay_coverage": [0.5] * 4})
    model = StayHomeModel(settings)
    for _ in range(6):
        model.step()
    model.save(tmp_path / "model")
    loaded, whole = StayHomeModel.load(tmp_path / "model"), finished(settings)
    assert_same(loaded.people(), model.people())
    loaded.run_model()
    assert_same(loaded.daily(), whole.daily())
    assert_same(loaded.groups(), whole.groups())


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"policy": [mandate(1, stops="work")]}, r"needs an \[outings\] table"),
        ({"outings": {}, "contacts.mixing": "paper"}, "needs contacts.mixing"),
        ({"outings": {}, "policy": [mandate(1, stops="outings", closure=True)]}, "is no closure"),
    ],
)
def test_what_does_not_fit_together_is_refused(changes, words):
    with pytest.raises(InputError, match=words):
        scenario().replace(changes)
