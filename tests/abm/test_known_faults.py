"""Faults that other simulators have shipped."""

import gc
import tracemalloc

import numba
import numpy as np
import pytest
from helpers import (
    Z,
    assert_mean,
    assert_same,
    assert_share,
    daily,
    finished,
    mandate,
    payment,
    person_file,
    replacement,
    scenario,
    z_score,
)

import experiments
from abm import StayHomeModel
from abm.engine.luck import Luck
from abm.model import simulate
from abm.settings.inputs import InputReader
from agents.people.streams import Streams

POLICIES = [mandate(0.4), replacement(0.8), payment(30)]


def test_two_models_stepped_in_turn_equal_each_alone():
    settings = [scenario(seed=1), scenario(seed=2, policy=POLICIES)]
    models = [StayHomeModel(each) for each in settings]
    for _ in range(60):
        for model in models:
            model.step()
            np.random.random()  # noqa: NPY002
    for model, each in zip(models, settings, strict=True):
        assert_same(model.daily(), daily(each))


@pytest.mark.parametrize("policy", POLICIES)
def test_a_policy_leaves_the_days_before_it_alone(policy):
    without, late = daily(scenario()), daily(scenario(policy=[policy | {"start": 30}]))
    assert_same(late[:29], without[:29])
    assert late.exposure[29] < without.exposure[29]


def test_policies_of_size_zero_equal_no_policy():
    without = finished(scenario())
    zero = finished(scenario(policy=[mandate(0), replacement(0), payment(0)]))
    assert_same(zero.daily(), without.daily())
    assert_same(zero.groups(), without.groups())


def test_replicates_differ_and_do_not_depend_on_their_number():
    two, four = (experiments.run(scenario(replicates=count)) for count in (2, 4))
    assert four.outcomes.days_isolated.is_unique
    assert_same(four.daily[:120], two.daily)


def test_neighbouring_seeds_share_no_replicate():
    assert not daily(scenario(seed=1), 1).equals(daily(scenario(seed=2), 0))


def test_age_groups_change_the_tables_and_not_the_epidemic():
    assert_same(daily(scenario()), daily(scenario(population__age_groups=[0, 50])))


@pytest.mark.slow
def test_threads_change_nothing(tmp_path):
    if numba.config.NUMBA_NUM_THREADS < 2:
        pytest.skip("needs two cores")
    source = person_file(
        tmp_path, age=[5, 30, 50, 70], wage=[0, 2e4, 9e4, 1e4], tau=[0, 0.3, 0.7, 0.1]
    )
    settings = scenario(
        300_001, 40, POLICIES, economy__alpha=1.5, population__source=source, replicates=1
    )
    one, many = (experiments.run(settings, threads=count) for count in (1, 64))
    for table in ("daily", "groups", "outcomes"):
        assert_same(getattr(one, table), getattr(many, table))


def test_a_run_leaves_its_inputs_alone(tmp_path):
    source = person_file(tmp_path, age=[5, 30, 70], wage=[0, 5e4, 1e4], tau=[0, 0.5, 1])
    settings = scenario(policy=POLICIES, population__source=source)
    inputs = InputReader().read(settings)

    def snapshot():
        columns = {name: c.tolist() for name, c in inputs.survey.records.columns().items()}
        return settings.to_toml(), source.read_bytes(), columns

    before = snapshot()
    simulate(settings, 0, inputs)
    assert snapshot() == before


@pytest.mark.usefixtures("one_thread")
def test_resistance_is_minus_the_logarithm_of_the_persons_own_draw():
    people = InputReader().read(scenario()).population(scenario(200_000), Streams(1))
    luck = Luck(people, Streams(1))
    exact = -np.log(luck.of("any", np.arange(people.size)))
    np.testing.assert_allclose(luck.exponentials("any"), exact, rtol=2.0**-23)
    assert exact.min() < 1e-4 and exact.max() > 10


@pytest.mark.usefixtures("one_thread")
def test_memory_does_not_grow_with_days_or_replicates():
    size = 1_000_000

    def peak(days, replicates):
        gc.collect()
        gc.disable()
        tracemalloc.start()
        try:
            experiments.run(
                scenario(size, days, replicates=replicates, population__max_profiles=5000)
            )
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()
            gc.enable()

    peak(2, 1)
    # Keeping even one byte per person for each day or replicate would break this.
    assert peak(30, 5) < peak(3, 1) + size


