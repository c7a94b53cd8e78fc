"""95% intervals over replicates."""

from collections.abc import Mapping
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from scipy import special

from abm.engine.measure import Measure
from abm.rules.stages import can_be_infected_again
from abm.settings.scenario import Scenario

TIES_THAT_TELL = 6  # the fewest with which a sign test reaches 95%
TIES_OF_MONEY = 3  # sums of money hardly tie by chance, but do under a budget or flat cash
ENSEMBLE: Literal["ensemble"] = "ensemble"
WEIGHT = "weight"  # the column with each replicate's, where an ensemble's members differ in it
TAIL = 0.025

Values: TypeAlias = np.ndarray | pd.Series
Spread = bool | Literal["ensemble"]
Limits = tuple[float, float]  # the least and the most that a value can be
SHARES: Limits = (0, 1)


class Estimate(NamedTuple):
    """Bounds are NaN where the replicates cannot give any."""

    mean: float
    low: float
    high: float

    @classmethod
    def around(cls, mean: float, half: float) -> "Estimate":
        return cls(mean, mean - half, mean + half)

    @property
    def distinct(self) -> bool:
        """Whether it can be told from zero."""
        return self.low > 0 or self.high < 0

    @property
    def covers_zero(self) -> bool:
        """Without bounds it is neither this nor `distinct`."""
        return bool(self.low <= 0 <= self.high)

    def within(self, limits: Limits) -> "Estimate":
        """Student's interval knows no limits, and of a few replicates it can be very wide."""
        return Estimate(self.mean, *map(float, kept_within(limits, *self)))


def estimates_in(table: pd.DataFrame, mean: str = "mean") -> list[Estimate]:
    """One for each row, from that column, `low` and `high`."""
    return [Estimate(*row) for row in table[[mean, "low", "high"]].to_numpy(float)]


def kept_within(limits: tuple[Any, Any], mean: Any, low: Any, high: Any) -> tuple[Any, Any]:
    """The two bounds. Rounding can take a mean just past a limit, and they still hold it."""
    least, most = np.minimum(limits[0], mean), np.maximum(limits[1], mean)
    return np.maximum(low, least), np.minimum(high, most)


def limits_of(measure: Measure, *scenarios: Scenario) -> Limits:
    """In any of the scenarios; or with none, in any at all."""
    people = max((each.population.size for each in scenarios), default=np.inf)
    days = max((each.days for each in scenarios), default=np.inf)
    return measure.limits(people, days, once=not any(map(can_be_infected_again, scenarios)))


def of_a_difference(limits: Limits) -> Limits:
    return limits[0] - limits[1], limits[1] - limits[0]


def _reach(weights: np.ndarray, spread: Spread) -> float:
    """Half the interval, in standard deviations of the values."""
    one_more = spread and spread != ENSEMBLE
    of_the_mean = (weights**2).sum() / weights.sum() ** 2
    return float(special.stdtrit(len(weights) - 1, 0.975)) * np.sqrt(of_the_mean + one_more)


def _defined(values: Values, weights: Values | None) -> tuple[np.ndarray, np.ndarray]:
    sample = np.asarray(values, float)
    defined = ~np.isnan(sample)
    own = np.ones(len(sample)) if weights is None else np.asarray(weights, float)
    return sample[defined], own[defined]


def _covered(sample: np.ndarray, weights: np.ndarray, spread: Spread) -> np.ndarray:
    """An ensemble's members, but for those at either end that together weigh under 2.5%."""
    if spread != ENSEMBLE:
        return sample[:0]
    order = np.argsort(sample)
    own = weights[order] / weights.sum()
    within = (own.cumsum() > TAIL) & (own[::-1].cumsum()[::-1] > TAIL)
    return sample[order][within]


def mean_in(table: pd.DataFrame, column: str) -> float:
    """Over the rows in which it is defined, by their `weight` if they have one."""
    return estimate(table[column], weights=table.get(WEIGHT)).mean


