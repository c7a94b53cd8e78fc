"""Which column of a person file, or of the table joined to it, plays which role."""

from collections.abc import Collection, Sequence, Set
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from agents.errors import InputError, listing, nearest, suggestion
from agents.people.selection import TRAITS
from agents.people.settings import Join, PopulationSettings, parts
from agents.surveys.codes import IPUMS_SAMPLE, NAMES, Source, misleading_names, source_of
from agents.surveys.joins import joined
from agents.tables.ages import MAX_AGE, age_band
from agents.tables.missing import means_no_answer
from agents.tables.reader import read_table
from agents.tables.table import Column, ColumnError, Table, plain_name, score_by_names

REQUIRED = ("age", "wage")
CODED = ("household", "occupation", "employed", "sector")  # whose values are names, not amounts
KNOWN = {plain_name(name) for names in NAMES.values() for each in names for name in each.split("+")}

Options = list[tuple[str, ...]]  # for a role: each way to fill it, with one column or several


@dataclass(frozen=True, eq=False)
class Cells:
    """A column, with the table that knows its file and rows."""

    table: Table
    column: Column

    @property
    def key(self) -> str:
        return plain_name(self.column.name)

    def refuse(self, cells: np.ndarray, complaint: str) -> None:
        self.table.refuse(self.column, cells, complaint)

    def note(self, cells: np.ndarray, remark: str) -> None:
        self.table.note(self.column, cells, remark)

    def holds(self, codes: Collection[object]) -> np.ndarray:
        return self.table.matches(self.column, codes)


@dataclass(frozen=True, eq=False)
class PersonColumns:
    """`roles` has several columns for a key that spans them, and for an income that is a sum."""

    table: Table
    roles: dict[str, list[Cells]]
    assumed: set[str]  # the roles that were filled by a column's name alone
    unused: list[str]
    source: Source
    kept: list[Cells]  # further columns, by which people are selected

    def get(self, role: str) -> Cells | None:
        return self.roles[role][0] if role in self.roles else None

    def wage_period(self, settings: PopulationSettings) -> str:
        """A survey's own column has that survey's period in place of the default."""
        own = self.roles["wage"][0].key in self.source.missing and not settings.states_its_period
        return (self.source.period if own else None) or settings.wage_period

    def note(self, remark: str) -> None:
        self.table.notes.append(f"{self.table.path}: {remark}")

    def names(self) -> dict[str, str]:
        def name(cells: Cells) -> str:
            return f"{cells.column.name} in {cells.table.path.name}"

        return {
            role: (", " if role == "household" else " + ").join(map(name, self.roles[role]))
            for role in sorted(self.roles, key=lambda role: role == "household")
        }


def read_person_columns(
    settings: PopulationSettings, ignored: Set[str], further: Sequence[str] = ()
) -> PersonColumns:
    """The `ignored` columns, by their plain names, are read only if the settings name them. Each
    of `further` must be there, unless it is a trait."""
    files, join = [Path(name) for name in parts(settings.source)], settings.join
    names = [
        [name for each in options for name in _usable(each, role, settings, ignored)]
        for role, options in _options(settings).items()
    ]
    second = _read_second(join, [*names, list(further)]) if join else None
    extra = second.header if second else []
    path, keys = files[0], parts(join.on) if join else ()

    def select(header: list[str]) -> list[int]:
        found = _locate(path, header, extra, settings, ignored)
        wanted = [*found.values(), _locate_further(path, header, extra, settings, further)]
        own = [at for places in wanted for at in places if at < len(header)]
        return own + [_position(path, header, key, "population.join.on") for key in keys]

    table = read_table(files, score_by_names([*names, keys]), select, settings.hints("population"))
    cells = {at: Cells(table, column) for at, column in table.columns.items()}
    if join and second:
        added = joined(table, second, join)
        cells |= {len(table.header) + at: Cells(added, c) for at, c in added.columns.items()}
    found = _locate(path, table.header, extra, settings, ignored)
    kept = _locate_further(path, table.header, extra, settings, further)
    if join and all(at < len(table.header) for places in (*found.values(), kept) for at in places):
        table.notes.append(
            f"{join.file}: none of its columns is used. Name one under [population.columns], as in "
            f"tau = {extra[-1]!r}."
        )
    for role in settings.recode.keys() - found.keys():
        raise InputError(f"population.recode.{role}: {path} has no such column. Remove it.")
    roles = {role: [_decoded(cells[at], role, settings) for at in found[role]] for role in found}
    if _lacks_self_employment(settings) and len(roles["wage"]) > 1:
        table.notes.append(
            f"{path}: 'yse', the income from self-employment, was added to 'yem'. Set "
            'population.columns.wage = ["yem", "yse"] to confirm that, or ["yem"] to leave it out.'
        )
    others = (name for at, name in enumerate(table.header) if name and at not in table.columns)
    return PersonColumns(
        table,
        roles,
        {role for role in roles if not getattr(settings.columns, role, None)},
        [name for name in others if plain_name(name) not in ignored],
        source_of([*table.header, *extra], roles["wage"][0].column.spellings),
        [cells[at] for at in kept],
    )


