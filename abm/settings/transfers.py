"""Policies that cost money, as a scenario states them."""

from enum import Enum, auto
from itertools import pairwise
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from abm.settings.policies import MAX_DAYS, Day, Triggered
from agents.errors import InputError
from agents.people.population import PerProfile, Population
from agents.people.records import DAYS_PER_YEAR
from agents.people.selection import children, household_income, in_household
from agents.people.settings import ADULT, MAX_AGE, Age, Amount, Settings, Share

Rate = Annotated[float, Field(ge=0, le=3)]
DAYS_IN = {"day": 1, "week": 7, "month": DAYS_PER_YEAR / 12, "year": DAYS_PER_YEAR}


class Paid(Enum):
    """The days on which a living person qualifies."""

    AT_HOME = auto()
    IN_QUARANTINE = auto()
    WHEN_ILL = auto()
    WITHOUT_WORK = auto()  # idled or unemployed
    ALWAYS = auto()

    @property
    def for_isolating(self) -> bool:
        return self in (Paid.AT_HOME, Paid.IN_QUARANTINE)


class Transfer(Triggered):
    """Money for a day on which a person qualifies. A kind of one's own gives `daily_amount`."""

    paid: ClassVar[Paid] = Paid.AT_HOME
    is_income: ClassVar[bool] = True
    ignores_jobs: ClassVar[bool] = False

    ages: tuple[Age, Age] = (ADULT, MAX_AGE)
    """Youngest and oldest age reached."""
    take_up: Share = 1.0
    """Share of those reached who claim. The same people are the first to claim everything."""
    budget: Amount | None = None
    """Total spending on the simulated people, after which it stops."""
    unit: Literal["money", "mean_wage"] = "money"
    """The unit of its sums other than `budget`: money, or the mean daily wage."""
    sums_per: Literal["day", "week", "month", "year"] = "day"
    """The period for which its sums and caps are stated. It pays daily, seven days a week."""
    replaces: tuple[str, ...] = ()
    """Transfers, by name or kind, that pay a person nothing while this one pays."""

    @property
    def goes_by_payroll(self) -> bool:
        return False

    @property
    def misses_informal(self) -> bool:
        return self.goes_by_payroll and "informal" not in map(str.casefold, self.where or ())

    def reaches(self, people: Population) -> PerProfile:
        reached = super().reaches(people)
        if self.misses_informal and people.informal is not None:
            return reached & ~people.informal
        return reached

    @property
    def is_for_lost_wages(self) -> bool:
        """If so, it adds only what is missing on a day when an employer gives sick pay."""
        return False

    @property
    def is_daily_benefit(self) -> bool:
        """Only those can replace each other, or count towards a ceiling."""
        return self.is_income and self.paid is not Paid.ALWAYS

    def takes_the_place_of(self, other: "Transfer") -> bool:
        return other is not self and bool({other.name, other.kind} & {*self.replaces})

    def daily_amount(self, wage: np.ndarray, wage_kept: np.ndarray, mean_wage: float) -> np.ndarray:
        """What each person gets for a day on which they qualify."""
        raise NotImplementedError

    def amounts(self, people: Population, wage: PerProfile, wage_kept: PerProfile) -> PerProfile:
        """`daily_amount`, checked, since it may be a user's."""
        amount = np.asarray(self.daily_amount(wage, wage_kept, people.mean_wage))
        is_money = amount.dtype.kind in "fiu" and np.isfinite(amount).all()
        if not is_money or amount.shape not in ((), wage.shape):
            raise InputError(
                f"the policy {self.kind!r} must give one finite amount per person from "
                "daily_amount. Look for 0 / 0 where the wage is 0."
            )
        return np.broadcast_to(amount.astype(float), wage.shape)

    def amounts_if_jobless(self, people: Population) -> PerProfile:
        """The idled and the unemployed are paid as people with no wage."""
        return self.amounts(people, np.zeros(people.profiles), people.wage_kept)

    def is_payday(self, days_since_start: int) -> bool:
        return True

    @property
    def is_furlough(self) -> bool:
        return False

    @property
    def can_sway(self) -> bool:
        """Whether what a person gets can depend on staying home."""
        return self.is_income and self.paid not in (Paid.ALWAYS, Paid.WITHOUT_WORK)

    def in_money(self, value: float, mean_wage: float) -> float:
        """One of its daily sums, whatever its `unit` and `sums_per`."""
        return self.lump_in_money(value, mean_wage) / DAYS_IN[self.sums_per]

    def lump_in_money(self, value: float, mean_wage: float) -> float:
        return value * mean_wage if self.unit == "mean_wage" else value


class TimeLimited(Transfer):
    after_days: int = Field(0, ge=0, le=MAX_DAYS)
    """Days that a person must have isolated since `start` before this pays."""
    max_days: Day | None = None
    """Most days for which one person is paid."""

    @property
    def has_limits(self) -> bool:
        return bool(self.after_days or self.max_days)

    def entitled(self, days_at_home: np.ndarray) -> np.ndarray:
        if self.max_days is None:
            return days_at_home >= self.after_days
        not_used_up = days_at_home < self.after_days + self.max_days
        return not_used_up & (days_at_home >= self.after_days) if self.after_days else not_used_up


