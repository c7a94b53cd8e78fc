"""A table's columns, with errors that name the file, the row and the column."""

import re
import unicodedata
from array import array
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, count, islice
from pathlib import Path

import numpy as np

from agents.errors import InputError, listing
from agents.tables import text
from agents.tables.numbers import Readings, readings
from agents.tables.text import HeaderScore, Row

EMPTY = frozenset({"", ".", "na", "n/a", "#n/a", "null", "none", "-", "–", "—", "\\n"})
BATCH_ROWS = 2_000


def plain_name(name: str) -> str:
    """A name without its case, spaces and punctuation, for matching."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", name).casefold())


@dataclass(eq=False)
class Column:
    """Cell i reads `spellings[codes[i]]`, so that each distinct spelling is parsed once."""

    name: str
    spellings: list[str]
    codes: np.ndarray

    @cached_property
    def readings(self) -> list[Readings]:
        return [readings(spelling) for spelling in self.spellings]

    def decimal_marks(self) -> set[str]:
        """The decimal marks that some cell demands."""
        return {
            "." if comma is None else ","
            for point, comma in self.readings
            if (point is None) != (comma is None)
        }

    def where(self, test: Callable[[str], bool]) -> np.ndarray:
        return np.array([test(spelling) for spelling in self.spellings], bool)[self.codes]

    def empty(self) -> np.ndarray:
        return self.where(lambda spelling: spelling.casefold() in EMPTY)


@dataclass(eq=False)
class Table:
    path: Path
    header: list[str]
    columns: dict[int, Column]  # by position in the header
    rows: np.ndarray  # the number of each row in the file
    separator: str
    decimal: str | None = None
    notes: list[str] = field(default_factory=list)

    def describe(self, column: Column, cells: np.ndarray) -> str:
        """The place and text of the first of the marked cells, and how many more there are."""
        first, total = int(np.argmax(cells)), int(cells.sum())
        more = f" (and {total - 1:,} more)" if total > 1 else ""
        spelling = column.spellings[column.codes[first]]
        content = repr(spelling[:60]) if spelling else "an empty cell"
        return f"{self.path}, row {self.rows[first]}{more}, column {column.name!r}: {content}"

    def refuse(self, column: Column, cells: np.ndarray, complaint: str) -> None:
        if cells.any():
            raise InputError(f"{self.describe(column, cells)} {complaint}")

    def note(self, column: Column, cells: np.ndarray, remark: str) -> None:
        if cells.any():
            self.notes.append(f"{self.describe(column, cells)} {remark}")

    def numbers(self, column: Column, missing: Collection[object] = ()) -> np.ndarray:
        """The column's values, NaN where a cell is empty or holds one of the `missing` codes."""
        use_comma = self._decimal_mark(column) == ","
        parsed = [comma if use_comma else point for point, comma in column.readings]
        values = np.array(parsed, float)[column.codes]
        absent = column.empty() | self.matches(column, missing)
        self.refuse(
            column,
            ~np.isfinite(values) & ~absent,
            f"is not a number{' with a decimal comma' if use_comma else ''}. Correct the cell.",
        )
        return np.where(absent, np.nan, values)

    def matches(self, column: Column, codes: Collection[object]) -> np.ndarray:
        """Which cells hold one of the codes, whether spelled 1, 01 or 1.0, Yes or YES."""
        words = {str(code).strip().casefold() for code in codes}
        values = {readings(word).point for word in words} - {None}
        found = [
            spelling.casefold() in words or (comma if point is None else point) in values
            for spelling, (point, comma) in zip(column.spellings, column.readings, strict=True)
        ]
        return np.array(found, bool)[column.codes]

    def _decimal_mark(self, column: Column) -> str:
        """The stated mark; else the one that the column shows; else that of the other columns."""
        if self.decimal:
            return self.decimal
        if marks := column.decimal_marks():
            return "," if marks == {","} else "."
        differs = np.array([point != comma for point, comma in column.readings], bool)
        if not differs.any():
            return "."
        marks = set().union(*(other.decimal_marks() for other in self.columns.values()))
        if len(marks) == 1:
            return marks.pop()
        doubtful = differs[column.codes]
        mend = 'Set decimal = "." or "," beside the file\'s name in the scenario.'
        if self.separator == ";":
            self.refuse(column, doubtful, f"could hold decimals or thousands. {mend}")
        with_comma = doubtful & column.where(lambda spelling: "," in spelling)
        self.note(column, with_comma, f"was read with the comma marking thousands. {mend}")
        with_zeros = doubtful & column.where(lambda spelling: bool(re.search(r"\.\d{3}", spelling)))
        self.note(column, with_zeros, f"was read with the point marking decimals. {mend}")
        return "."


