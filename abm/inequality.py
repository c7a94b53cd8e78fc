"""Poverty and the Gini, from each household's income over the run.

A person's income is their household's, divided by the square root of its size, and never below 0.
The line is half the median of that income without an epidemic.
"""

from typing import Any

import numpy as np

from abm.ledger import Ledger
from abm.reckoning import BINS, bin_incomes
from abm.state import State


def _gini(bins: np.ndarray) -> np.ndarray:
    """One less twice the area under the Lorenz curve, for each row of (bin; count, total)."""
    count, total = bins[..., 0], bins[..., 1]
    area = (count * (2 * np.cumsum(total, axis=-1) - total)).sum(axis=-1)
    return 1 - ratio(area, count.sum(axis=-1) * total.sum(axis=-1))


def ratio(top: Any, bottom: Any) -> np.ndarray:
    """top / bottom, and NaN where there is nothing to divide by."""
    return np.divide(top, bottom, out=np.full(np.shape(top), np.nan), where=bottom != 0)


def with_total(by_group: np.ndarray) -> np.ndarray:
    """The rows of the groups, and then their sum."""
    return np.concatenate([by_group, by_group.sum(axis=0, keepdims=True)])


def inequality(state: State, ledger: Ledger, received: np.ndarray) -> dict[str, np.ndarray]:
    """Poverty rate, poverty gap and Gini of each group, and then of everyone.

    Where other income is unknown they cover only households with an earner.
    """
    people = state.people
    home, other = people.household.astype(np.uint32), people.other_income
    usual = ledger.days * (people.wage if other is None else people.wage + other)
    covered = (np.bincount(home, people.wage) > 0) | (other is not None)
    per_adult = covered / np.sqrt(np.bincount(home))
    usual_incomes = (np.bincount(home, usual) * per_adult)[home[covered[home]]]
    line = max(0.0, float(np.median(usual_incomes)) / 2) if len(usual_incomes) else 0.0
    # Measured in lines, the poor fill exactly the lower half of the bins.
    scale = per_adult / (line or ledger.days * people.mean_wage)
    filled = bin_incomes(
        *(ledger.books, state.health, state.place, received),
        *(people.wage, usual, home, scale, people.group),
    ).sum(axis=0)
    bins = np.zeros((len(people.group_labels), BINS, 2))
    bins[: len(filled)] = filled[:, :BINS]
    bins = with_total(bins)
    counted = bins[..., 0].sum(axis=-1)
    poor, their_income = bins[:, : BINS // 2].sum(axis=1).T * (line > 0)
    return {
        "poverty_rate": ratio(poor, counted),
        "poverty_gap": ratio(poor - their_income, counted),
        "gini": _gini(bins),
    }
