"""Types against many agents, on random scenarios."""

import numpy as np
import pandas as pd
import pytest
from helpers import (
    Z,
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
from abm import Scenario
from abm.model import simulate

TOTALS = ["infections", "expected_deaths", "mean_work_lost", "fiscal_cost", "welfare_loss"]
AGENTS, REPLICATES, DAYS = 200_000, 6, 90
WITHOUT_HISTORY, ON_LEVELS, ON_EFFECTS = 0.02, 0.05, 0.15


class Dice:
    def __init__(self, seed):
        self._rng = np.random.default_rng(seed)

    def __call__(self, low, high):
        is_whole = isinstance(low, int) and isinstance(high, int)
        return int(self._rng.integers(low, high + 1)) if is_whole else self._rng.uniform(low, high)

    def one(self, *options):
        return options[self(0, len(options) - 1)]

    def some(self, chance, *tables):
        return {
            key: value for table in tables if self(0.0, 1) < chance for key, value in table.items()
        }

    def aim(self):
        return self.some(
            0.25,
            self.one({"ages": [self(0, 30), self(50, 90)]}, {"wage_groups": ["q1", "q2", "q4"]}),
            {"start": self(2, 25)},
            {"end": self(45, 80)},
        )


def settings_without_history(dice):
    news = {"weight": dice(0.1, 0.9), "values": [dice(0.0, 0.05)] * DAYS}
    return {"disease.r0": dice(2.2, 4), "behaviour.kappa": dice(0.2, 2)} | dice.some(
        0.35,
        {
            "disease.latent_days": dice(1, 5),
            "disease.first_cases": dice.one("exposed", "infectious"),
        },
        {"disease.infectious_days": dice(5, 12)},
        {"disease.symptomatic_share": dice(0.3, 0.9)},
        {"disease.imported_per_100k": dice(1, 30)},
        {"disease.immunity_days": dice(15, 90)},
        {"disease.path": [{"start": dice(10, 50), "factor": dice(0.7, 1.4)}]},
        {
            "severity": dice.some(
                0.5, {"beds_per_100k": dice(10, 100)}, {"hospital_days": dice(2, 15)}
            )
        },
        {"contacts.leak": dice(0.0, 0.4)},
        {"contacts.mixing": "frequency"},
        {"behaviour.rule": dice.one("logit", "net_loss")},
        {"behaviour.lag": dice(1, 7)},
        {"behaviour.news": news},
        {"behaviour.when_ill": "choose", "behaviour.ill_pressure": dice(0.0, 0.3)},
        {"behaviour.groups": [{"ages": [0, dice(20, 50)], "kappa": dice(0.0, 3)}]},
        {
            "behaviour.knows_immunity": dice.one("everyone", "symptomatic"),
            "behaviour.immunity_passports": dice.one(True, False),
        },
        {"behaviour.mandate_rotation": True},
        {"demand": {"scale": dice(0.3, 1.5), "tilt": dice(0.0, 1.5)}},
        {"traits.inconvenience": dice(0.01, 0.3), "traits.eta": dice(0.3, 1)},
        {"welfare.cost_of_funds": dice(0.0, 0.5)},
    )


def a_richer_disease(dice):
    variant = {"start": dice(20, 60), "severity": dice(0.3, 2), "immunity_lost": dice(0.0, 0.6)}
    return {"disease.latent_days": 3, "disease.infectious_days": dice(5, 9)} | dice.some(
        0.6,
        {"disease.latent_shape": dice(2, 3), "disease.infectious_shape": 2},
        {"disease.presymptomatic_days": dice(1.0, 3)},
        {"disease.symptomatic_share": 0.6, "disease.asymptomatic_infectiousness": dice(0.2, 0.8)},
        {"disease.immunity_days": dice(20, 90), "disease.reinfection_severity": dice(0.1, 0.9)},
        {"disease.season": {"amplitude": dice(0.1, 0.4), "peak": dice(1, 90)}},
        {"disease.path": [variant]},
        {"severity": {"hospital_shape": 2, "admission_delay_days": dice(1.0, 4)}},
    )


def doses(dice):
    terms = {"kind": "vaccination", "daily_share": dice(0.01, 0.03), "efficacy": dice(0.2, 0.8)}
    terms |= {"severe_efficacy": dice(0.2, 0.9), "delay_days": dice(0, 14), "cost": 20}
    terms |= dice.some(0.7, {"protection_days": dice(15, 90)}, {"severe_protection_days": 100})
    return [terms | {"end": 30}, terms | {"booster": True, "start": dice(45, 60)}]


def settings_with_history(dice):
    kinds = [{"share": 0.6, "job_finding": dice(0.3, 0.7)}, {"share": 0.4, "new_job_loss": 0.2}]
    layoffs = dice.some(
        0.5,
        {"after_days": dice(1, 10)},
        {"permanent_share": dice(0.0, 0.5), "recall_loss": dice(0.05, 0.5)},
        {"new_job_loss": dice(0.05, 0.4)},
        {"kinds": kinds, "kinds_by_wage": dice.one(True, False)},
    )
    return dice.some(
        0.5,
        {"behaviour.fatigue": dice(0.005, 0.1)},
        {"behaviour.rule": "logit"},
        {"layoffs": layoffs},
        {"contacts.structure": "layers", "contacts.household_attack_rate": dice(0.05, 0.3)},
    )


def orders(dice):
    terms = dice.some(
        0.3,
        {"ramp_days": dice(3, 15)},
        {"half_life": dice(20, 90)},
        {"compliance": dice(0.6, 1)},
        {"on_above": dice(0.02, 0.03), "off_below": dice(0.0, 0.005)},
        {"exempt_essential": True},
    )
    closure = mandate(dice(0.3, 1), sectors=["retail", "arts", "hospitality"], **dice.aim())
    return dice.one([], [mandate(dice(0.1, 0.5), **terms, **dice.aim())], [closure])


def transfer(dice, settings, with_history):
    limits = dice.some(
        0.5 * with_history, dice.one({"max_days": dice(10, 40)}, {"after_days": dice(3, 12)})
    )
    kinds = [
        replacement(dice(0.4, 1), **limits),
        payment(dice(5, 60), **limits),
        {"kind": "sick_pay", "rate": dice(0.5, 1)},
        {
            "kind": "cash",
            "amount": dice(50, 500),
            "per_child": dice(0, 200),
            "every_days": dice(7, 30),
        },
        {"kind": "remote_work", "gain": dice(0.2, 0.8), "amount": dice(1, 10)},
    ]
    if "layoffs" in settings or "demand" in settings:
        kinds += 2 * [
            replacement(dice(0.5, 1), keeps_job=True, **limits),
            {"kind": "unemployment_benefit", "rate": dice(0.3, 1), **limits},
        ]
    terms = dice.some(0.3, {"take_up": dice(0.4, 0.9)}, {"budget": dice(50, 400) * AGENTS})
    return dice.one(*kinds) | terms | dice.aim()


def services(dice, settings):
    tests = screening(symptomatic=dice(0.1, 0.5), asymptomatic=dice(0.0, 0.05), cost=dice(0, 30))
    terms = dice.some(0.5, {"days": dice(5, 21)}, {"until_recovered": True}, {"enforced": True})
    isolating = [
        tests,
        quarantine(household=False, **terms),
        {"kind": "quarantine_payment", "amount": dice(10, 100)},
    ]
    vaccine = {
        "kind": "vaccination",
        "daily_share": dice(0.003, 0.02),
        "uptake": dice(0.5, 1),
        "cost": 20,
    }
    vaccine |= dice.some(0.5, {"order": "random"}, {"lowers_perceived_risk": dice(0.3, 1)})
    schools = [{"kind": "school_closure", "start": dice(5, 30)}] * (
        "contacts.structure" in settings
    )
    return dice.one([], isolating, [vaccine]) + dice.one([], schools)


def random_arms(seed, with_history):
    """A world, and the same with a transfer."""
    dice = Dice(seed)
    settings = settings_without_history(dice) | (
        settings_with_history(dice) if with_history else {}
    )
    policies = orders(dice) + (services(dice, settings) if with_history else [])
    base = scenario(AGENTS, DAYS, seed=seed, disease__initial_infected=0.01)
    base = base.replace(settings | {"policy": policies})
    return base, base.replace({"policy": [*policies, transfer(dice, settings, with_history)]})


def totals(arms):
    """By solver, replicate, arm and total."""
    runs = [
        [[run(arm, k).totals for arm in arms] for k in range(REPLICATES)]
        for run in (simulate, on_types)
    ]
    return np.array(
        [[[[t[name] for name in TOTALS] for t in both] for both in own] for own in runs]
    )


def gaps(agents, types):
    """Beyond the agents' sampling error, as a share of their mean."""
    beyond = np.abs(types.mean(axis=0) - agents.mean(axis=0))
    beyond -= Z * agents.std(axis=0, ddof=1) / np.sqrt(len(agents))
    return np.maximum(beyond - 1e-9, 0) / np.maximum(np.abs(agents.mean(axis=0)), 1e-9)


def assert_agreement(arms, on_levels, on_effects):
    agents, types = totals(arms)
    assert gaps(agents, types).max() <= on_levels, pd.DataFrame(gaps(agents, types), columns=TOTALS)
    effects = gaps(np.diff(agents, axis=1), np.diff(types, axis=1))
    assert effects.max() <= on_effects, pd.DataFrame(effects, columns=TOTALS)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_where_people_have_no_history(seed):
    assert_agreement(random_arms(seed, False), WITHOUT_HISTORY, ON_EFFECTS)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(100, 110))
