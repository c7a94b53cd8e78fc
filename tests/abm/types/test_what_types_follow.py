"""Types take only what they follow, searched keys included."""

import warnings
from contextlib import suppress

import numpy as np
import pytest
from helpers import (
    EVERYTHING,
    Z,
    assert_mean,
    mandate,
    on_types,
    payment,
    quarantine,
    replacement,
    scenario,
    screening,
)
from schema import KEYS, POLICIES, changed, with_tables

import experiments
from abm import Scenario
from abm.model import simulate
from abm.results.outcomes import main_measures
from abm.settings.fit import Parameter
from abm.settings.inputs import InputReader
from abm.types.people import chosen_types
from abm.types.runner import Run
from agents import InputError
from calibration import limit
from calibration.fitting.places import Site
from experiments.studies import fitting
from experiments.studies.plans import evaluation

SMALL = {"population.size": 600, "days": 24, "disease.initial_infected": 0.1}
TOTALS = ("infections", "expected_deaths", "fiscal_cost", "welfare_loss")
# These only change which numbers are drawn, or how many.
OF_THE_DRAWS = (
    "population.size",
    "population.max_profiles",
    "population.age_groups",
    "member",
    "solver",
)


WORLDS = {
    "plain": scenario(
        policy=[mandate(0.3), payment(9)], severity=EVERYTHING["severity"], layoffs={}
    ),
    "preset": Scenario(
        preset="calibrated", layoffs={"after_days": 1}, policy=[mandate(0.3), payment(9)]
    ),
    "layers": scenario(
        policy=[screening(symptomatic=0.4), quarantine(household=False, days=3)],
        contacts__structure="layers",
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", WORLDS)
def test_a_key_that_moves_the_agents_moves_the_types_or_is_refused(name, few_types):
    world, ignored, followed = WORLDS[name].replace(SMALL), [], 0

    def totals(settings):
        try:
            both = simulate(settings, 0).totals, on_types(settings).totals
        except InputError:
            return None
        return np.array([[each[total] for total in TOTALS] for each in both])

    cases = [(world, key) for key in KEYS if not key.name.startswith((*OF_THE_DRAWS, "fit."))]
    for policy, keys in POLICIES:
        with suppress(InputError):  # it needs another policy, or layers
            cases += [(world.replace({"policy": [policy, *world.policy]}), key) for key in keys]
    for start, key in cases:
        if not (base := with_tables(start, key)) or (before := totals(base)) is None:
            continue
        for after in (found for found in map(totals, changed(base, key)) if found is not None):
            agents_move, solver_moves = ~np.isclose(after, before, rtol=1e-9).all(axis=1)
            if agents_move:
                followed += solver_moves
                ignored += [(base.policy[0].kind, key.name)] * (not solver_moves)
                break
    assert ignored == [] and followed > 100


@pytest.mark.parametrize(
    "changes",
    [{"behaviour.kappa": 0}, {"layoffs": {}}, {"disease.first_cases_among": "unmandated"}],
)
def test_the_limit_follows_a_mandate_that_rotates(changes):
    settings = scenario(20_000, 60, [mandate(0.3)], behaviour__mandate_rotation=True)
    settings = settings.replace({"disease.initial_infected": 0.02, **changes})
    runs, exact = [simulate(settings, k).daily for k in range(12)], limit(settings, 20_000)
    for column in ("infected", "mandated", "work_lost"):
        assert_mean([run[column].mean() for run in runs], exact[column].mean())


def test_with_rotation_and_no_fear_the_limit_is_the_sir_with_fewer_contacts():
    settings = scenario(1000, 200, [mandate(0.3)], behaviour={"mandate_rotation": True, "kappa": 0})
    susceptible, infected, path = 0.999, 0.001, []
    for _ in range(200):
        path.append(infected)
        new = 3 / 14 * 0.7**2 * susceptible * infected
        susceptible, infected = susceptible - new, infected * 13 / 14 + new
    np.testing.assert_allclose(limit(settings, 100).infected, path, rtol=1e-5)


@pytest.mark.parametrize(
    ("changes", "feature"),
    [
        ({"policy": [screening(symptomatic=0.5), quarantine()]}, "a quarantine of households"),
        (
            {
                "policy": [
                    screening(symptomatic=0.5),
                    *(quarantine(household=False, days=d) for d in (3, 9)),
                ]
            },
            "more than one quarantine",
        ),
        ({"behaviour.children_choose_from": 12}, "children who follow adults"),
        ({"behaviour.rule": "plateau"}, "a rule that reads"),
    ],
)
def test_what_types_cannot_run_is_refused_by_name(changes, feature, few_types):
    settings = scenario(1000, 5, solver="types").replace(changes)
    with pytest.raises(InputError, match=f'types cannot run {feature}.*solver = "agents"'):
        experiments.run(settings)


def test_the_solver_is_chosen_for_the_searched_keys_too(few_types):
    plain = Scenario(preset="calibrated", policy=[replacement(0.5)])
    inputs = InputReader().read(plain)
    for key, solver in (
        ("policy.0.max_days", "types"),
        ("behaviour.children_choose_from", "agents"),
    ):
        parameter = Parameter(setting=key, low=1, high=12)
        assert fitting._solver(Site("", plain, inputs, []), [parameter]).name == solver
        assert evaluation.solver_for(plain, inputs, {key: (1, 12)}).name == solver


@pytest.mark.parametrize("solver", ["types", "agents"])
@pytest.mark.slow
def test_a_fit_says_what_it_runs_on_and_finds_the_truth(solver, tmp_path, monkeypatch):
    monkeypatch.setattr(fitting, "DRAWS_PLOTTED", 2)
    start = Scenario(preset="calibrated", drop=["layoffs"], policy=[replacement(0.5)]).replace(
        {"population.size": 3000, "days": 40, "disease.initial_infected": 0.02}
        | {"behaviour.children_choose_from": 5 * (solver == "agents")}
    )
    seen = simulate(start.replace({"layoffs.recall_loss": 0.34, "layoffs.permanent_share": 0}), 0)
    seen.daily[["day", "work_lost"]].to_csv(tmp_path / "seen.csv", index=False)
    ranges = {"layoffs.recall_loss": (0.01, 0.99)}
    with warnings.catch_warnings(record=True) as told:
        warnings.simplefilter("always")
        fitted = experiments.fit(
            start.replace({"layoffs.permanent_share": 0}), tmp_path / "seen.csv", ranges=ranges
        )
    beforehand = "runs on agents, because types cannot run children who follow adults. It takes"
    assert any(beforehand in str(each.message) for each in told) == (solver == "agents")
    assert ("rms_error_on_agents" in fitted.series) == (solver == "types")
    layoffs = seen.totals["final_laid_off"] * seen.sectors.workers.sum()
    assert fitted.parameters.estimate[0] == pytest.approx(0.34, rel=Z / np.sqrt(layoffs))
    assert layoffs > 100


@pytest.mark.parametrize(
    "changes",
    [
        {"policy": [payment(1), {"kind": "vaccination", "start": 9, "daily_share": 1, "cost": 40}]},
        {"policy": [{"kind": "sick_pay", "rate": 1}], "economy.sick_pay_coverage": [0.5] * 4},
        {"policy": [payment(9, start=4, end=12), {"kind": "cash", "amount": 5, "every_days": 7}]},
    ],
)
def test_a_search_that_pays_days_together_finds_what_a_daily_payment_does(changes):
    settings = scenario(10_000, 20, disease__initial_infected=0.01).replace(changes)
    inputs, found = InputReader().read(settings), []
    for in_full in (True, False):
        run = Run(settings, inputs, chosen_types(settings, inputs, 0, 500), in_full=in_full)
        for _ in range(settings.days):
            run.step()
        measures = main_measures(run.ending())
        found.append([measures[name] for name in ("fiscal_cost", "transfers", "welfare_loss")])
    np.testing.assert_allclose(*found, rtol=1e-9)
