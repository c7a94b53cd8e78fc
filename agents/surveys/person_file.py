"""A user's file of person records: what its cells may hold, and what they are taken to mean."""

import re
from collections.abc import Sequence, Set
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from agents.errors import InputError
from agents.people.records import WORKING_AGE, Legend, Records, Survey
from agents.people.settings import MAX_AGE, PopulationSettings
from agents.surveys.codes import DISPENSABLE, NAMES
from agents.surveys.employment import employment
from agents.surveys.households import households
from agents.surveys.incomes import LARGEST_NUMBER, Incomes
from agents.surveys.person_columns import Cells, PersonColumns, read_person_columns
from agents.surveys.plausibility import note_doubts
from agents.surveys.sectors import sectors_in
from agents.tables.ages import age_band
from agents.tables.missing import EMPTY, MISSING
from agents.tables.table import ColumnError, plain_name

TOP_CODES_FROM = 80  # an open band that starts this high is read as surveys code it: 90+ is 90


def read_person_file(settings: PopulationSettings, further: Sequence[str] = ()) -> Survey:
    """After a fault, the file is read again without the dispensable column that has it. If it lies
    in none, they may still be its cause, by a decimal mark or by making another sheet a rival."""
    dispensable = DISPENSABLE - set(map(plain_name, NAMES["sector"] * bool(settings.sector_system)))
    ignored, faults, notes = frozenset[str](), list[InputError](), list[str]()
    while True:
        try:
            survey = _read(settings, ignored, further)
            return replace(survey, notes=notes + survey.notes)
        except InputError as fault:
            faults.append(fault.with_traceback(None))  # which holds the whole table
            name = plain_name(fault.column) if isinstance(fault, ColumnError) else ""
            if name in dispensable - ignored:
                ignored |= {name}
                notes.append(f"{fault} Until then the column is left out.")
            elif ignored != dispensable:
                ignored = dispensable
                notes.append(
                    f"{fault} Until then, optional columns such as SEMP, ADJINC and industry are "
                    "left out unless they are named."
                )
            else:
                # That a column is lacking may only be because it was ignored.
                in_columns = [each for each in faults if isinstance(each, ColumnError)]
                raise (in_columns[-1] if in_columns else faults[0]) from None


def _read(settings: PopulationSettings, ignored: Set[str], further: Sequence[str]) -> Survey:
    columns = read_person_columns(settings, ignored, further)
    reader = _Reader(columns, settings)
    return Survey(
        reader.records(),
        columns.table.notes,
        columns.names(),
        reader.dropped,
        columns.assumed,
        columns.source.name,
        reader.total,
    )


