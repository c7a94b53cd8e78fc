"""A user's file of person records: which column is which, and what its cells may hold."""

import re
from pathlib import Path

import numpy as np

from agents.errors import InputError, listing, nearest
from agents.records import DAYS_PER_YEAR, Records
from agents.settings import MAX_AGE, Columns, PopulationSettings
from agents.tables.table import Column, Table, plain_name, read_table

# The names recognised for each role, in order of preference; capitals are those of ACS PUMS.
NAMES = {
    "age": ("age", "AGEP"),
    "wage": ("wage", "WAGP"),
    "employed": ("employed", "ESR"),
    "weight": ("weight", "PWGTP"),
    "household_weight": ("WGTP",),
    "household": ("household", "SERIALNO"),
    "other_income": ("other_income",),
    "total_income": ("total_income", "PINCP"),
    "tau": ("tau", "τ"),
    "a": ("a",),
    "phi": ("phi", "φ"),
    "exposure": ("exposure",),
    "occupation": ("occupation", "OCCP"),
}
REQUIRED = ("age", "wage")
EMPLOYED_CODES = {"esr": (1, 2, 4, 5)}
YES, NO = ("1", "yes", "y", "true", "t"), ("0", "no", "n", "false", "f")
# What surveys put for "not asked" or "unknown". No one's income is taken to be one of these.
SURVEY_CODES = (999_998, 999_999, 9_999_998, 9_999_999, 99_999_998, 99_999_999, 999_999_999)
DAYS_IN = {"year": DAYS_PER_YEAR, "month": DAYS_PER_YEAR / 12, "week": 7, "day": 1}
WORKING_AGE = 16
LARGEST_NUMBER = 1e15


def read_person_file(settings: PopulationSettings) -> tuple[Records, list[str]]:
    """The records of `settings.source`, and notes on whatever had to be interpreted."""
    path = Path(settings.source)
    names = _names(settings.columns)
    wanted = [{plain_name(name) for name in options} for options in names.values()]

    def score(cells: list[str]) -> int:
        present = set(map(plain_name, cells))
        return sum(bool(present & options) for options in wanted)

    table = read_table(
        path, score, lambda header: _locate(path, header, settings).values(), settings.decimal
    )
    roles = _locate(path, table.header, settings)
    reader = _Reader(table, {role: table.columns[at] for role, at in roles.items()}, settings)
    return reader.records(), table.notes


def _names(columns: Columns) -> dict[str, tuple[str, ...]]:
    stated = columns.model_dump(exclude_none=True)
    taken = set(map(plain_name, stated.values()))
    names = {
        role: tuple(name for name in options if plain_name(name) not in taken)
        for role, options in NAMES.items()
    }
    if "weight" in stated:
        del names["household_weight"]
    return names | {role: (name,) for role, name in stated.items()}


def _locate(path: Path, header: list[str], settings: PopulationSettings) -> dict[str, int]:
    """The position in the header of each role that the file fills."""
    plain = [plain_name(name) for name in header]
    roles = {}
    required = (*REQUIRED, "occupation") if settings.exposure_by_occupation else REQUIRED
    for role, options in _names(settings.columns).items():
        if role == "occupation" and role not in required:
            continue
        found = next((name for name in options if plain_name(name) in plain), None)
        if found is not None:
            if plain.count(plain_name(found)) > 1:
                raise InputError(f"{path}: two columns are named {found!r}. Rename one of them.")
            roles[role] = plain.index(plain_name(found))
        elif role in required or getattr(settings.columns, role, None):
            sought = options[0] if options else role
            guess = nearest(sought, header) or "NAME"
            raise InputError(
                f"{path}: there is no column {sought!r}; the header has "
                f"{listing(map(repr, header), 20)}. Name the right one under "
                f"[population.columns], as {role} = {guess!r}."
            )
    if settings.employed_values and "employed" not in roles:
        raise InputError(
            f"{path}: population.employed_values is set, but there is no column 'employed'. "
            "Name it under [population.columns]."
        )
    return roles


