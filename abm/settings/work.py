"""The tables of a scenario that say how jobs are lost and found."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from abm.settings.policies import MAX_DAYS
from agents.people.sectors import SectorName
from agents.people.settings import Settings, Share

DAYS_PER_MONTH = 365 / 12


def per_day(monthly_chance: float) -> float:
    return 1 - (1 - monthly_chance) ** (1 / DAYS_PER_MONTH)


class Demand(Settings):
    """Turns on [lack of customers](work.md#jobs)."""

    scale: float = Field(1.0, ge=0, le=100)
    """Factor on every worker's chance of being idled. Assumption."""
    tilt: float = Field(0.8, ge=-3, le=3)
    """ξ: within a sector that chance goes with (w / w̄)^−ξ, so the low-paid go first. Assumption."""
    smoothing_days: float = Field(10.0, ge=1, le=1000)
    """Time constant of C_t. Assumption."""
    dependence: dict[SectorName, Annotated[float, Field(ge=0, le=100)]] = Field({})
    """Replaces [sectors'](work.md#sectors) d_k, as in `{ retail = 0.6 }`."""

    def smoothed(self, before: float, today: float) -> float:
        """C_t."""
        return before + (today - before) / self.smoothing_days


class WorkerKind(Settings):
    """A kind of worker, whose chances override those of `[layoffs]`."""

    share: Share
    """Its share of workers. The shares must add up to 1."""
    job_finding: Share | None = None
    """Their own."""
    new_job_loss: Share | None = None
    """Their own."""
    settling: Share | None = None
    """Their own."""


class Layoffs(Settings):
    """Turns on [layoffs](work.md#jobs). Defaults follow Gregory, Menzio and Wiczer (2020)."""

    permanent_share: Share = 0.35
    """Share of layoffs that are permanent from the start."""
    recall_loss: Share = 0.1
    """Monthly chance that a temporary layoff turns permanent."""
    after_days: int = Field(0, ge=0, le=MAX_DAYS)
    """Consecutive days off work that cost no job. Under `logit`, give about a week."""
    job_finding: Share = 0.3
    """Monthly job-finding rate after a permanent layoff. Assumption."""
    benefit_elasticity: float = Field(0.5, ge=0, le=100)
    """ε: a benefit b multiplies the daily chance of that by (1 + b / w)^−ε. Assumption."""
    new_job_loss: Share = 0.0
    """Monthly chance of losing a new job before it settles."""
    settling: Share = 0.1
    """Monthly chance that it settles. Assumption."""
    kinds: tuple[WorkerKind, ...] = Field((), max_length=100)
    kinds_by_wage: bool = False
    """Assigns the kinds from the lowest wages up, instead of randomly."""

    @model_validator(mode="after")
    def _kinds_cover_everyone(self) -> Self:
        if self.kinds and abs((total := sum(kind.share for kind in self.kinds)) - 1) > 0.011:
            raise ValueError(f"the shares of the kinds add up to {total:g}; make that 1")
        return self

    def daily_by_kind(self, chance: str) -> list[float]:
        own = [getattr(kind, chance) for kind in self.kinds] or [None]
        return [per_day(getattr(self, chance) if each is None else each) for each in own]


class Savings(Settings):
    """Turns on households' [cash and spending](work.md#savings)."""

    median_days: float = Field(42.0, ge=0, le=1e5)
    """Usual cash at the median income, in days of income."""
    spread: float = Field(3.2, ge=0, le=10)
    """Standard deviation of the logarithm of those days."""
    most_days: float = Field(730.0, ge=0, le=1e5)
    """The most days that are drawn."""
    forgone: Share = 0.4
    """f: the share of its spending that a household of mean income forgoes when all stay home."""
    spent_if_short: Share = 0.11
    """The share of a windfall spent each day by those who usually have under a day's cash."""
    spent_otherwise: Share = 0.0023
    """s: the same for the rest, and for what was saved by staying home."""
    need_days: float = Field(30.0, gt=0, le=1e5)
    """The days over which a household thinks of its cash as spread. Assumption."""
    most_need: float = Field(3.0, ge=1, le=100)
    """The most by which need multiplies the money lost by a day at home. Assumption."""
    pass_through: float = Field(0.5, ge=0, lt=1)
    """χ, the share of workers idled per share of spending lost for lack of money. Assumption."""
    smoothing_days: float = Field(14.0, ge=1, le=1000)
    """Time constant of that shortfall. Assumption."""
