"""Carrying a fit's uncertainty into a comparison."""

from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from abm.scenario import Scenario
from agents.errors import InputError
from agents.tables.hints import NO_HINTS
from agents.tables.reader import read_table

Draws: TypeAlias = str | Path | pd.DataFrame


def read_draws(draws: Draws) -> list[dict[str, float]]:
    """Sets of values by dotted key, from a fit's draws.csv, its folder or its table."""
    if isinstance(draws, pd.DataFrame):
        return draws.to_dict("records")
    path = Path(draws) / "draws.csv" if Path(draws).is_dir() else Path(draws)
    table = read_table(
        path,
        lambda cells: sum(cell[:1].isalpha() and "." in cell for cell in cells),
        lambda header: [at for at, name in enumerate(header) if name],
        NO_HINTS,
    )
    values = {}
    for column in table.columns.values():
        values[column.name] = table.numbers(column)
        table.refuse(column, np.isnan(values[column.name]), "is not a value. Fill it in.")
    return pd.DataFrame(values).to_dict("records")


def _value(scenario: Scenario, key: str) -> Any:
    try:
        kind = (
            scenario.setting(".".join([*key.split(".")[:2], "kind"]))
            if key.startswith("policy")
            else ""
        )
        return kind, scenario.setting(key)
    except InputError:
        return None


def under_draws(
    base: Scenario, scenario: Scenario, draws: list[dict[str, float]]
) -> list[Scenario]:
    """The scenario under a draw for each replicate. Where it departs from the base, it stays so."""
    if len(draws) < scenario.replicates:
        raise InputError(
            f"there are {len(draws)} draws for {scenario.replicates} replicates. Use fewer."
        )
    for key in draws[0]:
        base.setting(key)
    shared = [key for key in draws[0] if _value(scenario, key) == _value(base, key)]
    return [
        scenario.replace({key: draw[key] for key in shared})
        for draw in draws[: scenario.replicates]
    ]