def test_where_they_have_one(seed):
    assert_agreement(random_arms(seed, True), ON_LEVELS, ON_EFFECTS)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(200, 205))
def test_with_a_richer_disease_and_vaccines_that_wane(seed):
    dice = Dice(seed)
    base = random_arms(seed, False)[0].replace(a_richer_disease(dice))
    in_layers = dice.some(0.4, {"contacts.structure": "layers"})
    arms = [
        base.replace(in_layers),
        base.replace(in_layers | {"policy": [*base.policy, *doses(dice)]}),
    ]
    assert_agreement(arms, ON_LEVELS if in_layers else WITHOUT_HISTORY, ON_EFFECTS)


def more_ways_to_stay_home(dice, policies):
    response = {"most": dice(0.3, 1), "half_at": dice(0.002, 0.03), "half_life": dice(10, 100)}
    settings = dice.some(
        0.6,
        {"outings": {"workplace_value": dice(0.0, 3)}, "contacts.work_share": dice(0.2, 0.7)},
        {"offices": response},
        {"precautions": response},
        {"behaviour.when_ill": "evidence"},
        {"economy.sick_pay_coverage": [0.3, 0.5, 0.7, 0.9]},
        {"behaviour.alarm_exponent": dice(0.7, 1), "behaviour.kappa": dice(0.05, 0.4)},
        {"behaviour.fatigue_ceiling": dice(1.1, 3)},
    )
    added = [
        {"kind": kind, "share": dice(0.3, 1), **dice.aim()}
        for kind in ("work_from_home", "mask_order")
    ]
    added += [
        mandate(dice(0.2, 0.6), stops=stops, **dice.aim())
        for stops in ("work", "outings")
        if "outings" in settings
    ]
    added = [each for each in added if dice(0.0, 1) < 0.5]
    return [settings | {"policy": [*own, *added]} for own in policies]


