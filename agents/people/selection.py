"""Selecting people by a trait, or by a column of their file."""

import unicodedata
from collections.abc import Callable
from typing import Any

import numpy as np

from agents.errors import InputError, listing, suggestion
from agents.people.population import PerProfile, Population
from agents.people.records import DAYS_PER_YEAR, Legend
from agents.people.sectors import SECTOR_NAMES
from agents.people.settings import ADULT, Wanted, Where
from agents.tables.numbers import readings
from agents.tables.table import plain_name

TRUTHS = {"true": 1.0, "yes": 1.0, "false": 0.0, "no": 0.0}
MISSING, MOST_CLASSES = "missing", 60


def in_household(people: Population, values: np.ndarray) -> PerProfile:
    return np.bincount(people.household, values)[people.household]


def household_income(people: Population) -> PerProfile:
    """Usual, for a day."""
    return in_household(people, people.wage + people.income_besides)


def household_size(people: Population) -> PerProfile:
    return in_household(people, np.ones(people.profiles))


def children(people: Population) -> PerProfile:
    return in_household(people, people.age < ADULT)


def _income_per_adult(people: Population) -> PerProfile:
    return household_income(people) / np.maximum(in_household(people, people.age >= ADULT), 1)


# Money is usual income for a year, which is how an income test states it.
TRAITS: dict[str, Callable[[Population], PerProfile]] = {
    "age": lambda people: people.age,
    "wage": lambda people: DAYS_PER_YEAR * people.wage,
    "employed": lambda people: people.employed,
    "sector": lambda people: np.array([*SECTOR_NAMES, "none"])[people.sector],
    "can_work_at_home": lambda people: people.employed & (people.wage_kept >= 0.5),
    "essential": lambda people: people.essential,
    "household_income": lambda people: DAYS_PER_YEAR * people.from_households(household_income),
    "income_per_adult": lambda people: DAYS_PER_YEAR * people.from_households(_income_per_adult),
    "household_size": lambda people: people.from_households(household_size),
    "children": lambda people: people.from_households(children),
}
AS_READ = ("age", "wage", "employed", "sector")  # for the rest, a file's own column comes first


def _legend(people: Population, name: str) -> tuple[Legend, PerProfile] | None:
    for at, each in enumerate(map(Legend._make, people.legend)):
        if plain_name(each.name) == plain_name(name) and people.codes is not None:
            return each, people.codes[:, at]
    return None


def _trait(people: Population, name: str) -> PerProfile | None:
    """None where the file's column is meant."""
    given, name = name, name.casefold()
    if name == "informal" and people.informal is not None:
        return people.informal
    if name not in AS_READ and _legend(people, name):
        return None
    if name in TRAITS:
        return TRAITS[name](people)
    known = [*TRAITS, *(each[0] for each in people.legend)]
    hint = "Add [population.informal]." if name == "informal" else suggestion(name, known)
    raise InputError(
        f"{given!r} is no trait, and no column that was read from a person file. {hint}"
    )


