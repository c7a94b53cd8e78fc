"""Orders, tests and vaccines, as a scenario states them. Each kind is listed in `own_code`."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, PrivateAttr, model_validator

from agents.errors import InputError
from agents.people.groups import WAGE_GROUPS, WageGroup
from agents.people.population import PerProfile, Population
from agents.people.sectors import SECTOR_NAMES, SectorName
from agents.people.selection import matching
from agents.people.settings import MAX_AGE, Age, Amount, Settings, Share, Where

MAX_DAYS = 20_000

Day = Annotated[int, Field(ge=1, le=MAX_DAYS)]
Signal = Literal["infected", "confirmed", "hospitalised", "deaths"]


class Targeted(Settings):
    ages: tuple[Age, Age] = (0, MAX_AGE)
    """Youngest and oldest age reached."""
    wage_groups: tuple[WageGroup, ...] = Field(WAGE_GROUPS, min_length=1)
    """Earners' quartiles, or no wage."""
    where: Where | None = None
    """Further [conditions of eligibility](schemes.md#who)."""

    @model_validator(mode="after")
    def _ages_in_order(self) -> Self:
        if self.ages[0] > self.ages[1]:
            raise ValueError(f"ages = {list(self.ages)} must give the youngest age first")
        return self

    def overlaps(self, other: "Targeted") -> bool:
        """Whether anyone could be reached by both."""
        in_age = self.ages[0] <= other.ages[1] and other.ages[0] <= self.ages[1]
        for name, own in (self.where or {}).items():
            theirs = (other.where or {}).get(name, own)
            if own != theirs and not any(isinstance(each, tuple | dict) for each in (own, theirs)):
                return False
        return in_age and bool({*self.wage_groups} & {*other.wage_groups})

    def reaches(self, people: Population) -> PerProfile:
        in_group = np.array([group in self.wage_groups for group in WAGE_GROUPS])
        youngest, oldest = self.ages
        reached = (people.age >= youngest) & (people.age <= oldest) & in_group[people.wage_group]
        return reached & matching(people, self.where) if self.where else reached


@dataclass(frozen=True)
class GivenDates:
    """`start` and `end`, where they were given as dates. The same days make an equal policy."""

    by_key: dict[str, date] = field(default_factory=dict, compare=False)
    days: dict[str, int] = field(default_factory=dict, compare=False)  # that they stood for


class Policy(Targeted):
    kind: str
    name: str | None = Field(None, min_length=1, max_length=60)
    """Identifies it in keys, comparisons and loaded models. Unnamed policies are matched by
    similarity."""
    start: Day = 1
    """First day in force, or its date."""
    end: Day | None = None
    """Last day in force, or its date; by default the run's."""
    _dates: GivenDates = PrivateAttr(GivenDates())

    @model_validator(mode="after")
    def _days_in_order(self) -> Self:
        if self.end is not None and self.end < self.start:
            raise ValueError(f"end = {self.end} is before start = {self.start}")
        return self

    @model_validator(mode="after")
    def _name_fits_in_a_key(self) -> Self:
        if self.name and not re.fullmatch(r"[^\W\d][\w-]*", self.name):
            raise ValueError(f"name = {self.name!r} must be one word that starts with a letter")
        return self

    def reached(self, people: Population) -> PerProfile:
        """`reaches`, checked, since it may be a user's."""
        reached = np.asarray(self.reaches(people))
        if reached.dtype != bool or reached.shape != (people.profiles,):
            raise InputError(
                f"the policy {self.kind!r} must give true or false for each person from reaches."
            )
        return reached

    def label(self, position: int) -> str:
        return f"policy.{self.name or position} ({self.kind})"

    def dates(self) -> dict[str, date]:
        """Those given for `start` and `end`, unless a copy has had the day changed since."""
        given = self._dates
        return {
            key: when for key, when in given.by_key.items() if given.days[key] == getattr(self, key)
        }

    def as_given(self, every_key: bool = False) -> dict[str, Any]:
        """Its settings, with the dates that were given in place of their days."""
        settings = self.model_dump(mode="json", exclude_unset=not every_key)
        return {"kind": self.kind, **settings, **self.dates()}

    def in_window(self, day: int) -> bool:
        return self.start <= day and (self.end is None or day <= self.end)


