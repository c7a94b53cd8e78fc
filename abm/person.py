"""People as Mesa agents: views of the model's arrays."""

from collections.abc import Callable, Sequence
from typing import Any

import mesa
import numpy as np
import pandas as pd

from abm.choice.offers import MorningOffers
from abm.economy.savings import HouseholdCash
from abm.economy.spending import DAYS_OUT_OF_CASH, EXTRA_CASH, EXTRA_SPENT
from abm.economy.treasury import Treasury
from abm.results.of_agents import employer_sick_pay, isolation_cost
from abm.rules.conditions import HOME, IDLED, SENT_HOME, UNEMPLOYED, Job, Place, is_in
from abm.rules.stages import Health
from abm.rules.work import is_at_workplace
from abm.world import World
from agents.errors import InputError, suggestion
from agents.people.groups import WAGE_GROUPS, group_of
from agents.people.population import PerPerson, Population, Selection
from agents.people.sectors import SECTOR_NAMES
from agents.people.selection import values_of

MAX_VIEWS = 5_000_000
STATUSES = [
    "idled" if job in IDLED else "unemployed" if job == UNEMPLOYED else "in_work" for job in Job
]

# Reads one person's value, or an array of values for an array of people.
Reader = Callable[[World, Selection], Any]


def _trait(name: str) -> Reader:
    return lambda world, some: getattr(world.people, name)[some.profiles]


def _household(world: World, some: Selection) -> Any:
    first_of_tile = np.subtract(some.persons, some.profiles)  # type: ignore[arg-type]
    return first_of_tile + world.people.household[some.profiles].astype(np.int64)


def _age_group(world: World, some: Selection) -> Any:
    age_labels = np.array([age for age, _ in world.people.group_labels])
    return age_labels[group_of(world.people.segment[some.profiles])]


def _other_income(people: Population) -> np.ndarray:
    return np.broadcast_to(
        np.nan if people.other_income is None else people.other_income, people.profiles
    )


def _work_status(world: World, some: Selection) -> Any:
    job = _if_any(world.state.job, some, np.uint8)
    return np.where(world.people.employed[some.profiles], np.array(STATUSES)[job], "none")


def _isolating(world: World, some: Selection) -> Any:
    return is_in(HOME, world.state.place[some.persons])


def _at_workplace(world: World, some: Selection) -> Any:
    job = _if_any(world.state.job, some, np.uint8)
    return (
        is_at_workplace(world.state.place[some.persons], job) & world.people.employed[some.profiles]
    )


def _has_paid_leave(world: World, some: Selection) -> Any:
    return world.get(MorningOffers).employer_pay(some) > 0


def _if_any(values: PerPerson | None, some: Selection, kind: type = bool) -> Any:
    return np.zeros(np.shape(some.persons), kind) if values is None else values[some.persons]  # type: ignore[arg-type]


def _income_lost(world: World, some: Selection) -> Any:
    return world.accounts.work_days_lost(some) * world.people.wage[some.profiles]


def _of_the_household(world: World, some: Selection, account: int, usual: str, times: int) -> Any:
    """Its accounts hold departures from what is usual."""
    if (cash := world.find(HouseholdCash)) is None:
        return np.full(np.shape(some.persons), np.nan)  # type: ignore[arg-type]
    return cash.of_households(some.persons, account, usual, times)


def _transfers(world: World, some: Selection) -> Any:
    treasury = world.find(Treasury)
    return treasury.ledger.received(some) if treasury else np.zeros(np.shape(some.persons))  # type: ignore[arg-type]


class _Attribute:
    def __init__(self, read: Reader, convert: Callable[[Any], Any], doc: str) -> None:
        self.read, self._convert, self.__doc__ = read, convert, doc

    def __get__(self, person: "Person | None", owner: type) -> Any:
        if person is None:
            return self
        world = person.model._world
        return self._convert(self.read(world, world.people.select(person.index)))

    def __set__(self, person: "Person", value: Any) -> None:
        raise AttributeError("a Person is a read-only view; change the scenario or the rule")


