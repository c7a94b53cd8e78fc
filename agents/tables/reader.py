"""From a file in any of the formats to a table."""

from array import array
from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing
from itertools import chain, count, islice
from operator import itemgetter
from pathlib import Path

import numpy as np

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
        with closing(text.text_rows(path, dialect)) as rows:
            table = _from_rows(path, rows, score, select, hints)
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


def _from_rows(
    path: Path, rows: Iterator[Row], score: HeaderScore, select: typed.Select, hints: Hints
) -> Table:
    early = list(islice(rows, TITLE_ROWS))
    at = header_position(path, early, score)
    header, body = [name.strip() for name in early[at][1]], Body(path, early[at][1])
    wanted, records = sorted(set(select(header))), body.records(chain(early[at + 1 :], rows))
    numbers, codes = array("i"), {index: array("i") for index in wanted}
    seen: dict[int, dict[str, int]] = {index: defaultdict(count().__next__) for index in wanted}
    while batch := list(islice(records, BATCH_ROWS)):
        batch_numbers, cells = zip(*batch, strict=True)
        numbers.extend(batch_numbers)
        packing.check_rows(path, len(numbers))
        for index in wanted:
            spellings = map(str.strip, map(itemgetter(index), cells))
            codes[index].extend(map(seen[index].__getitem__, spellings))
    columns = {
        index: Column(header[index], list(seen[index]), np.asarray(codes[index]))
        for index in wanted
    }
    return Table(path, header, columns, np.asarray(numbers), hints, notes=list(body.notes()))


def _note_code_page(table: Table, encoding: str) -> None:
    """No file states its code page, so the guess is shown on a word that it touches."""
    for column in table.columns.values():
        touched = column.where(lambda text: any(not c.isascii() and c.isalpha() for c in text))
        if touched.any():
            mend = table.hints.mend("encoding", '"cp1250"')
            table.note(column, touched, f"was read as {encoding}. Garbled? {mend}, or another.")
            return
