"""What the two layouts of case files share: columns found by name, and counts."""

import unicodedata
from collections.abc import Callable, Collection, Mapping
from pathlib import Path

import numpy as np

from agents.errors import InputError, listing
from agents.tables.hints import Hints
from agents.tables.reader import read_table
from agents.tables.table import Column, Table, plain_name, score_by_names
from calibration.estimation.cases import LARGEST_COUNT


def read_columns(
    path: Path,
    names: Mapping[str, tuple[str, ...]],
    required: Collection[str],
    hints: Hints,
    also: Callable[[str], object] | None = None,
) -> tuple[Table, dict[str, Column]]:
    """The column of each role, by the first of its `names` that the header has.

    The table holds, besides, the columns whose heading `also` accepts.
    """
    plain = {role: [plain_name(name) for name in options] for role, options in names.items()}

    def locate(header: list[str]) -> dict[str, int]:
        present, roles = [plain_name(name) for name in header], {}
        for role, options in plain.items():
            if found := next((name for name in options if name in present), None):
                roles[role] = present.index(found)
                if present.count(found) > 1:
                    raise InputError(
                        f"{path}: two columns are named {header[roles[role]]!r}. Rename one."
                    )
            elif role in required:
                raise InputError(
                    f"{path}: there is no column {names[role][0]!r}; the header has "
                    f"{listing(map(repr, header), 10)}. Rename the right one, or add it."
                )
        return roles

    def select(header: list[str]) -> list[int]:
        return [*locate(header).values(), *(at for at, h in enumerate(header) if also and also(h))]

    table = read_table(path, score_by_names(names.values()), select, hints)
    return table, {role: table.columns[at] for role, at in locate(table.header).items()}


def texts(column: Column) -> np.ndarray:
    tidied = [" ".join(unicodedata.normalize("NFC", text).split()) for text in column.spellings]
    return np.array(tidied, object)[column.codes]


def counts(table: Table, column: Column, used: np.ndarray) -> np.ndarray:
    """Numbers of people, NaN where a cell is empty. Only the `used` rows must be possible."""
    values = table.numbers(column)
    table.refuse(
        column,
        used & ((values < 0) | (values > LARGEST_COUNT)),
        "is not a number of people. Correct the cell, or empty it if the count is unknown.",
    )
    return values
