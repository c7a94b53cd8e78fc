"""Both estimators on one region, as rows of tables, with what should be known about them."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from calibration.estimation.cases import PER_100K, Cases, NoEstimate
from calibration.estimation.faults import count_faults
from calibration.estimation.trajectory import Trajectory, fit_trajectory
from calibration.estimation.two_step import exposed_share, mean_group, removal_rate

MEAN_GROUP = "MG"
# The columns of each estimate and of its standard error.
ESTIMATES = {
    "gamma": "gamma_se",
    "rho": "rho_se",
    "lambda_per_100k": "lambda_se",
    "trajectory_gamma": "trajectory_gamma_se",
    "trajectory_r0": "trajectory_r0_se",
    "trajectory_lambda_per_100k": "trajectory_lambda_se",
}
COLUMNS = (
    "region",
    *(name for pair in ESTIMATES.items() for name in pair),
    *("trajectory_lambda_low", "trajectory_lambda_high", "trajectory_sigma"),
    *("population", "confirmed", "start", "end", "warnings"),
)
CURVES = ("two_step_active", "trajectory_confirmed", "trajectory_active")
WIDE_INTERVAL = 4  # the ratio of its ends
PERSISTENT = 0.6
NEGLIGIBLE_SIGMA = 0.01
DAYS_PAST_PEAK = 7


class RegionFit(NamedTuple):
    row: dict[str, Any]
    curves: pd.DataFrame
    warnings: list[str]


def fit_region(cases: Cases, r0: float, reported: float) -> RegionFit:
    """What either estimator can give. Raises NoEstimate if neither gives anything."""
    days, seen = cases.counts.index, np.nanmax(cases.confirmed)
    period = f"from {days[0].date()} to {days[-1].date()}"
    if not seen:
        raise NoEstimate(f"there are no confirmed cases {period}. Choose another period.")
    if not np.nanmax(cases.removed):
        raise NoEstimate(
            f"recoveries and deaths are all zero {period}. Supply them, or choose another period."
        )
    row: dict[str, Any] = {}
    curves = dict.fromkeys(CURVES, np.full(len(days), np.nan))
    warnings, failures = list(count_faults(cases)), {}
    try:
        removal = removal_rate(cases)
        row |= removal._asdict()
        if not 0 < removal.gamma <= 1:
            warnings.append("The two-step γ is not between 0 and 1, so it is no daily rate.")
        exposure = exposed_share(cases, removal.gamma, removal.rho, r0, reported)
    except NoEstimate as reason:
        failures["two-step"] = str(reason)
    else:
        row |= {"lambda_per_100k": PER_100K * exposure.share, "lambda_se": PER_100K * exposure.se}
        curves["two_step_active"] = exposure.predicted
        warnings += _impossible("two-step", exposure.share, cases)
    try:
        fit = fit_trajectory(cases, reported)
    except NoEstimate as reason:
        failures["trajectory"] = str(reason)
    else:
        row |= _trajectory_columns(fit)
        curves["trajectory_confirmed"] = fit.confirmed
        curves["trajectory_active"] = fit.confirmed - fit.removed
        warnings += [*_impossible("trajectory", fit.share.value, cases), *_doubts(fit, cases)]
    if len(failures) == 2:
        raise NoEstimate(
            f"{' and '.join(failures.values())} {period}. Choose a longer or another period."
        )
    warnings += [f"There is no {name} λ: {reason}." for name, reason in failures.items()]
    row |= {
        "region": cases.region,
        "population": cases.population,
        "confirmed": seen,
        "start": days[0],
        "end": days[-1],
    }
    observed = {"date": days, "confirmed": cases.confirmed, "active": cases.active}
    return RegionFit(row, pd.DataFrame({"region": cases.region} | observed | curves), warnings)


def estimates_table(fits: list[RegionFit]) -> pd.DataFrame:
    """A row for each region, and one for their mean if there are several."""
    rows = [fit.row | {"warnings": " ".join(fit.warnings)} for fit in fits]
    if len(rows) > 1:
        means: dict[str, Any] = {"region": MEAN_GROUP, "warnings": ""}
        for name, se in ESTIMATES.items():
            means[name], means[se] = mean_group(fit.row.get(name, np.nan) for fit in fits)
        if doubtful := sum(bool(fit.warnings) for fit in fits):
            means["warnings"] = f"Regions with warnings: {doubtful} of {len(fits)}."
        rows.append(means)
    return pd.DataFrame(rows, columns=list(COLUMNS))


def _trajectory_columns(fit: Trajectory) -> dict[str, float]:
    return {
        "trajectory_gamma": fit.gamma.value,
        "trajectory_gamma_se": fit.gamma.se,
        "trajectory_r0": fit.r0.value,
        "trajectory_r0_se": fit.r0.se,
        "trajectory_lambda_per_100k": PER_100K * fit.share.value,
        "trajectory_lambda_se": PER_100K * fit.share.se,
        "trajectory_lambda_low": PER_100K * fit.share.low,
        "trajectory_lambda_high": PER_100K * fit.share.high,
        "trajectory_sigma": fit.sigma,
    }


def _impossible(estimator: str, share: float, cases: Cases) -> Iterator[str]:
    exposed, at = share * cases.population, int(np.nanargmax(cases.confirmed))
    if exposed < cases.confirmed[at]:
        yield (
            f"The {estimator} λ × population is {exposed:,.0f} people, below the "
            f"{cases.confirmed[at]:,.0f} cases confirmed by {cases.counts.index[at].date()}."
        )
    elif share > 1:
        yield f"The {estimator} λ is above 1: more people than the population."


def _doubts(fit: Trajectory, cases: Cases) -> Iterator[str]:
    if fit.share.high >= min(1, WIDE_INTERVAL * fit.share.low):
        yield "The counts do not pin down the trajectory λ: its interval is wide or reaches 1."
    peak = max(np.nanargmax(cases.active), np.nanargmax(fit.confirmed - fit.removed))
    if len(cases.active) - peak <= DAYS_PAST_PEAK:
        yield (
            "Active cases are not clearly past their peak, so the trajectory λ is an "
            "extrapolation, and may be far too low."
        )
    if fit.persistence > PERSISTENT and fit.sigma > NEGLIGIBLE_SIGMA:
        yield "The trajectory misses the counts for days on end, so its intervals are only rough."
