"""The presets' editions. A refit changes results, so an edition stays as it was released."""

import json
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any, Literal, get_args

Name = Literal["us2020", "calibrated", "us2020@1", "calibrated@1", "us2020@2", "calibrated@2"]
Table = dict[str, Any]

FOLDER = Path(__file__).with_name("preset_files")
NEWEST = 2
FORMAT_VERSION = 2  # of ensemble.json


def world_of(name: str | None) -> str | None:
    return name and name.partition("@")[0]


def edition_of(name: str) -> int:
    return int(name.partition("@")[2] or NEWEST)


def with_edition(name: Any, edition: int | None = None) -> Any:
    """As it is stored. Anything but a bare name is left for validation."""
    return f"{name}@{edition or NEWEST}" if name in ("us2020", "calibrated") else name


def differ_only_in_edition(one: Any, other: Any) -> bool:
    are_names = one in get_args(Name) and other in get_args(Name)
    return are_names and world_of(one) == world_of(other) and edition_of(one) != edition_of(other)


def folder_of(name: str) -> Path:
    return FOLDER / str(edition_of(name))


def read_ensemble(path: Path) -> list[Table]:
    """In format 1 all members count alike."""
    members = json.loads(path.read_text("utf-8"))["members"]
    return [{"weight": 1 / len(members)} | each for each in members]


@cache
def ensemble(name: str = "us2020") -> list[Table]:
    """The calibrations as `stayhome us2020 --refit` wrote them. The first is the best."""
    return read_ensemble(folder_of(name) / "ensemble.json")


def giving_way(settings: Table, preset: Table) -> Iterator[tuple[str, str, Any]]:
    """The table, key and new value of each of the preset's own settings that a stated one rules
    out. So a scenario that ran on the first edition, which had none of them, still runs."""

    def number(table: str, key: str) -> float | None:
        value = (settings.get(table) or {}).get(key) if isinstance(settings[table], dict) else None
        return value if isinstance(value, int | float) and value >= 0 else None

    def is_the_presets(table: str, key: str) -> bool:
        usual = preset.get(table, {}).get(key)
        return usual is not None and table in settings and number(table, key) == usual

    before_symptoms = 0.0
    if is_the_presets("disease", key := "presymptomatic_days"):
        before_symptoms = preset["disease"][key]
        if (days := number("disease", "infectious_days")) and days < before_symptoms + 1:
            before_symptoms = days - 1 if days >= 2 else 0
            yield "disease", key, before_symptoms
    for table, stage, taken in (
        ("disease", "latent", 0.0),
        ("disease", "infectious", before_symptoms),
        ("severity", "hospital", 0.0),
    ):
        if is_the_presets(table, key := f"{stage}_shape"):
            days = number(table, f"{stage}_days")
            if days is not None and days - taken < preset[table][key]:
                yield table, key, max(1, int(days - taken))
