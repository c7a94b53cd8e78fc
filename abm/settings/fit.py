"""The part of a scenario that says what `fit` varies and what it is compared with."""

from datetime import date
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from abm.settings.policies import Day
from agents.people.groups import WageGroup
from agents.people.sectors import SectorName
from agents.people.settings import FileSettings, Rows, Settings

Measure = Literal[
    "cases",
    "deaths",
    "infected",
    "hospitalised",
    "at_home",
    "away",
    "exposure",
    "work_lost",
    "employment",
    "time_away",
    "teleworking",
    "ill_at_home",
    "sent_home",
    "home_all_day",
    "precautions",
    "spending",
    "attendance",
]
MAX_PARAMETERS = 200
Label = Literal["date", "day", "year", "month", "age_group", "wage_group"]


class Parameter(Settings):
    """A setting to fit. A range that spans a factor of 20 or more is searched in logarithms."""

    setting: str
    """Its dotted key, such as `disease.r0` or `policy.0.share`."""
    low: float
    """The least that it may be."""
    high: float
    """The most that it may be."""
    prior: tuple[float, float] | None = None
    """A 95% prior interval, taken as normal on the scale searched."""
    places: tuple[str, ...] | None = Field(None, min_length=1)
    """The places in which it is fitted; by default all."""
    own: bool = False
    """Gives each place its own value."""

    by_member: tuple[float, ...] | None = Field(None, min_length=1, max_length=100)
    """Its value in each calibration, as `fit` writes them. They hold until you change the
    setting."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if not self.low < self.high:
            raise ValueError("low must be below high")
        if self.prior and not self.low <= self.prior[0] < self.prior[1] <= self.high:
            raise ValueError("prior must be a rising pair of values from low to high")
        return self

    @property
    def label(self) -> str:
        return f"{self.setting} in {self.places[0]}" if self.own and self.places else self.setting


class Quantity(Settings):
    measure: Measure
    """What is [measured](fitting.md#measures)."""
    age_group: str | None = None
    """The age group covered, such as `65+`; its shares and `per` are of that group. A figure may
    take any band."""
    wage_group: WageGroup | None = None
    """The wage group that it covers."""
    sectors: tuple[SectorName, ...] | None = Field(None, min_length=1)
    """The sectors whose workers it covers."""


class Series(Quantity):
    """A column of observations, and what it measures."""

    column: str
    """Its name in one of the data files."""
    per: float | None = Field(None, gt=0)
    """The value that would mean everyone; by default `fit.population` for cases and deaths, and
    otherwise 1."""
    summed: Literal["mean", "total", "cumulative"] = "mean"
    """Whether a value is the mean or the total of `days`, or the total so far."""
    days: int | None = Field(None, ge=1, le=366)
    """Days that a value covers, up to its date; by default 1, or 7 for weekly counts."""
    delay: int = Field(0, ge=0, le=366)
    """Days from the event to its report."""
    fit_scale: bool | Literal["shared"] = False
    """Fits an unknown reporting share: `true` for each place, or `shared`."""
    error: float | None = Field(None, gt=0)
    """A value's standard error, relative for counts. By default it is estimated."""
    where: Rows = Field({})
    """Narrows `fit.where` for this series."""


class Figure(Quantity):
    """A single published figure, such as a survey's share of people ever infected."""

    value: float
    """As a share of the people or workers that it covers, or else a ratio."""
    error: float = Field(gt=0)
    """Its standard error, with any allowance for what the model lacks."""
    start: Day | date = 1
    """The first day or date that it covers."""
    end: Day | date | None = None
    """The last. By default the run's."""
    summed: Literal["mean", "total", "lowest"] = "mean"
    """Whether it is the mean of those days, their total, or their lowest seven-day mean."""
    relative_to: str | None = None
    """An age group, or `all`, by whose same figure it is divided."""
    place: str | None = None
    """The place that it is of; by default the first."""


class Place(Settings):
    """One of several places that are fitted together."""

    name: str = Field(pattern=r"^[\w-]{1,40}$")
    """One word."""
    where: Rows = Field({})
    """Its rows in the data, as in { state = "Ohio" }."""
    files: tuple[str, ...] | None = Field(None, min_length=1)
    """Its own data files; by default all."""
    changes: dict[str, Any] = Field({})
    """Settings that differ there."""
    population: float | None = Field(None, gt=0)
    """People behind its counts."""


class Fit(FileSettings):
    """What [`fit`](fitting.md) and `check --data` read."""

    parameters: tuple[Parameter, ...] = Field((), max_length=MAX_PARAMETERS)
    series: tuple[Series, ...] = Field((), max_length=100)
    figures: tuple[Figure, ...] = Field((), max_length=200)
    places: tuple[Place, ...] = Field((), max_length=100)
    member_weights: tuple[Annotated[float, Field(gt=0)], ...] | None = Field(None, min_length=1)
    """The ensemble's weights, as `fit` writes them."""
    starts: int = Field(2, ge=1, le=100)
    """Number of starting points for the search."""
    columns: dict[Literal[Label, Measure], str] = Field({})
    """Names the columns of `date`, `day`, `month`, `year`, `age_group`, `wage_group` or a measure,
    as in `{ cases = "Fälle" }`."""
    population: float | None = Field(None, gt=0)
    """People behind the counts; by default an OWID or ECDC file's, or `population.size`."""
    start: date | None = None
    """First date of the observations used."""
    end: date | None = None
    """Last date of the observations used."""
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    """How to read ambiguous dates."""

    @model_validator(mode="after")
    def _places_are_known(self) -> Self:
        names = [place.name for place in self.places]
        if len({name.casefold() for name in names}) < len(names):
            raise ValueError("two places have the same name; give each its own")
        named = [name for each in self.parameters for name in each.places or ()]
        for name in (*named, *(each.place for each in self.figures if each.place)):
            if name not in names:
                raise ValueError(f"there is no place {name!r}; describe it under [[fit.places]]")
        return self
