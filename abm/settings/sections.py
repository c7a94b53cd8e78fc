"""The tables of a scenario that say how the world works. Each setting is declared once."""

from itertools import pairwise
from typing import Annotated, Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from abm.settings.paths import ObservedNews, Period, Season
from abm.settings.policies import Signal, Targeted
from agents.people.groups import WageGroup, age_group
from agents.people.population import PerProfile, Population
from agents.people.settings import (
    ADULT,
    MAX_AGE,
    Age,
    Amount,
    FileSettings,
    Settings,
    Share,
    rising_from_zero,
)

MOST_KAPPA = 1e9
Kappa = Annotated[float, Field(ge=0, le=MOST_KAPPA)]

Shape = Annotated[int, Field(ge=1, le=12)]


def in_parts(days: float, shape: int) -> tuple[float, ...]:
    return (days / shape,) * shape


def _check_parts(days: float, shape: int, key: str, of_what: str) -> None:
    if shape > max(days, 1):
        raise ValueError(
            f"{key} = {shape} is more parts than {of_what} has days ({days:g}), and each part "
            "lasts a day or more; lower it"
        )


class Susceptibility(Settings):
    """With layers, relative susceptibility outside the home. R0 keeps its meaning."""

    children: float = Field(1.0, gt=0, le=100)
    """Under 20."""
    old: float = Field(1.0, gt=0, le=100)
    """At 65 and over."""

    def at(self, age: np.ndarray) -> np.ndarray:
        return np.array([self.children, 1, self.old])[age_group(age, (0, 20, 65))]


class Disease(Settings):
    """How the disease spreads and ends."""

    r0: float = Field(3.0, ge=0, le=100)
    """The basic reproduction number, with everyone out."""
    infectious_days: float = Field(14.0, ge=1, le=1000)
    """d, the mean infectious period."""
    presymptomatic_days: float = Field(0.0, ge=0, le=1000)
    """The part of that period before symptoms."""
    infectious_shape: Shape = 1
    """Number of geometric substages in the rest of it."""
    initial_infected: Share = 0.001
    """Share of people who start infected; on agents, at least one person."""
    first_cases_among: Literal["everyone", "unmandated"] | None = None
    """`unmandated`, the default for the `paper` population only, leaves out those whom a mandate
    keeps home on day 1."""
    latent_days: float = Field(0.0, ge=0, le=1000)
    """Mean latent period."""
    latent_shape: Shape = 1
    """Number of its geometric substages."""
    first_cases: Literal["infectious", "exposed"] = "infectious"
    """The stage in which the first cases start."""
    symptomatic_share: Share = 1.0
    """Share of cases with symptoms. The others are infectious as long, and lose no work."""
    asymptomatic_infectiousness: Share = 1.0
    """Relative infectiousness of those others."""
    immunity_days: float | None = Field(None, ge=1, le=1e6)
    """Mean duration of immunity; by default it is permanent."""
    reinfection_severity: Share = 1.0
    """Factor on the chances of admission and death in a later infection."""
    imported_per_100k: float = Field(0.0, ge=0, le=100_000)
    """Daily infections from outside, per 100,000 susceptible people who are out."""
    susceptibility: Susceptibility = Susceptibility()
    season: Season | None = None
    path: tuple[Period, ...] = Field((), max_length=2000)

    @model_validator(mode="after")
    def _stages_last_whole_days(self) -> Self:
        for key in ("latent_days", "presymptomatic_days"):
            if 0 < getattr(self, key) < 1:
                raise ValueError(f"{key} must be 0, or 1 or more")
        if self.first_cases == "exposed" and not self.latent_days:
            raise ValueError('first_cases = "exposed" needs latent_days')
        if (rest := self.infectious_days - self.presymptomatic_days) < 1:
            raise ValueError(
                "presymptomatic_days is part of infectious_days, and must leave a day or more of "
                "them; lower it, or raise infectious_days"
            )
        _check_parts(self.latent_days, self.latent_shape, "latent_shape", "latent_days")
        after = "infectious_days" + " less presymptomatic_days" * bool(self.presymptomatic_days)
        _check_parts(rest, self.infectious_shape, "infectious_shape", after)
        if not (self.symptomatic_share or self.asymptomatic_infectiousness):
            raise ValueError(
                "with symptomatic_share and asymptomatic_infectiousness both 0 nobody spreads; "
                "raise one of them"
            )
        return self

    @property
    def days_after_onset(self) -> tuple[float, ...]:
        return in_parts(self.infectious_days - self.presymptomatic_days, self.infectious_shape)

    @property
    def beta(self) -> float:
        return self.r0 / self.infectious_days

    @property
    def gamma(self) -> float:
        return 1 / self.infectious_days


