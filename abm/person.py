"""People as Mesa agents: views of the model's arrays."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import mesa
import numpy as np
import pandas as pd

from abm.codes import AT_HOME, Health, Place
from agents.errors import InputError
from agents.groups import WAGE_GROUPS

if TYPE_CHECKING:
    from abm.model import StayHomeModel

MAX_VIEWS = 5_000_000

# Reads one person's value from the model, or an array of values for an array of people.
Reader = Callable[["StayHomeModel", Any], Any]


def _trait(name: str) -> Reader:
    def read(model: "StayHomeModel", index: Any) -> Any:
        people = model._world.state.people
        return getattr(people, name)[index % people.profiles]

    return read


def _household(model: "StayHomeModel", index: Any) -> Any:
    people = model._world.state.people
    tile, row = divmod(index, people.profiles)
    return tile * people.profiles + people.household[row].astype(np.int64)


def _age_group(model: "StayHomeModel", index: Any) -> Any:
    group = _trait("segment")(model, index) // (2 * len(WAGE_GROUPS))
    return np.array(model._world.state.people.age_labels)[group]


def _threshold(model: "StayHomeModel", index: Any) -> Any:
    world = model._world
    thresholds, rise = world.choices.thresholds(), world.terms.rise_per_day_at_home
    threshold = thresholds[index % len(thresholds)]
    if rise is None:
        return threshold
    days_before = world.ledger.days_isolated(index) - _isolating(model, index)
    return threshold + rise[index % len(rise)] * days_before


def _isolating(model: "StayHomeModel", index: Any) -> Any:
    state = model._world.state
    return AT_HOME[state.health[index], state.place[index]]


def _flag(name: str) -> Reader:
    def read(model: "StayHomeModel", index: Any) -> Any:
        flags = getattr(model._world.state, name)
        return flags[index] if len(flags) else np.zeros(np.shape(index), bool)

    return read


def _income_lost(model: "StayHomeModel", index: Any) -> Any:
    people = model._world.state.people
    row = index % people.profiles
    return model._world.ledger.work_days_lost(index, row) * people.wage[row]


def _transfers(model: "StayHomeModel", index: Any) -> Any:
    return (
        model._world.treasury.received[index]
        if model._world.treasury
        else np.zeros(np.shape(index))
    )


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
    health = _Attribute(lambda model, j: model._world.state.health[j], Health, "A Health code.")
    place = _Attribute(lambda model, j: model._world.state.place[j], Place, "A Place code.")
    isolating = _Attribute(_isolating, bool, "At home today, by choice or by order.")
    confirmed = _Attribute(_flag("confirmed"), bool, "Whether they have ever tested positive.")
    laid_off = _Attribute(_flag("laid_off"), bool, "Whether they have lost their job for good.")
    days_isolated = _Attribute(
        lambda model, j: model._world.ledger.days_isolated(j), int, "So far."
    )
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
