"""A folder of public files, which are found by name."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from agents.errors import InputError
from agents.tables.dates import read_dates
from agents.tables.finding import find_file
from agents.tables.hints import NO_HINTS
from agents.tables.reader import read_table
from agents.tables.selection import locate
from agents.tables.table import score_by_names


class PublicFiles:
    def __init__(self, folder: str | Path) -> None:
        self.folder = Path(folder)
        if not self.folder.is_dir():
            raise InputError(f"{folder}: is no folder. Give the one that holds the public files.")

    def path(self, name: str) -> Path:
        if (path := find_file(self.folder, name)) is None:
            raise InputError(
                f"{self.folder}: has no {name}. docs/data.md says where it comes from."
            )
        return path

    def read(
        self,
        name: str,
        words: Sequence[str] = (),
        dates: Sequence[str] = (),
        numbers: Sequence[str] = (),
    ) -> pd.DataFrame:
        path, names = self.path(name), {each: (each,) for each in (*words, *dates, *numbers)}

        def places(header: list[str]) -> dict[str, int]:
            if absent := names.keys() - (found := locate(path, header, names, {}, NO_HINTS)).keys():
                raise InputError(f"{path}: has no column {min(absent)!r}. See docs/data.md.")
            return found

        score = score_by_names(names.values())
        table = read_table(path, score, lambda header: list(places(header).values()), NO_HINTS)
        columns = {each: table.columns[at] for each, at in places(table.header).items()}
        return pd.DataFrame(
            {
                each: pd.Series(columns[each].spellings).to_numpy()[columns[each].codes]
                for each in words
            }
            | {each: read_dates(table, columns[each]) for each in dates}
            | {each: table.numbers(columns[each]) for each in numbers}
        )

    def one_row_each(self, table: pd.DataFrame, name: str, key: str) -> pd.DataFrame:
        if len(twice := table[key][table[key].duplicated()]):
            raise InputError(f"{self.path(name)}: has two rows for {twice.iloc[0]}. Keep one.")
        return table.set_index(key)
