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
    """Customers, which this table's presence turns on. A worker is idled while their own fixed draw
    is below scale × d_k × C_t × tilt, where C_t is the share of spending that is at home."""

    scale: float = Field(1.0, ge=0, le=100)
    """Factor on every worker's chance of being idled. Assumption."""
    tilt: float = Field(0.8, ge=-3, le=3)
    """ξ: within a sector that chance goes with (w / w̄)^−ξ, so the low-paid go first. Assumption."""
    smoothing_days: float = Field(10.0, ge=1, le=1000)
    """Each day C_t closes 1 / this of its gap to the day's share at home. Assumption."""
    dependence: dict[SectorName, Annotated[float, Field(ge=0, le=100)]] = Field({})
    """d_k, in place of the [built-in one](work.md#sectors), as in { retail = 0.6 }."""

    def smoothed(self, before: float, today: float) -> float:
        """C_t."""
        return before + (today - before) / self.smoothing_days


class WorkerKind(Settings):
    """A kind of worker. A chance that it leaves out is that of `[layoffs]`."""

    share: Share
    """Its share of workers. The shares must add up to 1."""
    job_finding: Share | None = None
    """Their own."""
    new_job_loss: Share | None = None
    """Their own."""
    settling: Share | None = None
    """Their own."""


class Layoffs(Settings):
    """Lost jobs, which this table's presence turns on. A job can be lost by a worker who is idled,
    or who isolates by choice or mandate and cannot work from home. Defaults follow Gregory, Menzio
    and Wiczer (2020)."""

    permanent_share: Share = 0.35
    """Share of such workers whose layoff is permanent from the start."""
    recall_loss: Share = 0.1
    """Chance per month off work that a temporary layoff turns permanent."""
    after_days: int = Field(0, ge=0, le=MAX_DAYS)
    """Days in a row off work that cost no job. Under `logit` most people have odd days at home, so
    give a week or so."""
    job_finding: Share = 0.3
    """Chance per month that someone laid off for good finds a job, at home or not. Assumption."""
    benefit_elasticity: float = Field(0.5, ge=0, le=100)
    """ε: a benefit b multiplies the daily chance of that by (1 + b / w)^−ε. Assumption."""
    new_job_loss: Share = 0.0
    """Chance per month that a job found after a layoff is lost again, until it has settled."""
    settling: Share = 0.1
    """Chance per month that such a job becomes as safe as the old one. Assumption."""
    kinds: tuple[WorkerKind, ...] = Field((), max_length=100)
    kinds_by_wage: bool = False
    """Whether the kinds go from the lowest wages to the highest. Otherwise they are drawn."""

    @model_validator(mode="after")
    def _kinds_cover_everyone(self) -> Self:
        if self.kinds and abs((total := sum(kind.share for kind in self.kinds)) - 1) > 0.011:
            raise ValueError(f"the shares of the kinds add up to {total:g}; make that 1")
        return self

    def daily_by_kind(self, chance: str) -> list[float]:
        own = [getattr(kind, chance) for kind in self.kinds] or [None]
        return [per_day(getattr(self, chance) if each is None else each) for each in own]


class Savings(Settings):
    """Households' cash and spending, which this table's presence turns on. See
    [savings](savings.md), which says where the defaults come from."""

    median_days: float = Field(42.0, ge=0, le=1e5)
    """Usual cash at the median income, in days of income, where a person file gives none."""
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
    """χ: with `[demand]`, the share of workers who are idled for each share of spending that is
    lost for lack of money. Below 1 the loop is stable. Assumption."""
    smoothing_days: float = Field(14.0, ge=1, le=1000)
    """Each day that shortfall closes 1 / this of its gap to the day's own. Assumption."""
