"""People as Mesa agents: views of the model's arrays."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import mesa
import numpy as np
import pandas as pd

from abm.codes import HOME, Health, Place
from agents.errors import InputError
from agents.groups import WAGE_GROUPS

if TYPE_CHECKING:
    from abm.model import StayHomeModel

MAX_VIEWS = 5_000_000

# Reads one person's value from the model, or an array of values for an array of people.
Reader = Callable[["StayHomeModel", Any], Any]


def _trait(name: str) -> Reader:
    def read(model: "StayHomeModel", index: Any) -> Any:
        people = model._state.people
        return getattr(people, name)[index % people.profiles]

    return read


def _household(model: "StayHomeModel", index: Any) -> Any:
    people = model._state.people
    tile, row = divmod(index, people.profiles)
    return tile * people.profiles + people.household[row].astype(np.int64)


def _age_group(model: "StayHomeModel", index: Any) -> Any:
    group = _trait("segment")(model, index) // (2 * len(WAGE_GROUPS))
    return np.array(model._state.people.age_labels)[group]


def _threshold(model: "StayHomeModel", index: Any) -> Any:
    threshold = model._choices.thresholds()
    return threshold[index % len(threshold)]


def _income_lost(model: "StayHomeModel", index: Any) -> Any:
    people = model._state.people
    row = index % people.profiles
    return model._ledger.work_days_lost(index, row) * people.wage[row]


def _transfers(model: "StayHomeModel", index: Any) -> Any:
    return model._treasury.received[index] if model._treasury else np.zeros(np.shape(index))


class _Attribute:
    def __init__(self, read: Reader, convert: Callable[[Any], Any], doc: str) -> None:
        self.read, self._convert, self.__doc__ = read, convert, doc

    def __get__(self, person: "Person | None", owner: type) -> Any:
        return self if person is None else self._convert(self.read(person.model, person.index))

    def __set__(self, person: "Person", value: Any) -> None:
        raise AttributeError("a Person is a read-only view; change the scenario or the rule")


class Person(mesa.Agent):
    """One person, read live from the model. Money is per day unless it says otherwise."""

    age = _Attribute(_trait("age"), int, "Completed years.")
    age_group = _Attribute(_age_group, str, "Label of the age group, such as 65+.")
    household = _Attribute(_household, int, "Number shared by a household's members.")
    employed = _Attribute(_trait("employed"), bool, "Whether the person has a job.")
    wage = _Attribute(_trait("wage"), float, "w.")
    wage_group = _Attribute(
        lambda model, j: np.array(WAGE_GROUPS)[_trait("wage_group")(model, j)],
        str,
        "none, or q1 to q4.",
    )
    wage_kept = _Attribute(_trait("wage_kept"), float, "τ, before any support.")
    inconvenience = _Attribute(_trait("inconvenience"), float, "a.")
    infection_cost = _Attribute(_trait("infection_cost"), float, "φ, per infection.")
    threshold = _Attribute(_threshold, float, "μ, with today's payments.")
    health = _Attribute(lambda model, j: model._state.health[j], Health, "A Health code.")
    place = _Attribute(lambda model, j: model._state.place[j], Place, "A Place code.")
    isolating = _Attribute(
        lambda model, j: (model._state.place[j] >= HOME[0]) & (model._state.place[j] <= HOME[-1]),
        bool,
        "At home today, by choice or by order.",
    )
    days_isolated = _Attribute(lambda model, j: model._ledger.days_isolated(j), int, "So far.")
    income_lost = _Attribute(
        _income_lost,
        float,
        "Wages lost so far, before transfers.",
    )
    transfers = _Attribute(_transfers, float, "Payments received so far.")

    def __init__(self, model: "StayHomeModel", index: int) -> None:
        super().__init__(model)
        self.index = index
        self.unique_id = index + 1
        # Mesa 3.3 counts ids in a global table, which would keep the model alive for good.
        getattr(mesa.Agent, "_ids", {}).pop(model, None)


def table(model: "StayHomeModel", indices: np.ndarray) -> pd.DataFrame:
    attributes = {name: a for name, a in vars(Person).items() if isinstance(a, _Attribute)}
    return pd.DataFrame({name: a.read(model, indices) for name, a in attributes.items()})


def check_views(count: int) -> None:
    if count > MAX_VIEWS:
        raise InputError(
            f"model.agents makes an object per person, and stops at {MAX_VIEWS:,}. "
            "Use model.people() or model.person(index)."
        )
