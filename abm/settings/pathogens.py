"""Named pathogens, which fill `[disease]` and `[severity]`."""

import tomllib
from collections.abc import Collection, Mapping
from contextlib import suppress
from copy import deepcopy
from functools import cache
from pathlib import Path
from typing import Any, Literal, get_args

from abm.settings.sections import Disease, Severity
from agents.errors import listing

Name = Literal[
    "influenza_1918",
    "influenza_1957",
    "influenza_2009",
    "sars_cov_1",
    "sars_cov_2_ancestral",
    "sars_cov_2_delta",
    "sars_cov_2_omicron",
    "custom",
]
NAMED = tuple(name for name in get_args(Name) if name != "custom")
Table = dict[str, Any]
TABLES: dict[str, type[Disease | Severity]] = {"disease": Disease, "severity": Severity}
# A table with all of these is a program's, which writes out every key and so states none.
WRITTEN_OUT = {
    "disease": {"r0", "infectious_days", "initial_infected", "latent_days", "first_cases"}
    | {"symptomatic_share", "imported_per_100k"},
    "severity": {"ages", "hospital_share", "death_share", "hospital_days"}
    | {"overload_mortality", "overload_affects"},
}


@cache
def _all() -> Table:
    path = Path(__file__).with_name("preset_files") / "pathogens.toml"
    return tomllib.loads(path.read_text("utf-8"))


def tables_of(name: Any) -> Table:
    if name is None:
        return {}
    if name not in get_args(Name):
        raise ValueError(f"there is no pathogen {name!r}; there are {listing(get_args(Name), 9)}")
    return deepcopy(_all()[name])


def is_of_its_tables(key: Any) -> bool:
    return str(key).partition(".")[0] in TABLES


def keys_in(settings: Mapping[str, Any]) -> list[str]:
    """Those of the two tables that the settings state."""
    tables = {name: own for name in TABLES if isinstance(own := settings.get(name), dict)}
    written = {name: own for name, own in tables.items() if not own.keys() >= WRITTEN_OUT[name]}
    return [f"{name}.{key}" for name, own in written.items() for key in own]


def only_stated(settings: Table, base: Mapping[str, Any], held: Collection[str]) -> Table:
    """Without what the two tables have from their `base`, for another pathogen to fill in."""
    kept = dict(settings)
    for name, kind in TABLES.items():
        if not isinstance(own := settings.get(name), dict):
            continue
        usual = base.get(name, {})
        has_every_key = own.keys() >= WRITTEN_OUT[name]
        kept[name] = dict(own)
        for key, value in own.items():
            if (key in usual or has_every_key) and f"{name}.{key}" not in held:
                with suppress(ValueError):  # which validation reports, if it still holds
                    if kind.model_validate(usual | {key: value}) == kind.model_validate(usual):
                        del kept[name][key]
        if name in base and not kept[name]:
            del kept[name]
    if kept.get("severity") is None:
        kept.pop("severity", None)
    return kept
