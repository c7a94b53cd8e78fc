"""Rows of cells from delimited text: any usual packing, encoding and separator."""

import codecs
import csv
import gzip
import io
import re
import zipfile
import zlib
from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import IO, cast

from agents.errors import InputError, listing

SEPARATORS = (",", ";", "\t", "|", " ")
# Tried in turn when the text is not Unicode, until the wanted column names appear.
CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257"),
    *("cp932", "gbk", "cp949", "cp950", "mac_roman", "cp850"),
)
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
SAMPLE_BYTES = 1 << 20
TITLE_ROWS = 100

Row = tuple[int, list[str]]  # the row's number in the file, from 1, and its cells
HeaderScore = Callable[[list[str]], int]


@dataclass(frozen=True)
class Dialect:
    encoding: str
    separator: str


@contextmanager
def unpacked(path: Path) -> Iterator[IO[bytes]]:
    """The file's bytes, out of gzip or zip if its content says that it is packed."""
    try:
        with path.open("rb") as stream:
            magic = stream.read(4)
            stream.seek(0)
            if magic.startswith(b"\x1f\x8b"):
                with gzip.open(stream) as content:
                    yield cast(IO[bytes], content)
            elif magic == b"PK\x03\x04":
                with zipfile.ZipFile(stream) as archive:
                    yield archive.open(_only_table(archive, path))
            else:
                yield stream
    except (gzip.BadGzipFile, zipfile.BadZipFile, zlib.error, EOFError) as error:
        raise InputError(f"{path}: the archive is damaged ({error}). Copy it again.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None


def _only_table(archive: zipfile.ZipFile, path: Path) -> str:
    names = [
        name
        for name in archive.namelist()
        if not name.endswith("/") and not Path(name).name.startswith(".")
    ]
    tables = [name for name in names if name.lower().endswith((".csv", ".tsv"))] or names
    if len(tables) != 1:
        raise InputError(
            f"{path}: the archive should hold one table, but holds {listing(tables) or 'none'}. "
            "Save the table as a CSV file of its own."
        )
    if archive.getinfo(tables[0]).flag_bits & 1:
        raise InputError(f"{path}: the archive needs a password. Unpack it first.")
    return tables[0]


def encodings(sample: bytes) -> tuple[str, ...]:
    """The encodings that the start of a file allows, the likeliest first."""
    for mark, name in MARKS:
        if sample.startswith(mark):
            return (name,)
    even, odd = sample[0:400:2].count(0), sample[1:400:2].count(0)
    if max(even, odd) > len(sample[:400]) / 4:
        return ("utf-16-be" if even > odd else "utf-16-le",)
    try:
        codecs.getincrementaldecoder("utf-8")().decode(sample)
    except UnicodeDecodeError:
        return CODE_PAGES
    return ("utf-8",)


def _as_windows_text(error: UnicodeError) -> tuple[str, int]:
    """Stray bytes stay distinct, so that two keys never merge into one replacement mark."""
    assert isinstance(error, UnicodeDecodeError)
    stray = error.object[error.start : error.end]
    return "".join(bytes([b]).decode("cp1252", "ignore") or chr(b) for b in stray), error.end


codecs.register_error("stayhome", _as_windows_text)


def _split(lines: Iterator[str], separator: str) -> Iterator[Row]:
    if separator == " ":
        lines = (line.strip().replace("\t", " ") for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    last_line = 0
    for cells in reader:
        yield last_line + 1, cells
        last_line = reader.line_num


def sniff(path: Path, score: HeaderScore) -> Dialect:
    """The encoding and separator under which some early row looks most like the header."""
    with unpacked(path) as stream:
        sample = stream.read(SAMPLE_BYTES)
    best, best_rank = Dialect("utf-8", ","), (-1, False)
    for encoding in encodings(sample):
        text = sample.decode(encoding, "stayhome")
        if "\0" in text[:1000]:
            raise InputError(f"{path}: is not a table of text. Save it as CSV.")
        lines = list(islice(io.StringIO(text, newline=None), TITLE_ROWS))
        declared = re.match(r'"?sep=(.)"?\W*$', lines[0], re.IGNORECASE) if lines else None
        for separator in (declared[1],) if declared else SEPARATORS:
            try:
                rows = [cells for _, cells in _split(iter(lines), separator)]
            except csv.Error:
                continue
            # Spaces part the words of titles too, so they must win outright.
            splits = separator != " " and any(len(cells) > 1 for cells in rows)
            rank = (max(map(score, rows), default=0), splits)
            if rank > best_rank:
                best, best_rank = Dialect(encoding, separator), rank
    return best


def text_rows(path: Path, dialect: Dialect) -> Generator[Row, None, None]:
    with unpacked(path) as stream:
        text = io.TextIOWrapper(stream, dialect.encoding, "stayhome")
        number, cells = 0, [""]
        try:
            for number, cells in _split(text, dialect.separator):
                yield number, cells
        except csv.Error:
            raise InputError(
                f"{path}, after row {number}: a cell is far too long. Look for an unclosed quote."
            ) from None
        if cells and cells[-1].endswith("\n") and cells[-1].count("\n") > 1:
            raise InputError(f"{path}, row {number}: a quote is never closed. Close or remove it.")
