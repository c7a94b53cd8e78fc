"""The Mesa model."""

from collections.abc import Callable
from typing import Any

import mesa
import numpy as np
import pandas as pd

from abm import person
from abm.census import Census
from abm.choices import Choices
from abm.illness import Illness
from abm.inputs import InputReader, Inputs
from abm.jit import threads_for
from abm.ledger import Ledger
from abm.luck import Luck
from abm.memory import check_memory
from abm.mixing import WellMixed
from abm.outcomes import Outcomes, measure
from abm.person import Person
from abm.scenario import Scenario
from abm.state import State
from abm.terms import Terms
from abm.treasury import Treasury
from agents.streams import Streams

DAILY_COLUMNS = (
    *("day", "susceptible", "infected", "recovered", "exposure", "voluntary", "mandated"),
    *("perceived_risk", "employment_loss", "work_lost"),
)
PARTS = ("state", "ledger", "terms", "choices", "contacts", "illness", "census", "treasury")


class StayHomeModel(mesa.Model):
    """One replicate of a scenario.

    After n calls of `step` the model shows day n: that morning's health and that day's choices.
    Each column of `daily()` is also an attribute, such as `model.infected`. `rng`, Mesa's name
    for the seed, replaces the scenario's.
    """

    day: int
    infected: float
    _state: State
    _ledger: Ledger

    def __init__(
        self,
        scenario: Scenario | None = None,
        replicate: int = 0,
        *,
        rng: int | None = None,
        _inputs: Inputs | None = None,
    ) -> None:
        scenario = scenario or Scenario()
        if rng is not None:
            scenario = scenario.replace({"seed": rng})
        check_memory(scenario)
        streams = Streams(scenario.seed, replicate)
        super().__init__(rng=int(streams.key("mesa")))
        # Mesa 3.5 keeps the name `scenario` for itself.
        self.settings, self.replicate = scenario, replicate
        inputs = _inputs or InputReader().read(scenario)
        people = inputs.population(scenario, streams)
        luck = Luck(people, streams)
        self._state = state = State(people, luck)
        self._ledger = ledger = Ledger(state)
        self._terms = terms = Terms(scenario, people, inputs.rule, streams)
        self._choices = Choices(scenario, state, ledger, terms, luck)
        self._contacts = WellMixed(scenario, state, self._choices)
        self._illness = Illness(scenario, state, ledger, luck)
        self._census = Census(scenario, state, ledger.headcount, luck)
        budget = scenario.economy.budget
        self._treasury = Treasury(state, terms, budget) if scenario.transfers else None
        self._illness.infect_first_cases(self._choices.order)
        self._shares: dict[str, float] = {}
        self._views: dict[int, Person] = {}
        self.__dict__.update(dict.fromkeys(DAILY_COLUMNS, 0.0), day=0)
        self.datacollector = mesa.DataCollector({name: name for name in DAILY_COLUMNS})

    def step(self) -> None:
        """Live through one more day. After the scenario's last day it does nothing."""
        if self.day >= self.settings.days:
            return
        with threads_for(self.settings.population.size):
            self._live_a_day()
        self.datacollector.collect(self)
        if self.day == self.settings.days:
            self.running = False

    def _live_a_day(self) -> None:
        if self.day:
            # Yesterday's meetings show in this morning's health.
            self._contacts.meet(self._shares)
            self._illness.progress(self.day + 1)
        self.day = self._state.day = self.day + 1
        self._choices.perceive(self.infected)
        self._choices.choose()
        self._account()

    def _account(self) -> None:
        terms = self._terms
        self._shares = self._census.count(*self._ledger.close_day())
        self.__dict__.update(self._shares, perceived_risk=self._choices.perceived_risk)
        if self._treasury and terms.open:
            self._treasury.pay(self._choices.willing(terms.unpaid_threshold), self._choices.order)

    def daily(self) -> pd.DataFrame:
        """A row for each day so far, as in daily.csv."""
        return self.datacollector.get_model_vars_dataframe()

    def groups(self) -> pd.DataFrame:
        """Results so far by age and wage group, as in groups.csv."""
        return self._outcomes().groups

    def _outcomes(self) -> Outcomes:
        if not self.day:
            raise RuntimeError("there are no results before the first step")
        return measure(
            self.settings,
            self._state,
            self._ledger,
            self._census,
            self._treasury,
            self._terms.paid_to_stay_home,
            self.daily(),
        )

    def people(self) -> pd.DataFrame:
        """Everyone as a row, with the attributes of `Person`: far faster than `agents`."""
        return person.table(self, np.arange(self.settings.population.size))

    def person(self, index: int) -> Person:
        """The view of one person, counted from 0, without making everyone else's."""
        index = range(self.settings.population.size)[index]
        if index not in self._views:
            self._views[index] = Person(self, index)
        return self._views[index]

    def _make_views(self) -> None:
        size = self.settings.population.size
        if len(self._views) < size:
            person.check_views(size)
            for index in range(size):
                self.person(index)

    @property
    def agents(self) -> Any:
        """Everyone as a `Person`. They are made at the first call, and follow the model."""
        self._make_views()
        return super().agents

    @property
    def agents_by_type(self) -> Any:
        self._make_views()
        return super().agents_by_type

    @property
    def agent_types(self) -> list[type]:
        return [Person]

    def close(self) -> None:
        """Free the arrays now. A Mesa model refers to itself, so they would otherwise linger."""
        self.running = False
        for name in PARTS:
            self.__dict__.pop(f"_{name}", None)


def simulate(
    scenario: Scenario,
    replicate: int,
    inputs: Inputs | None = None,
    each_day: Callable[[], None] = lambda: None,
) -> Outcomes:
    """Run one replicate to its end."""
    model = StayHomeModel(scenario, replicate, _inputs=inputs)
    try:
        while model.running:
            model.step()
            each_day()
        return model._outcomes()
    finally:
        model.close()
