"""A folder of results, which appears whole or not at all."""

import json
import math
import os
import re
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from importlib.metadata import version
from pathlib import Path
from platform import python_version
from typing import TYPE_CHECKING, Any, ClassVar

import pandas as pd
from filelock import FileLock, Timeout

from abm.settings.scenario import Scenario
from agents.errors import InputError, listing
from experiments import reporting
from experiments.running.errors import RunError
from experiments.spelling import in_ascii

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMAT_VERSION = 1
JOURNAL = "runs.jsonl"
PACKAGES = ("stayhome", "mesa", "numba", "numpy", "pandas", "scipy")
# What file managers, editors and version control leave in a folder. It is kept, and is no bar.
LITTER = (
    *(".DS_Store", "._*", "Icon\r", "Thumbs.db", "ehthumbs.db", "[Dd]esktop.ini", ".directory"),
    *(".gitkeep", ".keep", ".gitignore", ".gitattributes", ".dropbox", "*:Zone.Identifier"),
    *(".ipynb_checkpoints", ".virtual_documents", "__pycache__", ".Rhistory", ".Rproj.user"),
    *(".vscode", ".idea", "~$*", ".~lock.*#", ".*.sw[op]"),
)


@dataclass(frozen=True, eq=False)
class Contents:
    """Files by name, and what goes into summary.json beside the versions. None is no file."""

    files: Mapping[str, str | bytes | pd.DataFrame | Scenario | None]
    summary: dict[str, Any] = field(default_factory=dict)


class Saveable:
    """A study's tables."""

    COMMAND: ClassVar[str]  # that gives them, after which their report is named
    _saved_report: Any = None  # as last written, so that a command need not make it again

    def save(self, out: str | Path) -> None:
        """Write the tables and the report. Only an empty folder or earlier results are replaced."""
        with claim(out) as folder:
            folder.publish(self)

    def plot(self, figure: int = 0) -> "Figure":
        """One of the report's figures, counted from 0, as a Matplotlib figure."""
        return reporting.report_of(self).figure(figure)

    def __str__(self) -> str:
        """In ASCII, since `print` fails on a character that its stream cannot encode."""
        return in_ascii(repr(self))

    def _repr_html_(self) -> str:
        return reporting.report_of(self).fragment()

    def __getstate__(self) -> dict[str, Any]:
        """A report holds local functions, which cannot be pickled."""
        return {name: value for name, value in vars(self).items() if name != "_saved_report"}

    def _contents(self) -> Contents:
        raise NotImplementedError

    def _tables(self, *names: str) -> dict[str, pd.DataFrame | None]:
        """These attributes, each as a CSV file of its name."""
        return {f"{name}.csv": getattr(self, name) for name in names}


@dataclass(frozen=True)
class Folder:
    """A claimed folder; with no path, results are kept only in memory."""

    path: Path | None

    @property
    def journal(self) -> Path | None:
        return self.path / JOURNAL if self.path else None

    def publish(self, results: Saveable, with_journal: bool = True) -> None:
        if self.path is None:
            return
        contents, report = results._contents(), reporting.report_of(results)
        object.__setattr__(results, "_saved_report", report)  # results are frozen
        files = {name: each for name, each in contents.files.items() if each is not None}
        files |= report.files()
        summary = {"command": results.COMMAND, **contents.summary, "files": list(files)}
        new = _beside(self.path, "new")
        try:
            new.mkdir()
            for name, content in {**files, "summary.json": _summary(summary)}.items():
                _write(new / name, content)
            if with_journal and (self.path / JOURNAL).exists():
                shutil.copyfile(self.path / JOURNAL, new / JOURNAL)
            _replace(self.path, new)
        except OSError as error:
            raise RunError(
                f"{self.path}: the results could not be written ({error.strerror}). "
                "Earlier ones are untouched."
            ) from None
        finally:
            _tidy(self.path)


def in_a_files_name(name: str) -> str:
    return re.sub(r"[^\w-]+", "_", name)[:50]


