"""Time away and employment in a state, from what is known of it; and how well that does."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from abm.settings.fit import Series
from abm.settings.scenario import Scenario
from calibration.fitting.observations import Observed
from calibration.fitting.places import Site
from calibration.fitting.predictions import trailing_mean
from calibration.us2020.members import Member
from calibration.us2020.states import under

FIRST, LAST = "2020-03-01", "2020-12-20"
APRIL = slice("2020-04-10", "2020-04-30")
LARGE_STATE = 2e6
AVERAGED_DAYS = 7  # by the tracker
# By their names in predicted.csv.
SERIES = {
    "away": Series(column="gps_away_from_home", measure="time_away"),
    "emp": Series(column="emp", measure="employment"),
    **{
        f"emp_inc{q}": Series(column=f"emp_inc{q}", measure="employment", wage_group=q)
        for q in ("q1", "q2", "q3", "q4")
    },
}


def dates_of(scenario: Scenario) -> pd.DatetimeIndex:
    return pd.date_range(scenario.start_date, periods=scenario.days, name="date")


def in_the_trackers_units(daily: Sequence[np.ndarray], member: Member, site: Site) -> pd.DataFrame:
    """From the model's SERIES."""
    columns = {
        name: trailing_mean(each, AVERAGED_DAYS) for name, each in zip(SERIES, daily, strict=True)
    }
    columns["away"] *= member["time_away_scale"]
    return pd.DataFrame(columns, dates_of(site.scenario)).loc[FIRST:LAST]


def predict_state(site: Site, member: Member) -> pd.DataFrame:
    """By date."""
    unseen = [Observed(series, np.empty(0), np.empty(0), 1) for series in SERIES.values()]
    own = under(replace(site, evidence=unseen), member)
    return in_the_trackers_units(own.predict(member["states"]), member, site)


def observed_in(site: Site) -> pd.DataFrame:
    dates, found = dates_of(site.scenario), {}
    for name, series in SERIES.items():
        for each in site.evidence:
            if isinstance(each, Observed) and each.series.column == series.column:
                found[name] = pd.Series(each.values, dates[each.days - 1])
    return pd.DataFrame(found).sort_index().loc[FIRST:LAST]


def left_out(states: Sequence[Site], best: Member, people: pd.Series) -> pd.DataFrame:
    """Each state as predicted by the links that were fitted without it, by observation.

    The naive guess is the average of the states that those links did see.
    """
    observed = pd.concat({site.name: observed_in(site) for site in states}, names=["state", "date"])
    table = observed.rename_axis(columns="series").stack().dropna().rename("observed").reset_index()
    table["people"] = table["state"].map(people)
    folds = []
    for fold, member in enumerate(best | each for each in best["folds"]):
        unseen = table["state"].isin(member["left_out"])
        guess = _average(table[~unseen], ["series", "date"], "observed").rename("guess")
        predicted = pd.concat(
            {s.name: predict_state(s, member) for s in states if s.name in member["left_out"]}
        ).stack()
        rows = table[unseen].join(predicted.rename("predicted"), ["state", "date", "series"])
        folds.append(rows.join(guess, ["series", "date"]).assign(fold=fold))
    return pd.concat(folds, ignore_index=True)


def _average(rows: pd.DataFrame, by: list[str], column: str) -> pd.Series:
    """Weighted by population."""
    sums = rows.assign(total=rows[column] * rows["people"]).groupby(by)[["total", "people"]].sum()
    return sums["total"] / sums["people"]


def scores(rows: pd.DataFrame) -> pd.DataFrame:
    """Mean absolute errors, and correlations across states in April, for each series."""
    large = rows[rows["people"] > LARGE_STATE]
    columns = {}
    for name, column in (("", "predicted"), ("_guess", "guess")):
        errors = rows.assign(error=rows[column] - rows["observed"])
        of_average = _average(errors, ["series", "fold", "date"], "error").abs()
        columns[f"average{name}"] = of_average.groupby("series").mean()
        by_state = (large[column] - large["observed"]).abs()
        columns[f"by_state{name}"] = by_state.groupby(large["series"]).mean()
    for name, some in (("correlation", large), ("correlation_all", rows)):
        april = some[some["date"].between(APRIL.start, APRIL.stop)]
        means = april.groupby(["series", "state"])[["observed", "predicted"]].mean()
        columns[name] = means.groupby("series").corr()["observed"].xs("predicted", level=1)
    return pd.DataFrame(columns).reindex(list(SERIES)).rename_axis("series").reset_index()
