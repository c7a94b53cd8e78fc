"""Settings that change with the date: transmission, and news from outside."""

from collections.abc import Sequence
from datetime import date
from itertools import pairwise
from typing import Annotated, Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from abm.settings.policies import MAX_DAYS, Day
from agents.people.settings import FileSettings, Settings, Share

Factor = Annotated[float, Field(ge=0, le=100)]


class Period(Settings):
    """A period of time-varying transmission. Periods must be consecutive, and outside them the
    factor is 1."""

    start: Day | date
    """Its first day."""
    end: Day | date | None = None
    """Its last day; by default it lasts until the next."""
    factor: Factor = 1.0
    """Factor on transmission, at home too."""
    factor_at_end: Factor | None = None
    """The factor moves linearly to this."""
    severity: Factor = 1.0
    """A variant's factor on the chances of admission and death."""
    immunity_lost: Share = 0.0
    """Share of the recovered and vaccinated who lose immunity on its first day."""


class Season(Settings):
    """Multiplies transmission by 1 + amplitude × cos(2π (day − peak) / 365), so R0 is the year's
    mean."""

    amplitude: Share
    """0.27 puts summer 42% below winter, as Gavenčiak et al. (2022) found for SARS-CoV-2."""
    peak: Annotated[int, Field(ge=-MAX_DAYS, le=MAX_DAYS)] | date
    """When transmission is highest."""

    def factors_by_day(self, first: date | None, days: int) -> np.ndarray:
        since = np.arange(days + 1) - day_of(self.peak, first, "disease.season.peak")
        return 1 + self.amplitude * np.cos(2 * np.pi * since / 365)


class PathByDay(NamedTuple):
    """From day 0, which has no contacts, to the last."""

    transmission: np.ndarray
    severity: np.ndarray
    immunity_lost: np.ndarray


def day_of(when: int | date, first: date | None, key: str) -> int:
    if isinstance(when, int):
        return when
    if first is None:
        raise ValueError(f"{key} = {when} needs a start_date, as in 2020-02-01")
    return (when - first).days + 1


def path_by_day(path: Sequence[Period], first: date | None, days: int) -> PathByDay:
    """Refuses a path that is not in one piece."""
    starts = [day_of(p.start, first, f"disease.path.{at}.start") for at, p in enumerate(path)]
    for at, (before, start) in enumerate(pairwise(starts), 1):
        if start <= before:
            raise ValueError(
                f"disease.path.{at} starts on {path[at].start}, which is not after the period "
                f"before it ({path[at - 1].start}); list them in order"
            )
    found, day = (
        PathByDay(np.ones(days + 1), np.ones(days + 1), np.zeros(days + 1)),
        np.arange(days + 1),
    )
    for at, (period, start) in enumerate(zip(path, starts, strict=True)):
        key, is_last = f"disease.path.{at}", at == len(path) - 1
        until_next = MAX_DAYS if is_last else starts[at + 1] - 1
        end = until_next if period.end is None else day_of(period.end, first, f"{key}.end")
        if end < start:
            raise ValueError(f"{key} ends on {period.end}, before its start")
        if not is_last and end != until_next:
            fault = "leaves a gap before" if end < until_next else "overlaps"
            raise ValueError(
                f"{key} ends on {period.end}, which {fault} the next period, from "
                f"{path[at + 1].start}; end it the day before, or leave its end out"
            )
        if period.factor_at_end is not None and is_last and period.end is None:
            raise ValueError(f"{key}.factor_at_end needs an end")
        at_end = period.factor if period.factor_at_end is None else period.factor_at_end
        within = (day >= start) & (day <= end)
        found.transmission[within] = np.interp(day[within], [start, end], [period.factor, at_end])
        found.severity[within] = period.severity
        found.immunity_lost[day == start] = period.immunity_lost
    return found


class ObservedNews(FileSettings):
    """An observed series, mixed into the signal that people hear, but not into triggers. It is 0
    before it starts, and keeps its last value."""

    weight: Share = 1.0
    """Its part in the signal. At 1 it replaces the model's own."""
    values: tuple[Annotated[float, Field(ge=0)], ...] = Field((), max_length=MAX_DAYS)
    """One for each day. Give either these or a `file`."""
    own_values: tuple[Annotated[float, Field(ge=0)], ...] = Field((), max_length=MAX_DAYS)
    """The place's own observed signal, which replaces the model's."""
    start: Day | date = 1
    """When the `values` start."""
    file: str | None = Field(None, min_length=1)
    """A table with every `date` or `day`, in order; or `year`, `month` and `day`."""
    column: str | None = None
    """The file's column of values, if it has several."""
    columns: dict[Literal["date", "day"], str] = Field({})
    """Its date column, as in `{ date = "Datum" }`."""
    per: float = Field(1.0, gt=0)
    """The value that would mean everyone, such as 100000 for a rate."""
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    """How to read ambiguous dates."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.file is None) == (not self.values):
            raise ValueError("give either values or a file")
        if self.own_values and len(self.own_values) != len(self.values):
            raise ValueError("own_values needs one entry for each of values")
        if self.file and self.start != 1:
            raise ValueError("start is only for values; a file gives its own days")
        return self

    @property
    def source(self) -> str:
        """All that decides which series is read."""
        return self.model_dump_json(exclude={"weight", "per", "own_values"})
