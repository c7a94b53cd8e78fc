"""Chudik, Pesaran and Rebucci (2020): their equations as printed, and their published figures.

Nothing here uses the model's code, so that it can serve as an independent reference.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

R0, INFECTIOUS_DAYS, DAYS, EMPLOYED = 3.0, 14, 120, 0.6

# Table 1: annual employment loss in per cent, by α and then by λ.
TABLE_1_EXPOSURES = (1.0, 0.75, 0.5, 0.25, 0.1)
TABLE_1 = {
    1.0: (3.6, 7.7, 11.8, 15.9, 18.4),
    1.5: (3.6, 5.2, 8.9, 13.9, 17.4),
    2.0: (3.6, 4.0, 6.8, 12.2, 16.6),
}
PEAKS = {1.0: 0.31, 0.75: 0.23, 0.5: 0.15}
PEAK_DAY = 52
FINAL_SIZE = (R0 - 1) / R0  # eq. 9, for λ = 1


class Limit(NamedTuple):
    """A setting, and what iterating the equations for a uniform μ gives for it."""

    exposure: float
    kappa: float
    mixing: str
    peak: float
    peak_day: int
    lowest_exposure: float
    ever_infected: float  # by day 400


LIMITS = (
    Limit(1.0, 0.0, "density", 0.3092, 57, 1.0, 0.9449),
    Limit(0.5, 0.0, "frequency", 0.1546, 57, 0.5, 0.4725),
    Limit(0.5, 1.5, "frequency", 0.1316, 56, 0.4013, 0.4361),
    Limit(0.5, 1.5, "paper", 0.1932, 55, 0.3551, 0.4885),
    Limit(1.0, 1.5, "frequency", 0.2273, 55, 0.6590, 0.8241),
    Limit(1.0, 1.5, "density", 0.1762, 58, 0.7357, 0.8028),
)


def printed_equations(
    exposure: float, kappa: float = 0.0, alpha: float = 1.0, days: int = DAYS
) -> pd.DataFrame:
    """Eqs 17–19 and 21, which are eqs 5–7 when κ = 0. `exposure` is the mandate's λ."""
    beta, gamma = R0 / INFECTIOUS_DAYS, 1 / INFECTIOUS_DAYS
    i = exposure / 1000
    s, yesterday, rows = exposure - i, 0.0, []
    for _ in range(days):
        out = exposure * (1 - kappa * yesterday)
        rows.append((i, out, EMPLOYED * (1 - out) ** alpha + i, exposure - s))
        new = beta / out * s * i
        s, i, yesterday = s - new, i + new - gamma * i, i
    table = pd.DataFrame(rows, columns=["infected", "exposure", "employment_loss", "ever_infected"])
    return table.assign(day=np.arange(1, days + 1))