class ByEpisode(Transfer):
    """An episode is one illness, or one stretch under orders to quarantine."""

    per_episode: Amount = 0.0
    """A sum per illness or quarantine, paid on its first qualifying day."""
    waiting_days: int = Field(0, ge=0, le=1000)
    """Unpaid days at the start of each episode."""
    days_per_episode: int | None = Field(None, ge=1, le=MAX_DAYS)
    """Most days that are paid in one episode."""

    @property
    def counts_episodes(self) -> bool:
        return bool(self.per_episode or self.waiting_days or self.days_per_episode)

    def pays_after(self, days: np.ndarray) -> np.ndarray:
        """Whether a day is paid that follows so many in the same episode."""
        last = self.waiting_days + (self.days_per_episode or MAX_DAYS)
        return (days >= self.waiting_days) & (days < last)


class Tier(Settings):
    """One slice of the wage, and how much of it is replaced."""

    rate: Rate
    """Share of this slice that is replaced."""
    up_to: Amount | None = None
    """The daily wage at which the slice ends. Only the last tier may leave it open."""


class ShareOfWage(Transfer):
    rate: Rate | None = None
    """Replacement rate, such as 0.8. Give this or `tiers`."""
    tiers: tuple[Tier, ...] = ()
    """Rates on successive slices of the wage, from the bottom. Nothing is paid above the last."""
    cap: Amount | None = None
    """Greatest daily payment."""

    @property
    def goes_by_payroll(self) -> bool:
        return True

    @property
    def has_a_flat_sum(self) -> bool:
        return False

    @model_validator(mode="after")
    def _one_schedule(self) -> Self:
        schedules = (self.rate is not None) + bool(self.tiers)
        if schedules > 1 or not (schedules or self.has_a_flat_sum):
            raise ValueError("give either rate, such as rate = 0.8, or tiers")
        tops = [np.inf if tier.up_to is None else tier.up_to for tier in self.tiers]
        if any(lower >= upper for lower, upper in pairwise(tops)):
            raise ValueError("each tier's up_to must be above the one before")
        return self

    def _replace(
        self,
        wage: np.ndarray,
        lost: np.ndarray | float,
        mean_wage: float,
        flat: np.ndarray | float = 0,
    ) -> np.ndarray:
        covered = wage * (self.rate or 0.0)
        bottom = 0.0
        for tier in self.tiers:
            top = np.inf if tier.up_to is None else self.in_money(tier.up_to, mean_wage)
            covered += tier.rate * (np.clip(wage, bottom, top) - bottom)
            bottom = top
        cap = np.inf if self.cap is None else self.in_money(self.cap, mean_wage)
        return np.minimum(lost * covered + flat, cap)


class FlatAmount(Transfer):
    amount: Amount
    """Money per person and day."""

    def daily_amount(self, wage: np.ndarray, wage_kept: np.ndarray, mean_wage: float) -> np.ndarray:
        return np.full(len(wage), self.in_money(self.amount, mean_wage))


class WageReplacement(TimeLimited, ShareOfWage):
    """Pays b = rate × (1 − τ)w on each day of isolation, chosen or mandated."""

    kind: Literal["wage_replacement"] = "wage_replacement"
    keeps_job: bool = False
    """Makes it a furlough, which prevents layoffs and pays the idled rate × w in place of benefits.
    Idled days count towards its limits."""

    @property
    def is_furlough(self) -> bool:
        return self.keeps_job

    @property
    def is_for_lost_wages(self) -> bool:
        return True

    def daily_amount(self, wage: np.ndarray, wage_kept: np.ndarray, mean_wage: float) -> np.ndarray:
        return self._replace(wage, 1 - wage_kept, mean_wage)


class IsolationPayment(TimeLimited, FlatAmount):
    """Pays b = amount on each day of isolation, chosen or mandated."""

    kind: Literal["isolation_payment"] = "isolation_payment"


class Cash(FlatAmount):
    """Pays everyone reached, at home or not. It changes choices only under `[savings]`."""

    kind: Literal["cash"] = "cash"
    paid = Paid.ALWAYS
    ignores_jobs = True
    amount: Amount
    """Money per person and payment."""
    per_child: Amount = 0.0
    """More for each child under 18, shared among those of the household who are reached."""
    every_days: Day = 1
    """Days from one payment to the next. The first is on `start`, or at its trigger."""
    once: bool = False
    """Makes only that first payment."""
    income_limit: Amount | None = None
    """A household's usual yearly income per adult, above which it is phased out. Under
    `unit = "mean_wage"` it is a multiple of the mean yearly wage."""
    phase_out_rate: Share = 0.05
    """Share of the household's yearly income above that limit which comes off each payment."""

    @model_validator(mode="after")
    def _sums_are_per_payment(self) -> Self:
        if self.sums_per != "day":
            raise ValueError("cash is stated per payment; give every_days in place of sums_per")
        return self

    def is_payday(self, days_since_start: int) -> bool:
        return days_since_start == 0 if self.once else days_since_start % self.every_days == 0

    def amounts(self, people: Population, wage: PerProfile, wage_kept: PerProfile) -> PerProfile:
        own = super().amounts(people, wage, wage_kept)
        if not self.per_child and self.income_limit is None:
            return own
        return np.maximum(own + people.from_households(self._by_household), 0)

    def _by_household(self, people: Population) -> PerProfile:
        """Each recipient's part of what children add, and a high income takes away."""
        recipients = np.maximum(in_household(people, self.reached(people)), 1)
        extra = self.in_money(self.per_child, people.mean_wage) * children(people)
        if self.income_limit is not None:
            limit = self.in_money(self.income_limit, DAYS_PER_YEAR * people.mean_wage)
            adults = np.maximum(in_household(people, people.age >= ADULT), 1)
            excess = DAYS_PER_YEAR * household_income(people) - limit * adults
            extra = extra - self.phase_out_rate * np.maximum(excess, 0)
        return extra / recipients


