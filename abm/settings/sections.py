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
    """With layers, factors on the chance of infection outside the home, against that of other
    ages. R0 keeps its meaning."""

    children: float = Field(1.0, gt=0, le=100)
    """Under 20."""
    old: float = Field(1.0, gt=0, le=100)
    """At 65 and over."""

    def at(self, age: np.ndarray) -> np.ndarray:
        return np.array([self.children, 1, self.old])[age_group(age, (0, 20, 65))]


class Disease(Settings):
    """How the disease spreads and ends."""

    r0: float = Field(3.0, ge=0, le=100)
    """R0, the infections that one case causes when everyone is out and susceptible."""
    infectious_days: float = Field(14.0, ge=1, le=1000)
    """d, the mean days infectious. By default β = R0 / d, and each day a case recovers with
    chance 1 / d."""
    presymptomatic_days: float = Field(0.0, ge=0, le=1000)
    """The part of `infectious_days` before symptoms, in which people choose and work as if well."""
    infectious_shape: Shape = 1
    """The other infectious days are this many geometric parts in a row, and so vary less."""
    initial_infected: Share = 0.001
    """Share of people who start infected; on agents, at least one person."""
    first_cases_among: Literal["everyone", "unmandated"] | None = None
    """Of whom that is a share. With `everyone`, the first cases are the same under every policy.
    `unmandated` leaves out those whom a mandate keeps home on day 1, as the paper does; it is the
    default for the `paper` population only."""
    latent_days: float = Field(0.0, ge=0, le=1000)
    """Mean days exposed and not yet infectious."""
    latent_shape: Shape = 1
    """They are this many geometric parts in a row, with the same mean in all."""
    first_cases: Literal["infectious", "exposed"] = "infectious"
    """The stage in which the first cases start."""
    symptomatic_share: Share = 1.0
    """Share of cases with symptoms. The others are infectious as long, and lose no work."""
    asymptomatic_infectiousness: Share = 1.0
    """How much those others spread in a day, relative to the rest. R0 is the mean over both."""
    immunity_days: float | None = Field(None, ge=1, le=1e6)
    """Mean days until the recovered can be infected again. By default immunity lasts for good."""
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
    """Hospitals and deaths, which this table's presence turns on. A stay follows the infectious
    days, and every death ends one. Default shares are those of Verity et al. (2020)."""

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
    """Share of infections admitted, by band; raised to `death_share` where it is lower."""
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
    """Share of infections that end in death while there are beds, by band. The fatality in φ is
    scaled at each age by this over the default's or the preset's share; with a `pathogen` it is
    this."""
    hospital_days: float = Field(10.0, ge=1, le=1000)
    """Mean length of a stay. Assumption."""
    hospital_shape: Shape = 1
    """A stay is this many geometric parts in a row."""
    admission_delay_days: float = Field(0.0, ge=0, le=1000)
    """Mean days between the end of a severe case's infectious days and admission."""
    beds_per_100k: float | None = Field(None, ge=0, le=100_000)
    """Beds per 100,000 people. By default there is one for every patient."""
    overload_mortality: float = Field(2.0, ge=1, le=1000)
    """Factor on the chance of death for the share of patients who have no bed. Assumption."""
    overload_affects: Literal["unserved", "all"] = "unserved"
    """Whether that factor holds only for patients with no bed, or for all while any has none."""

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
    """Names of a long table's columns, needed only where they are not recognised."""

    setting: str | None = None
    """Home, work, school or other."""
    age_from: str | None = None
    """The age band of the person who has the contacts."""
    age_to: str | None = None
    """The age band of those whom they meet."""
    contacts: str | None = None
    """Their number in a day."""


