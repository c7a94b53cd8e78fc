"""Rows of cells from delimited text, with any usual separator."""

import csv
import io
import re
from collections.abc import Generator, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path

from agents.errors import InputError
from agents.tables import packing
from agents.tables.encodings import KEEP_STRAYS, encodings
from agents.tables.rows import TITLE_ROWS, HeaderScore, Row

SEPARATORS = (",", ";", "\t", "|", " ")
SAMPLE_BYTES = 1 << 20
LONGEST_LINE = 1 << 24


@dataclass(frozen=True)
class Dialect:
    encoding: str
    separator: str


def _split(lines: Iterator[str], separator: str) -> Iterator[Row]:
    if separator == " ":
        lines = (line.strip().replace("\t", " ") for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    last_line = 0
    for cells in reader:
        yield last_line + 1, cells
        last_line = reader.line_num


def sniff(path: Path, score: HeaderScore, stated_encoding: str | None) -> Dialect:
    """The encoding and separator under which some early row looks most like the header."""
    with packing.unpacked(path) as stream:
        sample = stream.read(SAMPLE_BYTES)
    if len(sample) == SAMPLE_BYTES:
        packing.check_rows(path, sample.count(b"\n") * packing.estimated_size(path) / len(sample))
    best, best_rank = Dialect("utf-8", ","), (-1, False)
    for encoding in (stated_encoding,) if stated_encoding else encodings(sample):
        text = sample.decode(encoding, KEEP_STRAYS)
        if "\0" in text[:1000]:
            raise InputError(f"{path}: is not a table of text, Excel, Parquet or Stata. Use CSV.")
        lines = list(islice(io.StringIO(text, newline=None), TITLE_ROWS))
        declared = re.match(r'"?sep=(.)"?\W*$', lines[0], re.IGNORECASE) if lines else None
        for separator in (declared[1],) if declared else SEPARATORS:
            try:
                rows = [cells for _, cells in _split(iter(lines), separator)]
            except (csv.Error, ValueError):
                continue
            # Spaces part the words of titles too, so they must win outright.
            splits = separator != " " and any(len(cells) > 1 for cells in rows)
            rank = (max(map(score, rows), default=0), splits)
            if rank > best_rank:
                best, best_rank = Dialect(encoding, separator), rank
    return best


def text_rows(path: Path, dialect: Dialect) -> Generator[Row, None, None]:
    with packing.unpacked(path) as stream:
        text = io.TextIOWrapper(stream, dialect.encoding, KEEP_STRAYS)
        lines = iter(partial(text.readline, LONGEST_LINE), "")
        number, cells = 0, [""]
        try:
            for number, cells in _split(lines, dialect.separator):
                yield number, cells
        except csv.Error:
            raise InputError(
                f"{path}, after row {number}: a cell is far too long. Look for an unclosed quote."
            ) from None
        except UnicodeError:
            raise InputError(f"{path}: is not in {dialect.encoding}. Save it as UTF-8.") from None
        if cells and cells[-1].endswith("\n") and cells[-1].count("\n") > 1:
            raise InputError(f"{path}, row {number}: a quote is never closed. Close or remove it.")