class UnemploymentBenefit(TimeLimited):
    """Pays the idled and those laid off during the run rate × w, between `floor` and `cap`, plus
    the `supplement`."""

    kind: Literal["unemployment_benefit"] = "unemployment_benefit"
    paid = Paid.WITHOUT_WORK
    rate: Rate = 0.0
    """Share of the old wage that is replaced."""
    floor: Amount = 0.0
    """Least daily payment."""
    cap: Amount | None = None
    """Greatest daily payment, before the supplement."""
    supplement: Amount = 0.0
    """Flat money per day. For one with dates of its own, add a second policy."""
    after_days: int = Field(0, ge=0, le=MAX_DAYS)
    """Days without work since `start` before this pays."""
    max_days: Day | None = None
    """Its duration: most days for which one person is paid, over all their spells."""

    @model_validator(mode="after")
    def _floor_below_cap(self) -> Self:
        if self.cap is not None and self.floor > self.cap:
            raise ValueError(f"floor = {self.floor:g} is above cap = {self.cap:g}")
        return self

    @property
    def goes_by_payroll(self) -> bool:
        return True

    def reaches(self, people: Population) -> PerProfile:
        return super().reaches(people) & people.employed

    def daily_amount(self, wage: np.ndarray, wage_kept: np.ndarray, mean_wage: float) -> np.ndarray:
        cap = np.inf if self.cap is None else self.in_money(self.cap, mean_wage)
        regular = np.clip(self.rate * wage, self.in_money(self.floor, mean_wage), cap)
        return regular + self.in_money(self.supplement, mean_wage)

    def amounts_if_jobless(self, people: Population) -> PerProfile:
        return self.amounts(people, people.wage, people.wage_kept)


class SickPay(ByEpisode, ShareOfWage):
    """Replaces wages lost to illness, so far as employers do not. It changes choices only if [the
    ill may work](choices.md#the-ill)."""

    kind: Literal["sick_pay"] = "sick_pay"
    paid = Paid.WHEN_ILL
    amount: Amount = 0.0
    """Flat money per day, to those who lose a wage. It can stand for `rate`, or add to it."""
    reimburses_employers: bool = False
    """Also refunds employers who pay already."""

    @property
    def has_a_flat_sum(self) -> bool:
        return bool({"amount", "per_episode"} & self.model_fields_set)

    def daily_amount(self, wage: np.ndarray, wage_kept: np.ndarray, mean_wage: float) -> np.ndarray:
        flat = self.in_money(self.amount, mean_wage) * (wage > 0)
        return self._replace(wage, 1.0, mean_wage, flat)


class RemoteWork(Transfer):
    """Support for working from home: raises τ to τ + gain × (1 − τ)."""

    kind: Literal["remote_work"] = "remote_work"
    is_income = False
    gain: Share
    """Share of the wage lost in isolation that the support lets a worker keep."""
    amount: Amount = 0.0
    """Cost to the state of a supported worker's day at home. It is no one's income."""

    def reaches(self, people: Population) -> np.ndarray:
        return super().reaches(people) & people.employed & (people.wage_kept < 1)

    def amounts_if_jobless(self, people: Population) -> PerProfile:
        return np.zeros(people.profiles)

    def daily_amount(self, wage: np.ndarray, wage_kept: np.ndarray, mean_wage: float) -> np.ndarray:
        return np.full(len(wage), self.in_money(self.amount, mean_wage))


class QuarantinePayment(ByEpisode):
    """Pays amount + rate × (1 − τ)w for each day on which a person keeps to a quarantine."""

    kind: Literal["quarantine_payment"] = "quarantine_payment"
    paid = Paid.IN_QUARANTINE
    amount: Amount = 0.0
    """Money per person and day."""
    rate: Rate = 0.0
    """Share of the lost wage that is replaced."""

    @property
    def is_for_lost_wages(self) -> bool:
        return self.rate > 0

    def daily_amount(self, wage: np.ndarray, wage_kept: np.ndarray, mean_wage: float) -> np.ndarray:
        return self.in_money(self.amount, mean_wage) + self.rate * (1 - wage_kept) * wage
