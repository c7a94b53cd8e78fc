"""From weekly deaths to the news that people heard."""

import numpy as np
import pandas as pd
from scipy import interpolate

DAYS_TO_DEATH = 18  # from being infectious, as the presets assume


def daily_deaths(weekly: pd.Series, days: pd.DatetimeIndex) -> np.ndarray:
    """A smooth curve with the same total in each week."""
    ends = (weekly.index - days[0]).days
    total = interpolate.PchipInterpolator(ends, weekly.cumsum(), extrapolate=False)
    return np.diff(total(np.clip(np.arange(-1, len(days)), ends[0], ends[-1])))
