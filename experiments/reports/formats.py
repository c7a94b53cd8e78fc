"""How numbers and measures are written."""

import math
from dataclasses import dataclass

import pandas as pd

from abm.measures import all_measures
from experiments.reports.digits import USUAL_DIGITS, has_width, place_of, place_within, places
from experiments.reports.units import DEATH_RATES, MONEY, NO_UNITS, TOTALS, Units
from experiments.studies.intervals import Estimate
from experiments.studies.verdicts import BENEFITS, RATIOS

NOTHING = 5e-6  # a smaller result is the computer's rounding
SUFFIXES = {12: "tn", 9: "bn", 6: "m", 0: ""}


@dataclass(frozen=True)
class Shown:
    """A measure. In a table its unit is in the heading, and in a sentence beside the figure."""

    label: str
    kind: str
    units: Units = NO_UNITS  # of money only

    @property
    def factor(self) -> int:
        return 100 if self.kind == "share" else 1

    def heading(self, difference: bool = False) -> str:
        unit = "points" if difference else "%"
        return f"{self.label}, {unit}" if self.kind == "share" else self.units.label(self.label)

    def show(self, value: float, signed: bool = False) -> str:
        return number(value * self.factor, signed)

    def show_mean(self, value: Estimate, signed: bool = False) -> str:
        return mean_of(scaled(value, self.factor), signed)

    def show_level(self, value: Estimate) -> str:
        """However unsure, it keeps a digit: with no interval beside it, 0 would mean none."""
        figure = self.show_mean(value)
        return number(value.mean * self.factor, digits=1) if figure == "0" else figure

    def show_interval(self, value: Estimate, signed: bool = False) -> str:
        return interval(scaled(value, self.factor), signed)


def as_shown(measure: str, units: Units = NO_UNITS) -> Shown:
    declared = (all_measures() | BENEFITS | RATIOS | DEATH_RATES)[measure]
    whose = f", total for {units.people}" * bool(units.people and measure in TOTALS)
    return Shown(declared.label + whose, declared.kind, units if measure in MONEY else NO_UNITS)


def capitalised(text: str) -> str:
    """Unlike `str.capitalize`, it leaves the other letters alone."""
    return text[:1].upper() + text[1:]


def under(name: str) -> str:
    """The one scenario of a run has no name."""
    return f" under “{name}”" if name else ""


def in_two_lines(cell: str) -> str:
    """For a wide table: the interval goes under its mean."""
    return cell.replace(" (", "\n(")


def scaled(value: Estimate, factor: float) -> Estimate:
    """A negative factor swaps the bounds."""
    low, high = (value.low, value.high) if factor > 0 else (value.high, value.low)
    return Estimate(factor * value.mean, factor * low, factor * high)


def _written(value: float, place: int, signed: bool = False) -> str:
    size = abs(round(value, -place))
    if not size or abs(value) < NOTHING:
        return "0"
    sign = "−" if value < 0 else "+" if signed else ""
    power = next(power for power in SUFFIXES if size >= 10**power or not power)
    return f"{sign}{size / 10**power:,.{max(power - place, 0)}f}{SUFFIXES[power]}"


def number(
    value: float, signed: bool = False, digits: int = USUAL_DIGITS, most_decimals: int = 6
) -> str:
    """For a figure with no interval: three significant digits, or a dash where undefined."""
    if not math.isfinite(value):
        return "–"
    return _written(value, max(place_of(value, digits), -most_decimals), signed)


def _is_a_range(value: Estimate) -> bool:
    return has_width(value) and value.high - value.low > NOTHING


def fixed(values: pd.Series, form: str) -> pd.Series:
    """All in one format, with a true minus sign, and a dash where undefined."""
    return values.map(lambda each: "–" if pd.isna(each) else format(each, form).replace("-", "−"))


def figures_of(value: Estimate, signed: bool = False, most_decimals: int = 6) -> list[str]:
    """The mean and, unless they would only repeat it, the bounds."""
    if not _is_a_range(value):
        return [number(value.mean, signed, most_decimals=most_decimals)]
    parts = [
        _written(part, max(place, -most_decimals), signed)
        for part, place in zip(value, places(value), strict=True)
    ]
    return parts if len(set(parts)) > 1 else parts[:1]


def mean_of(value: Estimate, signed: bool = False, most_decimals: int = 6) -> str:
    """With the digits that its interval supports."""
    return figures_of(value, signed, most_decimals)[0]


def interval(value: Estimate, signed: bool = False, units: Units = NO_UNITS) -> str:
    mean, *bounds = figures_of(value, signed)
    ends = " to ".join(bounds if units.follows else map(units.money, bounds))
    return units.money(mean) + f" ({ends})" * bool(bounds)


def margin(size: float, most_decimals: int = 6) -> str:
    """The half width of an interval."""
    if not NOTHING < size < math.inf:
        return number(size)
    return _written(size, max(place_within(size), -most_decimals))


def spread_of(value: Estimate) -> str:
    """A margin, or the bounds of a lopsided interval, which a margin would misplace."""
    if not _is_a_range(value):
        return ""
    if math.isclose(value.high - value.mean, value.mean - value.low, rel_tol=0.01):
        return f"±{margin(value.high - value.mean)}"
    return " to ".join(figures_of(value)[1:])


def plus_minus(mean: float, half: float, most_decimals: int = 6) -> str:
    figure = mean_of(Estimate.around(mean, half), most_decimals=most_decimals)
    return f"{figure} ± {margin(half, most_decimals)}"
