"""The states' orders as the preset's three mandates."""

from datetime import date
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

END_OF_SCHOOL_YEAR = pd.Timestamp(2021, 6, 12)


class Pace(NamedTuple):
    """Days that an order takes to bite, and to fade once it is lifted. Assumptions."""

    ramp: int
    ease: int


PACES = {"schools": Pace(3, 7), "closures": Pace(5, 45), "stay_home": Pace(2, 14)}


def _spells(orders: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """When each order was `issued` and `lifted`.

    A date that is not recorded, or an end that is no later than the start, is taken from the next
    best, and at last from the median state. States with no order had local ones, or advice.
    """
    schools = orders["schools_closed"].fillna(orders["schools_closed"].median())
    reopened, home = orders["first_reopening"], orders["stay_home"]
    ended = orders["stay_home_ended"].where(orders["stay_home_ended"] > home)
    unrecorded = reopened.clip(lower=ended.median()).where(home.notna(), reopened)
    spells = {
        "schools": (schools, END_OF_SCHOOL_YEAR),
        "closures": (orders[["businesses_closed", "stay_home"]].min(axis=1), reopened),
        "stay_home": (home, ended.fillna(unrecorded)),
    }
    tables = {name: pd.DataFrame({"issued": a, "lifted": b}) for name, (a, b) in spells.items()}
    return {name: table.fillna(table.median()) for name, table in tables.items()}


def _ramp(dates: pd.Series, people: pd.Series, days: int) -> tuple[int, int]:
    """The first day and the length of one ramp with the mean and the variance of them all."""
    firsts = dates.map(pd.Timestamp.toordinal).to_numpy(float)
    mean = np.average(firsts, weights=people)
    length = np.sqrt(days**2 + 12 * np.average((firsts - mean) ** 2, weights=people))
    return round(mean + (days - length) / 2), round(length)


def mandates(orders: pd.DataFrame, people: pd.Series) -> dict[str, Any]:
    """The settings for the states of `people` taken together, by dotted key."""
    settings: dict[str, Any] = {}
    for name, spells in _spells(orders).items():
        own, pace = spells.loc[people.index], PACES[name]
        start, ramp = _ramp(own["issued"], people, pace.ramp)
        easing, ease = _ramp(own["lifted"], people, pace.ease)
        dates = {"start": date.fromordinal(start), "end": date.fromordinal(easing + ease - 1)}
        found = dates | {"ramp_days": ramp, "ease_days": ease}
        settings |= {f"policy.{name}.{key}": value for key, value in found.items()}
    return settings