def arms_with_more_ways(seed):
    arms = random_arms(seed, with_history=seed % 2)
    changes = more_ways_to_stay_home(Dice(seed + 1), [arm.policy for arm in arms])
    return [arm.replace(own) for arm, own in zip(arms, changes, strict=True)]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(300, 306))
def test_with_outings_offices_and_the_ill_by_the_evidence(seed):
    assert_agreement(
        arms_with_more_ways(seed), ON_LEVELS if seed % 2 else WITHOUT_HISTORY, ON_EFFECTS
    )


def arms_with_savings(seed):
    dice = Dice(seed + 1)
    savings = {"median_days": dice(3, 50), "pass_through": dice(0.2, 0.7)}
    changes = {"savings": savings, "population.other_income": True}
    changes |= dice.some(
        0.5,
        {"demand": {}},
        {"population.informal": {"share": [0.7, 0.5, 0.3, 0.1]}},
        {"economy.benefit_ceiling": 0.7},
    )
    return [arm.replace(changes) for arm in random_arms(seed, with_history=True)]


KNOWN_MISS = pytest.mark.xfail(
    reason="a time limit with logit and layoffs: docs/types.md", strict=True
)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [400, pytest.param(401, marks=KNOWN_MISS), 402, 403])
def test_with_savings(seed):
    assert_agreement(arms_with_savings(seed), ON_LEVELS, ON_EFFECTS)


