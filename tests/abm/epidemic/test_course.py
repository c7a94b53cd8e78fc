"""Shaped stages, spread before symptoms, seasons and variants, against independent figures."""

import numpy as np
import pytest
from helpers import (
    Z,
    assert_mean,
    assert_same,
    assert_share,
    finished,
    on_types,
    quarantine,
    scenario,
    screening,
)
from scipy import optimize

import experiments
from abm import Health, StayHomeModel
from abm.model import simulate
from abm.rules.course import NaturalHistory
from agents import InputError

R0, WITH_SYMPTOMS, WEIGHT, DAYS = 2.0, 0.6, 0.5, 160
SHAPED = {
    **{"r0": R0, "latent_days": 3, "latent_shape": 2, "first_cases": "exposed"},
    **{"infectious_days": 6, "presymptomatic_days": 2, "infectious_shape": 2},
    **{"symptomatic_share": WITH_SYMPTOMS, "asymptomatic_infectiousness": WEIGHT},
}
FEARLESS = scenario(20_000, DAYS, disease=SHAPED | {"initial_infected": 0.01}, behaviour__kappa=0)
FRAIL = {"ages": [0], "hospital_share": [0.2], "death_share": [0.1], "hospital_days": 4}


def lengths(*means):
    """The chance that geometric parts in a row take 0, 1, 2, … days in all."""
    total = np.eye(1, DAYS)[0]
    for mean in means:
        one = np.append(0, (1 - 1 / mean) ** np.arange(DAYS - 1) / mean)
        total = np.convolve(total, one)[:DAYS]
    return total


# By days since the first morning of an infection.
INFECTIOUS = np.cumsum(lengths(1.5, 1.5)) - np.cumsum(lengths(1.5, 1.5, 2, 2, 2))


def renewal(first, factors=1):
    """The share susceptible on each day."""
    new, susceptible = [first], [1 - first]
    for day, factor in enumerate(np.broadcast_to(factors, DAYS)[:-1], 1):
        new.append(susceptible[-1] * factor * R0 / 6 * (INFECTIOUS[:day] @ new[::-1]))
        susceptible.append(susceptible[-1] - new[-1])
    return np.array(susceptible)


def test_types_follow_the_renewal_equation_through_the_seasons(few_types):
    seasonal = FEARLESS.replace({"disease.season": {"amplitude": 0.4, "peak": 30}})
    factors = 1 + 0.4 * np.cos(2 * np.pi * (np.arange(1, DAYS + 1) - 30) / 365)
    np.testing.assert_allclose(on_types(seasonal).daily.susceptible, renewal(0.01, factors), 1e-7)


def test_agents_follow_it_too():
    runs = np.array([simulate(FEARLESS, k).daily.susceptible for k in range(10)])
    for day in (10, 30, DAYS - 1):
        assert_mean(runs[:, day], renewal(0.01)[day])


def test_early_growth_is_the_root_of_euler_lotka(few_types):
    lag = np.arange(1, DAYS + 1)
    root = optimize.brentq(lambda g: R0 / 6 * INFECTIOUS @ g**-lag - 1, 1, 2)
    infected = on_types(FEARLESS.replace({"disease.initial_infected": 1e-12})).daily.infected
    assert infected[80] / infected[79] == pytest.approx(root, rel=1e-6)
    history = NaturalHistory.of(FEARLESS)
    assert history.generation_time == pytest.approx(INFECTIOUS @ lag / 6)
    silent = (1 - WITH_SYMPTOMS) * WEIGHT
    assert history.shares_of_spread() == pytest.approx((2 / 6, silent / (WITH_SYMPTOMS + silent)))


@pytest.mark.usefixtures("one_thread")
def test_r0_keeps_its_meaning_with_layers():
    """Where each stage takes one day, generations do not overlap, and grow by R0."""
    disease = {"r0": 1.6, "infectious_days": 1, "initial_infected": 0.0005}
    disease |= {"symptomatic_share": 0.5, "asymptomatic_infectiousness": 0.2}
    settings = scenario(400_000, 7, disease=disease, behaviour__kappa=0)
    settings = settings.replace({"contacts.structure": "layers"})
    runs = [simulate(settings, k).daily for k in range(8)]
    assert_mean([run.infected[6] / run.infected[5] / run.susceptible[5] for run in runs], 1.6)


def test_a_case_infects_the_stated_share_of_a_household(tmp_path):
    (tmp_path / "pairs.csv").write_text("age,wage,household\n30,0,1\n30,0,1\n")
    settings = FEARLESS.replace(
        {"population.source": tmp_path / "pairs.csv", "population.columns.household": "household"}
        | {"contacts.structure": "layers", "contacts.household_attack_rate": 0.3}
        | {"disease.r0": 0, "disease.initial_infected": 0.2, "days": 60}
    )
    expected = 0.2 + 0.8 * 0.2 * 0.3
    assert_mean([simulate(settings, k).totals["attack_rate"] for k in range(8)], expected)