class MatrixFiles(FileSettings):
    """Your own contacts by age, in place of the built-in ones. Paths are as for a person file."""

    file: str | None = None
    """A long table of `setting`, `age_from`, `age_to` and `contacts`; or one square table."""
    work: str | None = None
    """A square table for work: a row for each age band, with its daily contacts in each band."""
    school: str | None = None
    """The same for school."""
    other: str | None = None
    """The same for everywhere else outside the home. If these name one workbook, each is read
    from the sheet of its own name."""
    bands: tuple[Age, ...] | None = Field(None, min_length=1)
    """The first age of each band, for square tables with no labels. By default 16 rows are
    five-year bands and 85 are single years."""
    scale: dict[Literal["work", "school", "other"], Annotated[float, Field(ge=0, le=1e6)]] = Field(
        {}
    )
    """Factors on the contacts of each setting, as in { school = 11.41 }."""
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
    """Everyone meets everyone; or households, and work, school and community by age."""
    leak: Share = 0.0
    """Share of their contacts outside the home that people keep while isolating."""
    work_share: float = Field(0.5, gt=0, lt=1)
    """Share of a worker's contacts outside the home that are at work, where work and outings can
    part. With layers it only says how people share out the risk. Assumption."""
    spreading_leak: Share | None = None
    """With layers, the share of their spreading outside the home that cases keep while isolating,
    if it differs from `leak`, which then governs only catching."""
    household_attack_rate: float = Field(0.2, ge=0, lt=1)
    """With layers, the chance that a case infects a given member of their household. Assumption."""
    exposure_by_wage_group: dict[WageGroup, Annotated[float, Field(ge=0, le=100)]] = Field({})
    """With layers, factors on contacts at work, as in { q1 = 1.5, q4 = 0.7 }."""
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
    """γ: below 1, alarm rises less than in proportion to the news. A signal is a small share, so a
    lower γ needs a lower κ."""
    signal: Signal = "infected"
    """The share of people who are infectious, confirmed and still ill, in hospital, or dying per
    day (a seven-day mean). The later ones are far smaller, and need a larger κ."""
    lag: int = Field(0, ge=0, le=365)
    """Days by which the news is older than yesterday."""
    groups: tuple[GroupKappa, ...] = ()
    news: ObservedNews | None = None
    when_ill: Literal["lose_wage", "choose", "evidence"] = "lose_wage"
    """Under `lose_wage`, people with symptoms lose their wage wherever they are, and choose like
    anyone else. Otherwise they keep it by going to work, and lose all of it at home. They weigh
    that against `ill_pressure` (`choose`), or stay home as often as surveys found (`evidence`),
    which then holds for [a quarantine](choices.md#the-ill) too."""
    ill_pressure: float = Field(0.045, ge=0, le=1e9)
    """Under `choose`, the ill stay home when μ is below this or π. It is set so that a default run
    keeps 43% of them home, the share who isolated fully in the UK's CORSAIR study."""
    ill_at_home: float = Field(0.52, gt=0, lt=1)
    """Under `evidence`, the share of ill workers who stay home unpaid (Kumar et al. 2013)."""
    quarantine_kept: float = Field(0.43, gt=0, lt=1)
    """Under `evidence`, the share of well workers who keep a quarantine unpaid. It is borrowed from
    the people with symptoms who isolated fully in the UK's CORSAIR study."""
    response_to_pay: float = Field(0.87, ge=0, le=20)
    """Under `evidence`, what full pay adds to the log-odds of both. It turns 52% into 72% (Kumar et
    al. 2013)."""
    children_choose_from: int = Field(0, ge=0, le=ADULT)
    """Younger children do not choose: they stay home when an adult of their household does."""
    knows_immunity: Literal["nobody", "confirmed", "symptomatic", "everyone"] = "nobody"
    """Who perceives no risk once recovered; `symptomatic` includes confirmed cases."""
    fatigue: float = Field(0.0, ge=0, le=100)
    """Each day spent at home so far raises a by this share of its first value."""
    fatigue_ceiling: float | None = Field(None, ge=1, le=1e6)
    """The most that fatigue makes a, as a multiple of its first value. By default it has no end."""
    logit_of: Literal["paper", "net_loss"] = "paper"
    """The rule whose μ `logit` softens."""
    softness: float = Field(0.5, gt=0, le=5)
    """s: under `logit`, each day a person stays home with chance 1 / (1 + (μ / π)^(1/s))."""
    plateau_level: Share = 0.04
    """I*: under `plateau`, the infected share that the susceptible distance to stay within
    (Toxvaerd 2020). Assumption."""
    mandate_rotation: bool = False
    """Whether those whom a mandate keeps home are drawn afresh each day, as compartment models
    imply. Otherwise they are the same people throughout."""
    immunity_passports: bool = False
    """Whether people who know that they are immune are free of mandates."""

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
    """Total public spending, for the whole simulated population, after which transfers and
    doses that cost money stop. Tests count towards it, and go on."""
    sick_pay_coverage: tuple[Share, Share, Share, Share] = (0, 0, 0, 0)
    """Share of each wage quartile whose employer pays their wage when they are off ill. In the US
    it is [0.52, 0.81, 0.88, 0.94] (BLS 2021)."""
    other_sick_days: float | None = Field(None, ge=0, le=260)
    """Working days a year that public sick pay also pays for other illness, to each worker whom it
    newly covers. By default 2 (Maclean, Pichler and Ziebarth) under `when_ill = "evidence"` or with
    `sick_pay_coverage`, and otherwise 0."""
    benefit_ceiling: float | None = Field(None, ge=0, le=100)
    """Most that an earner gets for a day from all transfers but cash and sums per episode, with
    any paid leave, as a multiple of their wage. Above it, all are cut in proportion."""
