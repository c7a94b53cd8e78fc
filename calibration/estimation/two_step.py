"""The estimator of Chudik, Pesaran and Rebucci (2020), section 5: two regressions.

Reporting noise enters the second one's regressor too, which pulls λ towards zero.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from calibration import paper
from calibration.estimation.cases import Cases, NoEstimate

REPORTED = 0.5  # π, the share of infections that are confirmed, as the paper sets it
FEWEST_ROWS = 3


class Removal(NamedTuple):
    """The daily removal rate γ and the noise factor ρ = exp(σ²); no `rho_se` if ρ is held at 1."""

    gamma: float
    gamma_se: float
    rho: float
    rho_se: float


class Exposure(NamedTuple):
    """The exposed share λ, and each day's active cases as predicted from the two days before."""

    share: float
    se: float
    predicted: np.ndarray


def _regress(y: np.ndarray, *regressors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Least squares without an intercept: the coefficients and their covariance."""
    x = np.column_stack(regressors)
    if len(y) < FEWEST_ROWS:
        raise NoEstimate("too few consecutive days have cases")
    if np.linalg.matrix_rank(x) < x.shape[1]:
        raise NoEstimate("the active and removed cases vary too little")
    inverse = np.linalg.pinv(x)
    coefficients = inverse @ y
    variance = np.sum((y - x @ coefficients) ** 2) / (len(y) - x.shape[1])
    return coefficients, variance * inverse @ inverse.T


def removal_rate(cases: Cases) -> Removal:
    """Eq. 25: R[t+1] = ρ R[t] + γρ I[t], with ρ held at 1 where it would fall below."""
    removed = cases.removed
    known = ~np.isnan(removed[1:] + removed[:-1])
    today, tomorrow, active = removed[:-1][known], removed[1:][known], cases.active[:-1][known]
    (rho, slope), covariance = _regress(tomorrow, today, active)
    if rho < 1:
        (gamma,), variance = _regress(tomorrow - today, active)
        return Removal(gamma, np.sqrt(variance[0, 0]), 1.0, np.nan)
    gradient = np.array([-slope / rho**2, 1 / rho])
    gamma_se = np.sqrt(abs(gradient @ covariance @ gradient))
    return Removal(slope / rho, gamma_se, rho, np.sqrt(covariance[0, 0]))


def exposed_share(
    cases: Cases, gamma: float, rho: float, r0: float = paper.R0, reported: float = REPORTED
) -> Exposure:
    """Eq. 26, over the unbroken run of days with active cases around the peak."""
    i = cases.active / cases.population
    spell = np.cumsum(i <= 0)
    in_run = (i > 0) & (spell == spell[np.nanargmax(i)])
    t = 1 + np.flatnonzero(in_run[:-2] & (i[1:-1] >= 0) & ~np.isnan(i[2:]))
    unchecked_growth = rho**3 * i[t] ** 2 / i[t - 1]
    x = rho**2 * (i[t] * i[t - 1] * (1 - gamma) - rho * i[t] ** 2)
    (slope,), variance = _regress(i[t + 1] - unchecked_growth, x)
    if slope == 0:
        raise NoEstimate("the growth of active cases never slows")
    share = gamma * r0 / (reported * slope)
    predicted = np.full(len(i), np.nan)
    predicted[t + 1] = (unchecked_growth + slope * x) * cases.population
    return Exposure(share, abs(share / slope) * np.sqrt(variance[0, 0]), predicted)


def mean_group(estimates: Iterable[float]) -> tuple[float, float]:
    """The mean of the regions that have an estimate, and its standard error as in the paper."""
    values = np.array([value for value in estimates if not np.isnan(value)])
    if len(values) < 2:
        return np.nan, np.nan
    return values.mean(), values.std() / np.sqrt(len(values))