def _locate_further(
    path: Path,
    header: list[str],
    extra: list[str],
    settings: PopulationSettings,
    names: Sequence[str],
) -> list[int]:
    both, places = [*header, *extra], []
    present = list(map(plain_name, both))
    is_drawn = settings.informal and "informal" not in settings.informal.selection
    for name in names:
        if plain_name(name) in present:
            places.append(present.index(plain_name(name)))
            if [*map(plain_name, header)].count(plain_name(name)) > 1:
                raise InputError(f"{path}: two columns are named {name!r}. Rename one of them.")
        elif name.casefold() not in (*TRAITS, *["informal"] * bool(is_drawn)):
            raise InputError(
                f"{path}: has no column {name!r}, and that is no trait. "
                f"{suggestion(name, [*filter(None, both), *TRAITS])}"
            )
    return list(dict.fromkeys(places))


def _decoded(cells: Cells, role: str, settings: PopulationSettings) -> Cells:
    """With what the value labels say in place of their codes, unless `recode` says otherwise."""
    changes: dict[str, str | float] = {}
    column = cells.column
    for code in column.labels.keys() & set(column.spellings) if role not in CODED else ():
        if means_no_answer(label := column.labels[code]):
            changes[code] = ""
        elif role == "age" and (band := age_band(label)) and band[0] <= MAX_AGE:
            changes[code] = label
    stated = {str(each): codes for each, codes in settings.recode.items()}.get(role, {})
    changes = {code: value for code, value in changes.items() if code not in stated} | stated
    return replace(cells, column=column.recoded(changes)) if changes else cells


def _options(settings: PopulationSettings) -> dict[str, Options]:
    stated = settings.columns.model_dump(exclude_none=True)
    taken = {plain_name(name) for key in stated.values() for name in parts(key)}
    usual = {role: [tuple(each.split(" + ")) for each in names] for role, names in NAMES.items()}
    options = {
        role: [each for each in own if taken.isdisjoint(map(plain_name, each))]
        for role, own in usual.items()
    }
    if "weight" in stated:
        del options["household_weight"]
    if not settings.exposure_by_occupation:
        del options["occupation"]
    if settings.wage_period != "hour":
        del options["hours"]
    return options | {role: [parts(key)] if key else [] for role, key in stated.items()}


def _usable(
    names: tuple[str, ...], role: str, settings: PopulationSettings, ignored: Set[str]
) -> tuple[str, ...]:
    """A sum can do without any term but its first."""
    if getattr(settings.columns, role, None):
        return names
    kept = tuple(name for name in names if plain_name(name) not in ignored)
    return kept if kept[:1] == names[:1] else ()


def _position(path: Path, header: list[str], name: str, setting: str, once: bool = True) -> int:
    places = [at for at, each in enumerate(header) if plain_name(each) == plain_name(name)]
    if len(places) > 1 and once:
        raise ColumnError(f"{path}: two columns are named {name!r}. Rename one of them.", name)
    if not places:
        guess = nearest(name, [each for each in header if plain_name(each) not in KNOWN])
        raise InputError(
            f"{path}: there is no column {name!r}; the header has "
            f"{listing(map(repr, header), 20)}. Name the right one, as in "
            f"{setting} = {guess or 'NAME'!r}."
        )
    return places[0]


def _locate(
    path: Path, header: list[str], extra: list[str], settings: PopulationSettings, ignored: Set[str]
) -> dict[str, list[int]]:
    """Each role's places among the file's own columns and then those of the joined table."""
    own, added = ({plain_name(name) for name in names} for names in (header, extra))
    needed = {*REQUIRED, "occupation"} | ({"employed"} if settings.employed_values else set())
    roles, ignored = {}, ignored | misleading_names([*header, *extra])
    for role, options in _options(settings).items():
        if not (stated := getattr(settings.columns, role, None)):
            options = [each for each in options if set(map(plain_name, each)) <= own | added]
        usable = filter(None, (_usable(each, role, settings, ignored) for each in options))
        names = next(usable, (role,) if role in needed else ())
        if role == "household" and not stated and names == ("SERIAL",):
            names += tuple(name for name in IPUMS_SAMPLE if name in own)
        if role == "wage" and _lacks_self_employment(settings) and "yse" in own - ignored:
            names += ("yse",)
        setting = f"population.columns.{role}"
        if names:
            # Files that were merged from the ACS's two have ADJINC twice.
            once = names != ("ADJINC",) and (role != "sector" or bool(stated))
            roles[role] = [
                len(header) + _position(path, extra, name, setting)
                if plain_name(name) in added - own
                else _position(path, header, name, setting, once)
                for name in names
            ]
    return roles


def _lacks_self_employment(settings: PopulationSettings) -> bool:
    """EUROMOD's yem alone would leave the self-employed with no job. A list is taken as it is."""
    stated = settings.columns.model_dump(exclude_none=True)
    named = {plain_name(name) for key in stated.values() for name in parts(key)}
    wage = stated.get("wage")
    return isinstance(wage, str) and plain_name(wage) == "yem" and "yse" not in named


def _read_second(join: Join, options: list[list[str]]) -> Table:
    path, keys = Path(join.file), parts(join.key or join.on)
    wanted = {plain_name(name) for names in options for name in names}

    def select(header: list[str]) -> list[int]:
        places = [_position(path, header, key, "population.join.key") for key in keys]
        return places + [at for at, name in enumerate(header) if plain_name(name) in wanted]

    return read_table(path, score_by_names([*options, keys]), select, join.hints("population.join"))