@contextmanager
def claim(out: str | Path | None) -> Iterator[Folder]:
    """Check that the folder may be written, and keep other runs out of it."""
    if out is None:
        yield Folder(None)
        return
    path = Path(out).expanduser().resolve()
    if path == Path.cwd() or os.path.ismount(path):
        raise InputError(
            f"{path}: results replace their folder whole, which cannot be the current folder or "
            f"a drive. Name one inside it, such as {Path(out) / 'results'}."
        )
    lock = FileLock(_beside(path, "lock"), timeout=0)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except Timeout:
        raise InputError(f"{path}: another run is writing there. Choose another folder.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror}). Choose another.") from None
    try:
        _tidy(path)
        if path.is_file():
            raise InputError(f"{path}: is a file. Name a folder for the results.")
        if strangers := _strangers(path):
            raise InputError(
                f"{path}: holds {listing(strangers)}, which stayhome did not write and will not "
                "overwrite. Choose a new or empty folder."
            )
        yield Folder(path)
    finally:
        with suppress(OSError):
            _beside(path, "lock").unlink()
        lock.release()


def _replace(path: Path, new: Path) -> None:
    """If the old folder must stay, the new one is kept beside it."""
    obstacle = "gained other files meanwhile." if _strangers(path) else None
    if not obstacle:
        try:
            if path.exists():
                path.rename(_beside(path, "old"))
            new.rename(path)
        except OSError as error:
            obstacle = f"could not be replaced ({error.strerror}); is one of its files open?"
    if obstacle:
        kept = shutil.move(new, _unused(path))
        raise RunError(f"{path} {obstacle} The new results are in {kept}.")


def _beside(path: Path, role: str) -> Path:
    return path.with_name(f".{path.name}.stayhome-{role}")


def _unused(path: Path) -> Path:
    names = (path.with_name(f"{path.name}-{number}") for number in range(2, 10**6))
    return next(name for name in names if not name.exists())


def _tidy(path: Path) -> None:
    """Undo a swap that was cut short, and remove what it left."""
    old = _beside(path, "old")
    if old.exists() and not path.exists():
        old.rename(path)
    with suppress(OSError):  # the old folder then stays, with what could not be moved
        for item in list(old.iterdir()):
            if _is_litter(item.name) and not os.path.lexists(path / item.name):
                shutil.move(item, path / item.name)
        shutil.rmtree(old, ignore_errors=True)
    shutil.rmtree(_beside(path, "new"), ignore_errors=True)


def _is_litter(name: str) -> bool:
    return any(fnmatchcase(name, pattern) for pattern in LITTER)


def _strangers(path: Path) -> list[str]:
    """What the folder holds besides the files that its own summary lists."""
    if not path.exists():
        return []
    ours: set[str] = set()
    with suppress(OSError, ValueError, KeyError, TypeError):
        summary = json.loads((path / "summary.json").read_text("utf-8"))
        if summary["generator"] == "stayhome":
            ours.update(summary["files"], ["summary.json"])
    with suppress(OSError), (path / JOURNAL).open("rb") as journal:
        first_line = journal.readline(200)
        if b"stayhome" in first_line or not first_line:
            ours.add(JOURNAL)
    others = (item.name for item in path.iterdir() if item.name not in ours or item.is_dir())
    return sorted(name for name in others if not _is_litter(name))


def _summary(facts: dict[str, Any]) -> str:
    summary = {
        "format_version": FORMAT_VERSION,
        "generator": "stayhome",
        **facts,
        "versions": {"python": python_version()} | {name: version(name) for name in PACKAGES},
    }
    return json.dumps(_strict(summary), indent=2, ensure_ascii=False, allow_nan=False) + "\n"


def _strict(value: Any) -> Any:
    """JSON has no NaN: what is undefined becomes null."""
    if isinstance(value, pd.DataFrame):
        return _strict(value.to_dict("records"))
    if isinstance(value, dict):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def as_csv(table: pd.DataFrame) -> str:
    words = table.select_dtypes(exclude=["number", "bool"]).columns
    guarded = table.assign(**{name: table[name].map(_as_text) for name in words})
    return guarded.rename(columns=_as_text).to_csv(index=False, lineterminator="\n")


def _as_text(cell: object) -> object:
    """A spreadsheet would run a name that starts like a formula."""
    risky = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if risky else cell


def _write(path: Path, content: str | bytes | pd.DataFrame | Scenario) -> None:
    if isinstance(content, Scenario):  # its folder will be renamed, but not moved
        content = content.to_toml(path.parent)
    content = as_csv(content) if isinstance(content, pd.DataFrame) else content
    with path.open("wb") as stream:
        stream.write(content.encode(errors="replace") if isinstance(content, str) else content)
        stream.flush()
        os.fsync(stream.fileno())
