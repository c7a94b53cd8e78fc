"""Observed series from users' files, as shares on the scenario's days."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from abm.rules.stages import can_be_infected_again
from abm.settings.fit import Fit, Series
from abm.settings.scenario import Scenario
from agents.errors import InputError, listing, suggestion
from agents.people.groups import WAGE_GROUPS, age_labels
from agents.tables.ages import MAX_AGE, age_band
from agents.tables.selection import REGION, refuse_mixed
from agents.tables.table import Table, plain_name
from calibration.fitting import counts
from calibration.fitting.series_file import SeriesFile, days_of, read_series_file

FLOWS = ("cases", "deaths")
COUNTS = (*FLOWS, "infected", "hospitalised")
CHANGES = ("away", "time_away", "attendance", "employment", "spending")  # from normal
FEWEST_POINTS = 4


class TooFewValues(InputError):
    pass


@dataclass(frozen=True, eq=False)
class Observed:
    """Values per person and day, each covering the `span` days that end on its day."""

    series: Series
    days: np.ndarray
    values: np.ndarray
    span: int

    @property
    def name(self) -> str:
        groups = [group for group in (self.series.age_group, self.series.wage_group) if group]
        return ", ".join([self.series.column, *map(str, self.series.where.values()), *groups])

    def independent(self) -> np.ndarray:
        """Positions of values whose spans do not overlap, so that no day's noise counts twice."""
        kept: list[int] = []
        for at in reversed(range(len(self.days))):
            if not kept or self.days[kept[-1]] - self.days[at] >= self.span:
                kept.append(at)
        return np.array(kept[::-1])


def read_observations(
    scenario: Scenario, paths: Sequence[Path], every_series: bool = True
) -> tuple[list[Observed], list[str]]:
    """The series that `fit.series` lists; by default, every column named after a measure.

    One of several places need not have `every_series`.
    """
    settings = scenario.fit or Fit()
    files = [read_series_file(path, settings) for path in paths]
    _check_names(settings if every_series else settings.model_copy(update={"series": ()}), files)
    wanted = [(file, series) for file in files for series in file.series]
    others = any(series.measure != "deaths" for _, series in wanted)
    found: list[Observed] = []
    for file, series in wanted:
        place = f"{file.table.path}: column {series.column!r}"
        if not settings.series and "deaths" not in settings.columns:
            if series.measure == "deaths" and others and not scenario.severity:
                file.table.notes.append(f"{place} was left out: deaths need a [severity] table.")
                continue
            if series.column not in (series.measure, *settings.columns.values()):
                file.table.notes.append(
                    f"{place} was assumed from its name to give {series.measure}. To fit another, "
                    "describe it under [[fit.series]]."
                )
        try:
            found += _read_series(scenario, settings, file.only(series.where), series)
        except TooFewValues as fault:
            if every_series:
                raise
            file.table.notes.append(f"{fault} It was left out for {dict(settings.where)}.")
    return found, list(dict.fromkeys(note for file in files for note in file.table.notes))


def _check_names(settings: Fit, files: list[SeriesFile]) -> None:
    """Every column that the settings name must be in one of the files."""
    headers = [name for file in files for name in file.table.header]
    present = set(map(plain_name, headers))
    named = [name for series in settings.series for name in (series.column, *series.where)]
    for name in (*named, *settings.columns.values(), *settings.where):
        if plain_name(name) not in present:
            paths = listing(file.table.path for file in files)
            raise InputError(f"{paths}: there is no column {name!r}. {suggestion(name, headers)}")
    for file in files:
        if absent := [name for name in settings.where if name not in file.where]:
            file.table.notes.append(
                f"{file.table.path}: has no column {listing(map(repr, absent))} for fit.where to "
                "choose by."
            )


def _group_name(text: str) -> str:
    """[0,20) and 0 to 19 are the results' 0-19."""
    first, last = age_band(text) or (0, None)
    if last is None:
        return text.lower()
    return f"{first}+" if last >= MAX_AGE else f"{first}-{last}"


def _groups(
    scenario: Scenario, file: SeriesFile, series: Series
) -> Iterator[tuple[Series, np.ndarray]]:
    """The series and its rows; one for each group, if the table has columns that name groups."""
    known = {"age_group": age_labels(scenario.population.age_groups), "wage_group": WAGE_GROUPS}
    table = file.table
    labels = pd.DataFrame(index=range(len(table.rows)))
    for key, options in known.items():
        stated, column = _group_name(getattr(series, key) or ""), file.role(key)
        if stated and stated not in options:
            raise InputError(f"fit.series: {stated!r} is no {key}. {suggestion(stated, options)}")
        series, labels[key] = series.model_copy(update={key: stated or None}), stated
        if column:
            texts = [_group_name(column.labels.get(text, text)) for text in column.spellings]
            names = np.array(texts, object)[column.codes]
            everyone = (column.empty() & (names != "none")) | (names == "all")
            unknown = ~np.isin(names, options) & ~everyone
            table.refuse(column, unknown, f"is not one of {listing(options, 24)} and all.")
            labels[key] = np.where(everyone, "", names)
    for (age, wage), rows in labels.groupby(list(known), sort=False):
        if series.age_group in (None, age) and series.wage_group in (None, wage):
            update = {"age_group": age or None, "wage_group": wage or None}
            yield series.model_copy(update=update), labels.index.isin(rows.index)


