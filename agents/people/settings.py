"""The settings that say who the people are. Each is declared once, with unit and bounds."""

from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from agents.people.sectors import SectorName
from agents.tables.ages import MAX_AGE
from agents.tables.hints import Cell, Hints

ADULT = 18
MAX_PEOPLE = 2_000_000_000
HOURS_IN_A_WEEK = 168

Share = Annotated[float, Field(ge=0, le=1)]
Amount = Annotated[float, Field(ge=0, le=1e18)]
Age = Annotated[int, Field(ge=0, le=MAX_AGE)]
BetaShape = Annotated[float, Field(ge=0.05, le=1e4)]
Spread = Annotated[float, Field(ge=0, le=5)]
Key = str | Annotated[tuple[str, ...], Field(min_length=1)]
Rows = dict[str, Cell | Annotated[tuple[Cell, ...], Field(min_length=1)]]
Range = Annotated[dict[Literal["min", "max"], float], Field(min_length=1)]
Wanted = bool | Cell | Annotated[tuple[bool | Cell, ...], Field(min_length=1)] | Range
Where = dict[str, Wanted]  # by trait, or by column of the person file
Role = Literal[
    "age",
    "wage",
    "hours",
    "employed",
    "weight",
    "other_income",
    "total_income",
    "tau",
    "a",
    "phi",
    "exposure",
    "occupation",
    "sector",
    "savings",
]


class Settings(BaseModel):
    """An immutable table of a scenario. A field's docstring is its entry in the reference."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True
    )

    @model_validator(mode="before")
    @classmethod
    def _refuse_true_as_one(cls, table: Any) -> Any:
        for key, value in table.items() if isinstance(table, dict) else ():
            known = cls.model_fields.get(key)
            kinds = (known.annotation, *get_args(known.annotation)) if known else (bool,)
            if isinstance(value, bool) and bool not in kinds:
                raise ValueError(f"{key} cannot be true or false; give its value")
        return table


class FileSettings(Settings):
    where: Rows = Field({})
    """Keeps only matching rows, as in `{ year = [2019, 2020] }`."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark, where it is ambiguous."""
    sheet: str | int | None = None
    """A sheet, an R file's table or an archive's file, by name or position from 1."""
    encoding: str | None = None
    """The code page, such as `cp1251`, if it is misread."""

    def hints(self, table: str) -> Hints:
        return Hints(self.decimal, self.sheet, self.encoding, f"{table}.", self.where)


class Join(FileSettings):
    """A second table, joined to the person file by a key."""

    file: str = Field(min_length=1)
    """Its path."""
    on: Key
    """The key's columns in the person file."""
    key: Key | None = None
    """Their names in this table, if different."""

    @model_validator(mode="after")
    def _keys_alike(self) -> Self:
        if len(parts(self.on)) != len(parts(self.key or self.on)):
            raise ValueError("on and key must list the same number of columns")
        return self


def parts(key: Key) -> tuple[str, ...]:
    return (key,) if isinstance(key, str) else key


def rising_from_zero(ages: tuple[int, ...]) -> tuple[int, ...]:
    if ages[0] != 0 or any(young >= old for young, old in pairwise(ages)):
        raise ValueError("list first ages that start at 0 and rise, such as [0, 20, 40, 65]")
    return ages


class Columns(Settings):
    """Names of a [person file's](input-files.md#person-files) columns, where they are not
    recognised; "" takes none."""

    age: str | None = None
    """Age in years."""
    wage: Key | None = None
    """Earnings, in one column or a list to add up. A loss counts as 0."""
    hours: str | None = None
    """Weekly hours, for an hourly wage."""
    employed: str | None = None
    """Employment status. By default, a positive wage means employed."""
    weight: str | None = None
    """Survey weight or count. A household has its members' mean."""
    household: Key | None = None
    """The household's key, in one column or a list. By default everyone lives alone."""
    other_income: Key | None = None
    """Non-wage income, in one column or a list."""
    total_income: str | None = None
    """Income including the wage, read without `other_income`."""
    income_factor: str | None = None
    """A factor on incomes."""
    tau: str | None = None
    """τ, the share of the wage kept while isolating."""
    a: str | None = None
    """The cost of a day at home, in money."""
    phi: str | None = None
    """φ, the cost of an infection, in money."""
    exposure: str | None = None
    """A factor on work contacts."""
    occupation: str | None = None
    """Occupation, read for `exposure_by_occupation`."""
    sector: str | None = None
    """A worker's [sector](work.md#sectors): its name, or an industry code."""
    savings: str | None = None
    """Liquid [savings](work.md#savings), the person's or the household's."""


class Informal(Settings):
    """Turns on [informal workers](schemes.md#informal-workers)."""

    share: tuple[Share, Share, Share, Share] | None = None
    """Informal share of each wage quartile, if drawn."""
    where: Where | None = None
    """Or who they are; by default `{ informal = 1 }`."""
    compliance: Share = 0.5
    """Factor on the share of them whom an order holds. Assumption."""

    @model_validator(mode="after")
    def _told_one_way(self) -> Self:
        if self.share and self.where:
            raise ValueError("give either share or where")
        return self

    @property
    def selection(self) -> Where:
        return {} if self.share else self.where or {"informal": 1}