class Triggered(Policy):
    """A policy that can stop and go with the epidemic."""

    on_above: Share | None = None
    """Comes into force when yesterday's `signal` exceeds this share."""
    off_below: Share | None = None
    """Is lifted below this share; by default never."""
    signal: Signal = "infected"
    """What is watched, as in `[behaviour]`."""

    @model_validator(mode="after")
    def _levels_in_order(self) -> Self:
        if self.off_below is not None and (self.on_above is None or self.off_below > self.on_above):
            raise ValueError("off_below needs an on_above that is at least as high")
        return self

    def is_on(self, was_on: bool, latest: Callable[[Signal], float]) -> bool:
        """Within its window, from yesterday's news."""
        if self.on_above is None:
            return True
        signal = latest(self.signal)
        return signal >= (self.off_below or 0) if was_on else signal > self.on_above


class Switched(Triggered):
    """One that is in force at some level."""

    starts_on: bool = False
    """Starts in force, without waiting for `on_above`."""

    @property
    def holds_on_day_1(self) -> bool:
        return self.start == 1 and (self.on_above is None or self.starts_on)

    def level(self, day: int, since: int) -> float:
        return 1.0


class Order(Switched):
    """Keeps people at home. A kind of one's own gives `level`, and perhaps `reaches`."""

    @property
    def closes_workplaces(self) -> bool:
        return False

    @property
    def stops_work(self) -> bool:
        return True

    @property
    def stops_outings(self) -> bool:
        return True

    def level(self, day: int, since: int) -> float:
        """The share of those reached who are kept home, when it has been in force `since` then."""
        raise NotImplementedError