class _Reader:
    def __init__(
        self, table: Table, columns: dict[str, Column], settings: PopulationSettings
    ) -> None:
        self.table, self.columns, self.settings = table, columns, settings

    def records(self) -> Records:
        age = self._complete("age", MAX_AGE + 0.999, f"an age from 0 to {MAX_AGE}")
        assert age is not None
        wage, employed = self._wage_and_employment(age)
        household = self._households()
        weight = self._weights(household)
        days = DAYS_IN[self.settings.wage_period]
        other_income = self._other_income(wage)
        records = Records(
            age=age.astype(np.uint8),
            wage=wage / days,
            employed=employed,
            household=household,
            weight=weight,
            other_income=None if other_income is None else other_income / days,
            wage_kept=self._complete("tau", 1, "a share from 0 to 1, or 0% to 100%", employed),
            inconvenience=self._complete("a", LARGEST_NUMBER, "an amount of 0 or more"),
            infection_cost=self._complete("phi", LARGEST_NUMBER, "an amount of 0 or more"),
            exposure=self._exposure(employed),
        )
        return records.take(np.argsort(household, kind="stable"))

    def _complete(
        self, role: str, highest: float, meaning: str, needed: np.ndarray | bool = True
    ) -> np.ndarray | None:
        """A column that has a value from 0 to `highest` for everyone who needs one."""
        if role not in self.columns:
            return None
        column = self.columns[role]
        values = self.table.numbers(column)
        wrong = (values < 0) | (values > highest) | (np.isnan(values) & needed)
        self.table.refuse(column, wrong, f"is not {meaning}. Correct the cell or remove the row.")
        return np.nan_to_num(values)

    def _money(self, role: str) -> np.ndarray:
        column = self.columns[role]
        values = self.table.numbers(column, self.settings.missing_values)
        coded = np.isin(values, SURVEY_CODES) | (np.abs(values) > LARGEST_NUMBER)
        self.table.refuse(
            column,
            coded | (values < 0) if role == "wage" else coded,
            "cannot be an income. If it means missing, list it in population.missing_values.",
        )
        return values

    def _wage_and_employment(self, age: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        wage = self._money("wage")
        stated = "employed" in self.columns
        employed = self._employment() if stated else wage > 0
        self.table.note(
            self.columns["wage"],
            np.isnan(wage) & (employed if stated else age >= WORKING_AGE),
            "was taken as no wage. Fill it in if the person earns.",
        )
        return np.nan_to_num(wage) * employed, employed

    def _employment(self) -> np.ndarray:
        column = self.columns["employed"]
        codes = self.settings.employed_values or EMPLOYED_CODES.get(plain_name(column.name))
        if codes is None:
            unknown = ~self.table.matches(column, YES + NO) & ~column.empty()
            self.table.refuse(
                column,
                unknown,
                "is neither yes nor no. List the codes that mean employed in "
                "population.employed_values.",
            )
            return self.table.matches(column, YES)
        if not any(isinstance(code, str) for code in codes):
            self.table.numbers(column)  # refuses text among numeric codes
        employed = self.table.matches(column, codes)
        if not employed.any():
            self.table.notes.append(
                f"{self.table.path}: nobody is employed, since column {column.name!r} holds none "
                f"of {listing(codes)}. Check population.employed_values."
            )
        return employed

    def _other_income(self, wage: np.ndarray) -> np.ndarray | None:
        if "other_income" in self.columns:
            return np.nan_to_num(self._money("other_income"))
        if "total_income" in self.columns:
            return np.nan_to_num(self._money("total_income") - wage)
        return None

    def _exposure(self, employed: np.ndarray) -> np.ndarray | None:
        exposure = self._complete("exposure", 100, "a factor from 0 to 100", employed)
        if "occupation" not in self.columns:
            return exposure
        column, factors = self.columns["occupation"], np.ones(len(employed))
        for code, factor in self.settings.exposure_by_occupation.items():
            holds = self.table.matches(column, [code])
            if span := re.fullmatch(r"(\d+) *- *(\d+)", code):
                numbers = np.array([point for point, _ in column.readings], float)[column.codes]
                holds |= (numbers >= int(span[1])) & (numbers <= int(span[2]))
            if not holds.any():
                self.table.notes.append(
                    f"{self.table.path}: nobody has the occupation {code!r} in column "
                    f"{column.name!r}. Check population.exposure_by_occupation."
                )
            factors[holds] = factor
        return factors if exposure is None else factors * exposure

    def _households(self) -> np.ndarray:
        if "household" not in self.columns:
            return np.arange(len(self.table.rows), dtype=np.int32)
        column = self.columns["household"]
        self.table.refuse(column, column.empty(), "names no household. Give every person a key.")
        self.table.refuse(
            column,
            column.where(lambda key: "E+" in key),
            "is a key that a spreadsheet has rounded, which merges households. "
            "Export the column again, as text.",
        )
        return column.codes

    def _weights(self, household: np.ndarray) -> np.ndarray | None:
        """Each person's household's weight."""
        meaning = "a weight of 0 or more"
        weight = self._complete("weight", LARGEST_NUMBER, meaning)
        if "household_weight" in self.columns and ("household" in self.columns or weight is None):
            shared = self._complete("household_weight", LARGEST_NUMBER, meaning, weight is None)
            assert shared is not None
            # The ACS gives people in group quarters a household weight of 0.
            weight = shared if weight is None else np.where(shared > 0, shared, weight)
        if weight is None:
            return None
        column = self.columns.get("weight") or self.columns["household_weight"]
        weight = (np.bincount(household, weight) / np.bincount(household))[household]
        if not weight.any():
            self.table.refuse(column, weight == 0, "leaves nobody to draw. Give positive weights.")
        self.table.note(column, weight == 0, "gives no weight, so that person is never drawn.")
        return weight