class PopulationSettings(FileSettings):
    """Who is simulated."""

    size: int = Field(1_000_000, ge=1, le=MAX_PEOPLE)
    """Number of people."""
    source: Key = Field("us", min_length=1)
    """`us`, `paper`, or one or more person files, relative to the scenario."""
    other_income: bool = False
    """Gives the built-in people non-wage income."""
    income_level: float = Field(1.0, gt=0, le=1e9)
    """Factor on the built-in people's incomes, which are in dollars of 2024."""
    wage_period: Literal["year", "month", "week", "day", "hour"] = "year"
    """The period that a person file's incomes cover. With `hour`, all but the wage are a year's."""
    weekly_hours: float = Field(40.0, gt=0, le=HOURS_IN_A_WEEK)
    """Hours for an hourly wage, where the file gives none."""
    employed_values: tuple[int | float | str, ...] | None = Field(None, min_length=1)
    """Codes that mean employed."""
    missing_values: tuple[int | float | str, ...] = ()
    """Codes for a missing value. Outside incomes, only impossible values count, so 99 stays an
    age."""
    recode: dict[Role, dict[str, int | float | str]] = Field({})
    """Replaces codes, as in `{ age = { "-1" = 0 } }`; "" is missing."""
    sector_system: Literal["census", "naics"] | None = None
    """The `sector` column's code system, where it is ambiguous."""
    exposure_by_occupation: dict[str, Annotated[float, Field(ge=0, le=100)]] = Field({})
    """Factors on work contacts by occupation, as in `{ "3000-3655" = 2 }`."""
    age_groups: tuple[Age, ...] = Field((0, 20, 40, 65), min_length=1, max_length=24)
    """The first age of each group in the results."""
    max_profiles: int = Field(131_072, ge=100, le=MAX_PEOPLE)
    """Most sets of attributes to draw. A larger population repeats them."""
    columns: Columns = Columns()
    join: Join | None = None
    informal: Informal | None = None

    @field_validator("age_groups")
    @classmethod
    def _rise_from_zero(cls, ages: tuple[int, ...]) -> tuple[int, ...]:
        return rising_from_zero(ages)

    @model_validator(mode="after")
    def _occupations_come_from_a_file(self) -> Self:
        if self.exposure_by_occupation and not self.from_file:
            raise ValueError("the built-in people have no occupations; use a person file")
        if self.join and not self.from_file:
            raise ValueError("join needs a person file as the source")
        if self.informal and not (self.from_file or self.informal.share or self.informal.where):
            raise ValueError("the built-in people need informal.share, as in [0.8, 0.6, 0.4, 0.2]")
        return self

    @property
    def from_file(self) -> bool:
        return self.source not in ("us", "paper")

    @property
    def states_its_period(self) -> bool:
        """If not, a survey that is recognised has its own."""
        return "wage_period" in self.model_fields_set

    @property
    def source_name(self) -> str:
        return ", ".join(Path(name).name for name in parts(self.source))


class Traits(Settings):
    """How τ, a and φ are drawn where a person file does not give them. w̄ is the mean daily wage."""

    telework_by_quartile: tuple[Share, Share, Share, Share] = (0.092, 0.201, 0.373, 0.615)
    """Chance that τ = 1, not 0, by wage quartile (BLS, Job Flexibilities 2017–18)."""
    inconvenience: float = Field(0.25, ge=0, le=1e6)
    """Median a, in units of w̄. Assumption."""
    inconvenience_spread: Spread = 1.0
    """Standard deviation of ln a. Assumption."""
    infection_cost_scale: float = Field(1.0, ge=0, le=1e6)
    """Factor on every drawn φ. Assumption."""
    infection_cost_spread: Spread = 1.0
    """Standard deviation of ln φ at a given age and wage. Assumption."""
    illness_cost_days: float = Field(14.0, ge=0, le=1e6)
    """The part of φ that is the illness itself, in days of w̄. Assumption."""
    life_years: tuple[Amount, Amount, Amount] = (60.0, 40.0, 20.0)
    """Years of income that a life is worth at 0–18, 19–64 and 65+ (after Gollier 2020)."""
    eta: float = Field(1.0, ge=-3, le=3)
    """η, the elasticity of φ to the wage. At 0 low earners isolate most. Assumption."""
    wage_floor: float = Field(0.25, gt=0, le=100)
    """Lowest w / w̄ that enters φ. Assumption."""
    ifr_intercept: float = Field(-5.27, ge=-20, le=0)
    """log10 of the infection fatality ratio at age 0 (Levin et al. 2020)."""
    ifr_slope: float = Field(0.0524, ge=-1, le=1)
    """Rise of log10 of that ratio with each year of age (Levin et al. 2020)."""
    ifr_cap: Share = 0.25
    """Highest infection fatality ratio. Assumption."""
    essential_share: dict[SectorName, Share] = Field({})
    """Replaces [sectors'](work.md#sectors) essential shares, as in `{ retail = 0.5 }`."""
    mu_distribution: Literal["uniform", "beta"] | None = None
    """Moves φ, keeping ranks, so that eq. 13's μ has this distribution among workers and among the
    rest."""
    mu_beta: tuple[BetaShape, BetaShape] = (2.0, 5.0)
    """That Beta distribution's shape parameters."""
