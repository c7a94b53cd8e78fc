"""A plan is any function from the day to its `Measures`. Day 0 is 22 December 2019."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from agents.errors import InputError
from calibration.companions.bounds import Bounded, Day, Share


@dataclass(frozen=True)
class Measures(Bounded):
    tested_without_symptoms: Share = 0  # τa
    tested_with_symptoms: Share = 0  # τs
    enforcement: Share = 0  # Q
    lockdown: Share = 0  # λ
    quarantines_begun: bool = False


Plan = Callable[[int], Measures]


def no_policy(day: int) -> Measures:
    return Measures()


def _fade(day: int, start: int, end: int, steepness: int) -> float:
    """g, which falls from 1 to 0 between two days."""
    if not start < day < end:
        return float(day <= start)
    return 1 / (1 + ((day - start) / (end - day)) ** steepness)


@dataclass(frozen=True)
class Tracking(Bounded):
    """Korea's tests and quarantines. `enforcement` replaces its path of Q from day 60."""

    enforcement: Share | None = None
    test_without_symptoms: bool = True

    def __call__(self, day: int) -> Measures:
        if day < 29:
            return Measures()
        if day < 60:
            return Measures(0, 0.03, 0.1, quarantines_begun=True)
        tested = float(np.interp(day, (59, 116), (0.03, 0.8)))
        enforcement = _korean_enforcement(day) if self.enforcement is None else self.enforcement
        return Measures(tested * self.test_without_symptoms, tested, enforcement, 0, True)


def _korean_enforcement(day: int) -> float:
    if day < 116:
        return 0.94
    if day < 235:
        return 0.61 + 0.33 * _fade(day, 116, 235, 3)
    if day < 264:
        return 0.90 - 0.29 * _fade(day, 235, 265, 2)
    return 0.78 + 0.12 * _fade(day, 265, 323, 2)


@dataclass(frozen=True)
class Lockdown(Bounded):
    """The UK's lockdown, which fades out from `start` to `end`, and its tests of the sick."""

    start: Day = 92
    end: Day = 362
    enforcement: Share = 0.55

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.end <= self.start:
            raise InputError(f"Lockdown.end: {self.end} should be after start, {self.start}.")

    def __call__(self, day: int) -> Measures:
        begun = day >= self.start
        return Measures(
            tested_with_symptoms=np.interp(day, (40, 41, 63, 91, 160), (0, 1e-4, 1e-4, 0.03, 0.3)),
            enforcement=self.enforcement * begun,
            lockdown=_fade(day, self.start, self.end, 4) * begun,
            quarantines_begun=day >= 50,
        )