def read_table(
    path: Path,
    score: HeaderScore,
    select: Callable[[list[str]], Collection[int]],
    decimal: str | None = None,
) -> Table:
    """Read the columns that `select` picks from the header.

    The header is the first of the early rows to which `score` gives the highest mark. `select`
    raises if it lacks a column, so that this is found before the body is read.
    """
    dialect = text.sniff(path, score)
    with closing(text.text_rows(path, dialect)) as rows:
        early = list(islice(rows, text.TITLE_ROWS))
        if not any(any(cells) for _, cells in early):
            raise InputError(f"{path}: the file is empty. It needs a header and rows below it.")
        ranks = [(score(cells), not score(cells) and sum(map(bool, cells))) for _, cells in early]
        at = ranks.index(max(ranks))
        header = [name.strip() for name in early[at][1]]
        notes: list[str] = []
        body = _body(path, early[at][1], chain(early[at + 1 :], rows), notes)
        numbers, columns = _collect(body, header, sorted(set(select(header))))
    if not len(numbers):
        raise InputError(f"{path}: there are no rows below the header in row {early[at][0]}.")
    return Table(path, header, columns, numbers, dialect.separator, decimal, notes)


def _is_remark(cells: Sequence[str]) -> bool:
    """Whether a row is a line of text, such as a source note, and no record."""
    filled = [cell.strip() for cell in cells if cell.strip()]
    return cells[0].strip() == filled[0] and (
        filled[0].startswith("# ")
        or ((len(filled) == 1 or " " in filled[0]) and all(map(_is_words, filled)))
    )


def _is_words(cell: str) -> bool:
    return readings(cell) == (None, None) and cell.casefold() not in ("nan", "inf", *EMPTY)


def _body(path: Path, header: list[str], rows: Iterator[Row], notes: list[str]) -> Iterator[Row]:
    """The records below the header, each as wide as it. What is left out gets a note."""
    width = len(header)
    named = max(index for index, name in enumerate(header) if name.strip()) + 1
    remarks: list[int] = []
    short: list[int] = []
    pending: list[Row] = []  # remarks, unless more records follow
    for number, cells in rows:
        usual = len(cells) == width == named and cells[0][-1:].isdigit() and cells[-1].strip()
        if not usual:
            if not "".join(cells).strip("\x1a \t\xa0") or cells == header:
                continue
            if _is_remark(cells):
                if cells[0].lstrip().startswith("#"):
                    remarks.append(number)
                else:
                    pending.append((number, cells))
                continue
        for row in (*pending, (number, cells)) if pending or not usual else ():
            if any(cell.strip() for cell in row[1][named:]):
                raise InputError(
                    f"{path}, row {row[0]}: has {len(row[1])} cells, but the header names "
                    f"{named}. Put quotes around any value that holds the separator."
                )
            if len(row[1]) < named:
                short.append(row[0])
            row[1].extend([""] * (width - len(row[1])))
        yield from pending
        pending.clear()
        yield number, cells
    if left_out := remarks + [number for number, _ in pending]:
        notes.append(f"{path}: row {listing(left_out)} holds only text and was left out as a note.")
    if short:
        notes.append(
            f"{path}: row {listing(short)} has fewer cells than the header; "
            "the last ones were taken as empty. Check that none is missing in between."
        )


def _collect(
    body: Iterator[Row], header: list[str], wanted: list[int]
) -> tuple[np.ndarray, dict[int, Column]]:
    numbers = array("i")
    codes = {index: array("i") for index in wanted}
    seen: dict[int, dict[str, int]] = {index: defaultdict(count().__next__) for index in wanted}
    while batch := list(islice(body, BATCH_ROWS)):
        numbers.extend([number for number, _ in batch])
        for index in wanted:
            code_of = seen[index]
            codes[index].extend([code_of[cells[index].strip()] for _, cells in batch])
    columns = {
        index: Column(header[index], list(seen[index]), np.asarray(codes[index]))
        for index in wanted
    }
    return np.asarray(numbers), columns
