"""The ill and the quarantined as surveys found them, paid leave, and where sick pay goes."""

import numpy as np
import pytest
from helpers import (
    EVERYONE_ILL,
    assert_share,
    day_by_day,
    finished,
    on_types,
    person_file,
    quarantine,
    scenario,
    screening,
)

import experiments
from abm import Health, Place
from abm.model import simulate
from experiments.reports import page_of

COVERAGE = [0.52, 0.81, 0.88, 0.94]


def sick_pay(rate, **more):
    return {"kind": "sick_pay", "rate": rate, "ages": [0, 120], **more}


def odds_raised(share, by):
    odds = share / (1 - share) * np.exp(by)
    return odds / (1 + odds)


def all_ill(policy=(), size=20_000, days=1, **changes):
    return scenario(size, days, policy, behaviour__when_ill="evidence", **EVERYONE_ILL, **changes)


@pytest.mark.parametrize(("rate", "share"), [(0, 0.52), (0.5, 0.626), (1, 0.721), (2, 0.721)])
def test_the_ill_stay_home_as_often_as_surveys_found(rate, share, tmp_path):
    people = finished(all_ill([sick_pay(rate)])).people()
    assert_share(people.query("wage > 0 and wage_kept == 0").isolating, share)
    assert_share(people.query("wage_kept == 1").isolating, odds_raised(share, 0.87))
    assert_share(people.query("not employed").isolating, 0.721)
    cooks = person_file(tmp_path, age=[30, 40], wage=[1e4, 5e4], tau=[0, 0])
    day = on_types(all_ill([sick_pay(rate)], population__source=cooks)).daily.iloc[0]
    assert (day.voluntary, day.work_lost) == pytest.approx((share, share), abs=5e-4)


def test_one_draw_decides_an_illness_and_the_next_has_its_own():
    settings = all_ill(
        size=4000, days=40, disease={"r0": 40, "infectious_days": 4, "immunity_days": 1}
    )
    days, _ = day_by_day(settings.replace({"disease.initial_infected": 0.5, "contacts.leak": 1}))
    ill = np.array(
        [(day.health == Health.ILL) & (day.wage > 0) & (day.wage_kept == 0) for day in days]
    )
    home, number = (np.array([day[name] for day in days]) for name in ("isolating", "infections"))
    first, second = (ill & (number == k) for k in (1, 2))
    assert not ((first & home).any(axis=0) & (first & ~home).any(axis=0)).any()
    twice = (first & home).any(axis=0) & second.any(axis=0)
    assert_share((second & home).any(axis=0)[twice], 0.52)


def test_the_ill_also_stay_home_if_they_would_when_well():
    well = scenario(5000, 2, behaviour__kappa=0.01, disease__initial_infected=1)
    would = finished(well).people().isolating
    people = finished(well.replace({"behaviour.when_ill": "evidence"})).people()
    assert would.any() and people.isolating[would].all()


@pytest.mark.parametrize(("rate", "share"), [(0, 0.43), (1, 0.643)])
def test_a_quarantine_is_kept_on_the_same_footing(rate, share):
    policies = [screening(asymptomatic=1, sensitivity=1), quarantine(household=False)]
    policies += [{"kind": "quarantine_payment", "rate": rate, "ages": [0, 120]}]
    settings = all_ill(policies, days=2, disease__symptomatic_share=0)
    people = finished(settings).people()
    kept = people.place == Place.QUARANTINED
    assert_share(kept[(people.wage > 0) & (people.wage_kept == 0)], share)
    assert_share(kept[people.wage_kept == 1], 0.643)
    assert_share(kept, on_types(settings).totals["quarantine_compliance"])


def test_an_unpaid_quarantine_keeps_no_more_of_the_ill_at_home():
    told = all_ill([screening(symptomatic=1, sensitivity=1), quarantine(household=False)], 3000, 2)
    ill = [
        finished(each).people().query("health == @Health.ILL")
        for each in (told, all_ill((), 3000, 2))
    ]
    assert ill[0].isolating.equals(ill[1].isolating)


def test_the_ill_who_work_at_home_lose_no_wage_by_giving_up_outings(few_types):
    sent = all_ill([{"kind": "work_from_home"}], 4000, outings={})
    stopped = sent.replace(
        {"policy": [*sent.policy, {"kind": "mandate", "share": 1, "stops": "outings"}]}
    )
    for run in (simulate, on_types):
        before, after = (run(each, 0).totals["income_lost"] for each in (sent, stopped))
        assert after == pytest.approx(before)


