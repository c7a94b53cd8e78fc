"""Results as plain data, and where today's fall short of a release's.

Mappings and tables may gain entries and columns. All else must stay as it was, to rounding.
"""

import dataclasses
import enum
import functools
import gzip
import inspect
import json
import math
import re
import shutil
import zipfile
from collections.abc import Mapping
from importlib import import_module
from pathlib import Path

import numpy as np
import pandas as pd

from abm import Scenario

ANY = "<any>"
ENDS = {"low": max, "high": min}  # of an interval, with which of two is the narrower
# What passes through single precision: money, shares of a wage, the chance of a test, and the
# limit, which shares those tables.
SINGLE = re.compile(
    r"income|transfers|cost|anyway|poverty|gini|work_lost|alpha|tests|threshold|wage$|wage_kept"
    r"|inconvenience|perceived_risk|paid_to|^mu_|^tau$|payment|^limit$"
)


@dataclasses.dataclass
class Names:
    """Pins the names of a value's attributes, keys and columns, and nothing in them."""

    value: object


@dataclasses.dataclass
class Roughly:
    """Pins the outcome of a numerical search, to a share of its size."""

    value: object
    share: float


@dataclasses.dataclass(frozen=True)
class Release:
    """Its folder has a `program`, the `inputs` that it reads, and what the release `stored`."""

    commit: str

    def __str__(self):
        return self.commit

    @property
    def folder(self):
        return Path(__file__).parent / f"release_{self.commit}"

    @property
    def stored(self):
        return self.folder / "stored"

    @property
    def program(self):
        return import_module(f"{self.folder.name}.program")

    @property
    def surface(self):
        return _read(self.stored / "surface.json")

    @property
    def values(self):
        return _read(self.stored / "values.json.gz")

    @property
    def so_far(self):
        """It and those before it, whose programs and inputs it does not repeat."""
        return RELEASES[: RELEASES.index(self) + 1]

    def copy_inputs(self, target):
        for each in self.so_far:
            shutil.copytree(each.folder / "inputs", target, dirs_exist_ok=True)

    def unpacked(self, name):
        """A saved model or a folder, taken out of the archive into the current folder."""
        with zipfile.ZipFile(self.stored / "models-and-results.zip") as archive:
            archive.extractall(members=[n for n in archive.namelist() if n.split("/")[0] == name])
        return Path(name)

    def changes_since(self, name, value):
        return departures(self.values[name], record(value))


RELEASES = [Release("3ec8d7f"), Release("17d8906")]


def each_release_with(listing):
    """A pair of a release and a name, for each name in the `listing` of each program."""
    return [(each, name) for each in RELEASES for name in getattr(each.program, listing)]


@functools.cache
def _read(path):
    content = path.read_bytes()
    return json.loads(gzip.decompress(content) if path.suffix == ".gz" else content)


