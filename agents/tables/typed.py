"""Excel, Parquet and Stata: formats whose cells are numbers and dates, not only text."""

import io
import warnings
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from agents.errors import InputError, listing, suggestion
from agents.tables.hints import Hints
from agents.tables.packing import check_rows, unpacked
from agents.tables.rows import TITLE_ROWS, HeaderScore, Row
from agents.tables.table import Column, plain_name

STATA_ROWS_AT_ONCE = 100_000

Select = Callable[[list[str]], Collection[int]]


@contextmanager
def _library(path: Path, kind: str) -> Iterator[None]:
    """Each library has exceptions of its own for a damaged file, and not all are documented."""
    try:
        yield
    except ModuleNotFoundError as error:
        raise InputError(
            f"{path}: reading {kind} needs {error.name}. Save the table as CSV, or in stayhome's "
            "folder run: pip install '.[files]'"
        ) from None
    except (InputError, MemoryError):
        raise
    except Exception as error:
        raise InputError(
            f"{path}: cannot be read as {kind} ({str(error)[:100]}). Save it again, with no "
            "password, or as CSV."
        ) from None


def spell(value: Any, exact: set[str]) -> str:
    """A cell as text. That of a fraction joins `exact`, so that 1.234 is never doubted."""
    if isinstance(value, str):
        return value
    if isinstance(value, float | np.floating | Decimal):
        if np.isfinite(float(value)) and value == int(value):
            return str(int(value))
        exact.add(str(value))
    if isinstance(value, date):
        return f"{value:%Y-%m-%d}"
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def sheet_rows(path: Path, score: HeaderScore, hints: Hints, exact: set[str]) -> Iterator[Row]:
    with unpacked(path) as (stream, _), _library(path, "a workbook"):
        from python_calamine import CalamineWorkbook

        book = CalamineWorkbook.from_filelike(io.BytesIO(stream.read()))

        def rank(name: str) -> tuple[int, bool]:
            early = book.get_sheet_by_name(name).to_python(nrows=TITLE_ROWS)
            scores = (score([spell(cell, set()) for cell in row]) for row in early)
            return max(scores, default=0), bool(early)

        sheet = book.get_sheet_by_name(_chosen(path, book.sheet_names, rank, hints))
        rows = sheet.to_python()
    for number, row in enumerate(rows, (sheet.start or (0,))[0] + 1):
        yield number, [spell(cell, exact) for cell in row]


def _chosen(
    path: Path, names: list[str], rank: Callable[[str], tuple[int, bool]], hints: Hints
) -> str:
    """The stated sheet, by name or by its place from 1; else the one with the wanted columns."""
    if hints.sheet is None:
        ranks = [rank(name) for name in names] if len(names) > 1 else [(0, True)]
        best = [name for name, own in zip(names, ranks, strict=True) if own == max(ranks)]
        # A sheet that lacks only optional columns may still be the one that was meant.
        rivals = [name for name, (own, _) in zip(names, ranks, strict=True) if own > 1]
        if len(rivals) > 1 or (len(best) > 1 and max(ranks)[0]):
            raise InputError(
                f"{path}: the sheets {listing(map(repr, rivals or best))} could each be the table. "
                f"{hints.mend('sheet', repr(best[0]))}, or another."
            )
        return best[0]
    stated = str(hints.sheet)
    alike = [name for name in names if plain_name(name) == plain_name(stated)]
    if alike and isinstance(hints.sheet, str):
        return stated if stated in alike else alike[0]
    if stated.isdecimal() and 1 <= int(stated) <= len(names):
        return names[int(stated) - 1]
    if alike:
        return alike[0]
    raise InputError(f"{path}: has no sheet {hints.sheet!r}. {suggestion(stated, names)}")


def _column(name: str, codes: np.ndarray, values: Any) -> Column:
    """From each row's place among the distinct values, which is −1 where it has none."""
    exact: set[str] = set()
    spelled = [spell(value, exact).strip() for value in values]
    places, spellings = pd.factorize(np.array([*spelled, ""], object))
    return Column(name, list(spellings), places[codes].astype(np.int32), exact)


def parquet_columns(path: Path, select: Select) -> tuple[list[str], dict[int, Column]]:
    with unpacked(path) as (stream, _), _library(path, "Parquet"):
        import pyarrow as pa
        from pyarrow import parquet

        file = parquet.ParquetFile(stream)
        check_rows(path, file.metadata.num_rows)
        names, columns = file.schema_arrow.names, {}
        header = [name.strip() for name in names]
        for at in sorted(set(select(header))):
            cells = file.read([names[at]]).column(0)
            if pa.types.is_dictionary(cells.type):
                cells = cells.cast(cells.type.value_type)
            coded = cells.combine_chunks().dictionary_encode()
            single = pa.types.is_float32(cells.type)
            values = coded.dictionary.to_numpy() if single else coded.dictionary.to_pylist()
            columns[at] = _column(header[at], coded.indices.fill_null(-1).to_numpy(), values)
    return header, columns


def stata_columns(path: Path, select: Select) -> tuple[list[str], dict[int, Column]]:
    """A labelled value is read as its code."""
    with unpacked(path) as (stream, _), _library(path, "Stata"), warnings.catch_warnings():
        warnings.simplefilter("ignore", UnicodeWarning)
        with pd.read_stata(
            stream, chunksize=STATA_ROWS_AT_ONCE, convert_categoricals=False
        ) as file:
            header = list(file.variable_labels())
            wanted, parts = sorted(set(select(header))), []
            for part in file:
                parts.append(part.iloc[:, wanted].copy())
                check_rows(path, len(parts) * STATA_ROWS_AT_ONCE)
        table = pd.concat(parts) if parts else pd.DataFrame(columns=header)
        columns = {}
        for at in wanted:
            cells = table[header[at]]
            codes, values = pd.factorize(cells.to_numpy() if cells.dtype.kind == "f" else cells)
            columns[at] = _column(header[at], codes, values)
    return header, columns
