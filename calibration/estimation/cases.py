"""One region's reported counts, day by day."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd

from agents.errors import InputError

COUNTS = ("confirmed", "recovered", "deaths")
PER_100K = 100_000
LARGEST_COUNT = 1e11
MOST_DAYS = 20_000


class NoEstimate(InputError):
    """The counts were read, but an estimator can make nothing of them."""


@dataclass(frozen=True, eq=False)
class Cases:
    """`counts` holds running totals of COUNTS for consecutive days; NaN where a day is unknown."""

    region: str
    population: float
    counts: pd.DataFrame

    @classmethod
    def from_reports(cls, region: str, population: float, reports: pd.DataFrame) -> "Cases":
        """From rows indexed by distinct dates, in any order and with gaps."""
        first, last = reports.index.min(), reports.index.max()
        if (last - first).days > MOST_DAYS:
            raise InputError(
                f"{region}: the dates run from {first.date()} to {last.date()}, more than "
                f"{MOST_DAYS:,} days. Look for a mistyped year."
            )
        if (most := reports["confirmed"].max()) > population:
            raise InputError(
                f"{region}: {most:,.0f} confirmed cases are more than the population of "
                f"{population:,.0f}. Give the population in people, not in thousands or millions."
            )
        counts = reports[list(COUNTS)].reindex(pd.date_range(first, last, name="date"))
        return cls(region, population, counts.where(counts.notna().all(axis=1), axis=0))

    @property
    def confirmed(self) -> np.ndarray:
        return self.counts["confirmed"].to_numpy(float)

    @property
    def removed(self) -> np.ndarray:
        """R: the recovered and the dead."""
        return self.counts["recovered"].to_numpy(float) + self.counts["deaths"].to_numpy(float)

    @property
    def active(self) -> np.ndarray:
        """I: the confirmed who are not yet removed."""
        return self.confirmed - self.removed

    def between(self, start: date | None, end: date | None) -> "Cases":
        """The days from `start` to `end`, both included."""
        days = self.counts.index
        kept = self.counts.loc[pd.Timestamp(start or days[0]) : pd.Timestamp(end or days[-1])]
        if kept.dropna().empty:
            raise NoEstimate(
                "no day in the period has all three counts. The data run from "
                f"{days[0].date()} to {days[-1].date()}; check them, --start and --end."
            )
        return replace(self, counts=kept)
