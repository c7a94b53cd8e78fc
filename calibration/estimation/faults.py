"""Warnings about reported counts that make an estimate doubtful, each with its dates."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from agents.errors import listing
from calibration.estimation.cases import COUNTS, Cases

FROZEN_DAYS = 7
# So many recoveries would have been due, at a slow 2% a day, that having none is no accident.
OVERDUE, SLOW_RECOVERY = 10, 0.02
CONSEQUENCE = "which overstates active cases and can pull γ down"


def _runs(marked: np.ndarray) -> list[tuple[int, int]]:
    """The first and last position of each run of marked days."""
    edges = np.flatnonzero(np.diff(marked, prepend=False, append=False))
    return list(zip(edges[::2], edges[1::2] - 1, strict=True))


def _dates(days: pd.DatetimeIndex, marked: np.ndarray) -> str:
    return listing(
        f"{days[first].date()}" + (f" to {days[last].date()}" if last > first else "")
        for first, last in _runs(marked)
    )


def count_faults(cases: Cases) -> Iterator[str]:
    if (unknown := np.isnan(cases.confirmed)).any():
        yield f"Days without all three counts were left out: {_dates(cases.counts.index, unknown)}."
    counts, active = cases.counts[~unknown], cases.active[~unknown]
    yield from _recovery_faults(counts.index, counts["recovered"].to_numpy(), active)
    for name in COUNTS:
        if (falls := (counts[name].diff() < 0).to_numpy()).any():
            yield (
                f"The count of {name} falls on {_dates(counts.index, falls)}. It should be a "
                "running total, and was used as it stands."
            )
    if (active < 0).any():
        yield f"More are removed than confirmed on {_dates(counts.index, active < 0)}."


def _recovery_faults(
    days: pd.DatetimeIndex, recovered: np.ndarray, active: np.ndarray
) -> Iterator[str]:
    if not recovered.any():
        yield f"Recoveries are all zero from {_dates(days, recovered == 0)}, {CONSEQUENCE}."
        return
    if (stopped := (recovered == 0) & (np.maximum.accumulate(recovered) > 0)).any():
        yield (
            f"Recoveries stop, and are zero on {_dates(days, stopped)}, {CONSEQUENCE}. "
            "Choose a period without these days."
        )
    for first, last in _runs((np.diff(recovered) == 0) & (recovered[1:] > 0)):
        length = (days[last + 1] - days[first]).days
        due = SLOW_RECOVERY * length * active[first : last + 1].mean()
        if length >= FROZEN_DAYS and due >= OVERDUE:
            yield (
                f"Recoveries freeze at {recovered[first]:,.0f} from {days[first].date()} to "
                f"{days[last + 1].date()}, {CONSEQUENCE}."
            )