class Chances(NamedTuple):
    """Of an infection, at ages 0 to MAX_AGE. Each includes the next."""

    symptoms: np.ndarray
    admission: np.ndarray
    death: np.ndarray


class Severity(Settings):
    """Turns on hospitals and deaths. Default shares are from Verity et al. (2020)."""

    ages: tuple[Age, ...] = Field((0, 10, 20, 30, 40, 50, 60, 70, 80), min_length=1)
    """The first age of each band."""
    hospital_share: tuple[Share, ...] = (
        0,
        0.000408,
        0.0104,
        0.0343,
        0.0425,
        0.0816,
        0.118,
        0.166,
        0.184,
    )
    """Share of infections admitted, by band; at least `death_share`."""
    death_share: tuple[Share, ...] = (
        0.0000161,
        0.0000695,
        0.000309,
        0.000844,
        0.00161,
        0.00595,
        0.0193,
        0.0428,
        0.078,
    )
    """The infection fatality ratio by band, while there are beds. The fatality in φ scales with
    it."""
    hospital_days: float = Field(10.0, ge=1, le=1000)
    """Mean length of a stay. Assumption."""
    hospital_shape: Shape = 1
    """Number of its geometric substages."""
    admission_delay_days: float = Field(0.0, ge=0, le=1000)
    """Mean days from the infectious period's end to admission."""
    beds_per_100k: float | None = Field(None, ge=0, le=100_000)
    """Hospital beds; by default unlimited."""
    overload_mortality: float = Field(2.0, ge=1, le=1000)
    """Factor on the chance of death without a bed. Assumption."""
    overload_affects: Literal["unserved", "all"] = "unserved"
    """With `all`, it holds for every patient while any lacks a bed."""

    @model_validator(mode="after")
    def _one_share_per_band(self) -> Self:
        if self.ages[0] != 0 or any(young >= old for young, old in pairwise(self.ages)):
            raise ValueError("ages must start at 0 and rise")
        if not len(self.ages) == len(self.hospital_share) == len(self.death_share):
            raise ValueError("hospital_share and death_share need one entry for each of ages")
        if 0 < self.admission_delay_days < 1:
            raise ValueError("admission_delay_days must be 0, or 1 or more")
        _check_parts(self.hospital_days, self.hospital_shape, "hospital_shape", "hospital_days")
        return self

    def by_age(self) -> tuple[np.ndarray, np.ndarray]:
        """The chances of admission and of death at ages 0 to MAX_AGE."""
        band = age_group(np.arange(MAX_AGE + 1), self.ages)
        death = np.array(self.death_share)[band]
        return np.maximum(np.array(self.hospital_share)[band], death), death

    def strain(self, hospitalised: float) -> float:
        """The factor on mortality when that share of people is in hospital."""
        if self.beds_per_100k is None or hospitalised <= self.beds_per_100k / 1e5:
            return 1.0
        if self.overload_affects == "all":
            return self.overload_mortality
        return 1 + (self.overload_mortality - 1) * (1 - self.beds_per_100k / 1e5 / hospitalised)