def _check_one_place(file: SeriesFile, rows: np.ndarray, days: np.ndarray, name: str) -> None:
    table, column = file.table, file.column(name)
    repeated = pd.Series(np.where(rows, days, np.nan)).duplicated().to_numpy() & rows
    if repeated.any():
        every = file.with_every_column().only(np.flatnonzero(rows))
        read = {*file.roles.values(), table.header.index(column.name)}
        others = [each for at, each in every.columns.items() if at not in read]
        refuse_mixed(every, days[rows], others, "there are several rows for one day")
        table.refuse(column, repeated, "is a second value for its day. Keep one row for each day.")
    for each in table.columns.values():
        places = sorted(each.spellings[code] for code in np.unique(each.codes[rows]))
        if REGION.fullmatch(plain_name(each.name)) and len(places) > 1:
            table.notes.append(
                f"{table.path}: column {each.name!r} holds {listing(places)}, which were taken as "
                f"one place. {table.hints.mend_where({each.name: places[0]})} to pick one."
            )


def _read_series(
    scenario: Scenario, settings: Fit, file: SeriesFile, whole: Series
) -> Iterator[Observed]:
    table, column = file.table, file.column(whole.column)
    numbers, (days, in_period) = table.numbers(column), days_of(scenario, settings, file)
    for series, own in _groups(scenario, file, whole):
        own = own & ~np.isnan(numbers)
        rows = own & in_period
        outside = rows & ((days < 1) | (days > scenario.days))
        table.note(
            column, outside, "lies outside the run and was left out. Check start_date and days."
        )
        rows &= ~outside
        if series.measure in COUNTS:
            table.note(column, rows & (numbers < 0), "is a negative count, and was left out.")
            rows &= numbers >= 0
        _check_one_place(file, rows, days, series.column)
        if series.measure in FLOWS:
            # The days outside the run show what kind of count it is, too.
            in_order = numbers[own][np.argsort(days[own], kind="stable")]
            series = counts.as_summed(file, settings, series, in_order)
            rows[rows] = counts.reporting_days(series, days[rows], numbers[rows])
        if rows.sum() < FEWEST_POINTS:
            raise TooFewValues(
                f"{table.path}: column {column.name!r} has {rows.sum()} values within the run and "
                f"the fit's dates, and needs {FEWEST_POINTS}. Check start_date, days and the file."
            )
        order = np.flatnonzero(rows)[np.argsort(days[rows])]
        series = _with_span(table, series, days[order])
        per = _per(scenario, settings, file, series) * (
            (series.days or 1) if series.summed == "total" else 1
        )
        table.refuse(
            column,
            rows & (np.abs(numbers) > per),
            "is more than everyone. Set its per in [[fit.series]].",
        )
        observed = _per_day(series, days[order].astype(int), numbers[order] / per)
        doubts = _doubts(observed, once=not can_be_infected_again(scenario))
        table.notes.extend(f"{table.path}: column {column.name!r} {doubt}" for doubt in doubts)
        yield observed


def _doubts(observed: Observed, once: bool) -> Iterator[str]:
    """Each value is possible by itself, but the model cannot come near them."""
    measure, values = observed.series.measure, observed.values
    if measure in FLOWS and len(values):
        total = observed.span * values[observed.independent()].sum()
        if total > 1 and once:
            yield (
                f"adds up to {total:.0%} of the people, and nobody counts twice among {measure}. "
                "Set fit.population to the people behind the counts."
            )
    elif measure in CHANGES and np.median(values) > 0.5 * (measure == "spending"):
        yield (
            f"is mostly above 0, but {measure} is a change from normal, such as −0.2 for a fall of "
            "a fifth. Subtract the normal level, or check its measure."
        )
    elif measure not in CHANGES and len(values) and np.median(values) < 0:
        yield f"is mostly below 0, but {measure} is a share. Check its measure and its sign."


def _with_span(table: Table, series: Series, days: np.ndarray) -> Series:
    weekly = not (np.diff(days) % 7).any()
    if series.days or not weekly or series.measure not in FLOWS or series.summed == "cumulative":
        return series
    table.notes.append(
        f"{table.path}: column {series.column!r} is weekly, and each value was taken as the total "
        "of the seven days up to its date. Set days and summed in [[fit.series]] to say otherwise."
    )
    return series.model_copy(update={"days": 7, "summed": "total"})


def _per(scenario: Scenario, settings: Fit, file: SeriesFile, series: Series) -> float:
    if series.per or series.measure not in FLOWS:
        return series.per or 1.0
    return settings.population or counts.people_behind(file, scenario.population.size)


def _per_day(series: Series, days: np.ndarray, values: np.ndarray) -> Observed:
    if series.summed != "cumulative":
        return Observed(series, days, values, series.days or 1)
    steps = np.diff(days)
    span = int(np.bincount(steps).argmax())
    usable = (steps == span) & (np.diff(values) >= 0)
    return Observed(series, days[1:][usable], np.diff(values)[usable] / span, span)
