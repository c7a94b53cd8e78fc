"""Loading a user's file of rules, policies and measures."""

import runpy
import sys
import traceback
from pathlib import Path

from agents.errors import InputError


def load_plugin(path: Path) -> None:
    """Its module is not kept, so what it defines travels to workers whole and not by name."""
    if not path.is_file():
        raise InputError(f"--plugin: there is no file {path}. Check the path.")
    file = str(path.resolve())
    # Last, so that a file beside it, such as agents.py, can hide nothing.
    sys.path.append(str(Path(file).parent))
    try:
        runpy.run_path(file, run_name=f"stayhome_plugin_{path.stem}")
    except Exception as error:
        frames = [
            frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename == file
        ]
        line = frames[-1].lineno if frames else getattr(error, "lineno", None)
        place = f"{path}, line {line}" if line else str(path)
        kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
        cause = " ".join(str(error).split()) + _hidden_module(error, Path(file).parent)
        raise InputError(f"{place}: {kind}{cause}") from None


def _hidden_module(error: Exception, folder: Path) -> str:
    """A mend, if the plugin may have meant its neighbour agents.py and got stayhome's package."""
    from stayhome._names import PACKAGES, ROOT

    name = None
    if isinstance(error, ImportError):
        name = (error.name or "").partition(".")[0]
    elif isinstance(error, AttributeError):
        name = getattr(error.obj, "__name__", None)
    if name in PACKAGES and folder != ROOT:
        for own in (folder / f"{name}.py", folder / name):
            if own.exists():
                return f". Here {name!r} is stayhome's package: to import {own}, rename it."
    return ""