class _Reader:
    def __init__(self, columns: PersonColumns, settings: PopulationSettings) -> None:
        self._columns, self._settings = columns, settings
        self._roles = {role: cells[0] for role, cells in columns.roles.items()}
        self._kept = np.ones(len(columns.table.rows), bool)
        self.dropped: dict[str, int] = {}
        self.total: float | None = None

    def records(self) -> Records:
        age, oldest = self._ages()
        household = households(self._columns, self._kept)
        weight = self._weights(household)
        incomes = Incomes(self._columns, self._settings, self._kept)
        earnings = incomes.earnings()
        employed = employment(self._columns, self._settings, earnings > 0, self._kept)
        may_earn = employed if "employed" in self._roles else age >= WORKING_AGE
        self._roles["wage"].note(
            np.isnan(earnings) & may_earn & self._kept,
            "was taken as no wage. Fill it in if the person earns.",
        )
        wage = np.nan_to_num(earnings) * employed
        days, other_income = incomes.days, incomes.other(wage)
        records = Records(
            age=age,
            oldest=oldest if (oldest != age).any() else None,
            wage=wage / days,
            employed=employed,
            household=household,
            weight=weight,
            other_income=None if other_income is None else other_income / days,
            wage_kept=self._trait("tau", 1, "a share from 0 to 1, or 0% to 100%", employed),
            inconvenience=self._trait("a", LARGEST_NUMBER, "an amount of 0 or more"),
            infection_cost=self._trait("phi", LARGEST_NUMBER, "an amount of 0 or more"),
            exposure=self._exposure(employed),
            sector=self._sectors(employed & self._kept),
            savings=self._savings(household),
            **self._further(),
        )
        rows = np.flatnonzero(self._kept)
        numbered = pd.factorize(household[rows])[0].astype(np.int32)
        order = np.argsort(numbered, kind="stable")
        people = replace(records.take(rows[order]), household=numbered[order])
        note_doubts(self._columns, self._settings, people, earnings[rows[order]])
        return people

    def _drop(self, cells: Cells, rows: np.ndarray, reason: str) -> None:
        rows = rows & self._kept
        self._kept &= ~rows
        if not self._kept.any():
            cells.refuse(rows, f"gives {reason}, which leaves nobody to draw. Check the column.")
        if rows.any():
            self.dropped[reason] = self.dropped.get(reason, 0) + int(rows.sum())
            cells.note(rows, f"gives {reason}, so that person is left out and never drawn.")

    def _bounded(
        self,
        cells: Cells,
        highest: float,
        meaning: str,
        needed: np.ndarray | bool = True,
        known: tuple[int, ...] = (),
    ) -> np.ndarray:
        """Values from 0 to `highest`, and NaN only where one is not needed or known missing."""
        codes = (*self._settings.missing_values, *known)
        words = [code for code in codes if isinstance(code, str)]
        values = cells.table.numbers(cells.column, words)
        impossible = ~((values >= 0) & (values <= highest))
        blank = cells.column.where(lambda spelling: not spelling)
        missing = (impossible & cells.holds([MISSING, *codes])) | (np.isnan(values) & ~blank)
        if cells.table.gaps_expected:
            missing |= np.isnan(values)
        wrong = impossible & ~missing & (needed | ~np.isnan(values)) & self._kept
        mend = "Correct the cell, or list it in population.missing_values or population.recode."
        cells.refuse(wrong, f"is not {meaning}. {mend}")
        return np.where(impossible, np.nan, values)

    def _ages(self) -> tuple[np.ndarray, np.ndarray]:
        """The first and the last age that each row allows."""
        cells = self._roles["age"]
        spellings, more_years = list(cells.column.spellings), np.zeros(len(cells.column.spellings))
        for at, band in enumerate(map(age_band, spellings)):
            if band and (band[1] is None or band[0] <= band[1]):
                first, last = band[0], min(band[1] or band[0], MAX_AGE)
                spellings[at] = spellings[at] if spellings[at].isdigit() else str(first)
                more_years[at] = 0 if last == MAX_AGE and first >= TOP_CODES_FROM else last - first
        years = more_years[cells.column.codes]
        cells.note(years > 0, "is a band, over which ages are spread as they are in the US.")
        firsts = replace(cells, column=replace(cells.column, spellings=spellings))
        meaning, unknown = f"an age from 0 to {MAX_AGE}", self._columns.source.unknown_ages
        age = self._bounded(firsts, MAX_AGE + 0.999, meaning, known=unknown)
        self._drop(cells, np.isnan(age), "no age")
        age = np.nan_to_num(age).astype(np.uint8)
        self._note_labels(cells)
        return age, self._top_coded(age, age + years.astype(np.uint8))

    def _note_labels(self, cells: Cells) -> None:
        """Those that could be read have taken the place of their codes."""
        labels = cells.column.labels
        unread = cells.column.where(
            lambda code: (
                code in labels
                and not age_band(labels[code])
                and re.findall(r"\d+", labels[code])[:1] not in ([], [code])
            )
        )
        cells.note(
            unread & self._kept,
            "was taken as years, since its label could not be read. If it is a band, give that, "
            'as in population.recode.age = { "1" = "0-19" }.',
        )

    def _top_coded(self, age: np.ndarray, oldest: np.ndarray) -> np.ndarray:
        """A survey's bands hold only for years in which it has no ages within them."""
        bands = dict(self._columns.source.top_ages)
        if bands and np.isin(age[age >= min(bands)], list(bands)).all():
            for first, last in bands.items():
                oldest = np.where((age == first) & (oldest == first), last, oldest)
        return oldest

    def _trait(
        self, role: str, highest: float, meaning: str, needed: np.ndarray | bool = True
    ) -> np.ndarray | None:
        if role not in self._roles:
            return None
        values = self._bounded(self._roles[role], highest, meaning, needed)
        unknown = np.isnan(values) & needed
        self._roles[role].note(
            unknown & self._kept, f"gives no {role}, so it is as if the file had no such column."
        )
        return np.where(unknown, np.nan, np.nan_to_num(values))

    def _exposure(self, employed: np.ndarray) -> np.ndarray | None:
        exposure = self._trait("exposure", 100, "a factor from 0 to 100", employed)
        exposure = None if exposure is None else np.nan_to_num(exposure, nan=1)
        if "occupation" not in self._roles:
            return exposure
        cells, factors = self._roles["occupation"], np.ones(len(employed))
        column = cells.column
        for code, factor in self._settings.exposure_by_occupation.items():
            holds = cells.holds([code])
            if span := re.fullmatch(r"(\d+) *- *(\d+)", code):
                numbers = np.array([point for point, _ in column.readings], float)[column.codes]
                holds |= (numbers >= int(span[1])) & (numbers <= int(span[2]))
            if not holds.any():
                cells.table.notes.append(
                    f"{cells.table.path}: nobody has the occupation {code!r} in column "
                    f"{column.name!r}. Check population.exposure_by_occupation."
                )
            factors[holds] = factor
        return factors if exposure is None else factors * exposure

    def _savings(self, household: np.ndarray) -> np.ndarray | None:
        """Each member's part. Where most who live together give one sum, it is theirs in all."""
        if (cells := self._roles.get("savings")) is None:
            return None
        given = self._bounded(cells, LARGEST_NUMBER, "an amount of 0 or more", needed=False)
        known = ~np.isnan(given) & self._kept
        total, answers, members = (
            np.bincount(household, each)[household]
            for each in (np.where(known, given, 0), known, self._kept)
        )
        cells.note(
            (answers == 0) & self._kept, "gives no savings for that household, so they are drawn."
        )
        shared = known & (answers > 1) & (total > 0)
        repeats = np.isclose(given * answers, total)[shared]
        if shared.any():
            is_shared = repeats.mean() > 0.5
            how = "taken as the household's, by its mean" if is_shared else "added up over them"
            self._columns.note(
                f"{cells.column.name!r} is the same for {repeats.mean():.0%} of those who live "
                f"together, so it was {how}."
            )
            total = total / np.maximum(answers, 1) if is_shared else total
        return np.where(answers > 0, total / np.maximum(members, 1), np.nan)

    def _further(self) -> dict[str, Any]:
        legend, codes = [], []
        for cells in self._columns.kept:
            column = cells.column
            missing = column.spelled_as([MISSING, *self._settings.missing_values]) | [
                text.casefold() in EMPTY for text in column.spellings
            ]
            use_comma = (cells.table.hints.decimal or "".join(column.decimal_marks())) == ","
            numbers = [each.comma if use_comma else each.point for each in column.readings]
            texts = [
                "" if gap else text for gap, text in zip(missing, column.spellings, strict=True)
            ]
            # In one order, so that the form of the file does not change its digest.
            known = dict.fromkeys(sorted(texts)) | {
                t: n for t, n in zip(texts, numbers, strict=True) if t
            }
            place = {text: at for at, text in enumerate(known)}
            codes.append(np.array([place[text] for text in texts], np.int32)[column.codes])
            legend.append(Legend(column.name, [*known], [*known.values()], column.labels))
        return {"codes": np.column_stack(codes), "legend": tuple(legend)} if legend else {}

    def _sectors(self, workers: np.ndarray) -> np.ndarray | None:
        cells = self._roles.get("sector")
        return sectors_in(cells, self._settings, workers) if cells else None

    def _weights(self, household: np.ndarray) -> np.ndarray | None:
        """Each person's household's weight."""
        own, shared = self._roles.get("weight"), self._roles.get("household_weight")
        if not (cells := own or shared):
            return None
        bounds = LARGEST_NUMBER, "a weight of 0 or more"
        weight = of_person = self._bounded(cells, *bounds)
        if own and shared and "household" in self._roles:
            # The ACS gives people in group quarters a household weight of 0.
            of_household = self._bounded(shared, *bounds, needed=False)
            weight = np.where(of_household > 0, of_household, weight)
        self._drop(cells, np.isnan(weight), "no weight")
        members = np.maximum(np.bincount(household, self._kept), 1)
        weight = (np.bincount(household, np.where(self._kept, weight, 0)) / members)[household]
        self._drop(cells, weight == 0, "a weight of 0")
        self.total = float(np.nansum(of_person[self._kept]))
        return weight
