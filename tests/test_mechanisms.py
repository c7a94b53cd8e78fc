"""The optional parts of the disease, of choice, of policy and of jobs."""

import numpy as np
import pandas as pd
import pytest
from helpers import (
    Z,
    assert_mean,
    assert_same,
    assert_share,
    daily,
    day_by_day,
    finished,
    mandate,
    payment,
    person_file,
    replacement,
    scenario,
)
from scipy import stats

import calibration
from abm import Health, Place, StayHomeModel
from abm.inputs import InputReader
from abm.model import simulate
from agents import InputError, register_rule
from calibration import large_population

EVERYONE_ILL = {"disease__initial_infected": 1, "behaviour__kappa": 0}
SEVERE = {
    "ages": [0, 50],
    "hospital_share": [0.2, 0.5],
    "death_share": [0.05, 0.2],
    "hospital_days": 3,
}


def screening(**rates):
    return {"kind": "testing", **rates}


def mu(p, b=0, a=None):
    a = p.inconvenience if a is None else a
    return ((2 - p.wage_kept) * p.wage - b + a) / (p.wage + p.infection_cost)


def test_latency_follows_the_seir_recursion():
    settings = scenario(
        50_000, 40, behaviour__kappa=0, disease__latent_days=3, disease__first_cases="exposed",
        disease__initial_infected=0.02, disease__imported_per_100k=100,
    )  # fmt: skip
    s, e, i = 0.98, 0.02, 0
    for _ in range(39):
        new = s * (3 / 14 * i + 0.001)
        s, e, i = s - new, e + new - e / 3, i + e / 3 - i / 14
    runs, limit = [daily(settings, k) for k in range(16)], calibration.limit(settings).iloc[-1]
    assert (runs[0].exposed[0], runs[0].infected[0]) == (0.02, 0)
    for name, expected in (("susceptible", s), ("exposed", e), ("infected", i)):
        assert_mean([run[name].iloc[-1] for run in runs], expected)
        assert limit[name] == pytest.approx(expected)


def test_first_cases_start_infectious_and_only_symptoms_cost_work():
    model = finished(
        scenario(days=1, **EVERYONE_ILL, disease__latent_days=5, disease__symptomatic_share=0.3)
    )
    people = model.people()
    assert model.infected == 1
    assert_share(people.health == Health.ILL, 0.3)
    np.testing.assert_allclose(people.income_lost, people.wage * (people.health == Health.ILL))


@pytest.mark.parametrize(("beds", "strain"), [(None, 1), (0, 2)])
def test_admissions_and_deaths_by_age_and_without_beds(beds, strain):
    severity = SEVERE | {"beds_per_100k": beds}
    model = finished(
        scenario(days=90, **EVERYONE_ILL, disease__infectious_days=3, severity=severity)
    )
    people, totals = model.people(), model._outcomes().totals
    old = people.age >= 50
    assert_share(people.health[old] == Health.DEAD, 0.2 * strain)
    assert_share(people.health[~old] == Health.DEAD, 0.05 * strain)
    admitted = np.where(old, 0.5, 0.2)
    # A stay has mean 3 and second moment 15.
    error = np.sqrt((15 * admitted - 9 * admitted**2).sum()) / len(people)
    assert abs(model.daily().hospitalised.sum() - 3 * admitted.mean()) < Z * error
    assert abs(totals["expected_deaths"] - totals["deaths"]) < Z * np.sqrt(totals["deaths"])
    assert ((people.place == Place.AWAY) == (people.health == Health.DEAD)).all()


def test_the_default_severity_is_the_published_one(data):
    published = pd.read_csv(data / "us" / "severity_by_age.csv")
    severity = scenario(severity={}).severity
    np.testing.assert_allclose(severity.death_share, published.verity_ifr_pct / 100)
    np.testing.assert_allclose(severity.hospital_share, published.verity_ihr_pct / 100)


