"""What the command shows while it works, and when it is done."""

import logging
import re
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rich import box
from rich.console import Console
from rich.progress import Progress, SpinnerColumn
from rich.table import Table

from agents.errors import InputWarning
from experiments.running import startup

if TYPE_CHECKING:
    import pandas as pd

    from experiments.reports.page import Block, Page

SECONDS_BETWEEN_LOG_LINES = 10
COMPILING = "Compiling, for this first time only"

_warned: set[str] = set()


def plain(text: object) -> str:
    """Text from a user's file, without the control codes that a terminal would obey."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", "?", str(text))


def _console(stderr: bool = False) -> Console:
    stream = sys.stderr if stderr else sys.stdout
    width = None if stream.isatty() else 130
    return Console(stderr=stderr, markup=False, highlight=False, emoji=False, width=width)


def complain(kind: str, message: object) -> None:
    print(f"{kind}: {plain(message)}", file=sys.stderr)


class _Announcements(logging.Handler):
    """What a study says before it starts, which its notes then need not repeat."""

    def emit(self, record: logging.LogRecord) -> None:
        if (message := record.getMessage()) not in _warned:
            _warned.add(message)
            complain("Note", message)


def show_input_warnings() -> None:
    """Print each InputWarning once, as a line of text."""
    usual = warnings.showwarning

    def show(message: Any, category: type[Warning], *place: Any, **more: Any) -> None:
        if not issubclass(category, InputWarning):
            usual(message, category, *place, **more)
        elif str(message) not in _warned:
            _warned.add(str(message))
            complain("Warning", message)

    warnings.showwarning = show
    warnings.simplefilter("always", InputWarning)
    studies = logging.getLogger("stayhome")
    studies.handlers = [_Announcements()]
    studies.setLevel(logging.INFO)


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """A bar in a terminal; in a log, a line now and then."""
    from abm.compiling.numba_internals import on_compiling

    startup.end_loading()
    if sys.stderr.isatty():
        columns = SpinnerColumn("line"), *Progress.get_default_columns()
        with Progress(*columns, console=_console(stderr=True), transient=True) as bar:
            task = bar.add_task(label, total=1)
            with on_compiling(lambda: bar.update(task, description=COMPILING)):
                yield lambda share: bar.update(task, completed=share, description=label)
        return
    last_line = time.monotonic()

    def log(share: float) -> None:
        nonlocal last_line
        if time.monotonic() - last_line > SECONDS_BETWEEN_LOG_LINES:
            last_line = time.monotonic()
            print(f"{label}: {share:.0%}", file=sys.stderr, flush=True)

    with on_compiling(cache(lambda: print(COMPILING, file=sys.stderr, flush=True))):
        yield log


def _table(block: "Block", rows: "pd.DataFrame") -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for at, name in enumerate(rows.columns):
        side: Any = "left" if at < block.labels else "right"
        table.add_column(plain(name), justify=side, overflow="fold")
    for row in rows.to_numpy():
        table.add_row(*map(plain, row))
    return table


def show(page: "Page", out: Path | None, details: bool) -> None:
    """The answer, one table and the caveats. With `details`, the other tables and notes too."""
    console = _console()

    def say(text: str, style: str | None = None) -> None:
        console.print(plain(text), style=style, soft_wrap=True)

    for at, sentence in enumerate(page.answer):
        say(sentence, None if at else "bold")
    tables = [(block, block.brief) for block in page.blocks if block.brief is not None]
    for block, rows in tables if details else tables[:1]:
        console.print()
        say(block.heading, "bold")
        console.print(_table(block, rows))
        if "†" in rows.to_csv():
            say("† cannot be told from zero")
    caveats, notes = (
        [note for note in each if note not in _warned] for each in (page.caveats, page.background)
    )
    lines = [*page.further * details, *([page.grounds.brief] if page.grounds else [])]
    lines += [f"Note: {note}" for note in caveats + notes * details]
    for line in [""] * bool(lines) + lines:
        say(line)
    if out:
        console.print()
        say(f"Report: {out / 'report.html'}")
    folded = {"note": len(notes), "finding": len(page.further), "table": len(tables[1:])}
    counts = [f"{count} more {what}{'s' * (count > 1)}" for what, count in folded.items() if count]
    if counts and not details:
        say(f"It has {', '.join(counts)}. Add --details to print them here.")
