"""What a fit reads from types, against what it reads from agents."""

import numpy as np
import pytest
from helpers import Z

from abm import Scenario
from abm.model import simulate
from abm.settings.fit import Figure, Series
from abm.settings.inputs import InputReader
from abm.types.runner import types_needed
from calibration.fitting.group_shares import OnTypes
from calibration.fitting.predictions import predict
from calibration.us2020.states import raked

APPROXIMATION = 0.01  # of people or workers


def series(*measures, **group):
    return [Series(column=name, measure=name, **group) for name in measures]


@pytest.mark.slow
def test_with_fatigue_closures_customers_layoffs_and_benefits_it_is_near_the_agents():
    news = {"values": np.interp(np.arange(120), [10, 45, 120], [0, 0.006, 0.001]).tolist()}
    benefit = {"kind": "unemployment_benefit", "rate": 1, "take_up": 0.7, "start": 60}
    settings = Scenario(preset="us2020").replace(
        {"population.size": 20_000, "days": 120, "behaviour.news": news, "policy": [benefit]}
        | {"disease.initial_infected": 0}
    )
    wanted = series("time_away", "employment", "teleworking")
    wanted += series("employment", wage_group="q1") + series("employment", sectors=["hospitality"])
    inputs = InputReader().read(settings)
    runs = np.array([predict(settings, inputs, wanted, None, replicate=k) for k in range(8)])
    # By periods of 20 days, since the error of a mean of 8 runs is itself rough.
    agents, types = (
        each.reshape(*each.shape[:-1], -1, 20).mean(axis=-1)
        for each in (runs, np.array(predict(settings, inputs, wanted, OnTypes(30_000))))
    )
    error = agents.std(axis=0, ddof=1) / np.sqrt(len(runs))
    assert (np.abs(agents.mean(axis=0) - types) <= APPROXIMATION + Z * error).all()
    assert types[-1].min() < -0.3


def test_raking_meets_both_margins():
    margins = [
        (np.array([0, 0, 1, 1]), np.array([1, 3])),
        (np.array([0, 1, 0, 1]), np.array([0.6, 0.4])),
    ]
    assert raked(np.full(4, 0.25), margins) == pytest.approx(
        np.outer([0.25, 0.75], [0.6, 0.4]).ravel()
    )


@pytest.mark.parametrize("solver", ["agents", "types"])
def test_spending_and_precautions_are_those_of_the_results(solver):
    cash = {"kind": "cash", "amount": 500, "once": True}
    settings = Scenario(preset="calibrated", solver=solver, days=12, policy=[cash]).replace(
        {"population.size": 3000, "disease.initial_infected": 0.02}
    )
    types = OnTypes(types_needed(settings)) if solver == "types" else None
    wanted = series("spending", "precautions") + series("spending", wage_group="q1")
    spending, precautions, in_q1 = predict(settings, InputReader().read(settings), wanted, types)
    run = simulate(settings, 0)
    # On types, one takes usual income from their households, and the other from themselves. Incomes
    # have a coefficient of variation near 1.
    incomes = spending[-1] / (run.daily.spending.iloc[-1] - 1)
    assert incomes == pytest.approx(1, abs=Z / np.sqrt(types.number) if types else 1e-3)
    assert spending == pytest.approx(incomes * (run.daily.spending - 1), abs=1e-4)
    assert precautions == pytest.approx(run.daily.precautions.to_numpy())
    assert in_q1[2] > spending[2] > 0


def test_a_figure_can_have_any_band_of_ages():
    settings = Scenario(days=5).replace({"population.size": 3000, "disease.initial_infected": 0.1})
    wanted = [Figure(measure="at_home", age_group="25-70", value=0, error=1)]
    regrouped = settings.replace({"population.age_groups": [0, 25, 71]})
    own, usual = (predict(s, InputReader().read(s), wanted, None) for s in (settings, regrouped))
    assert own[0] == pytest.approx(usual[0], abs=0.02)
    assert own[0] > 0