@pytest.mark.parametrize("signal", ["infected", "confirmed", "hospitalised", "deaths"])
def test_perceived_risk_follows_its_signal_after_the_lag(signal):
    behaviour = {"signal": signal, "lag": 2, "kappa": 3}
    table = daily(
        scenario(
            5000,
            30,
            [screening(symptomatic=0.2)],
            severity=SEVERE,
            behaviour=behaviour,
            disease__initial_infected=0.05,
        )
    )
    deaths = (table.dead - table.dead.shift(7, fill_value=0)) / 7
    heard = (deaths if signal == "deaths" else table[signal]).shift(3, fill_value=0)
    np.testing.assert_allclose(table.perceived_risk, np.minimum(1, 3 * heard))
    assert heard.max() > 0


@pytest.mark.parametrize("knowing", ["nobody", "confirmed", "symptomatic", "everyone"])
def test_choices_with_kappa_by_group_fatigue_and_known_immunity_match_a_recount(knowing):
    behaviour = {
        "knows_immunity": knowing,
        "fatigue": 0.2,
        "groups": [{"ages": [0, 39], "kappa": 0.3}],
    }
    disease = {"initial_infected": 0.2, "infectious_days": 3, "symptomatic_share": 0.5}
    policies = [screening(symptomatic=0.2, asymptomatic=0.2)]
    days, _ = day_by_day(
        scenario(
            2000, 12, policies, behaviour=behaviour, disease=disease, population__max_profiles=500
        )
    )
    p, at_home, was_ill, yesterday = days[0], 0, False, 0
    for people in days:
        was_ill = was_ill | (people.health == Health.ILL)
        knows = {
            "nobody": False,
            "confirmed": people.confirmed,
            "symptomatic": people.confirmed | was_ill,
            "everyone": True,
        }[knowing]
        risk = (
            np.where(p.age < 40, 0.3, 1.5)
            * yesterday
            * ~((people.health == Health.RECOVERED) & knows)
        )
        threshold = mu(p, a=p.inconvenience * (1 + 0.2 * at_home))
        assert (people.isolating == (threshold < risk)).all()
        np.testing.assert_allclose(people.threshold, threshold, rtol=1e-5)
        at_home = at_home + people.isolating
        yesterday = people.health.isin([Health.ILL, Health.ASYMPTOMATIC]).mean()


def test_fatigue_reaches_a_users_rule_as_a_rising_inconvenience():
    @register_rule
    def own_paper(people):
        return mu(people)

    own, built_in = (
        daily(scenario(3000, behaviour={"rule": r, "fatigue": 0.1})) for r in ("own_paper", "paper")
    )
    assert_same(own, built_in)


def test_the_logit_rule_gives_each_person_their_chance_afresh_each_day(tmp_path):
    source = person_file(tmp_path, age=[30], wage=[0], a=[1], phi=[10])
    disease = {"initial_infected": 0.2, "r0": 0, "infectious_days": 1000}
    behaviour = {"rule": "logit", "kappa": 1, "softness": 0.5}
    days, _ = day_by_day(
        scenario(20_000, 3, population__source=source, disease=disease, behaviour=behaviour)
    )
    assert not days[0].isolating.any()
    assert_share(days[1].isolating, 1 / (1 + (0.1 / 0.2) ** 2))
    assert_share(days[1].isolating & days[2].isolating, 0.8**2)


def test_a_beta_distribution_of_mu_gives_eq_16_on_any_population(tmp_path):
    source = person_file(tmp_path, age=[9, 30, 70], wage=[0, 5e4, 1e4])
    traits = {"mu_distribution": "beta", "mu_beta": [2, 5]}
    table = daily(scenario(30_000, 70, population__source=source, traits=traits))
    expected = 1 - stats.beta(2, 5).cdf(1.5 * table.infected.shift(fill_value=0))
    np.testing.assert_allclose(table.exposure, expected, atol=2 / 30_000)
    assert table.exposure.min() < 0.8


