"""Writes a release's `stored`, and the made-up tables in its `inputs`. Only the release may run it:

    PYTHONPATH=/a/checkout/of/the/release python tests/release/write_release_files.py

It takes a few minutes. Never run it to make a failing test pass: the files are the promise.
To pin another release, add it to `RELEASES`, and give its folder a `program.py` and a `files.py`.
"""

import contextlib
import dataclasses
import gzip
import inspect
import json
import re
import shutil
import subprocess
import tempfile
import warnings
import zipfile
from importlib import import_module
from pathlib import Path
from pkgutil import resolve_name

from release_values import RELEASES, commands, record, scenario_keys, signature

import abm
import agents
from calibration import companions
from experiments import cli

CHECKOUT = Path(abm.__file__).resolve().parents[1]


def offered(modules):
    """The dotted name of each public object."""
    for module in map(import_module, modules):
        yield from (f"{module.__name__}.{name}" for name in module.__all__)
    for module in (getattr(companions, name) for name in companions.__all__):
        own = [
            name
            for name, value in vars(module).items()
            if name[0] != "_"
            and (name.isupper() or getattr(value, "__module__", "") == module.__name__)
        ]
        yield from (f"{module.__name__}.{name}" for name in getattr(module, "__all__", own))


def members_of(kind):
    """With those that it inherits from the project's own classes, but not from Mesa or pydantic."""
    fields = [f.name for f in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    bases = [base for base in kind.__mro__ if base.__module__.startswith(("abm.", "agents."))]
    names = dict.fromkeys([*fields, *(name for base in bases for name in vars(base))])
    return [name for name in names if not name.startswith(("_", "model_"))]


def surface(files):
    found = {
        "names": list(offered(files.MODULES)),
        "signatures": {},
        "members": {},
        "constants": {},
    }
    for name in (name for name in found["names"] if not name.startswith("stayhome.")):
        value, published = resolve_name(name), ".companions." in name
        if name in files.CLASSES:
            found["members"][name] = members_of(value)
            for member in found["members"][name]:
                if inspect.isroutine(method := getattr(value, member, None)):
                    found["signatures"][f"{name}.{member}"] = signature(method)
        if (
            value is abm.StayHomeModel
            or inspect.isfunction(value)
            or (published and callable(value))
        ):
            found["signatures"][name] = signature(value)
        elif published:
            found["constants"][name] = record(value)
    manual = (CHECKOUT / "docs" / "outputs.md").read_text("utf-8").partition("## Daily columns")[2]
    named = re.findall(r"^[|-] ((?:`\w+`(?:, )?)+)", manual, re.M)  # a table's rows, or a list's
    columns = re.findall(r"\w+", " ".join(named))
    return found | {"commands": commands(cli.app), "keys": scenario_keys(), "columns": columns}


@contextlib.contextmanager
def among_inputs(release):
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        release.copy_inputs(".")
        yield


def write_files(release, files):
    """The files that later code must go on reading, and what the release made of them."""
    inputs = set(Path().rglob("*"))
    values = files.write_files()
    with zipfile.ZipFile(release.stored / "models-and-results.zip", "w") as archive:
        for path in sorted(path for path in set(Path().rglob("*")) - inputs if path.is_file()):
            undated = zipfile.ZipInfo(path.as_posix())
            archive.writestr(undated, path.read_bytes(), zipfile.ZIP_DEFLATED, 9)
    values["journal"] = release.program.sweep_into("sweep").table
    shutil.copy("sweep/runs.jsonl", release.stored)
    written = [*set(Path().rglob("*")) - inputs, *release.stored.iterdir()]
    for path in filter(Path.is_file, written):
        if any(bytes(place) in path.read_bytes() for place in (Path.cwd(), CHECKOUT)):
            raise SystemExit(f"{path} holds a path of this machine, and would open nowhere else.")
    return values


def lines(value, depth):
    """JSON with an entry on each line, down to some depth."""
    if not (depth and isinstance(value, dict) and value):
        return json.dumps(value, ensure_ascii=False)
    return "{\n" + ",\n".join(f'"{k}": {lines(v, depth - 1)}' for k, v in value.items()) + "\n}"


def checked_out():
    def git(*words):
        return subprocess.check_output(["git", "-C", CHECKOUT, *words], text=True)

    for release in RELEASES:
        if git("rev-parse", "HEAD").startswith(release.commit) and not git("diff", "HEAD"):
            return release
    raise SystemExit(f"{CHECKOUT} is not a clean checkout of a release. Set PYTHONPATH to one.")


def main():
    release = checked_out()
    files = import_module(f"{release.folder.name}.files")
    warnings.simplefilter("ignore", agents.InputWarning)
    files.write_inputs()
    shutil.rmtree(release.stored, ignore_errors=True)
    release.stored.mkdir()
    (release.stored / "surface.json").write_text(lines(surface(files), 2) + "\n", "utf-8")
    with among_inputs(release):
        values = record(write_files(release, files), writing=True)
    for name, part in release.program.PARTS.items():
        with among_inputs(release):
            values[name] = record(part(), writing=True)
    text = json.dumps(values, separators=(",", ":"), allow_nan=False)
    (release.stored / "values.json.gz").write_bytes(gzip.compress(text.encode(), mtime=0))


if __name__ == "__main__":
    main()