def test_chains_of_infection_that_overlap_at_home_count_once():
    at_home = {"contacts.structure": "layers", "contacts.household_attack_rate": 0.4}
    base = scenario(AGENTS // 2, 40, disease__initial_infected=0.01, behaviour__kappa=0)
    base = base.replace(at_home | {"disease.r0": 1.6, "disease.infectious_days": 4})
    agents = np.array([simulate(base, k).totals["infections"] for k in range(REPLICATES)])
    assert gaps(agents, np.array([on_types(base).totals["infections"]])) <= ON_LEVELS


@pytest.mark.slow
def test_on_the_preset():
    base = Scenario(preset="us2020").replace({"population.size": AGENTS, "days": 150})
    furlough = replacement(0.8, keeps_job=True, start=30)
    assert_agreement([base, base.replace({"policy": [furlough]})], ON_LEVELS, ON_EFFECTS)


@pytest.mark.filterwarnings("ignore::agents.InputWarning")
def test_both_solvers_give_the_same_tables(few_types):
    base = scenario(2000, 12, [screening(symptomatic=0.3)], layoffs={}, severity={}, replicates=2)
    base = base.replace({"contacts.structure": "layers", "disease.initial_infected": 0.05})
    vaccine = {"kind": "vaccination", "daily_share": 0.01}

    def columns(solver):
        own = base.replace({"solver": solver})
        results = experiments.run(own, workers=1)
        compared = experiments.compare(
            own, own.replace({"policy": [vaccine, payment(5)]}), workers=1
        )
        swept = experiments.sweep(own, {"disease.r0": [2, 3]}, workers=1)
        found = (*vars(results).values(), *vars(compared).values(), *vars(swept).values())
        return [list(table) for table in found if isinstance(table, pd.DataFrame)]

    assert columns("types") == columns("agents")


@pytest.mark.slow
def test_the_old_catch_it_from_the_young_whom_they_live_with(tmp_path):
    age = np.random.default_rng(1).integers(0, 90, 30_000)
    people = {
        "age": age,
        "wage": 900 * age * (age > 20) * (age < 65),
        "household": np.arange(30_000) // 3,
    }
    base = scenario(AGENTS, DAYS, disease__initial_infected=0.01, contacts__structure="layers")
    base = base.replace({"population.source": person_file(tmp_path, **people)})
    assert_agreement([base, base.replace({"policy": [payment(10)]})], ON_LEVELS, ON_EFFECTS)


@pytest.mark.slow
def test_a_search_on_types_is_confirmed_on_agents(few_types, quick_pages):
    settings = scenario(500, 10, solver="types", replicates=2, disease__initial_infected=0.05)
    found = experiments.optimize(settings, budget=1e4, levers=["q1"], workers=1)
    assert (found.method, found.best.solver) == ("limit", "agents")