def test_a_mandate_ramps_up_decays_and_eases_with_partial_compliance():
    policy = mandate(0.8, compliance=0.5, start=3, ramp_days=4, half_life=2, end=12, ease_days=1)
    days, _ = day_by_day(scenario(days=13, policy=[policy], behaviour__kappa=0))
    strength = [0, 0, 0.25, 0.5, 0.75, 1, *(0.5 ** (np.arange(1, 6) / 2)), 0.5**3 / 2, 0]
    for people, expected in zip(days, strength, strict=True):
        assert_share(people.isolating, 0.4 * expected)


@pytest.mark.parametrize(
    ("signal", "high", "low"), [("infected", 0.05, 0.02), ("hospitalised", 0.01, 0.005)]
)
def test_a_stop_and_go_mandate_follows_its_thresholds(signal, high, low):
    policy = mandate(0.9, signal=signal, on_above=high, off_below=low)
    table = daily(
        scenario(
            20_000, 120, [policy], behaviour__kappa=0, severity=SEVERE, disease__infectious_days=5
        )
    )
    on, expected = False, []
    for yesterday in table[signal].shift(fill_value=0):
        on = yesterday >= low if on else yesterday > high
        expected.append(on)
    assert (table.mandated > 0).tolist() == expected
    assert np.count_nonzero(np.diff(expected)) >= 4


def test_tests_find_cases_at_their_rates_and_miss_some():
    policy = screening(symptomatic=0.5, asymptomatic=0.1, sensitivity=0.6, cost=7)
    model = finished(
        scenario(
            days=80,
            policy=[policy],
            **EVERYONE_ILL,
            disease__infectious_days=4,
            disease__symptomatic_share=0.5,
        )
    )
    ill = StayHomeModel(model.settings).people().health == Health.ILL
    for group, rate in ((ill, 0.5), (~ill, 0.1)):
        missed = 1 - 0.6 * rate
        assert_share(model.people().confirmed[group], 1 - 0.25 * missed / (1 - 0.75 * missed))
    totals = model._outcomes().totals
    assert model.daily().tests[1] == pytest.approx(np.where(ill, 0.5, 0.1).mean())
    assert totals["fiscal_cost"] == pytest.approx(7 * totals["tests"])
    assert totals["confirmed_cases"] == model.people().confirmed.sum()


@pytest.mark.parametrize("amount", [0, 150])
def test_households_keep_a_quarantine_by_weighing_wage_against_cost(amount):
    policies = [
        screening(symptomatic=0.3),
        {"kind": "quarantine", "days": 4, "pressure": 0.05},
        {"kind": "quarantine_payment", "amount": amount, "rate": amount / 300},
    ]
    settings = scenario(
        3001,
        14,
        policies,
        disease__initial_infected=0.05,
        behaviour__kappa=0.2,
        population__max_profiles=500,
    )
    days, model = day_by_day(settings)
    p, known, last_day, paid, kept, ordered_days = days[0], False, 0, 0, 0, 0
    b = (p.age >= 18) * (amount + amount / 300 * (1 - p.wage_kept) * p.wage)
    for day, people in enumerate(days, 1):
        news = (people.confirmed & ~np.asarray(known)).groupby(p.household).transform("any")
        known, last_day = people.confirmed, np.where(news, day + 3, last_day)
        keeps = (last_day >= day) & (mu(p, b) < 0.05)
        assert ((people.place == Place.QUARANTINED) == keeps).all()
        paid, kept, ordered_days = (
            paid + b * keeps,
            kept + keeps.sum(),
            ordered_days + (last_day >= day).sum(),
        )
    np.testing.assert_allclose(days[-1].transfers, paid)
    compliance = model._outcomes().totals["quarantine_compliance"]
    assert compliance == pytest.approx(kept / ordered_days)
    unpaid = simulate(settings.replace({"policy": policies[:2]}), 0).totals["quarantine_compliance"]
    assert (compliance > unpaid) == (amount > 0)