class Person(mesa.Agent):
    """One person, read live from the model. Money is per day unless it says otherwise."""

    age = _Attribute(_trait("age"), int, "Completed years.")
    age_group = _Attribute(_age_group, str, "Label of the age group, such as 65+.")
    household = _Attribute(_household, int, "Number shared by a household's members.")
    employed = _Attribute(_trait("employed"), bool, "Whether they had a job when the run began.")
    wage = _Attribute(_trait("wage"), float, "w.")
    wage_group = _Attribute(
        lambda world, some: np.array(WAGE_GROUPS)[world.people.wage_group[some.profiles]],
        str,
        "none, or q1 to q4.",
    )
    other_income = _Attribute(
        lambda world, some: _other_income(world.people)[some.profiles], float, "NaN if unknown."
    )
    wage_kept = _Attribute(_trait("wage_kept"), float, "τ, before any support.")
    inconvenience = _Attribute(_trait("inconvenience"), float, "a.")
    infection_cost = _Attribute(_trait("infection_cost"), float, "φ, per infection.")
    threshold = _Attribute(
        lambda world, some: world.choices.shown_thresholds(some),
        float,
        "μ, with today's payments but before need. With `[outings]`, that for outings.",
    )
    work_threshold = _Attribute(
        lambda world, some: world.choices.shown_for_work(some),
        float,
        "With `[outings]`, μ for work, before any flat payment. NaN with no workplace to go to.",
    )
    health = _Attribute(
        lambda world, some: world.state.health[some.persons], Health, "A Health code."
    )
    infections = _Attribute(
        lambda world, some: world.state.infections[some.persons], int, "So far."
    )
    place = _Attribute(lambda world, some: world.state.place[some.persons], Place, "A Place code.")
    isolating = _Attribute(
        _isolating, bool, "At home today, by choice or by order. With `[outings]`, making none."
    )
    at_workplace = _Attribute(_at_workplace, bool, "At their place of work today.")
    sent_home = _Attribute(
        lambda world, some: is_in(SENT_HOME, _if_any(world.state.job, some, np.uint8)),
        bool,
        "To work there, by their employer or a closure.",
    )
    has_paid_leave = _Attribute(
        _has_paid_leave, bool, "Whether their employer pays when they are ill."
    )
    confirmed = _Attribute(
        lambda world, some: _if_any(world.state.confirmed, some),
        bool,
        "Whether they have tested positive, and have not lost immunity since.",
    )
    laid_off = _Attribute(
        lambda world, some: _if_any(world.state.job, some, np.uint8) == UNEMPLOYED,
        bool,
        "Whether they have lost their job for good.",
    )
    days_isolated = _Attribute(
        lambda world, some: world.accounts.days_isolated(some.persons), int, "So far."
    )
    income_lost = _Attribute(_income_lost, float, "Wages lost so far, before transfers.")
    wages_after_death = _Attribute(
        lambda world, some: (
            world.people.wage[some.profiles] * world.illness.days_dead(some.persons)
        ),
        float,
        "The part of that since they died.",
    )
    isolation_cost = _Attribute(
        isolation_cost, float, "a, as it stood, on each day at home so far."
    )
    transfers = _Attribute(_transfers, float, "Payments received so far.")
    employer_sick_pay = _Attribute(employer_sick_pay, float, "Received so far.")
    household_cash = _Attribute(
        lambda world, some: _of_the_household(world, some, EXTRA_CASH, "cash", 1),
        float,
        "B, this evening. NaN without `[savings]`.",
    )
    household_spending = _Attribute(
        lambda world, some: _of_the_household(world, some, EXTRA_SPENT, "income", world.state.day),
        float,
        "So far.",
    )
    days_out_of_cash = _Attribute(
        lambda world, some: _of_the_household(world, some, DAYS_OUT_OF_CASH, "cash", 0),
        float,
        "So far.",
    )
    sector = _Attribute(
        lambda world, some: np.array([*SECTOR_NAMES, "none"])[world.people.sector[some.profiles]],
        str,
        "Of their job, or none.",
    )
    essential = _Attribute(_trait("essential"), bool, "Whether they have an essential job.")
    informal = _Attribute(
        lambda world, some: np.broadcast_to(
            world.people.informal is not None and world.people.informal, world.people.profiles
        )[some.profiles],
        bool,
        "Whether they are an informal worker.",
    )
    work_status = _Attribute(_work_status, str, "in_work, idled or unemployed; none for no worker.")
    vaccinated = _Attribute(
        lambda world, some: _if_any(world.state.vaccinated, some), bool, "Whether they have been."
    )

    def __init__(self, model: mesa.Model, index: int) -> None:
        super().__init__(model)
        self.index: Any = index
        self.unique_id = index + 1
        # Mesa 3.3 counts ids in a global table, which would keep the model alive for good.
        getattr(mesa.Agent, "_ids", {}).pop(model, None)


def table(world: World, columns: Sequence[str]) -> pd.DataFrame:
    attributes = {name: a for name, a in vars(Person).items() if isinstance(a, _Attribute)}
    readers = {name: each.read for name, each in attributes.items()}
    for name, *_ in world.people.legend:  # the file's columns that the scenario names
        if name not in readers or (name == "informal" and world.people.informal is None):
            readers[name] = lambda world, some, own=name: values_of(world.people, own)[
                some.profiles
            ]  # type: ignore[misc]
    if unknown := [name for name in columns if name not in readers]:
        raise InputError(f"people have no {unknown[0]!r}. {suggestion(str(unknown[0]), readers)}")
    everyone = world.people.select(np.arange(world.people.size))
    return pd.DataFrame({name: readers[name](world, everyone) for name in columns or readers})


def check_views(count: int) -> None:
    if count > MAX_VIEWS:
        raise InputError(
            f"model.agents makes an object per person, and stops at {MAX_VIEWS:,}. "
            "Use model.people() or model.person(index)."
        )