class MatrixColumns(Settings):
    """Names of a long table's columns, where they are not recognised."""

    setting: str | None = None
    """Home, work, school or other."""
    age_from: str | None = None
    """The person's age band."""
    age_to: str | None = None
    """Their contacts' age band."""
    contacts: str | None = None
    """Their number in a day."""


class MatrixFiles(FileSettings):
    """Your own [contact matrices](input-files.md#contact-matrices)."""

    file: str | None = None
    """One long or square table."""
    work: str | None = None
    """A square table for work."""
    school: str | None = None
    """The same for school."""
    other: str | None = None
    """The same for the community. If all three name one workbook, each reads its own sheet."""
    bands: tuple[Age, ...] | None = Field(None, min_length=1)
    """First ages of an unlabelled table's bands. By default 16 rows are five-year bands, and 85
    single years."""
    scale: dict[Literal["work", "school", "other"], Annotated[float, Field(ge=0, le=1e6)]] = Field(
        {}
    )
    """Factors on each setting's contacts."""
    columns: MatrixColumns = MatrixColumns()

    @field_validator("bands")
    @classmethod
    def _rise_from_zero(cls, ages: tuple[int, ...] | None) -> tuple[int, ...] | None:
        return ages and rising_from_zero(ages)


class Contacts(Settings):
    """Who meets whom."""

    mixing: Literal["density", "frequency", "paper"] = "density"
    """Contacts with people at home are lost (`density`), or made up with others (`frequency`).
    `paper` is eqs 17–19 as printed, in which isolating by choice protects nobody."""
    structure: Literal["mixed", "layers"] = "mixed"
    """Homogeneous mixing; or households, work, school and community."""
    leak: Share = 0.0
    """Share of outside contacts kept while isolating."""
    work_share: float = Field(0.5, gt=0, lt=1)
    """s, the share of a worker's outside contacts that are at work. With layers it affects only
    choices. Assumption."""
    spreading_leak: Share | None = None
    """With layers, a separate `leak` for spreading."""
    household_attack_rate: float = Field(0.2, ge=0, lt=1)
    """With layers, the household secondary attack rate. Assumption."""
    exposure_by_wage_group: dict[WageGroup, Annotated[float, Field(ge=0, le=100)]] = Field({})
    """With layers, factors on work contacts, as in `{ q1 = 1.5 }`."""
    matrix: MatrixFiles | None = None

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        layered = self.structure == "layers"
        if self.mixing == "paper" and (layered or self.leak):
            raise ValueError('mixing = "paper" has no layers and no leak; use "density"')
        if not layered and (self.matrix or self.exposure_by_wage_group):
            raise ValueError('a matrix, or exposure by wage group, needs structure = "layers"')
        if not layered and self.spreading_leak is not None:
            raise ValueError('spreading_leak needs structure = "layers"')
        return self

    @property
    def leak_of_spreading(self) -> float:
        return self.leak if self.spreading_leak is None else self.spreading_leak


class GroupKappa(Targeted):
    """A κ for some people. Of overlapping entries the last holds."""

    kappa: Kappa
    """Their κ."""


