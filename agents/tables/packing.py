"""A file's bytes, out of any archive; its format; and the limits on its size."""

import gzip
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Literal, cast

from agents.errors import InputError, listing

MAX_BYTES = 16_000_000_000  # five years of the ACS, with every column, take about 10 GB
MAX_WORKBOOK_BYTES = 2_000_000_000  # a sheet is held in memory whole
MAX_ROWS = 50_000_000
SAMPLE_BYTES = 8 << 20
GZIP, ZIP = b"\x1f\x8b", b"PK\x03\x04"
WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
TABLE_SUFFIXES = (".csv", ".tsv", ".dta", ".parquet", ".xlsx", ".xls", ".ods")

Format = Literal["text", "workbook", "parquet", "stata"]


@contextmanager
def unpacked(path: Path) -> Iterator[tuple[IO[bytes], float]]:
    """The bytes, out of gzip or zip if the content says that it is packed; and about how many."""
    try:
        with path.open("rb") as stream:
            magic = stream.read(4)
            stream.seek(0)
            if magic.startswith(GZIP):
                with gzip.open(stream) as content:
                    check_size(path, size := _size_unzipped(path, stream, content))
                    yield cast(IO[bytes], content), size
            elif magic == ZIP and not _is_workbook(path, stream):
                with zipfile.ZipFile(stream) as archive:
                    member = _only_table(archive, path)
                    check_size(path, member.file_size)
                    yield archive.open(member), member.file_size
            else:
                check_size(path, size := path.stat().st_size)
                yield stream, size
    except (gzip.BadGzipFile, zipfile.BadZipFile, zlib.error, EOFError) as error:
        raise InputError(f"{path}: the archive is damaged ({error}). Copy it again.") from None
    except NotImplementedError:
        raise InputError(f"{path}: is packed by a method that is not read. Unpack it.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None


def file_format(path: Path) -> Format:
    """By content, since names mislead: many an .xls is text."""
    with unpacked(path) as (stream, _):
        start = stream.read(16)
        if start.startswith(b"\xd0\xcf\x11\xe0") or (
            start.startswith(ZIP) and _is_workbook(path, stream)
        ):
            return "workbook"
    if start.startswith(b"PAR1"):
        return "parquet"
    old_stata = start[:1] in b"nqrs" and start[1:4] in (b"\x01\x01\x00", b"\x02\x01\x00")
    return "stata" if old_stata or start.startswith(b"<stata_dta>") else "text"


def check_size(path: Path, size: float, limit: int | None = None) -> None:
    limit = limit or MAX_BYTES
    if size > limit:
        raise InputError(
            f"{path}: holds about {size / 1e9:,.1f} GB when unpacked, and the limit is "
            f"{limit / 1e9:g} GB. Save only the columns that are needed, as CSV or Parquet."
        )


def check_rows(path: Path, rows: float) -> None:
    if rows > MAX_ROWS:
        raise InputError(f"{path}: has more than {MAX_ROWS:,} rows, the limit. Use a sample.")


def _size_unzipped(path: Path, packed: IO[bytes], content: gzip.GzipFile) -> float:
    """From how far the start unpacks: gzip states a size only modulo 4 GB."""
    size = len(content.read(SAMPLE_BYTES)) * path.stat().st_size / packed.tell()
    content.seek(0)
    return size


def _is_workbook(path: Path, stream: IO[bytes]) -> bool:
    with zipfile.ZipFile(stream) as archive:
        found = not WORKBOOK_PARTS.isdisjoint(archive.namelist())
        if found:
            check_size(path, sum(part.file_size for part in archive.infolist()), MAX_WORKBOOK_BYTES)
    stream.seek(0)
    return found


def _only_table(archive: zipfile.ZipFile, path: Path) -> zipfile.ZipInfo:
    names = [
        name
        for name in archive.namelist()
        if not name.endswith("/") and not Path(name).name.startswith(".")
    ]
    tables = [name for name in names if name.lower().endswith(TABLE_SUFFIXES)] or names
    if len(tables) != 1:
        raise InputError(
            f"{path}: the archive should hold one table, but holds {listing(tables) or 'none'}. "
            "Save the table as a CSV file of its own."
        )
    if archive.getinfo(tables[0]).flag_bits & 1:
        raise InputError(f"{path}: the archive needs a password. Unpack it first.")
    return archive.getinfo(tables[0])
