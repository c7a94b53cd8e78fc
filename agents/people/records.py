"""Person records before they become a population: from a survey, or made up."""

import hashlib
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

DAYS_PER_YEAR = 365
WORKING_AGE = 16


class Legend(NamedTuple):
    """What the codes of a file's column stand for."""

    name: str
    spellings: list[str]
    numbers: list[float | None]
    labels: dict[str, str]  # by spelling


@dataclass(frozen=True, eq=False)
class Records:
    """One entry per person, with money per day. Households are numbered from 0, in runs."""

    age: np.ndarray
    wage: np.ndarray
    employed: np.ndarray
    household: np.ndarray
    weight: np.ndarray | None = None  # equal within a household
    oldest: np.ndarray | None = None  # where an age is a band, its last year
    other_income: np.ndarray | None = None
    # τ, a and φ are NaN where they are to be drawn.
    wage_kept: np.ndarray | None = None
    inconvenience: np.ndarray | None = None
    infection_cost: np.ndarray | None = None
    exposure: np.ndarray | None = None
    sector: np.ndarray | None = None  # NO_SECTOR where it is to be drawn
    savings: np.ndarray | None = None  # each member's part of the household's; NaN to draw it
    codes: np.ndarray | None = None  # of further columns, by row and by their place in `legend`
    legend: tuple[Legend, ...] = ()

    def columns(self) -> dict[str, np.ndarray]:
        present = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: column for name, column in present.items() if isinstance(column, np.ndarray)}

    def take(self, rows: np.ndarray) -> "Records":
        return replace(self, **{name: column[rows] for name, column in self.columns().items()})

    def resample(self, count: int, rng: np.random.Generator) -> "Records":
        """Draw `count` people by weight, in whole households."""
        sizes = np.bincount(self.household)
        firsts = np.cumsum(sizes) - sizes
        weights = np.ones(len(sizes)) if self.weight is None else self.weight[firsts]
        drawn = draw_households(sizes, weights, count, rng)
        household, place = members(sizes[drawn], count)
        sample = self.take(firsts[drawn][household] + place)
        return replace(sample, household=household, weight=None)


@dataclass(frozen=True, eq=False)
class Survey:
    """A person file as read: the columns used by role, and the rows dropped by reason."""

    records: Records
    notes: list[str]
    columns: dict[str, str]
    dropped: dict[str, int]
    assumed: set[str]  # the roles that were filled by a column's name alone
    source: str  # the survey whose codes were used, if any
    total: float | None  # the sum of the persons' weights

    @cached_property
    def digest(self) -> str:
        """A fingerprint of the records, whatever the file's name or form."""
        digest = hashlib.sha256()
        for name, column in self.records.columns().items():
            digest.update(name.encode() + column.tobytes())
        if self.records.legend:
            digest.update(repr(self.records.legend).encode())
        return digest.hexdigest()


def draw_households(
    sizes: np.ndarray, weights: np.ndarray, people: int, rng: np.random.Generator
) -> np.ndarray:
    """Indices of households that hold at least `people`, in random order.

    Sampling is systematic: each household appears as near to its expected number of times as
    whole numbers allow, which leaves much less noise than independent draws.
    """
    expected = weights * (people / np.sum(weights * sizes))
    # Households of one size lie together, so that the total misses `people` only by a few.
    order = rng.permutation(len(sizes))
    order = order[np.argsort(sizes[order], kind="stable")]
    marks = np.floor(np.cumsum(expected[order]) + rng.random()).astype(np.int64)
    drawn = np.repeat(order, np.diff(marks, prepend=0))
    while sizes[drawn].sum() < people:
        drawn = np.append(drawn, rng.choice(len(sizes), p=weights / weights.sum()))
    return rng.permutation(drawn)


def members(sizes: np.ndarray, people: int) -> tuple[np.ndarray, np.ndarray]:
    """Household number and place in it of the first `people` members; the last may be cut short."""
    household = np.repeat(np.arange(len(sizes), dtype=np.int32), sizes)[:people]
    return household, np.arange(people) - (np.cumsum(sizes) - sizes)[household]