def test_an_enforced_quarantine_can_last_until_recovery():
    order = {
        "kind": "quarantine",
        "days": 1,
        "household": False,
        "enforced": True,
        "until_recovered": True,
    }
    people = finished(
        scenario(2000, 20, [screening(symptomatic=1, sensitivity=1), order], **EVERYONE_ILL)
    ).people()
    assert (people.isolating == (people.health == Health.ILL)).all()


def test_layoffs_outlast_isolation_at_the_stated_rates(tmp_path):
    source = person_file(tmp_path, age=[30, 30], wage=[365, 730], tau=[0, 1])
    settings = scenario(
        40_000,
        120,
        [mandate(1, end=60)],
        population__source=source,
        layoffs={},
        disease__initial_infected=0,
    )
    model, months = StayHomeModel(settings), 60 / (365 / 12)
    for share in (1 - 0.65 * 0.9**months, (1 - 0.65 * 0.9**months) * 0.7**months):
        for _ in range(60):
            model.step()
        people = model.people()
        assert_share(people.laid_off[people.wage_kept == 0], share)
    assert not people.laid_off[people.wage_kept == 1].any()
    table = model.daily()
    assert (table.work_lost[:60] == 0.5).all()
    np.testing.assert_allclose(table.work_lost[60:], table.laid_off[60:])
    assert people.income_lost.mean() == pytest.approx(table.work_lost.sum())


@pytest.mark.parametrize(
    "changes",
    [
        {
            "severity": SEVERE | {"beds_per_100k": 300},
            "behaviour": {"signal": "hospitalised", "kappa": 5, "lag": 3},
            "disease.latent_days": 2,
            "disease.symptomatic_share": 0.6,
            "policy": [{"kind": "sick_pay", "rate": 1}, {"kind": "cash", "amount": 1}],
        },
        {
            "behaviour": {"fatigue": 0.1, "groups": [{"ages": [0, 30], "kappa": 0.2}]},
            "layoffs": {},
            "contacts": {"leak": 0.3, "mixing": "frequency"},
            "policy": [replacement(0.5)],
        },
        {
            "behaviour.rule": "logit",
            "policy": [mandate(0.7, start=5, ramp_days=9, half_life=12), payment(30)],
        },
    ],
)
def test_the_limit_follows_the_optional_parts(changes, tmp_path):
    rng = np.random.default_rng(2)
    columns = {"age": rng.integers(0, 90, 100), "wage": rng.integers(0, 3, 100) * 4e4}
    source = person_file(
        tmp_path, **columns, tau=rng.random(100), a=60 * rng.random(100), phi=3000 * rng.random(100)
    )
    settings = scenario(
        30_000, 35, population__source=source, disease__initial_infected=0.05
    ).replace(changes)
    inputs = InputReader().read(settings)
    limit, runs = (
        large_population.solve(settings, inputs, 100),
        [simulate(settings, k, inputs) for k in range(16)],
    )
    for column in runs[0].daily.columns[1:]:
        assert_mean([run.daily[column].mean() for run in runs], limit[column].mean())
    for total in ("fiscal_cost", "expected_deaths"):
        assert_mean([run.totals[total] for run in runs], limit[total].iloc[-1])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"policy": [{"kind": "school_closure"}]}, "a school closure needs contacts.structure"),
        ({"policy": [{"kind": "quarantine"}]}, 'needs a policy of kind "testing"'),
        ({"behaviour.signal": "deaths"}, r"needs a \[severity\] table"),
        ({"contacts": {"structure": "layers", "mixing": "paper"}}, "has no layers"),
        ({"disease.latent_days": 0.5}, "0, or 1 or more"),
        ({"severity.ages": [0, 50]}, "one entry for each"),
        ({"policy": [mandate(1, on_above=0.1, off_below=0.2)]}, "at least as high"),
    ],
)
def test_a_part_without_what_it_needs_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        scenario().replace(changes)
