"""From a file in any of the formats to a table."""

from array import array
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import count, islice
from operator import itemgetter
from pathlib import Path

import numpy as np
import pandas as pd

from agents.errors import InputError
from agents.tables import packing, text, typed
from agents.tables.encodings import CODE_PAGES
from agents.tables.hints import Hints
from agents.tables.rows import TITLE_ROWS, Body, HeaderScore, Row, header_position
from agents.tables.table import Column, Table

BATCH_ROWS = 200


def read_table(path: Path, score: HeaderScore, select: typed.Select, hints: Hints) -> Table:
    """Read the columns that `select` picks from the header.

    The header is the first of the early rows to which `score` gives the highest mark. `select`
    raises if it lacks a column, so that this is found before the body is read.
    """
    form = packing.file_format(path)
    if form == "text":
        dialect = text.sniff(path, score, hints.encoding)
        try:
            with packing.unpacked(path) as (stream, _):
                table = _from_rows(path, text.Text(path, stream, dialect), score, select, hints)
        except UnicodeError:
            raise InputError(f"{path}: is not in {dialect.encoding}. Save it as UTF-8.") from None
        table.separator = dialect.separator
        if dialect.encoding in CODE_PAGES and not hints.encoding:
            _note_code_page(table, dialect.encoding)
    elif form == "workbook":
        exact: set[str] = set()
        table = _from_rows(path, typed.sheet_rows(path, score, hints, exact), score, select, hints)
        for column in table.columns.values():
            column.exact = exact
    else:
        read = typed.parquet_columns if form == "parquet" else typed.stata_columns
        header, columns = read(path, select)
        length = max((len(column.codes) for column in columns.values()), default=1)
        table = Table(path, header, columns, np.arange(1, length + 1, dtype=np.int32), hints)
    if not len(table.rows):
        raise InputError(f"{path}: there are no rows below the header. Check the file.")
    return table


class _Collector:
    """Gathers the wanted columns, with each distinct spelling kept once."""

    def __init__(self, path: Path, wanted: list[int]) -> None:
        self._path, self.numbers = path, array("i")
        self._codes = {at: array("i") for at in wanted}
        self._seen: dict[int, dict[str, int]] = {at: defaultdict(count().__next__) for at in wanted}

    def add_rows(self, records: Iterator[Row]) -> None:
        while batch := list(islice(records, BATCH_ROWS)):
            numbers, cells = zip(*batch, strict=True)
            self._count(numbers)
            for at, codes in self._codes.items():
                codes.extend(self._coded(at, map(itemgetter(at), cells)))

    def add_block(self, numbers: range, cells: pd.DataFrame) -> None:
        self._count(numbers)
        for at, codes in self._codes.items():
            places, spellings = pd.factorize(cells[at].to_numpy())
            codes.frombytes(np.fromiter(self._coded(at, spellings), np.intc)[places].tobytes())

    def columns(self, header: list[str]) -> dict[int, Column]:
        return {
            at: Column(header[at], list(self._seen[at]), np.asarray(codes))
            for at, codes in self._codes.items()
        }

    def _count(self, numbers: Iterable[int]) -> None:
        self.numbers.extend(numbers)
        packing.check_rows(self._path, len(self.numbers))

    def _coded(self, at: int, spellings: Iterable[str]) -> Iterator[int]:
        return map(self._seen[at].__getitem__, map(str.strip, spellings))


def _from_rows(
    path: Path,
    source: text.Text | Iterator[Row],
    score: HeaderScore,
    select: typed.Select,
    hints: Hints,
) -> Table:
    rows = source.rows() if isinstance(source, text.Text) else source
    early = list(islice(rows, TITLE_ROWS))
    at = header_position(path, early, score)
    header, body = [name.strip() for name in early[at][1]], Body(path, early[at][1])
    wanted = sorted(set(select(header)))
    found = _Collector(path, wanted)
    found.add_rows(body.records(early[at + 1 :]))
    if isinstance(source, text.Text) and not body.held:
        for block in source.blocks(header, wanted):
            found.add_block(*block)
        rows = source.rows()
    found.add_rows(body.records(rows))
    columns, numbers = found.columns(header), np.asarray(found.numbers)
    return Table(path, header, columns, numbers, hints, notes=list(body.notes()))


def _note_code_page(table: Table, encoding: str) -> None:
    """No file states its code page, so the guess is shown on a word that it touches."""
    for column in table.columns.values():
        touched = column.where(lambda text: any(not c.isascii() and c.isalpha() for c in text))
        if touched.any():
            mend = table.hints.mend("encoding", '"cp1250"')
            table.note(column, touched, f"was read as {encoding}. Garbled? {mend}, or another.")
            return