@pytest.mark.parametrize("days_ill", [1, 2.5, 14])
def test_realised_duration_is_the_input(days_ill):
    settings = scenario(
        days=300, disease__r0=0, disease__initial_infected=1, disease__infectious_days=days_ill
    )
    ill = daily(settings).infected
    spread = np.sqrt(days_ill * (days_ill - 1))
    assert abs(ill.sum() - days_ill) <= Z * spread / np.sqrt(20_000)
    assert_share(np.arange(20_000) < round(ill[1] * 20_000), 1 - 1 / days_ill)


@pytest.mark.usefixtures("one_thread")
def test_realised_r0_is_the_input():
    """Each case-day should infect β s others, and a case lasts d days."""
    size = 500_000
    table = daily(
        scenario(size, 25, behaviour__kappa=0, disease__r0=2.5, disease__infectious_days=5)
    )
    cases = size * (table.susceptible.iloc[0] - table.susceptible.iloc[-1])
    case_days = size * (table.infected * table.susceptible)[:-1].sum()
    assert abs(5 * cases / case_days - 2.5) < Z * 2.5 / np.sqrt(cases)


@pytest.mark.usefixtures("one_thread")
def test_a_tiny_daily_chance_is_not_rounded_away():
    """A chance of 1e-7 is below float32's step at 1, and must still add up over 1,000 days."""
    size = 2_000_000
    model = StayHomeModel(scenario(size, 1, disease__initial_infected=0))
    model.step()
    model._world.state.shares = {
        "spreading": 0,
        "exposure": 1,
        "at_home": 0,
        "infected_out": 1e-7 / model.settings.disease.beta,
    }
    for _ in range(1000):
        model._world.contacts.meet()
    assert_share(np.isinf(model._world.state.resistance), 1 - (1 - 1e-7) ** 1000)


def test_shares_do_not_depend_on_the_population_size():
    small, large = (
        experiments.run(scenario(size, replicates=20, disease__initial_infected=0.01)).outcomes
        for size in (4000, 40_000)
    )
    for measure in ("attack_rate", "days_isolated", "mean_work_lost"):
        assert abs(z_score(small[measure], large[measure])) < Z


def test_isolation_cuts_both_catching_and_spreading():
    """With half at home, a day's infections are a quarter: half the sources, half at risk."""
    settings = scenario(
        100_000, 3, [mandate(0.5, start=2)], behaviour__kappa=0, disease__initial_infected=0.2
    )
    relative = []
    for replicate in range(12):
        _, before, after = daily(settings, replicate).itertuples()
        free = 3 / 14 * before.infected * before.susceptible
        relative.append((before.susceptible - after.susceptible) / free)
    assert_mean(relative, 0.25)


@pytest.mark.parametrize(
    ("change", "measure", "direction"),
    [
        ({"disease.r0": 4}, "attack_rate", 1),
        ({"disease.infectious_days": 7}, "attack_rate", 1),
        ({"disease.initial_infected": 0.05}, "attack_rate", 1),
        ({"behaviour.kappa": 3}, "attack_rate", -1),
        ({"behaviour.rule": "net_loss"}, "attack_rate", -1),
        ({"contacts.mixing": "frequency"}, "attack_rate", 1),
        ({"economy.alpha": 2}, "annual_employment_loss", -1),
        ({"traits.inconvenience": 1}, "days_isolated", -1),
        ({"traits.infection_cost_scale": 4}, "days_isolated", 1),
        ({"traits.illness_cost_days": 60}, "days_isolated", 1),
        ({"traits.life_years": [6, 4, 2]}, "mean_work_lost", -1),
        ({"traits.telework_by_quartile": [1, 1, 1, 1]}, "income_lost", -1),
        ({"traits.ifr_cap": 0.001}, "expected_deaths", -1),
        ({"policy": [mandate(0.5)]}, "attack_rate", -1),
        ({"policy": [replacement(1)]}, "attack_rate", -1),
        ({"policy": [payment(80)]}, "attack_rate", -1),
    ],
)
def test_each_setting_moves_results_the_expected_way(change, measure, direction):
    base = scenario(30_000, disease__initial_infected=0.005)
    before, after = (simulate(each, 0).totals[measure] for each in (base, base.replace(change)))
    assert direction * (after - before) > 0