class Ramped(Switched):
    """An order that can bite and fade by degrees."""

    share: Share = 1.0
    """The share of those reached to whom it applies."""
    compliance: Share = 1.0
    """Share of those ordered who obey. The rest choose for themselves."""
    ramp_days: int = Field(0, ge=0, le=MAX_DAYS)
    """Days to reach full strength, each time it starts."""
    half_life: float | None = Field(None, gt=0)
    """Days in which compliance then decays by half."""
    ease_days: int = Field(0, ge=0, le=MAX_DAYS)
    """Days of easing before `end`."""
    by_week: tuple[Share, ...] = Field((), max_length=MAX_DAYS // 7)
    """Weekly factors on its strength, of which the last persists."""

    @model_validator(mode="after")
    def _eases_to_an_end(self) -> Self:
        if self.ease_days and self.end is None:
            raise ValueError("ease_days needs an end")
        return self

    def level(self, day: int, since: int) -> float:
        days = day - since + 1
        strength = min(1.0, days / max(self.ramp_days, 1))
        if self.half_life:
            strength *= 0.5 ** (max(0, days - max(self.ramp_days, 1)) / self.half_life)
        if self.by_week:
            strength *= self.by_week[min((day - self.start) // 7, len(self.by_week) - 1)]
        if self.end:
            strength *= min(1.0, (self.end - day + 1) / (self.ease_days + 1))
        return self.share * self.compliance * strength


class Mandate(Ramped, Order):
    """Keeps a share of people at home. Of overlapping mandates the strictest holds."""

    kind: Literal["mandate"] = "mandate"
    share: Share
    """1 − λ, the share of those reached who are ordered home."""
    sectors: tuple[SectorName, ...] | None = Field(None, min_length=1)
    """Reaches only these sectors' workers."""
    exempt_essential: bool = False
    """Exempts essential workers."""
    closure: bool | None = None
    """Closes their workplaces; by default, if it names `sectors`."""
    stops: Literal["everything", "work", "outings"] = "everything"
    """With `[outings]`, what it stops. Stopping work is a closure."""

    @model_validator(mode="after")
    def _closure_fits_what_it_stops(self) -> Self:
        if self.closure not in (None, self.closes_workplaces):
            raise ValueError(
                f'stops = "{self.stops}" is {"a" if self.stops_work else "no"} closure; leave '
                "closure out"
            )
        return self

    @property
    def closes_workplaces(self) -> bool:
        if self.stops != "everything":
            return self.stops_work
        return bool(self.sectors) if self.closure is None else self.closure

    @property
    def stops_work(self) -> bool:
        return self.stops != "outings"

    @property
    def stops_outings(self) -> bool:
        return self.stops != "work"

    def overlaps(self, other: Targeted) -> bool:
        theirs = getattr(other, "sectors", None)
        in_sector = not (self.sectors and theirs) or bool({*self.sectors} & {*theirs})
        return in_sector and super().overlaps(other)

    def reaches(self, people: Population) -> PerProfile:
        reached = super().reaches(people)
        if self.sectors:
            reached &= np.isin(people.sector, [SECTOR_NAMES.index(name) for name in self.sectors])
        return reached & ~people.essential if self.exempt_essential else reached


class WorkFromHome(Ramped):
    """Employers send home that share of those who can work there. They remain free to go out."""

    kind: Literal["work_from_home"] = "work_from_home"

    def reaches(self, people: Population) -> PerProfile:
        return super().reaches(people) & people.employed


class MaskOrder(Ramped):
    """That share take precautions outside the home, with the effect of `precautions.efficacy`."""

    kind: Literal["mask_order"] = "mask_order"


class SchoolClosure(Switched):
    """Those reached have no contacts at school. Needs `contacts.structure = "layers"`."""

    kind: Literal["school_closure"] = "school_closure"


class Tests(Policy):
    """Daily tests, with results the next morning and no false positives. Where policies overlap,
    the highest rates and sensitivity hold."""

    kind: Literal["testing"] = "testing"
    symptomatic: Share = 0.0
    """Daily chance that a person with symptoms is tested."""
    asymptomatic: Share = 0.0
    """Daily chance that anyone else is, until they have tested positive."""
    sensitivity: Share = 0.8
    """Chance that a test of an infectious person is positive. Assumption."""
    cost: Amount = 0.0
    """Money per test."""


class Quarantine(Policy):
    """Orders confirmed cases home. They obey when μ is below `pressure` or π, or [as surveys
    found](choices.md#the-ill). Orders lapse with their policy, and the strictest holds."""

    kind: Literal["quarantine"] = "quarantine"
    days: Day = 14
    """Length of an order, from the morning of the result."""
    household: bool = True
    """Includes the case's household."""
    until_recovered: bool = False
    """Extends a case's order while they are infectious."""
    pressure: float = Field(0.1, ge=0, le=1e9)
    """The perceived risk that weighs as much as duty and the fear of a fine. Assumption."""
    enforced: bool = False
    """Nobody can break it."""

    @property
    def force(self) -> float:
        return np.inf if self.enforced else self.pressure


class Vaccination(Policy):
    """One dose for each willing person reached, whatever their health, as fast as supply allows."""

    kind: Literal["vaccination"] = "vaccination"
    daily_share: Share
    """Doses a day, as a share of the whole population."""
    uptake: Share = 1.0
    """Share of those reached who are willing. The same people are the first to take any vaccine."""
    efficacy: Share = 0.9
    """Share of the vaccinated who cannot be infected while it lasts. Assumption."""
    severe_efficacy: Share = 0.0
    """Efficacy against admission and death, if infected."""
    delay_days: int = Field(0, ge=0, le=1000)
    """Days from a dose until it protects."""
    protection_days: float | None = Field(None, ge=1, le=1e6)
    """Mean duration of protection from infection; by default permanent."""
    severe_protection_days: float | None = Field(None, ge=1, le=1e6)
    """The same for severe illness; by default `protection_days`."""
    booster: bool = False
    """Reaches only those whose last dose took effect before `start`."""
    order: Literal["oldest_first", "random"] = "oldest_first"
    """In which people are called."""
    lowers_perceived_risk: Share = 0.0
    """Share by which the vaccinated lower their π. They do not know whether it has worked."""
    cost: Amount = 0.0
    """Money per dose."""
    budget: Amount | None = None
    """Total spending on the simulated people, after which it stops."""