def test_people_work_as_if_well_before_symptoms_and_die_after_the_stated_delay():
    hospitals = FRAIL | {"hospital_shape": 2, "admission_delay_days": 3}
    settings = FEARLESS.replace(
        {"disease.r0": 0, "disease.initial_infected": 1, "severity": hospitals, "days": 90}
    )
    days = simulate(settings, 0).daily
    assert days.infected[3] > 0.5 and days.symptomatic[2] == 0 == days.work_lost[2]
    stages = [
        "susceptible",
        "exposed",
        "infected",
        "worsening",
        "hospitalised",
        "recovered",
        "dead",
    ]
    np.testing.assert_allclose(days[stages].sum(axis=1), 1)
    dead = 0.1 * np.cumsum(delay := lengths(1.5, 1.5, 2, 2, 2, 3, 2, 2))[:90]
    assert (np.abs(days.dead - dead) <= Z * np.sqrt(dead / 20_000)).all()
    mean = delay @ np.arange(DAYS)
    deviation = np.sqrt(delay @ (np.arange(DAYS) - mean) ** 2)
    assert NaturalHistory.of(settings).days_to_death() == pytest.approx((mean, deviation))


@pytest.mark.parametrize("run", [simulate, on_types])
def test_a_variant_takes_immunity_away_and_scales_the_severity_of_its_cases(run, few_types):
    variant = {"start": 60, "factor": 0, "immunity_lost": 0.4}
    settings = FEARLESS.replace({"disease.initial_infected": 1, "severity": FRAIL, "days": 61})
    worse = [{"start": 1, "severity": 2}, variant]
    usual, found = run(settings, 0), run(settings.replace({"disease.path": worse}), 0)
    error = Z * np.sqrt(0.25 / 20_000)
    assert found.daily.susceptible[58] == 0
    assert found.daily.susceptible[59] == pytest.approx(0.4 * 0.8, abs=error)
    assert found.daily.dead[60] == pytest.approx(0.2, abs=error)
    assert found.totals["expected_deaths"] == pytest.approx(0.2 * 20_000)
    assert (
        usual.totals["health_cost"] < found.totals["health_cost"] < 2 * usual.totals["health_cost"]
    )


def test_a_milder_infection_costs_what_a_milder_pathogen_does():
    def cost(death_share, **changes):
        own = {"pathogen": "custom", "severity.death_share": [death_share], "days": 2}
        everyone = scenario(500, disease__initial_infected=1).replace(own | changes)
        return simulate(everyone, 0).totals["health_cost"]

    halved = {"disease.path": [{"start": 1, "severity": 0.5}]}
    assert cost(0.02, **halved) == pytest.approx(cost(0.01))


def test_a_later_infection_can_be_milder():
    again = {"disease.immunity_days": 10, "disease.reinfection_severity": 0, "severity": FRAIL}
    people = finished(FEARLESS.replace(again | {"disease.r0": 4}).resized(5000)).people()
    assert people.infections.max() > 3
    assert (people.infections[people.health == Health.DEAD] == 1).all()
    assert_share(people.health[people.infections > 0] == Health.DEAD, 0.1)


def test_pairing_still_cuts_the_error_when_people_are_infected_again():
    base = FEARLESS.replace({"disease.immunity_days": 20, "days": 120}).resized(4000)
    order = {"policy": [{"kind": "mandate", "share": 0.02, "start": 70}]}
    before, after = (
        np.array([simulate(arm, k).totals["infections"] for k in range(12)])
        for arm in (base, base.replace(order))
    )
    assert (after - before).std() < 0.5 * (after - np.roll(before, 1)).std()


@pytest.mark.parametrize("structure", ["mixed", "layers"])
def test_with_everything_a_branch_equals_a_run_that_had_the_change(structure, tmp_path):
    dose = {"kind": "vaccination", "daily_share": 0.01, "efficacy": 0.7}
    policies = [screening(symptomatic=0.3), quarantine(), dose]
    base = FEARLESS.resized(3000).replace(
        {"days": 70, "severity": FRAIL | {"admission_delay_days": 2}, "policy": policies}
        | {"behaviour": {"kappa": 0.2, "knows_immunity": "symptomatic"}, "disease.r0": 3}
        | {"contacts.structure": structure}
    )
    terms = {"booster": True, "start": 40, "delay_days": 3, "severe_efficacy": 0.5}
    change = {"disease.path": [{"start": 35, "severity": 1.5, "immunity_lost": 0.5}]}
    change["policy"] = [*policies, dose | terms | {"protection_days": 10}]
    model = StayHomeModel(base)
    for until, changes in ((30, change), (50, None)):
        while model.day < until:
            model.step()
        model.save(tmp_path / "model")
        model = StayHomeModel.load(tmp_path / "model", changes)
    model.run_model()
    whole = finished(base.replace(change))
    assert_same(model.people(), whole.people())
    assert_same(model.groups(), whole.groups())


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"disease.latent_shape": 4}, "more parts than latent_days has days"),
        ({"disease.infectious_shape": 5}, "more parts than infectious_days less presymptomatic"),
        ({"disease.presymptomatic_days": 6}, "part of infectious_days"),
        ({"severity": {"hospital_days": 2, "hospital_shape": 3}}, "more parts than hospital_days"),
        ({"disease.season": {"amplitude": 0.2, "peak": "2020-01-01"}}, "needs a start_date"),
        ({"disease.symptomatic_share": 0, "disease.asymptomatic_infectiousness": 0}, "nobody"),
    ],
)
def test_a_course_that_makes_no_sense_is_refused(changes, complaint):
    with pytest.raises(InputError, match=complaint):
        FEARLESS.replace(changes)


def test_check_gives_the_generation_time_and_the_spread_before_symptoms():
    course = experiments.check(FEARLESS.resized(300)).course
    assert course["generation_time"] == pytest.approx(7)
    assert course["spread_before_symptoms"] == pytest.approx(1 / 3)