@pytest.mark.parametrize("run", [simulate, on_types])
def test_wages_that_an_employer_pays_are_not_replaced_again(run, few_types):
    replaced = [{"kind": "wage_replacement", "rate": 1}]
    totals = run(all_ill(replaced, 2000, economy__sick_pay_coverage=[1] * 4), 0).totals
    assert totals["transfers"] == pytest.approx(0, abs=1e-9) and totals["employer_sick_pay"] > 10


def test_employers_cover_the_stated_shares_who_then_stay_home_more():
    people = finished(all_ill(economy__sick_pay_coverage=COVERAGE)).people()
    for quartile, share in zip(("q1", "q2", "q3", "q4"), COVERAGE, strict=True):
        assert_share(people.has_paid_leave[people.wage_group == quartile], share)
    assert_share(people.query("has_paid_leave and wage_kept == 0").isolating, 0.721)
    due = people.wage * people.has_paid_leave * people.isolating
    assert people.employer_sick_pay.to_numpy() == pytest.approx(due.to_numpy())


def test_paid_leave_moves_money_between_groups_and_costs_nothing_in_all():
    bare = scenario(5000, 10, disease__initial_infected=0.3, behaviour__kappa=0)
    before, after = (
        simulate(s, 0) for s in (bare, bare.replace({"economy.sick_pay_coverage": [1] * 4}))
    )
    assert after.totals["welfare_loss"] == pytest.approx(before.totals["welfare_loss"])
    assert after.totals["net_income_lost"] == pytest.approx(
        before.totals["income_lost"] - after.totals["employer_sick_pay"]
    )
    assert after.totals["poverty_rate"] < before.totals["poverty_rate"]
    assert after.totals["welfare_loss_weighted"] < before.totals["welfare_loss_weighted"]


@pytest.mark.parametrize("reimburses", [False, True])
@pytest.mark.parametrize("more", [{}, {"outings": {}, "offices": {}}])
def test_public_sick_pay_adds_what_is_missing_and_says_where_it_goes(reimburses, more):
    bare = all_ill(size=6000, days=4, economy__sick_pay_coverage=COVERAGE, disease__r0=0, **more)
    settings = bare.replace({"policy": [sick_pay(0.8, reimburses_employers=reimburses)]})
    (days, model), (unpaid, _) = day_by_day(settings), day_by_day(bare)
    off, off_unpaid = (
        np.array([(day.health == Health.ILL) & day.isolating for day in each])
        for each in (days, unpaid)
    )
    covered, daily = days[-1].has_paid_leave.to_numpy(), 0.8 * days[-1].wage.to_numpy()
    assert days[-1].transfers.to_numpy() == pytest.approx((daily * off * ~covered).sum(axis=0))
    uses = {
        "sick_pay_to_covered": reimburses * (daily * off * covered).sum(),
        "sick_pay_home_anyway": (daily * off_unpaid * ~covered).sum(),
        "sick_pay_keeping_home": (daily * (off & ~off_unpaid)).sum(),
        # Two working days a year, each worth seven fifths of a calendar day's wage.
        "sick_pay_other_illness": 4 * (daily * ~covered).sum() * 2 * 1.4 / 365,
    }
    totals, cost = model._outcomes().totals, sum(uses.values())
    assert totals["fiscal_cost"] == pytest.approx(cost)
    assert [totals[name] * cost for name in uses] == pytest.approx([*uses.values()])
    assert totals["cost_of_funds"] * 6000 == pytest.approx(
        0.25 * cost + uses["sick_pay_other_illness"]
    )


def test_a_report_on_sick_pay_says_where_it_goes(quick_pages):
    bare = all_ill(size=500, economy__sick_pay_coverage=COVERAGE)
    paid = bare.replace({"policy": [sick_pay(1, reimburses_employers=True)]})
    compared = experiments.compare(bare, paid, names=["bare", "paid"], workers=1)
    share = compared.results["paid"].outcomes.sick_pay_to_covered.mean()
    assert any(f"{share:.0%} goes to employers" in each for each in page_of(compared).findings)
