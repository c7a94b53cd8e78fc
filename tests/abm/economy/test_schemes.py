"""Rules as governments wrote them, against amounts worked out by hand."""

import numpy as np
import pandas as pd
import pytest
from helpers import (
    EVERYONE_ILL,
    NO_EPIDEMIC,
    assert_mean,
    assert_same,
    assert_share,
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

import experiments
from abm import Health, Place, Scenario, StayHomeModel
from abm.model import simulate
from agents import InputError
from experiments.locations import EXAMPLES
from experiments.reports import page_of

pytestmark = pytest.mark.usefixtures("few_types", "quick_pages")
# A cook alone; a cleaner who lives with a lawyer; a clerk who can work at home; a street vendor
# with a child; someone with a small job; and a pensioner.
COOK, CLEANER, LAWYER, CLERK, VENDOR, CHILD, HELPER, PENSIONER = AGES = range(31, 39)
TOWN = {
    "age": AGES,
    "household": [1, 2, 2, 3, 4, 4, 5, 6],
    "wage": [18_250, 14_600, 146_000, 25_550, 7300, 0, 3650, 0],
    "other_income": [0, 0, 0, 0, 0, 0, 0, 12_000],
    "tau": [0, 0, 1, 1, 0, 0, 0, 0],
    "informal": ["no", "no", "no", "no", "yes", "no", "no", "no"],
    "Region": ["North", "South", "South", "north", "South", "South", "", "East"],
}


@pytest.fixture
def town(tmp_path):
    return {"population.source": person_file(tmp_path, **TOWN), "population.size": 800}


def example(name, town, **changes):
    dotted = {key.replace("__", "."): value for key, value in changes.items()}
    return Scenario.load(EXAMPLES / "schemes" / f"{name}.toml", town | dotted)


def paid_by_age(settings):
    paid = finished(settings).people().groupby("age").transfers
    assert (paid.max() - paid.min()).max() < 1e-9
    return paid.mean()


def test_england_pays_500_once_for_each_spell_that_is_begun(town):
    settings = example("england_isolation_payment", town, days=60, disease__initial_infected=0.2)
    days, _ = day_by_day(
        settings.replace({"disease.immunity_days": 3, "policy.1.household": False})
    )
    kept = np.array([day.place == Place.QUARANTINED for day in days])
    paid = np.diff([day.transfers for day in days], axis=0, prepend=0)
    eligible = days[0].age.isin([COOK, VENDOR, HELPER]).to_numpy()
    assert {*paid.ravel()} == {0, 500} and not paid[:, ~eligible].any() and not paid[~kept].any()
    first_day = kept & (kept.cumsum(axis=0) == 1)
    assert (paid[first_day & eligible] == 500).all()
    paydays = [np.flatnonzero(each) for each in paid.T if each.sum() > 500]
    assert paydays and min(np.diff(each).min() for each in paydays) > 1


def test_a_sum_per_episode_sways_as_its_daily_part_does():
    def quarantined(terms):
        policies = [
            screening(symptomatic=0.5),
            quarantine(days=10, pressure=0.01),
            {"kind": "quarantine_payment", **terms},
        ]
        return finished(
            scenario(3000, 12, policies, disease__initial_infected=0.1, behaviour__kappa=0)
        ).daily()

    assert_same(quarantined({"per_episode": 500}), quarantined({"amount": 50}))
    assert quarantined({"per_episode": 500}).quarantined.sum() > quarantined({}).quarantined.sum()


def test_statutory_sick_pay_is_flat_from_the_fourth_day_for_employees(town):
    changes = {"days": 30, "population__informal": {}, "disease__initial_infected": 1}
    days, _ = day_by_day(example("statutory_sick_pay", town, **changes))
    off_ill = sum((day.health == Health.ILL) & day.isolating for day in days)
    eligible = days[0].age.isin([COOK, CLEANER, LAWYER, CLERK])
    due = 95.85 / 7 * np.maximum(off_ill - 3, 0) * eligible
    assert days[-1].transfers.to_numpy() == pytest.approx(due.to_numpy()) and due.sum() > 0


def test_types_pay_the_mean_of_an_episode():
    terms = {
        "kind": "sick_pay",
        "amount": 10,
        "per_episode": 100,
        "waiting_days": 2,
        "days_per_episode": 3,
    }
    settings = scenario(
        4000, 80, [terms | {"ages": [0, 120]}], disease__infectious_days=4, **EVERYONE_ILL
    )
    # An illness lasts over k days with the chance (3/4)^k.
    due = 100 * 0.75**2 + 10 * (0.75**2 + 0.75**3 + 0.75**4)
    assert_mean(finished(settings).people().query("wage > 0").transfers, due)
    assert on_types(settings).groups.query(
        "wage_group != 'none'"
    ).transfers.to_numpy() == pytest.approx(due)


def test_a_furlough_for_formal_workers_and_cash_for_the_informal(town):
    changes = {"days": 40, "population__informal": {"compliance": 1}, "policy__0__share": 1}
    settings = example(
        "furlough_and_cash", town, drop=["demand"], behaviour__kappa=0, **NO_EPIDEMIC, **changes
    )
    # Days 30 to 40 at 70% of 50, 40 and 10 a day.
    due = {COOK: 385, CLEANER: 308, HELPER: 77, VENDOR: 600}
    assert paid_by_age(settings).to_dict() == pytest.approx(dict.fromkeys(AGES, 0) | due)


@pytest.mark.parametrize(
    ("ill", "due"),
    [
        (0, {COOK: 50, CLEANER: 40, LAWYER: 20, CLERK: 20, VENDOR: 20, HELPER: 10}),
        (1, {COOK: 50, CLEANER: 40, LAWYER: 260, CLERK: 62, VENDOR: 20, HELPER: 10}),
    ],
)
def test_one_benefit_replaces_another_under_a_ceiling(town, ill, due):
    settings = example("one_benefit_at_a_time", town, days=1, disease__initial_infected=ill)
    settings = settings.replace({"policy": [*settings.policy, mandate(1)]})
    due = dict.fromkeys(AGES, 20) | due
    assert paid_by_age(settings).to_dict() == pytest.approx(due)
    mean = np.mean([*due.values()])
    assert on_types(settings).totals["transfers"] == pytest.approx(mean, rel=0.01)


def test_whatever_meets_on_a_day_each_gets_what_the_rules_leave():
    policies = [
        *(screening(symptomatic=0.5), quarantine(days=4), mandate(0.3, closure=True)),
        replacement(0.9, name="wages"),
        payment(30, max_days=5),
        {"kind": "quarantine_payment", "amount": 45, "replaces": ["isolation_payment"]},
        {"kind": "sick_pay", "rate": 0.5, "replaces": ["wages"], "take_up": 1},
        {"kind": "unemployment_benefit", "rate": 0.8},
    ]
    settings = scenario(3000, 10, policies, disease__initial_infected=0.2, behaviour__kappa=0.3)
    days, _ = day_by_day(
        settings.replace({"economy.benefit_ceiling": 1.2, "economy.sick_pay_coverage": [0.5] * 4})
    )
    total, days_at_home = 0, 0
    for p in days:
        works, told = p.work_status != "idled", p.place == Place.QUARANTINED
        off_ill = (p.health == Health.ILL) & works
        by_employer = p.wage * p.has_paid_leave * off_ill
        sick = np.maximum(0.5 * p.wage * off_ill - by_employer, 0)
        wages = np.maximum(0.9 * (1 - p.wage_kept) * p.wage * p.isolating * works - by_employer, 0)
        flat = np.where(told, 45, 30 * p.isolating * (days_at_home < 5))
        due = sick + wages * (sick == 0) + flat + 0.8 * p.wage * ~works
        total += np.minimum(due, np.where(p.wage > 0, 1.2 * p.wage - by_employer, np.inf)) * (
            p.age >= 18
        )
        days_at_home += p.isolating
    assert days[-1].transfers.to_numpy() == pytest.approx(total.to_numpy(), abs=1e-6)


def test_people_choose_by_what_is_left_under_the_ceiling():
    capped = scenario(
        2000, 10, [replacement(0.8), replacement(0.8, name="again")], economy__benefit_ceiling=1
    )
    whole = scenario(2000, 10, [replacement(1)])
    assert finished(capped).people().threshold.to_numpy() == pytest.approx(
        finished(whole).people().threshold.to_numpy()
    )


@pytest.mark.parametrize(
    ("where", "reached"),
    [
        ({"informal": 1}, [VENDOR]),
        ({"informal": False, "employed": True, "age": {"min": 34}}, [CLERK, HELPER]),
        ({"region": "north"}, [COOK, CLERK]),
        ({"Region": ["East", "North"], "can_work_at_home": False}, [COOK, PENSIONER]),
        ({"wage": {"min": 14_600, "max": 18_250}}, [COOK, CLEANER]),
        ({"household_income": {"max": 12_000}}, [VENDOR, CHILD, HELPER, PENSIONER]),
        ({"income_per_adult": {"min": 80_300}, "household_size": 2}, [CLEANER, LAWYER]),
    ],
)
def test_where_selects_by_a_column_or_a_trait(town, where, reached):
    policies = [{"kind": "cash", "amount": 1, "where": where}, mandate(1, where=where)]
    settings = scenario(800, 1, policies, **NO_EPIDEMIC).replace(town)
    paid = paid_by_age(settings)
    assert paid.index[paid > 0].tolist() == reached
    assert on_types(settings).daily.mandated[0] == pytest.approx(len(reached) / 8, abs=0.01)


@pytest.mark.parametrize(
    ("where", "ages"),
    [
        ({"band": "<25k"}, [30]),
        ({"band": "missing"}, [50]),
        ({"code": "1.10"}, [40]),
        ({"Code": 1.1}, [30, 40]),
    ],
)
def test_values_that_differ_only_in_their_signs_are_told_apart(where, ages, tmp_path):
    columns = {"band": ["<25k", ">25k", ""], "code": ["1.1", "1.10", "2"]}
    source = person_file(tmp_path, age=[30, 40, 50], wage=[1e4] * 3, **columns)
    policy = {"kind": "cash", "amount": 1, "where": where}
    paid = paid_by_age(scenario(300, 1, [policy], population__source=source))
    assert paid.index[paid > 0].tolist() == ages


@pytest.mark.parametrize("path", sorted((EXAMPLES / "schemes").iterdir()), ids=lambda p: p.stem)
def test_a_stored_scheme_reads_back(path, load):
    settings = Scenario.load(path)
    assert load(settings.to_toml()).policy == settings.policy


def test_a_transfer_that_is_replaced_replaces_no_other():
    chain = [
        payment(1, replaces=["b"]),
        payment(10, name="b", replaces=["c"]),
        payment(100, name="c"),
    ]
    people = finished(scenario(100, 1, [*chain, mandate(1)])).people()
    assert (people.query("age >= 18").transfers == 101).all()
    with pytest.raises(InputError, match="in a circle"):
        scenario(
            policy=[payment(1, name="a", replaces=["b"]), payment(1, name="b", replaces=["a"])]
        )


@pytest.mark.parametrize("run", [simulate, on_types])
def test_waiting_days_replace_nothing(run):
    base = scenario(2000, 10, [replacement(0.8)], behaviour__when_ill="evidence", **EVERYONE_ILL)
    late = {"kind": "sick_pay", "amount": 10, "waiting_days": 300, "replaces": ["wage_replacement"]}
    before, after = (
        run(s, 0).totals for s in (base, base.replace({"policy": [*base.policy, late]}))
    )
    assert after["transfers"] == pytest.approx(before["transfers"])


def test_informal_workers_miss_what_goes_by_payroll_and_are_held_less():
    informal = {"share": [0.8, 0.6, 0.4, 0.2], "compliance": 0.25}
    policies = [
        mandate(1, closure=True),
        replacement(1, keeps_job=True),
        {"kind": "sick_pay", "rate": 1},
    ]
    policies += [{"kind": "unemployment_benefit", "rate": 1}]
    settings = scenario(
        20_000, 1, policies, population__informal=informal, disease__initial_infected=0.3
    )
    settings = settings.replace({"economy.sick_pay_coverage": [1] * 4})
    people = finished(settings).people()
    for quartile, share in enumerate(informal["share"], 1):
        assert_share(people.informal[people.wage_group == f"q{quartile}"], share)
    own = people[people.informal]
    assert not own.transfers.any() and not own.has_paid_leave.any()
    assert_share(own.isolating, 0.25)
    assert_share(people.isolating, on_types(settings).daily.mandated[0])
    named = settings.replace({"policy.sick_pay.where": {"informal": True}})
    assert finished(named).people().query("informal").transfers.any()


def test_results_are_broken_down_by_a_column(town, tmp_path):
    base = scenario(800, 6, disease__initial_infected=0.1).replace(town)
    paid = base.replace(
        {
            "policy": [{"kind": "cash", "amount": 2, "where": {"informal": 1}}],
            "report.by": ["Region", "informal"],
        }
    )
    compared = experiments.compare(base, paid, out=tmp_path / "out", workers=1)
    rows = compared.results["other"].breakdown.query("replicate == 0 and column == 'Region'")
    counted = finished(paid).people().replace({"Region": {"": "missing"}}).groupby("Region")
    for name in ("days_isolated", "income_lost", "transfers"):
        assert rows.set_index("class")[name].to_dict() == pytest.approx(
            counted[name].mean().to_dict()
        )
    changes = pd.read_csv(tmp_path / "out" / "breakdown_differences.csv").query(
        "measure == 'transfers'"
    )
    assert changes.query("column == 'informal'").set_index("class").difference.to_dict() == {
        "no": 0,
        "yes": 12,
    }
    assert "By Region under “other”" in [block.heading for block in page_of(compared).blocks]


def test_a_saved_model_keeps_its_columns_and_its_episodes(town, tmp_path):
    terms = {
        "kind": "sick_pay",
        "per_episode": 9,
        "rate": 1,
        "waiting_days": 2,
        "where": {"Region": "South"},
    }
    settings = scenario(800, 8, [terms], disease__initial_infected=0.3).replace(town)
    model = StayHomeModel(settings)
    for _ in range(4):
        model.step()
    model.save(tmp_path / "model")
    loaded = StayHomeModel.load(tmp_path / "model")
    loaded.run_model()
    assert_same(loaded.people(), finished(settings).people())


@pytest.mark.parametrize(
    ("policy", "words"),
    [
        (payment(1, where={"regoin": 1}), "no column 'regoin'.*Region"),
        (payment(1, where={"Region": "West"}), "nobody has Region = 'West'.*'East'"),
        (payment(1, where={"Region": {"max": 3}}), "has no numbers"),
        (payment(1, where={"employed": 3}), "true or false"),
        (payment(1, where={"wage": {"below": 3}}), "policy.0.where.wage: give a value"),
        (payment(1, where={"sector": "retial"}), "no sector 'retial'.*retail"),
        (payment(1, replaces=["sick_pay"]), "no other transfer"),
        (payment(1, income_limit=5), "Use where, as in where = { household_income"),
        (payment(1, per_episode=5), "a key of quarantine_payment, sick_pay"),
        ({"kind": "sick_pay", "rate": 1, "after_days": 3}, "Use waiting_days"),
        ({"kind": "cash", "amount": 1, "sums_per": "week"}, "every_days"),
    ],
)
def test_a_fault_in_a_rule_is_named(town, policy, words):
    with pytest.raises(InputError, match=words):
        simulate(scenario(100, 1, [policy]).replace(town), 0)


def test_cash_to_one_class_gains_them_the_sum_less_their_part_of_the_bill(tmp_path):
    source = person_file(tmp_path, age=[30, 30], wage=[1e4, 3e4], poor=[1, 0])
    base = scenario(800, 2, **NO_EPIDEMIC).replace(
        {"population.source": source, "report.by": ["poor"], "welfare.cost_of_funds": 0.2}
    )
    cash = {"kind": "cash", "amount": 100, "once": True, "where": {"poor": 1}}
    comparison = experiments.compare(base, base.replace({"policy": [cash]}))
    gains = comparison.breakdown_differences.query("measure == 'net_benefit'")
    # The bill is 120 for each pair, who earn a quarter and three quarters of the wages.
    assert sorted(gains["difference"]) == pytest.approx([-90, 100 - 30], rel=0.02)
    assert any("by poor" in block.heading for block in page_of(comparison).blocks)