class Behaviour(Settings):
    """How people decide."""

    rule: str = "paper"
    """`paper` (eq. 13), `net_loss`, `logit`, `plateau`, or a rule of your own."""
    kappa: Kappa = 1.5
    """κ: perceived risk is min(1, κ × yesterday's signal^γ)."""
    alarm_exponent: float = Field(1.0, gt=0, le=3)
    """γ: below 1, perceived risk is concave in the signal. A lower γ needs a lower κ."""
    signal: Signal = "infected"
    """The share that people watch; deaths are a seven-day mean. The later ones are far smaller, and
    need a larger κ."""
    lag: int = Field(0, ge=0, le=365)
    """Days by which the news is older than yesterday."""
    groups: tuple[GroupKappa, ...] = ()
    news: ObservedNews | None = None
    when_ill: Literal["lose_wage", "choose", "evidence"] = "lose_wage"
    """How [people with symptoms](choices.md#the-ill) decide whether to work."""
    ill_pressure: float = Field(0.045, ge=0, le=1e9)
    """Under `choose`, the ill stay home when μ is below this or π. The default keeps 43% home, as
    in the UK's CORSAIR study."""
    ill_at_home: float = Field(0.52, gt=0, lt=1)
    """Under `evidence`, the share of ill workers who stay home unpaid (Kumar et al. 2013)."""
    quarantine_kept: float = Field(0.43, gt=0, lt=1)
    """Under `evidence`, the share of well workers who keep a quarantine unpaid."""
    response_to_pay: float = Field(0.87, ge=0, le=20)
    """Under `evidence`, what full pay adds to the log-odds of both."""
    children_choose_from: int = Field(0, ge=0, le=ADULT)
    """Younger children stay home when an adult of their household does."""
    knows_immunity: Literal["nobody", "confirmed", "symptomatic", "everyone"] = "nobody"
    """Who perceives no risk once recovered; `symptomatic` includes confirmed cases."""
    fatigue: float = Field(0.0, ge=0, le=100)
    """Each day spent at home so far raises a by this share of its first value."""
    fatigue_ceiling: float | None = Field(None, ge=1, le=1e6)
    """The greatest multiple of that value; by default unlimited."""
    logit_of: Literal["paper", "net_loss"] = "paper"
    """The rule whose μ `logit` softens."""
    softness: float = Field(0.5, gt=0, le=5)
    """s, in the `logit` [rule](model.md#choice)."""
    plateau_level: Share = 0.04
    """The prevalence that the `plateau` rule holds. Assumption."""
    mandate_rotation: bool = False
    """Redraws daily whom a mandate keeps home, as compartmental models imply."""
    immunity_passports: bool = False
    """Frees those who know they are immune from mandates."""

    @model_validator(mode="after")
    def _passports_need_knowledge(self) -> Self:
        if self.immunity_passports and self.knows_immunity == "nobody":
            raise ValueError('immunity_passports needs a knows_immunity other than "nobody"')
        return self

    def kappa_of(self, people: Population) -> PerProfile | float:
        kappa: PerProfile | float = self.kappa
        for group in self.groups:
            kappa = np.where(group.reaches(people), group.kappa, kappa)
        return kappa

    @property
    def ill_may_work(self) -> bool:
        return self.when_ill != "lose_wage"

    @property
    def ill_choose(self) -> bool:
        return self.when_ill == "choose"

    @property
    def ill_by_evidence(self) -> bool:
        return self.when_ill == "evidence"

    @property
    def pressure_on_the_ill(self) -> float:
        return self.ill_pressure * self.ill_choose

    @property
    def threshold_rule(self) -> str:
        return self.logit_of if self.rule == "logit" else self.rule

    @property
    def label(self) -> str:
        return f"logit of {self.logit_of}" if self.rule == "logit" else self.rule


class Economy(Settings):
    """Jobs and public money."""

    alpha: float = Field(1.0, ge=1, le=100)
    """α, the elasticity of the paper's employment loss to isolation (eq. 21)."""
    budget: Amount | None = None
    """Total spending on the simulated people, after which transfers and paid doses stop. Tests
    count towards it, but continue."""
    sick_pay_coverage: tuple[Share, Share, Share, Share] = (0, 0, 0, 0)
    """Share of each wage quartile with paid sick leave; in the US, [0.52, 0.81, 0.88, 0.94] (BLS
    2021)."""
    other_sick_days: float | None = Field(None, ge=0, le=260)
    """Days a year of other illness paid to each newly covered worker. The default is 2 with
    `evidence` or any coverage, and otherwise 0."""
    benefit_ceiling: float | None = Field(None, ge=0, le=100)
    """Caps an earner's daily transfers and paid leave at this multiple of their wage, cutting all
    in proportion. Cash and sums per episode are exempt."""
