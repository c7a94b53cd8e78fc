"""The figures from which a country's people are built: stated, its own, or inferred."""

import tomllib
from functools import cache
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator
from scipy import optimize, special

from agents.countries.demography import demography_of
from agents.errors import InputError
from agents.people.sectors import SECTOR_NAMES, SectorName
from agents.people.settings import Amount, Settings, Share

Money = Annotated[float, Field(ge=1, le=1e12)]
Basis = Literal["stated", "the country's own", "inferred"]
WAGES_IN_GDP = 0.41  # as in the United States of 2019. An assumption everywhere else.
FIRST_ADULT_BAND = 3  # 15 to 19
# How each figure that can be inferred is made linear, and back.
LOGIT, LOG = (special.logit, special.expit), (np.log, np.exp)
INFERRED = {
    **dict.fromkeys(("employment_rate", "informal_share", "telework_share"), LOGIT),
    **dict.fromkeys(("household_size", "beds_per_1000"), LOG),
}
WHERE_PUBLISHED = (
    "The World Bank publishes both at data.worldbank.org: GDP per head at purchasing power parity "
    "as NY.GDP.PCAP.PP.CD, for 2019, and the Gini as SI.POV.GINI, to be divided by 100"
)


class Facts(Settings):
    """Published figures from which a [country's](countries.md) people are built."""

    gdp_per_head: Money | None = None
    """A year, in international dollars of 2019."""
    gini: float | None = Field(None, ge=0.15, le=0.75)
    """Of household income per head, from 0 to 1."""
    ages: tuple[Amount, ...] | None = Field(None, min_length=14, max_length=21)
    """People or shares in five-year bands from 0. Needed if there is no `country`."""
    mean_wage: Money | None = None
    """Yearly earnings per worker, the self-employed included."""
    employment_rate: float | None = Field(None, ge=0.05, le=0.95)
    """Of those aged 15 and over."""
    informal_share: Share | None = None
    """Of workers."""
    telework_share: Share | None = None
    """Of jobs that can be done at home."""
    household_size: float | None = Field(None, ge=1.5, le=10)
    """The mean."""
    beds_per_1000: float | None = Field(None, ge=0, le=1000)
    """Hospital beds, all taken to be available."""
    sectors: dict[SectorName, Amount] | None = None
    """Workers or shares by [sector](work.md#sectors). Those left out have none."""
    income_elasticity: float = Field(1.0, ge=0, le=3)
    """Income elasticity of the value of a statistical life (Viscusi and Masterman 2017)."""

    @model_validator(mode="after")
    def _somebody_is_there(self) -> Self:
        if self.ages and not 0 < sum(self.ages[:4]) < 0.7 * sum(self.ages):
            raise ValueError("ages must have some people under 20, and three in ten above that")
        if self.sectors is not None and not sum(self.sectors.values()):
            raise ValueError("sectors must have some workers")
        return self


class Known(NamedTuple):
    """Every one of the facts, and where it came from."""

    values: dict[str, Any]
    basis: dict[str, Basis]


@cache
def published() -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_name("countries.toml").read_text("utf-8"))


def predictors(gdp_per_head: Any, gini: Any, children: Any) -> np.ndarray:
    """Of what is inferred. `children` is the share under 15."""
    income = np.log(np.clip(gdp_per_head, 700, 120_000) / 10_000)
    return np.array([np.ones_like(income), income, gini - 0.4, children - 0.3])


def _inferred(known: dict[str, Any]) -> dict[str, Any]:
    ages, relations = np.array(known["ages"]), published()["relations"]
    children = ages[:FIRST_ADULT_BAND].sum() / ages.sum()
    own = predictors(known["gdp_per_head"], known["gini"], children)
    found = {name: back(own @ relations[name]) for name, (_, back) in INFERRED.items()}
    found = {name: float(f"{value:.3g}") for name, value in found.items()}
    workers = known.get("employment_rate", found["employment_rate"]) * (1 - children)
    shares = special.softmax([own @ relations["sectors"][name] for name in SECTOR_NAMES])
    return found | {
        "mean_wage": float(f"{WAGES_IN_GDP * known['gdp_per_head'] / workers:.3g}"),
        "sectors": dict(zip(SECTOR_NAMES, shares.round(4).tolist(), strict=True)),
    }


def known_of(country: str | None, facts: Facts | None) -> Known:
    stated, own = (facts or Facts()).model_dump(exclude_none=True), dict[str, Any]()
    if country:
        demography = demography_of(country)
        own = {"ages": tuple(demography.people.tolist()), **published().get(demography.iso3, {})}
        if "sectors" in own:
            own["sectors"] = dict(zip(SECTOR_NAMES, own["sectors"], strict=True))
    known = own | stated
    if "ages" not in known:
        raise InputError("[facts] needs ages, or a country from which to take them.")
    if absent := [f"facts.{name}" for name in ("gdp_per_head", "gini") if name not in known]:
        whose = f"{demography.name} is not built in, and" if country else "[facts]"
        raise InputError(f"{whose} needs {' and '.join(absent)}. {WHERE_PUBLISHED}.")
    values = _inferred(known) | known
    if not 0.1 < values["mean_wage"] / values["gdp_per_head"] < 5 and "mean_wage" in stated:
        raise InputError(
            f"facts.mean_wage = {values['mean_wage']:,.0f} is far from the GDP per head of "
            f"{values['gdp_per_head']:,.0f}. Give both in international dollars of 2019."
        )
    basis: dict[str, Basis] = {
        name: "stated" if name in stated else "the country's own" if name in own else "inferred"
        for name in Facts.model_fields
        if name != "income_elasticity"
    }
    return Known(values, basis)


def by_quartile(mean: float, log_odds: np.ndarray) -> list[float]:
    """Shares by wage quartile with this mean, whose log-odds differ as these do."""
    if mean in (0, 1):
        return [float(mean)] * len(log_odds)
    shift = optimize.brentq(lambda x: special.expit(log_odds + x).mean() - mean, -800, 800)
    return special.expit(log_odds + shift).round(4).tolist()
