"""Poverty and the Gini, from each household's income over the run.

A person's income is their household's, divided by the square root of its size, and never below 0.
The line is half the median of that income without an epidemic.
"""

import numpy as np

from abm.jit import compiled
from abm.ledger import Ledger
from agents.population import Population

# Incomes are binned, since a country's would not fit in memory twice. Bins are 1/256 to 1/512
# of an income wide and keep their exact totals, so the Gini is off by less than 0.001.
OCTAVES, BINS_PER_OCTAVE = 16, 256
BINS = OCTAVES * BINS_PER_OCTAVE


@compiled()
def _enter(
    income: np.ndarray,
    household: np.ndarray,
    scale: np.ndarray,
    group: np.ndarray,
    bins: np.ndarray,
) -> None:
    """Add one tile's people to `bins` (group, bin; count, total), by household income × `scale`."""
    relative = np.zeros(len(scale))
    for j in range(len(income)):
        relative[household[j]] += income[j]
    relative = np.maximum(relative * scale, 0)
    # A float's bits rise with its value: the exponent gives the octave, the next eight the bin.
    level = (relative.view(np.int64) >> 44) - (1023 << 8) + BINS // 2
    at = np.where(scale > 0, np.minimum(np.maximum(level, 0), BINS - 1), BINS).astype(np.uint16)
    for j in range(len(income)):
        home = household[j]
        bins[group[j], at[home], 0] += 1
        bins[group[j], at[home], 1] += relative[home]


def _gini(bins: np.ndarray) -> np.ndarray:
    """One less twice the area under the Lorenz curve, for each row of (bin; count, total)."""
    count, total = bins[..., 0], bins[..., 1]
    area = (count * (2 * np.cumsum(total, axis=-1) - total)).sum(axis=-1)
    return 1 - ratio(area, count.sum(axis=-1) * total.sum(axis=-1))


def ratio(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    """top / bottom, and NaN where there is nothing to divide by."""
    return np.divide(top, bottom, out=np.full(np.shape(top), np.nan), where=bottom != 0)


def with_total(by_group: np.ndarray) -> np.ndarray:
    """The rows of the groups, and then their sum."""
    return np.concatenate([by_group, by_group.sum(axis=0, keepdims=True)])


def inequality(
    people: Population, ledger: Ledger, received: np.ndarray | None
) -> dict[str, np.ndarray]:
    """Poverty rate, poverty gap and Gini of each group, and then of everyone.

    Where other income is unknown they cover only households with an earner.
    """
    home, group = people.household.astype(np.uint32), people.group
    other = people.other_income
    usual = ledger.days * (people.wage if other is None else people.wage + other)
    covered = (np.bincount(home, people.wage) > 0) | (other is not None)
    per_adult = covered / np.sqrt(np.bincount(home))
    usual_incomes = (np.bincount(home, usual) * per_adult)[home[covered[home]]]
    line = max(0.0, float(np.median(usual_incomes)) / 2) if len(usual_incomes) else 0.0
    # Measured in lines, the poor fill exactly the lower half of the bins.
    scale = per_adult / (line or ledger.days * people.mean_wage)
    bins = np.zeros((len(people.group_labels), BINS + 1, 2))  # the last takes those not covered
    for persons, rows in people.tiles():
        income = usual[rows] - people.wage[rows] * ledger.work_days_lost(persons, rows)
        if received is not None:
            income += received[persons]
        _enter(income, home, scale, group, bins)
    bins = with_total(bins[:, :BINS])
    counted = bins[..., 0].sum(axis=-1)
    poor, their_income = bins[:, : BINS // 2].sum(axis=1).T * (line > 0)
    return {
        "poverty_rate": ratio(poor, counted),
        "poverty_gap": ratio(poor - their_income, counted),
        "gini": _gini(bins),
    }
