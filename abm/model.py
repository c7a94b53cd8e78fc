"""The Mesa model."""

from collections.abc import Callable, Generator, Iterable, Mapping
from numbers import Real
from pathlib import Path
from typing import Any, Self

import mesa
import numpy as np
import pandas as pd

from abm import person
from abm.compiling.jit import threads_for
from abm.economy.jobs import Jobs
from abm.measures import daily_meanings
from abm.memory import check_memory
from abm.mesa_tools import Seed, run_meant
from abm.person import Person
from abm.results import of_agents
from abm.results.census import Census
from abm.results.outcomes import Outcomes, by_sector, daily_groups, measure
from abm.saving import snapshot
from abm.settings.inputs import InputReader, Inputs
from abm.settings.scenario import Scenario
from abm.types.people import chosen_types
from abm.types.runner import Run, check_on_types, types_needed
from abm.world import World, daily_columns
from agents.errors import InputError, warn
from agents.people.streams import Streams


class StayHomeModel(mesa.Model):
    """One replicate of a scenario.

    After n calls of `step` the model shows day n: that morning's health and that day's choices.
    Each built-in column of `daily()` is also an attribute, such as `model.infected`. `rng`, Mesa's
    name for the seed, replaces the scenario's. Other keywords change settings, as `replace` does,
    so that `batch_run` and `SolaraViz` can vary "disease.r0".
    """

    day: int
    _world: World
    _is_catching_up = False

    def __init__(
        self,
        scenario: Scenario | str | Path | None = None,
        replicate: int = 0,
        *,
        rng: Seed | None = None,
        _inputs: Inputs | None = None,
        _saved: snapshot.Snapshot | None = None,
        **kwargs: Any,  # Mesa 3.3 knows them only by this name
    ) -> None:
        if not (isinstance(scenario, Scenario) and (_inputs or _saved)):
            scenario, replicate = run_meant(scenario, replicate, rng, kwargs)
        if scenario.solver == "types" and not (_inputs or _saved):
            warn(['solver = "types" has no effect on StayHomeModel, which is always of agents.'])
        check_memory(scenario)
        streams = Streams(scenario.seed, replicate)
        super().__init__(rng=int(streams.key("mesa")))
        # Mesa 3.5 keeps the name `scenario` for itself.
        self.settings, self.replicate = scenario, replicate
        self._views: dict[int, Person] = {}
        with threads_for(scenario.population.size):
            if _saved:
                self._world = world = _saved.restore(streams)
            else:
                inputs = _inputs or InputReader().read(scenario)
                people = inputs.population(scenario, streams)
                self._world = world = World(scenario, people, inputs, streams)
                world.infect_first_cases()
        self._start_collecting(_saved.contents["daily"] if _saved else {})
        self._set_clock(world.state.day)
        self._show_day()

    def step(self) -> None:
        """Live through one more day. After the scenario's last day it does nothing."""
        if self._is_catching_up or self.day >= self.settings.days:
            return
        world = self._world
        with threads_for(self.settings.population.size):
            if self.day:
                # Yesterday's meetings show in this morning's health.
                world.contacts.meet()
                world.after_meeting()
                world.progress()
            world.begin_day()
            world.choices.perceive()
            world.choices.choose()
            world.account()
        self._show_day()
        self.datacollector.collect(self)
        self._take_own_measures()

    def _start_collecting(self, past: Mapping[str, list[float]]) -> None:
        """A column that is new in a loaded model was 0 until then, or is not known."""
        built_in, day = daily_columns(self.settings), self._world.state.day
        names = dict.fromkeys([*built_in, *past, *self.settings.daily_measures])
        if both := [name for name in self.settings.daily_measures if name in built_in]:
            raise InputError(
                f"{both[0]!r} is a built-in column here. Give your function another name."
            )
        declared = daily_meanings().keys() - {*self.settings.daily_measures}
        self._columns = [name for name in names if name in declared]
        own = [name for name in names if name not in self._columns]
        self.datacollector = mesa.DataCollector(
            {name: name for name in self._columns} | dict.fromkeys(own, lambda model: np.nan)
        )
        unknown = {*own, *(n for each in self._world.mechanisms for n in each.UNKNOWN_BEFORE)}
        for name, values in self.datacollector.model_vars.items():
            values += past.get(name, [np.nan if name in unknown else 0.0] * day)

    def _take_own_measures(self) -> None:
        """Into the day's row, which they can then read."""
        for name, function in self._world.inputs.daily_measures.items():
            value = function(self)
            if not isinstance(value, Real | np.bool_):
                raise InputError(
                    f"the daily measure {name!r} must give a number, not {type(value).__name__}."
                )
            self.datacollector.model_vars[name][-1] = float(value)

    def _set_clock(self, day: int) -> None:
        """Empty steps bring all of Mesa's counters and schedules along, whatever its version."""
        self._is_catching_up = True
        for _ in range(day):
            self.step()
        self._is_catching_up = False

    def _show_day(self) -> None:
        shares = self._world.state.shares
        self.__dict__.update({name: shares.get(name, 0.0) for name in self._columns})
        self.day = self._world.state.day
        if self.day == self.settings.days:
            self.running = False

    def save(self, path: str | Path) -> None:
        """Write the model as it stands to one file, which `load` continues."""
        snapshot.save(Path(path), self._world, self.datacollector.model_vars)

    @classmethod
    def load(cls, path: str | Path, changes: Mapping[str, Any] | None = None) -> Self:
        """A saved model, to go on as before or with changes such as {"policy": [...]}."""
        saved = snapshot.Snapshot.read(Path(path))
        saved = saved.changed(changes or {})
        return cls(saved.scenario, saved.contents["replicate"], _saved=saved)

    def daily(self) -> pd.DataFrame:
        """A row for each day so far, as in daily.csv."""
        return self.settings.with_dates(self.datacollector.get_model_vars_dataframe())

    def groups(self) -> pd.DataFrame:
        """Results so far by age and wage group, as in groups.csv."""
        return self._outcomes().groups

    def sectors(self) -> pd.DataFrame:
        """Work and wages lost so far in each sector, as in sectors.csv."""
        world, jobs = self._world, self._world.find(Jobs)
        by_cause = jobs.days_lost_by_sector() if jobs else {}
        return by_sector(world.people, self.day, of_agents.lives(world), by_cause)

    def daily_groups(self) -> pd.DataFrame:
        """Each group's shares susceptible, infected, dead and out, and its work lost, by day."""
        return daily_groups(self._world.people, self._world.get(Census))

    def _outcomes(self) -> Outcomes:
        if not self.day:
            raise RuntimeError("there are no results before the first step")
        with threads_for(self.settings.population.size):
            daily = self.daily()
            series = {name: values.to_numpy() for name, values in daily.items()}
            return measure(of_agents.ending(self._world, series), daily)

    def people(self, *columns: str) -> pd.DataFrame:
        """Everyone as a row, with all or some attributes of `Person`: far faster than `agents`."""
        return person.table(self._world, columns)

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
        self.__dict__.pop("_world", None)


def simulate(
    scenario: Scenario,
    replicate: int,
    inputs: Inputs | None = None,
    each_day: Callable[[], None] = lambda: None,
) -> Outcomes:
    """Run one replicate to its end."""
    (outcomes,) = outcomes_on([scenario.days], scenario, replicate, inputs, each_day)
    return outcomes


def outcomes_on(
    days: Iterable[int],
    scenario: Scenario,
    replicate: int,
    inputs: Inputs | None,
    each_day: Callable[[], None],
) -> Generator[Outcomes, None, None]:
    """Of one replicate, on each of these days: the same as those of runs that end there."""
    inputs = inputs or InputReader().read(scenario)
    if scenario.solver == "types":
        if scenario.daily_measures:
            check_on_types(scenario, inputs)
        run = Run(
            scenario, inputs, chosen_types(scenario, inputs, replicate, types_needed(scenario))
        )
        for day in days:
            while run.day < min(day, scenario.days):
                run.step()
                each_day()
            yield run.outcomes()
        return
    model = StayHomeModel(scenario, replicate, _inputs=inputs)
    try:
        for day in days:
            with threads_for(scenario.population.size):
                while model.running and model.day < day:
                    model.step()
                    each_day()
            yield model._outcomes()
    finally:
        model.close()