def estimate(values: Values, spread: Spread = False, weights: Values | None = None) -> Estimate:
    """The mean and its Student interval, over the replicates in which the value is defined.

    With `spread`, the interval is that of one more replicate, not of their mean. An ENSEMBLE's
    members are all there are, so its interval is their mean's, stretched to cover them.
    """
    sample, own = _defined(values, weights)
    if len(sample) < 2:
        return Estimate(float(sample[0]) if len(sample) else np.nan, np.nan, np.nan)
    total = own.sum()
    mean = (sample * own).sum() / total
    variance = own @ (sample - mean) ** 2 / (total - own @ own / total)  # as `np.cov`, but faster
    half = _reach(own, spread) * np.sqrt(variance)
    ends = [mean - half, mean + half, *_covered(sample, own, spread)]
    return Estimate(float(mean), float(min(ends)), float(max(ends)))


def difference(
    values: Values, spread: Spread = False, is_money: bool = False, weights: Values | None = None
) -> Estimate:
    """As `estimate`, but with no bounds where a few replicates agree on a change, as by chance."""
    sample, found = _defined(values, weights)[0], estimate(values, spread, weights)
    are_few = 1 < len(sample) < (TIES_OF_MONEY if is_money else TIES_THAT_TELL)
    if are_few and np.ptp(sample) < 1e-9 * abs(found.mean):
        return Estimate(found.mean, np.nan, np.nan)
    return found


def cost_per_case(
    cost: Values, averted: Values, spread: Spread = False, weights: Values | None = None
) -> Estimate:
    """Mean cost over mean cases averted, with Fieller's interval.

    Undefined unless money was spent and cases were clearly averted: when the cases cannot be
    told from zero, the interval has no bound.
    """
    top, bottom = np.asarray(cost, float), np.asarray(averted, float)
    own = np.ones(len(top)) if weights is None else np.asarray(weights, float)
    saved = difference(bottom, spread, weights=weights)
    x, y = np.average(top, weights=own) if len(top) else 0, saved.mean
    if x <= 0 or not (saved.low if len(top) > 1 else saved.mean) > 0:
        return Estimate(np.nan, np.nan, np.nan)
    if len(top) < 2:
        return Estimate(float(x / y), np.nan, np.nan)
    (xx, xy), (_, yy) = _reach(own, spread) ** 2 * np.cov(top, bottom, aweights=own)
    a, b, c = y * y - yy, x * y - xy, x * x - xx
    root, averts = np.sqrt(max(b * b - a * c, 0)), bottom > 0
    each = _covered(top[averts] / bottom[averts], own[averts], spread)
    ends = [(b - root) / a, (b + root) / a, *each]
    return Estimate(float(x / y), float(min(ends)), float(max(ends)))


def means_by(table: pd.DataFrame, by: str | list[str], columns: list[str]) -> pd.DataFrame:
    """Over replicates, by their `weight` if they have one."""
    keys = [table[name] for name in ([by] if isinstance(by, str) else by)]
    values = table[columns]
    if WEIGHT not in table:
        return values.groupby(keys, sort=False, dropna=False).mean()
    totals, weights = (
        each.mul(table[WEIGHT], axis=0).groupby(keys, sort=False, dropna=False).sum()
        for each in (values, values.notna())
    )
    return totals / weights


def bands(
    table: pd.DataFrame, by: str | list[str], limits: Mapping[str, Limits]
) -> dict[str, pd.DataFrame]:
    """Mean, low and high of some columns at each value of another, over replicates."""
    columns = list(limits)
    runs = table.groupby(by, sort=False, dropna=False)[columns]
    mean = means_by(table, by, columns)
    if WEIGHT in table:
        squares = table.assign(**(table[columns] ** 2))
        moments = means_by(squares, by, [*columns, WEIGHT])
        # The weights add up to 1, so their own weighted mean is the sum of their squares.
        weight = moments.pop(WEIGHT)
        error = np.sqrt(np.maximum(moments - mean**2, 0).mul(weight / (1 - weight), axis=0))
    else:
        error = runs.sem()
    half = error * special.stdtrit(runs.count() - 1.0, 0.975)

    def of(column: str) -> pd.DataFrame:
        own, reach = mean[column].to_numpy(), half[column].to_numpy()
        low, high = kept_within(limits[column], own, own - reach, own + reach)
        return pd.DataFrame({"mean": own, "low": low, "high": high}, mean.index)

    return {column: of(column) for column in columns}


def band(
    table: pd.DataFrame, by: str | list[str], column: str, limits: Limits = (-np.inf, np.inf)
) -> pd.DataFrame:
    return bands(table, by, {column: limits})[column]
