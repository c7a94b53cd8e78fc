"""Countries' facts from the public files, and the relations by which the missing are inferred."""

from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from agents.countries.demography import demography_of
from agents.countries.facts import FIRST_ADULT_BAND, INFERRED, predictors
from agents.errors import InputError
from agents.people.sectors import SECTOR_NAMES, US_PERCENTS
from calibration.public_files import PublicFiles

BUILT_IN = ("BRA", "DEU", "GBR", "IDN", "IND", "ITA", "KEN", "KOR", "MEX", "NGA", "USA", "ZAF")
FACTS = ["gdp_per_head", "gini", *INFERRED]
# The last of the OECD's 45 sectors in each of ours. Trade is then parted as in the United States.
LAST_SECTORS = {22: "goods", 24: "utilities", 25: "construction", 26: "retail", 31: "transport"}
LAST_SECTORS |= {32: "hospitality", 35: "information", 37: "finance", 39: "professional"}
LAST_SECTORS |= {40: "government", 41: "education", 42: "health", 43: "arts", 45: "other_services"}
LEAST_SHARE, MOST_SHARE = 0.002, 0.97  # at which a share's logarithm or log-odds is taken


def facts_by_country(files: PublicFiles) -> pd.DataFrame:
    """By ISO code, with NaN for what is not known. `children` is the share under 15."""
    numbers = [
        "population",
        "gdp_per_head_ppp",
        "informal_workers",
        "self_employed_share",
        *FACTS[1:],
    ]
    numbers.remove("informal_share")
    table = files.read("countries.csv", ["iso3", "income_group", "region"], [], numbers)
    table = files.one_row_each(table, "countries.csv", "iso3")
    children = pd.Series(np.nan, table.index)
    demography_of("USA")  # which says if the extra is missing
    for code in table.index:
        with suppress(InputError):
            people = demography_of(code).people
            children[code] = people[:FIRST_ADULT_BAND].sum() / people.sum()
    workers = table["employment_rate"] * (1 - children) * table["population"]
    # Few rich countries count informal workers, but payrolls miss the self-employed everywhere.
    informal = np.fmax(table["informal_workers"] / workers, table["self_employed_share"])
    informal = informal.clip(LEAST_SHARE, MOST_SHARE)
    table = table.assign(children=children, informal_share=informal)
    return table.rename(columns={"gdp_per_head_ppp": "gdp_per_head"})


def sectors_by_country(files: PublicFiles) -> pd.DataFrame:
    """Shares of workers, where every sector has some."""
    table = files.read("sectors.csv", ["iso3"], [], ["sector_id", "workers"])
    ours = pd.cut(table["sector_id"], [0, *LAST_SECTORS], labels=[*LAST_SECTORS.values()])
    workers = table.groupby(["iso3", ours], observed=True)["workers"].sum().unstack()
    wholesale, retail = (
        US_PERCENTS[:, SECTOR_NAMES.index(n)].sum() for n in ("wholesale", "retail")
    )
    trade = workers["retail"] / (wholesale + retail)
    workers = pd.DataFrame({str(name): own for name, own in workers.items()})
    workers = workers.assign(wholesale=wholesale * trade, retail=retail * trade)[[*SECTOR_NAMES]]
    return workers[(workers > 0).all(axis=1)].pipe(lambda own: own.div(own.sum(axis=1), axis=0))


def _line(facts: pd.DataFrame, values: pd.Series) -> tuple[list[float], pd.Series]:
    """Its coefficients, and each country's value as the others predict it."""
    known = facts[["gdp_per_head", "gini", "children"]].join(values.rename("value")).dropna()
    terms = predictors(known["gdp_per_head"], known["gini"], known["children"]).T
    inverse = np.linalg.pinv(terms)
    coefficients, leverage = inverse @ known["value"], (terms * inverse.T).sum(axis=1)
    errors = (known["value"] - terms @ coefficients) / (1 - leverage)
    return coefficients.round(3).tolist(), known["value"] - errors


def errors_of_inference(files: PublicFiles) -> pd.DataFrame:
    """Mean absolute errors of a country that is left out, and of guessing the others' mean."""
    facts, rows = facts_by_country(files), []
    for name, (forth, back) in INFERRED.items():
        inferred = back(_line(facts, forth(facts[name]))[1])
        own = facts[name][inferred.index]
        naive = (own.sum() - own) / (len(own) - 1)
        rows.append((name, len(own), *((each - own).abs().mean() for each in (inferred, naive))))
    return pd.DataFrame(rows, columns=["fact", "countries", "error", "naive"])


def as_published(files: PublicFiles) -> dict[str, Any]:
    """The content of agents/countries/countries.toml."""
    facts, sectors = facts_by_country(files), sectors_by_country(files)
    relations: dict[str, Any] = {
        name: _line(facts, forth(facts[name]))[0] for name, (forth, _) in INFERRED.items()
    }
    logs = np.log(sectors.clip(lower=LEAST_SHARE))
    relations["sectors"] = {name: _line(facts, logs[name])[0] for name in SECTOR_NAMES}
    found: dict[str, Any] = {"relations": relations}
    for code in BUILT_IN:
        own = facts.loc[code, FACTS].dropna()
        found[code] = {name: float(f"{value:.{2 + (value > 1)}g}") for name, value in own.items()}
        if code in sectors.index:
            found[code]["sectors"] = (100 * sectors.loc[code]).round(1).tolist()
    return found
