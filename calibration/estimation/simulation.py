"""Both estimators on simulated epidemics, whose truth is known."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from calibration import paper
from calibration.estimation.cases import Cases
from calibration.estimation.trajectory import Estimate, fit_trajectory, sir_path
from calibration.estimation.two_step import REPORTED, exposed_share, removal_rate

# γ and σ are the paper's means for the Chinese provinces.
GAMMA, SIGMA = 0.046, 0.085
POPULATION, SHARE, FIRST_INFECTED = 10_000_000, 0.01, 0.001
NORMAL_95 = 1.96


def simulate_cases(rng: np.random.Generator) -> Cases:
    """The paper's epidemic, with both counts scaled each day by π exp(v − σ²/2), as in eq. 23."""
    path = sir_path(paper.R0 * GAMMA, GAMMA, FIRST_INFECTED, 0.0, paper.DAYS)
    factor = REPORTED * rng.lognormal(-(SIGMA**2) / 2, SIGMA, paper.DAYS)
    confirmed, removed = np.round(SHARE * POPULATION * path * factor)
    counts = {"confirmed": confirmed, "recovered": removed, "deaths": 0.0}
    days = pd.date_range("2020-01-01", periods=paper.DAYS)
    return Cases("simulated", POPULATION, pd.DataFrame(counts, days))


def _two_step(cases: Cases) -> tuple[Estimate, ...]:
    removal = removal_rate(cases)
    exposure = exposed_share(cases, removal.gamma, removal.rho)
    return tuple(
        Estimate(value, se, value - NORMAL_95 * se, value + NORMAL_95 * se)
        for value, se in (exposure[:2], removal[:2])
    )


def simulation_study(
    draws: int, seed: int = 1, progress: Callable[[float], None] | None = None
) -> pd.DataFrame:
    """Per estimator and quantity: the median and quartiles of estimate/truth, and the share of 95%
    intervals that hold the truth."""
    rng, rows = np.random.default_rng(seed), []
    for draw in range(draws):
        cases = simulate_cases(rng)
        found = {"two-step": _two_step(cases), "trajectory": fit_trajectory(cases)[:2]}
        for estimator, (share, gamma) in found.items():
            for quantity, truth, fit in (("lambda", SHARE, share), ("gamma", GAMMA, gamma)):
                rows.append((estimator, quantity, fit.value / truth, fit.low <= truth <= fit.high))
        if progress:
            progress((draw + 1) / draws)
    table = pd.DataFrame(rows, columns=["estimator", "quantity", "ratio", "covered"])
    return table.groupby(["quantity", "estimator"], sort=False, as_index=False).agg(
        draws=("ratio", "size"),
        median_ratio=("ratio", "median"),
        lower_quartile=("ratio", lambda ratios: ratios.quantile(0.25)),
        upper_quartile=("ratio", lambda ratios: ratios.quantile(0.75)),
        coverage=("covered", "mean"),
    )
