"""The removal rate and the exposed share of real epidemics, by two estimators."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import pandas as pd

from agents.errors import InputError, warn
from agents.tables.dates import ORDERS, Order, date_readings
from agents.tables.hints import Hints, Where
from calibration import paper
from calibration.estimation.cases import LARGEST_COUNT, Cases, NoEstimate
from calibration.estimation.johns_hopkins import holds_johns_hopkins, read_johns_hopkins
from calibration.estimation.side_by_side import RegionFit, estimates_table, fit_region
from calibration.estimation.simulation import simulation_study
from calibration.estimation.tidy import read_tidy
from calibration.estimation.two_step import REPORTED
from experiments.running.folder import Contents, Saveable, claim
from experiments.running.progress import Progress

MOST_DRAWS = 100_000


@dataclass(frozen=True, eq=False)
class Estimates(Saveable):
    """`estimates` has a row per region, `curves` the reported and fitted counts by day, and
    `simulation` how both estimators fare where the truth is known."""

    COMMAND = "estimate"

    estimates: pd.DataFrame
    curves: pd.DataFrame
    simulation: pd.DataFrame
    r0: float
    reported: float
    notes: list[str]

    def _contents(self) -> Contents:
        summary = {"r0": self.r0, "reported": self.reported, "notes": self.notes}
        return Contents(self._tables("estimates", "curves", "simulation"), summary)


def estimate(
    source: str | Path,
    regions: str | Sequence[str] = (),
    *,
    start: str | date | None = None,
    end: str | date | None = None,
    population: float | None = None,
    out: str | Path | None = None,
    r0: float = paper.R0,
    reported: float = REPORTED,
    date_order: Order | None = None,
    decimal: str | None = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
    where: Where | None = None,
    columns: Mapping[str, str] | None = None,
    draws: int = 100,
    progress: Progress | None = None,
) -> Estimates:
    """Estimate γ and λ by the paper's two steps, and by fitting the whole trajectory.

    `source` is a folder of Johns Hopkins files, or a table of date, confirmed, recovered and
    deaths, all of whose regions are taken if none is named. `start` and `end` are included.
    `reported` is the share π of infections that are confirmed; only the two steps assume `r0`.
    `where` keeps the rows with some values, and `columns` names the column of a role.
    Both estimators are also tried on `draws` simulated epidemics.
    """
    _check_settings(population, r0, reported, date_order, decimal, draws)
    first, last = _day("--start", start, date_order), _day("--end", end, date_order)
    if first and last and first > last:
        raise InputError(f"--start {first} is after --end {last}. Swap them.")
    path = Path(source).expanduser()
    hints = Hints(decimal, sheet, encoding, where=where or {}, columns=columns or {})
    named = [regions] if isinstance(regions, str) else list(regions)
    with claim(out) as folder:
        if holds_johns_hopkins(path):
            series, notes = read_johns_hopkins(path, named, population, hints)
        else:
            series, notes = read_tidy(path, named, population, date_order, hints)
        if population and len(series) > 1:
            raise InputError(
                f"--population is that of one region, but there are {len(series)}. "
                "Name one with --region, or give each its own in a column 'population'."
            )
        fits = _fit_each(path, series, (first, last), r0, reported, all_needed=bool(named))
        notes += _warnings_by_region(fits)
        warn(notes)
        results = Estimates(
            estimates_table(fits),
            pd.concat([fit.curves for fit in fits if len(fit.curves)], ignore_index=True),
            simulation_study(draws, progress=progress),
            r0,
            reported,
            notes,
        )
        folder.publish(results)
    return results


def _check_settings(
    population: float | None,
    r0: float,
    reported: float,
    date_order: str | None,
    decimal: str | None,
    draws: int,
) -> None:
    people = population is None or 1 <= population <= LARGEST_COUNT
    for option, value, valid, meaning in (
        ("--population", population, people, "a number of people, such as 5000000"),
        ("--r0", r0, 0 < r0 <= 100, "above 0 and at most 100"),
        ("--reported", reported, 0 < reported <= 1, "a share above 0 and at most 1: 0.5 for 50%"),
        ("--date-order", date_order, date_order in (None, *ORDERS), "dmy, mdy or ymd"),
        ("--decimal", decimal, decimal in (None, ".", ","), "a point or a comma"),
        ("--draws", draws, 0 <= draws <= MOST_DRAWS, f"from 0 to {MOST_DRAWS:,}"),
    ):
        if not valid:
            raise InputError(f"{option} is {value!r}, but must be {meaning}.")


def _day(option: str, given: str | date | None, order: Order | None) -> date | None:
    if given is None:
        return None
    readings = date_readings(str(given))
    days = {day for each, day in readings.items() if each in ([order] if order else ["dmy", "mdy"])}
    if len(days) != 1:
        problem = "could be either of two days" if days else "is not a date"
        raise InputError(f"{option} {given} {problem}. Write year-month-day, as in 2020-03-22.")
    return days.pop()


def _fit_each(
    source: Path,
    series: list[Cases],
    period: tuple[date | None, date | None],
    r0: float,
    reported: float,
    all_needed: bool,
) -> list[RegionFit]:
    """Unless all are needed, a region without an estimate gets an empty row and the reason."""
    fits, failures = [], []
    for cases in series:
        try:
            fits.append(fit_region(cases.between(*period), r0, reported))
        except NoEstimate as reason:
            failures.append(f"{source}: no estimate for {cases.region}: {reason}")
            row = {"region": cases.region}
            fits.append(RegionFit(row, pd.DataFrame(), [f"No estimate: {reason}"]))
    if failures and (all_needed or len(failures) == len(series)):
        raise InputError(failures[0])
    return fits


def _warnings_by_region(fits: list[RegionFit]) -> list[str]:
    regions = defaultdict(list)
    for fit in fits:
        for warning in fit.warnings:
            regions[warning].append(fit.row["region"])
    return [f"{'; '.join(names)}: {warning}" for warning, names in regions.items()]