def record(value, writing=False):
    """The value as JSON holds it. When `writing`, what is not pinned is left open."""
    if isinstance(value, Names):
        inner = record(value.value)
        return _names(inner) if writing else inner
    if isinstance(value, Roughly):
        inner = record(value.value, writing)
        return {"<within>": value.share, "<of>": inner} if writing else inner
    if isinstance(value, pd.DataFrame):
        return _table(value, writing)
    if isinstance(value, Scenario):
        return "<scenario>"
    if isinstance(value, enum.Enum):
        return [value.name, value.value]
    if isinstance(value, np.generic):
        return record(value.item())
    if isinstance(value, float):
        return float(f"{value:.12g}") if math.isfinite(value) else None
    if value is None or isinstance(value, int | str):
        return value
    if isinstance(value, Path):
        return value.as_posix()
    if dataclasses.is_dataclass(value) or hasattr(value, "_fields"):
        value = attributes(value)
    if isinstance(value, Mapping | pd.Series):
        return {str(key): record(item, writing) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [record(item, writing) for item in value]
    return "<function>" if callable(value) else str(value)


def attributes(result):
    """What a result offers by name. The wording and the number of notes may change."""
    names = getattr(result, "_fields", None) or [n for n in dir(result) if n[0] != "_"]
    found = {name: getattr(result, name) for name in names}
    if "notes" in found:
        found["notes"] = all(isinstance(note, str) for note in found["notes"])
    return found


def _table(table, writing):
    if table.index.name:
        table = table.reset_index()
    if "measure" in table and "low" in table and "series" not in table:
        # A new measure is a new column in some tables, and new rows in these.
        parts = table.groupby("measure", sort=False)
        return {name: _table(rows.drop(columns="measure"), writing) for name, rows in parts}
    columns = {str(name): record(table[name].tolist()) for name in table}
    if writing and "low" in table:
        # Replicates that all tie give no interval worth keeping.
        for row in np.flatnonzero(np.isclose(table["low"], table["high"], rtol=1e-6, atol=1e-12)):
            for name in {"low", "high", "distinct"} & columns.keys():
                columns[name][row] = ANY
    return columns


def _names(value):
    return {key: _names(item) for key, item in value.items()} if isinstance(value, dict) else ANY


def _size(value):
    numbers = value if isinstance(value, list) else [value]
    return max((abs(number) for number in numbers if isinstance(number, float)), default=0.0)


def _cut_at_limits(old, new, end):
    """A corrected result: an interval went past 0, 1, or the number of days or people."""
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        return [_cut_at_limits(*pair, end) for pair in zip(old, new, strict=True)]
    are_numbers = isinstance(old, float) and isinstance(new, float)
    return new if are_numbers and new.is_integer() and ENDS[end](old, new) == new else old


def departures(old, new, where="", within=1e-9, size=0.0):
    """A line for each place where `new` does not hold what `old` did."""
    if old == ANY:
        return []
    if isinstance(old, dict) and "<within>" in old:
        return departures(old["<of>"], new, where, old["<within>"])
    if isinstance(old, dict) and isinstance(new, dict):
        # A difference is only as exact as the levels that it comes from.
        level = max(_size(old.get(name)) for name in ("base", "value", "mean")) * ("low" in old)
        found = [f"{where}/{key} is gone" for key in old if key not in new]
        for key in (key for key in old if key in new):
            own = max(within, 1e-6) if SINGLE.search(key) else within
            then = _cut_at_limits(old[key], new[key], key) if key in ENDS else old[key]
            found += departures(then, new[key], f"{where}/{key}", own, level)
        return found
    if isinstance(old, list) and isinstance(new, list):
        if len(old) != len(new):
            return [f"{where} had {len(old)} items, and has {len(new)}"]
        size = max(size, _size(old))
        for at, pair in enumerate(zip(old, new, strict=True)):
            if found := departures(*pair, f"{where}[{at}]", within, size):
                return found
        return []
    if isinstance(old, float) and isinstance(new, int | float):
        same = abs(new - old) <= within * max(abs(old), size) + 1e-14
    else:
        # A stored preset now names its edition.
        same = old == new or (where.endswith("/preset") and new == f"{old}@1")
    return [] if same else [f"{where} was {old!r:.80}, and is {new!r:.80}"]


def signature(function):
    """The public parameters: which may be given by position, and what each is if not given."""
    every = inspect.signature(function).parameters.values()
    public = [each for each in every if each.name != "self" and each.name[0] != "_"]
    positional = [each for each in public if each.kind < each.KEYWORD_ONLY]
    return {
        "positional": ["*" * (each.kind == each.VAR_POSITIONAL) + each.name for each in positional],
        "required": [
            each.name
            for each in public
            if each.default is each.empty
            and each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)
        ],
        "named": [e.name for e in public if e.kind in (e.POSITIONAL_OR_KEYWORD, e.KEYWORD_ONLY)],
        "defaults": {e.name: record(e.default) for e in public if e.default is not e.empty},
    }


def commands(app):
    """Each command's arguments in order, and its flags."""
    import typer

    def describe(each):
        many = bool(each.multiple or each.nargs == -1)
        return {"required": each.required, "many": many, "default": record(each.default)}

    return {
        name: {
            "arguments": [describe(p) for p in command.params if p.param_type_name == "argument"],
            "flags": {
                flag: describe(p)
                for p in command.params
                if p.param_type_name == "option"
                for flag in (*p.opts, *p.secondary_opts)
            },
        }
        for name, command in typer.main.get_command(app).commands.items()
    }


def scenario_keys():
    """Every key by its dotted path, with a policy's under its kind, and what it accepts."""
    schema = Scenario.model_json_schema()

    def forms(node):
        if "$ref" in node:
            return forms(schema["$defs"][node["$ref"].rpartition("/")[2]])
        inner = (
            node.get("anyOf") or node.get("oneOf") or ([node["items"]] if "items" in node else [])
        )
        return [form for each in inner for form in forms(each)] or [node]

    def walk(table, path):
        for name, node in table["properties"].items():
            options = forms(node)
            if tables := [form for form in options if "properties" in form]:
                for each in tables:
                    kind = each["properties"].get("kind", {}).get("const")
                    yield from walk(each, [*path, name, *([kind] if kind else [])])
            elif name != "kind":
                lows = [f[k] for f in options for k in ("minimum", "exclusiveMinimum") if k in f]
                highs = [f[k] for f in options for k in ("maximum", "exclusiveMaximum") if k in f]
                facts = {
                    "required": name in table.get("required", ()),
                    "default": node.get("default"),
                    "choices": [choice for form in options for choice in form.get("enum", ())],
                    "least": min(lows, default=None),
                    "most": max(highs, default=None),
                }
                yield ".".join([*path, name]), facts

    return dict(walk(schema, []))
