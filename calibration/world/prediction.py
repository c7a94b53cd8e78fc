"""Mobility in a country, from its orders, deaths and facts; and how well that does."""

import json
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from calibration.fitting.predictions import trailing_mean
from calibration.world.places import SERIES, WEEK, Country, Files, last_days

FORMAT_VERSION = 1  # of world.json
GUESSES = ("average", "stringency", "regression")
REGRESSED_ON = ["gdp_per_head", "gini", "children"]


@cache
def shipped() -> dict[str, Any]:
    """As `stayhome world2020 --refit` wrote it."""
    return json.loads(Path(__file__).with_name("world.json").read_text("utf-8"))


def predict_country(site: Country, shared: dict[str, float], weeks: pd.Index) -> pd.DataFrame:
    days = last_days(site.scenario, weeks)
    within = (days >= WEEK) & (days <= site.scenario.days)
    daily = zip(SERIES, site.predict(shared), strict=True)
    weekly = {name: trailing_mean(each, WEEK)[days[within] - 1] for name, each in daily}
    return pd.DataFrame(weekly, weeks[within]).rename_axis("week")


def observed(files: Files, codes: list[str]) -> pd.DataFrame:
    """A row for each series, country and week, with all that the naive guesses may know."""
    table = pd.concat(
        {n: each[codes].unstack() for n, each in files.mobility.items()}, names=["series"]
    )
    known = {name: each.ffill().fillna(0).unstack() for name, each in files.known.items()}
    rows = (
        table.dropna().rename("observed").reset_index().join(pd.DataFrame(known), ["iso3", "week"])
    )
    facts = files.facts[[*REGRESSED_ON, "population", "income_group"]]
    return rows.join(facts.fillna({"gini": facts["gini"].median()}), "iso3")


def with_guesses(rows: pd.DataFrame, left_out: list[str]) -> pd.DataFrame:
    """Those of some countries and one series, with three guesses from the other countries: their
    average in the week, a line in stringency, and a regression on that, deaths and facts, with a
    constant for each week."""
    unseen, weeks = rows["iso3"].isin(left_out), pd.get_dummies(rows["week"]).to_numpy(float)
    strict = rows[["stringency"]].to_numpy() / 100
    deaths = np.log(0.1 + 1e6 * rows["deaths"].clip(lower=0) / rows["population"])
    facts = rows[REGRESSED_ON].assign(gdp_per_head=np.log(rows["gdp_per_head"]))
    terms = (
        weeks,
        np.column_stack([np.ones(len(rows)), strict]),
        np.column_stack([weeks, strict, strict**2, deaths, facts]),
    )
    guesses = {
        name: own[unseen] @ np.linalg.lstsq(own[~unseen], rows["observed"][~unseen])[0]
        for name, own in zip(GUESSES, terms, strict=True)
    }
    return rows.loc[unseen, ["series", "iso3", "week", "income_group", "observed"]].assign(
        **guesses
    )


def scores(rows: pd.DataFrame) -> pd.DataFrame:
    """Mean absolute errors in points, for all countries and by income group."""
    both = pd.concat([rows.assign(income_group="all"), rows])
    errors = both[["model", *GUESSES]].sub(both["observed"], axis=0).abs()
    keys = [both["income_group"], both["series"]]
    countries = both["iso3"].groupby(keys, sort=False).nunique().rename("countries")
    return pd.concat([countries, errors.groupby(keys, sort=False).mean()], axis=1).reset_index()