def _folded(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold()


def _as_number(value: Any) -> float | None:
    return TRUTHS.get(str(value).casefold(), readings(str(value)).point)


def _in_range(numbers: np.ndarray, bounds: dict[Any, float]) -> np.ndarray:
    """Incomes are kept by the day, so one that is at a bound may be off in its last digit."""
    low, high = bounds.get("min", -np.inf), bounds.get("max", np.inf)
    return (numbers >= low - 1e-12 * abs(low)) & (numbers <= high + 1e-12 * abs(high))


def _of_a_trait(name: str, values: PerProfile, wanted: Wanted) -> PerProfile:
    listed = wanted if isinstance(wanted, tuple) else (wanted,)
    if values.dtype.kind == "U":
        listed = tuple(str(each).casefold() for each in listed)
        for each in listed:
            if each not in (*SECTOR_NAMES, "none"):
                raise InputError(
                    f"there is no sector {each!r}. {suggestion(str(each), SECTOR_NAMES)}"
                )
        return np.isin(values, np.array(listed))
    if isinstance(wanted, dict):
        return _in_range(values, wanted)
    numbers = [_as_number(each) for each in listed]
    if None in numbers or (values.dtype == bool and not {*numbers} <= {0, 1}):
        form = (
            "true or false" if values.dtype == bool else "a number, or a range such as { max = 5 }"
        )
        raise InputError(f"{name} = {wanted!r}: give {form}.")
    return np.isclose(values[:, None], np.array(numbers), rtol=1e-12, atol=0).any(axis=1)


def _of_a_column(legend: Legend, wanted: Wanted) -> np.ndarray:
    """By spelling. 1, 1.0, yes and TRUE are alike, and a code is like its label."""
    texts = zip(legend.spellings, legend.numbers, strict=True)
    numbers = np.array([TRUTHS.get(text.casefold(), number) for text, number in texts], float)
    if isinstance(wanted, dict):
        if np.isnan(numbers).all():
            raise InputError(f"the column {legend.name!r} has no numbers. List its values instead.")
        return _in_range(numbers, wanted)
    found = np.zeros(len(numbers), bool)
    for value in wanted if isinstance(wanted, tuple) else (wanted,):
        text, number = _folded(str(value)), _as_number(value)
        holds = np.array(
            [text in map(_folded, (t, legend.labels.get(t, t))) for t in legend.spellings]
        )
        # A quoted code, such as "01.10", is taken as it is spelled wherever someone has it.
        if number is not None and (not isinstance(value, str) or text in TRUTHS or not holds.any()):
            holds = numbers == number
        elif text == MISSING and not holds.any():
            holds = np.equal(legend.spellings, "")
        if not holds.any():
            present = sorted({legend.labels.get(text, text) for text in legend.spellings})
            raise InputError(
                f"nobody has {legend.name} = {value!r}; the column has "
                f"{listing(map(repr, present), 12)}."
            )
        found |= holds
    return found


def matching(people: Population, where: Where) -> PerProfile:
    """Those who have, for each name, the value, one of the values, or one within the range."""
    found = np.ones(people.profiles, bool)
    for name, wanted in where.items():
        try:
            if (values := _trait(people, name)) is not None:
                found &= _of_a_trait(name, values, wanted)
            elif column := _legend(people, name):
                found &= _of_a_column(column[0], wanted)[column[1]]
        except InputError as error:
            raise InputError(f"where: {error}") from None
    return found


def values_of(people: Population, name: str) -> PerProfile:
    """Of a trait; or of a column, as numbers if all are, and else as its labels or its text."""
    if (values := _trait(people, name)) is not None:
        return values
    legend, codes = _legend(people, name)  # type: ignore[misc]
    texts = zip(legend.spellings, legend.numbers, strict=True)
    if not legend.labels and all(number is not None or not text for text, number in texts):
        return np.array(legend.numbers, float)[codes]
    shown = [legend.labels.get(text, text) for text in legend.spellings]
    meant = [
        TRUTHS.get(text.casefold(), number)
        for text, number in zip(shown, legend.numbers, strict=True)
    ]
    if not legend.labels and all(
        each in (0, 1) or not text for text, each in zip(shown, meant, strict=True)
    ):
        shown = ["" if each is None else "yes" if each else "no" for each in meant]
    first = {_folded(text): text for text in reversed(shown)}
    return np.array([first[_folded(text)] for text in shown])[codes]


def classes_of(people: Population, name: str) -> tuple[list[str], PerProfile]:
    """For a breakdown: the values that there are, as text, and the place of each profile's."""
    values, places = np.unique(values_of(people, name), return_inverse=True)
    if len(values) > MOST_CLASSES:
        raise InputError(
            f"report.by: {name!r} has over {MOST_CLASSES} values. Give a column that sorts people "
            "into classes."
        )

    def shown(value: Any) -> str:
        if isinstance(value, float):
            return MISSING if np.isnan(value) else f"{value:.12g}"
        return ("yes" if value else "no") if isinstance(value, bool) else str(value) or MISSING

    return list(map(shown, values.tolist())), places
