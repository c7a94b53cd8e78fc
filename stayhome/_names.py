"""The four packages have common names. Finding what else has taken one, and getting round it."""

import sys
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import find_spec
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PACKAGES = ("agents", "abm", "calibration", "experiments")  # each needs those before it


class NameClash(ImportError):
    """The message names the file and the mend."""


def check(package: str = PACKAGES[-1]) -> None:
    """Raise unless this package, and those that it needs, are stayhome's. It runs none of them."""
    for name in PACKAGES[: PACKAGES.index(package) + 1]:
        own = ROOT / name / "__init__.py"
        # Each of ours has the word, which no other project's file would.
        if not own.is_file() or b"stayhome" not in own.read_bytes():
            raise NameClash(_overwritten(name, own)) from None
        if (found := _file_imported_as(name)) and found != own.resolve():
            raise NameClash(_hidden(name, found)) from None


def claim() -> None:
    """Search last the folders that hide a package. Only for a process that is there to run
    stayhome: in a user's own, it would hide their module from them instead."""
    wanted = [name for name in PACKAGES if name not in sys.modules]

    def hides(entry: str) -> bool:
        files = (_file_of(PathFinder.find_spec(name, [entry])) for name in wanted)
        return Path(entry).resolve() != ROOT and any(files)

    sys.path[:] = sorted(sys.path, key=hides)
    check()


def _file_of(spec: ModuleSpec | None) -> Path | None:
    """None for a plain folder too, which hides no package."""
    return Path(spec.origin).resolve() if spec and spec.origin else None


def _file_imported_as(name: str) -> Path | None:
    if name not in sys.modules:
        return _file_of(find_spec(name))
    file = getattr(sys.modules[name], "__file__", None)
    return Path(file).resolve() if file else None


def _hidden(name: str, file: Path) -> str:
    cause = f"{file} hides stayhome's own package {name!r}."
    if {"site-packages", "dist-packages"} & set(file.parts):
        return f"{cause} It belongs to {_rivals(name)}. Give stayhome an environment of its own."
    what, new = ("its folder", name) if file.stem == "__init__" else ("it", file.name)
    return f"{cause} Rename {what}, say to my_{new}, and start Python again."


def _overwritten(name: str, file: Path) -> str:
    return (
        f"{file} has been overwritten or removed by {_rivals(name)}, which also uses the name "
        f"{name!r}. Install stayhome again, in an environment of its own."
    )


def _rivals(name: str) -> str:
    from importlib.metadata import packages_distributions

    others = set(packages_distributions().get(name, ())) - {"stayhome"}
    return " or ".join(sorted(others)) or "another distribution"
